"""Whether any plan exists, and if none does, the first period at fault.

Period t is at fault if no plan can serve all that is due by t and keep within storage up to t. Unless products
have stocks of their own or vehicles are few, this is a flow problem that simple cuts decide; see docs/wider-model.md.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.errors import InfeasibleError
from lotsizer.instance import MAX_QUANTITY, Container, Instance
from lotsizer.limits import Limits
from lotsizer.numerals import of_steps

PLENTY = 4 * MAX_QUANTITY  # room that no instance can fill


class Fault(NamedTuple):
    """`short` units can be neither served nor stored in `period`."""

    period: int
    short: int
    stored: bool  # whether storage is what is lacking


def require_feasible(instance: Instance, decimals: int, limits: Limits) -> None:
    """Raise InfeasibleError if an instance in whole steps has no plan. The message counts in the user's units."""
    few_vehicles = any(kind.available is not None for kind in instance.vehicles)
    if not few_vehicles and {"storage", "available"}.isdisjoint(instance.extensions):
        return
    inbound = room_by_period(instance, instance.containers)
    if few_vehicles or any(product.initial_stock for product in instance.products):
        from lotsizer.algorithms.mip.diagnosis import first_fault

        found = first_fault(instance, inbound, room_by_period(instance, instance.vehicles), limits)
        fault = Fault(*found) if found else None
    else:
        fault = _first_fault(instance, inbound)
    if fault:
        short, when = of_steps(fault.short, decimals), f"period {fault.period}"
        if instance.calendar:
            when += f" (from {instance.calendar.start_of(fault.period)})"
        if fault.stored:
            problem = f"the stock at the end of {when} cannot be stored: storage is {short:,} units short"
        else:
            keys = ["available"] * (few_vehicles or "available" in instance.extensions)
            keys += ["storage"] * (instance.storage is not None)
            problem = f"{when} cannot be served: {short:,} units are short; raise {' or '.join(keys)}, or widen windows"
        raise InfeasibleError(f"no plan exists: {problem}", fault.period, short)


def room_by_period(instance: Instance, types: tuple[Container, ...]) -> list[int]:
    """The most units that all available containers, or vehicles, can carry in each period; PLENTY if unlimited."""
    rooms = [0 if types else PLENTY] * instance.periods
    for kind in types:
        for t, count in enumerate(instance.per_period(kind.available)):
            rooms[t] = min(PLENTY, rooms[t] + (PLENTY if count is None else int(count * kind.capacity)))
    return rooms


def _first_fault(instance: Instance, inbound: list[int]) -> Fault | None:
    due: list[list[tuple[int, int]]] = [[] for _ in range(instance.periods + 1)]
    opening = [0] * (instance.periods + 1)
    for demand in instance.demands:
        due[demand.latest].append((demand.earliest, int(demand.quantity)))
        opening[demand.earliest] += int(demand.quantity)
    storage = () if instance.storage is None else instance.per_period(instance.storage)
    # Entry e: the units that open after e and are due by now, less the most that e's stock and later orders can give.
    lacking, unsent = -np.array([instance.initial_stock, *storage], np.int64), instance.initial_stock
    for t in range(1, instance.periods + 1):
        lacking[:t] -= inbound[t - 1]
        for earliest, units in due[t]:
            lacking[:earliest] += units
        unsent -= opening[t]
        if (short := int(lacking[:t].max())) > 0:
            return Fault(t, short, stored=False)
        if storage and unsent > storage[t - 1]:
            return Fault(t, int(unsent - storage[t - 1]), stored=True)
    return None
