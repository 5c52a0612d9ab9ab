"""An algorithm's own time, counters and table, from its function to the report."""

import math
import time

import numpy as np
import pytest

import lotsizer
from lotsizer.programmes import highs
from lotsizer.solving import attempt, claims, run
from lotstudy.analysis.study import Study
from lotstudy.config.settings import RunLimits, Style, Timing
from lotstudy.report.drawing.look import Look
from lotstudy.report.users_views import users_views
from lotstudy.results.reading import read_runs
from lotstudy.running.measure import measure
from oracle import ROOT

INSTANCE = lotsizer.read_instance(ROOT / "examples/paper.yaml")


@pytest.fixture
def clock(monkeypatch):
    """A CPU clock that stands still, but for 100 s in each restating and 1,000 s in each check."""
    now = [0.0]

    def taking(seconds, function):
        def slow(*arguments):
            now[0] += seconds
            return function(*arguments)

        return slow

    monkeypatch.setattr(time, "process_time", lambda: now[0])
    monkeypatch.setattr(attempt, "Restated", taking(100, attempt.Restated))
    for module in attempt, claims, run:
        monkeypatch.setattr(module, "check_plan", taking(1000, module.check_plan))
    return now


def test_the_algorithms_own_time_is_the_median_of_the_repeats_without_restating_and_checking(clock):
    plan, durations = lotsizer.solve(INSTANCE).plan, iter([9, 1, 2, 7, 3, 4])

    def returns(instance):
        clock[0] += next(durations)
        return plan

    def offers(instance, *, run: lotsizer.Run):
        run.offer(plan)
        return returns(instance)

    def fails(instance):
        clock[0] += 5
        raise MemoryError

    timing = Timing(repeats=3, short_seconds=60)
    records = [measure(INSTANCE, each, RunLimits(), timing)[0] for each in (returns, offers, fails, "paper")]
    assert [record.algorithm_seconds for record in records] == [2, 4, 5, 0]
    assert [record.cpu_seconds for record in records] == pytest.approx([1002, 1104, 5, 1100])


def test_counters_come_from_the_outcome_and_from_the_run_where_the_last_value_stands():
    plan = lotsizer.solve(INSTANCE).plan

    def both(instance, *, run: lotsizer.Run):
        run.count("moves", 1)
        run.count("moves", np.int64(7))
        run.count("temperature", 9)
        return lotsizer.Outcome(plan, counters={"temperature": -0.5})

    assert lotsizer.solve(INSTANCE, both).counters == {"moves": 7, "temperature": -0.5}
    most = {f"c{n}": n for n in range(32)}
    assert lotsizer.solve(INSTANCE, lambda _: lotsizer.Outcome(plan, counters=most)).counters == most


@pytest.mark.parametrize(
    ("counters", "message"),
    [
        ({"Labels pruned": 1}, "cannot be the name"),
        ({"a" * 41: 1}, "up to 40 lower-case"),
        ({3: 1}, "cannot be the name"),
        *(({"a": value}, "a must be a finite number") for value in ("12", None, math.nan, math.inf, 10**400)),
        ({f"c{n}": n for n in range(33)}, "may have 32 counters"),
        ([1], "must be a mapping"),
    ],
)
def test_a_bad_counter_is_refused(counters, message):
    with pytest.raises(lotsizer.InputError, match=message):
        lotsizer.solve(INSTANCE, lambda _: lotsizer.Outcome(lotsizer.solve(INSTANCE).plan, counters=counters))


def test_built_in_algorithms_record_counters(monkeypatch):
    search, nodes = highs.search, []

    def noted(*arguments):
        nodes.append((ending := search(*arguments)).nodes)
        return ending

    monkeypatch.setattr(highs, "search", noted)
    assert lotsizer.solve(INSTANCE, "mip").counters == {"nodes": sum(nodes)} != {"nodes": 0}
    assert lotsizer.solve(INSTANCE, "auto").counters == {"nodes": 0}
    assert lotsizer.solve(INSTANCE, "genetic", options={"generations": 3}).counters == {"generations": 3}


COUNTING = """
    import time
    import lotsizer

    def counts(instance):
        return lotsizer.Outcome(lotsizer.solve(instance).plan, counters={"x": instance.periods**2})

    def hangs(instance, *, run: lotsizer.Run):
        run.offer(lotsizer.solve(instance).plan)
        for moves in range(instance.periods + 1):
            run.count("moves", moves)
        run.count("x", 1)
        time.sleep(60 * (instance.periods == 6))
"""


def test_counters_become_columns_and_measures_even_if_the_run_is_killed(study):
    study.write("mine.py", COUNTING)
    view = {"kind": "table", "by": ["periods"], "measures": ["counter.x", "max(counter.moves)", "algorithm_seconds"]}
    algorithms = ["exact", "mine.py:counts", {"name": "mine.py:hangs", "limits": {"seconds": 0.3}}]
    keys = {"replicates": 1, "grid": {"periods": [4, 6], "demands": 5}, "labels": {"counter.moves": "Steps"}}
    study.family("a", algorithms=algorithms, views={"v": view}, **keys)
    study.run()
    runs = read_runs()
    assert runs["counter.x"].fillna(-1).tolist() == [-1, 16, 1, -1, 36, 1]
    assert runs["counter.moves"].fillna(-1).tolist() == [-1, -1, 4, -1, -1, 6]
    assert runs["message"].iloc[-1].startswith("killed")

    table, finding = views_of_the_study()
    assert float(finding.stable_numbers["a/v/counts/counter-x/periods_6"]) == 36
    assert finding.stable_numbers["a/v/exact/counter-x/periods_6"] == "–"
    killed = table.data.query("setting == 'hangs' and measure == 'max(counter.moves)'")
    assert killed[["value", "marked"]].to_numpy().tolist() == [[4, 0], [6, 1]]
    study.edit("config/families/a.yaml", "max(counter.moves)", "counter.move")
    with pytest.raises(lotsizer.InputError, match=r"has counter\.move; did you mean 'counter\.moves'"):
        views_of_the_study()


def views_of_the_study():
    read = Study.read()
    return list(users_views(read.runs, Look.of(read, Style()), family=read.families[0]))
