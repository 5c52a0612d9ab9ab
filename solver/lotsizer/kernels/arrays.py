"""A problem with one product, in the views that the kernels for the paper's model take."""

from typing import NamedTuple

import numpy as np

from lotsizer.problem.tables import Floats, Ints, Problem


class Costs(NamedTuple):
    """Costs indexed by period from 1, with zeros at index 0. `freight` has a column for each container type."""

    setup: Floats
    price: Floats
    holding: Floats
    freight: Floats
    capacity: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Costs":
        """The costs of a problem's only product."""
        (price,), (holding,) = problem.products.unit_cost, problem.products.holding_cost
        freight = np.ascontiguousarray(problem.containers.cost.T)
        return cls(problem.setup_cost, price, holding, freight, problem.containers.capacity)


class Demands(NamedTuple):
    """The demands of at least one unit, sorted by (latest, earliest).

    Those due in period u are the slice `first[u] : first[u + 1]`. `row` is a demand's place in the problem.
    `stock` is as much of the initial stock as they need.
    """

    quantity: Ints
    earliest: Ints
    row: Ints
    first: Ints
    stock: int

    @classmethod
    def of(cls, problem: Problem) -> "Demands":
        """Line up a problem's demands."""
        quantity, earliest, latest, _ = problem.demands
        line = np.lexsort((earliest, latest))
        line = line[quantity[line] > 0]
        first = latest[line].searchsorted(np.arange(problem.periods + 2))
        (stock,) = problem.products.initial_stock.tolist()
        return cls(quantity[line], earliest[line], line, first, stock and min(stock, int(quantity.sum())))
