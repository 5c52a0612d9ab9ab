"""One product with order rules, reduced to the basic model by netting its requirements.

The reduced problem is a relaxation. docs/wider-methods.md derives it, and says when the two problems are equal.
"""

import numpy as np

from lotsizer.algorithms.exact.search import Search
from lotsizer.algorithms.wider.decomposition.routes import routes_for
from lotsizer.algorithms.wider.single_item import SingleItemProblems
from lotsizer.kernels.routes import decisions_of, match_fifo
from lotsizer.model.fields import MAX_COST
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import in_packs, needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import DemandTable, Problem

ROUNDING_ALLOWANCE = 4e-12  # as a share of the bound's two terms, which nearly cancel under a vast backlog cost


def solve_netted(best: Incumbent, limits: Limits) -> None:
    """Solve the reduced problem by `exact`, if there is one. Offer its bound, and its plan if that keeps the rules."""
    problem = best.problem
    if problem.product_count > 1 or not (netted := _netted(problem)):
        return
    reduced, constant = netted
    reduced_best = Incumbent(reduced)
    Search(reduced, limits, reduced_best).run()
    assert reduced_best.plan is not None
    best.effort = reduced_best.effort
    ordered = reduced_best.plan.ordered // problem.products.size[0]
    floor = needs(problem)[2]
    if (ordered.cumsum() >= floor).all():
        plan = decisions_of(problem, routes_for(problem, ordered), ordered)
        if not broken_rule(problem, plan):
            best.offer(plan, "exact")
    bound = reduced_best.bound + constant
    allowance = ROUNDING_ALLOWANCE * (reduced_best.cost + abs(constant))
    is_proof = best.plan is not None and best.is_negligible(max(allowance, best.cost - bound))
    best.raise_bound(bound if is_proof else bound - allowance)


def _netted(problem: Problem) -> tuple[Problem, float] | None:
    """Return the reduced problem, in units of space, and the least that a plan costs beyond its cost there.

    Returns None if the product has backlog in a form that the reduction does not cover.
    """
    goods = problem.products
    size = int(goods.size[0])
    holding_cost = goods.holding_cost[0]
    unit_cost = goods.unit_cost[0]
    (due,), (opened,), _ = needs(problem)  # N and O
    (required,) = in_packs(problem, np.maximum.accumulate(due)[None])  # N', the cumulative net requirements
    constant = dot(holding_cost, goods.safety_stock[0])
    if np.isinf(goods.backlog_cost).all():
        most_opened = np.maximum.accumulate(np.maximum(opened, required)).clip(max=required[-1])
        (net_opened,) = in_packs(problem, most_opened[None])  # O'
        net_due = required
        constant += dot(holding_cost, np.maximum(0, required - opened))
    elif (opened == due).all() and (required == due.clip(0)).all() and not goods.safety_stock.any():
        # Every window stays open until T, and the backlog cost becomes part of the holding and unit costs.
        lateness = problem.lateness()[0]
        backlog_cost = np.r_[0, goods.backlog_cost[0, 1:-1], 0]
        constant += dot(holding_cost, required - due) + dot(backlog_cost, required) - lateness[-1] * required[-1]
        holding_cost = holding_cost + backlog_cost
        unit_cost = unit_cost + lateness
        net_opened = required
        net_due = required * (np.arange(len(required)) == problem.periods)
    else:
        return None
    (deadlines,) = np.diff(net_due, prepend=0).nonzero()
    rows, earliest, units = match_fifo(np.diff(net_due[deadlines], prepend=0), np.diff(net_opened, prepend=0)[None])
    demands = DemandTable(units * size, earliest, deadlines[rows], np.zeros_like(units))
    setup_cost = np.where(goods.maximum_order[0], goods.setup_cost[0], MAX_COST)
    netted = SingleItemProblems(problem).aggregate(demands, 0, unit_cost / size, holding_cost / size, setup_cost)
    return netted, float(constant)
