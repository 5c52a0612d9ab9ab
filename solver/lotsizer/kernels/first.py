"""A first plan by backward loading, which orders and dispatches everything as late as the limits allow."""

from collections.abc import Iterator

import numpy as np

from lotsizer.kernels.backward_loading import load_backwards
from lotsizer.kernels.routes import Routes, decisions_of
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import UNLIMITED, ContainerTypes, Decisions, Ints, Problem


def first_plan(problem: Problem) -> Decisions | None:
    """Return a feasible plan, or None. Without initial stock and with enough vehicles, None proves that none exists."""
    plans = (decisions_of(problem, routes) for routes in _candidates(problem))
    return next((plan for plan in plans if not broken_rule(problem, plan)), None)


def available_capacity(types: ContainerTypes) -> Ints:
    """Return by period the capacity of all available containers, or vehicles, together."""
    capacity = dot(types.capacity.astype(float), types.available) if len(types.capacity) else np.inf
    return np.broadcast_to(np.minimum(capacity, UNLIMITED), types.cost.shape[1]).astype(np.int64)


def _candidates(problem: Problem) -> Iterator[Routes]:
    """Yield the routes of up to two plans, which may be infeasible. They differ in their use of the initial stock."""
    demands = problem.demands
    inbound = available_capacity(problem.containers)
    outbound = available_capacity(problem.vehicles)
    rows = np.arange(len(demands.quantity))
    if outbound.min() < UNLIMITED:  # fix the departures first, and treat each as a demand of its own
        rows, periods, units = load_backwards(demands.quantity, demands.earliest, demands.latest, outbound)
        if (periods < demands.earliest[rows]).any():
            return
        demands = demands.at(rows)._replace(quantity=units, earliest=periods, latest=periods)
    # The initial stock saves the most containers if it goes to the demands that are due first, and the most storage
    # if it goes to those whose windows open first.
    for key in (demands.latest, demands.earliest) if problem.products.initial_stock.any() else (demands.latest,):
        to_order = problem._replace(demands=demands).bought(key)
        from_stock = demands.quantity - to_order
        assigned, periods, units = load_backwards(to_order, demands.earliest, demands.latest, inbound)
        (stocked,) = from_stock.nonzero()
        assigned = np.r_[assigned, stocked]
        periods = np.r_[periods, np.zeros_like(stocked)]
        units = np.r_[units, from_stock[stocked]]
        yield Routes(rows[assigned], periods, np.maximum(periods, demands.earliest[assigned]), units)
