"""The inner loops of the dynamic programme. They only add costs, so no rounding error is magnified by cancellation."""

import math

import numpy as np

from lotsizer.kernels.compiled import index, kernel
from lotsizer.problem.tables import Floats


@kernel()
def add_any_load(target: Floats, source: Floats, most: int, fixed_cost: float, price: float, scratch: Floats) -> None:
    """Lower each target[x] to the least of source[x − load] + fixed_cost + price · load, for loads from 0 to `most`.

    This is the sliding minimum of van Herk, Gil and Werman. The levels are cut into blocks as long as the window, so a
    window is the end of one block and the start of the next. `target` may be `source`.
    """
    length = most + 1
    for start in range(0, len(target), length):
        end = min(start + length, len(target))
        least = math.inf
        for x in range(end - 1, start - 1, -1):  # the cheapest way from x or above to the block's last level
            least = min(least, source[index(x)] + price * (end - 1 - x))
            scratch[index(x)] = least
        origin, origin_cost = start, math.inf  # the best predecessor within the block
        for x in range(start, end):
            cost = origin_cost + price * (x - origin)
            if source[index(x)] < cost:
                origin = x
                origin_cost = cost = source[index(x)]
            if start and x - most < start:
                cost = min(cost, scratch[index(x - most)] + price * (x - start + 1))
            target[index(x)] = min(target[index(x)], cost + fixed_cost)


@kernel()
def add_full_load(costs: Floats, load: int, cost: float) -> None:
    """Lower each costs[x] to costs[x − load] + cost, taking the load at most once."""
    for x in range(len(costs) - 1, load - 1, -1):
        costs[index(x)] = min(costs[index(x)], costs[index(x - load)] + cost)


@kernel()
def add_excess_cost(costs: Floats, first_excess: int, step: int, rate: float) -> None:
    """Add to each costs[x] the rate times the excess, first_excess + step · x, if that is positive."""
    for x in range(len(costs)):
        costs[x] += rate * max(0, first_excess + step * x)


def compile_all() -> None:
    """Compile or load these kernels."""
    costs = np.zeros(1)
    add_any_load(costs, costs, 0, 0.0, 0.0, costs)
    add_full_load(costs, 1, 0.0)
    add_excess_cost(costs, 0, 1, 0.0)
