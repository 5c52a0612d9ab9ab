"""The state of the search, and the costs that follow from it.

An **allocation** holds the units of one demand that are ordered in one period. A period's **load** is the sum of its
allocations, and its **capacity** is what its container mix holds. An **order period** is one that has capacity.
A **lot** is a product in a period. It is **open** if the product is set up there, and only then takes allocations.

Each period has two Lagrange multipliers. The **capacity multiplier** prices the rule that the load fits the capacity,
and the **storage multiplier** the rule that the end-of-period stock fits the storage. A unit's **Lagrangian cost** is
its purchase and holding cost plus the multipliers that it meets.

Throughout the package, i is a demand, k a product, p an allocation, and t, u and v are periods.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.annealing.subproblems import Subproblem
from lotsizer.kernels.compiled import Records, index, inner, record_type
from lotsizer.kernels.container_mixes import largest_capacities, types_by_rate
from lotsizer.kernels.heaps import ENTRY
from lotsizer.kernels.random_numbers import seeded
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import UNLIMITED, Ints, Problem

NONE = -1  # in place of an index
EARLIER, LATER = -1, 1  # the two directions in time, as steps from one period to the next
MOST_ARCS = 24  # that leave one period in the flow network
LOOK_BACK = 10  # the open lots before its window that a demand considers
RELATIVE_TOLERANCE = 1e-10  # the share of a unit's cost that counts as rounding

# The demands are sorted by product, and within a product by deadline.
DEMAND = record_type(
    [
        ("product", "i8"),
        ("units", "i8"),
        ("first_order", "i8"),  # the first period in which it may be ordered
        ("earliest", "i8"),  # the start of its window; units that are ordered before it are held
        ("latest", "i8"),  # its deadline
        ("first_allocation", "i8"),  # the head of the list of its allocations, or NONE
        ("net_units", "i8"),  # its net requirement, if the initial stock goes to the first deadlines
        ("stock_saving", "f8"),  # what a unit saves by coming from the initial stock; set in `lots`
    ]
)
ALLOCATION = record_type(
    [
        ("demand", "i8"),
        ("period", "i8"),  # in which the units are ordered, or 0 for the initial stock
        ("units", "i8"),
        ("next_of_demand", "i8"),  # in the demand's list, or NONE
        ("next_in_period", "i8"),  # in the period's list, or NONE; for an unused record, the next unused one
        ("previous_in_period", "i8"),  # in the period's list, or NONE
    ]
)
LOT = record_type(
    [
        ("last_open", "i8"),  # the period of the product's latest open lot up to this one, or 0
        ("units", "i8"),  # allocated to it
        ("first_due", "i8"),  # the product's first demand that is due in this period or later
        ("net_unit_cost", "f8"),  # the unit cost less `cumulative_holding`
        ("cumulative_holding", "f8"),  # the cost of holding a unit from the start until this period
        ("setup_cost", "f8"),
    ]
)
PRODUCT = record_type(
    [
        ("demands_end", "i8"),  # one past its last demand
        ("has_setup_cost", "i8"),  # if not, its lot is open in every order period
        ("has_initial_stock", "i8"),
        ("median_setup_cost", "f8"),  # the scale of the temperature for moves of its lots
    ]
)
PERIOD = record_type(
    [
        ("load", "i8"),  # the units that are ordered in it
        ("stock", "i8"),  # the end-of-period stock, which is kept only if some storage is limited
        ("storage", "i8"),  # the limit on `stock`
        ("departure", "i8"),  # the period in which units leave that could leave in this one
        ("first_allocation", "i8"),  # the head of the list of its allocations, or NONE
        # As a node of the flow network, in `flows`:
        ("has_stale_arcs", "i8"),  # whether its arcs must be listed again before they are used
        ("arc_count", "i8"),  # the arcs that leave it
        ("arc_slot", "i8"),  # while another period's arcs are listed, the index of the arc to this one; else NONE
        ("excess", "i8"),  # inflow less outflow; a deficit if negative
        ("sink_flow", "i8"),  # the flow on its arc to the sink, which is at most its capacity
        ("predecessor", "i8"),  # the node before it on the shortest path, or NONE
        ("predecessor_demand", "i8"),  # the demand that the arc from the predecessor moves, or NONE
        ("is_scanned", "i8"),  # whether Dijkstra's algorithm has scanned it
        ("distance", "f8"),  # from the nodes with an excess, in reduced costs
        # Constants:
        ("largest_container", "i8"),  # the capacity of the largest that is available, or 0
        ("cumulative_due", "i8"),  # the net requirements that are due by this period
        ("setup_cost", "f8"),  # of an order, whatever its products
        ("best_rate", "f8"),  # the least cost of a unit of capacity
        # The dynamic programme in `lots`:
        ("cost_before", "f8"),  # the least cost of all that is due before this period
        ("previous_lot", "i8"),  # the period of the last lot in the plan that has this cost, or 0
        # Notes that a move keeps:
        ("is_refilled", "i8"),  # whether this move has already tried to fill its storage
        ("load_before", "i8"),  # its load before a joint move reallocated the demands
        ("trimmed_load", "i8"),  # the load for which a cheaper container mix was last sought
        # The estimates of the method of multipliers, in `construction`:
        ("capacity_estimate", "f8"),  # of the capacity multiplier
        ("storage_estimate", "f8"),  # of the storage multiplier
    ]
)
# A period's order and its multipliers. A move saves these records whole, and does not log their changes.
ORDER = record_type(
    [
        ("capacity", "i8"),  # of the container mix, or 0 if there is no order
        ("fixed_cost", "f8"),  # of the container mix and the order's set-up
        ("capacity_multiplier", "f8"),
        ("storage_multiplier", "f8"),
        ("earlier_storage_multipliers", "f8"),  # their sum over all earlier periods
    ]
)
ARC = record_type(
    [
        ("target", "i8"),  # the period that it leads to
        ("demand", "i8"),  # the one whose units are cheapest to move there
        ("cost", "f8"),  # of moving one unit, without the capacity multipliers
    ]
)
# An entry of the undo log: units were reallocated, or a lot was opened or closed.
CHANGE = record_type(
    [
        ("demand", "i8"),  # whose units were reallocated; NONE for a lot
        ("source", "i8"),  # the period that the units left; for a lot, its product
        ("target", "i8"),  # the period that the units went to; for a lot, its period
        ("units", "i8"),
    ]
)
COUNTERS = record_type(
    [
        ("first_unused", "i8"),  # the head of the list of unused allocation records
        ("log_length", "i8"),  # the changes in the undo log
        ("work", "i8"),  # stands in for time: each function adds a rough count of its operations
        ("work_limit", "f8"),
        ("cost", "f8"),  # of the present plan, without any multipliers
        ("saved_cost", "f8"),  # the same when the move began
        # Flags:
        ("is_out_of_records", "i8"),  # whether this move has used up the log or the allocation records
        ("is_in_move", "i8"),  # whether a move has begun, and is neither accepted nor undone
        # Constants:
        ("has_storage_limit", "i8"),  # in any period
        ("tolerance", "f8"),  # a difference in cost up to this counts as rounding
        ("mean_holding_cost", "f8"),  # of a unit for one period
    ]
)


class State(NamedTuple):
    """A plan and all working space. Period 0 stands for the initial stock, and T + 1 for the flow network's sink."""

    demands: Records  # DEMAND
    allocations: Records  # ALLOCATION; those without units are unused
    lots: Records  # LOT, by product and period
    products: Records  # PRODUCT
    periods: Records  # PERIOD
    orders: Records  # ORDER, by period
    saved_orders: Records  # the same when the move began
    arcs: Records  # ARC, with a row for the period that they leave
    container_types: Records  # by period, as `cheapest_mix` takes them
    log: Records  # CHANGE, for the present move
    heap: Records  # a priority queue, which no function expects to last
    random: Ints  # the random number generator
    counters: Records  # a single record of COUNTERS


