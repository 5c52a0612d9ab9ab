"""`lotstudy merge`, and the marks on times from several processors."""

import os
import shutil
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

from lotsizer import InputError
from lotsizer.files.documents import read_document
from lotstudy.report.processors import COLUMN, MARK
from lotstudy.revisions import merging
from lotstudy.revisions.family_text import with_keys
from lotstudy.revisions.keeping import keep_version
from lotstudy.running import provenance
from oracle import ROOT
from studies import PERIODIC, TINY, StudyFolder

ALGORITHMS = ["exact", "algs/lots.py:periodic"]
WRITING = "os.rename", "os.mkdir", "shutil.copyfile"  # the audit events at which a merge is killed
SAME = ["instance_id", "instance_hash", "setting", "cost", "cpu_seconds", "finished_at", "cpu", "environment"]


@pytest.fixture
def other(study):
    folder = StudyFolder(study.path.parent / "other")
    folder.write_all(PERIODIC)
    return folder


def merge(other, **new_names):
    """Return the number of runs that were taken, and all that was said."""
    accounts = list(merging.merge_study(other.path, new_names))
    lines = [line for each in accounts for line in (*each.taken, *(f"not {line}" for line in each.left))]
    return sum(account.runs for account in accounts), "\n".join(lines)


def contents(folder):
    return {path: path.read_bytes() for path in folder.path.rglob("*") if path.is_file() and path.suffix != ".lock"}


def test_the_tables_of_an_instance_file_are_merged_and_watched(study, other):
    terms = (ROOT / "examples/terms.yaml").read_text() + "tables: {demands: {file: ../data/orders.csv}}"
    other.write_all({"set/a.yaml": terms, "data/orders.csv": "quantity,earliest,latest\n7,1,2\n"})
    other.family("g", instances="set", algorithms=["exact"])
    other.run(families="g")
    merge(other)
    assert study.solve(families="g") == []
    study.edit("data/orders.csv", "7,", "9,")
    assert study.solve(families="g") == [("g", "exact")]
    assert study.runs()["total_demand"].tolist() == [9]


def test_a_family_comes_with_its_seed_limits_files_and_runs_and_none_of_its_code_is_run(study, other):
    trap = f"open({str(study.path.parent / 'ran')!r}, 'w')\n"
    generator = "from lotstudy.generation.standard import standard\ndef draw(p, s):\n    open('shape.txt').close()\n"
    other.write_all({"draw.py": trap + generator + "    return standard(p, s)", "shape.txt": "", "unused.txt": ""})
    other.edit("algs/rules.py", "def interval", trap + "def interval")
    other.write_all(
        {"config/config.yaml": "limits: {seconds: 7}", "set/a.yaml": (ROOT / "examples/paper.yaml").read_text()}
    )
    other.family("sub/f", replicates=2, grid=TINY, algorithms=ALGORITHMS, generator="draw.py:draw")
    other.family("g", instances="set", algorithms=ALGORITHMS)
    other.run(seed=5, families="*, sub")
    (study.path.parent / "ran").unlink()
    theirs = contents(other)

    assert merge(other)[0] == 6
    assert not (study.path.parent / "ran").exists()
    assert not (study.path / "unused.txt").exists()
    assert contents(other) == theirs
    mine = contents(study)
    runs, said = merge(other)
    assert (runs, contents(study)) == (0, mine)
    assert "not 4 runs: here already" in said
    assert study.solve(families="*, sub") == []
    pd.testing.assert_frame_equal(study.runs()[SAME], other.runs()[SAME])


def test_a_run_or_a_file_of_mine_is_never_replaced(study, other):
    study.write_all(PERIODIC)
    study.family("f", replicates=1, grid=TINY, algorithms=ALGORITHMS)
    study.run()
    before, mine = study.runs(), contents(study)
    other.family("f", replicates=3, grid=TINY, algorithms=ALGORITHMS, limits={"seconds": 99})
    other.run()
    assert "not its file: yours differs" in merge(other)[1]
    assert mine.items() <= contents(study).items()
    study.edit("config/families/f.yaml", "replicates: 1", "replicates: 3")
    assert study.solve() == []
    pd.testing.assert_frame_equal(study.runs()[SAME][:2], before[SAME])
    pd.testing.assert_frame_equal(study.runs()[SAME][2:], other.runs()[SAME][2:])


