"""The stock-balance and the facility-location formulation.

Both have, for each period t, the order's load `x_t`, a binary set-up `y_t`, and the container counts `n_t_j`. What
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

BYTES_PER_COLUMN = 1500  # for the lists here and HiGHS's first copies; its search takes more
KEYS_WITH_PRODUCT_COLUMNS = {"products", "product_setup_cost", "size", "minimum_order", "pack_size"}


def stock_balance(
    problem: Problem, limits: Limits, *, cuts: bool = True, rounding: bool = False, most: Ints | None = None
) -> Formulation:
    """Return model (P) of the paper, in which `d_i_t` units of demand i leave in period t and `I_t` stay in stock.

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
    """Return the tighter, larger formulation, in which `w_i_t` ≤ d_i · y_t units of demand i are ordered in t ≤ L_i.

    `w_i_0` come from the initial stock, and receipts count as ordered. In the paper's model, w pays the holding cost,
    so that no columns are needed for stock and dispatches.
    """
    is_basic = not problem.keys_in_use()
    model = _orders(problem, limits, facility_columns(problem))
    assignments = _add_assignments(model, problem, pay_holding=is_basic)
    _link_assignments_to_supply(model, problem, assignments)
    if is_basic:
        return model

    if problem.pays_to_dispatch or problem.may_leave_stock().any() or "backlog_cost" in problem.keys_in_use():
        _add_dispatches(model, problem, "sent")
        extensions.add_precedence(model, assignments)
    else:  # a unit leaves as soon as it can
        for row, (earliest, columns) in enumerate(zip(problem.demands.earliest.tolist(), assignments, strict=True)):
            model.dispatches += [(row, max(t, earliest), column) for t, column in columns.items()]
    _add_stocks(model, problem)
    extensions.add_departures(model, problem)
    add_cuts(model, problem, setups=False)
    return model


def stock_columns(problem: Problem) -> int:
    """Return about how many columns `stock_balance` has for the demands and the products."""
    dispatches = int((problem.deadlines() - problem.demands.earliest + 1).sum())
    return dispatches + (3 * problem.product_count * problem.periods if problem.product_count > 1 else 0)


def facility_columns(problem: Problem) -> int:
    """Return about how many columns `facility_location` has for the demands and the products."""
    return int(problem.deadlines().sum()) + (stock_columns(problem) if problem.keys_in_use() else 0)


FORMULATIONS: dict[str, Callable[[Problem, Limits], Formulation]] = {
    "stock-balance": stock_balance,
    "facility-location": facility_location,
}


def _orders(problem: Problem, limits: Limits, further_columns: int, most: Ints | None = None) -> Formulation:
    """Return the part that both formulations share: an order needs a set-up, and containers that hold it."""
    type_count = len(problem.containers.capacity) + len(problem.vehicles.capacity)
    columns = further_columns + problem.periods * (3 + type_count)
    limits.reserve(columns * BYTES_PER_COLUMN, f"a model of {columns:,} variables")
    has_product_columns = bool(problem.keys_in_use() & KEYS_WITH_PRODUCT_COLUMNS)
    setup_cost = problem.setup_cost.tolist()
    price = problem.products.unit_cost[0].tolist()
    most = most_to_order(problem) if most is None else most
    model = Formulation(most_ordered=most, has_large_numbers=has_large_numbers(problem, most))
    most_load = problem.space_of(most).tolist()
    largest_load = max(most_load[1:])
    for t in range(1, problem.periods + 1):
        load = model.column(f"x_{t}", 0.0 if has_product_columns else price[t], most_load[t])
        setup = model.column(f"y_{t}", setup_cost[t], 1, integer=True)
        capacity = extensions.add_counts(model, "n", problem.containers, t, most_load[t], largest_load)
        model.row(f"setup_{t}", [(load, 1), (setup, -most_load[t])], 0)
        model.row(f"load_{t}", [(load, 1), *capacity], 0)
        model.ordered.append(load)
        model.setups.append(setup)
        model.containers.append([count for count, _ in capacity])
    if has_product_columns:
        extensions.add_product_orders(model, problem, most)
    else:
        model.product_orders.append(model.ordered)
    return model


