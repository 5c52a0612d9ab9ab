"""One period at given prices: what each of its fleets would earn, and what the chosen one loads."""

import math

from lotsizer.algorithms.wider.relaxation.market import Market
from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.kernels.compiled import index, inner
from lotsizer.kernels.heaps import pop, push
from lotsizer.problem.tables import UNLIMITED

MARGIN = 0.5  # of a container's cost; fleets this near the best are valued exactly if there is a path


@inner()
def gain(market: Market, side: Side, i: int, t: int) -> float:
    """What a unit of a demand earns by being loaded in t; 0 is the initial stock."""
    demand, price = market.demands[index(i)], market.duals[index(side.prices + i)].value
    charge = market.slots[index(demand.window + max(0, t - demand.earliest))].charge if len(market.slots) else 0.0
    if side.is_outbound:
        return float(price + charge if t >= demand.earliest else -math.inf)
    k, opens = index(demand.product), index(demand.earliest)
    cost = market.lots[k, t].price + charge
    if t < opens:
        cost += (
            market.lots[k, opens].held - market.lots[k, t].held + market.nights[opens].rents - market.nights[t].rents
        )
        cost += market.duals[index(market.tally[0].early + t)].value
    return float(price - cost)


@inner()
def note(market: Market, side: Side, i: int, t: int, units: float) -> None:
    """Enter in the slopes that these units of a demand are loaded in t."""
    demand = market.demands[index(i)]
    market.duals[index(side.prices + i)].slope -= units
    if len(market.slots):
        market.slots[index(demand.window + max(0, t - demand.earliest))].net += -units if side.is_outbound else units
    if t < demand.earliest:
        market.nights[t].change += units
        market.nights[index(demand.earliest)].change -= units
        market.duals[index(market.tally[0].early + t)].slope += units


@inner(inline=False)
def _gather(market: Market, side: Side, t: int, floor: float) -> int:
    """Heap up the demands that gain more than `floor`, with each product's set-up spread over its best."""
    size, wares, work = 0, market.wares, 0
    for k in range(len(market.stocks)):
        lot, count, profit = market.lots[k, t], 0, 0.0
        needed = floor + lot.price - lot.held - market.nights[t].rents
        for i in range(lot.due, market.lots[k, market.lots.shape[1] - 1].due):
            demand = market.demands[index(i)]
            if demand.opens > t if side.is_outbound else demand.top <= needed:
                break
            rate, work = gain(market, side, i, t), work + 1
            if rate > floor:
                wares[count].demand, wares[count].rate = i, rate
                count, profit = count + 1, profit + (rate - floor) * demand.units
        setup = 0.0 if side.is_outbound else lot.setup
        if profit > setup:
            level = _level(market, count, setup, floor) if setup else math.inf
            for n in range(count):
                size = push(market.heap, size, -min(wares[n].rate, level), wares[n].demand)
    market.tally[0].work += work + 3 * size + len(market.stocks)
    return size


@inner()
def _level(market: Market, count: int, setup: float, level: float) -> float:
    """The best average gain after the set-up, by Newton's method: the gains above it just pay for the set-up."""
    while True:
        profit, units = -setup, 0
        for n in range(count):
            ware = market.wares[n]
            if ware.rate > level:
                profit += ware.rate * market.demands[index(ware.demand)].units
                units += market.demands[index(ware.demand)].units
        if not units or profit / units <= level:
            return level
        level = profit / units


@inner()
def floor_of(side: Side, t: int) -> float:
    """Gains below this are not listed. Room that is left counts as filled at it, which errs on the safe side."""
    return float(max(0.0, side.periods[t].rate - side.periods[t].depth))


@inner(inline=False)
def value_fleets(market: Market, side: Side, t: int) -> int:
    """Set each fleet's `net`, and choose the least. Returns how many demands are lined up in `wares`."""
    period = side.periods[t]
    period.choice, period.least, period.room = 0, 0.0, 0
    if period.fleets == 1:
        return 0
    margin = MARGIN * period.dearest if len(side.labels) else 0.0
    while True:
        floor = floor_of(side, t)
        count = line_up(market, side, t)
        filler = _fill_fleets(market, side, t, count, floor)
        is_rough = floor > 0 and filler <= period.least + margin
        period.depth *= 1.5 if is_rough else 0.96 if floor < period.rate * (1 - 1e-6) else 1.0
        if not is_rough or filler > period.least:
            return count


