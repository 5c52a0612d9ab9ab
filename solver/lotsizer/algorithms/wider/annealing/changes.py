"""The elementary changes of the state, and how a move is undone.

`begin_move` saves the orders and the multipliers. `reallocate` and `flip_lot` write to the undo log. `undo_move`
restores the former, and goes back through the latter.
"""

from lotsizer.algorithms.wider.annealing.state import (
    EARLIER,
    LATER,
    LOOK_BACK,
    NONE,
    State,
    allocation_of,
    departure_of,
    horizon,
    is_open,
)
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.container_mixes import cheapest_mix

STALE_RANGE = LOOK_BACK // 2  # how far a change makes arcs stale, in order periods or in demands beyond it


@inner(inline=False)
def add_units(state: State, i: int, t: int, units: int) -> None:
    """Add a signed number of units to the allocation of demand i in t, without logging it."""
    demand = state.demands[i]
    period = state.periods[t]
    counters = state.counters[0]
    p = allocation_of(state, i, t)
    if p == NONE:
        p = _new_allocation(state, i, t)
    allocation = state.allocations[p]
    lot = state.lots[demand.product, t]
    departure = departure_of(state, i, t)
    allocation.units += units
    period.load += units
    lot.units += units
    counters.cost += units * (lot.net_unit_cost + state.lots[demand.product, departure].cumulative_holding)
    counters.work += 8
    if counters.has_storage_limit:
        for u in range(max(t, 1), departure):
            state.periods[u].stock += units
    if not allocation.units:
        _remove_allocation(state, p)


@inner()
def _new_allocation(state: State, i: int, t: int) -> int:
    """Put an unused record at the head of the lists of demand i and of period t, and return it."""
    demand = state.demands[i]
    period = state.periods[t]
    p = state.counters[0].first_unused
    allocation = state.allocations[p]
    state.counters[0].first_unused = allocation.next_in_period
    allocation.demand = i
    allocation.period = t
    allocation.next_of_demand = demand.first_allocation
    allocation.next_in_period = period.first_allocation
    allocation.previous_in_period = NONE
    if period.first_allocation != NONE:
        state.allocations[period.first_allocation].previous_in_period = p
    demand.first_allocation = p
    period.first_allocation = p
    period.has_stale_arcs = True
    return int(p)


@inner()
def _remove_allocation(state: State, p: int) -> None:
    """Take an empty allocation out of its demand's and its period's list, and add it to the unused records."""
    allocations = state.allocations
    allocation = allocations[p]
    demand = state.demands[allocation.demand]
    period = state.periods[allocation.period]
    if demand.first_allocation == p:
        demand.first_allocation = allocation.next_of_demand
    else:
        previous = demand.first_allocation
        while allocations[previous].next_of_demand != p:
            previous = allocations[previous].next_of_demand
        allocations[previous].next_of_demand = allocation.next_of_demand
    if allocation.previous_in_period == NONE:
        period.first_allocation = allocation.next_in_period
    else:
        allocations[allocation.previous_in_period].next_in_period = allocation.next_in_period
    if allocation.next_in_period != NONE:
        allocations[allocation.next_in_period].previous_in_period = allocation.previous_in_period
    allocation.next_in_period = state.counters[0].first_unused
    state.counters[0].first_unused = p
    for n in range(period.arc_count):
        period.has_stale_arcs |= state.arcs[allocation.period, n].demand == allocation.demand


@inner()
def _try_to_log(state: State, i: int, source: int, target: int, units: int) -> bool:
    """Log a change. Return False if the records have run out, after which the move changes nothing more and fails."""
    counters = state.counters[0]
    counters.is_out_of_records |= (
        counters.log_length == len(state.log) or counters.first_unused >= len(state.allocations) - 1
    )
    if counters.is_out_of_records:
        return False
    change = state.log[counters.log_length]
    change.demand = i
    change.source = source
    change.target = target
    change.units = units
    counters.log_length += 1
    return True


@inner(inline=False)
def reallocate(state: State, i: int, source: int, target: int, units: int) -> None:
    """Order some units of demand i in the period `target` instead of `source`."""
    if _try_to_log(state, i, source, target, units):
        add_units(state, i, source, -units)
        add_units(state, i, target, units)


@inner(inline=False)
def flip_lot(state: State, k: int, t: int) -> None:
    """Open the lot of product k in t if it is closed, and close it if it is open. Its allocations stay as they are."""
    if _try_to_log(state, NONE, k, t, 0):
        flip_lot_unlogged(state, k, t)
        mark_stale_for_lot(state, k, t)


