"""Extend one label: load a container, or close the period and pay its holding.

An extension can split a label in two. The second then goes to the row before, so the pool's last rows serve as a stack.
The table of events under "Labels and ranges" in docs/exact.md says why no partial plan that matters is lost.
"""

from lotsizer.algorithms.exact.labels import (
    Pool,
    buy,
    buy_cheap_ranges,
    copy_label,
    leave,
    longest_queue,
    slot_below,
    top_slot,
)
from lotsizer.algorithms.exact.list_settings import ListSettings
from lotsizer.kernels.compiled import Record, inner, record_type
from lotsizer.problem.tables import Floats

# An extension pays a fixed cost and loads at most one container. It is applied to each label of a list in turn.
EXTENSION = record_type(
    [
        ("next_row", "i8"),  # of the label to which it applies next
        ("end_row", "i8"),  # the end of that label's list, which may be the list that is being built
        ("fixed_cost", "f8"),  # the set-up cost, the container's freight, or 0
        ("capacity", "f8"),  # of the container, or 0 if there is none
        ("most_unused", "f8"),  # how much of the capacity may stay unused, which is the length of the new range
        ("is_optional", "i8"),  # whether a beam search leaves it out once the list is long
        ("estimate_increase", "f8"),  # roughly what it adds to a label's estimate
    ]
)


@inner()
def stack_rows(slots: int) -> int:
    """Return how many rows the stack needs. Each split that waits on it has taken a range from the label above."""
    return slots + 4


@inner()
def extend_without_ranges(pool: Pool, source: int, row: int, extension: Record, settings: ListSettings) -> None:
    """Write the extended label to `row`, with its summary. This is the fast path, for when no range is involved."""
    remaining = settings.remaining
    parent, label = pool.labels[source], pool.labels[row]
    for slot in range(pool.ranges.shape[1]):
        pool.ranges[row, slot] = pool.ranges[source, slot]
    load = min(extension.capacity, parent.queue)
    order = pool.ranges[row, -1]
    order.ordered += load
    queue = parent.queue - load
    queue_cost = remaining.least_cost[0] * queue
    units = 0.0  # in layer j and above, so in the top layer once the loop has ended
    for j in range(len(remaining.least_cost_step)):
        units = max(0.0, pool.profiles[source, j] - load)
        pool.profiles[row, j] = units
        queue_cost += remaining.least_cost_step[j] * units
    cost = parent.cost + extension.fixed_cost + order.price * load
    if settings.closes_period:
        cost += settings.holding_cost * units
        pool.profiles[row, -1] = 0.0
    label.cost = cost
    label.node = parent.node
    label.queue = queue
    label.top_slot = -1
    label.low_estimate = label.high_estimate = cost + queue_cost


@inner()
def start_load(pool: Pool, row: int, capacity: float, most_unused: float) -> float:
    """Give the label a range for the capacity that a container may leave unused, and return its largest load."""
    load = min(capacity, longest_queue(pool, row))
    order = pool.ranges[row, -1]
    order.length = max(0.0, most_unused - (capacity - load))
    order.layer = pool.profiles.shape[1] - 1
    order.charges_at_once = 0
    return load


@inner()
def lower_ranges(pool: Pool, row: int, load: float) -> bool:
    """Move the ranges that a load reaches down to the layer where it ends, and return whether the label was split.

    A unit that a range leaves in the queue takes the place of a lower one in the load. After a split, this must be
    called again for both rows.
    """
    slot = top_slot(pool, row)
    while slot >= 0:
        range_ = pool.ranges[row, slot]
        below = slot_below(pool, row, slot)
        layer_below = pool.ranges[row, below].layer if below >= 0 else -1
        while range_.layer > max(layer_below, 0) and range_.length <= load - pool.profiles[row, range_.layer]:
            range_.layer -= 1
        if range_.layer == layer_below:
            _split_shared_layer(pool, row, slot, below)
            return True
        load_for_range = load - pool.profiles[row, range_.layer]
        if load_for_range <= 0:
            return False
        if range_.length > load_for_range:  # the load ends within the range
            copy_label(pool, row, row - 1)
            leave(pool, row - 1, slot, load_for_range + 1)
            buy(pool, row, slot, range_.length - load_for_range)
            return True
        # The load empties the queue whatever the range leaves, so the order with the lower price takes its units.
        if range_.price > pool.ranges[row, -1].price:
            leave(pool, row, slot, range_.length)
        else:
            buy(pool, row, slot, range_.length)
        slot = below
    return False


@inner()
def _split_shared_layer(pool: Pool, row: int, one: int, other: int) -> None:
    """Split a label that has two ranges in one layer. The cheaper leaves units only if the dearer leaves all."""
    dearer, cheaper = (one, other) if pool.ranges[row, one].price >= pool.ranges[row, other].price else (other, one)
    copy_label(pool, row, row - 1)
    leave(pool, row - 1, dearer, pool.ranges[row, dearer].length)
    leave(pool, row - 1, cheaper, 1.0)
    buy(pool, row, cheaper, pool.ranges[row, cheaper].length)


@inner()
def finish_load(pool: Pool, row: int, load: float, ordered_before: float) -> None:
    """Take the load off the top of a label whose ranges have been lowered, and charge the price of its units."""
    order = pool.ranges[row, -1]
    order.ordered += min(load, pool.profiles[row, 0])
    order.charges_at_once = 1
    pool.labels[row].cost += order.price * (order.ordered - ordered_before - order.length)
    for j in range(pool.profiles.shape[1]):
        pool.profiles[row, j] = max(0.0, pool.profiles[row, j] - load)


@inner()
def close_period(pool: Pool, row: int, holding_cost: float, least_cost: Floats) -> bool:
    """Charge the top layer a period's holding and merge it into the next. Return whether the label was split."""
    top_layer = pool.profiles.shape[1] - 1
    slot = top_slot(pool, row)
    held_units = pool.profiles[row, top_layer]
    pool.profiles[row, top_layer] = 0.0
    if slot >= 0 and pool.ranges[row, slot].layer == top_layer:
        range_ = pool.ranges[row, slot]
        if range_.price - holding_cost <= least_cost[top_layer - 1]:
            buy(pool, row, slot, range_.length)
        else:  # all its units are charged, and the lower price refunds that to a unit that is bought
            held_units += range_.length
            range_.price -= holding_cost
            range_.layer = top_layer - 1
    pool.labels[row].cost += holding_cost * held_units
    buy_cheap_ranges(pool, row, least_cost)

    slot = top_slot(pool, row)
    below = slot_below(pool, row, slot)
    if below < 0 or pool.ranges[row, below].layer < pool.ranges[row, slot].layer:
        return False
    _split_shared_layer(pool, row, slot, below)
    return True
