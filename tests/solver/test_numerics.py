"""Costs and quantities of very different sizes lead to no false claim."""

import math
from random import Random

import numpy as np
import pytest
from benchmarks.agreement import disagreement
from typer.testing import CliRunner

from lotsizer import Instance, Outcome, solve
from lotsizer.cli import app
from lotsizer.programmes import highs
from oracle import PAPER_EXAMPLE, ROOT, WIDER_KEYS, changed, make, wider_brute_force, wider_instance, with_vast_costs

PROVERS = ["auto", "mip", "mip_facility"]


def feasible_cases(vary, count):
    for seed in range(count):
        random = Random(seed)
        instance = vary(random, wider_instance(random, [key for key in WIDER_KEYS if random.random() < 0.35]))
        if math.isfinite(optimum := wider_brute_force(instance)):
            yield instance, optimum


def test_a_vast_cost_hides_no_small_one():
    proven = runs = 0
    for instance, optimum in feasible_cases(with_vast_costs, 60):
        for algorithm in PROVERS:
            solution, rounding = solve(instance, algorithm), max(1e-7, 3e-14 * optimum)
            assert solution.lower_bound <= optimum + rounding
            assert solution.status == "feasible" or solution.cost <= optimum + rounding
            proven, runs = proven + (solution.status == "optimal"), runs + 1
    assert proven > 0.9 * runs


def test_a_price_that_every_plan_pays_costs_no_proof():
    def dearer(random, instance):
        data = instance.to_dict()
        for owner in data, *data.get("products", []):
            owner["unit_cost"] = np.add(owner["unit_cost"], 10**9).tolist()
        return Instance.from_dict(data)

    for instance, optimum in feasible_cases(dearer, 30):
        for algorithm in PROVERS:
            solution = solve(instance, algorithm)
            assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum, rel=0, abs=1e-3))


@pytest.mark.parametrize("algorithm", PROVERS)
def test_a_forced_set_up_does_not_drown_the_rest(algorithm):
    instance = make(3, [(20, 1e-4)], [(18, 1, 1), (25, 2, 3)], setup=[1e12, 1e-4, 1e-4], holding=1e-6)
    solution = solve(instance, algorithm)
    assert (solution.status, solution.breakdown[2:]) == ("optimal", pytest.approx((3e-4, 25e-6)))


@pytest.mark.parametrize("algorithm", PROVERS)
@pytest.mark.parametrize("keys", [{}, {"dispatch_cost": 5}, {"storage": 3}])
def test_a_tiny_container_stays_in_the_model_of_a_vast_demand(algorithm, keys):
    instance = changed(make(2, [(1, 1)], [(9 * 10**11, 1, 2)], setup=7), **keys)
    assert solve(instance, algorithm, seconds=20).cost == 9 * 10**11 + 7 + keys.get("dispatch_cost", 0)


def test_exact_proves_its_plan_beside_a_prohibitive_holding_cost():
    demands = [(19, 1, 2), (19, 3, 4), (30, 4, 4)]
    instance = changed(
        make(4, [(46, 46), (53, 53)], demands, price=[3, 1, 2, 1], holding=[9e11, 0, 1, 0]), initial_stock=1
    )
    solution = solve(instance, "exact")
    assert (solution.status, solution.cost) == ("optimal", solve(instance, "mip").cost)


def test_a_users_bound_is_not_lifted_to_the_cost():
    instance = changed(Instance.from_dict(PAPER_EXAMPLE), unit_cost=10**9)
    best = solve(instance)
    solution = solve(instance, lambda _: Outcome(best.plan, lower_bound=best.cost - 20))
    assert (solution.status, solution.lower_bound) == ("feasible", best.cost - 20)


def test_a_failure_of_highs_is_a_message(monkeypatch):
    monkeypatch.setattr(highs, "run", lambda *_, **__: highs.Status.kSolveError)
    result = CliRunner().invoke(app, ["solve", str(ROOT / "examples/paper.yaml"), "-a", "mip"], catch_exceptions=False)
    assert (result.exit_code, result.output.startswith("error: HiGHS failed on this instance's numbers")) == (1, True)


@pytest.mark.parametrize("seed", [28, 76, 117, 161, 215, 589, 866, 1258, 1389])
def test_highs_proves_nothing_false_where_all_room_costs_the_same(seed):
    """With restarts, it cuts off the optimum of each of these."""
    assert disagreement(seed, "mip", level=True) is None
