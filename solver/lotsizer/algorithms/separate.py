"""Each product planned alone, in containers of its own: what sharing them is measured against."""

import numpy as np

from lotsizer.algorithms import auto
from lotsizer.algorithms.wider.parts import Parts, rows_by_product
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.tables import Decisions, Problem


def solve(problem: Problem, limits: Limits, best: Incumbent) -> Stop | None:
    """Solve each product as if it paid the common set-up alone, and lay the plans side by side.

    Orders that happen to fall in one period then pay the common set-up once, but keep their containers.
    """
    parts, products = Parts(problem), problem.products
    ordered, containers, sent = [], [], []
    stop: Stop | None = None
    for k, rows in enumerate(rows_by_product(problem.demands, problem.product_count)):
        costs = products.unit_cost[k], products.holding_cost[k], products.setup_cost[k]
        own = Incumbent(*less_unavoidable(parts.pooled(problem.demands.at(rows), products.initial_stock[k], *costs)))
        own_stop = auto.solve(own.problem, limits.aside(limits.seconds_left() / (problem.product_count - k)), own)
        if not own.proven:
            stop = stop or own_stop
        assert own.plan is not None
        ordered.append(own.plan.ordered[0])
        containers.append(own.plan.containers)
        sent.append([rows[own.plan.sent[0]], *own.plan.sent[1:]])
    hired = np.sum(containers, axis=0)
    best.offer(Decisions(np.array(ordered), hired, hired[:0], np.hstack(sent)), "separate")
    return stop


def compile_all(problem: Problem) -> None:
    """Load what only hard instances reach."""
    auto.compile_all(problem)
