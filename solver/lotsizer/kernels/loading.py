"""Complete a plan from its order quantities."""

import math

import numpy as np

from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.dispatching import best_dispatches
from lotsizer.kernels.freight import cheapest_mixes
from lotsizer.problem.tables import ContainerTypes, Decisions, Ints, Problem

BYTES_PER_MIX = 100
HURRIED_MIXES = 10**6  # a moment's work


def load_orders(fleet: ContainerTypes, loads: Ints, most_mixes: float = math.inf) -> Ints:
    """Count the cheapest containers for each period's load, or good ones after `most_mixes`. Any number may be had."""
    counts = np.zeros(fleet.cost.shape, np.int64)
    if len(fleet.capacity):
        (periods,) = loads.nonzero()
        freight = np.ascontiguousarray(fleet.cost.T[periods])
        counts.T[periods] = cheapest_mixes(fleet.capacity, freight, loads[periods], float(most_mixes))
    return counts


def complete_plan(problem: Problem, demands: Demands, quantities: Ints, most_mixes: float = math.inf) -> Decisions:
    """Add the cheapest containers and dispatches to the only product's orders."""
    containers = load_orders(problem.containers, quantities, most_mixes)
    return Decisions(quantities[None], containers, containers[:0], best_dispatches(demands, quantities))
