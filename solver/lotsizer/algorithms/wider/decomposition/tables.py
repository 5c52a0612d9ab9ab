"""The data of the products' single-item problems. docs/wider-methods.md explains them in the same words.

A product's **level** is its cumulative order quantity: all the units that have been ordered by some period. Its
**grid** lists the levels that the dynamic programme considers, in rising order, and a **node** is an index into that
grid. A **lot** is a product in a period. A product's demands take its units in a fixed **sequence**.

The products share three **resources** in each period: the storage, the containers that bring their orders, and the
vehicles that take their dispatches away. A resource has a **capacity**, and what the products put on it is its
**load**. Levels and quantities count units. Loads and capacities count space, of which a unit takes `unit_size`.

Throughout the package, i is a demand, k a product, and t and u are periods.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.single_item import rows_by_product
from lotsizer.kernels.compiled import Records, index, inner, record_type
from lotsizer.problem.levels import in_packs, needs
from lotsizer.problem.tables import UNLIMITED, Ints, Problem

# The search's grid has at most this many even steps for each period, but may always have SMALL_GRID of them.
STEPS_PER_PERIOD = 8
SMALL_GRID = 100
MOST_LEVELS = 3000  # on the bound's grid; a product that would need more drops its minimum and maximum order

# The resources, as rows of the tables by resource and period. Where dispatching is free, the last row is left out.
STORAGE, CONTAINERS, VEHICLES = 0, 1, 2

PRODUCT = record_type(
    [
        ("unit_size", "i8"),  # the space that one unit takes
        ("minimum_order", "i8"),  # at least 1
        ("grid_start", "i8"),  # the index of its first level in `Tables.levels`
        ("last_node", "i8"),  # that of its highest level
        ("demands_end", "i8"),  # one past its last demand
    ]
)
LOT = record_type(
    [
        ("maximum_order", "i8"),  # 0 if the product cannot be ordered in this period
        ("given", "i8"),  # the initial stock and the receipts so far; with the level, they make the supply
        ("safety_stock", "i8"),
        ("due_units", "i8"),  # of the demands whose windows have closed
        ("firm_units", "i8"),  # those of them that may not be late any longer
        ("floor", "i8"),  # the least level that covers the firm units and the safety stock, now and earlier
        ("first_unopened", "i8"),  # the first demand of the sequence whose window has not opened
        ("opened_units", "i8"),  # of the demands before that one
        # The product's present plan:
        ("node", "i8"),  # of the level at the end of the period
        ("units", "i8"),  # the order quantity
        ("sent", "i8"),  # the units that leave
        ("stock", "i8"),  # the end-of-period stock
        ("served", "i8"),  # so many of the sequence's first units have surely left by now
        ("committed", "i8"),  # the sequence's first units that may have left; later plans must keep them covered
        # The cost rates:
        ("unit_cost", "f8"),
        ("holding_cost", "f8"),
        ("setup_cost", "f8"),
        ("backlog_cost", "f8"),  # 0 if backlog is not allowed, since the floor then prevents it
        ("cost", "f8"),  # of the present plan in this period, at these rates and without any `PRICES`
    ]
)
# The demands are sorted by product, and within a product by its sequence.
DEMAND = record_type(
    [
        ("units", "i8"),
        ("earliest", "i8"),  # the start of its window
    ]
)
# What a resource charges the product that is being planned, in one period.
PRICES = record_type(
    [
        ("spare_capacity", "i8"),  # the load that the product can add without an overload
        ("most_load", "i8"),  # that it may choose to add at all; required dispatches and the stock may exceed it
        ("extra_setup_cost", "f8"),  # of any order: the linking multiplier in the bound, and noise in the search
        ("multiplier", "f8"),  # for a unit of load within the spare capacity
        ("expansion_cost", "f8"),  # the fixed cost of going beyond the spare capacity of containers or vehicles
        ("penalty", "f8"),  # for a unit of load beyond the spare capacity; for the storage, on top of the multiplier
    ]
)
# What the dispatches of the product that is being planned must achieve by the end of one period, and what they should.
TARGET = record_type(
    [
        ("least_served", "i8"),  # of the sequence's first units
        ("least_dispatched", "i8"),  # of any units
        ("most_dispatched", "i8"),
        ("released", "i8"),  # the sequence's first units that may leave, since no later safety stock needs them
        ("wanted_served", "i8"),  # with fewer, a later period has an overload or a late unit
        ("shortfall_cost", "f8"),  # an estimate of what each unit fewer will then cost
    ]
)
# How far the dispatches have come on the cheapest path to a node.
LABEL = record_type(
    [
        ("dispatched", "i8"),  # all units that have left
        ("served", "i8"),  # as in LOT
        ("lookahead", "f8"),  # the part of the node's cost that is only an estimate for later periods
    ]
)
# The dynamic programme's working space. The two `queue` columns hold a monotone queue, and are indexed by place in it.
NODE = record_type(
    [
        ("queue_node", "i8"),  # a node from which an order may start
        ("cost", "f8"),  # the least cost of ending the latest period at this node
        ("cost_after_order", "f8"),  # the same for the present period, before its holding and backlog costs
        ("queue_key", "f8"),  # the cost of `queue_node`, less its level times the order's unit cost
    ]
)


class Tables(NamedTuple):
    """The products' data and present plans, and the working space of the dynamic programme."""

    products: Records  # PRODUCT
    lots: Records  # LOT, by product and period
    demands: Records  # DEMAND
    levels: Ints  # the products' grids, one after another
    prices: Records  # PRICES, by resource and period
    targets: Records  # TARGET, by period
    nodes: Records  # NODE
    labels: Records  # LABEL, by node; one row is for the even periods, and one for the odd
    predecessors: Ints  # by period and node, the node of the period before on the cheapest path
    work: Ints  # a single counter that stands in for time: each function adds a rough count of its operations


