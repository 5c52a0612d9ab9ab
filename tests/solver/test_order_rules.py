"""Sizes, lead times, receipts, safety stock, order limits, packs and backlog, against brute force."""

import json
import math
import pickle
import statistics
from contextlib import suppress
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest
from benchmarks.catalogue_cases import planner_case
from typer.testing import CliRunner

from lotsizer import (
    Dispatch,
    InfeasibleError,
    InputError,
    Instance,
    Plan,
    PlanError,
    ProductOrder,
    check_plan,
    plan_from_quantities,
    read_instance,
    solve,
)
from lotsizer.algorithms.wider import fix_and_optimise
from lotsizer.algorithms.wider.decomposition import search, tables
from lotsizer.algorithms.wider.decomposition.bound import DecompositionRelaxation
from lotsizer.algorithms.wider.decomposition.loop import anneal
from lotsizer.algorithms.wider.decomposition.netting import solve_netted
from lotsizer.cli import app
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from lotsizer.solving import feasibility
from oracle import ORDER_KEYS, PAPER_EXAMPLE, ROOT, WIDER_KEYS, changed, make, wider_brute_force, wider_instance

PAPER = Instance.from_dict(PAPER_EXAMPLE)
EXAMPLE = ROOT / "examples/order_rules.yaml"
OFFICE = read_instance(EXAMPLE)
ALL_KEYS = WIDER_KEYS + ORDER_KEYS


def drawn(keys, count, **size):
    for seed in range(count):
        with suppress(InputError):  # a size that fits no container
            yield wider_instance(Random(f"{keys}{seed}"), keys, **size)


def solvable(keys, count, **size):
    for instance in drawn(keys, count, **size):
        with suppress(InfeasibleError):
            yield instance, solve(instance, "mip")


def agrees_with_brute_force(instance):
    optimum = wider_brute_force(instance)
    if math.isinf(optimum):
        with pytest.raises(InfeasibleError) as error:
            solve(instance)
        assert math.isinf(wider_brute_force(instance, error.value.period))
        assert error.value.period == 1 or math.isfinite(wider_brute_force(instance, error.value.period - 1))
        return False
    for algorithm in "auto", "mip", "mip_facility":
        solution = solve(instance, algorithm)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum)), algorithm
    assert instance.unavoidable_cost <= optimum + 1e-9
    return True


@pytest.mark.parametrize("key", ORDER_KEYS)
def test_each_key_alone_and_with_each_other_matches_brute_force(key):
    pairs = [pair for pair in combinations(ALL_KEYS, 2) if pair[1] == key]
    assert sum(agrees_with_brute_force(case) for keys in [(key,), *pairs] for case in drawn(keys, 3)) >= 5


def test_all_keys_together_match_brute_force():
    assert sum(map(agrees_with_brute_force, drawn(ALL_KEYS, 60))) >= 5


@pytest.mark.parametrize("keys", [["available", key] for key in ORDER_KEYS] + [["storage", *ORDER_KEYS]], ids="+".join)
@pytest.mark.parametrize("most_levels", [3000, 2])
def test_the_bound_is_below_the_optimum(monkeypatch, keys, most_levels):
    monkeypatch.setattr(tables, "MOST_LEVELS", most_levels)
    shares = [
        DecompositionRelaxation(Restated(instance).problem, Limits()).improve(2 * best.cost + 1, 1e6, Limits())
        / best.cost
        for instance, best in solvable(keys, 16, periods=5, demands=6, quantity=6)
    ]
    assert max(shares) <= 1
    assert statistics.fmean(shares) > 0.93
    assert statistics.median(shares) > 0.98


def test_a_maximum_order_does_not_lift_the_bound_above_the_optimum():
    """Its orders of 6 and 4 units end at a level that no demand marks."""
    instance = changed(make(2, [(20, 1)], [(10, 2, 2)], holding=1), maximum_order=6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "MOST_LEVELS", 2)
        relaxation = DecompositionRelaxation(Restated(instance).problem, Limits())
        assert relaxation.improve(99, 1e6, Limits()) <= solve(instance).cost == 6


