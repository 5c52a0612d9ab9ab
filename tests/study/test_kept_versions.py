"""`lotstudy keep`, and the entry kept:TAG."""

import shutil
import sys

import pandas as pd
import pytest

from lotsizer import InputError
from lotstudy.config.study import read_families, read_settings
from lotstudy.plugins import fingerprint
from lotstudy.revisions.keeping import keep_version
from studies import PERIODIC, TINY

FUNCTION = "algs/lots.py:periodic"


def costs(study, algorithm, family="f"):
    runs = study.runs()
    return runs.loc[(runs["algorithm"] == algorithm) & (runs["family"] == family), "cost"].tolist()


@pytest.fixture
def ran(study):
    study.write_all(PERIODIC)
    study.family("f", replicates=2, grid=TINY, algorithms=["exact", FUNCTION])
    study.run()
    return study


def test_a_kept_version_meets_the_edited_one_with_its_own_runs_and_files(study):
    study.write_all(PERIODIC)
    entry = {"name": FUNCTION, "options": {"extra": [0, 1]}, "seeds": 2, "limits": {"seconds": 30}}
    study.family("f", replicates=3, grid=TINY, algorithms=[entry])
    study.run()
    on_three = costs(study, "periodic")
    shutil.rmtree(study.path / "results")
    study.family("f", replicates=2, grid=TINY, algorithms=[entry])
    study.run()
    before = study.runs()

    kept = keep_version("periodic", "v1")
    assert (kept.runs, kept.copied) == ({"f": 8}, sorted(PERIODIC))
    study.write("interval.txt", "3")
    study.edit("algs/rules.py", "def interval", "def span")
    study.edit("algs/lots.py", "import interval", "import span as interval")
    study.family("f", replicates=2, grid=TINY, algorithms=[entry, "kept:v1"])
    assert study.solve() == [("f", "periodic")] * 8
    after = study.runs().query("algorithm == 'v1'").reset_index()
    same = ["instance_id", "options", "seed", "cost", "cpu_seconds", "finished_at", "limit_seconds"]
    pd.testing.assert_frame_equal(after[same], before[same])
    assert set(after["setting"]) == {"v1(extra=0)", "v1(extra=1)"}

    study.family("f", replicates=3, grid=TINY, algorithms=["kept:v1", entry])
    assert study.solve() == [("f", "periodic")] * 4 + [("f", "v1")] * 4
    assert costs(study, "v1") == on_three != costs(study, "periodic")
    shutil.rmtree(study.path / "algs")
    study.family("f", replicates=3, grid=TINY, algorithms=[{"name": "kept:v1", "label": "old"}])
    assert study.solve() == []


def test_an_entry_may_change_the_kept_settings_and_another_family_gets_the_runs(ran):
    keep_version("periodic", "v1")
    ran.family("g", replicates=2, grid=TINY, algorithms=[{"name": "kept:v1", "options": {"extra": [0, 2]}}])
    assert ran.solve() == [("g", "v1")] * 2
    assert costs(ran, "v1", "g")[::2] == costs(ran, "periodic")


@pytest.mark.parametrize("way", ["search path", "parent folder", "lazy import"])
def test_helpers_that_are_found_in_other_ways_come_from_the_copy(study, monkeypatch, way):
    study.write_all(PERIODIC)
    rules = study.path / "algs/rules.py"
    if way == "lazy import":
        study.edit("algs/rules.py", "def interval():", "def interval():\n    if False: import rare")
        study.write("algs/rare.py", "")
    else:
        (folder := study.path / ("lib" if way == "search path" else "../lib")).mkdir()
        rules = rules.rename(folder / "rules.py")
    if way == "search path":
        monkeypatch.syspath_prepend(folder)
    if way == "parent folder":
        study.edit("algs/lots.py", "import lotsizer", "import lotsizer, sys\nsys.path.append('../lib')")
    study.family("f", replicates=1, grid=TINY, algorithms=[FUNCTION])
    study.run()
    assert ("algs/rare.py" in keep_version("periodic", "v1").copied) == (way == "lazy import")
    study.family("f", replicates=2, grid=TINY, algorithms=[FUNCTION])
    study.run()
    expected = costs(study, "periodic")
    rules.write_text("def interval(): return 4")
    study.family("f", replicates=2, grid=TINY, algorithms=[FUNCTION, "kept:v1"])
    study.run()
    assert costs(study, "v1") == expected != costs(study, "periodic")


