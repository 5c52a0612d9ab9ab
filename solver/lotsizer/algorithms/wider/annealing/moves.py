"""The moves of the annealing. Each returns its slack: how much dearer the plan may be once it has been repaired."""

import math

from lotsizer.algorithms.wider.annealing.lots import estimate, next_lot, replan, respond, settle
from lotsizer.algorithms.wider.annealing.state import State, horizon, is_open
from lotsizer.algorithms.wider.annealing.steps import begin, flip, running, set_rent, set_room
from lotsizer.kernels.chances import chance, draw
from lotsizer.kernels.compiled import inner

FAILED = -math.inf


@inner(inline=False)
def move_lots(state: State, heat: float) -> float:
    """Open, close or move a lot, or trade two for one. At times the fleets follow the loads."""
    demand = state.demands[draw(state.random, len(state.demands))]
    k, way = demand.product, 2 * draw(state.random, 2) - 1
    state.tally[0].work += 10
    a = max(1, demand.latest - draw(state.random, 2 + min(8, demand.latest - demand.earliest)))
    if not state.terms[a].room:
        a = running(state, a, -1 if draw(state.random, 4) else 1)
    if not (a and state.products[k].pays):
        return FAILED
    b = next_lot(state, k, a, way, not is_open(state, k, a)) if draw(state.random, 4) else 0
    c = next_lot(state, k, b, way, not is_open(state, k, b)) if b and draw(state.random, 2) else 0
    slack = _slack(state, heat * state.products[k].typical_setup)
    if estimate(state, k, a, b, c) > slack:
        return FAILED
    begin(state)
    low = high = a
    for t in (a, b, c):
        if t:
            flip(state, k, t)
            low, high = min(low, t), max(high, t)
    return slack if settle(state, k, low, high) else FAILED


@inner(inline=False)
def move_product(state: State, heat: float) -> float:
    """Plan a product afresh."""
    k = draw(state.random, len(state.products))
    state.tally[0].work += 10
    if not state.products[k].pays:
        return FAILED
    begin(state)
    if not (replan(state, k) and state.tally[0].steps and settle(state, k, 1, horizon(state))):
        return FAILED
    return _slack(state, heat * state.products[k].typical_setup)


@inner(inline=False)
def move_fleets(state: State, heat: float) -> float:
    """Shift, merge, split or resize orders. Each product then makes its best changes of lots."""
    t, way = (
        running(state, draw(state.random, horizon(state)), 1) or running(state, 0, 1),
        2 * draw(state.random, 2) - 1,
    )
    state.tally[0].work += 10
    u = _partner(state, t, way)
    if not (t and 1 <= u <= horizon(state)):
        return FAILED
    begin(state)
    if draw(state.random, 8):
        _trade(state, t, u)
    else:
        _shift_run(state, t, way)
    return _slack(state, heat) if _covers_what_is_due(state) and _follow(state) else FAILED


@inner(inline=False)
def move_lots_and_fleets(state: State, heat: float) -> float:
    """Change a product's lots, in running periods or not, and hire for the loads that result."""
    demand = state.demands[draw(state.random, len(state.demands))]
    k, way = demand.product, 2 * draw(state.random, 2) - 1
    state.tally[0].work += 10
    low = high = t = (
        state.lots[k, demand.latest].open if draw(state.random, 3) else max(1, demand.latest - draw(state.random, 3))
    )
    if not (t and state.products[k].pays):
        return FAILED
    begin(state)
    for _ in range(1 + draw(state.random, 3)):
        if not 1 <= t <= horizon(state):
            break
        was_open, low, high = is_open(state, k, t), min(low, t), max(high, t)
        if not state.terms[t].room:
            set_room(state, t, 1)
        flip(state, k, t)
        if was_open and draw(state.random, 2):
            t += way * (1 + draw(state.random, 1 + draw(state.random, 4)))
        else:
            t = next_lot(state, k, t, way, not was_open)
        if low <= t <= high:
            break
    for t in range(1, horizon(state) + 1):
        state.periods[t].value = state.periods[t].load
        state.terms[t].toll = state.periods[t].rate
    fits = settle(state, k, low, high)
    for t in range(1, horizon(state) + 1):
        period, terms = state.periods[t], state.terms[t]
        terms.toll = state.saved[t].toll
        if period.load != period.value or terms.room != state.saved[t].room:
            set_room(state, t, period.load)
            if not draw(state.random, 3) and terms.room > period.largest:
                _step_down(state, t)
    fits = fits and _covers_what_is_due(state) and _follow(state) and settle(state, k, low, high)
    return _slack(state, heat) if fits else FAILED


