"""What people ask of a feasible plan: how full its loads are, what is late, and what each order is for."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from lotsizer.checking.checker import rooms_taken
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Dispatch, Plan, departures_of, leaving_by_period, parts_of
from lotsizer.values.numerals import as_decimal, as_quantity


class Load(NamedTuple):
    """A period's units, the room that they take, and the containers or vehicles by type."""

    period: int
    units: float
    room: float
    counts: tuple[int, ...]


class Line(NamedTuple):
    """One product in one order, with the demands that its units go to, and the units that stay to the end."""

    period: int
    product: str | None
    quantity: float
    demands: list[int]
    left: float


def loads_of(instance: Instance, plan: Plan) -> tuple[list[Load], list[Load]]:
    """Those of the orders, and those of the departures."""
    leaving = leaving_by_period(plan) if instance.vehicles else {}
    inbound, outbound = rooms_taken(instance, plan) if instance.has_sizes else ({}, leaving)
    return (
        [Load(t, units, inbound.get(t, units), counts) for t, units, counts, *_ in plan.orders],
        [Load(t, leaving.get(t, 0), outbound.get(t, 0), counts) for t, counts in departures_of(plan) or ()],
    )


def late_dispatches(instance: Instance, plan: Plan) -> list[tuple[int, Dispatch]]:
    """With the periods of their delay, the longest first."""
    delays = ((sent.period - instance.demands[sent.demand - 1].latest, sent) for sent in plan.dispatches)
    return sorted((delay for delay in delays if delay[0] > 0), key=lambda delay: -delay[0])


def order_lines(instance: Instance, plan: Plan) -> Iterator[Line]:
    """Units leave in the order in which they came: the initial stock, and then each period's receipts and order."""
    waiting: dict[str | None, deque[list[Any]]] = defaultdict(deque)
    for number, _, units in sorted(
        plan.dispatches, key=lambda sent: (sent.period, instance.demands[sent.demand - 1].latest)
    ):
        waiting[instance.demands[number - 1].product].append([number, as_decimal(units)])
    ordered: dict[str | None, dict[int, float]] = defaultdict(dict)
    for order in plan.orders:
        for name, units in parts_of(order).items():
            ordered[name][order.period] = units
    stocks, receipts = instance.initial_stocks, instance.by_product("receipts")
    for name, by_period in ordered.items():
        _serve(waiting[name], stocks[name])
        for period, received in enumerate(instance.per_period(receipts[name]), 1):
            _serve(waiting[name], received)
            if units := by_period.get(period, 0):
                yield Line(period, name, units, *_serve(waiting[name], units))


def _serve(waiting: deque[list[Any]], units: float) -> tuple[list[int], float]:
    served, left = [], as_decimal(units)
    while waiting and left:
        taken = min(left, waiting[0][1])
        left, waiting[0][1] = left - taken, waiting[0][1] - taken
        served.append(waiting[0][0])
        if not waiting[0][1]:
            waiting.popleft()
    return list(dict.fromkeys(served)), as_quantity(left)
