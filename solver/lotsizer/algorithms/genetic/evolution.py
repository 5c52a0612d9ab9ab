"""Breed a population of plans, generation by generation. docs/algorithms.md gives the method and its tuning."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from lotsizer.algorithms.genetic.genes import Operators, Tariff, breed, first_generation
from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.container_mixes import staircase
from lotsizer.kernels.loading import HURRIED_MIXES, complete_plan
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats, Ints, Problem

LISTED_MIXES = 2000  # of each distinct freight vector; a larger load adds containers of the best rate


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
    """Offer the best member of each generation that has a new one, and no bound.

    A parent is the best of `tournament` members drawn at random. A child has a second parent with the chance
    `crossover`. It mutates with the chance `mutation`, and after each mutation once more with the same chance.
    """
    costs, demands = Costs.of(problem), Demands.of(problem)
    vectors, row = np.unique(costs.freight, axis=0, return_inverse=True)
    limits.reserve(8 * (4 * population * len(row) + 2 * LISTED_MIXES * len(vectors)), "the population")
    tariff = Tariff(row.ravel(), *_listed_mixes(costs, vectors, int(demands.quantity.sum())))
    random, alarm = np.random.default_rng(seed), alarm_of(limits)
    loads, fitness = first_generation(costs, demands, tariff, population, random, alarm)
    offered = math.inf
    for generation in range(generations + 1):
        if fitness.min() < offered:
            offered = fitness.min()
            best.offer(complete_plan(problem, demands, loads[fitness.argmin()].copy(), HURRIED_MIXES), "genetic")
        if limits.seconds_left() <= 0:
            return limits.stop()
        if generation < generations:
            operators = Operators(crossover, mutation, tournament)
            loads, fitness = breed(costs, demands, tariff, loads, fitness, operators, random, alarm)
            limits.progress((generation + 1) / generations)
    return None


def _listed_mixes(costs: Costs, vectors: Floats, most: int) -> tuple[Ints, Floats, Ints]:
    """For each freight vector, the rooms and costs of its cheapest mixes, and the type with the best rate."""
    lists = [staircase(costs.capacity, vector, most, float(LISTED_MIXES))[:2] for vector in vectors]
    longest = max(len(rooms) for rooms, _ in lists)
    rooms, prices = (np.array([np.pad(each[k], (0, longest - len(each[k])), "edge") for each in lists]) for k in (0, 1))
    return rooms, prices, (vectors / costs.capacity).argmin(axis=1)
