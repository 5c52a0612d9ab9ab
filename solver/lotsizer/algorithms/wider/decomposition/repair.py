"""Plan products again within a move's span, and remove overloads by a penalty-based repair.

A product that has been removed is **inserted** by the dynamic programme, at prices for what the others leave. A
**sweep** removes and inserts the products one at a time. The **repair** repeats sweeps while the penalty on each
overload rises.
"""

import math

from lotsizer.algorithms.wider.decomposition.dispatching import dispatch_product, set_targets
from lotsizer.algorithms.wider.decomposition.dynamic_programme import plan_product
from lotsizer.algorithms.wider.decomposition.state import (
    State,
    add_product,
    fit_mixes_to_loads,
    plan_cost,
    remove_product,
)
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, STORAGE, VEHICLES, has_vehicles
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.random_numbers import uniform, uniform_int
from lotsizer.problem.tables import UNLIMITED

REPAIR_SWEEPS = 7  # the most in the repair of a move
PENALTY_GROWTH = 2.5  # the factor by which the penalty on an overload rises before each sweep
# Penalties, as multiples of the typical holding cost:
LOW_PENALTY = 0.2  # at which a repair of all products starts
PROHIBITIVE_PENALTY = 1e6  # which no product chooses to pay


@inner(inline=False)
def insert_at_mix_costs(state: State, k: int, share: float, noise: float) -> bool:
    """Insert product k at an estimate of what more containers and vehicles would cost; return whether it has a plan.

    Going beyond a capacity costs `share` of the cheapest container, and for each unit of load the best rate, which
    falls to half as `share` rises from 0 to 1. The set-up costs are perturbed within a range of width `noise`.
    """
    counters = state.counters[0]
    _set_common_prices(state, noise)
    for t in range(counters.first, counters.last + 1):
        state.tables.prices[STORAGE, t].penalty = counters.infeasibility_cost
        for r in range(CONTAINERS, len(state.resources)):
            resource, available, prices = state.resources[r, t], state.availability[r, t], state.tables.prices[r, t]
            prices.most_load = available.most_capacity - resource.load
            prices.expansion_cost = share * available.cheapest + available.setup_cost * (resource.capacity == 0)
            can_expand = resource.capacity < available.most_capacity
            prices.penalty = available.best_rate * (1 - share / 2) if can_expand else counters.infeasibility_cost
    return _insert(state, k)


@inner(inline=False)
def insert_at_penalties(state: State, k: int, noise: float) -> bool:
    """Insert product k at the resources' penalties, and return whether it has a plan.

    It orders only in the order periods, unless it then has no plan. The set-up costs are perturbed within a range of
    width `noise`.
    """
    counters = state.counters[0]
    for may_add_order_periods in (False, True):
        _set_common_prices(state, noise)
        for r in range(CONTAINERS, len(state.resources)):
            may_add_periods = may_add_order_periods or r == VEHICLES
            for t in range(counters.first, counters.last + 1):
                resource, available, prices = state.resources[r, t], state.availability[r, t], state.tables.prices[r, t]
                may_load = available.most_capacity > 0 and (may_add_periods or resource.capacity > 0)
                prices.most_load = UNLIMITED * may_load
                prices.expansion_cost = (available.cheapest + available.setup_cost) * (resource.capacity == 0)
        if _insert(state, k):
            return True
    return False


@inner()
def _set_common_prices(state: State, noise: float) -> None:
    """Set the spare capacities, multipliers and penalties in the span, and perturb the set-up costs at random."""
    for t in range(state.counters[0].first, state.counters[0].last + 1):
        for r in range(len(state.resources)):
            resource, prices = state.resources[r, t], state.tables.prices[r, t]
            prices.spare_capacity = max(0, resource.capacity - resource.load)
            prices.multiplier = resource.multiplier
            prices.penalty = resource.multiplier + resource.penalty
        state.tables.prices[CONTAINERS, t].extra_setup_cost = noise * (uniform(state.random) - 0.5) if noise else 0.0


@inner(inline=False)
def _insert(state: State, k: int) -> bool:
    """Insert product k at the prices that are set, and return whether it has a plan."""
    tables, counters = state.tables, state.counters[0]
    if has_vehicles(tables):
        set_targets(tables, k, counters.first, counters.last)
    has_orders = counters.keeps_orders or plan_product(tables, k, counters.first, counters.last) < math.inf
    if has_orders and dispatch_product(tables, k, counters.first, counters.last):
        add_product(state, k)
        return True
    return False


