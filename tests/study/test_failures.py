"""Nothing is lost."""

import os
import signal
import subprocess

import pandas as pd
import pytest

from lotstudy.config.settings import RunLimits
from lotstudy.running.cores import usable_cores
from lotstudy.running.journal import JournalWriter, read_journal
from lotstudy.running.record import Record
from studies import BIN, COUNTS, TINY, wait_until

# Each behaves on the two-period instance with which it is warmed up.
ALGORITHMS = """
    import ctypes, os, time
    from pathlib import Path
    import lotsizer

    def lazy(instance):
        due = [sum(d.quantity for d in instance.demands if d.latest == t + 1) for t in range(instance.periods)]
        return lotsizer.plan_from_quantities(instance, due)

    def slow(instance):
        if instance.periods > 2:
            ctypes.PyDLL(None).sleep(0 if os.environ.get("QUICK") else 600)  # in C, and holding the GIL
        return lazy(instance)

    def late(instance):
        time.sleep(0.3 if instance.periods > 2 else 0)
        return lazy(instance)

    def greedy(instance):
        hoard = b"x" * (150 * 10**6 if instance.periods > 2 else 1)
        return lazy(instance)

    def raises(instance):
        raise ValueError("no luck")

    def licensed(instance):
        Path("licence").read_text()
        return lazy(instance)

    def crashes(instance):
        os.abort()

    def cheats(instance):
        return lazy(instance)._replace(orders=())

    def boasts(instance):
        plan = lazy(instance)
        return lotsizer.Outcome(plan, lower_bound=lotsizer.check_plan(instance, plan).total)

    def gated(instance):
        if instance.gcd == 5 and Path("closed").exists():
            Path("waiting").touch()
            ctypes.PyDLL(None).sleep(600)
        return lazy(instance)

    def logs(instance):
        start = time.monotonic()
        time.sleep(0.2)
        with open("spans", "a") as file:
            print(start, time.monotonic(), file=file)
        return lazy(instance)
"""


def family(study, *names, **keys):
    study.write("mine.py", ALGORITHMS)
    algorithms = [name if name in ("exact", "paper") else f"mine.py:{name}" for name in names]
    study.family("a", **{"replicates": 1, "algorithms": algorithms, "grid": TINY} | keys)


def test_every_failure_becomes_a_row_and_a_higher_limit_retries_it(study, monkeypatch):
    names = "slow", "greedy", "raises", "crashes", "exact"
    family(study, *names, limits={"seconds": 1, "memory_mb": 60})
    study.solve()
    runs = study.runs().set_index("algorithm")
    assert runs["status"].tolist() == ["timeout", "out_of_memory", "error", "error", "optimal"]
    assert runs.loc["slow", "message"] == "killed after the time limit of 1 s"
    assert runs.loc["raises", "message"] == "ValueError: no luck"
    assert "crashed: signal 6" in runs.loc["crashes", "message"]
    assert runs.loc["greedy", "peak_memory_mb"] > 60 > runs.loc["exact", "peak_memory_mb"]
    assert runs["cost"].isna().tolist() == [True] * 4 + [False]

    monkeypatch.setenv("QUICK", "yes")
    family(study, *names, limits={"seconds": 30, "memory_mb": 500})
    assert study.solve() == [("a", "crashes"), ("a", "greedy"), ("a", "raises"), ("a", "slow")]
    runs = study.runs().set_index("algorithm")
    assert runs.loc[["slow", "greedy"], "status"].tolist() == ["feasible"] * 2
    assert runs.loc["greedy", "peak_memory_mb"] == pytest.approx(150, abs=15)


def test_a_plan_that_comes_just_after_the_limit_counts_for_every_algorithm(study):
    family(study, "late", "exact", limits={"seconds": 1e-5})
    study.solve()
    runs = study.runs()
    assert (runs["cost"].notna().all(), runs["limit_hit"].tolist()) == (True, ["time", "time"])


def test_an_error_is_tried_again_until_it_is_gone(study):
    family(study, "exact", "licensed")
    assert "1 runs ended in an error; the next run of the study tries them again" in study.run()
    assert "trying again 1 runs that ended in an error" in study.run()
    study.write("licence", "")
    assert study.solve() == [("a", "licensed")]
    assert study.runs()["status"].tolist() == ["optimal", "feasible"]
    assert study.run() == ""


