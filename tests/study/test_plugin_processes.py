"""A user's algorithm may start processes, and they count as part of its run."""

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
    assert runs.loc["works", "peak_memory_mb"] == pytest.approx(105, abs=20)
    wait_until(lambda: not study.processes(), 30)
