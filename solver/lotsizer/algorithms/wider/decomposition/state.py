"""The state of the search: the products' plans, and the resources that they share.

The capacity of the containers in a period is what its container mix holds, and likewise for the vehicles. An **order
period** has container capacity, and a **departure period** has vehicle capacity. An **overload** is a load beyond its
resource's capacity. A move changes the plan only within its **span**, a range of consecutive periods.

Throughout the search, r is a resource, and a **mix** is one of containers or one of vehicles.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.decomposition.tables import (
    CONTAINERS,
    STORAGE,
    VEHICLES,
    Tables,
    has_vehicles,
)
from lotsizer.kernels.compiled import Records, inner, record_type
from lotsizer.kernels.container_mixes import cheapest_mix, largest_capacities, types_by_rate
from lotsizer.kernels.first import available_capacity
from lotsizer.kernels.random_numbers import seeded
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import ContainerTypes, Floats, Ints, Problem

FIXED_COST_SHARE = 1e-3  # of the largest fixed costs, which keeps the penalties positive where holding is free
INFEASIBILITY_FACTOR = 10  # a unit of overload costs more than this many times the largest fixed costs

# A resource in one period.
RESOURCE = record_type(
    [
        ("load", "i8"),  # the space that the end-of-period stock, the orders or the dispatches take
        ("capacity", "i8"),  # of the storage or the mix; 0 if there is no order, or no departure
        ("fixed_cost", "f8"),  # of the mix and the set-up
        ("multiplier", "f8"),  # what a move charges for a unit of load within the capacity; mostly 0
        ("penalty", "f8"),  # what the repair charges for a unit of load beyond the capacity
    ]
)
# What a period has to offer of containers or of vehicles.
AVAILABILITY = record_type(
    [
        ("most_capacity", "i8"),  # of all that are available together
        ("largest", "i8"),  # the capacity of the largest that is available, or 0
        ("setup_cost", "f8"),  # of an order, whatever its products, or the dispatch cost
        ("best_rate", "f8"),  # the least cost of a unit of capacity
        ("cheapest", "f8"),  # the cost of the cheapest that is available
    ]
)
# The single numbers of a state: the present move's span, the running cost, and two constants.
COUNTERS = record_type(
    [
        ("first", "i8"),  # the first period of the present move's span
        ("last", "i8"),  # its last period
        ("keeps_orders", "i8"),  # 1 if the move changes only the dispatches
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
    resources: Records  # RESOURCE, by resource and period
    availability: Records  # AVAILABILITY, by resource and period; the storage's row is unused
    container_types: Records  # by period, as `cheapest_mix` takes them
    vehicle_types: Records  # likewise
    saved_resources: Records  # those of the span when the move began
    saved_lots: Records  # likewise, for the changed products
    changed_products: Ints  # the first `changed_count` entries are in use
    random: Ints  # the random number generator
    counters: Records  # a single record of COUNTERS


def empty_state(problem: Problem, tables: Tables, seed: int) -> State:
    """Return a state with no order and no departure."""
    vehicles = problem.vehicles if problem.has_vehicles else problem.free_container()
    resources = np.zeros(tables.prices.shape, RESOURCE)
    resources["capacity"][STORAGE] = problem.storage
    availability = np.zeros((VEHICLES + 1, problem.periods + 1), AVAILABILITY)
    availability[CONTAINERS] = _availability_of(problem.containers, problem.setup_cost)
    availability[VEHICLES] = _availability_of(vehicles, problem.dispatch_cost)
    return State(
        tables=tables,
        resources=resources,
        availability=availability,
        container_types=types_by_rate(problem.containers),
        vehicle_types=types_by_rate(vehicles),
        saved_resources=resources.copy(),
        saved_lots=tables.lots.copy(),
        changed_products=np.zeros(problem.product_count, np.int64),
        random=seeded(seed),
        counters=_new_counters(problem),
    )


def _availability_of(types: ContainerTypes, setup_cost: Floats) -> Records:
    by_rate = types_by_rate(types)
    costs = by_rate["cost"]
    availability = np.zeros(len(setup_cost), AVAILABILITY)
    availability["most_capacity"] = available_capacity(types)
    availability["largest"] = largest_capacities(by_rate)
    availability["setup_cost"] = setup_cost
    availability["best_rate"] = np.nan_to_num(by_rate["rate"][:, 0], posinf=0.0)
    availability["cheapest"] = np.where(by_rate["available"] > 0, costs, costs.max()).min(axis=1)
    return availability


def _new_counters(problem: Problem) -> Records:
    goods = problem.products
    units = 1 + np.bincount(problem.demands.product, problem.demands.quantity, problem.product_count)
    most_fixed_cost = problem.setup_cost.max() + problem.containers.cost.max() + goods.setup_cost.max()
    most_fixed_cost += problem.dispatch_cost.max() + problem.vehicles.cost.max(initial=0)
    most_unit_costs = goods.holding_cost.sum(axis=1) + problem.lateness()[:, -1] + goods.unit_cost.max(axis=1)
    holding = dot(units, np.median(goods.holding_cost[:, 1:], axis=1)) + FIXED_COST_SHARE * (most_fixed_cost + 1e-9)
    counters = np.zeros(1, COUNTERS)
    counters["typical_holding_cost"] = holding / dot(units, goods.size)
    counters["infeasibility_cost"] = 1 + INFEASIBILITY_FACTOR * most_fixed_cost + dot(most_unit_costs, units)
    return counters


@inner(inline=False)
def total_overload(state: State) -> int:
    """Return the sum of all overloads."""
    overload = 0
    for resource in state.resources.flat:
        overload += max(0, resource.load - resource.capacity)
    return overload


@inner(inline=False)
def plan_cost(state: State) -> float:
    """Return the cost of the plan, as if it had no overloads."""
    cost = state.counters[0].lot_cost
    for r in range(CONTAINERS, len(state.resources)):
        for resource in state.resources[r]:
            cost += resource.fixed_cost
    return float(cost)


@inner()
def total_cost(state: State) -> float:
    """Return the cost of the plan, with the infeasibility cost of its overloads."""
    return float(plan_cost(state) + state.counters[0].infeasibility_cost * total_overload(state))


@inner(inline=False)
def choose_mix(state: State, r: int, t: int, load: int) -> None:
    """Give period t the cheapest mix of containers or vehicles that holds this load, or all of them if none does."""
    resource = state.resources[r, t]
    resource.capacity, cost = cheapest_mix(state.container_types if r == CONTAINERS else state.vehicle_types, t, load)
    resource.fixed_cost = cost + state.availability[r, t].setup_cost * (resource.capacity > 0)
    resource.multiplier = 0.0
    state.tables.work[0] += 30


@inner(inline=False)
def fit_mixes_to_loads(state: State) -> None:
    """Choose the mix for the present load wherever the move has changed the containers or the vehicles."""
    for r in range(CONTAINERS, len(state.resources)):
        for t in range(state.counters[0].first, state.counters[0].last + 1):
            now, saved = state.resources[r, t], state.saved_resources[r, t]
            is_same_mix = now.capacity == saved.capacity and now.fixed_cost == saved.fixed_cost
            if now.load != saved.load or now.multiplier or not is_same_mix:
                choose_mix(state, r, t, now.load)


@inner(inline=False)
def begin_move(state: State, first: int, last: int) -> None:
    """Begin a move whose span is the periods `first` to `last`."""
    counters = state.counters[0]
    counters.first, counters.last = first, last
    counters.keeps_orders = False
    counters.changed_count = 0
    counters.saved_lot_cost = counters.lot_cost
    for r in range(len(state.resources)):
        for t in range(first, last + 1):
            state.saved_resources[r, t] = state.resources[r, t]
    state.tables.work[0] += 50 + state.resources.size


@inner(inline=False)
def undo_move(state: State) -> None:
    """Restore the plan as it was when the move began."""
    counters = state.counters[0]
    for t in range(counters.first, counters.last + 1):
        for r in range(len(state.resources)):
            state.resources[r, t] = state.saved_resources[r, t]
        for k in state.changed_products[: counters.changed_count]:
            state.tables.lots[k, t] = state.saved_lots[k, t]
    counters.lot_cost = counters.saved_lot_cost


@inner(inline=False)
def remove_product(state: State, k: int) -> None:
    """Subtract product k's lots in the span from the loads and the cost, so that it can be planned anew."""
    _save_lots(state, k)
    _add_lots(state, k, -1)


@inner(inline=False)
def add_product(state: State, k: int) -> None:
    """Add product k's lots in the span to the loads and the cost."""
    _add_lots(state, k, 1)


@inner()
def _add_lots(state: State, k: int, factor: int) -> None:
    """Add a multiple of product k's lots in the span to the loads and the cost."""
    counters = state.counters[0]
    size = factor * state.tables.products[k].unit_size
    for t in range(counters.first, counters.last + 1):
        lot = state.tables.lots[k, t]
        state.resources[STORAGE, t].load += size * lot.stock
        state.resources[CONTAINERS, t].load += size * lot.units
        if has_vehicles(state.tables):
            state.resources[VEHICLES, t].load += size * lot.sent
        counters.lot_cost += factor * lot.cost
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
