"""Turn a plan's quantities by product and period into routes, which say what each demand receives and when."""

from collections.abc import Iterator

import numpy as np

from lotsizer.algorithms.wider.single_item import rows_by_product
from lotsizer.kernels.backward_loading import load_backwards
from lotsizer.kernels.routes import Routes, match_fifo
from lotsizer.problem.tables import DemandTable, Ints, Problem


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


def dispatches_for(problem: Problem, sent: Ints) -> Routes:
    """Return the routes by which these units of each product and period leave, by earliest deadline first.

    That is backward loading with time reversed. These routes do not say which order brings the units:
    their `ordered` only repeats `sent`.
    """
    end = problem.periods + 1
    found = []
    for k, rows in enumerate(rows_by_product(problem.demands, problem.product_count)):
        own = problem.demands.at(rows)
        capacity = np.r_[0, sent[k, :0:-1]]
        own_rows, periods, units = load_backwards(own.quantity, end - own.latest, end - own.earliest, capacity)
        found.append([rows[own_rows], end - periods, end - periods, units])
    return Routes(*np.hstack(found))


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