@inner()
def _fill_fleets(market: Market, side: Side, t: int, count: int, floor: float) -> float:
    """Fill ever larger fleets. Returns the least net of one that the listed demands do not fill."""
    period, wares, fixed = side.periods[t], market.wares, side.periods[t].setup
    if not side.is_outbound:
        fixed -= market.duals[market.tally[0].early + t].value * market.nights[t].storage + market.nights[t].reward
    period.choice, period.least, period.room = 0, 0.0, 0
    n, filled, profit, filler = 0, 0, 0.0, math.inf
    for f in range(1, period.fleets):
        fleet = side.fleets[t, f]
        while n < count and filled + wares[n].units <= fleet.capacity:
            units = wares[n].units
            n, filled, profit = n + 1, filled + units, profit + wares[n].rate * units
        fleet.net_cost = (
            fixed + fleet.cost - profit - (wares[n].rate if n < count else floor) * (fleet.capacity - filled)
        )
        if fleet.net_cost < period.least:
            period.choice, period.least, period.room = f, fleet.net_cost, fleet.capacity
        if n == count:
            filler = min(filler, fleet.net_cost)
            if not len(side.labels) and fixed + (period.rate - floor) * fleet.capacity + floor * filled - profit > 0:
                return filler  # no larger one pays
    market.tally[0].work += period.fleets
    if period.is_cut:
        net, room, is_short = _divisible(market, side, t, count, floor)
        if fixed + net < period.least:
            period.choice, period.least, period.room = period.fleets, fixed + net, room
        if is_short:
            filler = min(filler, fixed + net)
    return filler


@inner(inline=False)
def _divisible(market: Market, side: Side, t: int, count: int, floor: float) -> tuple[float, int, bool]:
    """The least net of a load beyond the listed fleets, in parts of containers; that load; and if demands ran out."""
    least = side.fleets[t, side.periods[t].fleets - 1].capacity
    net, room, n, taken = 0.0, 0, 0, 0
    for kind in range(side.offers.shape[1]):
        offer = side.offers[t, kind]
        space = int(min(float(offer.available) * offer.capacity, UNLIMITED))
        while space:
            rate = market.wares[n].rate if n < count else floor
            units = market.wares[n].units if n < count else UNLIMITED
            if rate <= offer.rate and room >= least:
                return net, room, n == count
            step = min(space, units - taken, least - room if rate <= offer.rate else UNLIMITED)
            net, room, space, taken = net + (offer.rate - rate) * step, room + step, space - step, taken + step
            if taken == units:
                n, taken = n + 1, 0
    return net, room, n == count


@inner(inline=False)
def load(market: Market, side: Side, t: int, count: int) -> None:
    """Enter the best load of the period's room in the slopes."""
    wares, start, space = market.wares, 0, float(side.periods[t].room)
    if space and not side.is_outbound:
        market.duals[market.tally[0].early + t].slope -= market.nights[t].storage
    while start < count and space > 0:
        end, units = start, 0
        while end < count and wares[end].rate == wares[start].rate:
            end, units = end + 1, units + wares[end].units
        share = min(1.0, space / units)
        for n in range(start, end):
            note(market, side, wares[n].demand, t, share * wares[n].units)
        start, space = end, space - min(space, units)
    market.tally[0].work += 2 * start


@inner(inline=False)
def line_up(market: Market, side: Side, t: int) -> int:
    """Put all the period's listed demands in `wares`, the best first."""
    size, count = _gather(market, side, t, floor_of(side, t)), 0
    storage, side.periods[t].listed = market.nights[t].storage, 0
    while size:
        key, i, size = pop(market.heap, size)
        ware, demand = market.wares[count], market.demands[i]
        ware.demand, ware.rate, ware.units = i, -key, demand.units
        if demand.earliest > t and gain(market, side, i, t) == -key:
            ware.units = min(ware.units, storage)
            storage -= ware.units
        count += ware.units > 0
        side.periods[t].listed += ware.units
    market.tally[0].work += 8 * count
    return count
