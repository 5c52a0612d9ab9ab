"""Complete a plan from its order quantities."""

import math

from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.container_mixes import load_orders
from lotsizer.kernels.dispatching import best_dispatches
from lotsizer.problem.tables import Decisions, Ints, Problem

BYTES_PER_MIX = 100
HURRIED_MIXES = 10**6  # a moment's work


def complete_plan(problem: Problem, demands: Demands, quantities: Ints, most_mixes: float = math.inf) -> Decisions:
    """Add the cheapest containers and dispatches to the only product's orders."""
    containers = load_orders(problem.containers, quantities, most_mixes)
    return Decisions(quantities[None], containers, containers[:0], best_dispatches(demands, quantities))
