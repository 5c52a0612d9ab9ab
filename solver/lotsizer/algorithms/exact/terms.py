"""A problem, restated for the search.

Units are counted in steps of the GCD of all quantities and capacities, as doubles: they stay below 2**53, so they are
exact.

Initial stock is period 0: one free container, at a price so low that it is all used.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.compiled import Record, Records, kernel, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

NEVER = 1e100  # the price once no period is left; finite, so that an empty queue costs 0

PERIOD = record_type(
    [
        ("setup", "f8"),
        ("price", "f8"),
        ("holding", "f8"),
        ("rate", "f8"),  # the best freight for a unit of room
        ("bulk_room", "f8"),  # the smallest container that has this rate
        ("waste", "f8"),  # no order needs more freight than this beyond the rate
        ("types", "i8"),  # how many of this period's entries in `Terms.fleet` are in use
        ("first", "i8"),  # the demands due in this period start here, and end where the next period's start
        ("carried", "f8"),  # the least price of a unit that is bought by this period and held until it
        ("lowest_landed", "f8"),  # the least price plus rate up to this period
        ("most_waste", "f8"),  # the greatest `waste` up to this period
        ("spare", "f8"),  # the initial stock beyond what is due by this period
        ("least_setup", "f8"),  # up to this period,
        ("least_markup", "f8"),  # and the least that an ordered unit costs beyond one from the initial stock
    ]
)
CONTAINER = record_type([("room", "f8"), ("freight", "f8")])
DEMAND = record_type([("units", "f8"), ("opens", "i8")])


class Terms(NamedTuple):
    """`periods` is indexed from 0, and has a blank entry after T.

    `fleet[t]` lists the containers worth using in t, by rising room and freight. `demands` has one entry for each
    window, by deadline and then by falling opening.
    """

    periods: Records
    fleet: Records
    demands: Records
    step: int
    surcharge: float  # what the search's account adds to every plan, since the initial stock has a price in it


@kernel()
def restate(costs: Costs, demands: Demands) -> Terms:
    """Derive the search's terms from a problem's arrays."""
    step, total = demands.stock, 0
    for quantity in demands.quantity:
        step, total = math.gcd(step, quantity), total + quantity
    for capacity in costs.capacity:
        if capacity < total:
            step = math.gcd(step, capacity)
    step, last = max(step, 1), len(costs.setup) - 1

    periods, fleet = np.zeros(last + 2, PERIOD), np.zeros((last + 1, len(costs.capacity)), CONTAINER)
    for t in range(1, last + 1):
        period = periods[t]
        period.setup, period.holding = costs.setup[t], costs.holding[t] * step
        period.price = costs.price[t] * step
        _list_fleet(period, fleet[t], costs.capacity, costs.freight[t], step, max(total, step))
    merged, periods[0].price = _merge_windows(demands, step, periods), NEVER
    surcharge = _open_period_zero(periods, fleet[0], merged, demands.stock // step) if demands.stock else 0.0

    periods[0].carried = periods[0].lowest_landed = periods[0].price
    landed = NEVER
    for t in range(1, last + 1):
        period, before = periods[t], periods[t - 1]
        landed = min(landed, period.price + period.rate)
        period.carried = min(before.carried + before.holding, period.price)
        period.lowest_landed = periods[0].price if period.spare else landed
        period.most_waste = max(before.most_waste, period.waste)
    return Terms(periods, fleet, merged, step, surcharge)


@subroutine
def _open_period_zero(periods: Records, fleet: Records, demands: Records, stock: int) -> float:
    """Price the stock so that no order undercuts it while any is spare. Returns what that adds to every plan."""
    zero, held, t = periods[0], 0.0, 0
    zero.spare, zero.rate, zero.types, fleet[0].room = stock, math.inf, 1, stock
    zero.least_setup = zero.least_markup = math.inf
    while periods[t].spare:
        before, period, t = periods[t], periods[t + 1], t + 1
        held, period.spare = held + before.holding, before.spare
        for i in range(period.first, periods[t + 1].first):
            period.spare = max(0.0, period.spare - demands[i].units)
        zero.price = min(zero.price, period.price - held)
        period.least_setup = min(before.least_setup, period.setup)
        period.least_markup = min(before.least_markup, period.price + period.rate - held)
    for s in range(1, t + 1):
        periods[s].least_markup -= zero.price
    shift, units = max(0.0, -zero.price), 0.0  # the search needs prices from 0 up
    for period in periods[:-1]:
        period.price += shift
    for demand in demands:
        units += demand.units
    return float(shift * (units - stock) + zero.price * stock)


@subroutine
def _list_fleet(period: Record, fleet: Records, capacity: Ints, freight: Floats, step: int, total: int) -> None:
    """List a period's containers. Where every unit pays the same freight, it becomes part of the price."""
    for kind in range(len(capacity)):
        room, place = float(min(capacity[kind], total) // step), kind
        while place and fleet[place - 1].room > room:
            fleet[place] = fleet[place - 1]
            place -= 1
        fleet[place].room, fleet[place].freight = room, freight[kind]
    n, period.rate = 0, math.inf
    for kind in range(len(capacity)):
        room, cost = fleet[kind].room, fleet[kind].freight
        while n and fleet[n - 1].freight >= cost:
            n -= 1
        if not n or fleet[n - 1].room < room:
            fleet[n].room, fleet[n].freight = room, cost
            n += 1
        if cost / room < period.rate:
            period.rate, period.bulk_room = cost / room, room
    period.types = n
    if period.rate == 0 or period.bulk_room == 1:
        period.price, period.rate, period.types = period.price + period.rate, 0.0, 1
        period.bulk_room = fleet[0].room = total // step
        fleet[0].freight = 0.0
    smaller = 0.0
    for kind in range(period.types):  # what is left over from the bulk goes in one container
        if smaller < period.bulk_room:
            period.waste = max(period.waste, fleet[kind].freight - period.rate * (smaller + 1))
        smaller = fleet[kind].room


@subroutine
def _merge_windows(demands: Demands, step: int, periods: Records) -> Records:
    merged, n = np.zeros(len(demands.quantity), DEMAND), 0
    for t in range(1, len(periods) - 1):
        for i in range(demands.first[t + 1] - 1, demands.first[t] - 1, -1):
            if n == periods[t].first or merged[n - 1].opens != demands.earliest[i]:
                merged[n].opens = demands.earliest[i]
                n += 1
            merged[n - 1].units += demands.quantity[i] // step
        periods[t + 1].first = n
    return merged[:n]
