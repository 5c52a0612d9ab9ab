"""The dispatches that hold the least stock, for given order quantities of one product."""

import numpy as np

from lotsizer.errors import PlanError
from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.backward_loading import load_by_priority
from lotsizer.kernels.compiled import kernel
from lotsizer.problem.tables import Ints


def best_dispatches(demands: Demands, quantities: Ints) -> Ints:
    """Return the `sent` of Decisions, by backward loading with the order quantities as the capacities.

    `quantities` is indexed by period from 1. A unit leaves as soon as it has arrived and its window is open. The
    initial stock counts as arriving in period 1.
    """
    count = len(demands.quantity)
    priority = demands.earliest * float(count) - np.arange(count)  # of those that open together, the first due
    arrivals = quantities.astype(np.int64)
    arrivals[1] += demands.stock
    assignments = load_by_priority(demands.quantity, priority, demands.first, arrivals)
    sent, unused = _dispatches_of(demands, assignments, arrivals)
    if np.count_nonzero(unused[1:]):
        period = unused.nonzero()[0][-1]
        raise PlanError(f"order in period {period}: no demand is still open for {unused[period]} of its units")
    return sent


def merged(sent: Ints) -> Ints:
    """Return the same dispatches with one entry for each demand and period, and none without units."""
    sent = sent[:, sent[2] != 0]
    sent = sent[:, np.lexsort(sent[1::-1])]
    firsts = np.flatnonzero(np.diff(sent[:2], prepend=-1).any(axis=0))
    return np.array([sent[0, firsts], sent[1, firsts], np.add.reduceat(sent[2], firsts)])


@kernel()
def _dispatches_of(demands: Demands, assignments: Ints, arrivals: Ints) -> tuple[Ints, Ints]:
    """Return the dispatches of the assigned units, and by period the arrivals that were assigned to no demand."""
    sent = np.zeros(assignments.shape, np.int64)
    count = 0
    last_entry = np.full(len(demands.quantity), -1)  # by demand, its last column in `sent`
    unused = arrivals.copy()
    for n in range(assignments.shape[1]):
        i, period, units = assignments[0, n], assignments[1, n], assignments[2, n]
        if period == 0:  # no order covers these units
            continue
        departure = max(period, demands.earliest[i])
        if last_entry[i] < 0 or sent[1, last_entry[i]] != departure:
            sent[0, count] = demands.row[i]
            sent[1, count] = departure
            last_entry[i] = count
            count += 1
        sent[2, last_entry[i]] += units
        unused[period] -= units
    return sent[:, :count].copy(), unused
