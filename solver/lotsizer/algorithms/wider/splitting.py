"""A lower bound for a wider problem from `exact` alone, which sees all the rounding of containers and vehicles."""

from lotsizer.algorithms import SPLIT_BOUND
from lotsizer.algorithms.exact.search import solve_part
from lotsizer.algorithms.wider.parts import Parts, rows_by_product, split_by_product
from lotsizer.kernels.container_mixes import mixes_for
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule, leaving


def solve_split(best: Incumbent, limits: Limits) -> None:
    """Split the costs among the pooled problem, each product alone and the departures, and add up their bounds.

    Any plan gives each of them a feasible plan, and those cost no more than it does together. The pooled plan is
    offered too, if it happens to be feasible.
    """
    problem = best.problem
    if best.proven or not SPLIT_BOUND.supports(problem.keys_in_use()):
        return
    parts, demands, products, to_order = Parts(problem), problem.demands, problem.products, problem.to_order()
    shared_price = (products.unit_cost - products.unit_cost[:, 1:].min(axis=1, keepdims=True)).min(axis=0)
    shared_holding = products.holding_cost.min(axis=0)
    pooled = parts.pooled(demands, demands.quantity.sum() - to_order.sum(), shared_price, shared_holding)
    plan, bound = solve_part(pooled, limits.aside(limits.seconds_left() / 2))
    plan = plan._replace(ordered=split_by_product(problem, plan))
    plan = plan._replace(vehicles=mixes_for(problem.vehicles, leaving(problem, plan).sum(axis=0)))
    if not broken_rule(problem, plan):
        best.offer(plan, "exact")
    if problem.pays_to_dispatch:
        bound += solve_part(parts.outbound(), limits.aside(limits.seconds_left() / 2))[1]
    for k, rows in enumerate(rows_by_product(demands, problem.product_count)):
        if limits.seconds_left() <= 0:
            break
        used = demands.quantity[rows].sum() - to_order[k]
        price, holding = products.unit_cost[k] - shared_price, products.holding_cost[k] - shared_holding
        own = parts.alone(demands.at(rows), used, price, holding, products.setup_cost[k])
        bound += solve_part(own, limits)[1] + (products.initial_stock[k] - used) * products.holding_cost[k].sum()
    best.raise_bound(float(bound))
