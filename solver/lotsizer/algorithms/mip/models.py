"""Two formulations of the problem as a mixed-integer programme.

Both have, for each period t, the units ordered `x_t`, a binary set-up `y_t`, and container counts `n_t_k`. What
products and vehicles add is in `extensions`.
"""

import math
from collections import defaultdict
from collections.abc import Callable

from lotsizer.algorithms.mip import extensions
from lotsizer.algorithms.mip.cuts import add_cuts
from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.problem.levels import has_large_numbers, most_to_order
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import UNLIMITED, Ints, Problem
from lotsizer.programmes.programme import Terms

BYTES_PER_COLUMN = 1500  # the lists here and HiGHS's first copies; its search takes more


def stock_balance(
    problem: Problem, limits: Limits, *, cuts: bool = True, rounding: bool = False, most: Ints | None = None
) -> Formulation:
    """Model (P) of the paper: `d_i_t` units of demand i leave in period t, and `I_t` stay in stock.

    `most` bounds the orders by product and period. By default, it is the most that is worth ordering.
    """
    model = _orders(problem, limits, stock_columns(problem), most)
    _add_dispatches(model, problem)
    _add_stocks(model, problem)
    extensions.add_departures(model, problem)
    if cuts and problem.keys_in_use():
        add_cuts(model, problem, setups=True, rounding=rounding)
    return model


def facility_location(problem: Problem, limits: Limits) -> Formulation:
    """The tighter, larger form: `w_i_t` units of demand i are ordered in period t ≤ L_i, at most d_i · y_t.

    `w_i_0` come from the initial stock, and receipts count as ordered.
    In the paper's model, w pays the holding and no stock need be tracked.
    """
    model, wider = _orders(problem, limits, facility_columns(problem)), bool(problem.keys_in_use())
    stocks, demands = problem.products.initial_stock.tolist(), problem.demands.rows()
    assigned: dict[tuple[int, int], Terms] = defaultdict(list)
    sources, receipts, may_leave_stock = [], problem.products.receipts.tolist(), problem.may_leave_stock()
    for i, ((quantity, earliest, _, k), latest) in enumerate(
        zip(demands, problem.deadlines().tolist(), strict=True), 1
    ):
        setups = model.part_setups.get(k, model.setups)
        held = [] if wider else problem.products.holding_cost[k, earliest - 1 : 0 : -1].cumsum()[::-1].tolist()
        columns = {0: model.column(f"w_{i}_0", 0, quantity)} if stocks[k] else {}
        for t in range(1, latest + 1):
            columns[t] = model.column(f"w_{i}_{t}", held[t - 1] if t <= len(held) else 0.0, quantity)
            model.row(f"open_{i}_{t}", [(columns[t], 1), (setups[t - 1], -quantity)], min(quantity, receipts[k][t]))
        for t, column in columns.items():
            assigned[k, t].append((column, -1))
        model.row(f"demand_{i}", ((column, 1) for column in columns.values()), quantity, equal=True)
        sources.append(columns)
    for k, parts in enumerate(model.parts):
        for t, ordered in enumerate(parts, 1):
            terms = [(ordered, 1), *assigned[k, t]]
            if may_leave_stock[k]:  # some of what comes may go to no demand
                model.row(f"assign_{model.place(k, t)}", ((c, -value) for c, value in terms), receipts[k][t])
            else:
                model.row(f"assign_{model.place(k, t)}", terms, 0, equal=True)
        if may_leave_stock[k] and assigned[k, 0]:
            model.row(f"stocked_p{k + 1}", ((column, 1) for column, _ in assigned[k, 0]), stocks[k])
    if not wider:
        return model

    if problem.pays_to_dispatch or may_leave_stock.any() or "backlog_cost" in problem.keys_in_use():
        _add_dispatches(model, problem, "sent")
        extensions.dispatch_after_arrival(model, sources)
    else:  # a unit leaves as soon as it can
        for row, ((_, earliest, _, _), columns) in enumerate(zip(demands, sources, strict=True)):
            model.dispatches += [(row, max(t, earliest), column) for t, column in columns.items()]
    _add_stocks(model, problem)
    extensions.add_departures(model, problem)
    add_cuts(model, problem, setups=False)
    return model


def stock_columns(problem: Problem) -> int:
    """The variables that `stock_balance` has for the demands and the products."""
    windows = int((problem.deadlines() - problem.demands.earliest + 1).sum())
    return windows + (3 * problem.product_count * problem.periods if problem.product_count > 1 else 0)