@pytest.mark.parametrize(
    "keys", [["products", *ORDER_KEYS], ["products", "dispatch_cost", "size", "receipts"]], ids=len
)
def test_the_search_alone_comes_near_the_optimum(keys):
    cases = list(solvable(keys, 12, periods=5, demands=6, quantity=6))
    ratios = [solve(case, "matheuristic", options={"work": 30}).cost / best.cost for case, best in cases]
    assert 1 - 1e-9 <= min(ratios) <= max(ratios) < 1.001


@pytest.mark.parametrize("keys", [[], ["dispatch_cost"]], ids=len)
def test_the_annealing_closes_much_of_the_gap_that_its_fresh_starts_leave(monkeypatch, keys):
    size = {"periods": 16, "products": 8, "demands": 80, "keys": keys, "filling": 2}
    cases = [planner_case(seed, ["minimum_order", "pack_size", "size"], **size).instance for seed in range(5)]

    def mean_gap():
        return statistics.fmean(solve(case, options={"work": 20}).avoidable_gap for case in cases)

    with_annealing = mean_gap()
    monkeypatch.setattr(
        search, "anneal", lambda state, schedule, best: anneal(state, schedule._replace(work=0.1), best)
    )
    assert with_annealing < min(0.05, 0.75 * mean_gap())


@pytest.mark.parametrize(
    "keys", [["lead_time", "receipts", "safety_stock", "initial_stock"], ["backlog_cost"]], ids=len
)
def test_exact_proves_one_product_without_windows(keys):
    checked = 0
    for instance, _ in solvable(keys, 25, periods=6, demands=7, quantity=9):
        points = changed(instance, demands=[d | {"earliest": d["latest"]} for d in instance.to_dict()["demands"]])
        solve_netted(best := Incumbent(Restated(points).problem), Limits())
        assert (best.proven, best.cost) == (True, pytest.approx(solve(points, "mip").cost))
        checked += 1
    assert checked > 10


def test_a_vast_backlog_cost_gives_no_false_proof():
    demands = [(10**5 * quantity, t, t) for t, quantity in enumerate([1, 3, 2, 1], 1)]
    plain = make(4, [(700_000, 9), (300_000, 5)], demands, setup=[20, 18, 10, 19], holding=1e-5)
    for rate in 1e9, 1e10, 1e11, 1e12:
        solve_netted(
            best := Incumbent(Restated(changed(plain, minimum_order=300_000, backlog_cost=rate)).problem), Limits()
        )
        assert max(event.bound or 0 for event in best.events) <= 39


@pytest.mark.parametrize("algorithm", ["auto", "mip", "matheuristic"])
def test_a_vast_backlog_cost_in_one_period_does_not_blur_that_of_the_next(algorithm):
    instance = changed(make(3, [(9, 0)], [(3, 2, 2)], setup=[99, 99, 0]), backlog_cost=[9e11 + 2.3, 2.3, 2.3])
    assert solve(instance, algorithm).cost == 6.9


def test_a_window_of_a_plan_with_every_key_is_solved_again_and_put_back():
    keys = ["products", "storage", "vehicles", *ORDER_KEYS]
    cases = list(solvable(keys, 20, periods=9, demands=9, quantity=6))
    for instance, optimum in cases:
        restated = Restated(instance)
        plan, best = restated.decisions_of(optimum.plan), Incumbent(restated.problem)
        poor = best.offer(plan._replace(vehicles=(2 * plan.vehicles).clip(max=restated.problem.vehicles.available)), "")
        for first, free in (1, [0, 1]), (4, [1]), (7, [0]):
            fix_and_optimise.improve(
                best, fix_and_optimise.Neighbourhood(first, first + 2, free[: restated.problem.product_count]), Limits()
            )
        assert check_plan(instance, restated.plan_of(best.plan)).total == pytest.approx(best.cost)
        assert optimum.cost - 1e-9 <= best.cost < poor
    assert len(cases) > 3


def test_a_large_instance_with_every_key_gets_a_plan_and_a_bound_without_highs(monkeypatch):
    monkeypatch.setattr("lotsizer.programmes.highs.load", None)
    instance = planner_case(0, ORDER_KEYS, periods=26, products=30, demands=500, keys=["storage", "vehicles"]).instance
    assert solve(instance, options={"work": 30}).avoidable_gap < 0.2


