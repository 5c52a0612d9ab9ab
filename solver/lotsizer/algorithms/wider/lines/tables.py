"""The arrays of the dynamic programme. docs/wider-methods.md explains them, in the same words.

A product's demands stand in a **line**, and take its units in that order. A **level** is a number of units that may
have been ordered in all. A **quote** says what a period asks for room, and for the store.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.parts import rows_by_product
from lotsizer.kernels.compiled import Records, record_of
from lotsizer.problem.levels import in_packs, needs
from lotsizer.problem.tables import UNLIMITED, Ints, Problem

LEVELS_A_PERIOD = 8  # on the grid of a search, at most
MOST_LEVELS = 3000  # on that of a bound, which drops a product's order limits if it would need more

PRODUCT = record_of(
    "bulk minimum levels last_level line_end"
)  # `bulk` is its size; `levels` has the place of its first
# `given` adds up the initial stock and the receipts. A level below `floor` is too low. The line's demands before
# `waiting` have opened, and have `opened` units. `level`, `units`, `stock` and `cost` hold the plan.
CELL = record_of("maximum given safety due floor waiting opened level units stock", "price holding setup backlog cost")
DEMAND = record_of("units earliest")
# Up to `free` room costs `toll` a unit. Beyond that, up to `limit`, there is a `fee`, and a unit costs `surcharge`.
# Likewise the stock pays `rent`, and beyond `store` also `overflow`.
QUOTE = record_of("free limit store", "entry toll fee surcharge rent overflow")
NODE = record_of("queue", "value ordered worth")


class Lines(NamedTuple):
    """`nodes` and `origins` are room for the programme. `work` has one number, which counts its steps."""

    products: Records
    cells: Records
    demands: Records
    levels: Ints
    quotes: Records
    nodes: Records
    origins: Ints
    work: Ints


def bytes_for(problem: Problem) -> int:
    """About what `lines_of` takes, with a copy of the plan."""
    periods, count = problem.periods + 1, problem.product_count
    levels = min(max(MOST_LEVELS, 14 * periods), int(problem.demands.quantity.sum()) + 4 * periods)
    return 400 * periods * count + 8 * levels * (periods + count)


def lines_of(problem: Problem, *, for_bound: bool, is_rough: bool = False) -> Lines:
    """For a search, the lines run by deadline, which any plan can follow. For a bound they run by opening.

    A rough bound drops every product's minimum and maximum, and so needs far fewer levels.
    """
    goods, (units, earliest, latest, product), count = problem.products, problem.demands, problem.product_count
    due, opened, floor = needs(problem)
    cells, products = np.zeros(due.shape, CELL), np.zeros(count, PRODUCT)
    cells["given"], cells["safety"] = goods.initial_stock[:, None] + goods.receipts.cumsum(axis=1), goods.safety_stock
    cells["due"], cells["floor"], cells["maximum"] = due, np.maximum.accumulate(floor, axis=1), goods.maximum_order
    cells["price"], cells["holding"], cells["setup"] = goods.unit_cost, goods.holding_cost, goods.setup_cost
    cells["backlog"] = np.nan_to_num(goods.backlog_cost, posinf=0.0)
    products["bulk"], products["minimum"] = goods.size, np.maximum(goods.minimum_order, 1)

    line = np.lexsort((earliest, latest * (not for_bound), product))
    demands, start, grids = np.zeros(len(line), DEMAND), 0, []
    demands["units"], demands["earliest"] = units[line], earliest[line]
    kinks = np.hstack([due, opened, floor])
    kinks = np.hstack([in_packs(problem, kinks), in_packs(problem, kinks + 1 - goods.pack_size[:, None])])
    tops = in_packs(problem, due.max(axis=1, keepdims=True))[:, 0]
    for k, rows in enumerate(rows_by_product(problem.demands, count)):
        own = demands[start : start + len(rows)]
        waiting = np.maximum.accumulate(own["earliest"]).searchsorted(np.arange(problem.periods + 1), "right")
        cells["waiting"][k], cells["opened"][k] = start + waiting, np.r_[0, own["units"].cumsum()][waiting]
        products["line_end"][k] = start = start + len(rows)
        grid = None if is_rough else _grid(problem, k, int(tops[k]), for_bound=for_bound)
        if grid is None:
            products["minimum"][k], cells["maximum"][k] = 1, np.where(goods.maximum_order[k], UNLIMITED, 0)
        grids.append(np.union1d([0] if grid is None else grid, np.minimum(kinks[k], tops[k])))
    sizes = np.array([len(grid) for grid in grids])
    products["levels"], products["last_level"] = sizes.cumsum() - sizes, sizes - 1
    quotes, nodes = np.zeros(problem.periods + 1, QUOTE), np.zeros(sizes.max(), NODE)
    origins = np.zeros((problem.periods + 1, sizes.max()), np.int64)
    return Lines(products, cells, demands, np.concatenate(grids), quotes, nodes, origins, np.zeros(1, np.int64))


def _grid(problem: Problem, k: int, top: int, *, for_bound: bool) -> Ints | None:
    """Even levels, up to the most that a minimum order can force. None if a bound does without them."""
    goods = problem.products
    pack, least, limits = int(goods.pack_size[k]), int(goods.minimum_order[k]), goods.maximum_order[k]
    packs = (top + max(0, least - 1)) // pack if top else 0
    if for_bound:
        has_limits = least > pack or ((limits > 0) & (limits < top)).any()
        return np.arange(packs + 1) * pack if has_limits and packs <= MOST_LEVELS else None
    step = max(1, math.ceil(packs / max(100, LEVELS_A_PERIOD * problem.periods)))
    return np.arange(0, packs + step, step) * pack