@inner(inline=False)
def set_penalties(state: State, multiple: float) -> None:
    """Set all penalties in the span to a multiple of the typical holding cost."""
    counters = state.counters[0]
    for r in range(len(state.resources)):
        for t in range(counters.first, counters.last + 1):
            state.resources[r, t].penalty = multiple * counters.typical_holding_cost


@inner(inline=False)
def make_containers_divisible(state: State) -> None:
    """Let each order period of the span take any load that it can at its best rate, until its mix is chosen again.

    This suits loads of many containers, for which the order periods matter more than the container mixes.
    """
    counters = state.counters[0]
    for t in range(counters.first, counters.last + 1):
        containers, available = state.resources[CONTAINERS, t], state.availability[CONTAINERS, t]
        containers.capacity = available.most_capacity * (containers.capacity > 0)
        containers.multiplier = available.best_rate
        state.resources[STORAGE, t].penalty = counters.infeasibility_cost


@inner(inline=False)
def free_vehicles(state: State, in_every_period: bool) -> None:
    """Let the span's departure periods, or all its periods, use all vehicles until the mixes are chosen again."""
    if has_vehicles(state.tables):
        for t in range(state.counters[0].first, state.counters[0].last + 1):
            vehicles = state.resources[VEHICLES, t]
            if in_every_period or vehicles.capacity:
                vehicles.capacity = state.availability[VEHICLES, t].most_capacity


@inner()
def sweep_all(state: State) -> bool:
    """Plan every product again at the resources' penalties, and return whether each has a plan."""
    return _sweep(state, True)


@inner(inline=False)
def _sweep(state: State, includes_all: bool) -> bool:
    """Plan all products again, or only those in an overload, and return whether each has a plan.

    The sweep starts at a random product, and goes round in a random direction.
    """
    count = len(state.tables.products)
    start = uniform_int(state.random, count)
    step = 1 if uniform_int(state.random, 2) else count - 1
    for n in range(count):
        k = (start + n * step) % count
        if includes_all or _is_in_overload(state, k):
            remove_product(state, k)
            if not insert_at_penalties(state, k, 0.0):
                return False
    return True


@inner()
def _is_in_overload(state: State, k: int) -> bool:
    """Return whether product k adds to an overload in the span. Its safety stock does not count."""
    for t in range(state.counters[0].first, state.counters[0].last + 1):
        lot = state.tables.lots[k, t]
        if lot.stock > lot.safety_stock and _is_overloaded(state, STORAGE, t):
            return True
        if lot.units and _is_overloaded(state, CONTAINERS, t):
            return True
        if lot.sent and has_vehicles(state.tables) and _is_overloaded(state, VEHICLES, t):
            return True
    return False


@inner()
def _is_overloaded(state: State, r: int, t: int) -> bool:
    return bool(state.resources[r, t].load > state.resources[r, t].capacity)


@inner(inline=False)
def repair(state: State, most_sweeps: int, cost_limit: float) -> bool:
    """Remove the overloads in the span as far as this many sweeps can, and return whether the move should go on.

    It should not if a product has no plan, or if the cost without the overloads has passed `cost_limit`.
    """
    for _ in range(most_sweeps):
        if plan_cost(state) > cost_limit:
            return False
        if not _raise_penalties(state):
            break
        if not _sweep(state, False):
            return False
    return True


@inner()
def _raise_penalties(state: State) -> bool:
    """Raise the penalty on each overload in the span, and return whether there is any."""
    has_overload = False
    for r in range(len(state.resources)):
        for t in range(state.counters[0].first, state.counters[0].last + 1):
            if _is_overloaded(state, r, t):
                state.resources[r, t].penalty *= PENALTY_GROWTH
                has_overload = True
    return has_overload


@inner(inline=False)
def use_spare_capacity(state: State) -> bool:
    """Fit the mixes to the loads, let each product use what is spare, and fit them again.

    Returns whether each product has a plan.
    """
    fit_mixes_to_loads(state)
    set_penalties(state, PROHIBITIVE_PENALTY)
    has_plan = sweep_all(state)
    fit_mixes_to_loads(state)
    return has_plan
