"""Labels, and the few ways in which their ranges change.

A label is a row of a pool. Its queue is split into layers by the period in which the units' windows open, and
`profiles[row, j]` counts its units in layer j and above.

A range is a number of further units in one layer, each of which may either be bought, at the range's price, or left in
the queue. A label stands for every such choice. Its `cost` is that of buying none, and its profile that of buying all,
so that no cost is ever found by subtracting a greater one. Ranges lie in their slots by rising layer, at most one
in a layer; a slot of length 0 is unused. The last slot belongs to the order of the current period.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Floats

LABEL = record_type(
    [
        ("cost", "f8"),
        ("entry", "i8"),  # its newest entry in the ledger
        ("alive", "i8"),
        ("previous", "i8"),  # the living label before it in its list, or -1
        ("bound", "f8"),  # on the cost of any plan that completes it
        # What dominance needs, set by `summarise`:
        ("queue", "f8"),
        ("top", "i8"),  # the slot of its highest range, or -1
        ("low", "f8"),  # its cost with every queued unit at its least, at the cheap end of the top range
        ("high", "f8"),  # the same at the dear end
        ("peak", "f8"),  # at least the greatest `high` in the list up to here
    ]
)
RANGE = record_type(
    [
        ("length", "f8"),
        ("price", "f8"),
        ("layer", "i8"),
        ("period", "i8"),  # of the order that would buy the units
        ("ordered", "f8"),  # the change in that order's quantity which the ledger does not have yet
        ("billed", "i8"),  # 0 while a load is under way, which then bills all its units at once
    ]
)


class Pool(NamedTuple):
    """Room for the labels of one period."""

    labels: Records
    ranges: Records
    profiles: Floats


@subroutine
def new_pool(rows: int, slots: int, layers: int) -> Pool:
    """A pool whose rows are not initialised."""
    return Pool(np.empty(rows, LABEL), np.empty((rows, slots), RANGE), np.empty((rows, layers)))


@inner()
def bytes_per_row(slots: int, layers: int) -> int:
    """The size of one label."""
    return _LABEL_BYTES + slots * _RANGE_BYTES + 8 * layers


_LABEL_BYTES, _RANGE_BYTES = LABEL.itemsize, RANGE.itemsize


@inner()
def copy(pool: Pool, source: int, target: int) -> None:
    """Copy a label to another row."""
    pool.labels[target] = pool.labels[source]
    for slot in range(pool.ranges.shape[1]):
        pool.ranges[target, slot] = pool.ranges[source, slot]
    for j in range(pool.profiles.shape[1]):
        pool.profiles[target, j] = pool.profiles[source, j]


@inner()
def range_below(pool: Pool, row: int, slot: int) -> int:
    """The highest slot in use below `slot`, or -1."""
    slot -= 1
    while slot >= 0 and pool.ranges[row, slot].length == 0:
        slot -= 1
    return slot


@inner()
def top_range(pool: Pool, row: int) -> int:
    """The highest slot in use, or -1."""
    return range_below(pool, row, pool.ranges.shape[1])


@inner()
def buy(pool: Pool, row: int, slot: int, units: float) -> None:
    """Decide that some units of a range are bought."""
    spare = pool.ranges[row, slot]
    spare.length -= units
    if spare.billed:
        pool.labels[row].cost += spare.price * units


@inner()
def leave(pool: Pool, row: int, slot: int, units: float) -> None:
    """Decide that some units of a range stay in the queue."""
    spare = pool.ranges[row, slot]
    spare.length -= units
    spare.ordered -= units
    for j in range(spare.layer + 1):
        pool.profiles[row, j] += units


@inner()
def units_in(pool: Pool, row: int, layer: int) -> float:
    """The queued units in one layer, without its range."""
    above = pool.profiles[row, layer + 1] if layer + 1 < pool.profiles.shape[1] else 0.0
    return float(pool.profiles[row, layer] - above)


@inner()
def longest_queue(pool: Pool, row: int) -> float:
    """The queue if no unit of any range is bought."""
    units = pool.profiles[row, 0]
    for slot in range(pool.ranges.shape[1]):
        units += pool.ranges[row, slot].length
    return float(units)


@inner()
def expire(pool: Pool, row: int, least: Floats) -> None:
    """Buy the ranges whose units can no longer be had for less."""
    for slot in range(pool.ranges.shape[1]):
        spare = pool.ranges[row, slot]
        if spare.length and spare.price <= least[spare.layer]:
            buy(pool, row, slot, spare.length)


@inner()
def summarise(pool: Pool, row: int, least: Floats) -> None:
    """Bring the fields that dominance reads up to date."""
    label = pool.labels[row]
    queue = pool.profiles[row, 0]
    low = label.cost + least[0] * queue
    if least[0] < least[-1]:
        for j in range(1, len(least)):
            low += (least[j] - least[j - 1]) * pool.profiles[row, j]
    top, rise = -1, 0.0
    for slot in range(pool.ranges.shape[1]):
        spare = pool.ranges[row, slot]
        if spare.length:
            low += least[spare.layer] * spare.length
            top, rise = slot, (spare.price - least[spare.layer]) * spare.length
    label.queue, label.top, label.low, label.high = queue, top, low, low + rise
