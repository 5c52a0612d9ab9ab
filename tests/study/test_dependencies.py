"""Which of a user's files a result depends on: every input, in whatever way it is read, and none of its outputs."""

import bz2
import copy
import io
import pickle
import re
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from lotstudy.cli.status import describe_status
from lotstudy.core import layout
from lotstudy.plugins.fast_id import keep_id_fast
from lotstudy.plugins.isolation import isolated, isolated_with_sources
from lotstudy.plugins.sources import Present, described
from lotstudy.running.journal import journal_entries
from studies import TINY

HEAD = """
    import bz2, functools, glob, linecache, os, sqlite3, subprocess, tarfile, tempfile, time, uuid
    from pathlib import Path
    import lotsizer

    def every(instance, k):
        ordered = [0] * instance.periods
        for demand in instance.demands:
            ordered[(demand.latest - 1) // int(k) * int(k)] += demand.quantity
        return lotsizer.plan_from_quantities(instance, ordered)

    def spawned(program):
        return os.waitstatus_to_exitcode(os.waitpid(os.posix_spawn(program, [program], {}), 0)[1])

    def in_folder(function):
        with tempfile.TemporaryDirectory() as folder:
            return function(Path(folder))

    def or_one(name):
        try:
            return open(name).read()
        except FileNotFoundError:
            return 1
"""
READERS = {
    "by_bz2": "bz2.open('k.bz2').read()",
    "by_tarfile": "tarfile.open('k.tar').extractfile('k').read()",
    "by_r_plus": "open('k', 'r+').read()",
    "by_descriptor": "os.read(os.open('k', os.O_RDONLY), 9)",
    "after_append": "open('k', 'a').close() or open('k').read()",
    "by_spawn": "spawned('./tool')",
    "by_argument": "subprocess.check_output(['cat', 'k'])",
    "by_shell": "subprocess.check_output('cat <k', shell=True)",
    "hidden": "open('.params/k').read()",
    "in_results": "open('results/k').read()",
    "in_temporary": "Path(tempfile.gettempdir(), 'k').read_text()",
    "by_glob": "max(glob.glob('g/?'))[2:]",
    "by_path_glob": "max(Path('h').rglob('[0-9]')).name",
    "by_listing": "max(os.listdir('h'))",
    "by_linecache": "linecache.getline('k', 1)",
    "by_link": "in_folder(lambda d: os.symlink(Path('k').absolute(), d / 'k') or (d / 'k').read_text())",
    "by_joblib": "__import__('joblib').Parallel(2)([(__import__('helper').read, (), {})])[0]",
    "beside_a_log": "Path('g/last.log').write_text('x') and max(n for n in os.listdir('g') if n.isdigit())",
    "by_attempt": "or_one('optional')",
}
WRITERS = {
    "in_python": "Path('a').write_text(str(time.time())) and Path('a').read_text()",
    "renamed": "Path('b0').write_text(str(time.time())) and Path('b0').replace('b').read_text()",
    "by_program": "os.system('echo $$ > c') or open('c').read()",
    "by_large_runs": "instance.periods > 2 and (os.system('echo $$ > d') or open('d').read())",
    "new_names": "os.system('echo $$ > ' + (name := f'out/{uuid.uuid4()}')) or open(name).read()",
    "counter": "open('count', 'a+').write('x')",
    "listed": "Path(f'plans/{instance.total_demand}').write_text('x') and os.listdir('plans')",
    "temporary": "os.system('echo $$ > e') or open('e').read() and os.remove('e')",
    "in_new_folder": "d = tempfile.mkdtemp(); os.system(f'touch {d}/f'); os.listdir(d); os.system(f'rm -r {d}')",
    "old_copy": "in_folder(lambda d: os.system(f'touch -d 2001-01-01 {d}/f') or (d / 'f').read_text())",
    "per_instance": "os.system('echo $$ > ' + (name := f'out/{instance.total_demand}.x')) or open(name).read()",
    "once": "(n := str(instance.total_demand)) in os.listdir('once') or Path('once', n).write_text('x')",
    "modules": "list(__import__('pkgutil').iter_modules())",
    "built": "os.system('echo \"exit 0 # $$\" > tool; chmod +x tool') or os.system('./tool')",
}