def bytes_for(subproblem: Subproblem) -> int:
    """Estimate the memory that `empty_state` takes."""
    problem = subproblem.problem
    return 700 * subproblem.demand_count + problem.periods * (100 * problem.product_count + 3000)


def empty_state(subproblem: Subproblem, seed: int) -> State:
    """Return a state with no allocation, no capacity and no open lot."""
    problem = subproblem.problem
    end = problem.periods + 1
    first_due = problem.first_due()
    container_types = types_by_rate(problem.containers)
    demands = _new_demands(subproblem)
    lots = _new_lots(problem, first_due)
    allocations = np.zeros(3 * len(demands) + 8 * end, ALLOCATION)
    allocations["next_in_period"] = np.arange(1, len(allocations) + 1)
    return State(
        demands=demands,
        allocations=allocations,
        lots=lots,
        products=_new_products(problem, first_due),
        periods=_new_periods(subproblem, container_types),
        orders=np.zeros(end + 1, ORDER),
        saved_orders=np.zeros(end + 1, ORDER),
        arcs=np.zeros((end, MOST_ARCS), ARC),
        container_types=container_types,
        log=np.zeros(12 * len(demands) + 4 * lots.size + 1000, CHANGE),
        heap=np.zeros(len(allocations) + (MOST_ARCS + 2) * end, ENTRY),
        random=seeded(seed),
        counters=_new_counters(problem),
    )


def _new_demands(subproblem: Subproblem) -> Records:
    problem = subproblem.problem
    demands = np.zeros(subproblem.demand_count, DEMAND)
    demands["units"], demands["earliest"], demands["latest"], demands["product"] = problem.demands
    demands["first_order"] = subproblem.first_order
    demands["first_allocation"] = NONE
    demands["net_units"] = problem.bought(problem.demands.latest)
    return demands


