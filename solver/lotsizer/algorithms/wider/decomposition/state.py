"""The state of the search: the products' plans, and the capacity and storage that they share.

A period's **load** is the space that its orders take, and its **capacity** is what its container mix holds. An **order
period** is one that has capacity. An **overload** is a load beyond the capacity, or a stock beyond the storage.
A move changes the plan only within its **span**, a range of consecutive periods.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.decomposition.tables import Tables, tables_for_search
from lotsizer.kernels.compiled import Records, inner, record_type
from lotsizer.kernels.container_mixes import cheapest_mix, largest_capacities, types_by_rate
from lotsizer.kernels.first import available_capacity
from lotsizer.kernels.random_numbers import seeded
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Ints, Problem

FIXED_COST_SHARE = 1e-3  # of the largest fixed costs, which keeps the penalties positive where holding is free
INFEASIBILITY_FACTOR = 10  # a unit of overload costs more than this many times the largest fixed costs

PERIOD = record_type(
    [
        ("load", "i8"),
        ("stock", "i8"),  # the space that the end-of-period stock takes
        ("storage", "i8"),  # the limit on `stock`
        ("capacity", "i8"),  # of the container mix, or 0 if there is no order
        ("most_capacity", "i8"),  # of all available containers together
        ("largest_container", "i8"),  # the capacity of the largest that is available, or 0
        ("fixed_cost", "f8"),  # of the container mix and the order's set-up
        ("setup_cost", "f8"),  # of an order, whatever its products
        ("best_rate", "f8"),  # the least cost of a unit of capacity
        ("cheapest_container", "f8"),  # the cost of the cheapest that is available
        ("capacity_penalty", "f8"),  # what the repair charges for a unit of load beyond the capacity
        ("storage_penalty", "f8"),  # what it charges for a unit of stock beyond the storage
    ]
)
COUNTERS = record_type(
    [
        ("first", "i8"),  # the first period of the present move's span
        ("last", "i8"),  # its last period
        ("changed_count", "i8"),  # the products that the move has changed
        ("lot_cost", "f8"),  # the sum of the lots' costs, without those of a product that has been removed
        ("saved_lot_cost", "f8"),  # the same when the move began
        # Constants:
        ("typical_holding_cost", "f8"),  # of a unit of space for one period; the scale of the penalties
        ("infeasibility_cost", "f8"),  # of a unit of overload in a finished plan; more than it could save
    ]
)


class State(NamedTuple):
    """A plan and all working space. Period 0 stands for the initial stock."""

    tables: Tables  # with the products' plans in its lots
    periods: Records  # PERIOD
    container_types: Records  # by period, as `cheapest_mix` takes them
    saved_periods: Records  # those of the span when the move began
    saved_lots: Records  # likewise, for the changed products
    changed_products: Ints  # the first `changed_count` entries are in use
    random: Ints  # the random number generator
    counters: Records  # a single record of COUNTERS


def empty_state(problem: Problem, seed: int) -> State:
    """Return a state with no order and no capacity."""
    tables = tables_for_search(problem)
    container_types = types_by_rate(problem.containers)
    periods = _new_periods(problem, container_types)
    return State(
        tables=tables,
        periods=periods,
        container_types=container_types,
        saved_periods=periods.copy(),
        saved_lots=tables.lots.copy(),
        changed_products=np.zeros(problem.product_count, np.int64),
        random=seeded(seed),
        counters=_new_counters(problem),
    )


def _new_periods(problem: Problem, container_types: Records) -> Records:
    costs = container_types["cost"]
    periods = np.zeros(problem.periods + 1, PERIOD)
    periods["storage"] = problem.storage
    periods["setup_cost"] = problem.setup_cost
    periods["most_capacity"] = available_capacity(problem.containers)
    periods["largest_container"] = largest_capacities(container_types)
    periods["best_rate"] = np.nan_to_num(container_types["rate"][:, 0], posinf=0.0)
    periods["cheapest_container"] = np.where(container_types["available"] > 0, costs, costs.max()).min(axis=1)
    return periods


def _new_counters(problem: Problem) -> Records:
    goods = problem.products
    units = 1 + np.bincount(problem.demands.product, problem.demands.quantity, problem.product_count)
    most_fixed_cost = problem.setup_cost.max() + problem.containers.cost.max() + goods.setup_cost.max()
    most_unit_costs = goods.holding_cost.sum(axis=1) + problem.lateness()[:, -1] + goods.unit_cost.max(axis=1)
    holding = dot(units, np.median(goods.holding_cost[:, 1:], axis=1)) + FIXED_COST_SHARE * (most_fixed_cost + 1e-9)
    counters = np.zeros(1, COUNTERS)
    counters["typical_holding_cost"] = holding / dot(units, goods.size)
    counters["infeasibility_cost"] = 1 + INFEASIBILITY_FACTOR * most_fixed_cost + dot(most_unit_costs, units)
    return counters


@inner()
def horizon(state: State) -> int:
    """Return the number of periods, T."""
    return len(state.periods) - 1


@inner(inline=False)
def total_overload(state: State) -> int:
    """Return the sum of all periods' overloads."""
    overload = 0
    for period in state.periods[1:]:
        overload += max(0, period.load - period.capacity) + max(0, period.stock - period.storage)
    return overload


