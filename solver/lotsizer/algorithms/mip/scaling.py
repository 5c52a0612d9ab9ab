"""Scale a programme's quantities and costs to suit the solver's tolerances, which are absolute.

The factors that `Scale.of` chooses are powers of two, so scaling by them causes no rounding error.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Problem
from lotsizer.programmes.programme import Programme, Terms

# The targets, in the scaled programme:
LARGEST_QUANTITY = 2**10  # of a demand
LEAST_ENTRY = 2**-20  # HiGHS drops an entry below 10⁻⁹, and with it a container's capacity
LARGEST_COST = 2**44  # of a column
PLAN_COSTS = 2**20, 2**26  # the range for the cost of the best plan

ROUNDING_ALLOWANCE = 1e-5  # by how much a bound of HiGHS may be too high, in the programme's money

Model = TypeVar("Model", bound=Programme)


class Scale(NamedTuple):
    """The factors from the scaled programme to the problem."""

    units: float  # the problem's units in one of the programme's
    money: float  # the problem's money in one unit of the programme's cost

    @classmethod
    def of(cls, problem: Problem, model: Programme, plan_cost: float, tolerance: float = math.inf) -> "Scale":
        """Return the scale for a best plan of about `plan_cost`, with an allowance within `tolerance` if possible."""
        largest = 0 if all(model.integer) else int(problem.demands.quantity.max(initial=0))  # integers keep their unit
        units = max(1.0, largest / LARGEST_QUANTITY)
        if units > 1:
            units = max(1.0, min(units, _least_count_coefficient(model) / LEAST_ENTRY))
        units = _power_of_two(units)
        low, high = PLAN_COSTS
        money = max(min(1.0, plan_cost / low, tolerance / (2 * ROUNDING_ALLOWANCE)), plan_cost / high)
        dearest = max(np.multiply(model.cost, np.where(model.integer, 1.0, units)), default=0.0)
        return cls(units, _power_of_two(max(money, dearest / LARGEST_COST) or 1.0))

    @property
    def allowance(self) -> float:
        """The rounding allowance of a bound, in the problem's money."""
        return ROUNDING_ALLOWANCE * self.money

    def apply(self, model: Model) -> Model:
        """Return the programme in this scale. Its continuous columns count units, and so do the rows that have any."""
        factors = [1.0 if integer else self.units for integer in model.integer]
        cost = [cost * unit / self.money for cost, unit in zip(model.cost, factors, strict=True)]
        if self.units == 1:
            return replace(model, cost=cost)
        rows = [model.entries[start:end] for start, end in pairwise(model.row_start)]
        divisors = [self.units if any(factors[c] > 1 for c, _ in row) else _largest_entry(row) for row in rows]
        return replace(
            model,
            cost=cost,
            lower=np.divide(model.lower, factors).tolist(),
            upper=np.divide(model.upper, factors).tolist(),
            row_lower=np.divide(model.row_lower, divisors).tolist(),
            row_upper=np.divide(model.row_upper, divisors).tolist(),
            entries=[
                (column, value * factors[column] / divisor)
                for row, divisor in zip(rows, divisors, strict=True)
                for column, value in row
            ],
        )


def typical_cost(problem: Problem) -> float:
    """Return a rough guess at the optimum: one order of everything and one departure, at median costs."""
    containers, vehicles, products = problem.containers, problem.vehicles, problem.products
    price = products.unit_cost.mean(axis=0) + containers.best_rate()
    if problem.has_vehicles:
        price += vehicles.best_rate()
    fixed = problem.setup_cost + containers.cost.min(axis=0) + products.setup_cost.sum(axis=0) + problem.dispatch_cost
    held = dot(products.initial_stock, products.holding_cost[:, 1])
    return float(np.median(fixed[1:]) + np.median(price[1:]) * problem.demands.quantity.sum() + held) or 1.0


def _least_count_coefficient(model: Programme) -> float:
    """Return the least coefficient of an integer column, among the rows that also have continuous ones."""
    least = math.inf
    for start, end in pairwise(model.row_start):
        row = model.entries[start:end]
        counts = [abs(value) for column, value in row if model.integer[column]]
        if 0 < len(counts) < len(row):
            least = min(least, *counts)
    return least


def _largest_entry(row: Terms) -> float:
    return _power_of_two(max((abs(value) for _, value in row), default=1))


def _power_of_two(number: float) -> float:
    return 2.0 ** round(math.log2(number))
