"""Choose all periods' fleets together, so that the room hired so far always covers what is due."""

import math

from lotsizer.algorithms.wider.relaxation.sides import CELLS, Side
from lotsizer.kernels.compiled import Records, inner


@inner(inline=False)
def cheapest_path(side: Side, tallies: Records, ceiling: float) -> float:
    """The least that such a choice costs beyond each period's best, or `ceiling` if that is less.

    Labels of nearly the same room merge into one with the most room and the least cost, which keeps this a bound.
    Sets each period's `last_choice`.
    """
    periods, labels, end = side.periods, side.labels, len(side.periods) - 1
    room = last_room = 0
    is_covered, known = True, 0.0  # by the periods' own choices; and the cost of the last path, if that covers
    for t in range(1, end + 1):
        period, fleet = periods[t], side.fleets[t, periods[t].last_choice]
        room, last_room = min(room + period.room, period.usable), min(last_room + fleet.capacity, period.usable)
        is_covered &= room >= period.due
        known += fleet.net_cost - period.least if last_room >= period.due else math.inf
    if is_covered or known > ceiling:
        for t in range(1, end + 1):
            periods[t].last_choice = periods[t].choice
    if is_covered:
        return 0.0
    ceiling = min(ceiling, known)
    labels[0, 0].room, labels[0, 0].cost, count = 0, 0.0, 1
    for t in range(1, end + 1):
        count = _extend(side, tallies, t, count, ceiling)
        if not count:
            return ceiling
    n = 0
    for t in range(end, 0, -1):
        periods[t].last_choice, n = labels[t, n].fleet, labels[t, n].parent
    return float(labels[end, 0].cost)


@inner()
def _extend(side: Side, tallies: Records, t: int, count: int, ceiling: float) -> int:
    """The labels after t, by rising room and cost. Returns their number."""
    period, labels, total = side.periods[t], side.labels, side.periods[len(side.periods) - 1].due
    for cell in range(CELLS + 1):
        labels[t, cell].room, labels[t, cell].cost = 0, math.inf
    lowest, per_unit = ceiling, CELLS / total
    for f in range(period.fleets - 1, period.choice - 1, -1):
        fleet = side.fleets[t, f]
        extra = fleet.net_cost - period.least
        if extra < lowest:  # or else a larger fleet is no dearer
            lowest = extra
            for n in range(count):
                room, cost = min(period.usable, labels[t - 1, n].room + fleet.capacity), labels[t - 1, n].cost + extra
                if cost >= ceiling:
                    break
                if room >= period.due:
                    label = labels[t, CELLS if room == total else min(CELLS - 1, int(room * per_unit))]
                    label.room = max(label.room, room)
                    if cost < label.cost:
                        label.cost, label.parent, label.fleet = cost, n, f
            tallies[0].work += count
    lowest, count = math.inf, 0
    for cell in range(CELLS, -1, -1):
        if labels[t, cell].cost < lowest:
            lowest = labels[t, cell].cost
        else:
            labels[t, cell].cost = math.inf
    for cell in range(CELLS + 1):
        if labels[t, cell].cost < math.inf:
            labels[t, count] = labels[t, cell]
            count += 1
    tallies[0].work += CELLS // 2
    return count