def test_a_contradiction_or_a_false_plan_fails_the_study_and_keeps_the_results(study):
    family(study, "exact", "boasts", "cheats")
    output = study.snakemake(succeeds=False)
    runs = study.runs()
    (instance_id,) = set(runs["instance_id"])
    assert f"{instance_id}, boasts: it claims an optimum of" in output
    assert f"{instance_id}, cheats: the plan failed the check" in output
    assert runs["gap"].isna().all()
    assert not (study.path / "reports/index.html").exists()
    assert instance_id in study.run(succeeds=False)


@pytest.mark.parametrize("stop", ["ctrl-c", "kill snakemake", "kill all"])
def test_a_stopped_study_resumes_to_the_same_results(study, stop):
    family(study, "paper", "exact", "gated", replicates=12, grid=TINY | {"gcd": [1, 2, 4, 5]})
    study.write("closed", "")
    with study.start("verify") as snakemake:
        try:
            wait_until(lambda: (study.path / "waiting").exists() and study.journal_lines())
            if stop == "ctrl-c":
                assert "another Snakemake is running" in study.run(succeeds=False)
                os.killpg(snakemake.pid, signal.SIGINT)
            elif stop == "kill snakemake":
                snakemake.kill()
            else:
                os.killpg(snakemake.pid, signal.SIGKILL)
            snakemake.wait(60)
            wait_until(lambda: not study.processes(), 30)
        finally:
            for process in study.processes():
                process.kill()
    kept = study.journal_lines()
    (study.path / "closed").unlink()
    assert len(study.solve()) == 144 - kept
    resumed = study.runs()
    assert resumed["cost"].notna().all()
    study.solve(forced=True)
    pd.testing.assert_frame_equal(study.runs()[COUNTS], resumed[COUNTS])


def test_a_forced_run_that_is_stopped_resumes_and_keeps_no_old_run(study):
    family(study, "gated", replicates=4, grid=TINY | {"gcd": [1, 5]})
    study.solve()
    old = set(study.runs()["finished_at"])
    study.write("closed", "")
    with study.start("verify", "--forcerun", "solve") as snakemake:
        try:
            wait_until((study.path / "waiting").exists)
        finally:
            os.killpg(snakemake.pid, signal.SIGKILL)
    (study.path / "closed").unlink()
    study.solve()
    assert len(study.runs()) == 8
    assert old.isdisjoint(study.runs()["finished_at"])


def test_no_more_runs_are_timed_at_once_than_there_are_cores(study):
    family(study, "logs", replicates=12)
    study.snakemake("verify", "--set-threads", "solve=1", "--config", "shard_size=4", cores=8)
    spans = [tuple(map(float, line.split())) for line in (study.path / "spans").read_text().splitlines()]
    assert max(sum(start <= moment < end for start, end in spans) for moment, _ in spans) <= len(usable_cores())


def test_a_torn_journal_line_is_not_taken_for_a_run(tmp_path):
    writer = JournalWriter(tmp_path, {})
    writer.append("whole", Record("optimal", cost=1.0), b"blocks")
    writer.append("torn", Record("optimal", cost=2.0), b"blocks")
    writer.file.close()
    (path,) = tmp_path.iterdir()
    content = path.read_bytes()
    for end in range(len(content)):
        path.write_bytes(content[:end])
        found = read_journal(tmp_path, {"whole", "torn"}, lambda *_: True)
        assert [entry.blocks() for entry in found.values()] == [b"blocks"] * (end > content.index(b"\ntorn"))


@pytest.mark.parametrize(
    ("limit_hit", "seconds", "memory_mb", "holds"),
    [
        (None, 99, 999, True),
        (None, 4, 100, False),
        (None, 10, 40, False),
        ("time", 10, 999, True),
        ("time", 11, 100, False),
        ("memory", 99, 100, True),
        ("memory", 10, 101, False),
    ],
)
def test_a_run_is_kept_only_if_new_limits_would_not_change_it(limit_hit, seconds, memory_mb, holds):
    used = {"wall_seconds": 5, "peak_memory_mb": 50, "limit_seconds": 10, "limit_memory_mb": 100}
    assert (
        Record("feasible", limit_hit=limit_hit, **used).holds_under(RunLimits(seconds=seconds, memory_mb=memory_mb))
        == holds
    )


def test_init_overwrites_nothing(study):
    study.write("config/config.yaml", "seed: 1")
    result = subprocess.run([BIN / "lotstudy", "init", study.path], capture_output=True, text=True)
    assert (result.returncode, "config.yaml exists already" in result.stderr) == (2, True)
    assert (study.path / "config/config.yaml").read_text() == "seed: 1"
