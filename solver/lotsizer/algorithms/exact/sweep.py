"""Apply moves to lists of labels, longest queue first, and collect the results that no other dominates.

A list is a run of rows in the pool. Its dead rows stay in place, and `previous` links the living.
"""

import math
from typing import NamedTuple

from lotsizer.algorithms.exact.bounds import Appraisal, cut_by_bound
from lotsizer.algorithms.exact.dominance import TIE, cut_by_shorter
from lotsizer.algorithms.exact.labels import Pool, copy, expire, longest_queue, summarise
from lotsizer.algorithms.exact.moves import finish_load, move_plain, pass_back, sink, start_load
from lotsizer.algorithms.exact.outlook import Outlook
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import Record, Records, index, inner, record_type
from lotsizer.problem.tables import Ints

DONE, POOL_FULL, STOPPED = range(3)
# A new label is compared with at most this many others. One that escapes only costs time.
LOOK_BACK = 24

MOVE = record_type(
    [
        ("next", "i8"),  # the row to which it applies next,
        ("end", "i8"),  # and the end of that list, which may be the one being built
        ("fee", "f8"),
        ("room", "f8"),
        ("spare_room", "f8"),
        ("optional", "i8"),  # whether a crowded list does without it
        ("toll", "f8"),  # about what it adds to a label's `high`
    ]
)


class Stage(NamedTuple):
    """How a sweep judges its results."""

    outlook: Outlook
    appraisal: Appraisal
    cutoff: float
    holding: float  # negative unless the sweep closes the period
    before: Outlook  # that of the labels to which the moves apply
    crowd: float  # a list of more rows than this is crowded
    twins: Ints  # the latest row with each hash of a queue; its size is a power of two
    spare: float  # a queue no longer than this is left to the initial stock


@inner(inline=False)
def sweep(pool: Pool, moves: Records, start: int, stage: Stage, alarm: Alarm) -> tuple[int, int, int]:
    """Build a list from row `start` on. Returns a status, the list's end and the number of labels offered to it."""
    end, offered, next_look, crowded = start, 0, 1024, start + int(min(stage.crowd, len(pool.labels)))
    full = len(pool.labels) - stack_rows(pool.ranges.shape[1])
    while True:
        chosen, cheapest = _next_moves(pool, moves, end)
        if chosen < 0:
            return DONE, end, offered
        if end >= full:
            return POOL_FULL, end, offered
        if offered > next_look:
            next_look += 1024
            if rings(alarm):
                return STOPPED, end, offered
        move = moves[index(chosen)]
        if end > crowded and move.optional:
            move.end = move.next
            continue
        source, end = index(move.next), index(end)
        move.next += 1
        while move.next < min(move.end, end) and not pool.labels[index(move.next)].alive:
            move.next += 1
        if not pool.labels[source].alive:
            continue
        if pool.labels[source].top >= 0 or move.spare_room:
            end, results = _move_with_ranges(pool, source, move, (start, end), stage)
            offered += results
            if end >= full:
                return POOL_FULL, end, offered
        elif pool.labels[source].queue > stage.spare or not move.room:
            offered += 1
            if cheapest == chosen or not _foreseen(pool, moves[index(cheapest)], source, move, stage.before):
                move_plain(pool, source, end, move, stage.holding, stage.outlook)
                end += _admit(pool, start, end, stage)


@inner()
def stack_rows(slots: int) -> int:
    """The rows that splitting needs: each split that waits on the stack has cost the label above it a range."""
    return slots + 4


@inner(inline=False)
def _move_with_ranges(pool: Pool, source: int, move: Record, rows: tuple[int, int], stage: Stage) -> tuple[int, int]:
    """Offer all results of a move to the list in `rows`, while there is room. Returns its end, and their number."""
    (start, end), offered = rows, 0
    if move.room and longest_queue(pool, source) <= stage.spare:
        return end, 0
    row = bottom = len(pool.labels) - 1
    copy(pool, source, row)
    pool.labels[row].cost += move.fee
    ordered_before = pool.ranges[row, -1].ordered
    room = start_load(pool, row, move.room, move.spare_room) if move.room else 0.0
    while row <= bottom:
        if room:
            if sink(pool, row, room):
                row -= 1
                continue
            finish_load(pool, row, room, ordered_before)
        split = pass_back(pool, row, stage.holding, stage.outlook.least) if stage.holding >= 0 else False
        for result in range(row - split, row + 1):
            if end > bottom - stack_rows(pool.ranges.shape[1]):
                return end, offered
            copy(pool, result, end)
            expire(pool, end, stage.outlook.least)
            summarise(pool, end, stage.outlook.least)
            end, offered = end + _admit(pool, start, end, stage), offered + 1
        row += 1
    return end, offered


