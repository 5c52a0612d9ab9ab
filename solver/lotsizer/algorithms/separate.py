"""Independent replenishment: each product in containers of its own, as the baseline for joint replenishment."""

import numpy as np

from lotsizer.algorithms import auto
from lotsizer.algorithms.wider.single_item import SingleItemProblems, rows_by_product
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.tables import Decisions, Problem


def solve(problem: Problem, limits: Limits, best: Incumbent) -> Stop | None:
    """Solve each product as if it paid the joint set-up alone, and offer the sum of the plans.

    Orders that happen to fall in one period then pay the joint set-up once, but keep their containers.
    """
    single_item = SingleItemProblems(problem)
    products = problem.products
    ordered, containers, sent = [], [], []
    stop: Stop | None = None
    for k, rows in enumerate(rows_by_product(problem.demands, problem.product_count)):
        costs = products.unit_cost[k], products.holding_cost[k], products.setup_cost[k]
        own_problem = single_item.aggregate(problem.demands.at(rows), products.initial_stock[k], *costs)
        own = Incumbent(*less_unavoidable(own_problem), counters=best.counters)
        own_stop = auto.solve(own.problem, limits.aside(limits.seconds_left() / (problem.product_count - k)), own)
        if not own.proven:
            stop = stop or own_stop
        assert own.plan is not None
        ordered.append(own.plan.ordered[0])
        containers.append(own.plan.containers)
        sent.append([rows[own.plan.sent[0]], *own.plan.sent[1:]])
    counts = np.sum(containers, axis=0)
    best.offer(Decisions(np.array(ordered), counts, counts[:0], np.hstack(sent)), "separate")
    return stop


def compile_all(problem: Problem) -> None:
    """Compile or load the code that only hard instances reach."""
    auto.compile_all(problem)
