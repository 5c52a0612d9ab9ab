"""When an order must be placed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from lotsizer.model.plan import Order, parts_of

if TYPE_CHECKING:  # the command imports this module before it needs Pydantic
    from lotsizer.model.instance import Instance


def booking_periods(instance: Instance, orders: Iterable[Order]) -> dict[int, int]:
    """Return, by its period of arrival, the period in which each order is placed whole and its containers are booked.

    The products of an order share its containers, so the longest of their lead times holds for all of them.
    """
    lead_times = instance.by_product("lead_time")
    booked = {}
    for order in orders:
        longest = max((lead_times[name] for name, units in parts_of(order).items() if units), default=0)
        booked[order.period] = order.period - longest
    return booked
