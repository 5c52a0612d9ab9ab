"""The data of the Lagrangian subproblem, and its working space.

A unit's **profit** in a period is its demand's multiplier on that side, less its Lagrangian cost there. A unit is
**early** if it is ordered before its window opens, so that it must be stored. Period 0 stands for the initial stock.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.relaxation.multipliers import Multipliers, cover_ends, first_multipliers, window_lengths
from lotsizer.algorithms.wider.relaxation.sides import Side, side_bytes, side_of
from lotsizer.algorithms.wider.relaxation.volume import COUNTERS
from lotsizer.kernels.compiled import Records, record_type
from lotsizer.kernels.heaps import ENTRY
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import ContainerTypes, Floats, Ints, Problem

# At first, the knapsack's cutoff lies below the best rate by the sum of these two:
FIRST_DEPTH_PERIODS = 4  # the mean cost of holding a unit for so many periods
FIRST_DEPTH_SHARE = 1e-3  # this share of the rate, which keeps the depth positive where holding is free

# The demands are sorted by product, and within a product by deadline.
DEMAND = record_type(
    [
        ("product", "i8"),
        ("units", "i8"),
        ("earliest", "i8"),  # the start of its window
        ("latest", "i8"),  # its deadline
        ("first_window_period", "i8"),  # where its own begin among the window periods and the precedence multipliers
        # Over this demand and all later ones of its product, so that a scan can stop early:
        ("first_opening", "i8"),  # the least `earliest`
        ("profit_bound", "f8"),  # at least the inbound profit in any t, plus the unit cost of t, less H_k(t)
    ]
)
# A demand in one period of its window.
WINDOW_PERIOD = record_type(
    [
        ("waiting_cost", "f8"),  # R_i(t), the Lagrangian cost of keeping a unit from t until the deadline
        ("net_arrivals", "f8"),  # the units that arrive less those that leave; early ones count in the first period
    ]
)
# A product in one period.
LOT = record_type(
    [
        ("first_due", "i8"),  # the product's first demand that is due in this period or later
        ("unit_cost", "f8"),
        ("holding_before", "f8"),  # the cost of holding a unit from the start until this period
        ("setup_cost", "f8"),
    ]
)
# The end-of-period stock of all products in one period.
STOCK = record_type(
    [
        ("storage", "i8"),  # its limit, less the initial stock that no demand needs
        ("cover_end", "i8"),  # the last period of the cover interval that follows this period, or 0
        ("storage_multipliers_before", "f8"),  # the sum over the earlier periods; with `holding_before`, H_k(t)
        ("cover_multipliers", "f8"),  # the sum over the cover intervals that contain this period
        ("early_change", "f8"),  # the early units that arrive, less those whose windows open
    ]
)
# An item of the knapsack problem.
ITEM = record_type(
    [
        ("demand", "i8"),
        ("units", "i8"),
        ("profit", "f8"),  # of one unit
    ]
)


class LagrangianSubproblem(NamedTuple):
    """All that the two sides share. The lots and the stocks run to T + 1."""

    multipliers: Multipliers
    demands: Records  # DEMAND
    has_departures: bool  # whether departures cost anything; if not, each unit leaves as soon as it can
    window_periods: Records  # WINDOW_PERIOD, in the sequence of the precedence multipliers
    lots: Records  # LOT, by product and period
    stocks: Records  # STOCK, by period
    initial_stock: Ints  # by product, as far as the demands need it
    surplus_cost: float  # of holding the rest of it to the end
    items: Records  # ITEM, of the period at hand
    heap: Records  # working space, to sort the items
    counters: Records  # a single record of COUNTERS


def bytes_for(problem: Problem) -> int:
    """Return about how much memory `new_subproblem` takes."""
    window_periods = int(window_lengths(problem).sum())
    lots = problem.periods * problem.product_count
    return 400 * len(problem.demands.quantity) + 100 * window_periods + 60 * lots + 2 * side_bytes(problem.periods)


def new_subproblem(problem: Problem) -> tuple[LagrangianSubproblem, Side, Side]:
    """Return the subproblem at the first multipliers, its inbound side and its outbound side."""
    problem = _with_sorted_demands(problem)
    end = problem.periods + 1
    demand_count = len(problem.demands.quantity)
    surplus = problem.surplus()
    storage = np.minimum(problem.storage - surplus.sum(), problem.demands.quantity.sum())
    inbound = _new_side(
        problem, problem.containers, problem.setup_cost, problem.bought(problem.demands.latest), storage
    )
    outbound = _new_outbound_side(problem)
    lots = _new_lots(problem)
    stocks = np.zeros(end + 1, STOCK)
    stocks["storage"][:end] = storage
    stocks["cover_end"][:end] = cover_ends(problem, storage)
    multipliers = first_multipliers(
        problem, storage, stocks["cover_end"][:end] > 0, inbound.periods["best_rate"], outbound.periods["best_rate"]
    )
    counters = np.zeros(1, COUNTERS)
    counters["bound"] = -math.inf
    subproblem = LagrangianSubproblem(
        multipliers=multipliers,
        demands=_new_demands(problem),
        has_departures=bool(problem.pays_to_dispatch),
        window_periods=np.zeros(len(multipliers.precedence), WINDOW_PERIOD),
        lots=lots,
        stocks=stocks,
        initial_stock=problem.products.initial_stock - surplus,
        surplus_cost=float(dot(surplus, lots["holding_before"][:, end])),
        items=np.zeros(demand_count, ITEM),
        heap=np.zeros(demand_count, ENTRY),
        counters=counters,
    )
    return subproblem, inbound, outbound


def _with_sorted_demands(problem: Problem) -> Problem:
    """Return the problem with only the demands that have units, sorted by product, deadline and opening."""
    quantity, earliest, latest, product = problem.demands
    (rows,) = quantity.nonzero()
    rows = rows[np.lexsort((earliest[rows], latest[rows], product[rows]))]
    return problem._replace(demands=problem.demands.at(rows))


def _new_demands(problem: Problem) -> Records:
    units, earliest, latest, product = problem.demands
    lengths = window_lengths(problem)
    offset = product * (problem.periods + 1)  # keeps the running minimum within each product
    demands = np.zeros(len(units), DEMAND)
    demands["product"] = product
    demands["units"] = units
    demands["earliest"] = earliest
    demands["latest"] = latest
    demands["first_window_period"] = lengths.cumsum() - lengths
    demands["first_opening"] = np.minimum.accumulate((earliest + offset)[::-1])[::-1] - offset
    return demands


def _new_lots(problem: Problem) -> Records:
    goods = problem.products
    lots = np.zeros((problem.product_count, problem.periods + 2), LOT)
    lots["first_due"] = problem.first_due()
    lots["unit_cost"][:, :-1] = goods.unit_cost
    lots["holding_before"][:, 1:] = goods.holding_cost.cumsum(axis=1)
    lots["setup_cost"][:, :-1] = goods.setup_cost
    return lots


def _new_outbound_side(problem: Problem) -> Side:
    """Return the side of the departures. If they are free, there is nothing to choose, so it has no periods."""
    vehicles = problem.vehicles if problem.has_vehicles else problem.free_container()
    no_early_units = np.zeros_like(problem.storage)
    side = _new_side(problem, vehicles, problem.dispatch_cost, problem.demands.quantity, no_early_units)
    if not problem.pays_to_dispatch:
        side = side._replace(periods=side.periods[:0], has_path=False)
    return side._replace(is_outbound=True)


def _new_side(problem: Problem, types: ContainerTypes, setup_cost: Floats, units: Ints, most_early: Ints) -> Side:
    """Return a side that must load these units of each demand, with at most `most_early` early ones in each period."""
    quantity, earliest, latest, product = problem.demands
    end = problem.periods + 1
    cumulative_due = np.bincount(latest, units, end).astype(np.int64).cumsum()
    total = cumulative_due[-1]
    not_overdue = np.bincount(latest, quantity, end)[::-1].cumsum()[::-1]
    not_open = quantity.sum() - np.bincount(earliest, quantity, end).cumsum()
    most_load = np.minimum(not_overdue - not_open + np.minimum(not_open, most_early), total).astype(np.int64)
    most_cumulative = np.minimum(total - not_open + most_early, total)
    side = side_of(types, setup_cost, most_load, cumulative_due, most_cumulative)

    mean_holding_cost = float(dot(quantity, problem.products.holding_cost[:, 1:].mean(axis=1)[product]))
    mean_holding_cost /= quantity.sum()
    best_rates = np.nan_to_num(side.periods["best_rate"], posinf=0.0)
    side.periods["cutoff_depth"] = FIRST_DEPTH_PERIODS * mean_holding_cost + FIRST_DEPTH_SHARE * best_rates
    return side
