"""Stock, storage, scarce containers, products and departures, against brute force."""

import json
import math
import pickle
from contextlib import suppress
from itertools import combinations
from random import Random

import pytest
from benchmarks.agreement import disagreement

from lotsizer import (
    Departure,
    Dispatch,
    InfeasibleError,
    InputError,
    Instance,
    Order,
    Plan,
    PlanError,
    ProductOrder,
    VehiclePlan,
    check_plan,
    plan_from_quantities,
    solve,
)
from lotsizer.algorithms.exact.search import solve_part
from lotsizer.algorithms.wider import fix_and_optimise
from lotsizer.algorithms.wider.cost_splitting import bound_by_cost_splitting
from lotsizer.algorithms.wider.restriction import Restriction
from lotsizer.kernels.first import first_plan
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.relaxing import less_unavoidable, without_limits
from lotsizer.problem.restating import Restated
from lotsizer.solving.built_in import BuiltInAttempt
from oracle import PAPER_EXAMPLE, WIDER_KEYS, changed, finely_counted, make, wider_brute_force, wider_instance

PAPER = Instance.from_dict(PAPER_EXAMPLE)
COMBINATIONS = [keys for size in (1, 2, len(WIDER_KEYS)) for keys in combinations(WIDER_KEYS, size)]


def agrees_with_brute_force(instance):
    optimum = wider_brute_force(instance)
    if math.isinf(optimum):
        with pytest.raises(InfeasibleError) as error:
            solve(instance)
        period = error.value.period
        assert math.isinf(wider_brute_force(instance, period))
        assert period == 1 or math.isfinite(wider_brute_force(instance, period - 1))
        return
    for algorithm in "auto", "mip", "mip_facility":
        solution = solve(instance, algorithm)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum)), algorithm
    rounded = solve(instance, "mip", options={"rounding": True})
    assert (rounded.status, rounded.cost) == ("optimal", pytest.approx(optimum))
    bound_by_cost_splitting(split := Incumbent(Restated(instance).problem), Limits())
    assert max(event.bound or 0 for event in split.events) <= optimum + 1e-9
    exact_solves_or_rightly_refuses(instance, optimum)


def exact_solves_or_rightly_refuses(instance, optimum):
    if foreign := [key for key in instance.extensions if key in ("products", "dispatch_cost", "vehicles")]:
        with pytest.raises(InputError, match=f"`exact` cannot handle {' and '.join(foreign)}; use `auto`"):
            solve(instance, "exact")
    elif keeps_its_limits_unasked(instance):
        solution = solve(instance, "exact")
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum))
    else:
        with pytest.raises(InputError, match="where the limit binds"):
            solve(instance, "exact")


def keeps_its_limits_unasked(instance):
    restated = Restated(instance)
    plan = solve_part(without_limits(less_unavoidable(restated.problem)[0]), Limits())[0]
    try:
        return bool(check_plan(instance, restated.plan_of(plan)))
    except PlanError:
        assert {"storage", "available"} & set(instance.extensions)
        return False


@pytest.mark.parametrize("keys", COMBINATIONS, ids="+".join)
def test_each_key_each_pair_and_all_together_match_brute_force(keys):
    for seed in range(6):
        agrees_with_brute_force(wider_instance(Random(f"{keys}{seed}"), keys))


@pytest.mark.parametrize(
    ("keys", "seed", "optimum"),
    [
        (("initial_stock", "storage", "dispatch_cost", "vehicles"), 102, 32.8000184),
        (("available", "vehicles"), 156, 56.3000175),
        (("initial_stock", "available", "products", "dispatch_cost"), 170, 36.400031),
        (("available",), 1020, 55.9000182),
        (("initial_stock", "available", "dispatch_cost"), 1083, 14.1000045),
        (("initial_stock", "products", "dispatch_cost"), 1150, 24.5000153),
    ],
)
def test_a_few_units_in_millions_mislead_neither_mip(keys, seed, optimum):
    random = Random(f"{keys}{seed}")
    instance = finely_counted(random, wider_instance(random, keys))
    for algorithm in "auto", "mip", "mip_facility":
        solution = solve(instance, algorithm)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum, rel=1e-9)), algorithm


