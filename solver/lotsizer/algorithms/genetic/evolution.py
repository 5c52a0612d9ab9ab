"""Breed a population of plans, generation by generation. docs/algorithms.md gives the method and its tuning."""

from typing import Annotated

import numpy as np
from pydantic import Field

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.freight import staircase
from lotsizer.algorithms.genetic.genes import Tariff, breed, first_generation
from lotsizer.algorithms.loading import HURRIED_MIXES, complete_plan
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.solution import Outcome, Stop

LISTED_MIXES = 2000  # of each distinct freight vector; a larger load adds containers of the best rate


def solve(
    instance: Instance,
    limits: Limits,
    *,
    population: Annotated[int, Field(ge=2, le=10**6)] = 400,
    generations: Annotated[int, Field(ge=0)] = 50,
    crossover: Annotated[float, Field(ge=0, le=1)] = 1.0,
    mutation: Annotated[float, Field(ge=0, le=0.99)] = 0.4,
    tournament: Annotated[int, Field(ge=1, le=10**6)] = 4,
    seed: Annotated[int, Field(ge=0)] = 1,
) -> Outcome:
    """Return the best plan of the last generation, with no bound.

    A parent is the best of `tournament` members drawn at random. A child has a second parent with the chance
    `crossover`. It mutates with the chance `mutation`, and after each mutation once more with the same chance.
    """
    costs, demands = Costs.of(instance), Demands.of(instance)
    vectors, row = np.unique(costs.freight, axis=0, return_inverse=True)
    limits.reserve(8 * (4 * population * len(row) + 2 * LISTED_MIXES * len(vectors)), "the population")
    tariff = Tariff(row.ravel(), *_listed_mixes(costs, vectors, int(instance.total_demand)))
    random = np.random.default_rng(seed)
    loads, fitness = first_generation(costs, demands, tariff, population, random)
    stop: Stop | None = None
    for generation in range(generations):
        if limits.seconds_left() <= 0:
            stop = limits.stop()
            break
        loads, fitness = breed(costs, demands, tariff, loads, fitness, crossover, mutation, tournament, random)
        limits.progress((generation + 1) / generations)
    plan = complete_plan(costs, demands, loads[fitness.argmin()], HURRIED_MIXES)
    return Outcome(plan, stopped_by=stop)


def _listed_mixes(costs: Costs, vectors: Floats, most: int) -> tuple[Ints, Floats, Ints]:
    """For each freight vector, the rooms and costs of its cheapest mixes, and the type with the best rate."""
    lists = [staircase(costs.capacity, vector, most, float(LISTED_MIXES))[:2] for vector in vectors]
    longest = max(len(rooms) for rooms, _ in lists)
    rooms, prices = (np.array([np.pad(each[k], (0, longest - len(each[k])), "edge") for each in lists]) for k in (0, 1))
    return rooms, prices, (vectors / costs.capacity).argmin(axis=1)
