import math
from random import Random

import pytest
from benchmarks.agreement import disagreement, tricky_instance, with_bounds
from hypothesis import given
from hypothesis import strategies as st

from lotsizer import Instance, solve
from lotsizer.algorithms.exact import dual_ascent, search
from lotsizer.problem.limits import Limits
from lotsizer.solving.built_in import BuiltInAttempt
from oracle import PAPER_EXAMPLE, brute_force, changed, instances, make, random_instance

MID_SIZED = instances(periods=14, demands=12, quantity=20, capacity=15)


def optimum(instance):
    solution = solve(instance, "exact")
    assert (solution.algorithm, solution.status, solution.lower_bound) == ("exact", "optimal", solution.cost)
    return solution.cost


@given(instances())
def test_matches_brute_force(instance):
    assert optimum(instance) == pytest.approx(brute_force(instance))


def test_matches_brute_force_when_costs_compete():
    for seed in range(400):
        instance = random_instance(Random(seed), periods=5, demands=4, quantity=3)
        assert optimum(instance) == pytest.approx(brute_force(instance)), seed


@pytest.mark.parametrize("seed", range(60))
def test_matches_the_mip(seed):
    instance = random_instance(Random(seed), periods=9, demands=10, quantity=12)
    reference = solve(instance, "mip_facility" if seed % 2 else "mip")
    assert reference.status == "optimal"
    assert optimum(instance) == pytest.approx(reference.cost, rel=1e-9)


def test_a_period_that_outgrows_its_arrays_starts_again_from_the_same_labels(monkeypatch):
    for seed in range(150):
        instance = random_instance(Random(seed), periods=16, demands=24, quantity=20)
        monkeypatch.setattr(search, "LABEL_LIMIT", math.inf)
        monkeypatch.setattr(search, "FIRST_POOL_SIZE", 1 << 16)
        roomy = solve(instance)
        monkeypatch.setattr(search, "FIRST_POOL_SIZE", 1)
        cramped = solve(instance)
        assert (cramped.status, cramped.cost) == ("optimal", roomy.cost), seed


@given(MID_SIZED, st.sampled_from([0.001, 7, 1e6]))
def test_scaling_every_cost_scales_the_optimum(instance, factor):
    def scaled(cost):
        return [factor * amount for amount in instance.per_period(cost)]

    costs = {key: scaled(getattr(instance, key)) for key in ("setup_cost", "unit_cost", "holding_cost")}
    containers = [{"capacity": c.capacity, "cost": scaled(c.cost)} for c in instance.containers]
    assert optimum(changed(instance, containers=containers, **costs)) == pytest.approx(factor * optimum(instance))


@given(MID_SIZED, st.randoms(use_true_random=False))
def test_the_order_of_demands_and_containers_does_not_matter(instance, random):
    data = instance.to_dict()
    random.shuffle(data["demands"])
    random.shuffle(data["containers"])
    assert optimum(Instance.from_dict(data)) == pytest.approx(optimum(instance))


@given(MID_SIZED)
def test_splitting_demands_changes_nothing(instance):
    halves = [
        demand | {"quantity": part}
        for demand in instance.to_dict()["demands"]
        for part in (demand["quantity"] // 2, (demand["quantity"] + 1) // 2)
    ]
    assert optimum(changed(instance, demands=halves)) == pytest.approx(optimum(instance))


@given(MID_SIZED, st.integers(0, 3), st.integers(0, 3))
def test_wider_windows_never_cost_more(instance, sooner, later):
    demands = instance.to_dict()["demands"]
    for demand in demands[::2]:
        demand["earliest"] = max(1, demand["earliest"] - sooner)
        demand["latest"] = min(instance.periods, demand["latest"] + later)
    assert optimum(changed(instance, demands=demands)) <= optimum(instance) + 1e-9


def test_known_optima():
    example = Instance.from_dict(PAPER_EXAMPLE)
    demands = example.to_dict()["demands"]
    demands[1]["earliest"] = 2
    assert optimum(example) == 246
    assert optimum(changed(example, demands=demands)) == 240
    assert optimum(make(3, [(10, 30)], [(5, 1, 1), (10, 2, 2), (10, 3, 3), (15, 1, 3)], setup=5, holding=1)) == 135


def test_a_rising_price_leaves_a_container_part_empty():
    """Filling period 2's container would displace units that are cheaper in period 1."""
    instance = make(2, [(10, 1)], [(10, 1, 2), (3, 2, 2)], price=[1, 2], holding=5)
    assert [order.quantity for order in solve(instance).plan.orders] == [10, 3]
    assert optimum(instance) == 18


def test_bulk_quantities_do_not_overflow():
    instance = make(3, [(1, 2), (10**11, 10**12)], [(10**11 + 1, 1, 1), (8 * 10**11, 3, 3)], setup=7, holding=1)
    assert optimum(instance) == 2 * (9 * 10**11 + 1) + 14


def test_a_huge_price_does_not_drown_the_freight_in_rounding():
    solution = solve(make(1, [(2, 7)], [(10**8 + 1, 1, 1)], price=10**9), memory_mb=10)
    assert solution.lower_bound <= solution.cost == pytest.approx(10**9 * (10**8 + 1) + 7 * 50_000_001, rel=1e-14)


def test_loading_the_containers_of_a_stopped_search_stays_small():
    """The list of all useful mixes would have 10**11 entries."""
    solution = solve(make(1, [(1, 2), (10**11, 10**11)], [(10**12 - 1, 1, 1)]), memory_mb=10)
    assert solution.lower_bound <= 10**12 <= solution.cost


def test_a_search_cut_short_brackets_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "FIRST_POOL_SIZE", 2)
    monkeypatch.setattr(dual_ascent, "MOST_STEPS", 60)  # so few that the ascent cannot look far back
    stopped = 0
    for seed in range(200):
        instance = random_instance(Random(seed), periods=16, demands=20, quantity=12)
        solution, best = solve(instance, "exact", memory_mb=(1 + seed % 20) * 2e-3), optimum(instance)
        assert solution.lower_bound - 1e-9 <= best <= solution.cost + 1e-9, seed
        stopped += (solution.status, solution.stopped_by) == ("feasible", "memory")
    assert stopped > 50


