"""Walk the labels from period T down to 1, within the limits, and recover the plan."""

import math
from typing import Literal

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.exact import kernels
from lotsizer.algorithms.exact.kernels import KEY, QUEUE, SOURCE
from lotsizer.algorithms.exact.relaxation import relax
from lotsizer.algorithms.loading import load_orders
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Plan
from lotsizer.solution import Effort, Outcome

FIRST_POOL_SIZE = 1024


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Find a cheapest plan. At a limit, finish the periods that are left with the relaxation."""
    costs, demands = Costs.of(instance), Demands.of(instance)
    trail, effort, stopped_by = _search(costs, demands, limits)
    quantities = _recover(trail, demands)
    labels, periods_left = trail[-1], instance.periods + 1 - len(trail)
    cost = bound = float(labels[-1, KEY])
    if stopped_by:
        bound = relax(costs, demands, periods_left, quantities) + float(labels[:, KEY].min())
    orders = load_orders(costs, quantities)
    plan = Plan(orders, best_dispatches(instance, orders))
    return Outcome(plan, None if stopped_by else cost, bound, effort, stopped_by)


def _search(
    costs: Costs, demands: Demands, limits: Limits
) -> tuple[list[Floats], Effort, Literal["time", "memory"] | None]:
    """Return the labels at the start and after each period that was finished, from T down."""
    periods = len(costs.setup) - 1
    step = math.gcd(int(np.gcd.reduce(demands.quantity)), *costs.capacity.tolist())
    terms = (*_terms(costs, step), float(step), demands.quantity, demands.earliest, demands.first)
    pool = np.empty((kernels.LISTS, FIRST_POOL_SIZE, 4))
    labels, opened, openings = np.zeros((1, 3)), np.zeros((1, 0)), np.zeros(0, np.int64)
    trail, states, transitions = [labels], 0, 0
    u, status = periods, kernels.DONE
    while u and status in (kernels.DONE, kernels.POOL_FULL):
        spare_bytes = float(limits.memory_bytes - pool.nbytes - opened.nbytes - 24 * states)
        if status == kernels.POOL_FULL:
            if spare_bytes < pool.nbytes:
                break
            spare_bytes -= pool.nbytes
            pool = np.empty((kernels.LISTS, 2 * pool.shape[1], 4))
        status, offered, *after = kernels.step_back(
            u, labels, opened, openings, *terms, pool, limits.seconds_left(), spare_bytes
        )
        if status == kernels.DONE:
            labels, opened, openings = after
            trail.append(labels)
            u, states, transitions = u - 1, states + len(labels), transitions + offered
            limits.progress(1 - u / periods)
    return trail, Effort(states, transitions), None if not u else "time" if status == kernels.OUT_OF_TIME else "memory"


def _terms(costs: Costs, step: int) -> tuple[Floats, Floats, Floats]:
    """The cost table, capacities and freight as the kernel takes them."""
    table = np.empty((5, len(costs.setup)))
    table[:3] = costs.setup, costs.price, costs.holding
    by_size = costs.capacity.argsort()
    capacity, freight = costs.capacity[by_size].astype(float), np.ascontiguousarray(costs.freight[:, by_size])
    if capacity[-1] == step:  # every container leaves full, so freight is just a part of the price
        table[1] += freight.min(axis=1) / step
        capacity, freight = capacity[:1], np.zeros((len(freight), 1))
    kernels.price_outlook(table)
    return table, capacity, freight


def _recover(trail: list[Floats], demands: Demands) -> Ints:
    """The order quantities behind the last label, whose queue is empty."""
    queues = [0.0] * len(trail)
    index = -1
    for place, labels in enumerate(reversed(trail)):
        queues[place], index = labels.item(index, QUEUE), int(labels.item(index, SOURCE))
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]]
    quantities = np.zeros(len(due_by), np.int64)
    ordered_by = due_by[-len(trail) :] + np.array(queues, np.int64)
    quantities[len(due_by) - len(trail) + 1 :] = np.diff(ordered_by)
    return quantities