@inner(inline=False)
def total_cost(state: State) -> float:
    """Return the cost of the plan, with the infeasibility cost of its overloads."""
    cost = state.counters[0].lot_cost
    for period in state.periods[1:]:
        cost += period.fixed_cost
    return float(cost + state.counters[0].infeasibility_cost * total_overload(state))


@inner(inline=False)
def choose_containers(state: State, t: int, load: int) -> None:
    """Give period t the cheapest container mix that holds this load, or all its containers if none does."""
    period = state.periods[t]
    period.capacity, cost = cheapest_mix(state.container_types, t, load)
    period.fixed_cost = cost + period.setup_cost * (period.capacity > 0)
    state.tables.work[0] += 30


@inner(inline=False)
def fit_containers_to_loads(state: State) -> None:
    """Choose the container mix for the present load in each period that the move has changed."""
    for t in range(state.counters[0].first, state.counters[0].last + 1):
        period, saved = state.periods[t], state.saved_periods[t]
        if period.load != saved.load or period.capacity != saved.capacity or period.fixed_cost != saved.fixed_cost:
            choose_containers(state, t, period.load)


@inner(inline=False)
def begin_move(state: State, first: int, last: int) -> None:
    """Begin a move whose span is the periods `first` to `last`."""
    counters = state.counters[0]
    counters.first, counters.last = first, last
    counters.changed_count = 0
    counters.saved_lot_cost = counters.lot_cost
    for t in range(first, last + 1):
        state.saved_periods[t] = state.periods[t]
    state.tables.work[0] += 50 + 2 * len(state.periods)


@inner(inline=False)
def undo_move(state: State) -> None:
    """Restore the plan as it was when the move began."""
    counters = state.counters[0]
    for t in range(counters.first, counters.last + 1):
        state.periods[t] = state.saved_periods[t]
        for k in state.changed_products[: counters.changed_count]:
            state.tables.lots[k, t] = state.saved_lots[k, t]
    counters.lot_cost = counters.saved_lot_cost


@inner(inline=False)
def remove_product(state: State, k: int) -> None:
    """Subtract product k's lots in the span from the loads, the stocks and the cost, so that it can be planned anew."""
    _save_lots(state, k)
    counters = state.counters[0]
    size = state.tables.products[k].unit_size
    for t in range(counters.first, counters.last + 1):
        lot = state.tables.lots[k, t]
        state.periods[t].load -= size * lot.units
        state.periods[t].stock -= size * lot.stock
        counters.lot_cost -= lot.cost
    state.tables.work[0] += 4 * (counters.last - counters.first + 1)


@inner(inline=False)
def add_product(state: State, k: int) -> None:
    """Add product k's lots in the span to the loads, the stocks and the cost."""
    counters = state.counters[0]
    size = state.tables.products[k].unit_size
    for t in range(counters.first, counters.last + 1):
        lot = state.tables.lots[k, t]
        state.periods[t].load += size * lot.units
        state.periods[t].stock += size * lot.stock
        counters.lot_cost += lot.cost
    state.tables.work[0] += 4 * (counters.last - counters.first + 1)


@inner()
def _save_lots(state: State, k: int) -> None:
    """Copy product k's lots in the span for `undo_move`, unless this move has already done so."""
    counters = state.counters[0]
    is_new = True
    for other in state.changed_products[: counters.changed_count]:
        is_new &= other != k
    if is_new:
        state.changed_products[counters.changed_count] = k
        counters.changed_count += 1
        for t in range(counters.first, counters.last + 1):
            state.saved_lots[k, t] = state.tables.lots[k, t]
