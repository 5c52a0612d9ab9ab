"""Walk the labels from period T down to 1, within the limits, and recover the plan."""

from typing import Literal

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.exact import kernels
from lotsizer.algorithms.exact.kernels import KEY, QUEUE, SOURCE
from lotsizer.algorithms.exact.relaxation import relax
from lotsizer.algorithms.exact.terms import Terms
from lotsizer.algorithms.loading import load_orders
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Plan
from lotsizer.solution import Effort, Outcome

FIRST_POOL_SIZE = 1024


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Find a cheapest plan. At a limit, finish the periods that are left with the relaxation."""
    costs, demands = Costs.of(instance), Demands.of(instance)
    trail, effort, stopped_by = _search(Terms.of(costs, demands), limits)
    quantities = _recover(trail, demands)
    labels, periods_left = trail[-1], instance.periods + 1 - len(trail)
    cost = bound = float(labels[-1, KEY])
    if stopped_by:
        bound = relax(costs, demands, periods_left, quantities) + float(labels[:, KEY].min())
    orders = load_orders(costs, quantities)
    plan = Plan(orders, best_dispatches(instance, orders))
    return Outcome(plan, None if stopped_by else cost, bound, effort, stopped_by)


def _search(terms: Terms, limits: Limits) -> tuple[list[Floats], Effort, Literal["time", "memory"] | None]:
    """Return the labels at the start and after each period that was finished, from T down."""
    periods = len(terms.freight) - 1
    pool = np.empty((kernels.LISTS, FIRST_POOL_SIZE, 4))
    labels, opened, openings = np.zeros((1, 3)), np.zeros((1, 0)), np.zeros(0, np.int64)
    trail, states, transitions = [labels], 0, 0
    u = periods
    while u:
        spare_bytes = float(limits.memory_bytes - pool.nbytes - opened.nbytes - 24 * states)
        status, offered, *after = kernels.step_back(
            u, labels, opened, openings, *terms, pool, limits.seconds_left(), spare_bytes
        )
        if status == kernels.DONE:
            labels, opened, openings = after
            trail.append(labels)
            u, states, transitions = u - 1, states + len(labels), transitions + offered
            limits.progress(1 - u / periods)
        elif status == kernels.POOL_FULL and pool.nbytes < spare_bytes:
            pool = np.empty((kernels.LISTS, 2 * pool.shape[1], 4))
        else:
            return trail, Effort(states, transitions), "time" if status == kernels.OUT_OF_TIME else "memory"
    return trail, Effort(states, transitions), None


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
