"""The dispatches for given orders, where there are order rules."""

from collections.abc import Iterator

import numpy as np

from lotsizer.algorithms.wider.annealing.search import Search
from lotsizer.algorithms.wider.single_item import rows_by_product
from lotsizer.kernels.backward_loading import load_backwards
from lotsizer.kernels.routes import Routes, match_fifo
from lotsizer.problem.cutting import BLANK, of_products
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import UNLIMITED, DemandTable, Ints, Problem


def routes_for(problem: Problem, ordered: Ints) -> Routes:
    """Return the routes for these orders by which the least is late, and among those the least is held.

    The orders must meet every firm deadline. A route's `ordered` is here the first period in which its units may leave.
    """
    demands = problem.demands
    released = _released_units(problem, ordered)
    # Serving the earliest deadline first shows which units must be late. Their deadlines move back accordingly.
    sequence = np.lexsort((demands.earliest, demands.latest, demands.product))
    rows, periods, units = match_fifo(demands.quantity[sequence], released)
    parts = demands.at(sequence[rows])
    parts = parts._replace(quantity=units, latest=np.maximum(parts.latest, periods))
    part_rows, periods, units = np.hstack(list(_match_for_least_stock(problem, parts, released)))
    return Routes(sequence[rows[part_rows]], periods, np.maximum(periods, parts.earliest[part_rows]), units)


def _cumulative_supply(problem: Problem, ordered: Ints) -> Ints:
    """Return the initial stock, the receipts and the orders so far, by product and period."""
    goods = problem.products
    return np.asarray(goods.initial_stock[:, None] + (ordered + goods.receipts).cumsum(axis=1))


def _released_units(problem: Problem, ordered: Ints) -> Ints:
    """Return by product and period the units that become free to leave, since no later safety stock needs them."""
    demands = problem.demands
    supply = _cumulative_supply(problem, ordered) - problem.products.safety_stock
    totals = np.bincount(demands.product, demands.quantity, problem.product_count).astype(np.int64)
    usable = np.minimum(np.minimum.accumulate(supply[:, :0:-1], axis=1)[:, ::-1], totals[:, None])
    return np.pad(np.diff(usable, prepend=0), ((0, 0), (1, 0)))


def _match_for_least_stock(problem: Problem, parts: DemandTable, released: Ints) -> Iterator[Ints]:
    """Yield for each product three rows: a part of a demand, the period that releases units for it, and those units."""
    for k, rows in enumerate(rows_by_product(parts, problem.product_count)):
        own = parts.at(rows)
        own_rows, periods, units = load_backwards(own.quantity, own.earliest, own.latest, released[k])
        yield np.array([rows[own_rows], periods, units])


def with_best_departures(
    problem: Problem, ordered: Ints, routes: Routes, seed: int, work: float, limits: Limits
) -> Routes:
    """Return routes whose units wait for cheaper departures, but not beyond their deadlines.

    The search for departures knows no order rules. It gets a demand for each route, counted in space.
    """
    sizes = problem.products.size[problem.demands.product[routes.demand]]
    in_space = routes._replace(demand=np.arange(len(routes.units)), units=routes.units * sizes)
    search = Search(Incumbent(_without_order_rules(problem, ordered, routes, in_space.units)), seed)
    found = search.anneal_departures(in_space, work, limits)
    rows, periods, sent, spaces = (column[np.lexsort((found.sent, found.demand))] for column in found)
    # The search may split a unit between departures. So each route's running total is rounded to whole units.
    space_of_earlier_routes = (in_space.units.cumsum() - in_space.units)[rows]
    cumulative_units = (spaces.cumsum() - space_of_earlier_routes + sizes[rows] // 2) // sizes[rows]
    cumulative_units += (routes.units.cumsum() - routes.units)[rows]
    return Routes(routes.demand[rows], periods, sent, np.diff(cumulative_units, prepend=0))


def _without_order_rules(problem: Problem, ordered: Ints, routes: Routes, spaces: Ints) -> Problem:
    """Return a problem with free containers and a demand for each route, whose quantity is the route's space."""
    goods = problem.products
    demands = problem.demands.at(routes.demand)
    released_space = np.bincount(routes.ordered, spaces, problem.periods + 1).cumsum().astype(np.int64)
    unreleased_space = problem.space_of(_cumulative_supply(problem, ordered)) - released_space
    blank = of_products(problem, [BLANK] * problem.product_count)[0]
    return blank._replace(
        storage=np.where(problem.storage < UNLIMITED, problem.storage - unreleased_space, UNLIMITED),
        containers=problem.free_container(),
        products=blank.products._replace(holding_cost=goods.holding_cost / goods.size[:, None]),
        demands=demands._replace(quantity=spaces, latest=np.maximum(demands.latest, routes.sent)),
    )
