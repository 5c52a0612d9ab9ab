"""B(u, x): the cheapest mix of containers that holds x units."""

import math

import numpy as np

from lotsizer.algorithms.compiled import Floats, Ints, kernel


@kernel()
def staircase(capacity: Ints, freight: Floats, most: int) -> tuple[Ints, Floats, Ints]:
    """List the mixes that no other beats in both room and cost, up to the first that holds `most` units.

    Returns each mix's room, its cost, and the type of one container in it; taking that container out leaves another
    mix of the list. Room rises strictly, so B(x) is the cost of the first mix with room for x.
    """
    rooms, costs, kinds = [0], [0.0], [0]
    base = np.zeros(len(capacity), np.int64)
    while rooms[-1] < most:
        room, cost, kind = 0, math.inf, 0
        for n in range(len(capacity)):
            while rooms[base[n]] + capacity[n] <= rooms[-1]:
                base[n] += 1
            new_room, new_cost = rooms[base[n]] + capacity[n], costs[base[n]] + freight[n]
            if new_cost < cost or (new_cost == cost and new_room > room):
                room, cost, kind = new_room, new_cost, n
        rooms.append(room)
        costs.append(cost)
        kinds.append(kind)
    return np.array(rooms), np.array(costs), np.array(kinds)


@kernel()
def cheapest_mixes(capacity: Ints, freight: Floats, quantity: Ints) -> Ints:
    """Count the containers of each type for each order; order k has `quantity[k]` units and pays `freight[k]`."""
    counts = np.zeros(freight.shape, np.int64)
    largest = max(capacity)
    for k in range(len(quantity)):
        best, gcd = 0, 0
        for n in range(len(capacity)):
            gcd = math.gcd(gcd, capacity[n])
            if freight[k, n] / capacity[n] < freight[k, best] / capacity[best]:
                best = n
        # Among any capacity[best] / gcd containers, some add up to whole containers of the best rate. So a cheapest
        # mix needs fewer than that of the other types, and the bulk of a huge order needs no search.
        others = float(capacity[best] // gcd) * largest
        if quantity[k] > others:
            counts[k, best] = (quantity[k] - int(others)) // capacity[best]
        rest = quantity[k] - counts[k, best] * capacity[best]
        rooms, _, kinds = staircase(capacity, freight[k], rest)
        room = rooms[-1]
        for mix in range(len(rooms) - 1, 0, -1):
            if rooms[mix] == room:
                counts[k, kinds[mix]] += 1
                room -= capacity[kinds[mix]]
    return counts
