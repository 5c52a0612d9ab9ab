"""The freight of a period's order, as the loads by which the dynamic programme raises a level."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.capacitated.grid import Grid
from lotsizer.kernels.compiled import Records
from lotsizer.kernels.container_mixes import types_by_rate, undominated_mixes
from lotsizer.problem.tables import ContainerTypes, Floats, Ints

MOST_MIXES = 1000  # in a period whose mixes are taken one by one


class Load(NamedTuple):
    """Some containers, and the steps that they may carry."""

    least: int
    most: int
    freight: float


class Loads(NamedTuple):
    """The loads of one period."""

    loads: list[Load]
    are_combined: bool  # whether an order is any set of them, and not just one
    most_mixes: int  # a bound on the number of undominated mixes


class Freight:
    """The container types of a problem, for orders on this grid."""

    def __init__(self, containers: ContainerTypes, grid: Grid) -> None:
        self.grid = grid
        self.types = types_by_rate(containers)

    def loads(self, t: int) -> Loads | None:
        """Return the loads that make up the orders of period t, or None if there would be too many."""
        grid = self.grid
        most = int(grid.most_order[t])
        if not most:
            return Loads([], False, 0)
        if grid.least_order == 1 and not grid.maximum_binds[t] and (bundles := self._bundles(t, most)):
            return bundles
        if not (mixes := _mixes(self.types[t], most * grid.step_space, MOST_MIXES)):
            return None
        loads, least = [], grid.least_order
        for steps, freight in zip((mixes[0] // grid.step_space).tolist(), mixes[1].tolist(), strict=True):
            if steps >= least:
                loads.append(Load(least, steps, freight))
                least = steps + 1
        return Loads(loads, False, MOST_MIXES)

    def _bundles(self, t: int, most: int) -> Loads | None:
        """Return for each type one container that may be part-filled, and the others in full bundles of 1, 2, 4, ...

        Returns None if a container does not hold a whole number of steps.
        """
        loads, mixes = [], 1
        for capacity, available, cost in self.types[t][["capacity", "available", "cost"]].tolist():
            steps, remainder = divmod(min(capacity, most * self.grid.step_space), self.grid.step_space)
            if not available:
                continue
            if remainder:
                return None
            left = min(available, -(-most // steps)) - 1
            mixes *= left + 2
            loads.append(Load(0, steps, cost))
            count = 1
            while count := min(count, left):
                loads.append(Load(count * steps, count * steps, count * cost))
                left -= count
                count *= 2
        return Loads(loads, True, min(mixes, most + 1))

    def of_orders(self, t: int, orders: Ints, most_mixes: int) -> Floats:
        """Return the least freight of each of these orders in period t. They are in steps, and fit the containers."""
        spaces = orders * self.grid.step_space
        mixes = _mixes(self.types[t], int(spaces.max()), most_mixes)
        assert mixes is not None
        return mixes[1][mixes[0].searchsorted(spaces)]

    def cheapest_counts(self, t: int, space: int, most_mixes: int) -> Ints | None:
        """Return the counts by type of the cheapest mix that holds this space, or None if there are too many mixes.

        The last type's count is the best complement to a mix of the types before it, and so on back to the first.
        """
        types = self.types[t]
        counts = np.zeros(len(types), np.int64)
        for n in reversed(range(len(types))):
            if not (mixes := _mixes(types[:n], space, most_mixes)):
                return None
            needed = -((mixes[0] - space) // types[n].capacity)
            count = needed[np.where(needed <= types[n].available, mixes[1] + needed * types[n].cost, math.inf).argmin()]
            counts[types[n].row] = count
            space = max(0, space - int(count * types[n].capacity))
        return counts


def _mixes(types: Records, most_space: int, most_mixes: int) -> tuple[Ints, Floats] | None:
    """Return the capacities and costs of these types' undominated mixes up to this space, or None if they are more."""
    periods = np.empty((2, len(types)), types.dtype)  # period 0 is passed over
    periods[1] = types
    mixes, _, is_truncated = undominated_mixes(periods, np.array([0, most_space]), most_mixes + 1)
    return None if is_truncated[1] else (mixes["capacity"][1], mixes["cost"][1])
