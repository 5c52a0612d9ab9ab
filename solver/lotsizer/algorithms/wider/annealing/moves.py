"""The neighbourhoods of the annealing: moves of lots, of container mixes, and of both.

A move changes the state, and may leave it infeasible. It returns its acceptance threshold, or REJECTED. The caller
then repairs the state, and accepts or undoes the move.
"""

import math

from lotsizer.algorithms.wider.annealing.changes import begin_move, flip_lot, set_capacity, set_storage_multiplier
from lotsizer.algorithms.wider.annealing.lots import (
    adapt_lot,
    allocate_to_cheapest,
    estimate_flips,
    next_opposite_lot,
    plan_lots,
)
from lotsizer.algorithms.wider.annealing.state import EARLIER, LATER, State, horizon, is_open, next_order_period
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.cooling import acceptance_threshold
from lotsizer.kernels.random_numbers import one_in, uniform, uniform_int

REJECTED = -math.inf  # the acceptance threshold that no plan meets

# A constant that ends in ONE_IN says that something happens in one of so many cases.
WINDOW_REACH = 8  # the most periods of a demand's window, back from its deadline, in which a lot move starts
LATER_ORDER_ONE_IN = 4  # a lot move that starts in a period without an order goes to the next order, not the previous
SINGLE_FLIP_ONE_IN = 4  # a lot move flips only one lot
NEAR_DEADLINE_ONE_IN = 3  # a joint move starts near a demand's deadline, and not at its last open lot
DEADLINE_REACH = 3  # the periods that count as near a deadline
MOST_JOINT_FLIPS = 3  # the lots that a joint move flips
MOST_DISTANCE = 4  # from a period to a nearby one
FAR_PARTNER_ONE_IN = 4  # the partner of an order need not be the next order
MOST_PARTNER_ORDERS = 6  # the orders that such a partner may be away
SHIFT_ONE_IN = 8  # a container move shifts a sequence of orders
MOST_SHIFTED_ORDERS = 5  # in such a sequence
NO_PARTNER_ONE_IN = 6  # no partner makes up for a change of capacity
REDUCE_ONE_IN = 3  # a container mix that was chosen for a load is then reduced
# How often an order that is resized is dropped, cut to a part of its load, enlarged, or reduced to a smaller mix.
DROP_WEIGHT, CUT_WEIGHT, ENLARGE_WEIGHT, REDUCE_WEIGHT = 3, 1, 2, 3


@inner(inline=False)
def lot_move(state: State, relative_temperature: float) -> float:
    """Flip up to three lots of a product: open, close or move a lot, or exchange one for two or two for one."""
    random = state.random
    demand = state.demands[uniform_int(random, len(state.demands))]
    k = demand.product
    direction = _draw_direction(state)
    state.counters[0].work += 10
    first = max(1, demand.latest - uniform_int(random, 2 + min(WINDOW_REACH, demand.latest - demand.earliest)))
    if not state.orders[first].capacity:
        first = next_order_period(state, first, LATER if one_in(random, LATER_ORDER_ONE_IN) else EARLIER)
    if not (first and state.products[k].has_setup_cost):
        return REJECTED
    second = third = 0
    if not one_in(random, SINGLE_FLIP_ONE_IN):
        second = next_opposite_lot(state, k, first, direction)
    if second and _coin_toss(state):
        third = next_opposite_lot(state, k, second, direction)
    threshold = acceptance_threshold(state.random, relative_temperature * state.products[k].median_setup_cost)
    if estimate_flips(state, k, first, second, third) > threshold:
        return REJECTED
    begin_move(state)
    low = high = first
    for t in (first, second, third):
        if t:
            flip_lot(state, k, t)
            low, high = min(low, t), max(high, t)
    return threshold if allocate_to_cheapest(state, k, low, high) else REJECTED


@inner(inline=False)
def replanning_move(state: State, relative_temperature: float) -> float:
    """Plan all lots of a product afresh, by dynamic programming."""
    k = uniform_int(state.random, len(state.products))
    state.counters[0].work += 10
    if not state.products[k].has_setup_cost:
        return REJECTED
    begin_move(state)
    has_new_lots = plan_lots(state, k) and state.counters[0].log_length > 0
    if not (has_new_lots and allocate_to_cheapest(state, k, 1, horizon(state))):
        return REJECTED
    return acceptance_threshold(state.random, relative_temperature * state.products[k].median_setup_cost)


