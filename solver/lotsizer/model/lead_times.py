"""When an order must be placed."""

from collections.abc import Iterable

from lotsizer.model.instance import Instance
from lotsizer.model.plan import Order, parts_of


def booking_periods(instance: Instance, orders: Iterable[Order]) -> dict[int, int]:
    """Return, by its period of arrival, the period in which each order is placed whole and its containers are booked.

    The products of an order share its containers, so the longest of their lead times holds for all of them.
    """
    lead_times = instance.by_product("lead_time")
    return {
        order.period: order.period
        - max((lead_times[name] for name, units in parts_of(order).items() if units), default=0)
        for order in orders
    }
