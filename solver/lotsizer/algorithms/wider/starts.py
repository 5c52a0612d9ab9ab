"""First plans for a wider problem. They heed no storage and no scarce fleet, so they may be infeasible."""

from collections.abc import Iterator

import numpy as np

from lotsizer.algorithms.exact.search import solve_part
from lotsizer.algorithms.wider.parts import Parts, rows_by_product
from lotsizer.kernels.dispatching import merged
from lotsizer.kernels.loading import HURRIED_MIXES, load_orders
from lotsizer.model.fields import MAX_COST
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import unlimited
from lotsizer.problem.tables import Decisions, DemandTable, Ints, Problem

SHARE_OF_A_SOLVE = 0.15  # of the time that is left


def first_plans(problem: Problem, limits: Limits) -> Iterator[Decisions]:
    """Order for all products together or for each alone, under each of a few schedules of departures."""
    parts = Parts(problem)
    for demands, rows in _schedules(parts, limits):
        narrowed = problem._replace(demands=demands)
        together = _together(narrowed, parts, limits)
        yield _assembled(problem, rows, *together)
        if problem.products.setup_cost.any():
            for barred in np.where(together[0].any(axis=0), 0, MAX_COST), np.zeros(problem.periods + 1, np.int64):
                yield _assembled(problem, rows, *_each_alone(narrowed, parts, barred, limits))


def split_by_product(problem: Problem, pooled: Decisions) -> Ints:
    """The orders by product behind a plan for the pooled demands. Units leave in the order in which they came."""
    if problem.product_count == 1:
        return pooled.ordered
    rows, _, units = pooled.sent[:, np.argsort(pooled.sent[1], kind="stable")]
    sent, arrived = units.cumsum(), pooled.ordered[0].cumsum()
    ends = np.union1d(sent, arrived)[1:]  # of the runs of units that share an order and a dispatch
    products = problem.demands.product[rows[sent.searchsorted(ends)]]
    return problem.by_period(products, arrived.searchsorted(ends), np.diff(ends, prepend=0))


def _schedules(parts: Parts, limits: Limits) -> Iterator[tuple[DemandTable, Ints]]:
    """Leave as soon as the goods are in; with the cheapest departures; or when an order pays for a departure too.

    Each is a table of demands with narrower windows, and the row that each came from.
    """
    problem = parts.problem
    yield problem.demands, np.arange(len(problem.demands.quantity))
    if not problem.pays_to_dispatch:
        return
    outbound = parts.outbound()
    crossdock = parts.pooled(problem.demands, 0, 0, outbound.products.holding_cost[0], problem.dispatch_cost)
    for schedule in outbound, crossdock:
        rows, periods, units = _solved(schedule, limits).sent
        yield DemandTable(units, periods, periods, problem.demands.product[rows]), rows


def _together(problem: Problem, parts: Parts, limits: Limits) -> tuple[Ints, Ints]:
    """Plan the pool at the products' average costs. Returns the orders and the dispatches."""
    products, demands, weights = problem.products, problem.demands, problem.to_order() + 1e-9
    price = np.average(products.unit_cost, axis=0, weights=weights)
    holding = np.average(products.holding_cost, axis=0, weights=weights)
    # An order holds only some of the products: about those with a demand in two periods.
    counts = np.bincount(demands.product, minlength=problem.product_count)
    fee = np.minimum(1, counts / problem.periods) @ products.setup_cost
    from_stock, stock = np.zeros_like(demands.quantity), int(products.initial_stock[0])
    if problem.product_count > 1:
        from_stock, stock = _from_stock(problem), 0
    rest = demands._replace(quantity=demands.quantity - from_stock)
    plan = _solved(parts.pooled(rest, stock, price, holding, fee), limits)
    at_once = np.array([np.arange(len(from_stock)), demands.earliest, from_stock])
    return split_by_product(problem, plan), np.hstack((plan.sent, at_once))


def _from_stock(problem: Problem) -> Ints:
    """The units of each demand that the initial stock serves, if it goes to the earliest deadlines."""
    demands, served = problem.demands, np.zeros_like(problem.demands.quantity)
    for rows, stock in zip(
        rows_by_product(demands, problem.product_count), problem.products.initial_stock, strict=True
    ):
        line = rows[np.argsort(demands.latest[rows], kind="stable")]
        served[line] = np.diff(np.minimum(demands.quantity[line].cumsum(), stock), prepend=0)
    return served


def _each_alone(problem: Problem, parts: Parts, barred: Ints, limits: Limits) -> tuple[Ints, Ints]:
    """Plan each product with freight at the best rate, and with `barred` added to its set-up."""
    products, rate = problem.products, problem.containers.best_rate()
    ordered, sent = [], []
    for k, rows in enumerate(rows_by_product(problem.demands, problem.product_count)):
        costs = products.unit_cost[k] + rate, products.holding_cost[k], products.setup_cost[k] + barred
        plan = _solved(parts.alone(problem.demands.at(rows), products.initial_stock[k], *costs), limits)
        ordered.append(plan.ordered[0])
        sent.append([rows[plan.sent[0]], *plan.sent[1:]])
    return np.array(ordered), np.hstack(sent)


def _solved(problem: Problem, limits: Limits) -> Decisions:
    return solve_part(problem, limits.aside(SHARE_OF_A_SOLVE * limits.seconds_left()))[0]


def _assembled(problem: Problem, rows: Ints, ordered: Ints, sent: Ints) -> Decisions:
    """Add the cheapest containers and vehicles."""
    sent = merged(np.array([rows[sent[0]], sent[1], sent[2]]))
    leaving = np.bincount(sent[1], sent[2], problem.periods + 1).astype(np.int64)
    containers = load_orders(unlimited(problem.containers), ordered.sum(axis=0), HURRIED_MIXES)
    return Decisions(ordered, containers, load_orders(unlimited(problem.vehicles), leaving, HURRIED_MIXES), sent)
