"""A plan as path flows. A **route** is the path of some units of a demand, from an order to a dispatch."""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.container_mixes import mixes_for
from lotsizer.kernels.dispatching import merged
from lotsizer.problem.tables import Decisions, Ints, Problem


class Routes(NamedTuple):
    """The routes of a plan, with one entry for each in every array."""

    demand: Ints  # the demand's row
    ordered: Ints  # the period of the order, or 0 for the initial stock
    sent: Ints  # the period of the dispatch
    units: Ints  # how many take this route


def decisions_of(problem: Problem, routes: Routes, ordered: Ints | None = None) -> Decisions:
    """Return the plan with these routes, in cheap container and vehicle mixes.

    The orders are the sums of the routes, unless `ordered` gives them by product and period.
    """
    if ordered is None:
        ordered = problem.by_period(problem.demands.product[routes.demand], routes.ordered, routes.units)
        ordered[:, 0] = 0
    sizes = problem.products.size
    spaces = routes.units * sizes[problem.demands.product[routes.demand]]
    leaving = np.bincount(routes.sent, spaces, problem.periods + 1).astype(np.int64)
    sent = merged(np.array([routes.demand, routes.sent, routes.units]))
    return Decisions(
        ordered, mixes_for(problem.containers, problem.space_of(ordered)), mixes_for(problem.vehicles, leaving), sent
    )


def routes_of(problem: Problem, plan: Decisions) -> Routes:
    """Return the routes of a plan, if each product's units leave first in, first out."""
    product = problem.demands.product[plan.sent[0]]
    demand, sent, units = plan.sent[:, np.lexsort((problem.demands.earliest[plan.sent[0]], plan.sent[1], product))]
    supply = plan.ordered.copy()
    supply[:, 0] = problem.products.initial_stock - problem.surplus()
    rows, ordered, units = match_fifo(units, supply)
    return Routes(demand[rows], ordered, sent[rows], units)


def match_fifo(wanted: Ints, supply: Ints) -> tuple[Ints, Ints, Ints]:
    """Match a sequence of quantities to a supply of the same total, first in, first out.

    `wanted` is sorted by product, and `supply` is a table by product and period. Returns three arrays, with an entry
    for each match: the index in `wanted`, the period of the supply, and the units.
    """
    total_wanted = wanted.cumsum()
    total_supply = supply.ravel().cumsum()
    ends = np.union1d(total_wanted, total_supply)
    ends = ends[ends > 0]
    return total_wanted.searchsorted(ends), total_supply.searchsorted(ends) % supply.shape[1], np.diff(ends, prepend=0)
