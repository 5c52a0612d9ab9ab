"""An algorithm's own time, counters and table, from its function to the report."""

import time

import pytest

import lotsizer
from lotsizer.solving import attempt, claims, run
from lotstudy.config.settings import RunLimits, Timing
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
