"""The rules and the costs of the paper's model, for an instance with whole quantities and no further key.

This is the checker's short way to accept a plan. It refuses none: a plan that does not pass here goes on to the full
audit in `checker`, which judges it and words each fault. A new rule for such instances must be stated in both.
"""

from itertools import accumulate
from math import fsum
from operator import mul

from lotsizer.checking.costs import CostBreakdown
from lotsizer.checking.tolerance import in_fifteen_digits
from lotsizer.model.instance import Instance, in_period
from lotsizer.model.plan import Order, Plan


def cost_if_feasible(instance: Instance, plan: Plan) -> CostBreakdown | None:
    """Return the cost of a plan that keeps every rule, or None if it breaks one or is not made of the usual types."""
    stocks = _stocks_if_feasible(instance, plan)
    if stocks is None:
        return None
    setup_costs, prices = instance.per_period(instance.setup_cost), instance.per_period(instance.unit_cost)
    setup, purchase, freight = [], [], []
    for period, quantity, counts in plan.orders:
        setup.append(setup_costs[period - 1])
        purchase.append(prices[period - 1] * quantity)
        for row, count in enumerate(counts):
            if count:
                freight.append(in_period(instance.containers[row].cost, period) * count)
    holding = map(mul, instance.per_period(instance.holding_cost), stocks)
    return CostBreakdown._make(map(in_fifteen_digits, map(fsum, (setup, purchase, freight, holding))))


def _stocks_if_feasible(instance: Instance, plan: Plan) -> list[float] | None:
    """Return the stock at the end of each period if the plan keeps every rule, or else None."""
    if type(plan) is not Plan or type(plan.orders) not in (tuple, list):
        return None
    periods, containers, demands = instance.periods, instance.containers, instance.demands
    changes: list[float] = [0] * periods  # of the stock

    # A period has at most one order, which has at least one unit and fits in its containers.
    for order in plan.orders:
        if type(order) is not Order:
            return None
        period, quantity, counts = order
        if not (type(period) is type(quantity) is int and type(counts) is tuple and len(counts) == len(containers)):
            return None
        room: float = 0
        for row, count in enumerate(counts):
            if type(count) is not int or count < 0:
                return None
            if count:
                room += count * containers[row].capacity
        if not (1 <= period <= periods and changes[period - 1] == 0 and 0 < quantity <= room):
            return None
        changes[period - 1] = quantity

    # Each demand leaves in full, within its window.
    unserved, last_number = [demand.quantity for demand in demands], len(demands)
    for number, period, units in plan.dispatches:
        if not (type(number) is type(period) is type(units) is int and 1 <= number <= last_number and units >= 0):
            return None
        demand = demands[number - 1]
        if not demand.earliest <= period <= demand.latest:
            return None
        unserved[number - 1] -= units
        changes[period - 1] -= units

    # The stock is never below zero, and none is left at the end.
    stocks = list(accumulate(changes))
    return None if any(unserved) or min(stocks) < 0 or stocks[-1] else stocks
