"""The first period at fault where products have stocks of their own, or vehicles are few."""

import math
from bisect import bisect_left
from collections import defaultdict
from functools import cache

from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import UNLIMITED, Problem
from lotsizer.programmes.highs import solve_whole
from lotsizer.programmes.programme import Programme, Terms


def first_fault(
    problem: Problem, inbound: list[int], outbound: list[int], limits: Limits
) -> tuple[int, int, bool] | None:
    """The period, the units that it lacks, and whether it lacks storage; None if a plan exists."""

    @cache
    def lack(last: int) -> tuple[int, int]:
        model, unserved, unstored = _flows_until(problem, inbound, outbound, last)
        values = solve_whole(model, list(range(len(model.cost))), limits)
        if values is None:  # an earlier period is at fault
            return 1, 0
        return round(sum(values[column] for column in unserved)), round(values[unstored])

    if not any(lack(problem.periods)):
        return None
    period = 1 + bisect_left(range(1, problem.periods), True, key=lambda last: any(lack(last)))
    short, excess = lack(period)
    return period, short + excess, not short


def _flows_until(
    problem: Problem, inbound: list[int], outbound: list[int], last: int
) -> tuple[Programme, list[int], int]:
    """Minimise what period `last` leaves unserved or cannot store, with all earlier ones in order."""
    model, periods = Programme(), range(1, last + 1)
    leaving: dict[tuple[int, int], Terms] = defaultdict(list)
    unserved, unstored = [], model.column("unstored", 1, math.inf)
    for quantity, earliest, latest, k in problem.demands.rows():
        window = range(earliest, min(latest, last) + 1)
        sent = [(model.column("d", 0, quantity), 1.0) for _ in window]
        for t, term in zip(window, sent, strict=True):
            leaving[k, t].append(term)
        if latest == last:
            unserved.append(model.column("unserved", 1, quantity))
            sent.append((unserved[-1], 1))
        model.row("demand", sent, quantity, equal=latest <= last)
    products, to_order, ordered, stocks = range(problem.product_count), problem.to_order().tolist(), {}, {}
    for k, initial in enumerate(problem.products.initial_stock.tolist()):
        for t in periods:
            ordered[k, t], stocks[k, t] = model.column("x", 0, math.inf), model.column("I", 0, math.inf)
            terms = [*leaving[k, t], (stocks[k, t], 1), (ordered[k, t], -1)]
            terms += [(stocks[k, t - 1], -1)] if t > 1 else []
            model.row("balance", terms, initial if t == 1 else 0, equal=True)
        model.row("needed", [(ordered[k, t], 1) for t in periods], to_order[k])
    everything = int(problem.demands.quantity.sum())
    for t in periods:
        model.row("in", [(ordered[k, t], 1) for k in products], min(inbound[t], everything))
        model.row("out", [term for k in products for term in leaving[k, t]], min(outbound[t], everything))
        if problem.storage[t] < UNLIMITED:
            terms = [*((stocks[k, t], 1.0) for k in products), (unstored, -1.0 if t == last else 0.0)]
            model.row("storage", terms, int(problem.storage[t]))
    return model, unserved, unstored