@pytest.mark.parametrize("rule", ["pack_size", "minimum_order", "safety_stock", "receipts"])
@pytest.mark.parametrize("keys", [[], ["products"], ["storage", "lead_time", "backlog_cost", "vehicles"]], ids=len)
def test_any_quantities_that_have_a_plan_are_completed_at_the_least_cost(rule, keys):
    random, with_surplus = Random(rule), 0
    for instance in (case for case in drawn([rule, *keys], 40, periods=2) if rule in case.extensions):
        total = sum(instance.to_order.values()) + random.randint(0, 4)
        quantities = [first := random.choice([0, random.randint(0, total), total]), total - first]
        names, least = list(instance.initial_stocks), math.inf
        for firsts in product(*(range(units + 1) if instance.products else [units] for units in quantities)):
            ordered = {(names[-1], t): units - firsts[t - 1] for t, units in enumerate(quantities, 1)}
            ordered |= {(names[0], t): units for t, units in enumerate(firsts, 1)}
            if keeps_the_order_rules(instance, ordered):
                least = min(least, wider_brute_force(instance, ordered=ordered))
        if math.isinf(least):
            with pytest.raises(PlanError):
                plan_from_quantities(instance, quantities)
        else:
            assert check_plan(instance, plan_from_quantities(instance, quantities)).total == pytest.approx(least)
            with_surplus += sum(quantities) > sum(instance.to_order.values())
    assert with_surplus


def keeps_the_order_rules(instance, ordered):
    pack, least, lead_time = map(instance.by_product, ("pack_size", "minimum_order", "lead_time"))
    return all(
        t > lead_time[name] and units >= least[name] and not units % (pack[name] or 1)
        for (name, t), units in ordered.items()
        if units
    )


@pytest.mark.parametrize(
    ("demand", "keys", "quantities", "cost"),
    [
        (1.5, {"pack_size": 0.1}, [0, 2.5], 3.5),  # one step, and so no rule on the quantity
        (2, {"safety_stock": [1, 0], "lead_time": 1}, [0, 5], 8),
        (2, {"products": [{"name": "a", "pack_size": 2}, {"name": "unused"}]}, [0, 3], 4),
        (2, {"minimum_order": 2}, [0, 10**11], 2 * 10**11 - 2),
    ],
)
def test_a_surplus_is_completed_wherever_the_checker_allows_one(demand, keys, quantities, cost):
    line = {"quantity": demand, "earliest": 2, "latest": 2, "product": "a" if "products" in keys else None}
    instance = changed(make(2, [(10**11, 0)], [], price=1, holding=1), demands=[line], **keys)
    assert check_plan(instance, plan_from_quantities(instance, quantities)).total == cost


def test_the_example_and_when_to_place_its_orders():
    result = json.loads(json.dumps(solve(OFFICE).to_dict()))
    assert (result["cost"], result["breakdown"]["backlog"]) == (923.2, 15)
    assert [order["placed"] for order in result["orders"]] == [{"chairs": 2, "desks": 1}, {"desks": 2}]
    assert solve(changed(PAPER, lead_time=1)).orders_frame()["placed"].tolist()[0] == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_the_command_lists_what_is_late_and_accepts_its_own_plan(write, suffix):
    solved = CliRunner().invoke(app, ["solve", str(EXAMPLE), "-o", f"plan.{suffix}", "--picture", "plan.svg"])
    assert "88%  1 × 12.5: chairs 28, desks 5 (place and book in 1)" in solved.stdout
    assert (
        "Late\n  demand  due  periods late  units\n       2    2             1      5  desks: Office 4" in solved.stdout
    )
    assert "red if late" in Path("plan.svg").read_text(encoding="utf-8")
    assert "backlog 15" in CliRunner().invoke(app, ["check", str(EXAMPLE), f"plan.{suffix}"]).stdout


@pytest.mark.parametrize(
    ("period", "chairs", "desks", "message"),
    [
        (2, 28, 5, "5 units of 'desks', which cannot arrive within the lead_time of 2"),
        (3, 16, 5, "16 units of 'chairs', below the minimum_order of 20"),
        (3, 27, 5, "27 units of 'chairs', which is no multiple of the pack_size of 4"),
        (3, 0, 13, "13 units of 'desks', above the maximum_order of 12"),
        (3, 36, 5, "its load takes 13.00 of room, but its containers hold 12.5"),
        (3, 24, 5, "stock of 'chairs' is 1, below the safety_stock of 2"),
    ],
)
def test_the_checker_knows_each_rule(period, chairs, desks, message):
    plan = solve(OFFICE).plan
    order = ProductOrder(period, chairs + desks, (1,), {"chairs": chairs, "desks": desks})
    with pytest.raises(PlanError, match=message):
        check_plan(OFFICE, plan._replace(orders=(order, plan.orders[1])))


