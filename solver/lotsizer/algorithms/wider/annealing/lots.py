"""One product at the present prices: which lots to open, and where its demands and its stock then go."""

import math

from lotsizer.algorithms.wider.annealing.state import NONE, State, cheapest, horizon, is_open, piece_of, price, rented
from lotsizer.algorithms.wider.annealing.steps import flip, running, shift, toggle
from lotsizer.kernels.compiled import index, inner

PATIENCE = 3  # demands past the next open lot that a change leaves alone, after which no later one is looked at


@inner()
def next_lot(state: State, k: int, t: int, way: int, is_to_be_open: bool) -> int:
    """The product's next open lot before or after t, or its next closed one in a running period; 0 if none."""
    t = running(state, t, way)
    while t and is_open(state, k, t) != is_to_be_open:
        t = running(state, t, way)
    return t


@inner(inline=False)
def estimate(state: State, k: int, a: int, b: int, c: int) -> float:
    """What flipping a product's lots in up to three periods costs at the present prices; 0 is no period.

    If the prices are optimal, the true change is no less.
    """
    tally, low, high = state.tally[0], horizon(state), max(a, b, c)
    cost, stranded = tally.cost, 0
    for t in (a, b, c):
        if t:
            toggle(state, k, t)
            low, stranded = min(low, t), stranded + state.lots[k, t].units
    change, calm = tally.cost - cost, 0
    for i in range(state.lots[k, low].due, state.products[k].end):
        demand, was = state.demands[index(i)], change
        offer = math.inf
        for t in (a, b, c):
            if demand.first <= t <= demand.latest and is_open(state, k, t):
                offer = min(offer, price(state, i, t))
        p = demand.piece
        while p != NONE:
            piece = state.pieces[index(p)]
            if piece.period and is_open(state, k, piece.period):
                change += piece.units * min(0.0, offer - price(state, i, piece.period))
            elif piece.period:
                stranded -= piece.units
                least, where = cheapest(state, i, 1, horizon(state))
                if where or demand.bought:  # or else the stock can take it
                    change += piece.units * (least - price(state, i, piece.period))
            p = piece.sibling
        tally.work += 4
        calm += change == was and state.lots[k, index(demand.latest)].open > high
        if change == math.inf or (calm > PATIENCE and stranded <= 0):
            break
    for t in (a, b, c):
        if t:
            toggle(state, k, t)
    tally.cost = cost
    tally.work += 20
    return float(change)


@inner(inline=False)
def settle(state: State, k: int, low: int, high: int) -> bool:
    """After a change of lots in these periods, send each demand to its cheapest, whatever that overloads."""
    product, stranded, calm = state.products[k], 0, 0
    start = state.lots[k, low].due
    if product.stocked and (start == state.lots[k, 0].due or _touches_stock(state, k, start)):
        _restock(state, k)
    for t in range(low, high + 1):
        stranded += 0 if is_open(state, k, t) else state.lots[k, t].units
    for i in range(start, product.end):
        steps, p = state.tally[0].steps, state.demands[i].piece
        least, where = cheapest(state, i, 1, horizon(state))
        while p != NONE:
            piece = state.pieces[p]
            t, p = piece.period, piece.sibling
            if t and not is_open(state, k, t):
                if not where:
                    return False
                stranded -= piece.units
                shift(state, i, t, where, piece.units)
            elif t and price(state, i, t) > least + state.tally[0].tiny:
                shift(state, i, t, where, piece.units)
        calm += steps == state.tally[0].steps and state.lots[k, state.demands[i].latest].open > high
        if calm > PATIENCE and stranded <= 0:
            break
    return True


@inner()
def _touches_stock(state: State, k: int, start: int) -> bool:
    before = state.demands[max(start - PATIENCE, state.lots[k, 0].due)]
    return bool(before.bought < before.units)