def test_runs_of_other_code_are_not_taken(study, other):
    study.write_all(PERIODIC | {"interval.txt": "3"})
    other.write("broken.py", "def broken(instance): raise ValueError")
    other.family("f", replicates=2, grid=TINY, algorithms=[*ALGORITHMS, "broken.py:broken"])
    other.run()
    runs, said = merge(other)
    assert runs == 2
    for reason in (
        "interval.txt: yours differs",
        "2 runs: made with another version of interval.txt",
        "2 runs: ended in",
    ):
        assert f"not {reason}" in said
    assert set(study.solve()) == {("f", "periodic"), ("f", "broken")}


def test_a_file_that_would_change_my_results_is_left(study, other):
    function = """
        import contextlib, glob, lotsizer

        def tuned(instance):
            with contextlib.suppress(OSError):
                glob.glob("rules/*.txt"), open("tuned.txt").close()
            return lotsizer.solve(instance).plan
    """
    instance = (ROOT / "examples/paper.yaml").read_text()
    study.write_all({"mine.py": function, "set/a.yaml": instance})
    study.family("f", instances="set", algorithms=["mine.py:tuned"])
    study.run()
    other.write_all({"tuned.txt": "", "rules/a.txt": "", "set/b.yaml": instance, "harmless.txt": ""})
    other.family("g", instances="set", algorithms=["exact"], depends_on=["*.txt", "rules"])
    said = merge(other)[1]
    assert "not rules/a.txt, set/b.yaml, tuned.txt: it would change the results of your family f" in said
    assert (study.path / "harmless.txt").exists()
    assert study.solve(families="f") == []


def test_each_family_keeps_the_seed_of_its_own_last_start(study, other):
    for name, seed in ("a", 7), ("b", 8), ("c", 9):
        other.family(name, replicates=1, grid=TINY, algorithms=["exact"])
        other.run(families=name, seed=seed)
    (other.path / "results/journal/c.json").unlink()  # as in an earlier release,
    (other.path / "results/runs.parquet").unlink()  # and cut off
    assert merge(other)[0] == 3
    assert study.solve() == []
    with chdir(other.path):
        assert merge(study)[1].count("here already") == 3


def test_their_run_stands_in_for_one_that_fails_here(study, other, monkeypatch):
    for folder in study, other:
        folder.write_all(PERIODIC)
        folder.edit("algs/rules.py", "    return", "    __import__('os').environ['LICENCE']\n    return")
        folder.family("f", replicates=1, grid=TINY, algorithms=ALGORITHMS)
    with monkeypatch.context() as patch:
        patch.setenv("LICENCE", "1")
        other.run()
    study.run()
    assert merge(other)[0] == 1
    assert study.solve() == []
    assert study.runs()["status"].tolist() == ["optimal", "feasible"]


def test_a_family_of_the_same_name_and_another_seed_needs_a_new_name(study, other):
    for folder in study, other:
        folder.family("f", replicates=1, grid=TINY, algorithms=["exact"])
    other.run(seed=5)
    runs, said = merge(other)
    assert (runs, "its seed is 5 and yours is 2014" in said, "--rename f=NEW" in said) == (0, True, True)
    assert merge(other, f="theirs")[0] == 1
    assert study.solve() == [("f", "exact")]
    assert study.runs()["cost"].iloc[-1] == other.runs()["cost"].item()


def test_a_kept_version_and_what_they_have_merged_come_along(study, other):
    other.family("f", replicates=1, grid=TINY, algorithms=ALGORITHMS)
    other.run()
    with chdir(other.path):
        keep_version("periodic", "v1")
    other.family("f", replicates=2, grid=TINY, algorithms=["kept:v1"])
    other.run()
    with chdir((third := StudyFolder(study.path.parent / "third")).path):
        merge(other)
    merge(third)
    assert study.solve() == []
    pd.testing.assert_frame_equal(study.runs()[SAME], other.runs()[SAME])


def test_a_merge_that_is_killed_at_any_step_can_be_repeated(study, other):
    other.family("f", replicates=2, grid=TINY, algorithms=ALGORITHMS)
    other.run(seed=5)
    for step in range(1, 100):  # each attempt goes on from what the last has left, and gets one step further
        if not (pid := os.fork()):
            steps = iter(range(step, -1, -1))
            sys.addaudithook(lambda event, _, steps=steps: event in WRITING and not next(steps) and os._exit(9))
            merge(other)
            os._exit(0)
        if not os.waitpid(pid, 0)[1]:
            break
    assert step > 4
    assert list(study.path.rglob(".merge-draft*")) == []
    assert study.solve() == []
    pd.testing.assert_frame_equal(study.runs()[SAME], other.runs()[SAME])


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="each Python spells the hashed source its own way")
@pytest.mark.parametrize("release", ["first", "second", "fourth"])
def test_a_folder_of_each_release_gives_the_runs_that_still_hold_in_it(study, other, release):
    shutil.rmtree(other.path)
    shutil.unpack_archive(ROOT / f"tests/data/{release}-release-folder.zip", other.path)
    shutil.rmtree(study.path / "examples")
    before = other.runs()
    runs, _ = merge(other)
    assert study.solve() == other.solve()
    assert runs == (study.runs()["finished_at"] == before["finished_at"]).sum() > 0
    assert study.runs()["cost"].tolist() == before["cost"].tolist()


