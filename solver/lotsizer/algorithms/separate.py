"""Each product planned alone, in containers of its own: what sharing them is measured against."""

from collections import defaultdict

import numpy as np

from lotsizer.algorithms import auto
from lotsizer.algorithms.wider.parts import by_product, pooled
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Dispatch, Order, Plan, make_order
from lotsizer.solution import Outcome, Stop


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Solve each product as if it paid the common set-up alone, and lay the plans side by side.

    Orders that happen to fall in one period then pay the common set-up once, but keep their containers.
    """
    places, products = by_product(instance, instance.demands), instance.goods
    orders: dict[int, dict[str | None, Order]] = defaultdict(dict)
    dispatches: list[Dispatch] = []
    stop: Stop | None = None
    for k, goods in enumerate(products):
        own = places[goods.name]
        demands = [instance.demands[i] for i in own]
        part = pooled(instance, demands, goods.initial_stock, goods.unit_cost, goods.holding_cost, goods.setup_cost)
        outcome = auto.solve(part, limits.aside(limits.seconds_left() / (len(products) - k))).outcome
        stop = stop or outcome.stopped_by
        for order in outcome.plan.orders:
            orders[order.period][goods.name] = order
        dispatches += [Dispatch(own[i - 1] + 1, period, units) for i, period, units in outcome.plan.dispatches]
    joined = tuple(_side_by_side(period, orders[period]) for period in sorted(orders))
    return Outcome(Plan(joined, tuple(sorted(dispatches))), stopped_by=stop)


def compile_all(instance: Instance) -> None:
    """Load what only hard instances reach."""
    auto.compile_all(instance)


def _side_by_side(period: int, orders: dict[str | None, Order]) -> Order:
    containers = np.sum([order.containers for order in orders.values()], axis=0).tolist()
    parts = {name: order.quantity for name, order in orders.items()}
    return make_order(period, sum(parts.values()), containers, parts)
