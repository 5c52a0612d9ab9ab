"""How much of each product must, and may, have been ordered by each period."""

import numpy as np

from lotsizer.problem.tables import Ints, Problem

LARGE = 10**7  # steps of space; from here on, a MIP solver's tolerances can hide a whole unit


def needs(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """By product and period: the level at which all that is due can leave, at which all that has opened can, and the
    least that keeps the rules."""
    goods, (units, earliest, latest, product) = problem.products, problem.demands
    owed = goods.safety_stock - goods.initial_stock[:, None] - goods.receipts.cumsum(axis=1)
    due, opened, floor = (
        owed + problem.by_period(product, by, units).cumsum(axis=1) for by in (latest, earliest, problem.deadlines())
    )
    return due, opened, floor


def in_packs(problem: Problem, units: Ints) -> Ints:
    """A table by product and period, rounded up to whole packs, and to at least none."""
    pack = problem.products.pack_size[:, None]
    return np.asarray(np.maximum(0, -(-units // pack) * pack))


def most_to_order(problem: Problem) -> Ints:
    """For each product and period, the most that is worth ordering.

    That is what is not yet overdue, with any later safety stock, and what the initial stock leaves of it.
    """
    goods, pack = problem.products, problem.products.pack_size[:, None]
    due = problem.by_period(problem.demands.product, problem.deadlines(), problem.demands.quantity)
    not_overdue = due[:, ::-1].cumsum(axis=1)[:, ::-1]
    safety = np.maximum.accumulate(goods.safety_stock[:, ::-1], axis=1)[:, ::-1]
    needed = np.minimum(not_overdue, not_overdue[:, :1] - goods.initial_stock[:, None]) + safety
    packs = -(-np.maximum(needed, goods.minimum_order[:, None]) // pack) * (needed > 0)
    most: Ints = pack * np.minimum(packs, goods.maximum_order // pack)
    return most * (most >= goods.minimum_order[:, None])


def has_large_numbers(problem: Problem, most: Ints) -> bool:
    """Whether the demand, the supply, the safety stock or the largest order of any product takes LARGE space."""
    goods, demands = problem.products, problem.demands
    demand = np.bincount(demands.product, demands.quantity, problem.product_count)
    supply = goods.initial_stock + goods.receipts.sum(axis=1)
    units = np.max([demand, supply, goods.safety_stock.max(axis=1), most.max(axis=1)], axis=0)
    return bool((units * goods.size).max() >= LARGE)
