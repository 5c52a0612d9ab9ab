"""The repair of a move: a minimum-cost flow, by successive shortest paths, brings the loads within the capacities.

The nodes are the periods and a sink. The arc from t to u reallocates the demand in t for which that is cheapest. Each
period has an arc to the sink with the period's capacity, which must be saturated if the capacity multiplier is
positive (complementary slackness). These multipliers are the node potentials. The dual value only rises from path to
path, so a repair can stop as soon as it exceeds what the move may cost.
"""

import math

from lotsizer.algorithms.wider.annealing.changes import flip_lot, reallocate, set_capacity, start_order
from lotsizer.algorithms.wider.annealing.lots import allocate_to_cheapest
from lotsizer.algorithms.wider.annealing.state import (
    EARLIER,
    LATER,
    MOST_ARCS,
    NONE,
    State,
    allocation_of,
    cost_with_storage,
    horizon,
    is_open,
    next_order_period,
)
from lotsizer.algorithms.wider.annealing.storage import repair_storage, storage_allows
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import index, inner
from lotsizer.kernels.heaps import pop, push

MOST_EARLIER_LOTS = 5  # before both its period and its window, to which an allocation has arcs
CHECK_INTERVAL = 64  # the iterations of a repair between two checks of the work limit and the alarm


@inner(inline=False)
def repair(state: State, cost_limit: float, alarm: Alarm) -> bool:
    """Make the plan feasible. Return False if that fails, or if the plan would cost more than `cost_limit`."""
    counters = state.counters[0]
    for iteration in range(1, len(state.log)):
        dual_value, is_balanced = _update_excesses(state)
        if dual_value > cost_limit or counters.is_out_of_records:
            return False
        if not iteration % CHECK_INTERVAL and (counters.work > counters.work_limit or rings(alarm)):
            return _fit_capacities_to_loads(state) and counters.cost <= cost_limit
        if counters.has_storage_limit:
            has_succeeded, was_needed = repair_storage(state)
            if not has_succeeded:
                return False
            if was_needed:
                continue
        if is_balanced:
            return bool(counters.cost <= cost_limit)
        end = _shortest_path(state)
        if end:
            _augment(state, end)
        elif not _extend_network(state):
            return False
    return False


@inner()
def _fit_capacities_to_loads(state: State) -> bool:
    """End a repair at once by enlarging each overloaded container mix, and return whether the plan is feasible."""
    is_feasible = True
    for t in range(1, horizon(state) + 1):
        period, order = state.periods[t], state.orders[t]
        if period.load != order.capacity:
            order.capacity_multiplier = 0.0
        if period.load > order.capacity:
            set_capacity(state, t, period.load)
        is_feasible &= period.load <= order.capacity and period.stock <= period.storage
    return is_feasible


@inner(inline=False)
def _update_excesses(state: State) -> tuple[float, bool]:
    """Set each node's excess. Return the dual value, and whether every excess is 0."""
    counters = state.counters[0]
    sink = state.periods[horizon(state) + 1]
    sink.excess = 0
    dual_value = counters.cost
    is_balanced = True
    for t in range(1, horizon(state) + 1):
        period, order = state.periods[t], state.orders[t]
        must_be_full = order.capacity_multiplier > counters.tolerance
        period.sink_flow = order.capacity if must_be_full else min(order.capacity, period.load)
        period.excess = period.load - period.sink_flow
        sink.excess -= period.excess
        overflow = period.stock - period.storage
        dual_value += order.capacity_multiplier * period.excess + order.storage_multiplier * overflow
        is_balanced &= period.excess == 0
    counters.work += 3 * horizon(state)
    return dual_value, is_balanced


