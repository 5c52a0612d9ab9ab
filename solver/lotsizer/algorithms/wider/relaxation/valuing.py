"""The value of the relaxation at given prices, and its slopes."""

import math

from lotsizer.algorithms.wider.relaxation.market import Market
from lotsizer.algorithms.wider.relaxation.path import cheapest_path
from lotsizer.algorithms.wider.relaxation.periods import floor_of, gain, line_up, load, note, value_fleets
from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.algorithms.wider.relaxation.volume import note_rooms, step
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import inner, kernel
from lotsizer.kernels.heaps import pop, push


@kernel()
def improve(market: Market, orders: Side, departures: Side, upper: float, work: float, alarm: Alarm) -> bool:
    """Raise the tally's bound for about this much work, given a plan that costs `upper`. False once it cannot rise."""
    end = market.tally[0].work + work
    while market.tally[0].work < end and not rings(alarm):
        can_rise = step(market.duals, market.tally, _evaluate(market, orders, departures, upper), upper)
        note_rooms(orders, market.tally)
        note_rooms(departures, market.tally)
        if not can_rise:
            return False
    return True


@inner(inline=False)
def _evaluate(market: Market, orders: Side, departures: Side, upper: float) -> float:
    """The bound at the duals' values, less what rounding may have added. Sets their slopes."""
    tally = market.tally[0]
    value = _prepare(market, orders, departures) + _use_stocks(market, orders)
    least = 0.0
    for side in (orders, departures):
        for t in range(1, len(side.periods)):
            count = value_fleets(market, side, t)
            if not len(side.labels):
                load(market, side, t, count)
        least += _sum_of_least(side)
    for side in (orders, departures):
        if len(side.labels) and len(side.periods):
            least -= _sum_of_least(side)
            extra = _follow_path(market, side, upper - value - least)
            value, least = value + extra, least + _sum_of_least(side)
    value, tally.scale = value + least, tally.scale - least
    _slopes_of_stock(market, orders)
    return float(value - 1e-13 * (tally.scale + abs(value)))


@inner()
def _prepare(market: Market, orders: Side, departures: Side) -> float:
    """Add up the rents and the links, and return what the demands are paid less the rent of the whole store."""
    tally, duals, nights = market.tally[0], market.duals, market.nights
    value, end = tally.constant, len(nights) - 1
    for t in range(end):
        rent = duals[tally.rents + t].value
        nights[t + 1].rents, nights[t].change = nights[t].rents + rent, 0.0
        duals[tally.early + t].slope = 0.0
        value -= rent * nights[t].storage
        nights[t].reward = 0.0
    tally.scale = tally.constant - value
    for t in range(end):
        reward = duals[tally.spans + t].value
        value, tally.scale = value + reward, tally.scale + reward
        for u in range(t + 1, nights[t].until + 1):
            nights[u].reward += reward
    for k in range(len(market.stocks)):
        top = -math.inf
        for i in range(market.lots[k, end].due - 1, market.lots[k, 0].due - 1, -1):
            demand, charge, lowest = market.demands[i], 0.0, 0.0
            for t in range(demand.latest, demand.earliest - 1 if len(market.slots) else demand.latest, -1):
                n = demand.window + t - demand.earliest
                if t < demand.latest:
                    charge += _holding(market, k, t) - duals[tally.links + n].value
                market.slots[n].charge, market.slots[n].net, lowest = charge, 0.0, min(lowest, charge)
            held = market.lots[k, demand.earliest].held + nights[demand.earliest].rents
            demand.top = top = max(top, duals[i].value - lowest - held)
            for n in range(i, tally.rents, len(market.demands)):  # its price on each side
                value, duals[n].slope = value + duals[n].value * demand.units, demand.units
                tally.scale += (abs(duals[n].value) + held - lowest) * demand.units
    tally.work += 2 * len(market.demands) + 2 * len(market.slots)
    return float(value)


@inner()
def _holding(market: Market, k: int, t: int) -> float:
    return float(market.lots[k, t + 1].held - market.lots[k, t].held + market.duals[market.tally[0].rents + t].value)


@inner()
def _use_stocks(market: Market, orders: Side) -> float:
    """Each initial stock goes to the demands that gain most from it. Returns minus that gain."""
    value = 0.0
    for k in range(len(market.stocks)):
        left, size = market.stocks[k], 0
        for i in range(market.lots[k, 0].due, market.lots[k, market.lots.shape[1] - 1].due if left else 0):
            size = push(market.heap, size, -gain(market, orders, i, 0), i)
        market.tally[0].work += 3 * size
        while left:
            key, i, size = pop(market.heap, size)
            units = min(left, market.demands[i].units)
            note(market, orders, i, 0, float(units))
            value, left = value + key * units, left - units
    return value


@inner()
def _sum_of_least(side: Side) -> float:
    total = 0.0
    for t in range(1, len(side.periods)):
        total += side.periods[t].least
    return total


@inner(inline=False)
def _follow_path(market: Market, side: Side, ceiling: float) -> float:
    """Load the fleets of the cheapest path, and return what it adds. Those that it takes are first valued exactly."""
    extra, is_rough = 0.0, True
    while is_rough:
        extra, is_rough = cheapest_path(side, market.tally, max(0.0, ceiling - _sum_of_least(side))), False
        for t in range(1, len(side.periods)):
            period = side.periods[t]
            if side.fleets[t, period.last_choice].capacity > period.listed and floor_of(side, t) > 0:
                period.depth, is_rough = 3 * period.depth, True
                value_fleets(market, side, t)
    for t in range(1, len(side.periods)):
        side.periods[t].room = side.fleets[t, side.periods[t].last_choice].capacity
        if side.periods[t].room:
            load(market, side, t, line_up(market, side, t))
    return extra


@inner()
def _slopes_of_stock(market: Market, orders: Side) -> None:
    """A link's slope is what has left less what has arrived. A rent's is the stock less the storage."""
    tally, duals, stock = market.tally[0], market.duals, 0.0
    for t in range(len(market.nights) - 1):
        stock += market.nights[t].change
        duals[tally.rents + t].slope = stock - market.nights[t].storage
        duals[tally.spans + t].slope = 1.0
        for u in range(t + 1, market.nights[t].until + 1):
            duals[tally.spans + t].slope -= orders.periods[u].room > 0
    for i in range(len(market.demands) if len(market.slots) else 0):
        demand, waiting = market.demands[i], 0.0
        for t in range(demand.earliest, demand.latest):
            n = demand.window + t - demand.earliest
            waiting += market.slots[n].net
            duals[tally.links + n].slope = -waiting
            duals[tally.rents + t].slope += waiting
