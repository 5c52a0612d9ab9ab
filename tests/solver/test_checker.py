from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotsizer import Dispatch, Instance, Order, Outcome, Plan, PlanError, check_plan, solve
from lotsizer.checking.basic import cost_if_feasible
from lotsizer.checking.checker import audit_plan
from lotsizer.checking.tolerance import in_fifteen_digits
from oracle import PAPER_EXAMPLE, random_instance

INSTANCE = Instance.from_dict(PAPER_EXAMPLE)
FIRST, SECOND = Order(2, 10, (0, 1)), Order(4, 14, (1, 1))
DISPATCHES = (Dispatch(1, 2, 7), Dispatch(2, 4, 8), Dispatch(3, 4, 5), Dispatch(4, 4, 4))
PRINTED_PLAN = Plan((FIRST, SECOND), DISPATCHES)


def test_the_plan_in_print_is_feasible_at_248():
    assert check_plan(INSTANCE, PRINTED_PLAN) == (40, 72, 130, 6)


@pytest.mark.parametrize(
    ("orders", "dispatches", "message"),
    [
        ((Order(2, 10, (1, 0)), SECOND), DISPATCHES, "do not fit"),
        ((Order(2, 10, (4, -1)), SECOND), DISPATCHES, "none negative"),
        ((Order(2, 10, (2,)), SECOND), DISPATCHES, "give 2 counts"),
        ((Order(0, 10, (0, 1)), SECOND), DISPATCHES, "periods run from 1 to 5"),
        ((Order(3, 10, (0, 1)), SECOND), DISPATCHES, "period 2: stock is -7"),
        ((Order(2, 9.5, (0, 1)), SECOND), DISPATCHES, "type int"),
        ((FIRST, FIRST, SECOND), DISPATCHES, "already has an order"),
        ((FIRST, Order(4, 15, (1, 1))), DISPATCHES, "1 units are left"),
        ((FIRST, SECOND), DISPATCHES[:3], "demand 4: 0 of its 4"),
        ((FIRST, SECOND), (Dispatch(1, 3, 7), *DISPATCHES[1:]), "outside the window"),
        ((FIRST, SECOND), (*DISPATCHES, Dispatch(0, 4, 0)), "demands run from 1 to 4"),
        ((FIRST, SECOND), (*DISPATCHES, Dispatch(4, 4, 1), Dispatch(4, 5, -1)), "below zero"),
    ],
)
def test_each_broken_rule_is_named(orders, dispatches, message):
    with pytest.raises(PlanError, match=message):
        check_plan(INSTANCE, Plan(orders, dispatches))


def neighbours(plan):
    """The plan itself, and plans that differ from it in one number or one record, or by a moved or an unused unit."""

    def near(value):
        if isinstance(value, tuple):
            return [value[:-1], (*value, 0), *with_one_changed(value)]
        return [value - 1, value + 1, 0, -value, 10**6, float(value), np.int64(value)]

    def with_one_changed(values):
        return [(*values[:i], other, *values[i + 1 :]) for i, value in enumerate(values) for other in near(value)]

    yield plan
    for field, records in plan._asdict().items():
        for i, record in enumerate(records):
            less = record._replace(quantity=record.quantity - 1)
            replacements = [(), (record, record), *((record._make(other),) for other in with_one_changed(record))]
            for shift in -1, 0, 1:
                moved = record._replace(period=record.period + shift)
                replacements += [(less, moved._replace(quantity=1)), (record, moved._replace(quantity=0))]
                replacements.append((record._replace(quantity=record.quantity + 1), moved._replace(quantity=-1)))
            for replacement in replacements:
                yield plan._replace(**{field: (*records[:i], *replacement, *records[i + 1 :])})


def test_the_short_way_accepts_the_same_plans_as_the_full_audit_at_the_same_cost():
    accepted = refused = 0
    for seed in range(20):
        instance = random_instance(Random(seed), periods=6, demands=5, quantity=8)
        for plan in neighbours(solve(instance).plan):
            problems, breakdown = audit_plan(instance, plan)
            assert cost_if_feasible(instance, plan) == (None if problems else breakdown), problems
            accepted, refused = accepted + (not problems), refused + bool(problems)
    assert min(accepted, refused) > 500


def test_a_plan_of_lists_is_left_to_the_full_audit():
    plan = Plan([FIRST._replace(containers=[0, 1]), SECOND], list(DISPATCHES))
    assert cost_if_feasible(INSTANCE, plan) is None
    assert check_plan(INSTANCE, plan) == (40, 72, 130, 6)


@given(st.integers(0, 10**17), st.integers(0, 16), st.integers(-8, 8))
def test_a_cost_is_rounded_as_its_text_in_fifteen_digits_is(digits, decimals, noise):
    cost = digits / 10**decimals * (1 + noise * 2**-53)
    assert in_fifteen_digits(cost) == float(f"{cost:.15g}")


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (Plan((), DISPATCHES), "below zero"),
        (Outcome(PRINTED_PLAN, cost=246), "claims a cost of 246"),
        (Outcome(PRINTED_PLAN, lower_bound=249), "claims a lower bound of 249"),
        (Outcome(PRINTED_PLAN, lower_bound=float("nan")), "claims a lower bound of nan"),
        (None, r"return a lotsizer\.Plan"),
    ],
)
def test_solve_lets_no_false_result_out(result, message):
    with pytest.raises(PlanError, match=message):
        solve(INSTANCE, lambda _: result)