def test_exact_with_initial_stock_agrees_with_the_mip_on_tricky_instances():
    assert [fault for seed in range(200) if (fault := disagreement(seed, "mip", stocked=True))] == []


def test_initial_stock_is_not_netted_off_the_first_deadline():
    """The stock should serve the demand that opens first, and the order the one that is due first."""
    instance = changed(make(5, [(9, 1)], [(1, 1, 5), (1, 3, 3)], holding=10), initial_stock=1)
    solution = solve(instance, "exact")
    assert (solution.cost, solution.plan.orders) == (1, (Order(3, 1, (1,)),))


def test_stock_beyond_the_demand_is_held_to_the_end():
    solution = solve(changed(PAPER, initial_stock=30), "exact")
    assert (solution.status, solution.plan.orders, solution.cost) == ("optimal", (), 3 * 23 + 2 * 6)


def test_a_holding_cost_that_blurs_the_search_gives_no_false_proof():
    instance = changed(make(3, [(5, 0.25)], [(7, 1, 3)], setup=[0.5, 0.25, 0.375], holding=1e12), initial_stock=2)
    solution = solve(instance, "exact")
    assert solution.lower_bound <= 0.5 <= solution.cost
    assert solution.status == "feasible" or solution.cost == 0.5


@pytest.mark.parametrize(
    ("keys", "period", "shortfall", "message"),
    [
        ({"containers": [{"capacity": 5, "cost": 1, "available": [1, 0, 9, 9, 9]}]}, 2, 2, "cannot be served"),
        ({"containers": [{"capacity": 10, "cost": 1, "available": 1}], "storage": 1}, 4, 2, "cannot be served"),
        ({"initial_stock": 12.5, "storage": 4}, 1, 1.5, "cannot be stored"),
        ({"vehicles": [{"capacity": 6, "cost": 1, "available": 2}]}, 4, 1, "cannot be served"),
    ],
)
@pytest.mark.parametrize("algorithm", ["auto", "exact", "paper", "mip", lambda instance: None])
def test_an_instance_without_a_plan_names_the_period_and_the_shortfall(keys, period, shortfall, message, algorithm):
    with pytest.raises(InfeasibleError, match=rf"period {period} {message}.* {shortfall} units") as error:
        solve(changed(PAPER, **keys), algorithm)
    copy = pickle.loads(pickle.dumps(error.value))
    assert (copy.period, copy.shortfall) == (period, shortfall)


@pytest.mark.parametrize("key", WIDER_KEYS)
def test_paper_refuses_each_key_by_name(key):
    instances = (wider_instance(Random(seed), [key]) for seed in range(20))
    instance = next(instance for instance in instances if math.isfinite(wider_brute_force(instance)))
    with pytest.raises(InputError, match=f"`paper` cannot handle {key}; use `auto`"):
        solve(instance, "paper")


def test_exact_takes_closed_periods_and_slack_limits_but_refuses_one_that_binds():
    closed = [{**container, "available": [9, 9, 9, 0, 9]} for container in PAPER_EXAMPLE["containers"]]
    instance = changed(PAPER, containers=closed, storage=100)
    assert solve(instance, "exact").cost == solve(instance, "mip").cost > 246
    with pytest.raises(InputError, match=r"`exact` cannot handle storage where the limit binds.*use `auto`"):
        solve(changed(PAPER, storage=0), "exact")


def test_products_that_are_alike_go_to_exact():
    demands = [demand | {"product": "ab"[i % 2]} for i, demand in enumerate(PAPER_EXAMPLE["demands"])]
    solution = solve(changed(PAPER, demands=demands, products=[{"name": "a"}, {"name": "b"}]))
    assert (solution.algorithm, solution.status, solution.cost) == ("exact", "optimal", 246)


def test_the_basic_model_keeps_its_tuples_and_its_data():
    instance = changed(PAPER, initial_stock=0, dispatch_cost=0, products=[], vehicles=[], storage=None)
    solution = solve(instance)
    assert instance.to_dict() == PAPER.to_dict() == PAPER_EXAMPLE
    assert (len(solution.plan), len(solution.plan.orders[0]), len(solution.breakdown)) == (2, 3, 4)
    assert "departures" not in solution.to_dict()


