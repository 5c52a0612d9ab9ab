"""Take the labels through one period: demands join, an order may be placed, and the top layer pays holding."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.ascent import Duals
from lotsizer.algorithms.exact.bounds import Appraisal, appraise, claims_on_joining
from lotsizer.algorithms.exact.dominance import cut_by_champion, cut_by_settled
from lotsizer.algorithms.exact.labels import Pool, summarise, units_in
from lotsizer.algorithms.exact.outlook import Outlook, look_ahead
from lotsizer.algorithms.exact.sweep import DONE, MOVE, Stage, sweep
from lotsizer.algorithms.exact.terms import Terms
from lotsizer.kernels.clock import Alarm
from lotsizer.kernels.compiled import Record, Records, inner, subroutine
from lotsizer.problem.tables import Ints


class Front(NamedTuple):
    """The labels between two periods: `rows` of `pool`, by falling queue. Layer j opens in `openings[j]`."""

    pool: Pool
    rows: Ints
    openings: Ints
    claims: Records


class Reach(NamedTuple):
    """A period builds no label whose bound reaches `cutoff`. After `crowd` labels, orders take only the bulk type."""

    cutoff: float
    crowd: float


@subroutine
def layout(front: Front, terms: Terms, u: int) -> tuple[Ints, int]:
    """The openings of period u's layers, of which the last two are u − 1 and u, and the slots that its labels need."""
    pool, used, slots = front.pool, np.zeros(len(front.openings), np.bool_), 1
    for row in front.rows:
        ranges = 0
        for j in range(len(used)):
            used[j] |= units_in(pool, row, j) > 0
        for slot in range(pool.ranges.shape[1]):
            if pool.ranges[row, slot].length:
                used[pool.ranges[row, slot].layer], ranges = True, ranges + 1
        slots = max(slots, ranges + 1)

    start, i = terms.periods[u].first, terms.periods[u + 1].first - 1
    openings, n, j = np.empty(len(used) + i - start + 3, np.int64), 0, 0
    while True:
        while j < len(used) and not used[j]:
            j += 1
        queued = front.openings[j] if j < len(used) else u
        joining = terms.demands[i].opens if i >= start else u
        if min(queued, joining) >= u - 1:
            openings[n], openings[n + 1] = u - 1, u
            return openings[: n + 2], slots
        openings[n] = min(queued, joining)
        n, j, i = n + 1, j + (queued <= joining), i - (joining <= queued)


@subroutine
def _join(front: Front, terms: Terms, pool: Pool, openings: Ints) -> None:
    """Copy the labels to the first rows of a new pool, with the demands that are due in its period."""
    old, u = front.pool, openings[-1]
    source, target = np.empty(len(openings), np.int64), np.zeros(len(front.openings), np.int64)
    added, i, k, units = np.empty(len(openings)), terms.periods[u].first, len(front.openings) - 1, 0.0
    for j in range(len(openings) - 1, -1, -1):
        while k and front.openings[k - 1] >= openings[j]:
            k -= 1
            target[k] = j
        while i < terms.periods[u + 1].first and terms.demands[i].opens >= openings[j]:
            units, i = units + terms.demands[i].units, i + 1
        source[j], added[j] = k, units

    for row in range(len(front.rows)):
        before, n = front.rows[row], 0
        pool.labels[row] = old.labels[before]
        for j in range(len(openings)):
            pool.profiles[row, j] = old.profiles[before, source[j]] + added[j]
        for slot in range(old.ranges.shape[1]):
            if old.ranges[before, slot].length:
                pool.ranges[row, n] = old.ranges[before, slot]
                pool.ranges[row, n].layer = target[old.ranges[before, slot].layer]
                n += 1
        for slot in range(n, pool.ranges.shape[1]):
            spare = pool.ranges[row, slot]
            spare.length, spare.ordered, spare.layer, spare.billed = 0.0, 0.0, 0, 1
            spare.period, spare.price = u, terms.periods[u].price


