"""The columns and rows of fleets, products and departures, which both formulations share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from lotsizer.algorithms.mip.programme import Programme, Terms
from lotsizer.instance import Container, Instance
from lotsizer.numerals import as_decimal, as_quantity


def most_to_order(instance: Instance) -> dict[Any, list[float]]:
    """For each product and period, the units that are not yet overdue and that the initial stock leaves to order."""
    to_order = instance.to_order
    due: dict[Any, list[Any]] = {name: [0] * instance.periods for name in to_order}
    for demand in instance.demands:
        due[demand.product][-demand.latest] += as_decimal(demand.quantity)
    return {name: [min(as_quantity(x), to_order[name]) for x in accumulate(due[name])][::-1] for name in due}


def hire(model: Programme, letter: str, types: Sequence[Container], t: int, load: float, largest: float) -> Terms:
    """Add a period's counts of containers or vehicles, for at most `load` units. Returns the terms of minus their room.

    No capacity counts for more than `largest`.
    """
    room = []
    for k, kind in enumerate(types, 1):
        cost, available = (value[t - 1] if isinstance(value, tuple) else value for value in (kind.cost, kind.available))
        most = min(math.ceil(load / kind.capacity), math.inf if available is None else available)
        room.append((model.column(f"{letter}_{t}_{k}", cost or 0.0, most, integer=True), -min(kind.capacity, largest)))
    return room


def split_orders(model: Programme, instance: Instance, most: dict[Any, list[float]]) -> None:
    """`x_t_pk` units of the order are of product k, and `z_t_pk` is its own set-up, if that ever costs anything."""
    for k, goods in enumerate(instance.goods, 1):
        parts = model.parts[goods.name] = []
        for t, units in enumerate(most[goods.name], 1):
            parts.append(model.column(f"x_{t}_p{k}", goods.unit_cost[t - 1], units))
            if any(goods.setup_cost):
                own = model.column(f"z_{t}_p{k}", goods.setup_cost[t - 1], 1, integer=True)
                model.row(f"setup_{t}_p{k}", [(parts[-1], 1), (own, -units)], 0)
                model.row(f"joint_{t}_p{k}", [(own, 1), (model.setups[t - 1], -1)], 0)
                model.part_setups.setdefault(goods.name, []).append(own)
    for t, ordered in enumerate(model.ordered, 1):
        model.row(f"parts_{t}", [(ordered, 1), *((parts[t - 1], -1) for parts in model.parts.values())], 0, equal=True)


def pays_to_dispatch(instance: Instance) -> bool:
    """Whether it can pay to let a unit wait once it could leave."""
    return not {"dispatch_cost", "vehicles"}.isdisjoint(instance.extensions)


def add_departures(model: Programme, instance: Instance) -> None:
    """`u_t` says whether anything leaves in t, and `v_t_k` counts the vehicles of type k."""
    if not pays_to_dispatch(instance):
        return
    costs = instance.per_period(instance.dispatch_cost)
    model.departing = [model.column(f"u_{t}", cost, 1, integer=True) for t, cost in enumerate(costs, 1)]
    leaving: list[Terms] = [[] for _ in costs]
    for i, t, column in model.dispatches:
        model.row(f"leave_{i}_{t}", [(column, 1), (model.departing[t - 1], -model.upper[column])], 0)
        leaving[t - 1].append((column, 1))
    for t, terms in enumerate(leaving if instance.vehicles else (), 1):
        load = math.fsum(model.upper[column] for column, _ in terms)
        room = hire(model, "v", instance.vehicles, t, load, math.ceil(load))
        model.row(f"carry_{t}", [*terms, *room], 0)
        model.vehicles.append([count for count, _ in room])


def dispatch_after_arrival(model: Programme, sources: list[dict[int, int]]) -> None:
    """The units of a demand that are ordered in t or later also leave then. `sources` has each demand's w by period."""
    windows: dict[int, dict[int, int]] = defaultdict(dict)
    for i, t, column in model.dispatches:
        windows[i][t] = column
    for i, sent in windows.items():
        terms: Terms = []
        for t in list(sent)[:0:-1]:
            terms += [(sources[i - 1][t], 1), (sent[t], -1)]
            model.row(f"arrive_{i}_{t}", terms, 0)
