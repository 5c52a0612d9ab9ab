"""Complete a plan from its order quantities."""

import math
from collections.abc import Sequence

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Ints
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.freight import cheapest_mixes
from lotsizer.errors import PlanError
from lotsizer.instance import Instance
from lotsizer.plan import Order, Plan

BYTES_PER_MIX = 100
HURRIED_MIXES = 10**6  # a moment's work


def load_orders(costs: Costs, quantities: Ints, most_mixes: float = math.inf) -> tuple[Order, ...]:
    """Put each period's quantity (indexed from 1) in its cheapest containers, or in good ones after `most_mixes`."""
    (periods,) = quantities.nonzero()
    ordered = quantities[periods]
    counts = cheapest_mixes(costs.capacity, costs.freight[periods], ordered, float(most_mixes))
    return tuple(map(Order, periods.tolist(), ordered.tolist(), map(tuple, counts.tolist())))


def complete_plan(costs: Costs, demands: Demands, quantities: Ints, most_mixes: float = math.inf) -> Plan:
    """Add the cheapest containers and dispatches to each period's quantity (indexed from 1)."""
    return Plan(load_orders(costs, quantities, most_mixes), best_dispatches(demands, quantities))


def plan_from_quantities(instance: Instance, quantities: Sequence[int]) -> Plan:
    """Return the cheapest plan that orders `quantities[t - 1]` units in each period t."""
    if len(quantities) != instance.periods or any(x < 0 or x != int(x) for x in quantities):
        raise PlanError(f"give {instance.periods} order quantities, one a period, each a whole number from 0 up")
    if sum(quantities) != instance.total_demand:
        raise PlanError(f"the orders add up to {sum(quantities)} units, but the demands to {instance.total_demand}")
    return complete_plan(Costs.of(instance), Demands.of(instance), np.array([0, *quantities], np.int64))