@inner()
def has_vehicles(tables: Tables) -> bool:
    """Return whether the vehicles are a resource. A dispatch cost counts as the cost of one vehicle for any load."""
    return len(tables.prices) > VEHICLES


@inner()
def horizon(tables: Tables) -> int:
    """Return the number of periods, T."""
    return len(tables.targets) - 1


@inner()
def level_at(tables: Tables, k: int, node: int) -> int:
    """Return the level that a node of product k stands for."""
    return int(tables.levels[index(tables.products[k].grid_start + node)])


def bytes_for(problem: Problem) -> int:
    """Estimate the memory that the tables take, with a copy of the plan."""
    periods = problem.periods + 1
    count = problem.product_count
    levels = min(max(MOST_LEVELS, 14 * periods), int(problem.demands.quantity.sum()) + 4 * periods)
    return 450 * periods * count + 8 * levels * (periods + count)


def tables_for_search(problem: Problem, refinement: float = 1.0) -> Tables:
    """Return tables with coarse grids, in which the demands are sequenced by deadline, as any plan can serve them.

    The grids have up to `refinement` times the usual number of levels.
    """
    demands = problem.demands
    sequence = np.lexsort((demands.earliest, demands.latest, demands.product))
    # To suit the vehicles, a demand may have to leave early, while the safety stock is higher or before a receipt.
    due, opened, _ = needs(problem)
    tops = _top_levels(problem, opened if problem.pays_to_dispatch else due)
    most_steps = refinement * max(SMALL_GRID, STEPS_PER_PERIOD * problem.periods)
    grids: list[Ints | None] = [_coarse_grid(problem, k, top, most_steps) for k, top in enumerate(tops)]
    return _new_tables(problem, sequence, tops, grids, VEHICLES if problem.pays_to_dispatch else CONTAINERS)


def tables_for_bound(problem: Problem, *, keeps_order_limits: bool) -> Tables:
    """Return tables whose costs are lower bounds, since the demands are sequenced by the start of their windows.

    Without the order limits, which are the products' minimum and maximum orders, the grids need far fewer levels.
    """
    sequence = np.lexsort((problem.demands.earliest, problem.demands.product))
    tops = _top_levels(problem, needs(problem)[0])
    grids = [_full_grid(problem, k, top) if keeps_order_limits else None for k, top in enumerate(tops)]
    return _new_tables(problem, sequence, tops, grids, CONTAINERS)


def _top_levels(problem: Problem, levels: Ints) -> list[int]:
    """Return for each product the highest of its levels by period, rounded up to whole packs."""
    return [int(top) for top in in_packs(problem, levels.max(axis=1, keepdims=True))[:, 0]]


def _most_packs(problem: Problem, k: int, top: int) -> int:
    """Return the most packs that a minimum order can force on a product whose requirements end at the level `top`."""
    goods = problem.products
    return (top + max(0, int(goods.minimum_order[k]) - 1)) // int(goods.pack_size[k]) if top else 0


