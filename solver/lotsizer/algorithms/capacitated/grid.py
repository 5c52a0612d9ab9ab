"""The states of the dynamic programme: the levels that each period needs, and the orders that lead to them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.kernels.first import available_capacity
from lotsizer.problem.levels import needs
from lotsizer.problem.tables import UNLIMITED, Ints, Problem


class Grid(NamedTuple):
    """The levels of a problem with one product. The arrays are indexed by period from 0."""

    step: int  # the units from one level to the next
    step_space: int  # the space that they take
    lowest: Ints  # the lowest level, in steps
    highest: Ints  # the highest level, in steps
    least_order: int  # in steps, and at least 1
    most_order: Ints  # in steps; 0 if the period can have no order
    maximum_binds: NDArray[
        np.bool_
    ]  # whether `maximum_order` forbids an order that the levels and the containers allow
    due: Ints  # N_t, in units
    opened: Ints  # O_t, in units

    @property
    def widths(self) -> Ints:
        """Return the number of levels in each period."""
        return self.highest - self.lowest + 1

    @property
    def spans(self) -> Ints:
        """Return for each period the number of levels from the lowest of the period before it to its own highest."""
        return np.asarray(self.highest - np.r_[0, self.lowest[:-1]] + 1)

    @property
    def states(self) -> int:
        """Return the number of levels in all periods together."""
        return sum(self.widths.tolist())


def grid_of(problem: Problem) -> Grid | None:
    """Return the grid of a problem with one product, or None if some period has no level, or the levels are vast."""
    goods = problem.products
    size, pack = int(goods.size[0]), int(goods.pack_size[0])
    (due,), (opened,), (floor,) = needs(problem)
    minimum = _divide_up(int(goods.minimum_order[0]), pack) * pack
    minimum = minimum if minimum > pack else 0  # one pack is the least anyway
    maximum = goods.maximum_order[0] // pack * pack
    enough = _divide_up(max(0, int(due.max())), pack) * pack
    top = enough + minimum if enough else 0
    spare_storage = np.where(problem.storage < UNLIMITED, problem.storage // size - goods.safety_stock[0], UNLIMITED)
    ceiling = np.minimum(opened + spare_storage, top)
    ceiling[0] = top  # the storage does not limit the initial stock
    if (spare_storage < 0).any() or top * size >= UNLIMITED:
        return None

    breakpoints = np.concatenate([due, opened, floor, ceiling, maximum, [minimum, top]]).clip(0, top)
    step = _step(problem, int(np.gcd.reduce(breakpoints)), top)
    least_order = max(1, minimum // step)
    carried = np.minimum(available_capacity(problem.containers) // size, top) // step
    most_order = np.minimum(carried, maximum // step)

    lowest, highest = _reachable(-(-floor // step), ceiling // step, most_order.tolist())
    if (lowest > highest).any():
        return None
    allowed = np.minimum(carried, highest - np.r_[0, lowest[:-1]])
    most_order = np.minimum(most_order, allowed)
    maximum_binds = most_order < allowed
    most_order[most_order < least_order] = 0
    return Grid(step, step * size, lowest, highest, least_order, most_order, maximum_binds, due, opened)


def _reachable(floor: Ints, ceiling: Ints, most_order: list[int]) -> tuple[Ints, Ints]:
    """Return each period's lowest and highest level, given that levels start at 0, never fall, and rise by orders."""
    lowest = np.maximum.accumulate(floor.clip(0)).tolist()
    highest = np.minimum.accumulate(ceiling[::-1])[::-1].tolist()
    highest[0] = min(highest[0], 0)
    for t in range(1, len(highest)):
        highest[t] = min(highest[t], highest[t - 1] + most_order[t])
    for t in range(len(lowest) - 1, 0, -1):
        lowest[t - 1] = max(lowest[t - 1], lowest[t] - most_order[t])
    return np.array(lowest), np.array(highest)


def _step(problem: Problem, divisor: int, top: int) -> int:
    """Return the GCD of `divisor` and the capacities in units, if that is a number of whole packs, or else one pack."""
    size, pack = int(problem.products.size[0]), int(problem.products.pack_size[0])
    space = divisor * size
    for capacity, costs, available in zip(*problem.containers, strict=True):
        # An order may as well take all containers of a type that is always free, so they count as one.
        counts = {1} if costs.any() else set(available[1:].tolist())
        if available[1:].any():
            space = math.gcd(space, *(min(count * int(capacity), top * size) for count in counts))
    return space // size if space and space % (size * pack) == 0 else pack


def is_exact(problem: Problem) -> bool:
    """Return whether every path through the levels is sure to be a plan of the same cost.

    It is if the windows are ordered, and no unit that could leave must be kept for a later safety stock.
    """
    goods = problem.products
    _, earliest, latest, _ = problem.demands.at(problem.demands.quantity > 0)
    are_ordered = (np.diff(earliest[np.lexsort((earliest, latest))]) >= 0).all()
    has_choice = (earliest < latest).any() or np.isfinite(goods.backlog_cost).any()
    safety_rises = (np.diff(goods.safety_stock[0, 1:]) > goods.receipts[0, 2:]).any()
    return bool(are_ordered and not (has_choice and safety_rises))


def _divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
