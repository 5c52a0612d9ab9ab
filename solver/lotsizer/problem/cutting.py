"""A problem cut to some of its periods or products. Every key follows, by what its declaration says."""

from collections.abc import Sequence

import numpy as np

from lotsizer.problem.tables import KEYS, Ints, Problem

BLANK = -1  # a product at the neutral value of every key


def over_periods(problem: Problem, periods: Sequence[int]) -> Problem:
    """The costs and limits of these periods, in this order, and no demands. Period 0 stands for a neutral one."""
    columns = [0, *periods]
    for key in KEYS:
        if key.by_period:
            problem = problem.with_array(key, problem.array(key).take(columns, axis=-1))
    return problem._replace(demands=problem.demands.at(slice(0)))


def of_products(problem: Problem, products: Sequence[int]) -> tuple[Problem, Ints]:
    """These products, in this order, with their demands. Also returns the rows that those demands had."""
    rows, new_row = np.array(products, np.int64), np.full(problem.product_count, BLANK)
    blank = rows == BLANK
    new_row[rows[~blank]] = np.flatnonzero(~blank)
    for key in KEYS:
        if key.table == "products":
            array = problem.array(key)[rows]
            array[blank] = key.neutral_array(array.shape[1:])
            problem = problem.with_array(key, array)
    demands = problem.demands._replace(product=new_row[problem.demands.product])
    places = np.flatnonzero(demands.product != BLANK)
    return problem._replace(demands=demands.at(places)), places
