import sys

import pytest

from lotsizer import InputError
from lotstudy.config.settings import Settings
from lotstudy.config.study import read_families, read_settings
from lotstudy.planning.schedule import Schedule
from oracle import ROOT


def families(**overrides):
    return read_families(read_settings(overrides))


def test_the_shipped_settings_are_the_defaults_and_every_shipped_family_is_valid(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert read_settings({}) == Settings()
    shipped = families(families="*, smoke, publication, test_beds, examples")
    assert len(shipped) == len(list(ROOT.glob("config/families/**/*.yaml")))
    assert all(family.replicates >= 5 for family in shipped)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "the file is empty"),
        ("replicats: 3", "replicats: unknown key; did you mean 'replicates'"),
        ("grid: {perods: 3}", "grid.perods: unknown key; did you mean 'periods'"),
        ("grid: {W: [1, 2]}", "grid.w: unknown key; did you mean 'gcd'"),
        ("grid: {gcd: [1, 0]}", "grid.gcd: 0 is too small; it must be at least 1"),
        ("grid: {gcd: [2, 2.0]}", "grid.gcd: '2.0' is listed twice"),
        ("grid: {gcd: []}", "grid.gcd: no value"),
        ("grid: {gcd: [[1]]}", "grid.gcd: found a list"),
        ("grid: {gcd: [5, 100]}", "grid: .* set smallest_container: 100 and largest_container: 300"),
        ("grid: {windows: sorted}", "grid.windows: 'sorted' is not a choice; write 'nested' or 'ordered'"),
        ("grid: {min_quantity: [1, 200]}", "grid: min_quantity 200 is above max_quantity 100"),
        ("grid: {demands: 3, demands_per_period: 1}", "grid.demands_per_period: .* keep one"),
        ("grid: {periods: 1e9}", r"grid: an instance with 1,000,000,000 periods .* about [\d,.]+ GB"),
        ("replicates: 1e9", r"grid: .* 1,000,000,000 instances, about [\d,.]+ GB"),
        ("replicates: 1000\ngrid: {periods: 5000}", "grid: .* GB on disk; the limit is 100 GB"),
        ("limits: {seconds: 0}", "limits.seconds: 0 is too small"),
        ("limits: {second: 1}", "limits.second: unknown key; did you mean 'seconds'"),
        ("algorithms: [papr]", "algorithms: 'papr' is unknown; did you mean 'paper'"),
        ("algorithms: [mine.py]", "algorithms: 'mine.py' does not name a function; write FILE.py:FUNCTION"),
        ("report: [examples/silver_meal.py:silver]", "report: .* has no function silver; did you mean"),
        ("algorithms: [{name: mip, solver: scip}]", "algorithms: solver: .* own options go under `options`"),
        ("algorithms: [paper, paper]", "algorithms: 'paper' is listed twice"),
        ("algorithms: [no.py:f]", "algorithms: there is no file 'no.py'"),
        ("algorithms: [examples/silver_meal.py:silver]", "algorithms: .* did you mean 'silver_meal'"),
        ("algorithms: [examples/rush_orders.py:rush_orders]", r"algorithms: .* make it take \(instance\)"),
        ("generator: examples/rush_orders.py:rush_orders\ngrid: {rush_shar: 1}", "grid.rush_shar: .* 'rush_share'"),
        ("instances: nowhere", "instances: there is no folder 'nowhere'"),
        ("instances: examples\nreplicates: 3", "instances: .* remove replicates"),
    ],
)
def test_a_wrong_family_names_the_file_the_key_and_the_mend(study, text, message):
    study.write("config/families/a.yaml", text)
    with pytest.raises(InputError, match=f"^config/families/a.yaml: {message}"):
        families()


@pytest.mark.parametrize("helper", ["clashing_helper", "json"])
def test_a_helper_file_that_python_would_confuse_with_another_is_refused(study, monkeypatch, helper):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for name in f"{helper}_1", f"{helper}_2":
        study.write(f"{name}/{helper}.py", "")
        study.write(f"{name}/mine.py", f"def {name}(instance):\n    import {helper}")
    study.family("a", algorithms=[f"{helper}_{n}/mine.py:{helper}_{n}" for n in (1, 2)])
    with pytest.raises(InputError, match=f"imports {helper}_2/{helper}.py, but Python would take .*; rename one"):
        families()


def test_all_problems_of_all_files_come_in_one_go(study):
    study.write("config/families/a.yaml", "replicates: 0\nalgorithms: [x]\ngrid: {gcd: 0, gcd: 0}")
    study.write("config/families/b.yaml", "seed: x")
    with pytest.raises(InputError) as error:
        families()
    assert len(error.value.problems) == 5


def test_a_wrong_setting_names_where_it_came_from(study):
    with pytest.raises(InputError, match=r"^--config: style.fnt: unknown key; did you mean 'font'"):
        read_settings({"style": {"fnt": "x"}})
    study.edit("config/config.yaml", "DejaVu Sans", "Dejavu Snas")
    with pytest.raises(InputError, match=r"^config/config.yaml: style.font: .* not installed"):
        read_settings({})


def test_text_is_coerced_and_limits_fall_back_key_by_key(study):
    (study.path / "config/families/a.yaml").write_text("Limits: {Seconds: 1e3}\ngrid:\n  GCD: 5.0", encoding="utf-16")
    (family,) = families(limits={"memory_mb": "200"})
    assert (family.limits.seconds, family.limits.memory_mb, family.source.grid) == (1000, 200, {"gcd": [5]})


def test_a_setting_selects_the_families(study):
    for name in "a", "ab", "sub/a", "[x]":
        study.family(name, replicates=1)

    def names(selection):
        return [family.name for family in families(families=selection)]

    assert names("*") == ["[x]", "a", "ab"]
    assert names("sub") == names("sub/*") == ["sub/a"]
    assert names(["a", "[x]"]) == names("a, [x]") == ["[x]", "a"]
    with pytest.raises(InputError, match="did you mean 'sub'"):
        names("sbu")


def test_shards_cover_a_family_once(study):
    study.family("a", replicates=5, grid={"gcd": [1, 2]})
    shards = Schedule(Settings(shard_size=4), families()).by_results.values()
    assert [(shard.part.start, shard.part.stop) for shard in shards] == [(0, 4), (4, 8), (8, 10)]
