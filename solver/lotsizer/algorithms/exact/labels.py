"""Labels, and the operations on their ranges.

The **queue** of a partial plan holds the units that are due in the periods processed so far, and not yet ordered. It is
split into **layers** by the period E in which the units' windows open. Its **profile** counts, for each layer, the
units in that layer and above.

A **range** is a number of further units in one layer, each of which may either be **bought**, at the range's price, or
**left** in the queue. A **label** stands for the partial plans of all such choices. Its `cost` is that of buying none,
and its profile that of buying all, so that no cost is ever found by subtracting a greater one.

A label is a row of a pool. Its ranges lie in **slots** by rising layer, at most one in a layer; a slot of length 0 is
unused. The last slot belongs to the order of the current period.

The **estimate** of a partial plan is its cost plus c(E), the least cost without freight, for each unit in its queue.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

LABEL = record_type(
    [
        ("cost", "f8"),  # so far, if no unit of a range is bought
        ("node", "i8"),  # its newest node in the predecessor tree, or -1
        ("alive", "i8"),  # 0 once it has been pruned
        ("previous", "i8"),  # the row of the living label before it in its list, or -1
        ("bound", "f8"),  # a lower bound on the cost of any plan that completes it
        # The summary that the dominance rules read, which `summarise` sets:
        ("queue", "f8"),  # R: the length of the queue if all ranges are bought
        ("top_slot", "i8"),  # the slot of its highest range, or -1
        ("low_estimate", "f8"),  # the estimate if all ranges are left
        ("high_estimate", "f8"),  # the estimate if the top range is bought, and the others are left
        # Set when it is inserted in a list:
        ("running_maximum", "f8"),  # at least the greatest `high_estimate` in the list up to this label
    ]
)
RANGE = record_type(
    [
        ("length", "f8"),  # the units that are still undecided
        ("price", "f8"),  # of buying one of them
        ("layer", "i8"),  # in which they would be left
        ("period", "i8"),  # of the order that would buy them
        ("ordered", "f8"),  # the change in that order's quantity which the predecessor tree does not have yet
        ("charges_at_once", "i8"),  # whether `buy` adds to the cost; 0 during a load, which is charged at its end
    ]
)
_LABEL_BYTES = LABEL.itemsize
_RANGE_BYTES = RANGE.itemsize


class Pool(NamedTuple):
    """The memory for the labels of one period."""

    labels: Records  # LABEL, by row
    ranges: Records  # RANGE, by row and slot
    profiles: Floats  # by row and layer


class Frontier(NamedTuple):
    """The labels that are kept between two periods."""

    pool: Pool
    rows: Ints  # of the labels in the pool, by falling queue
    openings: Ints  # E of each layer, rising
    joined_demands: Records  # JOINED_DEMAND, for the completion bounds


@subroutine
def new_pool(rows: int, slots: int, layers: int) -> Pool:
    """Return a pool whose rows are not initialised."""
    return Pool(np.empty(rows, LABEL), np.empty((rows, slots), RANGE), np.empty((rows, layers)))


@inner()
def bytes_per_row(slots: int, layers: int) -> int:
    """Return the memory that one label takes."""
    return _LABEL_BYTES + slots * _RANGE_BYTES + 8 * layers


@inner()
def copy_label(pool: Pool, source: int, target: int) -> None:
    """Copy a label to another row."""
    pool.labels[target] = pool.labels[source]
    for slot in range(pool.ranges.shape[1]):
        pool.ranges[target, slot] = pool.ranges[source, slot]
    for j in range(pool.profiles.shape[1]):
        pool.profiles[target, j] = pool.profiles[source, j]


@inner()
def slot_below(pool: Pool, row: int, slot: int) -> int:
    """Return the highest slot in use below `slot`, or -1."""
    slot -= 1
    while slot >= 0 and pool.ranges[row, slot].length == 0:
        slot -= 1
    return slot


@inner()
def top_slot(pool: Pool, row: int) -> int:
    """Return the highest slot in use, or -1."""
    return slot_below(pool, row, pool.ranges.shape[1])


@inner()
def buy(pool: Pool, row: int, slot: int, units: float) -> None:
    """Decide that some units of a range are bought."""
    range_ = pool.ranges[row, slot]
    range_.length -= units
    if range_.charges_at_once:
        pool.labels[row].cost += range_.price * units


@inner()
def leave(pool: Pool, row: int, slot: int, units: float) -> None:
    """Decide that some units of a range are left in the queue."""
    range_ = pool.ranges[row, slot]
    range_.length -= units
    range_.ordered -= units
    for j in range(range_.layer + 1):
        pool.profiles[row, j] += units


@inner()
def units_in_layer(pool: Pool, row: int, layer: int) -> float:
    """Return the queued units in one layer, without its range."""
    above = pool.profiles[row, layer + 1] if layer + 1 < pool.profiles.shape[1] else 0.0
    return float(pool.profiles[row, layer] - above)


@inner()
def longest_queue(pool: Pool, row: int) -> float:
    """Return the length of the queue if all ranges are left."""
    units = pool.profiles[row, 0]
    for slot in range(pool.ranges.shape[1]):
        units += pool.ranges[row, slot].length
    return float(units)


@inner()
def buy_cheap_ranges(pool: Pool, row: int, least_cost: Floats) -> None:
    """Buy each range whose price is at most c(E) of its layer (Lemma 2)."""
    for slot in range(pool.ranges.shape[1]):
        range_ = pool.ranges[row, slot]
        if range_.length and range_.price <= least_cost[range_.layer]:
            buy(pool, row, slot, range_.length)


@inner()
def summarise(pool: Pool, row: int, least_cost: Floats) -> None:
    """Set the fields of a label that the dominance rules read. `least_cost` is c(E) by layer."""
    label = pool.labels[row]
    queue = pool.profiles[row, 0]
    estimate = label.cost + least_cost[0] * queue
    if least_cost[0] < least_cost[-1]:
        for j in range(1, len(least_cost)):
            estimate += (least_cost[j] - least_cost[j - 1]) * pool.profiles[row, j]
    top = -1
    extra_if_bought = 0.0
    for slot in range(pool.ranges.shape[1]):
        range_ = pool.ranges[row, slot]
        if range_.length:
            estimate += least_cost[range_.layer] * range_.length
            top = slot
            extra_if_bought = (range_.price - least_cost[range_.layer]) * range_.length
    label.queue = queue
    label.top_slot = top
    label.low_estimate = estimate
    label.high_estimate = estimate + extra_if_bought
