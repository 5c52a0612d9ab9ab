"""Backward loading: assign the demands to periods of limited capacity, each as late as possible.

Going back from the last period, a demand **waits** from its deadline on, and each period takes waiting units until it
is full. It takes first those whose windows open last. That leaves the least stock in every period at once.
"""

import numpy as np

from lotsizer.kernels.compiled import kernel
from lotsizer.kernels.heaps import ENTRY, pop, push
from lotsizer.problem.tables import UNLIMITED, Floats, Ints


def load_backwards(quantity: Ints, earliest: Ints, latest: Ints, capacity: Ints) -> Ints:
    """Return the assignments as three rows: a demand, a period, and the units of that demand in that period.

    `capacity` is indexed by period from 1. The units that fit no period are assigned to period 0.
    """
    by_deadline = np.argsort(latest, kind="stable")
    first_due = latest[by_deadline].searchsorted(np.arange(len(capacity) + 1))
    priority = earliest[by_deadline].astype(float)
    assignments = load_by_priority(quantity[by_deadline], priority, first_due, capacity)
    assignments[0] = by_deadline[assignments[0]]
    return assignments


@kernel()
def load_by_priority(quantity: Ints, priority: Floats, first_due: Ints, capacity: Ints) -> Ints:
    """Return the assignments, as `load_backwards` does, when each period takes the highest priority first.

    The demands are sorted by deadline: those due in period t are the slice `first_due[t] : first_due[t + 1]`.
    """
    unassigned = quantity.copy()
    assignments = np.zeros((3, len(quantity) + len(capacity)), np.int64)
    count = 0
    waiting = np.zeros(len(quantity), ENTRY)  # a heap
    waiting_count = 0
    for t in range(len(capacity) - 1, -1, -1):
        for i in range(first_due[t + 1] - 1, first_due[t] - 1, -1):
            if unassigned[i]:
                waiting_count = push(waiting, waiting_count, -priority[i], i)
        spare_capacity = capacity[t] if t else UNLIMITED
        while waiting_count and spare_capacity:
            i = waiting[0].value
            units = min(spare_capacity, unassigned[i])
            assignments[0, count], assignments[1, count], assignments[2, count] = i, t, units
            count += 1
            spare_capacity -= units
            unassigned[i] -= units
            if not unassigned[i]:
                waiting_count = pop(waiting, waiting_count)[2]
    return assignments[:, :count].copy()
