"""The genetic algorithm's loop over the generations. docs/algorithms.md gives the method and its tuning."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from lotsizer.algorithms.genetic.operators import MixTable, Parameters, first_generation, next_generation
from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.container_mixes import staircase
from lotsizer.kernels.loading import HURRIED_MIXES, complete_plan
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats, Ints, Problem

LISTED_MIXES = 2000  # the most for one vector of container costs; a larger load adds containers of the best type


def solve(
    problem: Problem,
    limits: Limits,
    best: Incumbent,
    *,
    population: Annotated[int, Field(ge=2, le=10**6)] = 400,
    generations: Annotated[int, Field(ge=0)] = 50,
    crossover: Annotated[float, Field(ge=0, le=1)] = 1.0,
    mutation: Annotated[float, Field(ge=0, le=0.99)] = 0.4,
    tournament: Annotated[int, Field(ge=1, le=10**6)] = 4,
    seed: Annotated[int, Field(ge=0)] = 1,
) -> Stop | None:
    """Offer the best member of each generation in which it has improved. No bound is given.

    A parent is the best of `tournament` members drawn at random. A child has a second parent with probability
    `crossover`. It mutates with probability `mutation`, and after each mutation once more with the same probability.
    """
    costs, demands = Costs.of(problem), Demands.of(problem)
    vectors, row = np.unique(costs.freight, axis=0, return_inverse=True)
    limits.reserve(8 * (4 * population * len(row) + 2 * LISTED_MIXES * len(vectors)), "the population")
    mixes = _mix_table(costs, vectors, row.ravel(), int(demands.quantity.sum()))
    parameters = Parameters(crossover, mutation, tournament)
    random = np.random.default_rng(seed)
    alarm = alarm_of(limits)
    loads, fitness = first_generation(costs, demands, mixes, population, random, alarm)
    offered = math.inf
    for generation in range(generations + 1):
        best.counters.record("generations", generation)
        if fitness.min() < offered:
            offered = fitness.min()
            best.offer(complete_plan(problem, demands, loads[fitness.argmin()].copy(), HURRIED_MIXES), "genetic")
        if limits.seconds_left() <= 0:
            return limits.stop()
        if generation < generations:
            loads, fitness = next_generation(costs, demands, mixes, loads, fitness, parameters, random, alarm)
            limits.progress((generation + 1) / generations)
    return None


def _mix_table(costs: Costs, vectors: Floats, row: Ints, most_load: int) -> MixTable:
    """Return the cheapest mixes for each vector of container costs. `row` gives each period's vector."""
    lists = [staircase(costs.capacity, vector, most_load, float(LISTED_MIXES))[:2] for vector in vectors]
    longest = max(len(capacities) for capacities, _ in lists)
    return MixTable(
        row=row,
        capacities=np.array([np.pad(each, (0, longest - len(each)), "edge") for each, _ in lists]),
        costs=np.array([np.pad(each, (0, longest - len(each)), "edge") for _, each in lists]),
        best_type=(vectors / costs.capacity).argmin(axis=1),
    )
