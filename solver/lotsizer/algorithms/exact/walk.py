"""One pass of the labels from period T down to 1, a moment at a time."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.ascent import Duals
from lotsizer.algorithms.exact.beam import Beam, loosened, lowest_bound, narrow, reach_of, starved
from lotsizer.algorithms.exact.bounds import CLAIM
from lotsizer.algorithms.exact.labels import bytes_per_row, new_pool, top_range
from lotsizer.algorithms.exact.ledger import ENTRY, ENTRY_BYTES, book, quantities_behind, with_room
from lotsizer.algorithms.exact.period import Front, layout, step_back
from lotsizer.algorithms.exact.sweep import POOL_FULL, STOPPED, stack_rows
from lotsizer.algorithms.exact.terms import Terms
from lotsizer.kernels.clock import Alarm, now, rings
from lotsizer.kernels.compiled import Records, inner, kernel
from lotsizer.problem.tables import Ints

RUNNING, FINISHED, GAVE_UP, OUT_OF_TIME, OUT_OF_MEMORY = range(5)
MOMENT = 0.1  # seconds
HEAD_START = 8  # periods' worth of patience


class Budget(NamedTuple):
    """A pass gives up once it has offered more than `patience` labels a period, on average."""

    patience: float
    memory_bytes: float
    first_rows: int


class Pass(NamedTuple):
    """A pass that has `periods_left`."""

    status: int
    periods_left: int
    front: Front
    beam: Beam
    ledger: Records
    entries: int
    rows: int  # of the next pool
    states: int
    transitions: int


@kernel()
def begin(periods: int, beam: Beam, rows: int) -> Pass:
    """A pass with one label, whose queue is empty, after the last period."""
    pool = new_pool(1, 0, 1)
    label = pool.labels[0]
    label.cost, label.bound, label.entry, label.alive, pool.profiles[0, 0] = 0.0, 0.0, -1, 1, 0.0
    front = Front(pool, np.zeros(1, np.int64), np.full(1, periods + 1, np.int64), np.empty(0, CLAIM))
    return Pass(RUNNING, periods, front, beam, np.empty(4 * rows, ENTRY), 0, rows, 0, 0)


@kernel()
def advance(state: Pass, terms: Terms, duals: Duals, budget: Budget, alarm: Alarm) -> Pass:
    """Go on for a moment, so that Python can report progress and take an interrupt in between."""
    _, u, front, beam, ledger, entries, rows, states, transitions = state
    status, pause = RUNNING, now(alarm.timespec) + MOMENT
    while status == RUNNING and now(alarm.timespec) < pause:
        openings, slots = layout(front, terms, u)
        needed, most = len(front.rows) + stack_rows(slots) + 2, _most_rows(front, ledger, slots, openings, budget)
        allowed = budget.patience * (len(terms.fleet) - u + HEAD_START) - transitions
        if rings(alarm) or most < needed:
            status = OUT_OF_MEMORY if most < needed else OUT_OF_TIME
            break
        if allowed < 0 or rows > 4 * (allowed + budget.first_rows):
            status = GAVE_UP
            break

        rows, reach = min(max(rows, 2 * needed), most), reach_of(beam, front)
        blank = Front(new_pool(rows, slots, len(openings)), front.rows, openings, front.claims)
        outcome, offered, crowded, after = step_back(front, terms, duals, blank, reach, alarm)
        transitions += offered
        if outcome == STOPPED:
            status = OUT_OF_TIME
        elif outcome == POOL_FULL:
            status, rows = OUT_OF_MEMORY if rows == most else RUNNING, 4 * rows
        elif starved(beam, reach, front, after):
            beam = loosened(beam)
        else:
            beam, front = narrow(beam, after, lowest_bound(front) if crowded else reach.cutoff)
            ledger, entries = with_room(front.pool, front.rows, ledger, entries)
            entries = book(front.pool, front.rows, ledger, entries)
            u, states, rows = u - 1, states + len(front.rows), max(budget.first_rows, min(rows, 4 * offered))
            status = RUNNING if u and len(front.rows) else FINISHED
    return Pass(status, u, front, beam, ledger, entries, rows, states, transitions)


@inner()
def _most_rows(front: Front, ledger: Records, slots: int, openings: Ints, budget: Budget) -> int:
    """The largest pool that fits beside this front, the one that Python may still hold, and a ledger that doubles."""
    pool = front.pool
    taken = 2 * len(pool.labels) * bytes_per_row(pool.ranges.shape[1], pool.profiles.shape[1])
    taken += 3 * ENTRY_BYTES * (len(ledger) + len(front.rows) * slots)
    return int((budget.memory_bytes - taken) / (bytes_per_row(slots, len(openings)) + 24))  # with its lists of rows


@kernel()
def best_plan(state: Pass, terms: Terms) -> tuple[float, Ints]:
    """The cost and the quantities of a finished pass's plan; an infinite cost if it has none.

    The initial stock takes a label's queue, and as much of its one range as it can.
    """
    pool, stock = state.front.pool, terms.periods[0]
    best, entry, period, unbought = math.inf, -1, 0, 0.0
    for row in state.front.rows:
        label, choice = pool.labels[row], pool.ranges[row, max(0, top_range(pool, row))]
        left = min(choice.length, stock.spare - label.queue)
        cost = label.cost + stock.price * (label.queue + left) + choice.price * (choice.length - left)
        if left >= 0 and cost < best:
            best, entry, period, unbought = cost, label.entry, choice.period, left
    quantities = quantities_behind(state.ledger, entry, len(terms.fleet) - 1)
    quantities[period] -= int(unbought)
    return best, quantities