@inner()
def _next_moves(pool: Pool, moves: Records, built: int) -> tuple[int, int]:
    """The moves whose next results have the longest queue and the lowest cost, or -1 if none is left."""
    chosen, longest, cheapest, lowest = -1, -math.inf, -1, math.inf
    for k in range(len(moves)):
        move = moves[k]
        label, left = pool.labels[index(move.next)], move.next < min(move.end, built)
        queue = label.queue - move.room if left else -math.inf
        cost = label.high + move.toll if left else math.inf
        chosen, longest = k if queue > longest else chosen, max(longest, queue)
        cheapest, lowest = k if cost < lowest else cheapest, min(lowest, cost)
    return chosen, cheapest


@inner()
def _foreseen(pool: Pool, coming: Record, source: int, move: Record, outlook: Outlook) -> bool:
    """Whether rule 1 lets the next result of a coming move dominate that of this one, which need then not be built."""
    a = index(coming.next)
    one, other, price = pool.labels[a], pool.labels[source], pool.ranges[source, -1].price
    load_a, load_b = min(coming.room, one.queue), min(move.room, other.queue)
    longer = other.queue - load_b - one.queue + load_a
    slack = (
        one.cost + coming.fee + price * load_a - (other.cost + move.fee + price * load_b) - outlook.least[0] * longer
    )
    for j in range(1, len(outlook.holding) if slack < 0 else 0):
        slack += outlook.holding[j] * max(
            0.0, pool.profiles[a, j] - load_a - max(0.0, pool.profiles[source, j] - load_b)
        )
    return bool((slack < -TIE * other.cost) & (longer >= 0) & (one.top < 0) & (one.alive != 0))


@inner()
def _admit(pool: Pool, start: int, row: int, stage: Stage) -> bool:
    """Let the label in `row` join the list that starts at `start`, if any of it is left, and let it cut the others."""
    row = index(row)
    new, outlook = pool.labels[row], stage.outlook
    new.alive = pool.profiles[row, 0] <= outlook.longest
    if stage.cutoff < math.inf and new.alive:
        cut_by_bound(pool, row, stage.appraisal, stage.cutoff)
        if new.top >= 0:
            summarise(pool, row, outlook.least)
    if not new.alive:
        return False

    new.previous = rival = row - 1 if row > start else -1
    reach, tried = new.queue + (pool.ranges[row, new.top].length if new.top >= 0 else 0.0), 0
    while rival >= 0 and pool.labels[rival].queue <= reach and tried < LOOK_BACK and new.alive:
        cut_by_shorter(pool, rival, row, outlook)
        rival, tried = pool.labels[rival].previous, tried + 1
    if new.alive and (tried >= LOOK_BACK // 2 or new.top >= 0):
        _meet_twin(pool, start, row, stage)
    if not new.alive:
        return False

    later, rival, tried = row, new.previous, 0
    while rival >= 0 and pool.labels[rival].peak >= new.low and tried < LOOK_BACK:
        old = pool.labels[rival]
        cut_by_shorter(pool, row, rival, outlook)
        if old.alive:
            _refresh_peak(pool, rival)
            later, tried = rival, tried + 1
        else:
            pool.labels[later].previous = old.previous
        rival = old.previous
    _refresh_peak(pool, row)
    return True


@inner(inline=False)
def _meet_twin(pool: Pool, start: int, row: int, stage: Stage) -> None:
    """Compare a new label with the last one of the same queue, however far back it lies in a crowded list.

    Otherwise the orders in which the same containers can be loaded would multiply.
    """
    key = 0
    for j in range(pool.profiles.shape[1]):
        key = (key + int(pool.profiles[row, j])) * _GOLDEN
    place = (key >> 32) & (len(stage.twins) - 1)
    twin = stage.twins[place]
    if start <= twin < row and pool.labels[twin].alive and pool.labels[twin].queue == pool.labels[row].queue:
        cut_by_shorter(pool, twin, row, stage.outlook)
        if pool.labels[row].alive:
            cut_by_shorter(pool, row, twin, stage.outlook)
    if pool.labels[row].alive:
        stage.twins[place] = row


_GOLDEN = 0x61C8864680B583EB  # 2**64 over the square of the golden ratio: it scatters neighbouring numbers


@inner()
def _refresh_peak(pool: Pool, row: int) -> None:
    label = pool.labels[row]
    label.peak = max(label.high, pool.labels[label.previous].peak) if label.previous >= 0 else label.high
