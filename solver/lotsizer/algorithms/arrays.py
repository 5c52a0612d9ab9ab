"""An instance as the arrays that kernels take."""

from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.instance import Instance


class Costs(NamedTuple):
    """Costs indexed by period from 1, with zeros at index 0. `freight` has a column for each container type."""

    setup: Floats
    price: Floats
    holding: Floats
    freight: Floats
    capacity: Ints

    @classmethod
    def of(cls, instance: Instance) -> "Costs":
        """Tabulate an instance's costs."""
        table = np.zeros((3 + len(instance.containers), instance.periods + 1))
        freight = (container.cost for container in instance.containers)
        for row, cost in enumerate((instance.setup_cost, instance.unit_cost, instance.holding_cost, *freight)):
            table[row, 1:] = cost
        capacity = np.array([container.capacity for container in instance.containers], np.int64)
        return cls(table[0], table[1], table[2], np.ascontiguousarray(table[3:].T), capacity)


class Demands(NamedTuple):
    """The demands of at least one unit, sorted by (latest, earliest).

    Those due in period u are the slice `first[u] : first[u + 1]`. `number` is a demand's place in the instance.
    `stock` is as much of the initial stock as they need.
    """

    quantity: Ints
    earliest: Ints
    number: Ints
    first: Ints
    stock: int

    @classmethod
    def of(cls, instance: Instance) -> "Demands":
        """Line up an instance's demands."""
        rows = chain.from_iterable(map(itemgetter("quantity", "earliest", "latest"), map(vars, instance.demands)))
        quantity, earliest, latest = np.fromiter(rows, np.int64, 3 * len(instance.demands)).reshape(-1, 3).T
        line = np.lexsort((earliest, latest))
        line = line[quantity[line] > 0]
        first = latest[line].searchsorted(np.arange(instance.periods + 2))
        stock = int(instance.initial_stock and min(instance.initial_stock, quantity.sum()))
        return cls(quantity[line], earliest[line], line + 1, first, stock)