def _new_lots(problem: Problem, first_due: Ints) -> Records:
    goods = problem.products
    lots = np.zeros(goods.unit_cost.shape, LOT)
    lots["cumulative_holding"][:, 1:] = goods.holding_cost.cumsum(axis=1)[:, :-1]
    lots["net_unit_cost"] = goods.unit_cost - lots["cumulative_holding"]
    lots["setup_cost"] = goods.setup_cost
    lots["first_due"] = first_due[:, :-1]
    return lots


def _new_products(problem: Problem, first_due: Ints) -> Records:
    goods = problem.products
    products = np.zeros(problem.product_count, PRODUCT)
    products["demands_end"] = first_due[:, -1]
    products["has_setup_cost"] = goods.setup_cost.any(axis=1)
    products["has_initial_stock"] = goods.initial_stock > 0
    products["median_setup_cost"] = np.median(goods.setup_cost[:, 1:], axis=1)
    return products


def _new_periods(subproblem: Subproblem, container_types: Records) -> Records:
    problem = subproblem.problem
    end = problem.periods + 1
    periods = np.zeros(end + 1, PERIOD)
    periods["first_allocation"] = NONE
    periods["arc_slot"] = NONE
    periods["storage"][:end] = problem.storage
    periods["departure"][:end] = subproblem.departure
    periods["setup_cost"][:end] = problem.setup_cost
    periods["cumulative_due"] = np.pad(subproblem.cumulative_due(), (0, 1), "edge")
    periods["best_rate"][:end] = container_types["rate"][:, 0]
    periods["largest_container"][:end] = largest_capacities(container_types)
    return periods


def _new_counters(problem: Problem) -> Records:
    goods, demands = problem.products, problem.demands
    total_units = max(1, int(demands.quantity.sum()))
    holding_by_product = goods.holding_cost[:, 1:].mean(axis=1)
    mean_holding_cost = float(dot(holding_by_product[demands.product], demands.quantity)) / total_units
    counters = np.zeros(1, COUNTERS)
    counters["has_storage_limit"] = (problem.storage < UNLIMITED).any()
    counters["mean_holding_cost"] = mean_holding_cost
    counters["tolerance"] = RELATIVE_TOLERANCE * (mean_holding_cost + float(goods.unit_cost.max()))
    return counters


@inner()
def horizon(state: State) -> int:
    """Return the number of periods, T."""
    return len(state.periods) - 2


@inner()
def departure_of(state: State, i: int, t: int) -> int:
    """Return the period in which the units of demand i leave if they are ordered in t."""
    return index(state.periods[index(max(t, state.demands[index(i)].earliest))].departure)


@inner()
def cost_with_storage(state: State, i: int, t: int) -> float:
    """Return the cost of ordering a unit of demand i in t: its purchase, its holding and the storage multipliers."""
    k = index(state.demands[index(i)].product)
    t = index(t)
    u = departure_of(state, i, t)
    return float(
        state.lots[k, t].net_unit_cost
        + state.lots[k, u].cumulative_holding
        + state.orders[u].earlier_storage_multipliers
        - state.orders[t].earlier_storage_multipliers
    )


@inner()
def lagrangian_cost(state: State, i: int, t: int) -> float:
    """Return the cost of ordering a unit of demand i in t, with the storage and the capacity multipliers."""
    return float(cost_with_storage(state, i, t) + state.orders[index(t)].capacity_multiplier)


@inner()
def is_open(state: State, k: int, t: int) -> bool:
    """Return whether product k is set up in t."""
    return bool(state.lots[index(k), index(t)].last_open == t)


@inner()
def cheapest_lot(state: State, i: int, first: int, last: int) -> tuple[float, int]:
    """Return the least Lagrangian cost of demand i among the open lots from `first` to `last`, and that lot's period.

    If there is no such lot, the cost is infinite and the period is 0.
    """
    demand = state.demands[index(i)]
    k = index(demand.product)
    first = max(first, demand.first_order)
    best_cost, best_period = math.inf, 0
    lots_before_window = 0
    t = state.lots[k, index(min(last, demand.latest))].last_open
    while t >= first and lots_before_window < LOOK_BACK:
        if t < demand.earliest:
            lots_before_window += 1
            until_window = state.lots[k, index(demand.earliest)].cumulative_holding
            if until_window - state.lots[k, index(t)].cumulative_holding >= best_cost:  # holding alone costs more
                break
        cost = lagrangian_cost(state, i, t)
        if cost < best_cost:
            best_cost, best_period = cost, t
        state.counters[0].work += 1
        t = state.lots[k, index(t - 1)].last_open
    return best_cost, best_period


@inner()
def allocation_of(state: State, i: int, t: int) -> int:
    """Return the allocation of demand i in t, or NONE."""
    p = state.demands[index(i)].first_allocation
    while p != NONE and state.allocations[index(p)].period != t:
        p = state.allocations[index(p)].next_of_demand
    return int(p)


@inner()
def next_order_period(state: State, t: int, direction: int) -> int:
    """Return the nearest order period that is EARLIER or LATER than t, or 0 if there is none."""
    t += direction
    while 1 <= t <= horizon(state) and not state.orders[t].capacity:
        t += direction
    return t if 1 <= t <= horizon(state) else 0
