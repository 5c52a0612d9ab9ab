"""The steps that change the search's state. Each is logged, so that a move can be undone."""

from lotsizer.algorithms.wider.annealing.state import DEPTH, NONE, State, horizon, is_open, leaves, piece_of
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.hiring import hire


@inner(inline=False)
def put(state: State, i: int, t: int, units: int) -> None:
    """Add units to a piece, or take some away."""
    demand, period, tally = state.demands[i], state.periods[t], state.tally[0]
    p = piece_of(state, i, t)
    if p == NONE:
        p, piece = tally.free, state.pieces[tally.free]
        tally.free = piece.next
        piece.demand, piece.period, piece.sibling, piece.next, piece.previous = i, t, demand.piece, period.piece, NONE
        if period.piece != NONE:
            state.pieces[period.piece].previous = p
        demand.piece, period.piece, period.stale = p, p, True
    piece, lot, u = state.pieces[p], state.lots[demand.product, t], leaves(state, i, t)
    piece.units += units
    period.load += units
    lot.units += units
    tally.cost += units * (lot.price + state.lots[demand.product, u].held)
    tally.work += 8
    for night in range(max(t, 1), u if tally.has_storage else 0):
        state.periods[night].stock += units
    if not piece.units:
        _unlink(state, p)


@inner()
def _unlink(state: State, p: int) -> None:
    pieces, piece = state.pieces, state.pieces[p]
    demand, period = state.demands[piece.demand], state.periods[piece.period]
    if demand.piece == p:
        demand.piece = piece.sibling
    else:
        elder = demand.piece
        while pieces[elder].sibling != p:
            elder = pieces[elder].sibling
        pieces[elder].sibling = piece.sibling
    if piece.previous == NONE:
        period.piece = piece.next
    else:
        pieces[piece.previous].next = piece.next
    if piece.next != NONE:
        pieces[piece.next].previous = piece.previous
    piece.next, state.tally[0].free = state.tally[0].free, p
    for n in range(period.arcs):
        period.stale |= state.arcs[piece.period, n].demand == piece.demand


@inner()
def _logs(state: State, i: int, source: int, target: int, units: int) -> bool:
    """Note a step. Once the log or the pieces have run out, the move takes no further steps, and fails."""
    tally = state.tally[0]
    tally.is_full |= tally.steps == len(state.log) or tally.free >= len(state.pieces) - 1
    if tally.is_full:
        return False
    step = state.log[tally.steps]
    step.demand, step.source, step.target, step.units = i, source, target, units
    tally.steps += 1
    return True


@inner(inline=False)
def shift(state: State, i: int, source: int, target: int, units: int) -> None:
    """Order some units of a demand in another period."""
    if _logs(state, i, source, target, units):
        put(state, i, source, -units)
        put(state, i, target, units)


@inner(inline=False)
def toggle(state: State, k: int, t: int) -> None:
    """Open or close a lot, without a trace."""
    lots, was_open = state.lots, is_open(state, k, t)
    old, new = lots[k, t].open, lots[k, t - 1].open if was_open else t
    state.tally[0].cost += -lots[k, t].setup if was_open else lots[k, t].setup
    while t <= horizon(state) and lots[k, t].open == old:
        lots[k, t].open = new
        t += 1


@inner(inline=False)
def flip(state: State, k: int, t: int) -> None:
    """Open or close a lot."""
    if _logs(state, NONE, k, t, 0):
        toggle(state, k, t)
        outdate(state, k, t)


@inner(inline=False)
def outdate(state: State, k: int, t: int) -> None:
    """The periods whose pieces of this product may have an arc to t must list their arcs again."""
    later = 0
    for i in range(state.lots[k, t].due, state.products[k].end):
        p = state.demands[i].piece
        while p != NONE:
            state.periods[state.pieces[p].period].stale = True
            p = state.pieces[p].sibling
        later += state.demands[i].earliest > t and state.lots[k, state.demands[i].earliest].open > t
        if later > DEPTH // 2:
            break


@inner(inline=False)
def set_room(state: State, t: int, load: int) -> None:
    """Hire the cheapest fleet for a load, or all that the period has."""
    terms = state.terms[t]
    room, cost = hire(state.offers, t, load)
    cost += state.periods[t].setup if room else 0.0
    state.tally[0].cost += cost - terms.hire
    state.tally[0].work += 30
    terms.room, terms.hire = room, cost


@inner(inline=False)
def start_order(state: State, t: int, load: int) -> bool:
    """Let a period run, with the lots that cost nothing. False if it has no containers."""
    set_room(state, t, load)
    for k in range(len(state.products) if state.terms[t].room else 0):
        if not (state.products[k].pays or is_open(state, k, t)):
            flip(state, k, t)
    return bool(state.terms[t].room)


@inner(inline=False)
def set_rent(state: State, t: int, rent: float) -> None:
    """Change a period's rent."""
    change = rent - state.terms[t].rent
    if change:
        state.terms[t].rent = rent
        for u in range(t + 1, horizon(state) + 1):
            state.terms[u].rents += change
        outdate_around(state, t)


@inner(inline=False)
def outdate_around(state: State, t: int) -> None:
    """The running periods near t must list their arcs again."""
    for way in (-1, 1):
        u, left = t + (way > 0), DEPTH // 2
        while 1 <= u <= horizon(state) and left:
            state.periods[u].stale = True
            left -= state.terms[u].room > 0
            u += way


@inner()
def running(state: State, t: int, way: int) -> int:
    """The next period with room, before t or after it; 0 if there is none."""
    t += way
    while 1 <= t <= horizon(state) and not state.terms[t].room:
        t += way
    return t if 1 <= t <= horizon(state) else 0


@inner(inline=False)
def begin(state: State) -> None:
    """Start a move."""
    tally = state.tally[0]
    tally.steps, tally.is_full, tally.is_moving, tally.saved_cost = 0, False, True, tally.cost
    tally.work += 2 * horizon(state)
    for t in range(horizon(state) + 1):
        state.saved[t] = state.terms[t]
        state.periods[t].refilled = False


@inner(inline=False)
def undo(state: State) -> None:
    """Take back all since the move began."""
    tally = state.tally[0]
    for n in range(tally.steps - 1, -1, -1):
        step = state.log[n]
        if step.demand == NONE:
            toggle(state, step.source, step.target)
            outdate(state, step.source, step.target)
        else:
            put(state, step.demand, step.target, -step.units)
            put(state, step.demand, step.source, step.units)
    for t in range(horizon(state) + 1):
        if state.terms[t].rent != state.saved[t].rent:
            outdate_around(state, t)
        state.terms[t] = state.saved[t]
    tally.cost, tally.steps = tally.saved_cost, 0
