"""Audit and price a plan from the model's definition. No algorithm's logic is used here."""

import math
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from lotsizer.errors import PlanError
from lotsizer.instance import Instance
from lotsizer.plan import Plan


class CostBreakdown(NamedTuple):
    """A plan's cost by kind."""

    setup: float
    purchase: float
    freight: float
    holding: float

    @property
    def total(self) -> float:
        """The four kinds together."""
        return _add(list(self))


def check_plan(instance: Instance, plan: Plan) -> CostBreakdown:
    """Return the cost of a feasible plan, or raise PlanError with every rule that it breaks."""
    if problems := _order_problems(instance, plan) + _dispatch_problems(instance, plan):
        raise PlanError(*problems)
    stock = stock_levels(instance, plan)
    problems = [f"period {t}: stock is {level}, below zero" for t, level in enumerate(stock, 1) if level < 0]
    if stock[-1] > 0:
        problems.append(f"{stock[-1]} units are left in stock at the end")
    if problems:
        raise PlanError(*problems)

    setup, price = instance.per_period(instance.setup_cost), instance.per_period(instance.unit_cost)
    freight = [instance.per_period(container.cost) for container in instance.containers]
    return CostBreakdown(
        setup=_add([setup[t - 1] for t, _, _ in plan.orders]),
        purchase=_add([price[t - 1] * quantity for t, quantity, _ in plan.orders]),
        freight=_add(
            [cost[t - 1] * n for t, _, counts in plan.orders for cost, n in zip(freight, counts, strict=True)]
        ),
        holding=_add(list(map(mul, instance.per_period(instance.holding_cost), stock))),
    )


def stock_levels(instance: Instance, plan: Plan) -> list[int]:
    """Return the stock at the end of each period."""
    flow = [0] * instance.periods
    for period, quantity, _ in plan.orders:
        flow[period - 1] += quantity
    for _, period, quantity in plan.dispatches:
        flow[period - 1] -= quantity
    return list(accumulate(flow))


def same_cost(a: float, b: float) -> bool:
    """Whether two costs differ by no more than floating-point rounding can explain."""
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)


def _order_problems(instance: Instance, plan: Plan) -> list[str]:
    capacities = [container.capacity for container in instance.containers]
    problems, seen = [], set()
    for period, quantity, counts in plan.orders:
        problem = None
        if not all(type(number) is int for number in (period, quantity, *counts)):
            problem = "its period, quantity and container counts must be of type int"
        elif not 1 <= period <= instance.periods:
            problem = f"periods run from 1 to {instance.periods}"
        elif period in seen:
            problem = "the period already has an order; merge the two"
        elif quantity <= 0:
            problem = f"its quantity is {quantity}; an order has at least one unit"
        elif len(counts) != len(capacities) or min(counts) < 0:
            problem = f"its containers are {list(counts)}; give {len(capacities)} counts, none negative"
        elif quantity > (room := sum(map(mul, counts, capacities))):
            problem = f"{quantity} units do not fit in containers that hold {room}"
        if problem:
            problems.append(f"order in period {period}: {problem}")
        seen.add(period)
    return problems


def _dispatch_problems(instance: Instance, plan: Plan) -> list[str]:
    demands = instance.demands
    problems, served = [], [0] * len(demands)
    for number, period, quantity in plan.dispatches:
        problem = None
        if not (type(number) is type(period) is type(quantity) is int):
            problem = "its demand, period and quantity must be of type int"
        elif not 1 <= number <= len(demands):
            problem = f"demands run from 1 to {len(demands)}"
        elif quantity < 0:
            problem = f"its quantity is {quantity}, below zero"
        else:
            served[number - 1] += quantity
            demand = demands[number - 1]
            if not demand.earliest <= period <= demand.latest:
                problem = f"outside the window [{demand.earliest}, {demand.latest}]"
        if problem:
            problems.append(f"dispatch of demand {number} in period {period}: {problem}")
    return problems + [
        f"demand {number}: {units} of its {demand.quantity} units are dispatched"
        for number, (demand, units) in enumerate(zip(demands, served, strict=True), 1)
        if units != demand.quantity
    ]


def _add(amounts: list[float]) -> float:
    # Fifteen digits drop the binary noise of decimal costs: 0.1 × 3 comes out as 0.3.
    return float(f"{math.fsum(amounts):.15g}")