@inner(inline=False)
def container_move(state: State, temperature: float) -> float:
    """Shift, merge, split or resize orders. Each product then adapts its lots."""
    t = next_order_period(state, uniform_int(state.random, horizon(state)), LATER) or next_order_period(state, 0, LATER)
    direction = _draw_direction(state)
    state.counters[0].work += 10
    partner = _draw_partner(state, t, direction)
    if not (t and 1 <= partner <= horizon(state)):
        return REJECTED
    begin_move(state)
    if one_in(state.random, SHIFT_ONE_IN):
        _shift_orders(state, t, direction)
    else:
        _resize_order(state, t, partner)
    if not (_covers_what_is_due(state) and _adapt_products(state)):
        return REJECTED
    return acceptance_threshold(state.random, temperature)


@inner(inline=False)
def joint_move(state: State, temperature: float) -> float:
    """Flip some lots of a product, in order periods or not, and choose the container mixes for the resulting loads."""
    random = state.random
    demand = state.demands[uniform_int(random, len(state.demands))]
    k = demand.product
    direction = _draw_direction(state)
    state.counters[0].work += 10
    if one_in(random, NEAR_DEADLINE_ONE_IN):
        t = max(1, demand.latest - uniform_int(random, DEADLINE_REACH))
    else:
        t = state.lots[k, demand.latest].last_open
    if not (t and state.products[k].has_setup_cost):
        return REJECTED
    begin_move(state)
    low, high = _flip_lots_from(state, k, t, direction)
    # The product's demands choose their lots as if capacity could be bought by the unit.
    for u in range(1, horizon(state) + 1):
        state.periods[u].load_before = state.periods[u].load
        state.orders[u].capacity_multiplier = state.periods[u].best_rate
    is_allocated = allocate_to_cheapest(state, k, low, high)
    for u in range(1, horizon(state) + 1):
        period, order = state.periods[u], state.orders[u]
        order.capacity_multiplier = state.saved_orders[u].capacity_multiplier
        if period.load != period.load_before or order.capacity != state.saved_orders[u].capacity:
            set_capacity(state, u, period.load)
            if one_in(random, REDUCE_ONE_IN) and order.capacity > period.largest_container:
                _reduce_capacity(state, u)
    if not (is_allocated and _covers_what_is_due(state) and _adapt_products(state)):
        return REJECTED
    return acceptance_threshold(state.random, temperature) if allocate_to_cheapest(state, k, low, high) else REJECTED


@inner()
def _flip_lots_from(state: State, k: int, t: int, direction: int) -> tuple[int, int]:
    """Flip a few lots of product k from t on, adding the orders that they lack. Return the first and last period."""
    low = high = t
    for _ in range(1 + uniform_int(state.random, MOST_JOINT_FLIPS)):
        if not 1 <= t <= horizon(state):
            break
        was_open = is_open(state, k, t)
        low, high = min(low, t), max(high, t)
        if not state.orders[t].capacity:
            set_capacity(state, t, 1)
        opposite = next_opposite_lot(state, k, t, direction)
        flip_lot(state, k, t)
        t = _draw_nearby_period(state, t, direction) if was_open and _coin_toss(state) else opposite
        if low <= t <= high:
            break
    return low, high


@inner()
def _coin_toss(state: State) -> bool:
    return not one_in(state.random, 2)


@inner()
def _draw_direction(state: State) -> int:
    return LATER if _coin_toss(state) else EARLIER


@inner()
def _draw_nearby_period(state: State, t: int, direction: int) -> int:
    """Draw a period near t, the nearer the likelier. It may lie outside the horizon."""
    reach = 1 + uniform_int(state.random, MOST_DISTANCE)
    return t + direction * (1 + uniform_int(state.random, reach))


@inner()
def _draw_partner(state: State, t: int, direction: int) -> int:
    """Draw a nearby period or order period to exchange capacity with t. It may lie outside the horizon."""
    if _coin_toss(state):
        return _draw_nearby_period(state, t, direction)
    orders_away = 1
    if one_in(state.random, FAR_PARTNER_ONE_IN):
        orders_away += uniform_int(state.random, MOST_PARTNER_ORDERS)
    for _ in range(orders_away):
        t = next_order_period(state, t, direction) if t else 0
    return t


