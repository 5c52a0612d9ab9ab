"""What the search holds, and the steps that change it. Each step is logged, so that a move can be undone.

A demand's units lie in **pieces**, one for each period that orders some. A **lot** is a product in a period, and
may be open or closed. Two dual prices steer the units: a period's **toll** on its room, and its **rent** on the store.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.annealing.legs import Leg
from lotsizer.kernels.chances import seeded
from lotsizer.kernels.compiled import Records, index, inner, record_of
from lotsizer.kernels.heaps import ENTRY
from lotsizer.kernels.hiring import hire, offers_of
from lotsizer.problem.tables import UNLIMITED, Ints

NONE = -1
MOST_ARCS = 24  # from one period
DEPTH = 10  # the open lots before its window that a demand looks at


# `bought` is what the initial stock leaves of it, if that goes to the first deadlines.
DEMAND = record_of("product units first earliest latest piece bought", "worth")
PIECE = record_of("demand period units sibling next previous")
# `open` is the latest open lot up to this one, or 0. `due` is the product's first demand that is due now or later.
LOT = record_of("open units due", "price held setup")
PRODUCT = record_of("end pays stocked", "typical_setup")
PERIOD = record_of(
    "load stock storage leave piece stale arcs slot excess carried back via done refilled largest before due hired_for",
    "setup rate far value",
)
# What a move may change of a period besides its pieces. `rents` adds up the rents of all earlier periods.
TERMS = record_of("room", "hire toll rent rents")
ARC = record_of("to demand", "cost")
STEP = record_of("demand source target units")  # with no demand, the flip of the lot of product `source`
TALLY = record_of("free steps work has_storage is_full is_moving", "cost saved_cost tiny holding budget")


class State(NamedTuple):
    """Period 0 holds the pieces that come from the initial stock, and T + 1 is the flow's sink."""

    demands: Records
    pieces: Records
    lots: Records
    products: Records
    periods: Records
    terms: Records
    saved: Records
    arcs: Records
    offers: Records
    log: Records
    heap: Records
    random: Ints
    tally: Records


def bytes_for(leg: Leg) -> int:
    """About what `state_of` takes."""
    problem = leg.problem
    return 700 * len(leg.first) + problem.periods * (100 * problem.product_count + 3000)


def state_of(leg: Leg, seed: int) -> State:
    """A state with no pieces, no room and no open lot."""
    problem, count = leg.problem, len(leg.first)
    goods, end = problem.products, problem.periods + 1
    demands = np.zeros(count, DEMAND)
    demands["units"], demands["earliest"], demands["latest"], demands["product"] = problem.demands
    demands["first"], demands["piece"] = leg.first, NONE
    demands["bought"], due = problem.bought(problem.demands.latest), problem.first_due()

    lots = np.zeros(goods.unit_cost.shape, LOT)
    lots["held"][:, 1:] = goods.holding_cost.cumsum(axis=1)[:, :-1]
    lots["price"], lots["setup"], lots["due"] = goods.unit_cost - lots["held"], goods.setup_cost, due[:, :-1]
    products = np.zeros(problem.product_count, PRODUCT)
    products["end"], products["pays"], products["stocked"] = (
        due[:, -1],
        goods.setup_cost.any(axis=1),
        goods.initial_stock > 0,
    )
    products["typical_setup"] = np.median(goods.setup_cost[:, 1:], axis=1)

    offers, periods = offers_of(problem.containers), np.zeros(end + 1, PERIOD)
    periods["piece"] = periods["slot"] = NONE
    periods["storage"][:end], periods["leave"][:end], periods["setup"][:end] = (
        problem.storage,
        leg.leave,
        problem.setup_cost,
    )
    periods["due"] = np.bincount(problem.demands.latest, demands["bought"], end + 1).cumsum()
    periods["rate"][:end] = offers["rate"][:, 0]
    periods["largest"][:end] = (offers["capacity"] * (offers["available"] > 0)).max(axis=1)

    pieces = np.zeros(3 * count + 8 * end, PIECE)
    pieces["next"] = np.arange(1, len(pieces) + 1)
    tally = np.zeros(1, TALLY)
    tally["has_storage"] = (problem.storage < UNLIMITED).any()
    units = max(1, int(problem.demands.quantity.sum()))
    holding = float(goods.holding_cost[:, 1:].mean(axis=1)[problem.demands.product] @ problem.demands.quantity) / units
    tally["holding"] = holding
    tally["tiny"] = 1e-10 * (holding + float(goods.unit_cost.max()))
    terms, saved = np.zeros((2, end + 1), TERMS)
    arcs, log = np.zeros((end, MOST_ARCS), ARC), np.zeros(12 * count + 4 * lots.size + 1000, STEP)
    heap = np.zeros(len(pieces) + (MOST_ARCS + 2) * end, ENTRY)
    return State(demands, pieces, lots, products, periods, terms, saved, arcs, offers, log, heap, seeded(seed), tally)


@inner()
def horizon(state: State) -> int:
    """T."""
    return len(state.periods) - 2


@inner()
def leaves(state: State, i: int, t: int) -> int:
    """When the units of a demand that are ordered in t leave."""
    return index(state.periods[index(max(t, state.demands[index(i)].earliest))].leave)


@inner()
def rented(state: State, i: int, t: int) -> float:
    """What a unit of a demand costs if it is ordered in t, with the rents."""
    k, t, u = index(state.demands[index(i)].product), index(t), leaves(state, i, t)
    return float(state.lots[k, t].price + state.lots[k, u].held + state.terms[u].rents - state.terms[t].rents)


@inner()
def price(state: State, i: int, t: int) -> float:
    """Likewise with the toll too."""
    return float(rented(state, i, t) + state.terms[index(t)].toll)


@inner()
def is_open(state: State, k: int, t: int) -> bool:
    """Whether a product may be ordered in t."""
    return bool(state.lots[index(k), index(t)].open == t)


@inner()
def cheapest(state: State, i: int, first: int, last: int) -> tuple[float, int]:
    """The lowest price of a demand among its open lots from `first` to `last`, and the period; 0 if there is none."""
    demand, least, where, depth = state.demands[index(i)], math.inf, 0, 0
    k, first = index(demand.product), max(first, demand.first)
    t = state.lots[k, index(min(last, demand.latest))].open
    while t >= first and depth < DEPTH:
        if t < demand.earliest:
            depth += 1
            if state.lots[k, index(demand.earliest)].held - state.lots[k, index(t)].held >= least:
                break
        cost = price(state, i, t)
        if cost < least:
            least, where = cost, t
        state.tally[0].work += 1
        t = state.lots[k, index(t - 1)].open
    return least, where


@inner()
def piece_of(state: State, i: int, t: int) -> int:
    """The demand's piece in t, or NONE."""
    p = state.demands[index(i)].piece
    while p != NONE and state.pieces[index(p)].period != t:
        p = state.pieces[index(p)].sibling
    return int(p)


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