def _add_assignments(model: Formulation, problem: Problem, *, pay_holding: bool) -> list[dict[int, int]]:
    """Add the columns `w_i_t`, with their set-up and demand rows, and return them by demand and period."""
    products = problem.products
    initial_stock = products.initial_stock.tolist()
    receipts = products.receipts.tolist()
    deadlines = problem.deadlines().tolist()
    assignments = []
    for i, (quantity, earliest, _, k) in enumerate(problem.demands.rows(), 1):
        setups = model.product_setups.get(k, model.setups)
        # The cost of holding a unit from each of the periods 1, 2, … until the window opens.
        holding = products.holding_cost[k, earliest - 1 : 0 : -1].cumsum()[::-1].tolist() if pay_holding else []
        columns = {0: model.column(f"w_{i}_0", 0, quantity)} if initial_stock[k] else {}
        for t in range(1, deadlines[i - 1] + 1):
            columns[t] = model.column(f"w_{i}_{t}", holding[t - 1] if t <= len(holding) else 0.0, quantity)
            model.row(f"open_{i}_{t}", [(columns[t], 1), (setups[t - 1], -quantity)], min(quantity, receipts[k][t]))
        model.row(f"demand_{i}", ((column, 1) for column in columns.values()), quantity, equal=True)
        assignments.append(columns)
    return assignments


def _link_assignments_to_supply(model: Formulation, problem: Problem, assignments: list[dict[int, int]]) -> None:
    """Add the rows by which the units assigned to a period are those that arrive in it, or at most those."""
    assigned: dict[tuple[int, int], list[int]] = defaultdict(list)  # the columns, by product and period
    for k, columns in zip(problem.demands.product.tolist(), assignments, strict=True):
        for t, column in columns.items():
            assigned[k, t].append(column)
    initial_stock = problem.products.initial_stock.tolist()
    receipts = problem.products.receipts.tolist()
    may_leave_stock = problem.may_leave_stock()
    for k, orders in enumerate(model.product_orders):
        for t, order in enumerate(orders, 1):
            name = f"assign_{model.suffix(k, t)}"
            if may_leave_stock[k]:  # some of what arrives may go to no demand
                model.row(name, [(order, -1), *((column, 1) for column in assigned[k, t])], receipts[k][t])
            else:
                model.row(name, [(order, 1), *((column, -1) for column in assigned[k, t])], 0, equal=True)
        if may_leave_stock[k] and assigned[k, 0]:
            model.row(f"stocked_p{k + 1}", ((column, 1) for column in assigned[k, 0]), initial_stock[k])


def _add_dispatches(model: Formulation, problem: Problem, row_name: str = "demand") -> None:
    """Add the columns `d_i_t`, which pay any backlog cost, and the rows by which every demand is served."""
    deadlines = problem.deadlines().tolist()
    for row, (quantity, earliest, latest, k) in enumerate(problem.demands.rows()):
        periods = range(earliest, deadlines[row] + 1)
        costs = [0.0] * (latest - earliest + 1)
        if deadlines[row] > latest:
            costs += problem.products.backlog_cost[k, latest : deadlines[row]].cumsum().tolist()
        columns = [model.column(f"d_{row + 1}_{t}", cost, quantity) for t, cost in zip(periods, costs, strict=True)]
        model.row(f"{row_name}_{row + 1}", ((column, 1) for column in columns), quantity, equal=True)
        model.dispatches += [(row, t, column) for t, column in zip(periods, columns, strict=True)]


def _add_stocks(model: Formulation, problem: Problem) -> None:
    """Add the end-of-period stocks `I_t`, with their balance rows, safety stocks and storage limits."""
    products = problem.products
    product_of = problem.demands.product.tolist()
    to_order = problem.to_order()
    may_leave_stock = problem.may_leave_stock()
    outflows: dict[tuple[int, int], Terms] = defaultdict(list)  # by product and period
    for row, t, column in model.dispatches:
        outflows[product_of[row], t].append((column, -1))
    for k, initial_stock in enumerate(products.initial_stock.tolist()):
        holding = products.holding_cost[k].tolist()
        receipts = products.receipts[k].tolist()
        safety_stock = products.safety_stock[k].tolist()
        ends_empty = (to_order[k] or not initial_stock) and not may_leave_stock[k]
        stocks: list[int] = []
        for t in range(1, problem.periods + 1):
            suffix = model.suffix(k, t)
            stock = model.column(f"I_{suffix}", holding[t], 0 if ends_empty and t == problem.periods else math.inf)
            inflows = [*((previous, 1) for previous in stocks[-1:]), (model.product_orders[k][t - 1], 1)]
            given = receipts[t] + (initial_stock if t == 1 else 0)
            model.row(f"balance_{suffix}", [*inflows, *outflows[k, t], (stock, -1)], -given, equal=True)
            if safety_stock[t]:
                model.row(f"safety_{suffix}", [(stock, -1)], -safety_stock[t])
            stocks.append(stock)
        model.stocks.append(stocks)
    sizes = products.size.tolist()
    for t, storage in enumerate(problem.storage.tolist()):
        if storage < UNLIMITED:
            model.row(f"storage_{t}", zip((stocks[t - 1] for stocks in model.stocks), sizes, strict=True), storage)
