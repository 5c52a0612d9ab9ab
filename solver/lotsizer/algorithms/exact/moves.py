"""What a load, and the end of a period, do to one label.

A move can split a label in two. The second then goes to the row below, so the pool's last rows serve as a stack.
"""

from lotsizer.algorithms.exact.labels import Pool, buy, copy, expire, leave, longest_queue, range_below, top_range
from lotsizer.algorithms.exact.outlook import Outlook
from lotsizer.kernels.compiled import Record, inner
from lotsizer.problem.tables import Floats


@inner()
def move_plain(pool: Pool, source: int, row: int, move: Record, holding: float, outlook: Outlook) -> None:
    """Put in `row` the summarised result of a move that involves no range; most moves are of this kind.

    Unless `holding` is negative, the period closes after the load.
    """
    before, label = pool.labels[source], pool.labels[row]
    for slot in range(pool.ranges.shape[1]):
        pool.ranges[row, slot] = pool.ranges[source, slot]
    load, own = min(move.room, before.queue), pool.ranges[row, -1]
    own.ordered += load
    queue, units = before.queue - load, 0.0
    worth = outlook.least[0] * queue
    for j in range(len(outlook.rise)):
        units = max(0.0, pool.profiles[source, j] - load)
        pool.profiles[row, j] = units
        worth += outlook.rise[j] * units
    cost = before.cost + move.fee + own.price * load
    if holding >= 0:
        cost += holding * units
        pool.profiles[row, -1] = 0.0
    label.cost, label.entry, label.queue, label.top = cost, before.entry, queue, -1
    label.low = label.high = cost + worth


@inner()
def start_load(pool: Pool, row: int, room: float, spare_room: float) -> float:
    """Let a container leave up to `spare_room` of its room unused. Returns the room that the queue can fill at all."""
    usable = min(room, longest_queue(pool, row))
    own = pool.ranges[row, -1]
    own.length, own.layer, own.billed = max(0.0, spare_room - (room - usable)), pool.profiles.shape[1] - 1, 0
    return usable


@inner()
def sink(pool: Pool, row: int, room: float) -> bool:
    """Move the ranges that a load of `room` units would reach down to where it ends.

    A unit that a range leaves in the queue takes the place of a lower one in the load. Returns True if the label was
    split; both rows must then sink further.
    """
    slot = top_range(pool, row)
    while slot >= 0:
        spare, below = pool.ranges[row, slot], range_below(pool, row, slot)
        floor = pool.ranges[row, below].layer if below >= 0 else -1
        while spare.layer > max(floor, 0) and spare.length <= room - pool.profiles[row, spare.layer]:
            spare.layer -= 1
        if spare.layer == floor:
            _split_at_meeting(pool, row, slot, below)
            return True
        reach = room - pool.profiles[row, spare.layer]
        if reach <= 0:
            return False
        if spare.length > reach:  # the load ends within the range
            copy(pool, row, row - 1)
            leave(pool, row - 1, slot, reach + 1)
            buy(pool, row, slot, spare.length - reach)
            return True
        # The load empties the queue whatever the range leaves, so the lower price takes its units.
        if spare.price > pool.ranges[row, -1].price:
            leave(pool, row, slot, spare.length)
        else:
            buy(pool, row, slot, spare.length)
        slot = below
    return False


@inner()
def _split_at_meeting(pool: Pool, row: int, one: int, other: int) -> None:
    """Of two ranges in a layer, the cheaper leaves units only once the dearer has left all of its own."""
    dearer, cheaper = (one, other) if pool.ranges[row, one].price >= pool.ranges[row, other].price else (other, one)
    copy(pool, row, row - 1)
    leave(pool, row - 1, dearer, pool.ranges[row, dearer].length)
    leave(pool, row - 1, cheaper, 1.0)
    buy(pool, row, cheaper, pool.ranges[row, cheaper].length)


@inner()
def finish_load(pool: Pool, row: int, room: float, ordered_before: float) -> None:
    """Take the load off the top of a label whose ranges have sunk, and bill it."""
    own = pool.ranges[row, -1]
    own.ordered += min(room, pool.profiles[row, 0])
    own.billed = 1
    pool.labels[row].cost += own.price * (own.ordered - ordered_before - own.length)
    for j in range(pool.profiles.shape[1]):
        pool.profiles[row, j] = max(0.0, pool.profiles[row, j] - room)


@inner()
def pass_back(pool: Pool, row: int, holding: float, least: Floats) -> bool:
    """Pay a period's holding for the top layer, which then joins the next one. Returns True if the label was split."""
    top_layer, slot = pool.profiles.shape[1] - 1, top_range(pool, row)
    held = pool.profiles[row, top_layer]
    pool.profiles[row, top_layer] = 0.0
    if slot >= 0 and pool.ranges[row, slot].layer == top_layer:
        spare = pool.ranges[row, slot]
        if spare.price - holding <= least[top_layer - 1]:
            buy(pool, row, slot, spare.length)
        else:  # all its units pay, and buying one wins that back
            held, spare.price, spare.layer = held + spare.length, spare.price - holding, top_layer - 1
    pool.labels[row].cost += holding * held
    expire(pool, row, least)

    slot = top_range(pool, row)
    below = range_below(pool, row, slot)
    if below < 0 or pool.ranges[row, below].layer < pool.ranges[row, slot].layer:
        return False
    _split_at_meeting(pool, row, slot, below)
    return True
