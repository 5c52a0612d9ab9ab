"""A user's algorithm may start processes, and they count as part of its run."""

import os
import signal

import psutil
import pytest

from studies import TINY, wait_until

ALGORITHMS = """
    import multiprocessing, subprocess, sys, time
    from concurrent.futures import ProcessPoolExecutor
    import lotsizer

    def lazy(instance):
        due = [sum(d.quantity for d in instance.demands if d.latest == t + 1) for t in range(instance.periods)]
        return lotsizer.plan_from_quantities(instance, due)

    def burn(seconds):
        end = time.process_time() + seconds
        while time.process_time() < end:
            pass

    def outside(instance, *arguments):
        if instance.periods > 2:
            subprocess.run([sys.executable, "tools/rival.py", *arguments], check=True)
        return lazy(instance)

    def works(instance):
        return outside(instance, "0.6", "100")

    def hoards(instance):
        return outside(instance, "60", "600")

    def never_ends(instance):
        return outside(instance, "600", "1")

    def pooled(instance, context=None):
        with ProcessPoolExecutor(2, context) as pool:
            list(pool.map(burn, [0.3 * (instance.periods > 2)] * 2))
        return lazy(instance)

    def spawned(instance):
        return pooled(instance, multiprocessing.get_context("spawn")) if instance.periods > 2 else lazy(instance)

    POOLS = []

    def keeps_its_pool(instance):
        POOLS[:] = POOLS or [ProcessPoolExecutor(1)]
        POOLS[0].submit(burn, 0.6 * (instance.periods > 2)).result()
        return lazy(instance)
"""
RIVAL = """
    import sys, time
    import beside

    hoard = b"x" * (int(sys.argv[2]) * 10**6)
    while time.process_time() < float(sys.argv[1]):
        pass
"""


def test_their_time_and_memory_are_counted_and_limited(study):
    study.write("mine.py", ALGORITHMS)
    study.write("tools/rival.py", RIVAL)
    study.write("tools/beside.py", "")
    study.write("random.py", "raise SystemExit('this is not the standard library')")
    quick = ["works", "hoards", "pooled", "spawned", "keeps_its_pool"]
    shape = {"replicates": 1, "grid": TINY}
    study.family("a", algorithms=[f"mine.py:{name}" for name in quick], limits={"memory_mb": 400}, **shape)
    study.family("b", algorithms=["mine.py:never_ends"], limits={"seconds": 0.5}, **shape)
    study.snakemake("verify")
    runs = study.runs().set_index("algorithm")
    assert runs["status"].to_dict() == dict.fromkeys(quick, "feasible") | {
        "hoards": "out_of_memory",
        "never_ends": "timeout",
    }
    assert runs.loc[["works", "pooled", "spawned", "keeps_its_pool"], "cpu_seconds"].min() > 0.55
    assert runs.loc["never_ends", "cpu_seconds"] > 0.2
    assert runs.loc[["works", "pooled", "spawned", "keeps_its_pool"], "algorithm_seconds"].min() > 0.55
    assert 0.2 < runs.loc["never_ends", "algorithm_seconds"] < runs.loc["never_ends", "cpu_seconds"]
    assert runs.loc["works", "peak_memory_mb"] == pytest.approx(105, abs=20)
    wait_until(lambda: not study.processes(), 30)


FORKS = """
    import os
    from lotstudy.generation.standard import standard

    if os.fork():
        os.wait()

    def falls_through(instance):
        if os.fork():
            time.sleep(0.05)
        return lazy(instance)

    def exits(instance):
        if not (pid := os.fork()):
            sys.exit(7)
        assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == 7
        return lazy(instance)

    def offers(instance, *, run: lotsizer.Run):
        pid = os.fork()
        run.offer(lazy(instance))
        if pid:
            os.waitpid(pid, 0)

    def generator(parameters, streams):
        if os.fork():
            os.wait()
        return standard(parameters, streams)
"""


def test_only_the_runs_own_process_answers(study):
    study.write("mine.py", ALGORITHMS + FORKS)
    algorithms = [f"mine.py:{name}" for name in ("lazy", "falls_through", "exits", "offers")]
    study.family("a", replicates=4, algorithms=algorithms, generator="mine.py:generator", grid=TINY)
    study.solve()
    runs = study.runs()
    assert (len(runs), set(runs["status"]), runs["cpu_seconds"].min() > 0) == (16, {"feasible"}, True)
    assert runs.groupby("replicate")["cost"].nunique().tolist() == [1] * 4
    assert runs["cost"].nunique() == 4


def test_a_reply_for_another_run_is_an_error_and_never_a_row(study):
    repeats = """
    from multiprocessing.connection import Connection

    def repeats(instance, send=Connection.send_bytes):
        if instance.periods == 2:
            Connection.send_bytes = lambda pipe, reply: [send(pipe, reply), send(pipe, reply)]
        return lazy(instance)
    """
    study.write("mine.py", ALGORITHMS + repeats)
    study.family("a", replicates=2, algorithms=["mine.py:repeats"], grid=TINY)
    study.solve()
    assert study.runs()["message"].tolist() == ["the reply came from another process, or for another run"] * 2
    assert study.runs()["cost"].isna().all()


DETACHED = """
    import os, psutil
    from pathlib import Path

    def detach(instance):
        earlier = [int(path.name) for path in Path("started").iterdir()]
        if instance.periods > 2:
            assert not any(map(psutil.pid_exists, earlier)), "a process has outlived its run"
        Path("started", str(subprocess.Popen(["sleep", "600"], start_new_session=True).pid)).touch()

    def returns(instance):
        detach(instance)
        return lazy(instance)

    def crashes(instance):
        detach(instance)
        os.abort()

    def hangs(instance):
        detach(instance)
        time.sleep(600)
"""


def test_a_process_in_a_session_of_its_own_ends_with_its_run(study):
    study.write("mine.py", ALGORITHMS + DETACHED)
    (study.path / "started").mkdir()
    study.family("a", replicates=3, algorithms=["mine.py:returns", "mine.py:crashes"], grid=TINY)
    study.solve(timing={"repeats": 1})
    assert study.runs()["message"].fillna("").str[:28].tolist() == ["", "the worker crashed: signal 6"] * 3
    assert not any(psutil.pid_exists(int(path.name)) for path in (study.path / "started").iterdir())


def test_it_also_ends_with_a_study_that_is_killed(study):
    study.write("mine.py", ALGORITHMS + DETACHED)
    (study.path / "started").mkdir()
    study.family("a", replicates=1, algorithms=["mine.py:hangs"], grid=TINY)
    with study.start("verify") as snakemake:
        try:
            wait_until(lambda: any((study.path / "started").iterdir()))
            os.killpg(snakemake.pid, signal.SIGKILL)
            wait_until(lambda: not study.processes(), 30)
        finally:
            for process in study.processes():
                process.kill()