@inner(inline=False)
def flip_lot_unlogged(state: State, k: int, t: int) -> None:
    """Open or close a lot, without logging it or marking any arcs as stale."""
    lots = state.lots
    was_open = is_open(state, k, t)
    old = lots[k, t].last_open
    new = lots[k, t - 1].last_open if was_open else t
    state.counters[0].cost += -lots[k, t].setup_cost if was_open else lots[k, t].setup_cost
    while t <= horizon(state) and lots[k, t].last_open == old:
        lots[k, t].last_open = new
        t += 1


@inner(inline=False)
def set_capacity(state: State, t: int, load: int) -> None:
    """Give period t the cheapest container mix that holds a load, or all its containers if none does."""
    order = state.orders[t]
    capacity, fixed_cost = cheapest_mix(state.container_types, t, load)
    fixed_cost += state.periods[t].setup_cost if capacity else 0.0
    state.counters[0].cost += fixed_cost - order.fixed_cost
    state.counters[0].work += 30
    order.capacity = capacity
    order.fixed_cost = fixed_cost


@inner(inline=False)
def start_order(state: State, t: int, load: int) -> bool:
    """Make t an order period, and open the lots that have no set-up cost. Return False if it has no containers."""
    set_capacity(state, t, load)
    if not state.orders[t].capacity:
        return False
    for k in range(len(state.products)):
        if not (state.products[k].has_setup_cost or is_open(state, k, t)):
            flip_lot(state, k, t)
    return True


@inner(inline=False)
def set_storage_multiplier(state: State, t: int, multiplier: float) -> None:
    """Set the storage multiplier of period t, and update the sums of the later periods."""
    increase = multiplier - state.orders[t].storage_multiplier
    if increase:
        state.orders[t].storage_multiplier = multiplier
        for u in range(t + 1, horizon(state) + 1):
            state.orders[u].earlier_storage_multipliers += increase
        mark_stale_around(state, t)


@inner(inline=False)
def mark_stale_for_lot(state: State, k: int, t: int) -> None:
    """Mark the arcs as stale in the periods whose allocations of product k may have an arc to t."""
    demands_beyond = 0  # that have a later open lot by the start of their window
    for i in range(state.lots[k, t].first_due, state.products[k].demands_end):
        demand = state.demands[i]
        p = demand.first_allocation
        while p != NONE:
            state.periods[state.allocations[p].period].has_stale_arcs = True
            p = state.allocations[p].next_of_demand
        demands_beyond += demand.earliest > t and state.lots[k, demand.earliest].last_open > t
        if demands_beyond > STALE_RANGE:
            break


@inner(inline=False)
def mark_stale_around(state: State, t: int) -> None:
    """Mark the arcs as stale in the periods on both sides of the end of period t."""
    for direction in (EARLIER, LATER):
        u = t if direction == EARLIER else t + 1
        orders_left = STALE_RANGE
        while 1 <= u <= horizon(state) and orders_left:
            state.periods[u].has_stale_arcs = True
            orders_left -= state.orders[u].capacity > 0
            u += direction


@inner(inline=False)
def begin_move(state: State) -> None:
    """Empty the undo log, and save the cost, the orders and the multipliers."""
    counters = state.counters[0]
    counters.log_length = 0
    counters.is_out_of_records = False
    counters.is_in_move = True
    counters.saved_cost = counters.cost
    counters.work += 2 * horizon(state)
    for t in range(horizon(state) + 1):
        state.saved_orders[t] = state.orders[t]
        state.periods[t].is_refilled = False


@inner(inline=False)
def undo_move(state: State) -> None:
    """Take back every change since `begin_move`."""
    counters = state.counters[0]
    for n in range(counters.log_length - 1, -1, -1):
        change = state.log[n]
        if change.demand == NONE:
            k, t = change.source, change.target
            flip_lot_unlogged(state, k, t)
            mark_stale_for_lot(state, k, t)
        else:
            add_units(state, change.demand, change.target, -change.units)
            add_units(state, change.demand, change.source, change.units)
    for t in range(horizon(state) + 1):
        if state.orders[t].storage_multiplier != state.saved_orders[t].storage_multiplier:
            mark_stale_around(state, t)
        state.orders[t] = state.saved_orders[t]
    counters.cost = counters.saved_cost
    counters.log_length = 0