def facility_columns(problem: Problem) -> int:
    """Likewise for `facility_location`."""
    return int(problem.deadlines().sum()) + (stock_columns(problem) if problem.keys_in_use() else 0)


FORMULATIONS: dict[str, Callable[[Problem, Limits], Formulation]] = {
    "stock-balance": stock_balance,
    "facility-location": facility_location,
}


def _orders(problem: Problem, limits: Limits, further_columns: int, most: Ints | None = None) -> Formulation:
    """The part that both forms share: an order needs a set-up, and containers that hold it."""
    types = len(problem.containers.capacity) + len(problem.vehicles.capacity)
    columns = further_columns + problem.periods * (3 + types)
    limits.reserve(columns * BYTES_PER_COLUMN, f"a model of {columns:,} variables")
    has_parts = bool(problem.keys_in_use() & {"products", "product_setup_cost", "size", "minimum_order", "pack_size"})
    setup, price = problem.setup_cost.tolist(), problem.products.unit_cost[0].tolist()
    most = most_to_order(problem) if most is None else most
    model = Formulation(most_ordered=most, has_large_numbers=has_large_numbers(problem, most))
    totals = problem.space_of(most).tolist()
    largest = max(totals[1:])
    for t in range(1, problem.periods + 1):
        units = model.column(f"x_{t}", 0.0 if has_parts else price[t], totals[t])
        is_set_up = model.column(f"y_{t}", setup[t], 1, integer=True)
        room = extensions.hire(model, "n", problem.containers, t, totals[t], largest)
        model.row(f"setup_{t}", [(units, 1), (is_set_up, -totals[t])], 0)
        model.row(f"load_{t}", [(units, 1), *room], 0)
        model.ordered.append(units)
        model.setups.append(is_set_up)
        model.containers.append([count for count, _ in room])
    if has_parts:
        extensions.split_orders(model, problem, most)
    else:
        model.parts.append(model.ordered)
    return model


def _add_dispatches(model: Formulation, problem: Problem, row_name: str = "demand") -> None:
    deadlines, rates = problem.deadlines().tolist(), problem.products.backlog_cost
    for row, (quantity, earliest, latest, k) in enumerate(problem.demands.rows()):
        window, costs = range(earliest, deadlines[row] + 1), [0.0] * (latest - earliest + 1)
        if deadlines[row] > latest:
            costs += rates[k, latest : deadlines[row]].cumsum().tolist()
        columns = [model.column(f"d_{row + 1}_{t}", cost, quantity) for t, cost in zip(window, costs, strict=True)]
        model.row(f"{row_name}_{row + 1}", ((column, 1) for column in columns), quantity, equal=True)
        model.dispatches += [(row, t, column) for t, column in zip(window, columns, strict=True)]


def _add_stocks(model: Formulation, problem: Problem) -> None:
    leaving: dict[tuple[int, int], Terms] = defaultdict(list)
    product_of, to_order = problem.demands.product.tolist(), problem.to_order()
    goods, may_leave_stock = problem.products, problem.may_leave_stock()
    for row, t, column in model.dispatches:
        leaving[product_of[row], t].append((column, -1))
    for k, initial in enumerate(problem.products.initial_stock.tolist()):
        holding, stocks = goods.holding_cost[k].tolist(), list[int]()
        receipts, safety = goods.receipts[k].tolist(), goods.safety_stock[k].tolist()
        for t in range(1, problem.periods + 1):
            ends_empty = t == problem.periods and (to_order[k] or not initial) and not may_leave_stock[k]
            stock = model.column(f"I_{model.place(k, t)}", holding[t], 0 if ends_empty else math.inf)
            flows = [*((before, 1) for before in stocks[-1:]), (model.parts[k][t - 1], 1), *leaving[k, t]]
            model.row(
                f"balance_{model.place(k, t)}",
                [*flows, (stock, -1)],
                -receipts[t] - (0 if stocks else initial),
                equal=True,
            )
            if safety[t]:
                model.row(f"safety_{model.place(k, t)}", [(stock, -1)], -safety[t])
            stocks.append(stock)
        model.stocks.append(stocks)
    for t, room in enumerate(problem.storage.tolist()):
        if room < UNLIMITED:
            model.row(
                f"storage_{t}", zip((stocks[t - 1] for stocks in model.stocks), goods.size.tolist(), strict=True), room
            )
