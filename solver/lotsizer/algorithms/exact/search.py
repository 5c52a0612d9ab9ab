"""Walk the labels from period T down to 1, within the limits, and recover the plan."""

import math
from typing import Literal

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.exact import kernels
from lotsizer.algorithms.exact.kernels import KEY, Terms
from lotsizer.algorithms.exact.relaxation import relax
from lotsizer.algorithms.loading import complete_plan
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.solution import Effort, Outcome

FIRST_POOL_SIZE = 1024

Trail = list[tuple[Floats, Ints]]


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Find a cheapest plan. At a limit, finish the periods that are left with the relaxation."""
    costs, demands = Costs.of(instance), Demands.of(instance)
    terms = _terms(costs, demands)
    labels, trail, effort, stopped_by = _search(terms, instance.periods, limits)
    periods_left = instance.periods - sum(len(counts) for _, counts in trail)
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]]
    quantities = _recover(trail, len(labels) - 1, periods_left, due_by)  # the last label has an empty queue
    lowest_price = terms[0][3, periods_left + 1 :]
    shared_cost = float((lowest_price * np.diff(due_by[periods_left:])).sum())
    cost = bound = shared_cost + float(labels[-1, KEY])
    if stopped_by:
        bound = relax(costs, demands, periods_left, quantities) + shared_cost + float(labels[:, KEY].min())
    plan = complete_plan(costs, demands, quantities, hurry=bool(stopped_by))
    return Outcome(plan, None if stopped_by else cost, bound, effort, stopped_by)


def _terms(costs: Costs, demands: Demands) -> Terms:
    """Sort the containers by size, or fold freight into the price if every unit pays the same for it."""
    step = math.gcd(int(np.gcd.reduce(demands.quantity)), *costs.capacity.tolist())
    table = np.empty((5, len(costs.setup)))
    table[:3] = costs.setup, costs.price, costs.holding
    types = costs.capacity.argsort()
    rates = costs.freight / costs.capacity
    best_rate = rates.min(axis=1)
    single_step_rate = rates[:, costs.capacity == step].min(axis=1, initial=math.inf)
    if ((best_rate == 0) | (best_rate == single_step_rate)).all():
        table[1] += best_rate
        types = types[:0]
    kernels.price_outlook(table)
    capacity, freight = costs.capacity[types].astype(float), np.ascontiguousarray(costs.freight[:, types])
    return table, capacity, freight, float(step), demands.quantity, demands.earliest, demands.first


def _search(
    terms: Terms, periods: int, limits: Limits
) -> tuple[Floats, Trail, Effort, Literal["time", "memory"] | None]:
    """Return the labels after the last period that was finished, and the trail that led to them."""
    pool = np.empty((kernels.LISTS, FIRST_POOL_SIZE, 4))
    labels, opened, openings = np.zeros((1, 3)), np.zeros((1, 0)), np.zeros(0, np.int64)
    trail: Trail = []
    u, states, transitions = periods, 0, 0
    while u:
        spare_bytes = float(limits.memory_bytes - pool.nbytes - 16 * states)
        status, offered, labels, opened, openings, history, counts = kernels.walk(
            u, labels, opened, openings, terms, pool, limits.seconds_left(), spare_bytes
        )
        trail.append((history, counts))
        u, states, transitions = u - len(counts), states + len(history), transitions + offered
        limits.progress(1 - u / periods)
        if status == kernels.POOL_FULL and pool.nbytes < spare_bytes:
            pool = np.empty((kernels.LISTS, 2 * pool.shape[1], 4))
        elif status != kernels.DONE:
            return labels, trail, Effort(states, transitions), "time" if status == kernels.OUT_OF_TIME else "memory"
    return labels, trail, Effort(states, transitions), None


def _recover(trail: Trail, index: int, periods_left: int, due_by: Ints) -> Ints:
    """The order quantities behind a label, by period."""
    queues, u = np.zeros_like(due_by), periods_left
    for history, counts in reversed(trail):
        index = kernels.trace(history, counts, index, queues[u:])
        u += len(counts)
    quantities = np.zeros_like(due_by)
    quantities[periods_left + 1 :] = np.diff((due_by + queues)[periods_left:])
    return quantities