@inner(inline=False)
def _shift_orders(state: State, t: int, direction: int) -> None:
    """Shift the order of t by one period, and a few of the orders behind it likewise."""
    for _ in range(1 + uniform_int(state.random, MOST_SHIFTED_ORDERS)):
        target = t + direction
        if not (t and 1 <= target <= horizon(state)) or state.orders[target].capacity:
            return
        _take_over_load(state, t, target, state.periods[t].load)
        set_capacity(state, t, 0)
        t = next_order_period(state, t, -direction)


@inner(inline=False)
def _resize_order(state: State, t: int, partner: int) -> None:
    """Give period t another container mix or none, and mostly let the partner period make up the difference."""
    random = state.random
    period, order = state.periods[t], state.orders[t]
    choice = uniform_int(random, DROP_WEIGHT + CUT_WEIGHT + ENLARGE_WEIGHT + REDUCE_WEIGHT)
    if choice < DROP_WEIGHT:
        set_capacity(state, t, 0)
    elif choice < DROP_WEIGHT + CUT_WEIGHT:
        set_capacity(state, t, int(uniform(random) * period.load))
    elif choice < DROP_WEIGHT + CUT_WEIGHT + ENLARGE_WEIGHT:
        most_extra = period.largest_container if _coin_toss(state) else 0
        set_capacity(state, t, order.capacity + 1 + uniform_int(random, 1 + most_extra))
    else:
        _reduce_capacity(state, t)
    if not one_in(random, NO_PARTNER_ONE_IN):
        _take_over_load(state, t, partner, period.load + state.periods[partner].load - order.capacity)
        if one_in(random, REDUCE_ONE_IN):
            _reduce_capacity(state, partner)


@inner()
def _take_over_load(state: State, t: int, u: int, load: int) -> None:
    """Give period u the container mix for a load that comes partly from t. A new order inherits t's multipliers."""
    source, target = state.orders[t], state.orders[u]
    is_new = not target.capacity
    set_capacity(state, u, load)
    if is_new and target.capacity:
        target.capacity_multiplier = source.capacity_multiplier
        if not source.capacity or abs(t - u) == 1:
            set_storage_multiplier(state, u, max(source.storage_multiplier, target.storage_multiplier))


@inner(inline=False)
def _reduce_capacity(state: State, t: int) -> None:
    """Give period t a smaller container mix, by asking for less and less until the capacity falls."""
    capacity = state.orders[t].capacity
    reduction = 1 + int(uniform(state.random) * uniform(state.random) * state.periods[t].largest_container)
    while capacity and state.orders[t].capacity >= capacity:
        set_capacity(state, t, capacity - reduction)
        reduction *= 2


@inner()
def _covers_what_is_due(state: State) -> bool:
    """Return whether the capacities up to each period cover the net requirements that are due by then."""
    cumulative_capacity = 0
    for t in range(1, horizon(state) + 1):
        cumulative_capacity += state.orders[t].capacity
        if cumulative_capacity < state.periods[t].cumulative_due:
            return False
    return True


@inner(inline=False)
def _adapt_products(state: State) -> bool:
    """Adapt each product to the orders that the move has dropped or added. Return False if a demand has no lot."""
    first, last = horizon(state) + 1, 0
    for t in range(1, horizon(state) + 1):
        if _is_added_or_dropped(state, t):
            first, last = min(first, t), t
            if not state.orders[t].capacity:
                state.orders[t].capacity_multiplier = 0.0
    if not last:
        return True
    for k in range(len(state.products)):
        low, high = first, last
        log_length = state.counters[0].log_length
        for has_order in (False, True):  # the dropped orders come first
            for t in range(first, last + 1):
                if (state.orders[t].capacity > 0) == has_order and _is_added_or_dropped(state, t):
                    first_flip, last_flip = adapt_lot(state, k, t)
                    low, high = min(low, first_flip), max(high, last_flip)
        if state.counters[0].log_length > log_length and not allocate_to_cheapest(state, k, low, high):
            return False
    return True


@inner()
def _is_added_or_dropped(state: State, t: int) -> bool:
    """Return whether period t has gained or lost its order since the move began."""
    return bool((state.orders[t].capacity > 0) != (state.saved_orders[t].capacity > 0))
