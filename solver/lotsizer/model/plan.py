"""What is ordered and dispatched, and when. Periods and demands count from 1.

The wider model has longer tuples, which are also instances of the short ones.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from lotsizer.values.numerals import sum_exactly


class Order(NamedTuple):
    """Units that arrive in a period, with the count of each container type in the instance's order."""

    period: int
    quantity: float
    containers: tuple[int, ...]


class Dispatch(NamedTuple):
    """Units of one demand that leave in a period."""

    demand: int
    period: int
    quantity: float


class Departure(NamedTuple):
    """The vehicles that are hired in a period, counted by type."""

    period: int
    vehicles: tuple[int, ...]


class Plan(NamedTuple):
    """Orders and dispatches. Nothing is known to be feasible until `check_plan` has seen it."""

    orders: tuple[Order, ...]
    dispatches: tuple[Dispatch, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, as it appears in JSON."""
        data = {
            "orders": [{**order._asdict(), "containers": list(order.containers)} for order in self.orders],
            "dispatches": [dispatch._asdict() for dispatch in self.dispatches],
        }
        if isinstance(self, VehiclePlan):
            data["departures"] = [{"period": t, "vehicles": list(counts)} for t, counts in self.departures]
        return data


class _ProductOrder(NamedTuple):
    period: int
    quantity: float
    containers: tuple[int, ...]
    products: dict[str, float]


class ProductOrder(_ProductOrder, Order):  # type: ignore[misc]
    """An order of an instance with products: `products` gives the units of each by its name."""

    __slots__ = ()


class _VehiclePlan(NamedTuple):
    orders: tuple[Order, ...]
    dispatches: tuple[Dispatch, ...]
    departures: tuple[Departure, ...]


class VehiclePlan(_VehiclePlan, Plan):  # type: ignore[misc]
    """A plan for an instance with vehicles: `departures` says which are hired."""

    __slots__ = ()


def make_order(period: int, quantity: float, containers: Iterable[int], parts: Mapping[Any, float]) -> Order:
    """An order from its units by product, as `parts_of` gives them."""
    if None in parts:
        return Order(period, quantity, tuple(containers))
    return ProductOrder(period, quantity, tuple(containers), dict(parts))


def make_plan(orders: Iterable[Order], dispatches: Iterable[Dispatch], departures: Iterable[Departure] | None) -> Plan:
    """A plan of tuples; it has departures unless they are None."""
    if departures is None:
        return Plan(tuple(orders), tuple(dispatches))
    return VehiclePlan(tuple(orders), tuple(dispatches), tuple(departures))


def packed(plan: Plan) -> str:
    """A plan as short JSON: its tuples as lists."""
    return json.dumps(plan, separators=(",", ":"))


def unpacked(text: str) -> Plan:
    """The reverse of `packed`."""
    orders, dispatches, *departures = json.loads(text)
    return make_plan(
        (make_order(t, units, counts, parts[0] if parts else {None: units}) for t, units, counts, *parts in orders),
        map(Dispatch._make, dispatches),
        (Departure(t, tuple(counts)) for t, counts in departures[0]) if departures else None,
    )


def parts_of(order: Order) -> Mapping[Any, float]:
    """An order's units by product. The only product's name is None."""
    return order.products if isinstance(order, ProductOrder) else {None: order.quantity}


def leaving_by_period(plan: Plan) -> dict[int, float]:
    """The units that leave in each period in which any dispatch does."""
    leaving: dict[int, list[float]] = {}
    for _, period, units in plan.dispatches:
        leaving.setdefault(period, []).append(units)
    return {period: sum_exactly(units) for period, units in leaving.items()}


def departures_of(plan: Plan) -> tuple[Departure, ...] | None:
    """A plan's departures, or None if it is not of the kind that has any."""
    return plan.departures if isinstance(plan, VehiclePlan) else None