def solved(study):
    return {algorithm for _, algorithm in study.solve()}


def costs(study):
    return set(study.runs()["cost"])


def write_inputs(study, k):
    for name in "k", ".params/k", "results/k", "../tmp/k", f"g/{k}", f"h/{k}", *["optional"] * (k > 1):
        study.write(name, str(k))
    study.write("helper.py", "def read(): return open('k').read()")
    study.write("tool", f"#!/bin/sh\nexit {k}")
    Path("tool").chmod(0o755)
    Path("k.bz2").write_bytes(bz2.compress(b"%d" % k))
    with tarfile.open("k.tar", "w") as archive:
        archive.add("k")


def test_an_input_is_seen_however_it_is_read_and_wherever_it_is(study):
    functions = "".join(f"\n    def {name}(i): return every(i, {k})" for name, k in READERS.items())
    study.write("a.py", HEAD + functions + "\n    def fixed(i): return every(i, 6)")
    study.family("a", replicates=1, grid=TINY, algorithms=[f"a.py:{name}" for name in [*READERS, "fixed"]])
    write_inputs(study, 1)
    study.solve()
    assert len(costs(study)) == 2
    write_inputs(study, 1)
    assert solved(study) <= {"by_tarfile"}  # which holds the file's time
    write_inputs(study, 6)
    assert solved(study) == set(READERS)
    assert len(costs(study)) == 1


def test_what_an_algorithm_writes_is_not_its_input(study):
    functions = "".join(f"\n    def {name}(instance): {w}; return every(instance, 1)" for name, w in WRITERS.items())
    study.write("a.py", HEAD + functions)
    for folder in "out", "plans", "once":
        Path(folder).mkdir()
    family = {"grid": TINY, "algorithms": [f"a.py:{name}" for name in WRITERS]}
    for replicates in 2, 3:  # the second time, the outputs are there at the start
        study.family("a", replicates=replicates, **family)
        assert len(study.solve()) == len(WRITERS) * (2 if replicates == 2 else 1)
        assert set(study.runs()["status"]) == {"feasible"}
    subprocess.run("rm -r a b c d count tool out plans once; touch notes.txt", shell=True, check=True)
    assert study.run() == ""
    assert set(re.findall("depends on (?!.*but for outputs)(.*)", describe_status(None, 1, why=True))) == {"a.py"}


def test_a_file_for_each_instance_keeps_the_journal_small(study):
    study.write("a.py", HEAD + "\n    def mine(i): return every(i, or_one(f'starts/{hash(str(i))}'))")
    study.family("a", replicates=250, grid=TINY, algorithms=["a.py:mine"])
    study.solve(timing={"repeats": 1})
    counts = [len(entry.record.sources) for _, entry in journal_entries(layout.JOURNAL / "a", bool)]
    assert (len(counts), max(counts) < 110) == (250, True)


def test_a_file_that_is_edited_during_the_run_that_first_reads_it_is_an_input(study):
    late = """
    @functools.cache
    def table():
        os.system("sh editor")
        return open("k").read()

    def late(i): return every(i, table() if i.periods > 2 else 1)
    def fixed(i): return every(i, 6)
    """
    study.write("a.py", HEAD + late)
    study.write("k", "1")
    study.write("editor", "test -e edited || { touch edited; echo 2 > k; }")
    study.family("a", replicates=2, grid=TINY, algorithms=["a.py:late", "a.py:fixed"])
    study.solve()
    assert len(costs(study)) == 4
    study.write("k", "6")
    assert study.solve() == [("a", "late")] * 2
    assert len(costs(study)) == 2


EDITED_MEANWHILE = """
    def meanwhile(i):
        if i.periods > 2:
            os.system("sh editor")

    def copies(i):
        os.system(f"cp k {(name := f'out/{uuid.uuid4()}')}")
        meanwhile(i)
        return every(i, open(name).read())

    def lists(i):
        k = len(glob.glob("rules/*")) + 1 if i.periods > 2 else 1
        meanwhile(i)
        return every(i, k)
"""


