"""The dispatches that hold least stock, for given order quantities."""

from collections.abc import Iterable
from heapq import heappop, heappush

from lotsizer.errors import PlanError
from lotsizer.instance import Instance
from lotsizer.plan import Dispatch, Order


def best_dispatches(instance: Instance, orders: Iterable[Order]) -> tuple[Dispatch, ...]:
    """Going back in time, let each order serve the waiting units whose window opens last.

    A unit leaves as soon as it has arrived and its window is open.
    """
    demands = instance.demands
    left = [demand.quantity for demand in demands]
    not_waiting = sorted((demand.latest, -demand.earliest, i) for i, demand in enumerate(demands) if left[i])
    waiting: list[tuple[int, int]] = []
    sent: dict[tuple[int, int], int] = {}
    for period, units, _ in sorted(orders, reverse=True):
        while not_waiting and not_waiting[-1][0] >= period:
            heappush(waiting, not_waiting.pop()[1:])
        while units > 0:
            if not waiting:
                raise PlanError(f"order in period {period}: no demand is still open for {units} of its units")
            negated_earliest, i = waiting[0]
            served = min(units, left[i])
            key = (i + 1, max(period, -negated_earliest))
            sent[key] = sent.get(key, 0) + served
            units -= served
            left[i] -= served
            if not left[i]:
                heappop(waiting)
    return tuple([Dispatch(demand, period, units) for (demand, period), units in sorted(sent.items())])
