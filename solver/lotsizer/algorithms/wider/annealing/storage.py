"""Keep the stock within the store. A period's rent is set so that the pieces that gain most from it just fill it."""

import math

from lotsizer.algorithms.wider.annealing.state import NONE, State, cheapest, horizon, is_open, leaves, price
from lotsizer.algorithms.wider.annealing.steps import flip, outdate_around, running, set_rent, shift, start_order
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.heaps import pop, push
from lotsizer.problem.tables import UNLIMITED

LATER_ORDERS = 3  # from which pieces are brought forward into a store that has room


@inner(inline=False)
def store_takes(state: State, i: int, source: int, target: int) -> int:
    """The most units of a demand that the store lets move from one period to another."""
    room, before, after = UNLIMITED, leaves(state, i, source), leaves(state, i, target)
    for t in range(target, after):
        if t < source or t >= before:
            room = min(room, state.periods[t].storage - state.periods[t].stock)
    return max(room, 0)


@inner(inline=False)
def balance_store(state: State) -> int:
    """Clear each overflow, and fill a store that has a rent, once in a move. The periods changed; −1 on failure."""
    changes = 0
    for t in range(1, horizon(state) + 1):
        period = state.periods[t]
        if period.stock > period.storage:
            if not _clear(state, t):
                return -1
            changes += 1
        elif period.stock < period.storage and state.terms[t].rent and not period.refilled:
            period.refilled = True
            _fill(state, t)
            changes += 1
    return changes


@inner(inline=False)
def _clear(state: State, night: int) -> bool:
    """Order later the pieces that lose least by it."""
    store, size, t = state.periods[night], 0, night
    unseen = store.stock
    while t and unseen > 0:
        p = state.periods[t].piece
        while p != NONE:
            piece = state.pieces[p]
            if leaves(state, piece.demand, t) > night:
                unseen -= piece.units
                later, u = cheapest(state, piece.demand, night + 1, horizon(state))
                if u:
                    size = push(state.heap, size, later - price(state, piece.demand, t), p)
            state.tally[0].work += 1
            p = piece.next
        t -= 1
    loss = 0.0
    while size and store.stock > store.storage and not state.tally[0].is_full:
        loss, p, size = pop(state.heap, size)
        piece = state.pieces[p]
        u = cheapest(state, piece.demand, night + 1, horizon(state))[1]
        shift(state, piece.demand, piece.period, u, min(piece.units, store.stock - store.storage))
    set_rent(state, night, state.terms[night].rent + max(loss, 0.0))
    outdate_around(state, night)
    return bool(store.stock <= store.storage) or _make_way(state, night)


@inner(inline=False)
def _make_way(state: State, night: int) -> bool:
    """No piece can be ordered later. Open a lot for the largest that could, and a period if none runs in time."""
    first = night + 1
    while first <= horizon(state) and not state.periods[first].largest:
        first += 1
    most, i = 0, NONE
    for t in range(1, night + 1):
        p = state.periods[t].piece
        while p != NONE:
            piece, demand = state.pieces[p], state.demands[state.pieces[p].demand]
            if demand.earliest > night and demand.latest >= first and piece.units > most:
                most, i = piece.units, piece.demand
            p = piece.next
    if i == NONE:
        return False
    u = running(state, night, 1)
    if not 0 < u <= state.demands[i].latest:
        u = first
        start_order(state, u, state.periods[night].stock - state.periods[night].storage)
    if not is_open(state, state.demands[i].product, u):
        flip(state, state.demands[i].product, u)
    return True


@inner(inline=False)
def _fill(state: State, night: int) -> None:
    """Order earlier the pieces that gain most by it, and lower the rent to the last gain."""
    store, rent, size, t = state.periods[night], state.terms[night].rent, 0, night
    for _ in range(LATER_ORDERS):
        t = running(state, t, 1)
        if not t:
            break
        p = state.periods[t].piece
        while p != NONE:
            i = state.pieces[p].demand
            if state.demands[i].earliest > night:
                loss = cheapest(state, i, 1, night)[0] - price(state, i, t)
                if loss < rent:
                    size = push(state.heap, size, loss, p)
            state.tally[0].work += 1
            p = state.pieces[p].next
    loss = math.inf
    while size and store.stock < store.storage:
        loss, p, size = pop(state.heap, size)
        piece = state.pieces[p]
        u = cheapest(state, piece.demand, 1, night)[1]
        units = min(piece.units, store_takes(state, piece.demand, piece.period, u))
        if units:
            shift(state, piece.demand, piece.period, u, units)
    set_rent(state, night, rent - max(loss, 0.0) if store.stock == store.storage else 0.0)
