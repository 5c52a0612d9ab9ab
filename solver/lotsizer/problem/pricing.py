"""The cost and the feasibility of decisions, as algorithms need them. The checker judges the final plan on its own."""

import math

import numpy as np

from lotsizer.checking.tolerance import ROUNDING
from lotsizer.model.keys import Dimension
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import KEYS, ContainerTypes, Decisions, Ints, Problem


def leaving(problem: Problem, plan: Decisions) -> Ints:
    """The units that leave, by product and period."""
    demand, period, units = plan.sent
    return problem.by_period(problem.demands.product[demand], period, units)


def stocks(problem: Problem, plan: Decisions) -> Ints:
    """The stock at the end of each period, by product; period 0 has the initial one."""
    changes = plan.ordered + problem.products.receipts - leaving(problem, plan)
    changes[:, 0] = problem.products.initial_stock
    return changes.cumsum(axis=1)


def cost_of(problem: Problem, plan: Decisions) -> float:
    """What feasible decisions cost."""
    products, is_ordered = problem.products, plan.ordered > 0
    cost = dot(problem.setup_cost, is_ordered.any(axis=0))
    if np.count_nonzero(products.setup_cost):
        cost += dot(products.setup_cost, is_ordered)
    cost += dot(products.unit_cost, plan.ordered) + dot(products.holding_cost, stocks(problem, plan))
    cost += dot(problem.containers.cost, plan.containers) + dot(problem.vehicles.cost, plan.vehicles)
    if products.backlog_cost.min() < math.inf:
        cost += dot(np.nan_to_num(products.backlog_cost, posinf=0.0), _late_units(problem, plan))
    if np.count_nonzero(problem.dispatch_cost):
        cost += dot(problem.dispatch_cost, np.bincount(plan.sent[1], minlength=problem.periods + 1) > 0)
    return float(cost)


def _late_units(problem: Problem, plan: Decisions) -> Ints:
    """Return by product and period the units that are due by its end, but have not left."""
    demand, period, units = plan.sent
    product, due = problem.demands.product[demand], problem.demands.latest[demand]
    changes = problem.by_period(product, due, units) - problem.by_period(product, np.maximum(period, due), units)
    return np.asarray(changes.cumsum(axis=1))


def broken_rule(problem: Problem, plan: Decisions) -> str | None:
    """What is wrong with decisions whose dispatches lie in their windows; None if they are feasible."""
    demand, _, units = plan.sent
    if (np.bincount(demand, units, len(problem.demands.quantity)) != problem.demands.quantity).any():
        return "a demand is not met"
    goods, ordered, stock = problem.products, plan.ordered, stocks(problem, plan)
    if (ordered < 0).any() or ((ordered.sum(axis=1) != problem.to_order()) & ~problem.may_leave_stock()).any():
        return "the orders do not match the demands"
    is_odd = (ordered < goods.minimum_order[:, None]) | (ordered > goods.maximum_order)
    is_odd |= ordered % goods.pack_size[:, None] > 0
    faults = {
        "stock is too low": (stock < goods.safety_stock).any(axis=0),
        "the stock exceeds `storage`": problem.space_of(stock) > problem.storage,
        "the order breaks a product's rules": (is_odd & (ordered > 0)).any(axis=0),
        "the order exceeds the containers": _overloaded(problem.containers, plan.containers, problem.space_of(ordered)),
    }
    if problem.has_vehicles:
        loads = problem.space_of(leaving(problem, plan))
        faults["the load exceeds the vehicles"] = _overloaded(problem.vehicles, plan.vehicles, loads)
    return next((f"in period {periods.argmax()}, {fault}" for fault, periods in faults.items() if periods.any()), None)


def finest_cost(problem: Problem) -> float:
    """The least that a decision puts at stake: a fixed cost, or a typical cost of a unit for a whole demand.

    A cost that varies counts with its spread too.
    """
    demand = max(1.0, problem.demands.quantity.sum() / max(1, len(problem.demands.quantity)))
    finest = math.inf
    for key in KEYS:
        if not (key.is_money and key.differs(costs := problem.array(key))):
            continue
        paid = costs[(costs > 0) & (costs < math.inf)]
        paid.sort()
        if count := len(paid):
            lowest, highest = paid.item(0), paid.item(-1)
            spread = highest - lowest if highest - lowest > ROUNDING * highest else math.inf
            if key.dimension is Dimension.MONEY:
                finest = min(finest, spread, lowest)
            else:
                median = (paid.item((count - 1) // 2) + paid.item(count // 2)) / 2
                finest = min(finest, demand * spread, demand * median)
    return finest


def _overloaded(types: ContainerTypes, counts: Ints, loads: Ints) -> Ints:
    capacity = dot(types.capacity.astype(float), counts)  # as floats, which are exact wherever it could be too small
    return (loads > capacity) | (counts > types.available).any(axis=0)  # type: ignore[no-any-return]
