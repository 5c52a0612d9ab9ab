"""A problem with one product, as the arrays that the kernels for the paper's model take."""

from typing import NamedTuple

import numpy as np

from lotsizer.problem.tables import Floats, Ints, Problem


class Costs(NamedTuple):
    """The costs, indexed by period from 1, with zeros at index 0."""

    setup: Floats  # of an order
    price: Floats  # of a unit
    holding: Floats  # of a unit of end-of-period stock
    freight: Floats  # of a container, with a column for each type
    capacity: Ints  # of a container, by type only

    @classmethod
    def of(cls, problem: Problem) -> "Costs":
        """Return the costs of a problem's only product."""
        (price,) = problem.products.unit_cost
        (holding,) = problem.products.holding_cost
        freight = np.ascontiguousarray(problem.containers.cost.T)
        return cls(problem.setup_cost, price, holding, freight, problem.containers.capacity)


class Demands(NamedTuple):
    """The demands of at least one unit, sorted by deadline and then by the start of their windows."""

    quantity: Ints  # d_i
    earliest: Ints  # E_i
    row: Ints  # the demand's row in the problem
    first: Ints  # by period: those due in u are the slice `first[u] : first[u + 1]`
    stock: int  # as much of the initial stock as they need

    @classmethod
    def of(cls, problem: Problem) -> "Demands":
        """Return the sorted demands of a problem's only product."""
        quantity, earliest, latest, _ = problem.demands
        rows = np.lexsort((earliest, latest))
        rows = rows[quantity[rows] > 0]
        first = latest[rows].searchsorted(np.arange(problem.periods + 2))
        (stock,) = problem.products.initial_stock.tolist()
        return cls(quantity[rows], earliest[rows], rows, first, stock and min(stock, int(quantity.sum())))