@inner(inline=False)
def _restock(state: State, k: int) -> None:
    """Give the initial stock to the demands that save most by it."""
    start, end, beyond, unseen = state.lots[k, 0].due, state.lots[k, 0].due, 0, state.lots[k, 0].units
    while end < state.products[k].end and (beyond < 3 * PATIENCE or unseen):
        demand, p = state.demands[end], piece_of(state, end, 0)
        demand.worth = cheapest(state, end, 1, horizon(state))[0] - rented(state, end, 0)
        unseen -= 0 if p == NONE else state.pieces[p].units
        end, beyond = end + 1, beyond + (demand.bought > 0)
    while not state.tally[0].is_full:
        giver = taker = NONE
        least, most = math.inf, -math.inf
        for i in range(start, end):
            worth, p = state.demands[i].worth, state.demands[i].piece
            while p != NONE:
                if state.pieces[p].period and worth > most:
                    most, taker = worth, p
                elif not state.pieces[p].period and worth < least:
                    least, giver = worth, p
                p = state.pieces[p].sibling
        state.tally[0].work += end - start
        if NONE in (giver, taker) or most <= least + state.tally[0].tiny:
            return
        units, i = min(state.pieces[giver].units, state.pieces[taker].units), state.pieces[giver].demand
        shift(state, state.pieces[taker].demand, state.pieces[taker].period, 0, units)
        shift(state, i, 0, cheapest(state, i, 1, horizon(state))[1], units)


@inner(inline=False)
def respond(state: State, k: int, t: int) -> tuple[int, int]:
    """A period has begun or ceased to run. Make the product's best single change there, and return its periods."""
    must_close = is_open(state, k, t) and not state.terms[t].room
    if not (must_close or state.terms[t].room):
        return t, t
    if not state.products[k].pays:
        if must_close or not is_open(state, k, t):
            flip(state, k, t)
        return t, t
    least, partner = math.inf if must_close else -state.tally[0].tiny, 0 if must_close else NONE
    for way in (0, -1, 1):
        u = next_lot(state, k, t, way, not is_open(state, k, t)) if way else 0
        change = estimate(state, k, t, u, 0) if u or not way else math.inf
        if change < least:
            least, partner = change, u
    if partner != NONE:
        flip(state, k, t)
    if partner > 0:
        flip(state, k, partner)
        return min(t, partner), max(t, partner)
    return t, t


@inner(inline=False)
def replan(state: State, k: int) -> bool:
    """Choose a product's lots by a dynamic programme, in which a demand goes to the last lot up to its deadline.

    The stock goes to the first deadlines. False if no running period is early enough.
    """
    periods, end, start = state.periods, horizon(state) + 1, state.lots[k, 0].due
    while start < state.products[k].end and not state.demands[start].bought:
        start += 1
    opens_by = state.demands[start].latest if start < state.products[k].end else end
    for t in range(1, end + 1):  # `value`: the least cost of all that is due before t
        periods[t].value, periods[t].before = 0.0 if t <= opens_by else math.inf, 0
    t = running(state, 0, 1)
    while t:
        cost, i, u = periods[t].value + state.lots[k, t].setup, state.lots[k, t].due, t
        while u < end and cost < math.inf:
            v, u = u, running(state, u, 1) or end
            stop, regret = state.lots[k, u].due if u < end else state.products[k].end, 0.0
            for j in range(i, stop):
                units, unit = state.demands[j].bought, price(state, j, t)
                cost, regret = cost + units * unit, regret + units * (unit - price(state, j, v))
            state.tally[0].work += 2 * (stop - i) + 2
            i = stop
            if regret > state.lots[k, v].setup:  # a lot in v would pay for itself at once
                break
            if cost < periods[u].value:
                periods[u].value, periods[u].before = cost, t
        t = running(state, t, 1)
    if periods[end].value == math.inf:
        return False
    chosen = periods[end].before
    for t in range(end - 1, 0, -1):
        if is_open(state, k, t) != (t == chosen):
            flip(state, k, t)
        if t == chosen:
            chosen = periods[t].before
    return True
