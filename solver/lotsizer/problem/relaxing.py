"""Problems with the same plans at other costs, or with more plans."""

import numpy as np

from lotsizer.model.fields import MAX_COST
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import KEYS, UNLIMITED, ContainerTypes, Problem


def less_unavoidable(problem: Problem) -> tuple[Problem, float]:
    """Take out what every plan pays, and return that too: each product's lowest price, and a forced first order.

    Tolerances are relative, so only what is left may be given one.
    """
    products = problem.products
    lowest = products.unit_cost[:, 1:].min(axis=1)
    holding = products.holding_cost
    if np.count_nonzero(leaves_stock := problem.may_leave_stock()):  # any more than `to_order` is still there at T
        lowest[leaves_stock & (problem.surplus() > 0)] = 0.0
        holding = holding.copy()
        holding[:, -1] += lowest * leaves_stock
    paid = float(dot(lowest, problem.to_order()))
    price = products.unit_cost - lowest[:, None]
    price[:, 0] = 0.0

    setup, own_setup = problem.setup_cost.copy(), products.setup_cost.copy()
    if forced := _forced_at_once(problem):
        first_setups = own_setup[:, 1]
        paid += float(setup[1] + first_setups.take(forced).sum())
        setup[1] = 0.0
        first_setups.put(forced, 0.0)
    products = products._replace(unit_cost=price, holding_cost=holding, setup_cost=own_setup)
    return problem._replace(setup_cost=setup, products=products), paid


def _forced_at_once(problem: Problem) -> list[int]:
    """Return the products that every plan orders in period 1."""
    products, demands = problem.products, problem.demands
    due: dict[int, int] = {}
    for row in (demands.latest == 1).nonzero()[0].tolist():
        product = demands.product.item(row)
        due[product] = due.get(product, 0) + demands.quantity.item(row)
    return [
        product
        for product in sorted(due)
        if due[product] > products.initial_stock.item(product) + products.receipts.item(product, 1)
        and products.backlog_cost.item(product, 1) == np.inf
    ]


def capped(problem: Problem, ceiling: float) -> Problem:
    """Lower every cost to at most `ceiling`. A plan that costs less than that pays none of those that change."""
    for key in KEYS:
        if key.is_money and not key.neutral:
            problem = problem.with_array(key, np.minimum(problem.array(key), ceiling))
    return problem


def without_limits(problem: Problem) -> Problem:
    """Drop `storage` and `available`, but make what is closed prohibitive. Every plan stays feasible, at its cost."""
    shut = ~problem.containers.available.any(axis=0)  # a dear set-up prunes better than freight
    return problem._replace(
        setup_cost=np.where(shut, MAX_COST, problem.setup_cost),
        storage=np.full_like(problem.storage, UNLIMITED),
        containers=unlimited(problem.containers),
    )


def unlimited(types: ContainerTypes) -> ContainerTypes:
    """Any number of each type, but a closed one is prohibitive unless all of its period are closed."""
    barred = (types.available == 0) & types.available.any(axis=0)
    return ContainerTypes(
        types.capacity, np.where(barred, MAX_COST, types.cost), np.full_like(types.available, UNLIMITED)
    )
