"""Units for a programme in which HiGHS's tolerances, which are absolute, mean what they should.

Both are powers of two, so scaling rounds nothing.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from lotsizer.algorithms.mip.models import Programme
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
        """The same programme in this scale. Its rows and its continuous columns all count units."""
        size = [1.0 if integer else self.units for integer in model.integer]
        return replace(
            model,
            cost=[cost * unit / self.money for cost, unit in zip(model.cost, size, strict=True)],
            upper=[upper / unit for upper, unit in zip(model.upper, size, strict=True)],
            row_lower=[side / self.units for side in model.row_lower],
            row_upper=[side / self.units for side in model.row_upper],
            entries=[(column, value * size[column] / self.units) for column, value in model.entries],
        )


def _power_of_two(number: float) -> float:
    return 2.0 ** round(math.log2(number))
