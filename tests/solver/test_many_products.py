"""The search for many products and its bound, against proven optima; and how a solve ends."""

import json
import math
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from benchmarks.catalogue_cases import catalogue_case
from typer.testing import CliRunner

from lotsizer import InfeasibleError, InputError, Instance, check_plan, solve
from lotsizer.algorithms.wider.annealing import subproblems
from lotsizer.algorithms.wider.relaxation import sides
from lotsizer.algorithms.wider.relaxation.bound import Relaxation
from lotsizer.cli import app, watching
from lotsizer.kernels.first import first_plan
from lotsizer.kernels.routes import decisions_of, routes_of
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from oracle import WIDER_KEYS, finely_counted, make, wider_brute_force, wider_instance, with_vast_costs

MIDDLING = catalogue_case(3, periods=26, products=30, demands=400, keys=["storage", "dispatch_cost"]).instance


def proven(keys, count, change=lambda random, instance: instance):
    for seed in range(count):
        random = Random(f"{keys}{seed}")
        instance = change(random, wider_instance(random, keys, periods=5, demands=7, quantity=9))
        with suppress(InfeasibleError):
            yield instance, solve(instance, "mip")


def bound_of(instance, upper):
    """A false bound cannot hide behind `upper`, which is far above the optimum."""
    return Relaxation(Restated(instance).problem, Limits()).improve(2 * upper + 1, 1e6, Limits())


@pytest.mark.parametrize("keys", [[], *([key] for key in WIDER_KEYS), WIDER_KEYS], ids="+".join)
@pytest.mark.parametrize("most_mixes", [400, 8])
def test_the_bound_is_below_the_optimum_and_near_it(monkeypatch, keys, most_mixes):
    monkeypatch.setattr(sides, "MOST_MIXES", most_mixes)
    shares = [bound_of(instance, optimum.cost) / optimum.cost for instance, optimum in proven(keys, 12)]
    assert max(shares) <= 1
    assert np.mean(shares) > 0.9


@pytest.mark.parametrize("change", [finely_counted, with_vast_costs])
def test_the_bound_holds_at_extreme_numbers(change):
    assert max(bound_of(instance, best.cost) / best.cost for instance, best in proven(WIDER_KEYS[2:], 15, change)) <= 1


def test_the_bound_sees_that_a_further_container_is_needed():
    """Each period on its own would pay for 2.1 containers."""
    assert bound_of(make(3, [(10, 100)], [(7, 1, 1), (7, 2, 2), (7, 3, 3)]), 300) == pytest.approx(300, rel=1e-3)


@pytest.mark.parametrize("keys", [["products", key] for key in WIDER_KEYS] + [WIDER_KEYS], ids="+".join)
def test_the_search_alone_comes_near_the_optimum(keys):
    ratios = [solve(case, "matheuristic", options={"work": 3}).cost / best.cost for case, best in proven(keys, 10)]
    assert min(ratios) >= 1 - 1e-9
    assert np.mean(ratios) < 1.03


def test_the_first_plan_fails_only_where_none_exists_unless_there_are_stocks_or_few_vehicles():
    instances = [wider_instance(Random(seed), ["storage", "available", "products"]) for seed in range(100)]
    found = [first_plan(Restated(instance).problem) is not None for instance in instances]
    assert found == [math.isfinite(wider_brute_force(instance)) for instance in instances]
    assert 20 < sum(found) < 95


def test_a_plan_survives_the_way_through_its_routes_and_each_subproblem():
    for instance, solution in proven(WIDER_KEYS, 20):
        restated = Restated(instance)
        problem = restated.problem
        routes = routes_of(problem, restated.decisions_of(solution.plan))
        for subproblem in subproblems.inbound_for(problem, routes), subproblems.outbound_for(problem, routes):
            plan = decisions_of(problem, subproblem.routes_of(*subproblem.allocations_of(routes)))
            assert check_plan(instance, restated.plan_of(plan)).total == pytest.approx(solution.cost)


@pytest.mark.parametrize("algorithm", ["auto", "matheuristic"])
def test_a_limit_on_work_gives_the_same_run_whatever_the_clock_does(monkeypatch, algorithm):
    first = solve(MIDDLING, algorithm, options={"work": 10, "seed": 4})
    other = solve(MIDDLING, algorithm, options={"work": 10, "seed": 5})
    ticks = iter(range(0, 10**9, 50))
    monkeypatch.setattr(Limits, "seconds_used", lambda _: next(ticks))
    assert solve(MIDDLING, algorithm, options={"work": 10, "seed": 4}).to_dict() == first.to_dict() != other.to_dict()
    assert first.stopped_by == "work"


def test_a_gap_ends_the_solve_and_is_of_the_avoidable_cost():
    for solution in solve(MIDDLING, gap=4), solve(MIDDLING, options={"gap": 4}):
        avoidable = solution.cost - MIDDLING.unavoidable_cost
        assert (solution.status, solution.stopped_by) == ("feasible", "gap")
        assert solution.avoidable_gap == pytest.approx((solution.cost - solution.lower_bound) / avoidable)
        assert 5 * solution.gap < solution.avoidable_gap <= 0.04


@pytest.mark.parametrize("gap", [-1, 101, math.nan])
def test_a_gap_that_is_no_percentage_is_refused(gap):
    with pytest.raises(InputError, match="the gap is a percentage from 0 to 100"):
        solve(MIDDLING, gap=gap)


def test_the_command_stops_at_a_gap_and_says_how_to_stop(write, monkeypatch):
    monkeypatch.setattr(watching, "QUIET_SECONDS", 0)
    monkeypatch.setattr(watching, "SECONDS_BETWEEN_LINES", 0)
    result = CliRunner().invoke(app, ["solve", write("many.json", json.dumps(MIDDLING.to_dict())), "--gap", "4"])
    assert result.exit_code == 0
    assert "stopped within the gap that was asked for" in result.stdout
    assert "of the avoidable cost" in result.stdout
    assert result.stderr.count("--gap or --seconds stops by itself") == 1


def test_products_without_a_demand_cost_their_holding():
    data = make(3, [(5, 1)], [], holding=2).to_dict() | {"products": [{"name": "a", "initial_stock": 4}]}
    solution = solve(Instance.from_dict(data), "matheuristic", options={"work": 1})
    assert (solution.status, solution.cost) == ("optimal", 24)
