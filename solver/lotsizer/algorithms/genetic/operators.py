"""The chromosomes, and the compiled operators: selection, crossover, mutation, repair and replacement.

A chromosome has a load for each period, indexed from 1. A period whose load is not zero has a set-up. A chromosome's
**fitness** is the cost of its plan, so lower is better.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import kernel, subroutine
from lotsizer.problem.tables import Floats, Ints

# The kinds of mutation, which are equally likely.
MUTATION_COUNT = 5
TOGGLE_SETUP, ADD_CONTAINER, DROP_CONTAINER, TRANSFER_CONTAINER, SHIFT_ORDER = range(MUTATION_COUNT)


class MixTable(NamedTuple):
    """The cheapest container mixes, with a row for each distinct vector of container costs."""

    row: Ints  # by period, the row that applies
    capacities: Ints  # of each row's mixes, in rising order
    costs: Floats  # of the same mixes
    best_type: Ints  # by row, the container type with the least cost for a unit of capacity


class Parameters(NamedTuple):
    """How children are made."""

    crossover: float  # the probability that a child has a second parent
    mutation: float  # the probability of a mutation, and after each of a further one
    tournament: int  # the number of members of which a parent is the best


@kernel()
def first_generation(
    costs: Costs, demands: Demands, mixes: MixTable, size: int, random: Generator, alarm: Alarm
) -> tuple[Ints, Floats]:
    """Return random chromosomes and their fitness. If the time runs out, there are fewer than `size`.

    Each has random set-ups of a random density, and gets its loads from the repair.
    """
    loads = np.zeros((size, len(costs.setup)), np.int64)
    fitness = np.empty(size)
    for k in range(size):
        density = random.random()
        for t in range(1, loads.shape[1]):
            loads[k, t] = random.random() < density
        fitness[k] = _repair_and_evaluate(costs, demands, mixes, loads[k])
        if rings(alarm):
            return loads[: k + 1], fitness[: k + 1]
    return loads, fitness


@kernel()
def next_generation(
    costs: Costs,
    demands: Demands,
    mixes: MixTable,
    loads: Ints,
    fitness: Floats,
    parameters: Parameters,
    random: Generator,
    alarm: Alarm,
) -> tuple[Ints, Floats]:
    """Make as many children as there are members, and return the best half of both, with their fitness."""
    size, length = loads.shape
    pool = np.concatenate((loads, loads))
    pool_fitness = np.concatenate((fitness, fitness))
    for k in range(size, 2 * size):
        child = pool[k]
        _copy_genes(loads[_select(fitness, parameters.tournament, random)], child, 0, length)
        if random.random() < parameters.crossover:
            one, other = _uniform_int(length + 1, random), _uniform_int(length + 1, random)
            second_parent = loads[_select(fitness, parameters.tournament, random)]
            _copy_genes(second_parent, child, min(one, other), max(one, other))
        while random.random() < parameters.mutation:
            _mutate(child, costs.capacity, random)
        pool_fitness[k] = _repair_and_evaluate(costs, demands, mixes, child)
        if rings(alarm):  # the children that are not made yet remain duplicates of the members
            break
    survivors = _ranking(pool_fitness)[:size]
    return pool[survivors], pool_fitness[survivors]


@subroutine
def _ranking(fitness: Floats) -> Ints:
    """Return the members from the best down. One with the fitness of an earlier one is a duplicate, and goes last."""
    ranked = np.argsort(fitness, kind="mergesort")
    is_distinct = np.ones(len(ranked), np.bool_)
    for k in range(1, len(ranked)):
        is_distinct[k] = fitness[ranked[k]] != fitness[ranked[k - 1]]
    return np.concatenate((ranked[is_distinct], ranked[~is_distinct]))


@subroutine
def _copy_genes(parent: Ints, child: Ints, start: int, stop: int) -> None:
    for t in range(start, stop):
        child[t] = parent[t]


@subroutine
def _uniform_int(count: int, random: Generator) -> int:
    """Draw a whole number from 0 to `count` − 1."""
    return int(random.random() * count)


@subroutine
def _select(fitness: Floats, tournament: int, random: Generator) -> int:
    """Return the best of `tournament` members that are drawn at random."""
    best = _uniform_int(len(fitness), random)
    for _ in range(tournament - 1):
        other = _uniform_int(len(fitness), random)
        best = other if fitness[other] < fitness[best] else best
    return best


@subroutine
def _mutate(loads: Ints, capacity: Ints, random: Generator) -> None:
    """Make one random mutation, in place.

    It opens or closes a set-up; adds or drops a container's load, or transfers it to a neighbouring order; or shifts a
    whole order by one period.
    """
    periods = len(loads) - 1
    t = 1 + _uniform_int(periods, random)
    container_load = capacity[_uniform_int(len(capacity), random)]
    mutation = _uniform_int(MUTATION_COUNT, random)
    if mutation == TOGGLE_SETUP:
        loads[t] = 0 if loads[t] else container_load
        return
    while t > 1 and not loads[t]:
        t -= 1
    step = 1 if random.random() < 0.5 else -1
    target = min(max(t + step, 1), periods)
    if mutation == ADD_CONTAINER:
        loads[t] += container_load
    elif mutation == DROP_CONTAINER:
        loads[t] = max(0, loads[t] - container_load)
    elif mutation == TRANSFER_CONTAINER:
        while 1 < target < periods and not loads[target]:
            target += step
        _transfer(loads, t, target, min(container_load, loads[t]))
    elif mutation == SHIFT_ORDER:
        _transfer(loads, t, target, loads[t])


@subroutine
def _transfer(loads: Ints, source: int, target: int, units: int) -> None:
    loads[source] -= units
    loads[target] += units


@subroutine
def _cheapest_mix(costs: Costs, mixes: MixTable, t: int, load: int) -> tuple[int, float]:
    """Return the capacity and the cost of the cheapest listed mix that holds a load in period t.

    What exceeds the largest listed mix goes into containers of the best type.
    """
    row = mixes.row[t]
    capacities, best_type = mixes.capacities[row], mixes.best_type[row]
    best_capacity = costs.capacity[best_type]
    extra = max(0, (load - capacities[-1] + best_capacity - 1) // best_capacity)
    mix = np.searchsorted(capacities, load - extra * best_capacity)
    return capacities[mix] + extra * best_capacity, mixes.costs[row, mix] + extra * costs.freight[t, best_type]


@subroutine
def _repair_and_evaluate(costs: Costs, demands: Demands, mixes: MixTable, loads: Ints) -> float:
    """Make the loads a feasible plan's order quantities, in place, and return that plan's cost."""
    _cover_shortages(costs, demands, mixes, loads)
    return _trim_and_evaluate(costs, demands, mixes, loads)


@subroutine
def _cover_shortages(costs: Costs, demands: Demands, mixes: MixTable, loads: Ints) -> None:
    """Going forward, let each load fill its containers, and cover each shortage from the last order before it."""
    last_order = 0
    stock = 0
    for t in range(1, len(loads)):
        if loads[t]:
            last_order = t
            loads[t] = _cheapest_mix(costs, mixes, t, loads[t])[0]
            stock += loads[t]
        for i in range(demands.first[t], demands.first[t + 1]):
            stock -= demands.quantity[i]
        if stock < 0:
            last_order = last_order or t
            capacity = _cheapest_mix(costs, mixes, last_order, loads[last_order] - stock)[0]
            stock += capacity - loads[last_order]
            loads[last_order] = capacity


@subroutine
def _trim_and_evaluate(costs: Costs, demands: Demands, mixes: MixTable, loads: Ints) -> float:
    """Going back, cut each load to the units that no later order serves, and return the plan's cost.

    As in backward loading, an order serves the waiting units whose windows open last.
    """
    periods = len(loads) - 1
    cumulative_holding = np.cumsum(costs.holding)
    waiting = np.zeros(periods + 1, np.int64)  # the units that no later order serves, by the start of their windows
    waiting_units = 0  # their sum
    last_start = 0  # no waiting unit's window opens after this period
    cost = 0.0
    for t in range(periods, 0, -1):
        for i in range(demands.first[t], demands.first[t + 1]):
            waiting[demands.earliest[i]] += demands.quantity[i]
            waiting_units += demands.quantity[i]
            last_start = max(last_start, demands.earliest[i])
        units = loads[t] = min(loads[t], waiting_units)
        if units:
            cost += costs.setup[t] + costs.price[t] * units + _cheapest_mix(costs, mixes, t, units)[1]
            waiting_units -= units
        while units:
            served = min(units, waiting[last_start])
            cost += served * (cumulative_holding[max(last_start, t) - 1] - cumulative_holding[t - 1])
            units -= served
            waiting[last_start] -= served
            last_start -= waiting[last_start] == 0
    return cost
