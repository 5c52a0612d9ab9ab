"""A quick plan and a lower bound for the periods that a search did not reach.

Freight is charged by the unit at each period's best rate, and a demand pays the least that any period up to its last
set-up could ask. What is left is a shortest path over the set-up periods.
"""

import math

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints, kernel

MOST_STEPS = 10**8  # keeps the relaxation to a fraction of a second, since it runs when time is already up


def relax(costs: Costs, demands: Demands, last: int, quantities: Ints) -> float:
    """Order the demands due by period `last` into `quantities`, and return a bound on the cost of serving them."""
    landed = costs.price + (costs.freight / costs.capacity).min(axis=1)
    longest = max(2, MOST_STEPS // (len(demands.quantity) + last + 1))
    return _shortest_path(costs.setup, landed, costs.holding, *demands[:2], demands.first, last, longest, quantities)


@kernel()
def _shortest_path(
    setup: Floats,
    landed: Floats,
    holding: Floats,
    quantity: Ints,
    earliest: Ints,
    first: Ints,
    last: int,
    longest: int,
    quantities: Ints,
) -> float:
    best, start = np.full(last + 1, math.inf), np.zeros(last + 1, np.int64)
    best[0], floor, carried = 0.0, math.inf, math.inf
    for s in range(1, last + 1):
        floor, carried = min(floor, landed[s]), min(carried + holding[s - 1], landed[s])
        end = min(last, s + longest - 1)
        held = np.zeros(end - s + 1)
        held[1:] = np.cumsum(holding[s:end])
        cost = best[s - 1]
        for t in range(s, end + 1):
            for i in range(first[t], first[t + 1]):
                cost += quantity[i] * (floor if earliest[i] < s else carried + held[earliest[i] - s])
            # A block longer than `longest` is cut into pieces, and those of full length need no set-up of their own.
            # Nor does a first block without demands.
            free = t - s + 1 == longest or first[t + 1] == 0
            total = cost if free else cost + setup[s]
            if total < best[t]:
                best[t], start[t] = total, s
    t = last
    while t:
        quantities[start[t]] += quantity[first[start[t]] : first[t + 1]].sum()
        t = start[t] - 1
    return float(best[last])
