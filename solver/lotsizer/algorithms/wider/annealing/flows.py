"""Bring the loads within the rooms at least cost, by successive shortest paths over the periods.

The arc from t to u moves the piece of t for which that is cheapest. A period's room leads to the sink, and a period
with a toll must be full. The tolls are the potentials. The dual value only rises on the way, so a repair can stop
as soon as that passes what the move may cost.
"""

import math

from lotsizer.algorithms.wider.annealing.state import MOST_ARCS, NONE, State, horizon, is_open, piece_of, rented
from lotsizer.algorithms.wider.annealing.steps import flip, running, set_room, shift, start_order
from lotsizer.algorithms.wider.annealing.storage import balance_store, store_takes
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import index, inner
from lotsizer.kernels.heaps import pop, push

EARLIER_LOTS = 5  # that a piece has arcs to


@inner(inline=False)
def repair(state: State, limit: float, alarm: Alarm) -> bool:
    """Make the plan feasible. False if that fails, or would cost more than `limit` in all."""
    tally = state.tally[0]
    for steps in range(1, len(state.log)):
        dual, is_balanced = _weigh(state)
        if dual > limit or tally.is_full:
            return False
        if not steps % 64 and (tally.work > tally.budget or rings(alarm)):
            return _hire_for_loads(state) and tally.cost <= limit
        changes = balance_store(state) if tally.has_storage else 0
        if changes < 0:
            return False
        if changes:
            continue
        if is_balanced:
            return bool(tally.cost <= limit)
        end = _shortest_path(state)
        if end:
            _augment(state, end)
        elif not _widen(state):
            return False
    return False


@inner()
def _hire_for_loads(state: State) -> bool:
    """The quick way out, once the work or the time is spent."""
    fits = True
    for t in range(1, horizon(state) + 1):
        period, terms = state.periods[t], state.terms[t]
        if period.load != terms.room:
            terms.toll = 0.0
        if period.load > terms.room:
            set_room(state, t, period.load)
        fits &= period.load <= terms.room and period.stock <= period.storage
    return fits


@inner(inline=False)
def _weigh(state: State) -> tuple[float, bool]:
    """Set each node's excess. Returns the dual value, and whether no node has any."""
    tally, sink = state.tally[0], state.periods[horizon(state) + 1]
    dual, is_balanced, sink.excess = tally.cost, True, 0
    for t in range(1, horizon(state) + 1):
        period, terms = state.periods[t], state.terms[t]
        period.carried = terms.room if terms.toll > tally.tiny else min(terms.room, period.load)
        period.excess = period.load - period.carried
        sink.excess -= period.excess
        dual += terms.toll * period.excess + terms.rent * (period.stock - period.storage)
        is_balanced &= period.excess == 0
    tally.work += 3 * horizon(state)
    return dual, is_balanced


@inner(inline=False)
def _list_arcs(state: State, t: int) -> None:
    period, count, work = state.periods[t], 0, 0
    p, has_storage = period.piece, state.tally[0].has_storage
    floor = _last_full_store(state, t) if has_storage else 0
    while p != NONE:
        i = index(state.pieces[index(p)].demand)
        demand, here, earlier = state.demands[i], rented(state, i, t), 0
        k = index(demand.product)
        u = state.lots[k, index(demand.latest)].open
        while u >= demand.first and earlier < EARLIER_LOTS:
            earlier += u < min(t, demand.earliest)
            if u != t and (u > floor or store_takes(state, i, t, u) > 0):
                cost, target = rented(state, i, u) - here, state.periods[index(u)]
                if target.slot == NONE and count < MOST_ARCS:
                    target.slot, state.arcs[t, count].to, state.arcs[t, count].cost = count, u, math.inf
                    count += 1
                if target.slot != NONE and cost < state.arcs[t, index(target.slot)].cost:
                    state.arcs[t, index(target.slot)].cost, state.arcs[t, index(target.slot)].demand = cost, i
            u = state.lots[k, index(u - 1)].open
            work += 1
        p = state.pieces[index(p)].next
    for n in range(count):
        state.periods[state.arcs[t, n].to].slot = NONE
    period.arcs, period.stale = count, False
    state.tally[0].work += work


@inner()
def _last_full_store(state: State, t: int) -> int:
    t -= 1
    while t and state.periods[t].stock < state.periods[t].storage:
        t -= 1
    return t


@inner()
def _reach(state: State, size: int, t: int, far: float, back: int, via: int) -> int:
    period = state.periods[index(t)]
    if far < period.far:
        period.far, period.back, period.via = far, back, via
        return push(state.heap, size, far, t)
    return size


