"""The orders behind the labels. An entry adds units to a period's order, and points to the entry before it."""

import numpy as np

from lotsizer.algorithms.exact.labels import Pool
from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Ints

ENTRY = record_type([("before", "i8"), ("period", "i8"), ("units", "f8")])
ENTRY_BYTES = ENTRY.itemsize


@inner()
def book(pool: Pool, rows: Ints, ledger: Records, size: int) -> int:
    """Enter what the labels have ordered in their last period, and return the ledger's new size."""
    for row in rows:
        label = pool.labels[row]
        for slot in range(pool.ranges.shape[1]):
            spare = pool.ranges[row, slot]
            if spare.ordered:
                ledger[size].before, ledger[size].period, ledger[size].units = label.entry, spare.period, spare.ordered
                label.entry, spare.ordered = size, 0.0
                size += 1
    return size


@subroutine
def with_room(pool: Pool, rows: Ints, ledger: Records, size: int) -> tuple[Records, int]:
    """A ledger that can take the labels' next entries, and its size. A full one loses the entries of dead labels."""
    needed = len(rows) * pool.ranges.shape[1]
    if size + needed <= len(ledger):
        return ledger, size
    place, kept = np.zeros(size + 1, np.int64), 0  # the last stands for no entry
    for row in rows:
        place[pool.labels[row].entry] = 1
    for k in range(size - 1, -1, -1):
        if place[k]:
            place[ledger[k].before], kept = 1, kept + 1
    fresh, n = np.empty(max(len(ledger), 2 * (kept + needed)), ENTRY), 0
    place[size] = -1
    for k in range(size):
        if place[k]:
            fresh[n] = ledger[k]
            fresh[n].before, place[k] = place[ledger[k].before], n
            n += 1
    for row in rows:
        pool.labels[row].entry = place[pool.labels[row].entry]
    return fresh, n


@subroutine
def quantities_behind(ledger: Records, entry: int, periods: int) -> Ints:
    """The order quantities that lead to an entry, indexed by period from 1."""
    quantities = np.zeros(periods + 1, np.int64)
    while entry >= 0:
        quantities[ledger[entry].period] += int(ledger[entry].units)
        entry = ledger[entry].before
    return quantities