@inner(inline=False)
def _list_arcs(state: State, t: int) -> None:
    """List the arcs that leave period t: for each period within reach, the demand that is cheapest to move there."""
    period = state.periods[t]
    last_full = _last_full_storage(state, t) if state.counters[0].has_storage_limit else 0
    arc_count = 0
    work = 0
    p = period.first_allocation
    while p != NONE:
        i = index(state.allocations[index(p)].demand)
        demand = state.demands[i]
        k = index(demand.product)
        present_cost = cost_with_storage(state, i, t)
        earlier_lots = 0
        u = state.lots[k, index(demand.latest)].last_open
        while u >= demand.first_order and earlier_lots < MOST_EARLIER_LOTS:
            earlier_lots += u < min(t, demand.earliest)
            if u != t and (u > last_full or storage_allows(state, i, t, u) > 0):
                cost = cost_with_storage(state, i, u) - present_cost
                target = state.periods[index(u)]
                if target.arc_slot == NONE and arc_count < MOST_ARCS:
                    target.arc_slot = arc_count
                    state.arcs[t, arc_count].target = u
                    state.arcs[t, arc_count].cost = math.inf
                    arc_count += 1
                if target.arc_slot != NONE:
                    arc = state.arcs[t, index(target.arc_slot)]
                    if cost < arc.cost:
                        arc.cost, arc.demand = cost, i
            u = state.lots[k, index(u - 1)].last_open
            work += 1
        p = state.allocations[index(p)].next_in_period
    for n in range(arc_count):
        state.periods[state.arcs[t, n].target].arc_slot = NONE
    period.arc_count = arc_count
    period.has_stale_arcs = False
    state.counters[0].work += work


@inner()
def _last_full_storage(state: State, t: int) -> int:
    """Return the last period before t whose storage is full, or 0."""
    t -= 1
    while t and state.periods[t].stock < state.periods[t].storage:
        t -= 1
    return t


@inner()
def _relax(state: State, heap_size: int, t: int, distance: float, predecessor: int, i: int) -> int:
    """Record a path to node t, whose last arc moves demand i, if it is the shortest so far. Return the heap's size."""
    period = state.periods[index(t)]
    if distance < period.distance:
        period.distance = distance
        period.predecessor = predecessor
        period.predecessor_demand = i
        return push(state.heap, heap_size, distance, t)
    return heap_size


@inner(inline=False)
def _shortest_path(state: State) -> int:
    """Run Dijkstra's algorithm from all nodes with an excess, and return the nearest node with a deficit, or 0."""
    periods, orders = state.periods, state.orders
    sink = horizon(state) + 1
    heap_size = 0
    for t in range(1, sink + 1):
        periods[t].distance = math.inf
        periods[t].is_scanned = False
        if periods[t].excess > 0:
            heap_size = _relax(state, heap_size, t, 0.0, NONE, NONE)
    while heap_size:
        distance, t, heap_size = pop(state.heap, heap_size)
        period = periods[t]
        if period.is_scanned:
            continue
        if period.excess < 0:
            return t
        period.is_scanned = True
        state.counters[0].work += 10 + period.arc_count
        if t == sink:
            for u in range(1, sink):
                if periods[u].sink_flow:
                    heap_size = _relax(state, heap_size, u, distance + orders[u].capacity_multiplier, t, NONE)
            continue
        if period.sink_flow < orders[t].capacity:
            heap_size = _relax(state, heap_size, sink, distance, t, NONE)
            if periods[sink].excess < 0:
                return sink
        if period.has_stale_arcs:
            _list_arcs(state, t)
        for n in range(period.arc_count):
            arc = state.arcs[t, n]
            reduced_cost = max(0.0, arc.cost + orders[arc.target].capacity_multiplier - orders[t].capacity_multiplier)
            heap_size = _relax(state, heap_size, arc.target, distance + reduced_cost, t, arc.demand)
    return 0


@inner(inline=False)
def _augment(state: State, end: int) -> None:
    """Update the capacity multipliers by the distances, and send as much as possible along the path to `end`."""
    periods = state.periods
    sink = horizon(state) + 1
    units = _bottleneck(state, end)
    if not units:
        return
    path_length = periods[end].distance
    to_sink = min(periods[sink].distance, path_length)
    for t in range(1, sink):
        order = state.orders[t]
        if order.capacity:
            to_period = min(periods[t].distance, path_length)
            order.capacity_multiplier = max(0.0, order.capacity_multiplier + to_sink - to_period)
    u = end
    while periods[u].predecessor != NONE:
        t = periods[u].predecessor
        if sink not in (t, u):
            reallocate(state, periods[u].predecessor_demand, t, u, units)
        u = t


