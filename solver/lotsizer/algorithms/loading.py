"""Complete a plan from its order quantities."""

import math
from importlib import import_module
from typing import Any

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Ints
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.freight import cheapest_mixes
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


def __getattr__(name: str) -> Any:
    if name != "plan_from_quantities":  # which was released in this module
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("lotsizer"), name)
