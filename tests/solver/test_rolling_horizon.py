"""`Subhorizon`, and the example that rolls it over an instance."""

import math
from collections import Counter
from contextlib import suppress
from random import Random

import pytest
from examples.rolling_horizon import rolling_horizon

from lotsizer import Dispatch, InfeasibleError, InputError, Order, Plan, PlanError, Subhorizon, check_plan, solve
from oracle import ORDER_KEYS, WIDER_KEYS, changed, make, random_instance, wider_brute_force, wider_instance

LIMITS = {"storage", "available", "maximum_order"}


def rolled(instance, **options):
    return solve(instance, rolling_horizon, options=options)


def drawn(seed, periods=6, demands=6):
    """An instance with any keys, and with its own lead time for each product. Some have decimals, or free goods."""
    random = Random(seed)
    while True:
        keys = random.sample(WIDER_KEYS + ORDER_KEYS, random.randint(0, 6))
        with suppress(InputError):  # a size that fits no container
            data = wider_instance(random, keys, periods, demands).to_dict()
            owners = data.get("products", [data])
            for owner in owners if "lead_time" in keys else ():
                owner["lead_time"] = random.randint(0, 2)
                owner["backlog_cost"] = owner.get("backlog_cost", random.choice([None, 3]))
            for owner in owners if random.random() < 0.15 else ():
                owner |= {"unit_cost": 0, "holding_cost": 0}
            if periods > 3 and random.random() < 0.15:
                random.choice(data["demands"])["quantity"] += 0.1
            return changed(make(1, [(1, 0)], []), **data)


def optimum_of(instance):
    with suppress(InfeasibleError):
        return solve(instance, "mip")


def rolling_keeps_the_rules(seed):
    """Returns how the case ended. `solve` has the checker refuse any infeasible plan."""
    instance, random = drawn(seed), Random(seed)
    if not (best := optimum_of(instance)):
        with pytest.raises(InputError):
            rolled(instance, horizon=4)
        return "has no plan"
    frozen = random.randint(1, 3)
    assert rolled(instance, horizon=instance.periods, frozen=frozen).cost == pytest.approx(best.cost), seed
    horizon = frozen + max(instance.by_product("lead_time").values()) + random.randint(0, 2)
    has_limits = LIMITS.intersection(instance.extensions) or any(v.available is not None for v in instance.vehicles)
    try:
        cost = rolled(instance, horizon=horizon, frozen=frozen).cost
    except InputError as error:
        refusal = error
    else:
        assert cost >= best.cost - 1e-9, seed
        return "rolled"
    assert has_limits, seed
    assert type(refusal) is InputError, seed
    assert "try a longer horizon" in str(refusal), seed
    return "refused"


def the_rest_of_an_optimal_plan_is_optimal(seed):
    """Plans again in every period, each time to the end. Returns whether the instance has a plan."""
    if not (best := optimum_of(instance := drawn(seed))):
        return False
    plan = best.plan
    for first in range(1, instance.periods + 1):
        rest = Subhorizon(instance, first, instance.periods, plan)
        plan = rest.whole_plan(solve(rest.instance, "mip").plan)
        assert check_plan(instance, plan).total == pytest.approx(best.cost), (seed, first)
    return True


def test_a_rolling_plan_is_feasible_and_only_limits_can_leave_it_none():
    endings = Counter(map(rolling_keeps_the_rules, range(60)))
    assert endings["rolled"] > 30
    assert endings["refused"] > 0


def test_the_rest_of_an_optimal_plan_is_optimal():
    assert sum(map(the_rest_of_an_optimal_plan_is_optimal, range(60))) > 30


def test_the_whole_horizon_gives_the_optimum_of_a_brute_force():
    for instance in (drawn(seed, periods=3, demands=3) for seed in range(40)):
        if math.isfinite(optimum := wider_brute_force(instance)):
            assert rolled(instance, horizon=3).cost == pytest.approx(optimum)
        else:
            with pytest.raises(InfeasibleError):
                rolled(instance, horizon=3)


def test_the_plan_so_far_does_not_depend_on_demands_beyond_the_horizon():
    for seed in range(30):
        instance = random_instance(Random(seed), periods=10, demands=14, quantity=9)
        demands = [d | {"quantity": 50} if d["latest"] > 7 else d for d in instance.to_dict()["demands"]]
        plans = [rolled(each, horizon=4, inner="exact").plan for each in (instance, changed(instance, demands=demands))]
        ours, theirs = ([order for order in plan.orders if order.period <= 4] for plan in plans)
        assert ours == theirs


