"""Only what changed runs again."""

import shutil

import pandas as pd

from lotstudy.plugins import fingerprint
from oracle import ROOT
from studies import COUNTS, TINY


def test_a_growing_study_solves_only_its_new_runs(study):
    study.family("a", replicates=2, algorithms=["paper"], grid=TINY | {"gcd": [1, 5]})
    assert study.solve() == [("a", "paper")] * 4

    study.family("b", replicates=1, algorithms=["exact"], grid=TINY)
    assert study.solve() == [("b", "exact")]

    study.family("a", replicates=3, algorithms=["paper"], grid=TINY | {"gcd": [20, 1, 5]})
    study.family("b", replicates=1, algorithms=["exact", "paper"], grid=TINY)
    assert study.solve() == [("a", "paper")] * 5 + [("b", "paper")]

    (study.path / "config/families/b.yaml").unlink()
    study.family("a", replicates=3, algorithms=["paper"], grid=TINY | {"gcd": [20, 1]})
    assert study.solve() == []
    runs, blocks = study.runs(), pd.read_parquet(study.path / "results/blocks.parquet")
    assert sorted(zip(runs["family"], runs["gcd"], strict=True)) == [("a", 1)] * 3 + [("a", 20)] * 3
    assert blocks.groupby("instance_id")["transitions"].sum().to_dict() == dict(
        runs[["instance_id", "transitions"]].values
    )


def test_words_style_and_cores_solve_nothing(study):
    study.family("a", description="Before", replicates=1, grid=TINY)
    study.solve()
    assert study.run() == ""
    study.edit("config/families/a.yaml", "Before", "After  # and a comment")
    study.edit("config/config.yaml", "font_size: 8", "font_size: 9")
    planned = study.snakemake("--dry-run", cores=1)
    assert "rule draw" in planned
    assert "rule solve" not in planned
    assert "rule generate" not in planned


def test_the_tables_follow_the_selection_without_snakemakes_records(study):
    study.family("a", replicates=1, algorithms=["paper"], grid=TINY)
    study.family("b", replicates=1, algorithms=["paper"], grid=TINY)
    study.solve()
    assert study.solve(families="b") == []
    assert study.runs()["family"].tolist() == ["b"]
    assert study.solve() == []
    assert study.runs()["family"].tolist() == ["a", "b"]


def test_editing_an_algorithm_reruns_it_alone(study, monkeypatch):
    copy = study.path.parent / "source"
    shutil.copytree(ROOT / "solver/lotsizer", copy / "lotsizer", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setitem(fingerprint.PACKAGES, "installed", fingerprint.PACKAGES["lotsizer"])
    monkeypatch.setitem(fingerprint.PACKAGES, "lotsizer", copy / "lotsizer")
    study.family("a", replicates=1, algorithms=["paper", "mip", "examples/silver_meal.py:silver_meal"], grid=TINY)
    study.solve()
    study.edit(copy / "lotsizer/algorithms/mip/models.py", "BYTES_PER_COLUMN = 1500", "BYTES_PER_COLUMN = 1501")
    study.edit(copy / "lotsizer/algorithms/paper/recurrence.py", "import time", "import time  # a comment")
    assert study.solve() == [("a", "mip")]
    study.edit("examples/silver_meal.py", "per_period > lowest", "per_period >= lowest")
    assert study.solve() == [("a", "silver_meal")]
    for shared in "solving/solver.py", "solving/feasibility.py", "problem/restating.py":
        study.edit(copy / "lotsizer" / shared, "\nfrom ", "\nEDITED = 1\nfrom ")
        assert study.solve() == [("a", "mip"), ("a", "paper")]


def test_shards_and_cores_change_no_result_and_forcing_times_again(study):
    study.family("a", replicates=3, grid=TINY | {"gcd": [1, 5]})
    study.solve()
    first = study.runs()
    study.snakemake("verify", "--forcerun", "solve", "--config", "shard_size=4", cores=8)
    assert study.runs()["finished_at"].min() > first["finished_at"].max()
    pd.testing.assert_frame_equal(study.runs()[COUNTS], first[COUNTS])


def test_a_wrong_config_stops_before_any_job(study):
    study.family("a", grid={"perods": 5})
    output = study.snakemake(succeeds=False)
    assert "config/families/a.yaml: grid.perods: unknown key; did you mean 'periods'?" in output
    assert "Traceback" not in output
    assert not (study.path / "results").exists()