@pytest.mark.parametrize("saves", [1, 2, 3])
def test_an_input_stays_one_however_often_it_is_saved_during_a_study(study, saves):
    study.write("a.py", HEAD + EDITED_MEANWHILE)
    study.write("config/config.yaml", "timing: {repeats: 1}")  # or a run that is timed again would make several saves
    study.write("k", "1")
    study.write("editor", f"test $(cat k) -gt {saves} || expr $(cat k) + 1 > next && mv next k")
    Path("out").mkdir()
    study.family("a", replicates=4, grid=TINY, algorithms=["a.py:copies"])
    assert "k was edited while the study ran" in study.run(succeeds=False)
    assert len(study.solve()) == saves
    study.write("k", "6")
    assert len(study.solve()) == 4


def test_a_match_that_appears_during_a_run_is_not_taken_for_one_that_the_run_saw(study):
    study.write("a.py", HEAD + EDITED_MEANWHILE)
    study.write("editor", "test -e rules/new || touch rules/new")
    Path("rules").mkdir()
    study.family("a", replicates=1, grid=TINY, algorithms=["a.py:lists"])
    study.write("config/config.yaml", "timing: {repeats: 1}")
    study.solve()
    assert (len(study.solve()), study.solve()) == (1, [])


def test_depends_on_leaves_out_the_studys_own_files_and_names_what_is_missing(study, capfd):
    study.write("a.py", HEAD + "\n    def mine(i): return every(i, 1)")
    study.family("a", replicates=1, grid=TINY, algorithms=["a.py:mine"], depends_on=[".", "results", "typo"])
    assert (len(study.solve()), study.solve()) == (1, [])
    assert "'typo' in depends_on of family 'a' matches no file" in capfd.readouterr().err


UNSEEN = """
    import pandas as pd
    from lotstudy.generation.standard import standard

    def parquet(i): return every(i, pd.read_parquet("data/k.parquet").k[0])
    def database(i): return every(i, sqlite3.connect("k.db").execute("pragma user_version").fetchone()[0])
    def optional(i): return every(i, 6 if os.path.exists("flag") else 1)
    def generator(point, streams): return standard(point, streams) | {"setup_cost": 9 * os.path.exists("flag")}
    def report(runs, style): return f"The flag is {os.path.exists('flag')}."
"""


def write_unseen(k):
    Path("data").mkdir(exist_ok=True)
    pd.DataFrame({"k": [k]}).to_parquet("data/k.parquet")
    with closing(sqlite3.connect("k.db")) as database:
        database.execute(f"pragma user_version = {k}")


def test_depends_on_names_what_cannot_be_seen(study):
    study.write("a.py", HEAD + UNSEEN)
    declared = {"parquet": ["data"], "database": "*.db", "optional": ["flag"]}
    entries = [{"name": f"a.py:{name}", "depends_on": files} for name, files in declared.items()]
    write_unseen(1)
    study.family("a", replicates=1, grid=TINY, algorithms=["exact", *entries[:2], "a.py:optional"])
    study.solve()
    study.family("a", replicates=1, grid=TINY, algorithms=["exact", *entries])
    assert "1 run to solve: flag is new in depends_on" in describe_status(None, 1, why=True)
    assert solved(study) == {"optional"}
    study.write("data/.editor.swp", "")
    assert solved(study) == set()
    write_unseen(6)
    assert solved(study) == {"parquet", "database"}
    assert len(costs(study)) == 2
    study.write("flag", "")
    assert solved(study) == {"optional"}
    assert len(costs(study)) == 1  # one order is optimal here


