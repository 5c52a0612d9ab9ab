import pytest

from lotsizer import Dispatch, Instance, Order, Outcome, Plan, PlanError, check_plan, solve
from oracle import PAPER_EXAMPLE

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