def _coarse_grid(problem: Problem, k: int, top: int, most_steps: float) -> Ints:
    """Return evenly spaced multiples of the pack, and the highest level that a plan can need."""
    packs = _most_packs(problem, k, top)
    step = max(1, math.ceil(packs / most_steps))
    return np.asarray(np.arange(0, packs + step, step).clip(max=packs) * int(problem.products.pack_size[k]))


def _full_grid(problem: Problem, k: int, top: int) -> Ints | None:
    """Return every multiple of the pack, or None if no order limit can bind or the levels would be too many."""
    goods = problem.products
    pack = int(goods.pack_size[k])
    packs = _most_packs(problem, k, top)
    maximum = goods.maximum_order[k]
    has_order_limits = goods.minimum_order[k] > pack or ((maximum > 0) & (maximum < top)).any()
    return np.arange(packs + 1) * pack if has_order_limits and packs <= MOST_LEVELS else None


def _breakpoints(problem: Problem, tops: list[int]) -> Ints:
    """Return for each product the levels in whole packs on both sides of each change in the slope of its costs."""
    exact = np.hstack(needs(problem))
    above = in_packs(problem, exact)
    below = in_packs(problem, exact + 1 - problem.products.pack_size[:, None])
    return np.asarray(np.minimum(np.hstack([above, below]), np.array(tops)[:, None]))


def _new_tables(
    problem: Problem, sequence: Ints, tops: list[int], even_grids: list[Ints | None], last_resource: int
) -> Tables:
    """Return tables whose grids are the even ones and the breakpoints. A product with None drops its order limits."""
    goods = problem.products
    demands = np.zeros(len(sequence), DEMAND)
    demands["units"] = problem.demands.quantity[sequence]
    demands["earliest"] = problem.demands.earliest[sequence]
    products = np.zeros(problem.product_count, PRODUCT)
    products["unit_size"] = goods.size
    products["minimum_order"] = np.maximum(goods.minimum_order, 1)
    products["demands_end"] = np.cumsum([len(rows) for rows in rows_by_product(problem.demands, len(products))])
    lots = _new_lots(problem, demands, products["demands_end"])

    grids = []
    for k, (even_grid, breakpoints) in enumerate(zip(even_grids, _breakpoints(problem, tops), strict=True)):
        if even_grid is None:
            products["minimum_order"][k] = 1
            lots["maximum_order"][k] = np.where(goods.maximum_order[k], UNLIMITED, 0)
        grids.append(np.union1d([0] if even_grid is None else even_grid, breakpoints))
    lengths = np.array([len(grid) for grid in grids])
    products["grid_start"] = lengths.cumsum() - lengths
    products["last_node"] = lengths - 1
    return Tables(
        products=products,
        lots=lots,
        demands=demands,
        levels=np.concatenate(grids),
        prices=np.zeros((last_resource + 1, problem.periods + 1), PRICES),
        targets=np.zeros(problem.periods + 1, TARGET),
        nodes=np.zeros(lengths.max(), NODE),
        labels=np.zeros((2, lengths.max()), LABEL),
        predecessors=np.zeros((problem.periods + 1, lengths.max()), np.int64),
        work=np.zeros(1, np.int64),
    )


def _new_lots(problem: Problem, demands: Records, demands_ends: Ints) -> Records:
    goods = problem.products
    due, _, floor = needs(problem)
    lots = np.zeros(due.shape, LOT)
    lots["maximum_order"] = goods.maximum_order
    lots["given"] = goods.initial_stock[:, None] + goods.receipts.cumsum(axis=1)
    lots["safety_stock"] = goods.safety_stock
    lots["due_units"] = due + lots["given"] - goods.safety_stock
    lots["firm_units"] = floor + lots["given"] - goods.safety_stock
    lots["floor"] = np.maximum.accumulate(floor, axis=1)
    lots["unit_cost"] = goods.unit_cost
    lots["holding_cost"] = goods.holding_cost
    lots["setup_cost"] = goods.setup_cost
    lots["backlog_cost"] = np.nan_to_num(goods.backlog_cost, posinf=0.0)
    start = 0
    for k, end in enumerate(demands_ends):
        own = demands[start:end]
        opened = np.maximum.accumulate(own["earliest"]).searchsorted(np.arange(problem.periods + 1), "right")
        lots["first_unopened"][k] = start + opened
        lots["opened_units"][k] = np.r_[0, own["units"].cumsum()][opened]
        start = end
    return lots
