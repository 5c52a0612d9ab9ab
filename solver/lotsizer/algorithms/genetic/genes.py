"""Chromosomes and their operators, compiled.

A chromosome has a load for each period, indexed from 1. A period whose load is not zero has a set-up.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import kernel, subroutine
from lotsizer.problem.tables import Floats, Ints


class Tariff(NamedTuple):
    """Period t's cheapest mixes have `rooms[row[t]]` and cost `prices[row[t]]`; `bulk[row[t]]` has the best rate."""

    row: Ints
    rooms: Ints
    prices: Floats
    bulk: Ints


class Operators(NamedTuple):
    """The chances of a crossover and of a mutation, and the size of a tournament."""

    crossover: float
    mutation: float
    tournament: int


@kernel()
def first_generation(
    costs: Costs, demands: Demands, tariff: Tariff, size: int, random: Generator, alarm: Alarm
) -> tuple[Ints, Floats]:
    """Random set-ups, from sparse to dense, whose loads the repair supplies. Returns the loads and their costs.

    At the alarm it returns the members that it has.
    """
    loads, fitness = np.zeros((size, len(costs.setup)), np.int64), np.empty(size)
    for k in range(size):
        density = random.random()
        for t in range(1, loads.shape[1]):
            loads[k, t] = random.random() < density
        fitness[k] = _repair_and_price(costs, demands, tariff, loads[k])
        if rings(alarm):
            return loads[: k + 1], fitness[: k + 1]
    return loads, fitness


@kernel()
def breed(
    costs: Costs,
    demands: Demands,
    tariff: Tariff,
    loads: Ints,
    fitness: Floats,
    operators: Operators,
    random: Generator,
    alarm: Alarm,
) -> tuple[Ints, Floats]:
    """Make a child for each member, and keep the best of both. Equal costs count as twins, which go last."""
    size, end = loads.shape
    crossover, mutation, tournament = operators
    pool, prices = np.concatenate((loads, loads)), np.concatenate((fitness, fitness))
    for k in range(size, 2 * size):
        child = pool[k]
        _copy(loads[_select(fitness, tournament, random)], child, 0, end)
        if random.random() < crossover:
            one, other = _below(end + 1, random), _below(end + 1, random)
            _copy(loads[_select(fitness, tournament, random)], child, min(one, other), max(one, other))
        while random.random() < mutation:
            _mutate(child, costs.capacity, random)
        prices[k] = _repair_and_price(costs, demands, tariff, child)
        if rings(alarm):  # the children that are not made yet stay twins of the members
            break
    ranked = np.argsort(prices, kind="mergesort")
    distinct = np.ones(len(ranked), np.bool_)
    for k in range(1, len(ranked)):
        distinct[k] = prices[ranked[k]] != prices[ranked[k - 1]]
    kept = np.concatenate((ranked[distinct], ranked[~distinct]))[:size]
    return pool[kept], prices[kept]


@subroutine
def _copy(parent: Ints, child: Ints, start: int, stop: int) -> None:
    for t in range(start, stop):
        child[t] = parent[t]


@subroutine
def _below(count: int, random: Generator) -> int:
    return int(random.random() * count)


@subroutine
def _select(fitness: Floats, tournament: int, random: Generator) -> int:
    best = _below(len(fitness), random)
    for _ in range(tournament - 1):
        rival = _below(len(fitness), random)
        best = rival if fitness[rival] < fitness[best] else best
    return best


@subroutine
def _mutate(loads: Ints, capacity: Ints, random: Generator) -> None:
    """Open or close a set-up, move one by a period, or add, drop or pass on a container's load."""
    periods = len(loads) - 1
    t, size, move = 1 + _below(periods, random), capacity[_below(len(capacity), random)], _below(5, random)
    if move == 0:
        loads[t] = 0 if loads[t] else size
        return
    while t > 1 and not loads[t]:
        t -= 1
    step = 1 if random.random() < 0.5 else -1
    other = min(max(t + step, 1), periods)
    if move == 1:
        loads[t] += size
    elif move == 2:
        loads[t] = max(0, loads[t] - size)
    else:
        while move == 3 and 1 < other < periods and not loads[other]:
            other += step
        passed = min(size, loads[t]) if move == 3 else loads[t]
        loads[t] -= passed
        loads[other] += passed


@subroutine
def _ship(costs: Costs, tariff: Tariff, t: int, units: int) -> tuple[int, float]:
    """The room and the freight of the cheapest listed mix that holds the units."""
    rooms, kind = tariff.rooms[tariff.row[t]], tariff.bulk[tariff.row[t]]
    size = costs.capacity[kind]
    bulk = max(0, (units - rooms[-1] + size - 1) // size)
    mix = np.searchsorted(rooms, units - bulk * size)
    return rooms[mix] + bulk * size, tariff.prices[tariff.row[t], mix] + bulk * costs.freight[t, kind]


@subroutine
def _repair_and_price(costs: Costs, demands: Demands, tariff: Tariff, loads: Ints) -> float:
    """Make the loads a feasible plan's order quantities, in place, and return that plan's cost.

    Going forward, a shortage raises the last load before it, and each load grows to fill its containers. Going back,
    each order takes no more than is still due, and serves the units whose windows open last.
    """
    periods = len(loads) - 1
    last = stock = 0
    for t in range(1, periods + 1):
        if loads[t]:
            last, loads[t] = t, _ship(costs, tariff, t, loads[t])[0]
            stock += loads[t]
        for i in range(demands.first[t], demands.first[t + 1]):
            stock -= demands.quantity[i]
        if stock < 0:
            last = last or t
            room = _ship(costs, tariff, last, loads[last] - stock)[0]
            stock, loads[last] = stock + room - loads[last], room

    waiting = np.zeros(periods + 1, np.int64)  # the units that no later order serves, by the opening of their window
    held_to = np.cumsum(costs.holding)
    cost, due, top = 0.0, 0, 0
    for t in range(periods, 0, -1):
        for i in range(demands.first[t], demands.first[t + 1]):
            waiting[demands.earliest[i]] += demands.quantity[i]
            due, top = due + demands.quantity[i], max(top, demands.earliest[i])
        units = loads[t] = min(loads[t], due)
        if units:
            cost += costs.setup[t] + costs.price[t] * units + _ship(costs, tariff, t, units)[1]
            due -= units
        while units:
            served = min(units, waiting[top])
            cost += served * (held_to[max(top, t) - 1] - held_to[t - 1])
            units, waiting[top] = units - served, waiting[top] - served
            top -= waiting[top] == 0
    return cost
