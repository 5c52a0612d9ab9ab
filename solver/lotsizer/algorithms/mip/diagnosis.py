"""The first period at fault where products have stocks of their own, or vehicles are few."""

import math
from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import Any

from lotsizer.algorithms.mip.programme import Programme, Terms, solve_whole
from lotsizer.instance import Instance
from lotsizer.limits import Limits


def first_fault(
    instance: Instance, inbound: list[int], outbound: list[int], limits: Limits
) -> tuple[int, int, bool] | None:
    """The period, the units that it lacks, and whether it lacks storage; None if a plan exists."""

    @cache
    def lack(last: int) -> tuple[int, int]:
        model, unserved, unstored = _flows_until(instance, inbound, outbound, last)
        values = solve_whole(model, list(range(len(model.cost))), limits)
        if values is None:  # an earlier period is at fault
            return 1, 0
        return round(sum(values[column] for column in unserved)), round(values[unstored])

    if not any(lack(instance.periods)):
        return None
    period = 1 + bisect_left(range(1, instance.periods), True, key=lambda last: any(lack(last)))
    short, excess = lack(period)
    return period, short + excess, not short


def _flows_until(
    instance: Instance, inbound: list[int], outbound: list[int], last: int
) -> tuple[Programme, list[int], int]:
    """Minimise what period `last` leaves unserved or cannot store, with all earlier ones in order."""
    model, periods = Programme(), range(1, last + 1)
    leaving: dict[tuple[Any, int], Terms] = defaultdict(list)
    unserved, unstored = [], model.column("unstored", 1, math.inf)
    for demand in instance.demands:
        window = range(demand.earliest, min(demand.latest, last) + 1)
        sent = [(model.column("d", 0, demand.quantity), 1.0) for _ in window]
        for t, term in zip(window, sent, strict=True):
            leaving[demand.product, t].append(term)
        if demand.latest == last:
            unserved.append(model.column("unserved", 1, demand.quantity))
            sent.append((unserved[-1], 1))
        model.row("demand", sent, demand.quantity, equal=demand.latest <= last)
    to_order, ordered, stocks = instance.to_order, {}, {}
    for goods in instance.goods:
        name = goods.name
        for t in periods:
            ordered[name, t], stocks[name, t] = model.column("x", 0, math.inf), model.column("I", 0, math.inf)
            terms = [*leaving[name, t], (stocks[name, t], 1), (ordered[name, t], -1)]
            terms += [(stocks[name, t - 1], -1)] if t > 1 else []
            model.row("balance", terms, goods.initial_stock if t == 1 else 0, equal=True)
        model.row("needed", [(ordered[name, t], 1) for t in periods], to_order[name])
    everything = instance.total_demand
    for t in periods:
        model.row("in", [(ordered[name, t], 1) for name in to_order], min(inbound[t - 1], everything))
        model.row("out", [term for name in to_order for term in leaving[name, t]], min(outbound[t - 1], everything))
        if instance.storage is not None:
            terms = [*((stocks[name, t], 1.0) for name in to_order), (unstored, -1.0 if t == last else 0.0)]
            model.row("storage", terms, instance.per_period(instance.storage)[t - 1])
    return model, unserved, unstored
