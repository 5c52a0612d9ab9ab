import math
from collections import Counter
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from benchmarks.capacitated import capacitated_instance, small_instance, verdict

from lotsizer import InfeasibleError, Instance, solve
from lotsizer.algorithms.capacitated import kernels, recursion
from lotsizer.algorithms.capacitated.grid import grid_of
from lotsizer.problem.limits import Limits
from lotsizer.solving.attempt import Attempt
from oracle import ORDER_KEYS, changed, wider_brute_force, wider_instance, with_vast_costs

KEYS = ["initial_stock", "storage", "available", *(key for key in ORDER_KEYS if key != "size")]


def scarce(periods=40, lot=1):
    """Return an instance whose containers are so scarce that it must build up stock."""
    random = Random(1)
    return Instance(
        periods=periods,
        setup_cost=30,
        unit_cost=[random.uniform(1, 2) / lot for _ in range(periods)],
        holding_cost=0.3 / lot,
        containers=[{"capacity": size * lot, "cost": 4 * size + 20, "available": 1} for size in (31, 47)],
        demands=[{"quantity": random.randint(20, 78) * lot, "earliest": t, "latest": t} for t in range(1, periods + 1)],
    )


def tiny(seed):
    """Return an instance for the brute force. One in three has a size, and a set-up cost of its product."""
    random = Random(seed)
    keys = random.sample(KEYS, random.randint(1, 5))
    data = wider_instance(random, keys, periods=random.randint(2, 4), demands=3).to_dict()
    if seed % 3 == 0:
        own = {key: data.pop(key) for key in keys if key in data and key != "storage"}
        data["products"] = [own | {"name": "a", "size": random.choice([0.25, 0.5, 1]), "setup_cost": 2}]
        data["demands"] = [demand | {"product": "a"} for demand in data["demands"]]
    return Instance.from_dict(data)


def best_of(instance):
    return Attempt(instance, "capacitated").best


def test_the_sliding_minimum_is_that_of_its_definition_also_in_place():
    random = np.random.default_rng(1)
    for most in range(14):
        source = np.where(random.random(12) < 0.3, math.inf, random.integers(0, 40, 12))
        expected = [min(source[x], *(source[x - d] + 3 + 2 * d for d in range(min(x, most) + 1))) for x in range(12)]
        kernels.add_any_load(source, source, most, 3.0, 2.0, np.empty(12))
        assert source.tolist() == expected


def test_the_recursion_agrees_with_brute_force_on_all_keys():
    verdicts = Counter(verdict(instance, wider_brute_force(instance)) for instance in map(tiny, range(150)))
    assert set(verdicts) == {"Proven", "Only a bound", "No plan exists"}
    assert verdicts["Proven"] > 90


def test_vast_costs_lead_to_no_false_proof():
    instances = [with_vast_costs(Random(seed), tiny(seed)) for seed in range(80)]
    for instance in instances:
        best = best_of(instance)
        if found := recursion.recursion_within(best.problem, Limits()):
            found.run(Limits(), best)
        ceiling = wider_brute_force(instance) * (1 + 1e-13) + 1e-9
        assert (best.cost if best.proven else best.bound) + best.unavoidable <= ceiling


def test_the_recursion_agrees_with_the_mip():
    verdicts = Counter()
    for instance in map(small_instance, range(25)):
        with suppress(InfeasibleError):
            verdicts[verdict(instance, solve(instance, "mip").cost)] += 1
    assert set(verdicts) <= {"Proven", "Only a bound", "Too large"}
    assert verdicts["Proven"] > 18


def test_the_cheapest_containers_are_found_where_the_quick_choice_misses_them(monkeypatch):
    random = Random(3)
    sizes = [97, 101, 103, 107, 109, 113]
    containers = [{"capacity": size, "cost": size + random.random() / 10} for size in sizes]
    demands = [{"quantity": random.randint(3000, 9000), "earliest": t, "latest": t} for t in range(1, 5)]
    instance = Instance(periods=4, setup_cost=0, unit_cost=0, holding_cost=9, containers=containers, demands=demands)
    optimum = solve(instance, "exact").cost
    assert verdict(instance, optimum) == "Proven"
    monkeypatch.setattr(recursion.Freight, "cheapest_counts", lambda *_: None)
    assert verdict(instance, optimum) == "FAULT: no proof"


def test_auto_proves_scarce_containers_in_any_unit_with_the_same_states():
    plain, fine = (solve(scarce(lot=lot), options={"work": 5}) for lot in (1, 10**6))
    assert (plain.status, plain.algorithm) == (fine.status, fine.algorithm) == ("optimal", "capacitated")
    assert (fine.cost, fine.effort) == (pytest.approx(plain.cost), plain.effort)
    assert grid_of(best_of(changed(scarce(lot=10), initial_stock=15)).problem).step == 5


def test_auto_closes_the_gap_that_nested_windows_leave():
    instances = (capacitated_instance(seed, 6, 5, has_rules=False, may_nest=True) for seed in range(400))
    for instance in instances:
        best = best_of(instance)
        if found := recursion.recursion_within(best.problem, Limits()):
            found.run(Limits(), best)
        if best.has_bound and not best.proven:
            solution = solve(instance)
            assert (solution.status, solution.cost) == ("optimal", pytest.approx(solve(instance, "mip").cost))
            return
    pytest.fail("no instance left a gap")


def test_the_recursion_is_not_started_beyond_the_limits():
    problem = best_of(scarce()).problem
    little_work = Limits()
    little_work.work = recursion.recursion_within(problem, Limits()).work - 1
    for limits in little_work, Limits(memory_mb=0.05), Limits(seconds=1e-6):
        assert recursion.recursion_within(problem, limits) is None
    solution = solve(scarce(), options={"work": 0.1})
    assert (solution.status, solution.stopped_by) == ("feasible", "work")


def test_an_interrupt_in_the_recursion_leaves_the_first_plan_and_no_proof(monkeypatch):
    order = recursion.Recursion._order

    def interrupted_order(self, t, before, after, scratch, limits):
        assert t <= 20
        if t == 20:
            limits.interrupt()
        return order(self, t, before, after, scratch, limits)

    monkeypatch.setattr(recursion.Recursion, "_order", interrupted_order)
    solution = solve(scarce())
    assert (solution.status, solution.stopped_by) == ("feasible", "interrupt")
