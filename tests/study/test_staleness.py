"""No edit and no damage leaves a stale or wrong row."""

import os
import sys

import pyarrow.parquet as pq
import pytest

from lotsizer import InputError
from lotstudy.core import layout
from lotstudy.planning.hooks import is_running
from lotstudy.results.comparing import compare_runs
from lotstudy.results.verifying import verify
from studies import COUNTS, TINY

CORE = """
    import lotsizer

    def every(instance, k):
        ordered = [0] * instance.periods
        for demand in instance.demands:
            ordered[(demand.latest - 1) // int(k) * int(k)] += demand.quantity
        return lotsizer.plan_from_quantities(instance, ordered)
"""
MINE = """
    import json, runpy, subprocess, sys, time
    from pathlib import Path
    from core import every

    def rule(): return 1
    def direct(instance): return every(instance, 1 + 0)
    def by_globals(instance): return every(instance, globals()["ru" + "le"]())
    def by_runpy(instance): return every(instance, runpy.run_path("algs/script.py")["K"])
    def by_data(instance): return every(instance, json.loads(Path("k.json").read_text()))
    def by_program(instance): return every(instance, subprocess.check_output(["./tool"]))

    def by_helper(instance):
        import helper
        return every(instance, helper.K)

    def by_package(instance):
        import package.rules
        return every(instance, package.K)

    def by_path(instance):
        sys.path.append("lib")
        import far
        return every(instance, far.K)

    def read_late():
        import late
        return late.K

    def by_worker(instance):
        from concurrent.futures import ProcessPoolExecutor
        with ProcessPoolExecutor(1) as pool:
            return every(instance, pool.submit(read_late).result())

    def with_scratch(instance):
        Path("input.txt").write_text(str(time.time()))
        subprocess.run("cp input.txt output.txt", shell=True)
        return every(instance, 1 if Path("output.txt").read_text() == Path("input.txt").read_text() else 0)
"""
EDITS = {
    "by_helper": "algs/helper.py",
    "by_package": "algs/package/__init__.py",
    "by_path": "lib/far.py",
    "by_runpy": "algs/script.py",
    "by_worker": "algs/late.py",
    "by_data": "k.json",
    "by_program": "tool",
    "by_importlib": "algs/named.py",
}


def solved(study):
    return {algorithm for _, algorithm in study.solve()}


def test_an_edit_solves_again_just_the_functions_that_loaded_the_file(study):
    study.write("algs/core.py", CORE)
    study.write("algs/mine.py", MINE)
    study.write(
        "algs/other.py",
        "import importlib, core\ndef by_importlib(i): return core.every(i, importlib.import_module('named').K)",
    )
    study.write("algs/package/rules.py", "")
    for file in EDITS.values():
        study.write(file, {"k.json": "1", "tool": "#!/bin/sh\necho 1"}.get(file, "K = 1"))
        os.utime(file, (1e9, 1e9))
    (study.path / "tool").chmod(0o755)
    names = [*EDITS, "direct", "by_globals", "with_scratch"]
    entries = [f"algs/{'other' if name == 'by_importlib' else 'mine'}.py:{name}" for name in names]
    study.family("a", replicates=1, algorithms=entries, grid=TINY)
    assert solved(study) == set(names)
    before = study.runs().set_index("algorithm")
    assert before["cost"].nunique(dropna=False) == 1

    study.edit("algs/core.py", "import lotsizer", '"""Words."""\n\nimport lotsizer  # and a comment')
    assert study.run() == ""
    for group in list(EDITS)[::2], list(EDITS)[1::2]:
        for name in group:
            study.edit(EDITS[name], "1", "6")
            os.utime(EDITS[name], (1e9, 1e9))  # the same size and time would fool a cache of bytecode
        assert solved(study) == set(group)
    study.edit("algs/mine.py", "return 1", "return 6")
    assert solved(study) == {"by_globals"}
    study.edit("algs/mine.py", "1 + 0", "6 + 0")
    assert solved(study) == {"direct", "by_globals"}
    after = study.runs().set_index("algorithm").drop("with_scratch")
    assert after["cost"].nunique(dropna=False) == 1
    assert (after[["cost", "code_hash"]] != before.loc[after.index, ["cost", "code_hash"]]).all(axis=None)