SHOP = {
    "periods": 2,
    "setup_cost": 10,
    "unit_cost": 1,
    "holding_cost": 2,
    "containers": [{"capacity": 9, "cost": 20, "available": 1}],
    "products": [{"name": "bolts", "setup_cost": 3}, {"name": "nuts", "holding_cost": 5, "initial_stock": 1}],
    "demands": [
        {"quantity": 4, "earliest": 1, "latest": 2, "product": "bolts"},
        {"quantity": 6, "earliest": 2, "latest": 2, "product": "nuts"},
    ],
    "storage": 1,
    "dispatch_cost": 7,
    "vehicles": [{"capacity": 5, "cost": 4, "available": 2}],
}
SHOP_PLAN = VehiclePlan(
    (ProductOrder(2, 9, (1,), {"bolts": 4, "nuts": 5}),), (Dispatch(1, 2, 4), Dispatch(2, 2, 6)), (Departure(2, (2,)),)
)


def test_every_kind_of_cost_is_priced_and_reported():
    solution = solve(Instance.from_dict(SHOP))
    assert (solution.plan, isinstance(solution.plan, Plan)) == (SHOP_PLAN, True)
    result = json.loads(json.dumps(solution.to_dict()))
    kinds = {"setup": 10, "purchase": 9, "freight": 20, "holding": 5, "product_setup": 3, "dispatch": 7, "vehicles": 8}
    assert (result["breakdown"], result["cost"]) == (kinds, 62)
    assert result["orders"] == [{"period": 2, "quantity": 9, "containers": [1], "products": {"bolts": 4, "nuts": 5}}]
    assert result["departures"] == [{"period": 2, "vehicles": [2]}]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": (Order(2, 9, (1,)),)}, "give its units by product"),
        ({"orders": (ProductOrder(2, 9, (1,), {"bolts": 4, "nut": 5}),)}, "no product 'nut'"),
        ({"orders": (ProductOrder(2, 9, (1,), {"bolts": 4, "nuts": 4}),)}, "add up to 8 units, not 9"),
        ({"orders": (ProductOrder(2, 9, (1,), {"bolts": 5, "nuts": 4}),)}, "stock of 'nuts' is -1"),
        ({"orders": (ProductOrder(2, 9, (2,), {"bolts": 4, "nuts": 5}),)}, "2 containers of type 1, but 1"),
        ({"orders": (ProductOrder(1, 9, (1,), {"bolts": 4, "nuts": 5}),)}, "stock is 10, but storage holds 1"),
        ({"departures": ()}, "10 units leave, but no vehicle"),
        ({"departures": (Departure(2, (1,)),)}, "10 units do not fit in vehicles that hold 5"),
        ({"departures": (Departure(2, (3,)),)}, "3 vehicles of type 1, but 2"),
    ],
)
def test_the_checker_knows_the_wider_rules(change, message):
    with pytest.raises(PlanError, match=message):
        check_plan(Instance.from_dict(SHOP), SHOP_PLAN._replace(**change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"products": SHOP["products"][:1]}, r"demands\[2\].product: 'nuts' is not among the products"),
        ({"products": []}, "the instance has no products"),
        ({"products": SHOP["products"] * 2}, "'bolts' is listed twice"),
        ({"demands": PAPER_EXAMPLE["demands"][:1]}, r"demands\[1\].product: missing"),
        ({"initial_stock": 1}, "give each product its own"),
        ({"storage": [1, 2, 3]}, "storage: the list has 3 limits"),
        ({"vehicles": [{"capacity": 5, "cost": 1, "available": 1.5}]}, "available: 1.5 is not a whole number"),
    ],
)
def test_faulty_keys_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(SHOP | change)


@pytest.mark.parametrize("keys", [["initial_stock"], ["available"], ["products", "vehicles"]], ids="+".join)
def test_the_optimal_quantities_give_an_optimal_plan(keys):
    instances = [wider_instance(Random(seed), keys) for seed in range(10)]
    for instance in (instance for instance in instances if math.isfinite(wider_brute_force(instance))):
        solution = solve(instance)
        quantities = {order.period: order.quantity for order in solution.plan.orders}
        plan = plan_from_quantities(instance, [quantities.get(t, 0) for t in (1, 2, 3)])
        assert check_plan(instance, plan).total == pytest.approx(solution.cost)