@subroutine
def step_back(
    front: Front, terms: Terms, duals: Duals, blank: Front, reach: Reach, alarm: Alarm
) -> tuple[int, int, bool, Front]:
    """Build the next front in the pool of a blank one.

    Returns a status, the labels offered, whether some orders were left out of a crowded list, and the front.
    """
    pool, openings, cutoff, waiting = blank.pool, blank.openings, reach.cutoff, len(front.rows)
    u = openings[-1]
    period, previous, fleet = terms.periods[u], terms.periods[u - 1], terms.fleet[u]
    _join(front, terms, pool, openings)
    within, after = look_ahead(terms.periods, openings, u), look_ahead(terms.periods, openings, u - 1)
    for row in range(waiting):
        summarise(pool, row, within.least)
    if cutoff < math.inf:
        claims = claims_on_joining(front.claims, terms, duals, u)
        while_ordering = appraise(claims, terms, duals, openings, u)
        when_passed = appraise(claims, terms, duals, openings, u - 1)
    else:
        while_ordering = when_passed = Appraisal(within.least, front.claims, openings, 0.0, 0.0)
    twins, markup = np.zeros(1 << int(math.log2(len(pool.labels) / 2)), np.int64), period.price - within.least[0]

    # An order pays the set-up, and then takes any number of full containers.
    moves = np.zeros(period.types + 2, MOVE)
    _aim(moves[0], 0, waiting, period.setup)
    for n in range(period.types):
        _aim(moves[n + 1], waiting, len(pool.labels), fleet[n].freight)
        _load(moves[n + 1], fleet[n].room, 0.0, markup)
        moves[n + 1].optional = fleet[n].room != period.bulk_room
    stage = Stage(within, while_ordering, cutoff, -1.0, within, reach.crowd, twins, previous.spare)
    status, ordered, offered = sweep(pool, moves[: period.types + 1], waiting, stage, alarm)
    crowded = period.types > 1 and ordered - waiting > reach.crowd
    if status != DONE:
        return status, offered, crowded, front

    # If an earlier period is cheaper, one more container may take any load that is too much for the next smaller type.
    last_types = period.types if period.price > after.least[0] or crowded else 0
    for row in range(waiting, waiting if last_types else ordered):
        pool.labels[row].alive &= pool.ranges[row, -1].ordered > 0  # an empty order is just a waiting label, but dearer
    moves = np.zeros(last_types + 2, MOVE)
    _aim(moves[0], 0, waiting, 0.0)
    _aim(moves[1], waiting, ordered, 0.0)
    for n in range(last_types):
        _aim(moves[n + 2], waiting, ordered, fleet[n].freight)
        _load(moves[n + 2], fleet[n].room, fleet[n].room - (fleet[n - 1].room if n else 0.0) - 1, markup)
    stage = Stage(after, when_passed, cutoff, previous.holding, within, math.inf, twins, previous.spare)
    status, closed, more = sweep(pool, moves, ordered, stage, alarm)
    if status != DONE:
        return status, offered + more, crowded, front

    rows = np.empty(closed - ordered, np.int64)
    for k in range(len(rows)):
        rows[k] = ordered + k
    if u > 1 and len(rows) > 1:
        if previous.spare:
            cut_by_settled(pool, rows, previous, after)
        first = _champion(pool, rows, after.landed - after.least[0])
        second = _champion(pool, rows, after.order_price - after.least[0])
        _challenge(pool, rows, first, after)
        if second != first and pool.labels[second].alive:
            _challenge(pool, rows, second, after)
    return DONE, offered + more, crowded, Front(pool, rows[: _drop_dead(pool, rows)], openings, when_passed.claims)


@inner()
def _aim(move: Record, start: int, end: int, fee: float) -> None:
    move.next, move.end, move.fee, move.toll = start, end, fee, fee


@inner()
def _load(move: Record, room: float, spare_room: float, markup: float) -> None:
    move.room, move.spare_room, move.toll = room, spare_room, move.toll + markup * room


@inner()
def _drop_dead(pool: Pool, rows: Ints) -> int:
    """Move the living rows to the front, by falling queue, and count them. They are almost in order already."""
    n = 0
    for k in range(len(rows)):
        row, place = rows[k], n
        if pool.labels[row].alive:
            while place and pool.labels[rows[place - 1]].queue < pool.labels[row].queue:
                rows[place] = rows[place - 1]
                place -= 1
            rows[place], n = row, n + 1
    return n


@inner()
def _champion(pool: Pool, rows: Ints, freight: float) -> int:
    """The living label that is cheapest if each queued unit costs this much beyond its least."""
    champion, best = rows[0], math.inf
    for row in rows:
        score = pool.labels[row].low + freight * pool.labels[row].queue
        if score < best and pool.labels[row].alive:
            champion, best = row, score
    return int(champion)


@inner()
def _challenge(pool: Pool, rows: Ints, champion: int, outlook: Outlook) -> None:
    for row in rows:
        if row != champion and pool.labels[row].alive:
            cut_by_champion(pool, champion, row, outlook)
