"""A lower bound for a wider problem, from `exact` alone."""

from lotsizer.algorithms import SPLIT_BOUND
from lotsizer.algorithms.exact.search import solve_part
from lotsizer.algorithms.wider.parts import Parts, rows_by_product
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem


def split_bound(problem: Problem, limits: Limits) -> float:
    """Split the costs among the pooled problem, each product alone and the departures, and add up their bounds.

    Any plan gives each of them a feasible plan, and those cost no more than it does together.
    """
    if not SPLIT_BOUND.supports(problem.keys_in_use()):
        return 0.0
    parts, demands, to_order = Parts(problem), problem.demands, problem.to_order()
    products = problem.products
    shared_price = (products.unit_cost - products.unit_cost[:, 1:].min(axis=1, keepdims=True)).min(axis=0)
    shared_holding = products.holding_cost.min(axis=0)
    pieces = [parts.pooled(demands, demands.quantity.sum() - to_order.sum(), shared_price, shared_holding)]
    if problem.pays_to_dispatch:
        pieces.append(parts.outbound())
    bound = sum(solve_part(piece, limits.aside(limits.seconds_left() / 2))[1] for piece in pieces)
    for k, rows in enumerate(rows_by_product(demands, problem.product_count)):
        used = demands.quantity[rows].sum() - to_order[k]
        price, holding = products.unit_cost[k] - shared_price, products.holding_cost[k] - shared_holding
        own = parts.alone(demands.at(rows), used, price, holding, products.setup_cost[k])
        bound += (
            solve_part(own, limits.aside())[1] + (products.initial_stock[k] - used) * products.holding_cost[k].sum()
        )
    return float(bound)