@inner()
def _bottleneck(state: State, end: int) -> int:
    """Return the most units that the shortest path to `end` can carry."""
    periods = state.periods
    sink = horizon(state) + 1
    units = -periods[end].excess
    u = end
    while periods[u].predecessor != NONE:
        t = periods[u].predecessor
        if t == sink:
            units = min(units, periods[u].sink_flow)
        elif u == sink:
            units = min(units, state.orders[t].capacity - periods[t].sink_flow)
        else:
            units = min(units, _movable_units(state, periods[u].predecessor_demand, t, u))
        u = t
    return int(min(units, periods[u].excess))


@inner()
def _movable_units(state: State, i: int, t: int, u: int) -> int:
    """Return the most units of demand i that the arc from t to u can move. If that is none, mark t's arcs as stale."""
    units = state.allocations[allocation_of(state, i, t)].units if is_open(state, state.demands[i].product, u) else 0
    if state.counters[0].has_storage_limit:
        units = min(units, storage_allows(state, i, t, u))
    state.periods[t].has_stale_arcs |= not units
    return int(units)


@inner()
def _extend_network(state: State) -> bool:
    """Add a lot, capacity or an order, since no path leads out of the scanned periods. Return False if none can be."""
    lacks_a_container = False
    for t in range(1, horizon(state) + 1):
        lacks_a_container |= state.periods[t].excess > state.periods[t].largest_container
    if not (
        (lacks_a_container and _add_capacity(state)) or _add_lot(state) or _add_capacity(state) or _add_order(state)
    ):
        return False
    for t in range(1, horizon(state) + 1):
        state.periods[t].has_stale_arcs |= state.periods[t].is_scanned
    return True


@inner(inline=False)
def _add_lot(state: State) -> bool:
    """Open the lot that most cheaply lets an allocation move from a scanned period to an unscanned order next to it.

    Return False if there is no such lot.
    """
    best_cost, best_product, best_period = math.inf, NONE, 0
    for t in range(1, horizon(state) + 1):
        if not state.periods[t].is_scanned:
            continue
        for direction in (EARLIER, LATER):
            u = next_order_period(state, t, direction)
            if not u or state.periods[u].is_scanned:
                continue
            p = state.periods[t].first_allocation
            while p != NONE:
                allocation = state.allocations[p]
                i = allocation.demand
                k = state.demands[i].product
                state.counters[0].work += 3
                if state.demands[i].first_order <= u <= state.demands[i].latest and not is_open(state, k, u):
                    setup_per_unit = state.lots[k, u].setup_cost / allocation.units
                    cost = cost_with_storage(state, i, u) - cost_with_storage(state, i, t) + setup_per_unit
                    if cost < best_cost and storage_allows(state, i, t, u):
                        best_cost, best_product, best_period = cost, k, u
                p = allocation.next_in_period
    if best_product == NONE:
        return False
    flip_lot(state, best_product, best_period)
    return allocate_to_cheapest(state, best_product, best_period, best_period)  # so that no reduced cost is negative


@inner()
def _add_capacity(state: State) -> bool:
    """Enlarge the container mix of an overloaded period, or else of any scanned one. Return False if none can grow."""
    for least_excess in (1, 0):
        for t in range(horizon(state), 0, -1):
            period = state.periods[t]
            capacity = state.orders[t].capacity
            if period.is_scanned and capacity and period.excess >= least_excess:
                set_capacity(state, t, max(capacity + 1, period.load))
                if state.orders[t].capacity > capacity:
                    return True
    return False


@inner()
def _add_order(state: State) -> bool:
    """Add an order as near to a scanned period as containers are available. Return False if there is no such place."""
    for direction in (EARLIER, LATER):
        for t in range(horizon(state), 0, -1):
            u = t + direction
            while state.periods[t].is_scanned and 1 <= u <= horizon(state) and not state.orders[u].capacity:
                if start_order(state, u, 1):
                    for k in range(len(state.products)):
                        if is_open(state, k, u):
                            allocate_to_cheapest(state, k, u, u)
                    return True
                u += direction
    return False