def test_only_a_product_with_backlog_may_be_late_and_sizes_are_compared_exactly():
    plan = solve(OFFICE).plan
    with pytest.raises(PlanError, match=r"demand 1 in period 3: outside the window \[1, 2\]"):
        check_plan(OFFICE, Plan(plan.orders, (Dispatch(1, 3, 15), *plan.dispatches[1:])))
    demands = [{"product": "a", "quantity": 3, "earliest": 1, "latest": 1}]
    tenths = changed(make(1, [(0.3, 7)], []), products=[{"name": "a", "size": 0.1}], demands=demands)
    assert (solve(tenths).cost, tenths.decimals) == (7, 0)


def test_the_defaults_change_nothing_and_a_pack_of_one_means_whole_units():
    defaults = {"lead_time": 0, "receipts": [0] * 5, "safety_stock": 0, "minimum_order": 0, "pack_size": 1}
    assert solve(changed(PAPER, **defaults), "paper").to_dict() == solve(PAPER, "paper").to_dict()
    half = make(1, [(9, 0)], [(1.5, 1, 1)], price=1)
    assert (solve(half).cost, solve(changed(half, pack_size=1)).cost) == (1.5, 2)


@pytest.mark.parametrize("algorithm", ["exact", "paper", "genetic", "separate"])
def test_an_algorithm_of_the_basic_model_refuses_them(algorithm):
    with pytest.raises(InputError, match=f"`{algorithm}` cannot handle pack_size"):
        solve(changed(PAPER, pack_size=2), algorithm)


@pytest.mark.parametrize(
    ("desks", "period", "shortfall", "message"),
    [
        ({}, 2, 5, "lead_time of 2, so add initial_stock or receipts. With a backlog_cost"),
        ({"lead_time": 0, "maximum_order": 2}, 2, 1, "raise maximum_order, or widen windows. With a backlog_cost"),
        ({"lead_time": 0, "maximum_order": 5, "safety_stock": 6}, 1, 1, "lower safety_stock, or widen windows$"),
    ],
)
def test_no_plan_is_explained(desks, period, shortfall, message):
    chairs, own = OFFICE.to_dict()["products"]
    with pytest.raises(InfeasibleError, match=f"period {period} .*{shortfall} units of 'desks' .*{message}") as error:
        solve(changed(OFFICE, products=[chairs, own | {"backlog_cost": None} | desks]))
    copy = pickle.loads(pickle.dumps(error.value))
    assert (copy.period, copy.shortfall, copy.product) == (period, shortfall, "desks")


@pytest.mark.parametrize("algorithm", ["auto", "mip"])
def test_a_large_instance_without_a_plan_is_explained_once_none_is_found(monkeypatch, algorithm):
    monkeypatch.setattr(feasibility, "QUICK_TO_TEST", 0)
    with pytest.raises(InfeasibleError, match=r"period 2 .* 7 units are short; raise storage, lower minimum_order"):
        solve(changed(PAPER, minimum_order=20, storage=5), algorithm)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"minimum_order": 9, "maximum_order": 5}, r"minimum_order 9 is above maximum_order 5.*\(product 'chairs'\)"),
        ({"pack_size": 0}, r"pack_size: 0 is too small.*\(product 'chairs'\)"),
        ({"lead_time": 1.5}, r"lead_time: 1.5 is not a whole number.*\(product 'chairs'\)"),
        ({"size": 13}, "product 'chairs': size 13 fits no container, as the largest holds 12.5"),
    ],
)
def test_a_bad_value_names_its_product_and_its_key(keys, message):
    chairs, desks = OFFICE.to_dict()["products"]
    with pytest.raises(InputError, match=message):
        changed(OFFICE, products=[chairs | keys, desks])
    with pytest.raises(InputError, match="the instance's pack_size is of no product"):
        changed(OFFICE, pack_size=2)