def feasible_instances(keys, count, **size):
    for seed in range(100 * count):
        instance = wider_instance(Random(seed), keys, **size)
        with suppress(InfeasibleError):
            yield instance, solve(instance, "matheuristic", seconds=0.2)
            if not (count := count - 1):
                return
    raise AssertionError("too few are feasible")


@pytest.mark.parametrize("keys", [WIDER_KEYS, ["initial_stock", "dispatch_cost"]], ids="+".join)
def test_a_restriction_is_a_feasible_plan_that_fits_back_in(keys):
    for instance, solution in feasible_instances(keys, 3, periods=8, demands=8, quantity=9):
        attempt = BuiltInAttempt(instance, "matheuristic")
        attempt.run(Limits(0.2))
        problem, cost = attempt.best.problem, attempt.solution(None, Limits()).cost
        assert cost >= solution.lower_bound - 1e-9
        for first, last, free in (1, 3, 0), (3, 6, 1), (5, 8, 0):
            restriction = Restriction(problem, attempt.best.plan, first, last, range(problem.product_count)[-free:])
            assert broken_rule(restriction.problem, restriction.plan) is None
            plan = attempt.restated.plan_of(restriction.put_back(restriction.plan))
            assert check_plan(instance, plan).total == pytest.approx(cost)


def test_a_window_over_the_whole_horizon_improves_a_poor_plan_to_the_optimum():
    improved = 0
    for seed in range(12):
        instance = wider_instance(Random(seed), ["products", "dispatch_cost"], periods=5, demands=8, quantity=9)
        restated, optimum = Restated(instance), solve(instance, "mip").cost
        best = Incumbent(restated.problem)
        poor = best.offer(first_plan(restated.problem), "")
        fix_and_optimise.improve(best, fix_and_optimise.Neighbourhood(1, 5, [0, 1]), Limits(), effort=100)
        assert check_plan(instance, restated.plan_of(best.plan)).total == pytest.approx(optimum)
        improved += best.cost < poor - 1e-6
    assert improved >= 6


def test_where_the_whole_mip_does_not_fit_the_search_betters_the_first_plan():
    instance = wider_instance(Random(2), ["products", "vehicles"], periods=8, demands=12, quantity=20)
    first, improved = (solve(instance, "matheuristic", memory_mb=limit) for limit in (0.05, 0.5))
    assert (first.stopped_by, improved.stopped_by) == ("memory", "memory")
    assert improved.cost < first.cost


def test_the_matheuristic_has_a_plan_and_a_bound_at_any_limit_and_ends_with_a_proof():
    keys = ["products", "initial_stock", "dispatch_cost"]
    instance = wider_instance(Random(1), keys, periods=16, demands=20, quantity=20)
    optimum = solve(instance, "mip").cost
    for limits in {"seconds": 1e-4}, {"seconds": 0.1}, {"memory_mb": 0.01}:
        solution = solve(instance, "matheuristic", **limits)
        assert solution.lower_bound <= optimum * (1 + 1e-9) <= solution.cost * (1 + 2e-9)
    solution = solve(instance, "matheuristic")
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("keys", [[], WIDER_KEYS[:3], WIDER_KEYS], ids="+".join)
def test_decimal_quantities_cost_what_the_same_in_a_smaller_unit_do(keys):
    def in_hundreds(value, key=""):
        if isinstance(value, dict):
            return {name: in_hundreds(part, name) for name, part in value.items()}
        if isinstance(value, list):
            return [in_hundreds(entry, key) for entry in value]
        if key in ("quantity", "capacity", "initial_stock", "storage"):
            return value / 100
        return value * 100 if key in ("unit_cost", "holding_cost") else value

    for instance, _ in feasible_instances(keys, 4, quantity=30):
        solution = solve(Instance.from_dict(in_hundreds(instance.to_dict())))
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(solve(instance).cost))
        assert all(round(dispatch.quantity, 2) == dispatch.quantity for dispatch in solution.plan.dispatches)
