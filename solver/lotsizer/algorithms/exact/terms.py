"""An instance in the form that the label search takes."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.exact.kernels import price_outlook


class Terms(NamedTuple):
    """The arguments of `step_back` that are the same in every period.

    `step` divides every quantity and capacity, so some cheapest plan orders multiples of it only.
    """

    costs: Floats
    capacity: Floats
    freight: Floats
    step: float
    quantity: Ints
    earliest: Ints
    first: Ints

    @classmethod
    def of(cls, costs: Costs, demands: Demands) -> "Terms":
        """Sort the containers by size, and fold freight into the price where it is the same for every unit."""
        step = math.gcd(int(np.gcd.reduce(demands.quantity)), *costs.capacity.tolist())
        table = np.empty((5, len(costs.setup)))
        table[:3] = costs.setup, costs.price, costs.holding
        types = costs.capacity.argsort()
        rates = costs.freight / costs.capacity
        best_rate = rates.min(axis=1)
        if ((best_rate == 0) | (rates[:, costs.capacity == step].min(axis=1, initial=math.inf) == best_rate)).all():
            table[1] += best_rate
            types = types[:0]
        price_outlook(table)
        capacity, freight = costs.capacity[types].astype(float), np.ascontiguousarray(costs.freight[:, types])
        return cls(table, capacity, freight, float(step), demands.quantity, demands.earliest, demands.first)
