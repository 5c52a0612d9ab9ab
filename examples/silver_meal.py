"""An algorithm of one's own. A family names it as `examples/silver_meal.py:silver_meal`."""

import math
from functools import cache

from lotsizer import InputError, Instance, Plan, plan_from_quantities


def silver_meal(instance: Instance) -> Plan:
    """Order when a demand is due, and cover further periods while the cost per period falls.

    Windows enter twice. A unit is held only until its window opens. And room that is left in the containers is paid
    for anyway, so it takes units of later demands whose windows are already open.

    It is written for the paper's model in whole units, and refuses anything else.
    """
    if instance.extensions or instance.decimals:
        raise InputError("silver_meal takes only whole quantities, and no keys beyond the paper's model")
    setup, holding = instance.per_period(instance.setup_cost), instance.per_period(instance.holding_cost)
    demands = sorted(instance.demands, key=lambda demand: demand.latest)
    left = [int(demand.quantity) for demand in demands]
    due: list[list[int]] = [[] for _ in range(instance.periods + 1)]
    for i, demand in enumerate(demands):
        due[demand.latest].append(i)

    @cache
    def offers(period: int) -> list[tuple[float, int]]:
        return [(instance.per_period(c.cost)[period - 1], int(c.capacity)) for c in instance.containers]

    quantities = [0] * instance.periods
    for start in range(1, instance.periods + 1):
        if not any(left[i] for i in due[start]):
            continue
        lowest, units, held, lot, room = math.inf, 0, 0.0, 0, 0
        for end in range(start, instance.periods + 1):
            units += sum(left[i] for i in due[end])
            held += sum(left[i] * sum(holding[start - 1 : demands[i].earliest - 1]) for i in due[end])
            # Every unit has to be shipped some day, so only freight above the best rate counts against this lot.
            waste, capacity = _ship(units, offers(start))
            per_period = (setup[start - 1] + waste + held) / (end - start + 1)
            if per_period > lowest:
                break
            lowest, lot, room = per_period, units, capacity - units
            for i in due[end]:
                left[i] = 0
        for i, demand in enumerate(demands):
            if room and demand.earliest <= start:
                extra = min(room, left[i])
                left[i], lot, room = left[i] - extra, lot + extra, room - extra
        quantities[start - 1] = lot
    return plan_from_quantities(instance, quantities)


def _ship(units: int, offers: list[tuple[float, int]]) -> tuple[float, int]:
    """Fill containers of the best rate, and one type with the rest. Returns the excess freight, and the room."""
    cost, size = min(offers, key=lambda offer: offer[0] / offer[1])
    rest = units % size
    rest_cost, rest_room = min((math.ceil(rest / s) * c, math.ceil(rest / s) * s) for c, s in offers)
    return rest_cost - rest * cost / size, units - rest + rest_room