@inner(inline=False)
def _shortest_path(state: State) -> int:
    """Dijkstra's search from all nodes with an excess. Returns the first that lacks units, or 0."""
    periods, terms, sink, size = state.periods, state.terms, horizon(state) + 1, 0
    for t in range(1, sink + 1):
        periods[t].far, periods[t].done = math.inf, False
        if periods[t].excess > 0:
            size = _reach(state, size, t, 0.0, NONE, NONE)
    while size:
        far, t, size = pop(state.heap, size)
        period = periods[t]
        if period.done:
            continue
        if period.excess < 0:
            return t
        period.done = True
        state.tally[0].work += 10 + period.arcs
        if t == sink:
            for u in range(1, sink):
                if periods[u].carried:
                    size = _reach(state, size, u, far + terms[u].toll, t, NONE)
            continue
        if period.carried < terms[t].room:
            size = _reach(state, size, sink, far, t, NONE)
            if periods[sink].excess < 0:
                return sink
        if period.stale:
            _list_arcs(state, t)
        for n in range(period.arcs):
            arc = state.arcs[t, n]
            size = _reach(
                state, size, arc.to, far + max(0.0, arc.cost + terms[arc.to].toll - terms[t].toll), t, arc.demand
            )
    return 0


@inner(inline=False)
def _augment(state: State, end: int) -> None:
    """Move as much as the path to `end` takes, and update the tolls."""
    periods, sink = state.periods, horizon(state) + 1
    units, u = -periods[end].excess, end
    while periods[u].back != NONE:
        t = periods[u].back
        if t == sink:
            units = min(units, periods[u].carried)
        elif u == sink:
            units = min(units, state.terms[t].room - periods[t].carried)
        else:
            units = min(units, _arc_takes(state, periods[u].via, t, u))
        u = t
    units = min(units, periods[u].excess)
    if not units:
        return
    level = periods[end].far
    for t in range(1, sink):
        if state.terms[t].room:
            state.terms[t].toll = max(
                0.0, state.terms[t].toll + min(periods[sink].far, level) - min(periods[t].far, level)
            )
    u = end
    while periods[u].back != NONE:
        t = periods[u].back
        if sink not in (t, u):
            shift(state, periods[u].via, t, u, units)
        u = t


@inner()
def _arc_takes(state: State, i: int, t: int, u: int) -> int:
    """The most units that an arc can move. One that can move none is out of date."""
    units = state.pieces[piece_of(state, i, t)].units if is_open(state, state.demands[i].product, u) else 0
    if state.tally[0].has_storage:
        units = min(units, store_takes(state, i, t, u))
    state.periods[t].stale |= not units
    return int(units)


@inner()
def _widen(state: State) -> bool:
    """No path leads out of the periods that the search has reached. Make one, if that can be done."""
    lacks_a_container = False
    for t in range(1, horizon(state) + 1):
        lacks_a_container |= state.periods[t].excess > state.periods[t].largest
    if not ((lacks_a_container and _hire_more(state)) or _open_lot(state) or _hire_more(state) or _add_order(state)):
        return False
    for t in range(1, horizon(state) + 1):
        state.periods[t].stale |= state.periods[t].done
    return True


@inner(inline=False)
def _open_lot(state: State) -> bool:
    """The cheapest for a piece of a reached period, in a neighbour that was not reached."""
    least, product, where = math.inf, NONE, 0
    for t in range(1, horizon(state) + 1):
        for way in (-1, 1):
            u = running(state, t, way) if state.periods[t].done else 0
            p = state.periods[t].piece if u and not state.periods[u].done else NONE
            while p != NONE:
                i, units, p = state.pieces[p].demand, state.pieces[p].units, state.pieces[p].next
                k, state.tally[0].work = state.demands[i].product, state.tally[0].work + 3
                if state.demands[i].first <= u <= state.demands[i].latest and not is_open(state, k, u):
                    cost = rented(state, i, u) - rented(state, i, t) + state.lots[k, u].setup / units
                    if cost < least and store_takes(state, i, t, u):
                        least, product, where = cost, k, u
    if product != NONE:
        flip(state, product, where)
    return product != NONE


@inner()
def _hire_more(state: State) -> bool:
    """In an overloaded period if that has more, or else in any that was reached."""
    for least_excess in (1, 0):
        for t in range(horizon(state), 0, -1):
            room = state.terms[t].room
            if state.periods[t].done and room and state.periods[t].excess >= least_excess:
                set_room(state, t, max(room + 1, state.periods[t].load))
                if state.terms[t].room > room:
                    return True
    return False


@inner()
def _add_order(state: State) -> bool:
    """Next to a reached period, or as near as containers can be had."""
    for way in (-1, 1):
        for t in range(horizon(state), 0, -1):
            u = t + way
            while state.periods[t].done and 1 <= u <= horizon(state) and not state.terms[u].room:
                if start_order(state, u, 1):
                    return True
                u += way
    return False