def test_an_edit_during_a_study_mixes_no_table_and_leaves_no_row_once_it_is_undone(study):
    study.write("core.py", CORE)
    study.write("helper.py", "K = 1")
    study.write(
        "mine.py",
        """
        import runpy, subprocess
        from core import every

        def mine(instance):
            k = runpy.run_path("helper.py")["K"]
            if instance.periods > 2:
                subprocess.run("test -e editing && rm editing && echo K = 6 > helper.py", shell=True)
            return every(instance, k)
        """,
    )
    study.write("editing", "")
    study.family("a", replicates=3, algorithms=["mine.py:mine"], grid=TINY)
    assert "helper.py was edited while the study ran" in study.run(succeeds=False)
    study.write("helper.py", "K = 1")
    study.solve()
    resumed = study.runs()["cost"].tolist()
    study.solve(forced=True)
    assert study.runs()["cost"].tolist() == resumed


def test_a_run_that_was_killed_is_solved_again_once_its_helper_is_mended(study):
    study.write("core.py", CORE)
    study.write("helper.py", "hoard = [b'x' * 10**6 for _ in range(900)]")
    study.write("mine.py", "import core\ndef mine(instance):\n    import helper\n    return core.every(instance, 1)")
    study.family("a", replicates=1, algorithms=["mine.py:mine"], limits={"memory_mb": 30}, grid=TINY)
    study.solve()
    assert study.runs()["status"].tolist() == ["out_of_memory"]
    study.write("helper.py", "")
    study.solve()
    assert study.runs()["status"].tolist() == ["feasible"]


def test_a_generators_helper_counts_too(study):
    study.write("sizes.py", "SETUP = 1")
    study.write(
        "mine.py",
        """
        from lotstudy.generation.standard import standard

        def mine(parameters, streams):
            return standard(parameters, streams) | {"setup_cost": __import__("sizes").SETUP}
        """,
    )
    study.family("a", replicates=1, algorithms=["exact"], generator="mine.py:mine", grid=TINY)
    study.solve()
    study.write("sizes.py", "SETUP = 0")
    assert (solved(study), study.runs()["cost_setup"].tolist()) == ({"exact"}, [0])
    assert "sizes" not in sys.modules


def test_whatever_is_damaged_or_missing_is_rebuilt_from_the_journal(study):
    for name in "ab":
        study.family(name, replicates=2, grid=TINY)
    study.solve()
    whole = study.runs()[[*COUNTS, "finished_at"]]
    (instances,), (shard,) = layout.INSTANCES.glob("a/*.jsonl"), layout.SHARDS.glob("b/*.runs.parquet")
    for path in layout.RUNS, layout.BLOCKS, layout.EXAMPLES, instances, shard:
        size = path.stat().st_size
        for content in None, b"", path.read_bytes().replace(b"1", b"2", 9):
            path.unlink() if content is None else path.write_bytes(content)
            assert "job collect" in study.run()
            assert path.stat().st_size == size
            assert study.runs()[whole.columns].equals(whole)
    assert study.run() == ""


def test_verify_counts_the_rows_against_the_schedule(study):
    study.family("a", replicates=2, grid=TINY)
    study.solve()
    pq.write_table(pq.read_table(layout.RUNS).slice(1), layout.RUNS)
    with pytest.raises(InputError, match="has 3 runs of a, and not 4"):
        verify()


def test_status_writes_nothing_to_learn_whether_a_study_runs(study):
    study.write(str(layout.STUDY_LOCK), "untouched")
    assert (is_running(), layout.STUDY_LOCK.read_text()) == (False, "untouched")


def test_a_vast_unavoidable_cost_hides_no_gap_and_no_contradiction():
    def row(status, cost, bound):
        return {"algorithm": "a", "status": status, "cost": cost, "lower_bound": bound, "unavoidable_cost": 1e12}

    compare_runs(rows := [row("optimal", 1e12 + 100, 1e12 + 100), row("feasible", 1e12 + 150, None)])
    assert (rows[1]["gap"] > 0, rows[1]["gap_avoidable"]) == (True, 0.5)
    compare_runs(rows := [row("optimal", 1e12 + 150, 1e12 + 150), row("feasible", 1e12 + 100, None)])
    assert "it claims an optimum" in rows[0]["fault"]
