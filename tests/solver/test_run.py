"""Algorithms that offer plans as they go, the trace of a solve, and the second MIP solver."""

import math
import time
from itertools import combinations
from random import Random

import pytest

import lotsizer.solving.run
from lotsizer import InfeasibleError, InputError, Instance, Plan, PlanError, Run, plan_from_quantities, solve
from oracle import PAPER_EXAMPLE, WIDER_KEYS, wider_brute_force, wider_instance

PAPER = Instance.from_dict(PAPER_EXAMPLE)
EARLY, BEST = (plan_from_quantities(PAPER, each) for each in ([24, 0, 0, 0, 0], [0, 9, 0, 15, 0]))


@pytest.mark.parametrize(("offered", "returned"), [([EARLY, BEST, EARLY], None), ([BEST], EARLY), ([EARLY], BEST)])
def test_the_result_is_the_best_plan_offered_or_returned(offered, returned):
    def search(instance, *, run: Run):
        assert run.seconds_left() == math.inf
        assert [run.offer(plan) for plan in offered] == [246 if plan is BEST else 273 for plan in offered]
        run.raise_bound(200)
        return returned

    solution = solve(PAPER, search)
    assert (solution.status, solution.cost, solution.lower_bound) == ("feasible", 246, 200)
    assert solution.trace[-1][1:] == (246, 200)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda run: run.offer(Plan((), ())), "demand"),
        (lambda run: run.offer([9, 15]), "offer a lotsizer.Plan"),
        (lambda run: run.raise_bound(247), "lower bound of 247"),
        (lambda run: run.raise_bound(math.nan), "lower bound of nan"),
    ],
)
def test_a_false_offer_fails_the_run_even_if_the_error_is_caught(act, words):
    def search(instance, *, run: Run):
        run.offer(BEST)
        with pytest.raises(PlanError):
            act(run)

    with pytest.raises(PlanError, match=words):
        solve(PAPER, search)


def test_checking_is_not_charged(monkeypatch):
    check, real, skipped = lotsizer.solving.run.check_plan, time.perf_counter, [0]

    def slow_check(*arguments):
        skipped[0] += 1000
        return check(*arguments)

    def search(instance, *, run: Run):
        run.offer(EARLY)
        assert 0 < run.seconds_left() <= 500

    for clock in "perf_counter", "monotonic":
        monkeypatch.setattr(time, clock, lambda: real() + skipped[0])
    monkeypatch.setattr(lotsizer.solving.run, "check_plan", slow_check)
    assert solve(PAPER, search, seconds=500).trace[-1].seconds < 500


@pytest.mark.parametrize("algorithm", ["auto", "exact", "paper", "mip", "genetic", lambda instance: EARLY])
def test_a_trace_only_improves_and_ends_at_the_result(algorithm):
    solution = solve(PAPER, algorithm)
    times, costs, bounds = (
        [value for value in column if value is not None] for column in zip(*solution.trace, strict=True)
    )
    assert (times, costs, bounds) == (sorted(times), sorted(costs, reverse=True), sorted(bounds))
    assert solution.trace[-1][1:] == (solution.cost, solution.lower_bound)


@pytest.mark.parametrize("keys", list(combinations(WIDER_KEYS, 2)), ids="+".join)
def test_scip_agrees_with_brute_force(keys):
    pytest.importorskip("pyscipopt")
    for seed, algorithm in enumerate(["mip", "mip_facility"]):
        instance = wider_instance(Random(f"scip {keys} {seed}"), keys)
        if (optimum := wider_brute_force(instance)) == math.inf:
            with pytest.raises(InfeasibleError):
                solve(instance, algorithm, options={"solver": "scip"})
            continue
        solution = solve(instance, algorithm, options={"solver": "scip"})
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum))


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="scip"):
        solve(PAPER, "mip", options={"solver": "cplex"})
