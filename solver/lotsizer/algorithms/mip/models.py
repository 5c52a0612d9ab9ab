"""Two formulations of the problem as a mixed-integer programme.

Both have, for each period t, the units ordered `x_t`, a binary set-up `y_t`, and container counts `n_t_k`. What
products and vehicles add is in `extensions`.
"""

import math
from collections import defaultdict
from itertools import accumulate
from typing import Any

from lotsizer.algorithms.mip import extensions
from lotsizer.algorithms.mip.cuts import add_cuts
from lotsizer.algorithms.mip.programme import Programme as Programme
from lotsizer.algorithms.mip.programme import Terms
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.numerals import sum_exactly

BYTES_PER_COLUMN = 1500  # the lists here and HiGHS's first copies; its search takes more


def stock_balance(instance: Instance, limits: Limits, *, cuts: bool = True, rounding: bool = False) -> Programme:
    """Model (P) of the paper: `d_i_t` units of demand i leave in period t, and `I_t` stay in stock."""
    model = _orders(instance, limits, stock_columns(instance))
    _add_dispatches(model, instance)
    _add_stocks(model, instance)
    if instance.extensions:
        extensions.add_departures(model, instance)
        if cuts:
            add_cuts(model, instance, setups=True, rounding=rounding)
    return model


def facility_location(instance: Instance, limits: Limits) -> Programme:
    """The tighter, larger form: `w_i_t` units of demand i are ordered in period t ≤ L_i, at most d_i · y_t.

    `w_i_0` come from the initial stock. In the paper's model, w pays the holding and no stock need be tracked.
    """
    model, wider = _orders(instance, limits, facility_columns(instance)), bool(instance.extensions)
    held = [0.0, *accumulate(instance.per_period(0.0 if wider else instance.holding_cost))]
    stocked = {goods.name for goods in instance.goods if goods.initial_stock}
    assigned: dict[tuple[Any, int], Terms] = defaultdict(list)
    sources = []
    for i, demand in enumerate(instance.demands, 1):
        setups = model.part_setups.get(demand.product, model.setups)
        columns = {0: model.column(f"w_{i}_0", 0, demand.quantity)} if demand.product in stocked else {}
        for t in range(1, demand.latest + 1):
            columns[t] = model.column(f"w_{i}_{t}", max(0.0, held[demand.earliest - 1] - held[t - 1]), demand.quantity)
            model.row(f"open_{i}_{t}", [(columns[t], 1), (setups[t - 1], -demand.quantity)], 0)
            assigned[demand.product, t].append((columns[t], -1))
        model.row(f"demand_{i}", ((column, 1) for column in columns.values()), demand.quantity, equal=True)
        sources.append(columns)
    for k, (name, parts) in enumerate(model.parts.items(), 1):
        for t, ordered in enumerate(parts, 1):
            model.row(f"assign_{_place(name, k, t)}", [(ordered, 1), *assigned[name, t]], 0, equal=True)
    if not wider:
        return model

    if extensions.pays_to_dispatch(instance):
        _add_dispatches(model, instance, "sent")
        extensions.dispatch_after_arrival(model, sources)
    else:  # a unit leaves as soon as it can
        for i, (demand, columns) in enumerate(zip(instance.demands, sources, strict=True), 1):
            model.dispatches += [(i, max(t, demand.earliest), column) for t, column in columns.items()]
    _add_stocks(model, instance)
    extensions.add_departures(model, instance)
    add_cuts(model, instance, setups=False)
    return model


def stock_columns(instance: Instance) -> int:
    """The variables that `stock_balance` has for the demands and the products."""
    windows = sum(demand.latest - demand.earliest + 1 for demand in instance.demands)
    return windows + 3 * len(instance.products) * instance.periods


def facility_columns(instance: Instance) -> int:
    """Likewise for `facility_location`."""
    return sum(demand.latest for demand in instance.demands) + (stock_columns(instance) if instance.extensions else 0)


FORMULATIONS = {"stock-balance": stock_balance, "facility-location": facility_location}


def _orders(instance: Instance, limits: Limits, further_columns: int) -> Programme:
    """The part that both forms share: an order needs a set-up, and containers that hold it."""
    columns = further_columns + instance.periods * (3 + len(instance.containers) + len(instance.vehicles))
    limits.reserve(columns * BYTES_PER_COLUMN, f"a model of {columns:,} variables")
    setup = instance.per_period(instance.setup_cost)
    price = instance.per_period(0.0 if instance.products else instance.unit_cost)
    model, most = Programme(), extensions.most_to_order(instance)
    totals = [sum_exactly(units) for units in zip(*most.values(), strict=True)]
    for t, still_open in enumerate(totals, 1):
        units = model.column(f"x_{t}", price[t - 1], still_open)
        is_set_up = model.column(f"y_{t}", setup[t - 1], 1, integer=True)
        room = extensions.hire(model, "n", instance.containers, t, still_open, totals[0])
        model.row(f"setup_{t}", [(units, 1), (is_set_up, -still_open)], 0)
        model.row(f"load_{t}", [(units, 1), *room], 0)
        model.ordered.append(units)
        model.setups.append(is_set_up)
        model.containers.append([count for count, _ in room])
    if instance.products:
        extensions.split_orders(model, instance, most)
    else:
        model.parts[None] = model.ordered
    return model


def _add_dispatches(model: Programme, instance: Instance, row_name: str = "demand") -> None:
    for i, demand in enumerate(instance.demands, 1):
        window = range(demand.earliest, demand.latest + 1)
        columns = [model.column(f"d_{i}_{t}", 0, demand.quantity) for t in window]
        model.row(f"{row_name}_{i}", ((column, 1) for column in columns), demand.quantity, equal=True)
        model.dispatches += [(i, t, column) for t, column in zip(window, columns, strict=True)]


def _add_stocks(model: Programme, instance: Instance) -> None:
    leaving: dict[tuple[Any, int], Terms] = defaultdict(list)
    for i, t, column in model.dispatches:
        leaving[instance.demands[i - 1].product, t].append((column, -1))
    to_order = instance.to_order
    for k, (name, _, holding, _, initial) in enumerate(instance.goods, 1):
        stocks = model.stocks[name] = []
        for t in range(1, instance.periods + 1):
            ends_empty = t == instance.periods and (to_order[name] or not initial)
            stock = model.column(f"I_{_place(name, k, t)}", holding[t - 1], 0 if ends_empty else math.inf)
            flows = [*((before, 1) for before in stocks[-1:]), (model.parts[name][t - 1], 1), *leaving[name, t]]
            model.row(f"balance_{_place(name, k, t)}", [*flows, (stock, -1)], 0 if stocks else -initial, equal=True)
            stocks.append(stock)
    if instance.storage is not None:
        for t, room in enumerate(instance.per_period(instance.storage), 1):
            model.row(f"storage_{t}", [(stocks[t - 1], 1) for stocks in model.stocks.values()], room)


def _place(name: str | None, product: int, period: int) -> str:
    """Products go by number in a model's names, so that no user's text enters an exported file."""
    return str(period) if name is None else f"{period}_p{product}"