def test_a_familys_depends_on_holds_for_all_of_the_users_functions(study):
    study.write("a.py", HEAD + UNSEEN)
    shared = {"replicates": 1, "grid": TINY, "depends_on": ["flag"], "figures": []}
    study.family("a", algorithms=["exact", "a.py:optional"], **shared)
    study.family("b", algorithms=["exact"], generator="a.py:generator", report=["a.py:report"], **shared)
    study.edit("config/config.yaml", 'figures: ["*"]', "figures: []")
    study.snakemake()
    before = study.runs()
    study.write("flag", "")
    study.snakemake()
    fresh = study.runs()[study.runs()["finished_at"] != before["finished_at"]]
    assert fresh[["family", "algorithm"]].to_numpy().tolist() == [["a", "optional"], ["b", "exact"]]
    assert "The flag is True." in Path("reports/index.html").read_text(encoding="utf-8")


def test_a_declared_file_that_changes_during_the_study_mixes_no_table(study):
    study.write("a.py", HEAD + "\n    def mine(i): i.periods > 2 and Path('flag').touch(); return every(i, 1)")
    study.family("a", replicates=3, grid=TINY, algorithms=[{"name": "a.py:mine", "depends_on": ["fl*"]}])
    assert "fl* was edited while the study ran" in study.run(succeeds=False)
    assert len(study.solve()) == 1


def test_status_says_what_each_algorithm_depends_on_and_why_runs_are_left(study):
    functions = """
    def reads(i): return every(i, open("k").read())
    def edited(i): return every(i, 1 + 0)
    def fails(i): raise ValueError("no luck")
    def waits(i, *, run: lotsizer.Run): return every(i, run.seconds_left() > 0)
    """
    study.write("a.py", HEAD + functions)
    study.write("k", "1")
    algorithms = ["exact", *(f"a.py:{name}" for name in ("reads", "edited", "fails", "waits"))]
    study.family("a", replicates=1, grid=TINY, algorithms=algorithms)
    study.solve()
    (instance_id,) = set(study.runs()["instance_id"])
    study.write("k", "2")
    study.edit("a.py", "1 + 0", "2 + 0")
    added = {"name": "paper", "depends_on": ["notes/*.txt"]}
    study.family("a", replicates=1, grid=TINY, algorithms=[*algorithms, added], limits={"seconds": 99})
    parts = describe_status(None, 1, why=True).replace(f"\n    on {instance_id}", "").split("\n\n")[1:]
    assert [part.split("\n  ") for part in parts] == [
        ["a, exact", "depends on the solver's code", "no run to solve"],
        ["a, reads", "depends on a.py", "depends on k", "1 run to solve: k has changed"],
        ["a, edited", "depends on a.py", "1 run to solve: the code of a.py:edited has changed"],
        ["a, fails", "depends on a.py", "1 run to solve: it failed: ValueError: no luck"],
        ["a, waits", "depends on a.py", "1 run to solve: the limits have changed"],
        [
            "a, paper",
            "depends on the solver's code",
            "depends on notes/*.txt (no such file)",
            "1 run to solve: not solved yet",
        ],
    ]


@pytest.mark.parametrize("name", ["=1+1 $(x) 부산", "data[1].csv", "a.py", "deep/er/k"])
def test_an_awkward_name_is_a_source_like_any_other(study, name):
    study.write(name, "1")
    _, sources = isolated_with_sources(Path(name).read_text, [name])
    assert list(map(described, sources)) == [name, name]
    study.write(name, "2")
    assert not any(Present().matches({source: version}) for source, version in sources.items())


def test_libraries_bring_no_sources_of_their_own(study):
    def use_libraries():
        import importlib.metadata
        import traceback

        from matplotlib.figure import Figure

        sys.path.append(str(Path.cwd()))
        Figure().savefig(io.BytesIO())
        traceback.format_stack()
        return importlib.metadata.version("numpy")

    assert [name for name in isolated_with_sources(use_libraries, [])[1] if "/tests/" not in name] == []


def test_id_raises_no_audit_event_and_is_otherwise_the_same():
    def compare():
        original, events, cyclic = id, [], []
        cyclic.append(cyclic)
        keep_id_fast()
        same = all(id(each) == original(each) for each in (None, 1, int, cyclic, original))
        sys.addaudithook(lambda event, _: events.append(event))
        twin = copy.deepcopy(cyclic)
        return same, events.copy(), twin[0] is twin, pickle.loads(pickle.dumps(id)) is id

    assert isolated(compare) == (True, [], True, True)
