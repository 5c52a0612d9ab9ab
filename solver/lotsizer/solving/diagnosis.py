"""The first period at fault, where that takes a programme."""

import math
from bisect import bisect_left
from collections import defaultdict
from functools import cache

from lotsizer.problem.levels import most_to_order
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import UNLIMITED, Problem
from lotsizer.programmes.highs import solve_whole
from lotsizer.programmes.programme import Programme, Terms
from lotsizer.solving.shortages import Fault


def first_fault(problem: Problem, inbound: list[int], outbound: list[int], limits: Limits) -> Fault | None:
    """None if a plan exists."""

    @cache
    def fault_in(last: int) -> Fault | None:
        model, lacking, unstored = _flows_until(problem, inbound, outbound, last)
        values = solve_whole(model, list(range(len(model.cost))), limits)
        if values is None:
            return Fault(last - 1, 0, None)  # or an earlier one
        short = {k: round(sum(values[column] for column in columns)) for k, columns in lacking.items()}
        if any(short.values()):
            return Fault(last, sum(short.values()), max(short, key=short.__getitem__))
        return Fault(last, round(values[unstored]), None) if round(values[unstored]) else None

    if not fault_in(problem.periods):
        return None
    return fault_in(1 + bisect_left(range(1, problem.periods), True, key=lambda last: fault_in(last) is not None))


def _flows_until(
    problem: Problem, inbound: list[int], outbound: list[int], last: int
) -> tuple[Programme, dict[int, list[int]], int]:
    """Minimise what period `last` lacks of each product or cannot store, with all earlier ones in order."""
    model, periods, goods = Programme(), range(1, last + 1), problem.products
    leaving: dict[tuple[int, int], Terms] = defaultdict(list)
    lacking: dict[int, list[int]] = defaultdict(list)
    unstored = model.column("unstored", 1, math.inf)
    for (quantity, earliest, _, k), latest in zip(problem.demands.rows(), problem.deadlines().tolist(), strict=True):
        window = range(earliest, min(latest, last) + 1)
        sent = [(model.column("d", 0, quantity), 1.0) for _ in window]
        for t, term in zip(window, sent, strict=True):
            leaving[k, t].append(term)
        if latest == last:
            lacking[k].append(model.column("unserved", 1, quantity))
            sent.append((lacking[k][-1], 1))
        model.row("demand", sent, quantity, equal=latest <= last)
    products, sizes, ordered, stocks = (
        range(problem.product_count),
        goods.size.tolist(),
        _orders(model, problem, last),
        {},
    )
    for k, initial in enumerate(goods.initial_stock.tolist()):
        for t in periods:
            stocks[k, t] = model.column("I", 0, math.inf)
            terms = [*leaving[k, t], (stocks[k, t], 1), (ordered[k, t], -1)]
            terms += [(stocks[k, t - 1], -1)] if t > 1 else []
            model.row("balance", terms, int(goods.receipts[k, t]) + (initial if t == 1 else 0), equal=True)
            if safety := int(goods.safety_stock[k, t]):
                lacking[k].append(model.column("unsafe", 1, safety * (t == last)))
                model.row("safety", [(stocks[k, t], -1), (lacking[k][-1], -1)], -safety)
    for t in periods:
        if inbound[t] < UNLIMITED:
            model.row("in", [(ordered[k, t], sizes[k]) for k in products], inbound[t])
        if outbound[t] < UNLIMITED:
            model.row("out", [(column, sizes[k]) for k in products for column, _ in leaving[k, t]], outbound[t])
        if problem.storage[t] < UNLIMITED:
            terms = [*((stocks[k, t], sizes[k]) for k in products), (unstored, -1.0 if t == last else 0.0)]
            model.row("storage", terms, int(problem.storage[t]))
    return model, lacking, unstored


def _orders(model: Programme, problem: Problem, last: int) -> dict[tuple[int, int], int]:
    """The column of each product's order in each period, under its rules."""
    goods, most, ordered = problem.products, most_to_order(problem).tolist(), {}
    may_leave_stock, to_order = problem.may_leave_stock(), problem.to_order().tolist()
    for k, (least, pack) in enumerate(zip(goods.minimum_order.tolist(), goods.pack_size.tolist(), strict=True)):
        for t in range(1, last + 1):
            ordered[k, t] = units = model.column("x", 0, most[k][t])
            if pack > 1:
                model.row(
                    "packs",
                    [(units, 1), (model.column("q", 0, most[k][t] // pack, integer=True), -pack)],
                    0,
                    equal=True,
                )
            if least > pack:
                is_ordered = model.column("z", 0, 1, integer=True)
                model.row("minimum", [(is_ordered, least), (units, -1)], 0)
                model.row("maximum", [(units, 1), (is_ordered, -most[k][t])], 0)
        if not may_leave_stock[k]:
            model.row("needed", [(ordered[k, t], 1) for t in range(1, last + 1)], to_order[k])
    return ordered
