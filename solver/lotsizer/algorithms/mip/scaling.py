"""Units for a programme in which HiGHS's tolerances, which are absolute, mean what they should.

Both are powers of two, so scaling rounds nothing.
"""

import math
from dataclasses import replace
from itertools import pairwise
from operator import truediv
from typing import NamedTuple

from lotsizer.algorithms.mip.programme import Programme, Terms
from lotsizer.instance import Instance

LARGEST_QUANTITY = 2**10
PLAN_COSTS = 2**20, 2**26


class Scale(NamedTuple):
    """How many of the instance's units, and how much of its money, make one of the programme's."""

    units: float
    money: float

    @classmethod
    def of(cls, instance: Instance, plan_cost: float) -> "Scale":
        """The scale for an instance whose best plan costs about `plan_cost`."""
        largest = max((demand.quantity for demand in instance.demands), default=0)
        low, high = PLAN_COSTS
        money = plan_cost / min(max(plan_cost, low), high) if plan_cost else 1
        return cls(_power_of_two(max(1, largest / LARGEST_QUANTITY)), _power_of_two(money))

    def apply(self, model: Programme) -> Programme:
        """The same programme in this scale. Its continuous columns count units, and so do the rows that have any."""
        size = [1.0 if integer else self.units for integer in model.integer]
        cost = [cost * unit / self.money for cost, unit in zip(model.cost, size, strict=True)]
        if self.units == 1:
            return replace(model, cost=cost)
        rows = [model.entries[start:end] for start, end in pairwise(model.row_start)]
        by = [self.units if any(size[c] > 1 for c, _ in row) else _largest(row) for row in rows]
        return replace(
            model,
            cost=cost,
            lower=list(map(truediv, model.lower, size)),
            upper=list(map(truediv, model.upper, size)),
            row_lower=list(map(truediv, model.row_lower, by)),
            row_upper=list(map(truediv, model.row_upper, by)),
            entries=[(c, value * size[c] / unit) for row, unit in zip(rows, by, strict=True) for c, value in row],
        )


def _largest(row: Terms) -> float:
    return _power_of_two(max((abs(value) for _, value in row), default=1))


def _power_of_two(number: float) -> float:
    return 2.0 ** round(math.log2(number))