def test_an_old_run_is_not_taken_for_a_helper_that_its_hash_has_missed(study, other):
    shutil.rmtree(other.path)
    shutil.unpack_archive(ROOT / "tests/data/second-release-folder.zip", other.path)
    shutil.copytree(other.path / "algs", study.path / "algs")
    study.edit("algs/rules.py", "K = 1", "K = 2")
    for path in study.path.parent.rglob("*.py"):
        os.utime(path, (1e9, 1e9))
    merge(other)
    assert ("rush", "by_name") in study.solve()


def test_what_cannot_be_merged_is_said(study, other):
    other.family("gone", replicates=1, grid=TINY, algorithms=["exact"])
    other.run()
    (other.path / "config/families/gone.yaml").unlink()
    other.family("wrong", replicate=1)
    other.family("new", algorithms=["exact"], depends_on="../tmp/x")
    other.write_all({"../tmp/x": "", "config/families/gcd.yaml": (ROOT / "config/families/gcd.yaml").read_text()})
    said = merge(other)[1]
    for reason in "file is no longer there", "replicate: unknown key", "../tmp/x: it is not among", "it has none in":
        assert reason in said
    assert [path.name for path in (study.path / "config/families").iterdir()] == ["new.yaml"]
    for folder, names, message in [
        (study.path, {}, "own folder"),
        (study.path / "examples", {}, "has no folder config/families"),
        (other.path, {"nwe": "x"}, "did you mean 'new'"),
        (other.path, {"new": "wrong"}, "would be called 'wrong'"),
        (other.path, {"new": "../x"}, "cannot be a family's name"),
    ]:
        with pytest.raises(InputError, match=message):
            list(merging.merge_study(folder, names))


@pytest.mark.parametrize(
    "text",
    [
        "# Mine\n---\nreplicates: 2 # two\nlimits:\n    seconds: 5\n",
        "  replicates: 2\r\n  limits: {seconds: 5}\r\n",
        '{\n\t"replicates": 2,\n\t"limits": {"seconds": 5}\n}',
    ],
)
def test_keys_are_added_to_a_family_in_any_layout(write, text):
    name = write("f.json" if text[0] == "{" else "f.yaml", with_keys(text, {"seed": 7, "limits": {"memory_mb": 9}}))
    expected = {"seed": 7, "replicates": 2, "limits": {"memory_mb": 9, "seconds": 5}}
    assert read_document(Path(name)) == (expected, [])


def test_times_from_two_processors_are_marked_wherever_they_may_meet(study, other, monkeypatch):
    views = {name: {"kind": "table", "measures": [name]} for name in ("cpu_seconds", "gap")}
    keys = {"grid": TINY | {"gcd": [1, 5]}, "algorithms": ["exact", "paper", "mip"], "views": views}
    other.family("f", replicates=2, **keys)
    with monkeypatch.context() as patch:
        patch.setattr(provenance, "_cpu_model", lambda: "Zilog <Z80>")
        other.run()
    study.family("f", replicates=3, **keys)
    study.family("g", replicates=1, grid=TINY, algorithms=["exact"], views=views)
    assert "made on Zilog <Z80>" in merge(other)[1]
    study.run(report=True, style={"formats": ["png"], "dpi": 72})

    captions = {path: path.read_text() for path in study.path.glob("reports/*/*.txt")}
    of_times = [
        path for path in captions if "seconds" in path.with_suffix(".csv").read_text() and path.name[:2] != "g-"
    ]
    assert len(of_times) > 4
    assert [path.name for path in of_times if MARK not in captions[path]] == []
    assert all(COLUMN in path.with_suffix(".csv").read_text() for path in of_times)
    assert [path.name for path in captions if MARK in captions[path] and path.name.startswith(("g-", "f-gap."))] == []
    assert "Zilog &lt;Z80&gt;" in (study.path / "reports/index.html").read_text()
    numbers = (study.path / "reports/numbers.tex").read_text()
    assert ("lotmixed:f/cpu_seconds/" in numbers, "lotmixed:f/gap/" in numbers, "lotmixed:g/" in numbers) == (1, 0, 0)
