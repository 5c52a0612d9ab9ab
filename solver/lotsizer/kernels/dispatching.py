"""The dispatches that hold least stock, for given order quantities."""

from heapq import heappop, heappush

import numpy as np

from lotsizer.errors import PlanError
from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.compiled import kernel
from lotsizer.problem.tables import Ints


def best_dispatches(demands: Demands, quantities: Ints) -> Ints:
    """Going back in time, let each order serve the waiting units whose window opens last.

    `quantities` is indexed by period from 1. A unit leaves as soon as it has arrived and its window is open. The
    initial stock counts as arriving in period 1. Returns the `sent` of Decisions.
    """
    sent, period, surplus = _serve(demands, quantities)
    if surplus:
        raise PlanError(f"order in period {period}: no demand is still open for {surplus} of its units")
    return sent


def merged(sent: Ints) -> Ints:
    """The same dispatches with one for each demand and period, and none of no units."""
    sent = sent[:, sent[2] != 0]
    sent = sent[:, np.lexsort(sent[1::-1])]
    firsts = np.flatnonzero(np.diff(sent[:2], prepend=-1).any(axis=0))
    return np.array([sent[0, firsts], sent[1, firsts], np.add.reduceat(sent[2], firsts)])


@kernel()
def _serve(demands: Demands, quantities: Ints) -> tuple[Ints, int, int]:
    left, earliest, row, first = demands.quantity.copy(), demands.earliest, demands.row, demands.first
    sent, n = np.zeros((3, len(left) + len(quantities)), np.int64), 0
    last_entry = np.full(len(left), -1)
    waiting = [(0, 0)][:0]
    for period in range(len(quantities) - 1, 0, -1):
        for i in range(first[period], first[period + 1]):
            heappush(waiting, (-earliest[i], i))
        units = quantities[period] + (demands.stock if period == 1 else 0)
        while units:
            if not waiting:
                return sent, period, units
            i = waiting[0][1]
            served, leaves = min(units, left[i]), max(period, earliest[i])
            if last_entry[i] < 0 or sent[1, last_entry[i]] != leaves:
                sent[0, n], sent[1, n], last_entry[i] = row[i], leaves, n
                n += 1
            sent[2, last_entry[i]] += served
            units, left[i] = units - served, left[i] - served
            if not left[i]:
                heappop(waiting)
    return sent[:, :n].copy(), 0, 0