def test_a_kept_version_that_reaches_an_edited_file_gives_an_error_and_no_number(study):
    study.write_all(PERIODIC)
    study.edit("algs/rules.py", "interval.txt", str(study.path / "interval.txt"))
    study.family("f", replicates=1, grid=TINY, algorithms=[FUNCTION])
    study.run()
    keep_version("periodic", "v1")
    study.family("f", replicates=2, grid=TINY, algorithms=["kept:v1"])
    study.run()
    study.write("interval.txt", "3")
    study.family("f", replicates=3, grid=TINY, algorithms=["kept:v1"])
    study.run()
    assert study.runs()["status"].tolist() == ["feasible", "feasible", "error"]
    assert "uses interval.txt, which is outside its copy" in study.runs()["message"].iloc[-1]


def test_a_program_is_kept_with_its_declared_files(study):
    program = f"""
        #!{sys.executable}
        import json, sys
        demands = json.load(open(sys.argv[1]))["demands"]
        orders = [{{"period": 1, "quantity": sum(demand["quantity"] for demand in demands)}}]
        counters = {{"version": int(open("data/version").read())}}
        json.dump({{"orders": orders, "counters": counters}}, open(sys.argv[2], "w"))
    """
    study.write_all({"solver": program.lstrip("\n"), "data/version": "1"})
    (study.path / "solver").chmod(0o755)
    entry = {"command": "./solver {instance} {plan}", "label": "rival"}
    study.family("f", replicates=1, grid=TINY, algorithms=[entry], depends_on="data")
    study.run()
    keep_version("rival", "v1")
    study.write("data/version", "2")
    study.family("f", replicates=2, grid=TINY, algorithms=[entry, "kept:v1"], depends_on="data")
    assert study.solve() == [("f", "rival"), ("f", "rival"), ("f", "v1")]
    assert study.runs()["counters"].tolist() == ['{"version": 2.0}', '{"version": 1.0}'] * 2


def test_a_built_in_algorithms_runs_outlast_its_code(ran, monkeypatch):
    keep_version("exact", "v1")
    ran.family("f", replicates=3, grid=TINY, algorithms=["kept:v1"])
    assert ran.solve() == [("f", "v1")]
    monkeypatch.setattr(fingerprint, "files_of", lambda _: [])
    monkeypatch.setitem(fingerprint.PACKAGES, "lotsizer", ran.path.parent)
    ran.family("f", replicates=4, grid=TINY, algorithms=["kept:v1"])
    ran.run()
    assert ran.runs()["status"].tolist() == ["optimal"] * 3 + ["error"]


def test_what_cannot_be_kept_is_refused_and_leaves_nothing(ran):
    keep_version("periodic", "v1")
    ran.write("interval.txt", "2")
    for algorithm, tag, message in [
        ("periodic", "v1", "is taken"),
        ("periodic", "../v2", "cannot be a tag"),
        ("periodic", "paper", "name of a built-in"),
        ("periodc", "v2", "did you mean 'periodic'"),
        ("periodic", "v2", "no finished run with its files as they are now"),
    ]:
        with pytest.raises(InputError, match=message):
            keep_version(algorithm, tag)
    assert [path.name for path in (ran.path / "results/kept").iterdir()] == ["v1"]


def test_a_missing_or_edited_copy_is_refused(ran):
    keep_version("periodic", "v1")
    ran.write("results/kept/v1/files/study/interval.txt", "2")
    for tag, message in ("v2", "choose from v1"), ("v1", "interval.txt has changed since it was kept"):
        ran.family("f", algorithms=[f"kept:{tag}"])
        with pytest.raises(InputError, match=message):
            read_families(read_settings({}))
