"""A plan as the ways that its units take, from an order to a dispatch."""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.container_mixes import mixes_for
from lotsizer.kernels.dispatching import merged
from lotsizer.problem.tables import Decisions, Ints, Problem


class Routes(NamedTuple):
    """Units of a demand that are ordered in one period, or in 0 for the initial stock, and leave in another."""

    demand: Ints
    ordered: Ints
    sent: Ints
    units: Ints


def decisions_of(problem: Problem, routes: Routes, ordered: Ints | None = None) -> Decisions:
    """Add the cheapest containers and vehicles. The orders are the routes' own, unless they are given."""
    if ordered is None:
        ordered = problem.by_period(problem.demands.product[routes.demand], routes.ordered, routes.units)
        ordered[:, 0] = 0
    sizes = problem.products.size
    rooms = routes.units * sizes[problem.demands.product[routes.demand]]
    leaving = np.bincount(routes.sent, rooms, problem.periods + 1).astype(np.int64)
    sent = merged(np.array([routes.demand, routes.sent, routes.units]))
    return Decisions(
        ordered, mixes_for(problem.containers, problem.space_of(ordered)), mixes_for(problem.vehicles, leaving), sent
    )


def routes_of(problem: Problem, plan: Decisions) -> Routes:
    """Each product's units leave in the order in which they came."""
    product = problem.demands.product[plan.sent[0]]
    demand, sent, units = plan.sent[:, np.lexsort((problem.demands.earliest[plan.sent[0]], plan.sent[1], product))]
    supply = plan.ordered.copy()
    supply[:, 0] = problem.products.initial_stock - problem.surplus()
    rows, ordered, units = pair_up(units, supply)
    return Routes(demand[rows], ordered, sent[rows], units)


def pair_up(wanted: Ints, supply: Ints) -> tuple[Ints, Ints, Ints]:
    """Serve a line of quantities, product after product, from a table by product and period that has just as much.

    Returns the place in the line, the period and the units of each run of units that share both.
    """
    gone, come = wanted.cumsum(), supply.ravel().cumsum()
    ends = np.union1d(gone, come)
    ends = ends[ends > 0]
    return gone.searchsorted(ends), come.searchsorted(ends) % supply.shape[1], np.diff(ends, prepend=0)
