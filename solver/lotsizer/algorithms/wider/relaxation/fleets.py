"""Each period's fleets that no other beats in both room and cost."""

import math

import numpy as np

from lotsizer.kernels.compiled import Records, inner, kernel, record_of
from lotsizer.problem.tables import Ints

# `net` is what the fleet costs beyond the profit on its load, at the present prices.
FLEET = record_of("room", "cost net")


def list_fleets(offers: Records, most: Ints, longest: int) -> tuple[Records, Ints, Ints]:
    """A row of fleets for each period, from none up to one that holds `most` or all that can be had.

    Also returns the length of each list, and whether it was cut short at `longest`.
    """
    fleets, counts, cut = np.zeros((len(most), longest), FLEET), np.ones_like(most), np.zeros_like(most)
    _list_all(offers, most, fleets, np.zeros(longest, FLEET), counts, cut)
    return fleets[:, : counts.max()].copy(), counts, cut


@kernel()
def _list_all(offers: Records, most: Ints, fleets: Records, spare: Records, counts: Ints, cut: Ints) -> None:
    for t in range(1, len(most)):
        ceiling = math.inf  # the list is complete below this cost
        for n in range(offers.shape[1]):
            offer, bundle = offers[t, n], 1
            left = min(offer.available, (most[t] + offer.capacity - 1) // offer.capacity)
            while left:  # bundles of 1, 2, 4 and so on make up any count
                bundle = min(bundle, left)
                room, cost = bundle * offer.capacity, bundle * offer.cost
                if cost >= ceiling:
                    break
                counts[t], ceiling = _add_bundle(fleets[t], spare, counts[t], room, cost, most[t], ceiling)
                left, bundle = left - bundle, 2 * bundle
        cut[t] = ceiling < math.inf and fleets[t, counts[t] - 1].room < most[t]


@inner()
def _add_bundle(
    fleets: Records, spare: Records, count: int, room: int, cost: float, most: int, ceiling: float
) -> tuple[int, float]:
    """Merge the fleets with and without the bundle, by cost. The first stays the empty one."""
    without, added, length = 1, 0, 1
    while without < count or added < count:
        if added == count or (without < count and fleets[without].cost < fleets[added].cost + cost):
            new_room, new_cost = fleets[without].room, fleets[without].cost
            without += 1
        else:
            new_room, new_cost = min(most, fleets[added].room + room), fleets[added].cost + cost
            added += 1
        if new_room <= spare[length - 1].room:
            continue
        if length > 1 and new_cost == spare[length - 1].cost:
            length -= 1
        if length == len(spare) or new_cost >= ceiling:
            ceiling = min(ceiling, new_cost)
            break
        spare[length].room, spare[length].cost = new_room, new_cost
        length += 1
    for n in range(length):
        fleets[n] = spare[n]
    return length, ceiling