@inner()
def _slack(state: State, heat: float) -> float:
    return -heat * math.log(chance(state.random))


@inner()
def _partner(state: State, t: int, way: int) -> int:
    if draw(state.random, 2):
        return t + way * (1 + draw(state.random, 1 + draw(state.random, 4)))
    for _ in range(1 if draw(state.random, 4) else 1 + draw(state.random, 6)):
        t = running(state, t, way) if t else 0
    return t


@inner(inline=False)
def _shift_run(state: State, t: int, way: int) -> None:
    """Move up to five orders in a row by one period."""
    for _ in range(1 + draw(state.random, 5)):
        if not (t and 1 <= t + way <= horizon(state)) or state.terms[t + way].room:
            return
        _take_over(state, t, t + way, state.periods[t].load)
        set_room(state, t, 0)
        t = running(state, t, -way)


@inner(inline=False)
def _trade(state: State, t: int, u: int) -> None:
    """Give t another fleet or none, and mostly let u make up the difference."""
    period, kind, room = state.periods[t], draw(state.random, 9), state.terms[t].room
    if kind < 3:
        set_room(state, t, 0)
    elif kind == 3:
        set_room(state, t, int(chance(state.random) * period.load))
    elif kind < 6:
        set_room(state, t, room + 1 + draw(state.random, 1 + draw(state.random, 2) * period.largest))
    else:
        _step_down(state, t)
    if draw(state.random, 6):
        _take_over(state, t, u, period.load + state.periods[u].load - state.terms[t].room)
        if not draw(state.random, 3):
            _step_down(state, u)


@inner()
def _take_over(state: State, t: int, u: int, load: int) -> None:
    is_new = not state.terms[u].room
    set_room(state, u, load)
    if is_new and state.terms[u].room:
        state.terms[u].toll = state.terms[t].toll
        if not state.terms[t].room or abs(t - u) == 1:
            set_rent(state, u, max(state.terms[t].rent, state.terms[u].rent))


@inner(inline=False)
def _step_down(state: State, t: int) -> None:
    room, less = state.terms[t].room, 1 + int(chance(state.random) * chance(state.random) * state.periods[t].largest)
    while room and state.terms[t].room >= room:
        set_room(state, t, room - less)
        less *= 2


@inner()
def _covers_what_is_due(state: State) -> bool:
    room = 0
    for t in range(1, horizon(state) + 1):
        room += state.terms[t].room
        if room < state.periods[t].due:
            return False
    return True


@inner(inline=False)
def _follow(state: State) -> bool:
    """Let the products follow the periods that have begun or ceased to run."""
    first, last = horizon(state) + 1, 0
    for t in range(1, horizon(state) + 1):
        if (state.terms[t].room > 0) != (state.saved[t].room > 0):
            first, last = min(first, t), t
            state.terms[t].toll *= state.terms[t].room > 0
    for k in range(len(state.products) if last else 0):
        low, high, steps = first, last, state.tally[0].steps
        for runs in (False, True):
            for t in range(first, last + 1):
                if (state.terms[t].room > 0) == runs != (state.saved[t].room > 0):
                    a, b = respond(state, k, t)
                    low, high = min(low, a), max(high, b)
        if state.tally[0].steps > steps and not settle(state, k, low, high):
            return False
    return True