def test_with_no_time_at_all_there_is_still_a_plan_and_a_bound():
    instance = Instance.from_dict(PAPER_EXAMPLE)
    solution = solve(instance, seconds=1e-9)
    assert (solution.status, solution.stopped_by) == ("feasible", "time")
    assert 0 < solution.lower_bound <= 246 <= solution.cost


def test_progress_ends_at_one():
    shares = []
    solve(Instance.from_dict(PAPER_EXAMPLE), "exact", progress=shares.append)
    assert shares[-1] == 1


@pytest.mark.parametrize("first_seed", range(0, 600, 100))
def test_agrees_with_the_mip_on_instances_that_are_built_to_trip_it(first_seed):
    """A slice of `python -m benchmarks.agreement`."""
    assert list(filter(None, map(disagreement, range(first_seed, first_seed + 100)))) == []


@given(instances())
def test_the_passes_with_bounds_match_brute_force(instance):
    with with_bounds():
        assert optimum(instance) == pytest.approx(brute_force(instance))


def test_no_bound_along_the_way_is_above_the_optimum(monkeypatch):
    monkeypatch.setattr(search, "SUBGRADIENT_WORK", 0)
    for seed in range(500):
        instance = tricky_instance(seed)
        best, attempt = optimum(instance), BuiltInAttempt(instance, "exact")
        with with_bounds():
            attempt.run(Limits())
        paid, events = attempt.best.unavoidable, attempt.best.events
        assert events
        assert all(paid + bound <= best * (1 + 1e-9) for _, _, bound in events if bound is not None), seed
        assert all(best <= (paid + cost) * (1 + 1e-9) for _, cost, _ in events if cost is not None), seed


def test_the_first_bound_knows_that_a_small_order_pays_for_a_whole_container():
    instance = make(4, [(1000, 50)], [(1, t, t) for t in range(1, 5)], holding=100)
    assert solve(instance, "exact", seconds=1e-9).lower_bound == pytest.approx(200)


def test_a_finer_unit_makes_hardly_more_labels():
    def in_units_of(size):
        demands = [((37 * t % 90 + 5) * size + t % 7, max(1, t - t % 5), t) for t in range(1, 31)]
        containers = [(80 * size + 1, 100), (200 * size + 3, 210)]
        prices = [(3 + 0.05 * t) / size for t in range(30)]
        return solve(make(30, containers, demands, setup=40, price=prices, holding=0.1 / size), "exact")

    coarse, fine = in_units_of(100), in_units_of(10**8)
    assert coarse.status == fine.status == "optimal"
    assert fine.effort.transitions < 2 * coarse.effort.transitions


def test_the_worked_example_of_the_proof():
    instance = make(3, [(10, 8)], [(8, 1, 3), (6, 3, 3), (5, 1, 1)], price=[1, 4, 3], holding=5)
    assert [(t, units) for t, units, _ in solve(instance, "exact").plan.orders] == [(1, 10), (3, 9)]
    assert optimum(instance) == brute_force(instance) == 53


def test_a_prohibitive_price_in_one_period_does_not_drown_the_others():
    demands = [(10**9 + 7, 1, 3), (3, 3, 3)]
    instance = make(3, [(2 * 10**9, 1)], demands, price=[1e-9, 1e12, 2e-9], holding=[1e12, 0, 0])
    assert optimum(instance) == pytest.approx(2 + 1e-9 * (10**9 + 7) + 2e-9 * 3, rel=1e-12)