@pytest.mark.parametrize(
    ("horizon", "frozen", "orders", "cost", "solves", "changes"),
    [
        (1, 1, [(2, 10), (3, 10), (4, 10)], 300, 4, 0),
        (2, 1, [(2, 20), (4, 10)], 210, 3, 1),  # in period 2, the order of 10 for that period grows to 20
        (2, 2, [(2, 10), (3, 20)], 210, 2, 0),
        (3, 1, [(2, 30)], 130, 2, 1),
        (9, 2, [(2, 30)], 130, 1, 0),
    ],
)
def test_a_case_by_hand(horizon, frozen, orders, cost, solves, changes):
    instance = make(4, [(1, 0)], [(10, 2, 2), (10, 3, 3), (10, 4, 4)], setup=100, holding=1)
    solution = rolled(instance, horizon=horizon, frozen=frozen)
    assert ([order[:2] for order in solution.plan.orders], solution.cost) == (orders, cost)
    assert solution.counters == {"solves": solves, "plan_changes": changes}


def test_the_effort_is_that_of_all_solves():
    instance = random_instance(Random(1), periods=8, demands=20, quantity=9)
    start = Subhorizon(instance, 1, 6)
    first = solve(start.instance, "exact")
    second = solve(Subhorizon(instance, 3, 8, start.whole_plan(first.plan)).instance, "exact")
    states = rolled(instance, horizon=6, frozen=2, inner="exact").effort.states
    assert states == first.effort.states + second.effort.states > 0
    assert rolled(instance, horizon=6, frozen=2, inner="mip").effort.states is None


def test_a_window_keeps_its_open_part_and_waits_for_its_deadline():
    instance = make(6, [(1, 0)], [(10, 1, 4), (7, 2, 6), (5, 4, 5)], setup=[1, 2, 3, 4, 5, 6])
    plan = Plan((Order(1, 6, (6,)), Order(4, 4, (4,))), (Dispatch(1, 2, 4), Dispatch(1, 4, 6)))
    part = Subhorizon(instance, 3, 5, plan).instance
    assert [(demand.quantity, demand.earliest, demand.latest) for demand in part.demands] == [(6, 1, 2), (5, 2, 3)]
    assert (part.initial_stock, part.setup_cost, part.extensions) == (2, (3, 4, 5), ("initial_stock",))


def test_an_order_is_fixed_whole_once_its_longest_lead_time_begins():
    products = [{"name": "slow", "lead_time": 3}, {"name": "fast", "lead_time": 1}]
    demands = [{"product": name, "quantity": 5, "earliest": 4, "latest": 4} for name in ("slow", "fast")]
    instance = changed(make(5, [(10, 50)], [], holding=1), products=products, demands=demands)
    rest = Subhorizon(instance, 2, 5, plan := solve(instance).plan)
    assert rest.instance.by_product("receipts") == {"slow": (0, 0, 5, 0), "fast": (0, 0, 5, 0)}
    may_arrive = {name: list(map(bool, most)) for name, most in rest.instance.by_product("maximum_order").items()}
    assert may_arrive == {"slow": [False, False, False, True], "fast": [False, True, False, True]}
    assert rest.whole_plan(solve(rest.instance).plan) == plan


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ({}, {"horizon": 2, "frozen": 3}, "frozen must be from 1 to the horizon, 2, not 3"),
        ({}, {"frozen": 0}, "frozen must be from 1"),
        ({}, {"inner": "exakt"}, "did you mean 'exact'"),
        ({"lead_time": 2}, {"horizon": 2}, "make it at least 3"),
        ({"maximum_order": 4}, {"horizon": 2}, "cannot keep the limits of periods 3 to 4"),
        ({"pack_size": 2}, {"inner": "exact"}, "`exact` cannot handle pack_size"),
    ],
)
def test_what_cannot_be_rolled_is_refused(terms, options, message):
    with pytest.raises(InputError, match=message):
        rolled(changed(make(5, [(1, 0)], [(10, 4, 4)], holding=1), **terms), **options)


def test_a_subhorizon_refuses_wrong_periods_and_plans():
    instance = make(4, [(1, 0)], [(10, 1, 2), (10, 4, 4)])
    for first, last in (0, 2), (3, 2), (1, 5), (1.5, 3):
        with pytest.raises(InputError, match="no part of the horizon"):
            Subhorizon(instance, first, last)
    with pytest.raises(PlanError, match="demand 1: 0 of its 10 units leave before period 3"):
        Subhorizon(instance, 3, 4)
    with pytest.raises(PlanError, match="10 units more than have arrived"):
        Subhorizon(instance, 3, 4, Plan((), (Dispatch(1, 2, 10),)))
    with pytest.raises(PlanError, match="0 of its 10 units are dispatched"):
        Subhorizon(instance, 1, 2).whole_plan(Plan((), ()))
