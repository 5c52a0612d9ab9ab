"""A lower bound by cost splitting: the costs are divided among single-item problems, which `exact` solves.

These are the aggregate of all products, at the costs that they have in common; the departures; and each product by
itself, at the rest of its costs. Any plan gives each of them a feasible plan, and together those cost no more than it
does. So their bounds add up to a bound, which takes full account of containers and vehicles being whole.
"""

from lotsizer.algorithms import COST_SPLITTING
from lotsizer.algorithms.exact.search import solve_part
from lotsizer.algorithms.wider.single_item import SingleItemProblems, disaggregate, rows_by_product
from lotsizer.kernels.container_mixes import mixes_for
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule, leaving
from lotsizer.problem.tables import Decisions


def bound_by_cost_splitting(best: Incumbent, limits: Limits) -> None:
    """Raise the incumbent's bound, and offer the aggregate problem's plan if that happens to be feasible."""
    problem = best.problem
    if best.proven or not COST_SPLITTING.supports(problem.keys_in_use()):
        return
    demands, products = problem.demands, problem.products
    single_item = SingleItemProblems(problem)
    to_order = problem.to_order()

    common_price = (products.unit_cost - products.unit_cost[:, 1:].min(axis=1, keepdims=True)).min(axis=0)
    common_holding = products.holding_cost.min(axis=0)
    aggregate = single_item.aggregate(demands, demands.quantity.sum() - to_order.sum(), common_price, common_holding)
    plan, bound = solve_part(aggregate, limits.aside(limits.seconds_left() / 2))
    _offer_disaggregated(best, plan)

    if problem.pays_to_dispatch:
        bound += solve_part(single_item.outbound(), limits.aside(limits.seconds_left() / 2))[1]

    for k, rows in enumerate(rows_by_product(demands, problem.product_count)):
        if limits.seconds_left() <= 0:
            break
        used_stock = demands.quantity[rows].sum() - to_order[k]
        price = products.unit_cost[k] - common_price
        holding = products.holding_cost[k] - common_holding
        own = single_item.without_freight(demands.at(rows), used_stock, price, holding, products.setup_cost[k])
        surplus_holding = (products.initial_stock[k] - used_stock) * products.holding_cost[k].sum()
        bound += solve_part(own, limits)[1] + surplus_holding
    best.raise_bound(float(bound))


def _offer_disaggregated(best: Incumbent, plan: Decisions) -> None:
    """Complete a plan of the aggregate problem with its products and vehicles, and offer it if it is feasible."""
    problem = best.problem
    plan = plan._replace(ordered=disaggregate(problem, plan))
    plan = plan._replace(vehicles=mixes_for(problem.vehicles, leaving(problem, plan).sum(axis=0)))
    if not broken_rule(problem, plan):
        best.offer(plan, "exact")
