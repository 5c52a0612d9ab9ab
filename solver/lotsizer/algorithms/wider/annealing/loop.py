"""The kernels that Python calls, in this order: `set_plan`, `prepare`, and `anneal`, which is the annealing loop."""

import math
from typing import NamedTuple

from lotsizer.algorithms.wider.annealing.changes import (
    add_units,
    begin_move,
    flip_lot_unlogged,
    mark_stale_for_lot,
    set_capacity,
    undo_move,
)
from lotsizer.algorithms.wider.annealing.construction import construct
from lotsizer.algorithms.wider.annealing.flows import repair
from lotsizer.algorithms.wider.annealing.lots import allocate_to_cheapest
from lotsizer.algorithms.wider.annealing.moves import REJECTED, container_move, joint_move, lot_move, replanning_move
from lotsizer.algorithms.wider.annealing.state import NONE, State, horizon, is_open
from lotsizer.kernels.clock import Alarm, now, rings
from lotsizer.kernels.compiled import Records, inner, kernel
from lotsizer.kernels.cooling import Schedule, share_done, temperature_at
from lotsizer.kernels.random_numbers import one_in, uniform
from lotsizer.problem.tables import Floats, Ints

LOT_TEMPERATURE_FACTOR = 3.0  # by which the relative temperature is higher for moves of lots alone
LOT_WORK_SHARE = 0.4  # of the work, for moves of lots alone
REPLAN_ONE_IN = 200  # of the moves of lots alone, one in this many plans a product afresh
JOINT_PROBABILITY = 0.35  # that any other move is a joint move, and not a container move
BATCH_WORK = 3000  # between two updates of the temperature, each of which reads the clock
LEAST_IMPROVEMENT = 1e-12  # the share of its cost by which a plan must beat the best one
COPY_INTERVAL = 4  # the least work between two copies of the best plan, for each allocation record


class Start(NamedTuple):
    """Where the container mixes and the lots of an annealing come from."""

    is_fresh: bool  # if not, they are the state's own, and the other fields are unused
    capacities: Ints  # by period, about what its containers should hold
    storage_multipliers: Floats  # by period, with which the construction begins
    sweeps: int  # over all products, in the construction


@kernel()
def set_plan(state: State, rows: Ints, periods: Ints, units: Ints) -> None:
    """Fill an empty state with these allocations, and with the container mixes and the lots that they need."""
    for n in range(len(rows)):
        add_units(state, rows[n], periods[n], units[n])
    for t in range(1, horizon(state) + 1):
        set_capacity(state, t, state.periods[t].load)
        for k in range(len(state.products)):
            if state.lots[k, t].units or (state.periods[t].load and not state.products[k].has_setup_cost):
                flip_lot_unlogged(state, k, t)


@kernel()
def prepare(state: State, start: Start, alarm: Alarm) -> bool:
    """Find the best allocations and their multipliers, and return whether that succeeded.

    After a fresh start has failed, the state is of no further use. Any other failure leaves its plan as it was.
    """
    threshold = _propose_fresh_start(state, start, alarm) if start.is_fresh else _propose_reallocation(state)
    if not _accept_or_undo(state, threshold, alarm):
        return False
    for t in range(1, horizon(state) + 1):
        for k in range(len(state.products)):
            _close_if_unused(state, k, t)
    return True


@inner()
def _propose_fresh_start(state: State, start: Start, alarm: Alarm) -> float:
    """Construct a fresh start as a move, and return its acceptance threshold, which allows any cost."""
    has_succeeded = construct(state, start.capacities, start.storage_multipliers, start.sweeps, alarm)
    begin_move(state)
    for k in range(len(state.products)):
        has_succeeded = has_succeeded and allocate_to_cheapest(state, k, 1, horizon(state))
        state.counters[0].log_length = 0  # there is no plan to go back to
    return math.inf if has_succeeded else REJECTED


@inner()
def _propose_reallocation(state: State) -> float:
    """Allocate all demands anew as a move, and return its acceptance threshold, which allows no rise in cost."""
    begin_move(state)
    for k in range(len(state.products)):
        if not allocate_to_cheapest(state, k, 1, horizon(state)):
            return REJECTED
    return 0.0


@kernel()
def anneal(state: State, schedule: Schedule, best: Records) -> None:
    """Follow a cooling schedule, and leave the allocations of the best plan in `best`.

    The cooling schedule gives a relative temperature. A move of lots alone scales it by the product's set-up cost, and
    any other move by the mean fixed cost of the orders at the start.
    """
    counters, alarm = state.counters[0], schedule.alarm
    counters.work_limit = schedule.work
    fixed_cost = 0.0
    order_count = 0
    for t in range(1, horizon(state) + 1):
        fixed_cost += state.orders[t].fixed_cost
        order_count += state.orders[t].capacity > 0
    has_setup_costs = False
    for k in range(len(state.products)):
        has_setup_costs |= state.products[k].has_setup_cost > 0

    best_cost = _copy_plan(state, best)
    work_at_copy = counters.work
    work_on_lots = 0
    began = now(alarm.timespec)
    while order_count and not rings(alarm):
        done = share_done(schedule, counters.work, began)
        if done >= 1:
            break
        relative_temperature = temperature_at(schedule, done)
        lot_temperature = LOT_TEMPERATURE_FACTOR * relative_temperature
        temperature = relative_temperature * fixed_cost / order_count
        batch_start = counters.work
        is_lot_batch = has_setup_costs and work_on_lots < LOT_WORK_SHARE * batch_start
        while counters.work < batch_start + BATCH_WORK:
            if is_lot_batch and one_in(state.random, REPLAN_ONE_IN):
                threshold = replanning_move(state, lot_temperature)
            elif is_lot_batch:
                threshold = lot_move(state, lot_temperature)
            elif has_setup_costs and uniform(state.random) < JOINT_PROBABILITY:
                threshold = joint_move(state, temperature)
            else:
                threshold = container_move(state, temperature)
            is_accepted = counters.is_in_move and _accept_or_undo(state, threshold, alarm)
            is_best = is_accepted and counters.cost < best_cost * (1 - LEAST_IMPROVEMENT)
            if is_best and counters.work > work_at_copy + COPY_INTERVAL * len(best):
                best_cost = _copy_plan(state, best)
                work_at_copy = counters.work
        if is_lot_batch:
            work_on_lots += counters.work - batch_start
    if counters.cost < best_cost:
        _copy_plan(state, best)


@inner()
def _accept_or_undo(state: State, threshold: float, alarm: Alarm) -> bool:
    """Repair the move, and accept it if the cost has risen by at most the threshold. Return whether it was accepted.

    An accepted move gives up the lots and the containers that it leaves unused. Any other move is undone.
    """
    counters = state.counters[0]
    counters.is_in_move = False
    if threshold == REJECTED or not repair(state, counters.saved_cost + threshold, alarm):
        undo_move(state)
        return False
    for n in range(counters.log_length):
        change = state.log[n]
        if change.demand == NONE:
            _close_if_unused(state, change.source, change.target)
        elif change.source:
            _close_if_unused(state, state.demands[change.demand].product, change.source)
    for t in range(1, horizon(state) + 1):
        period, order = state.periods[t], state.orders[t]
        if period.load < order.capacity and (
            period.load != period.trimmed_load or order.capacity != state.saved_orders[t].capacity
        ):
            _trim_capacity(state, t)
    return True


@inner(inline=False)
def _close_if_unused(state: State, k: int, t: int) -> None:
    """Close an open lot that has no units, unless it costs nothing and lies in an order period."""
    is_unused = is_open(state, k, t) and not state.lots[k, t].units
    if is_unused and (state.products[k].has_setup_cost or not state.orders[t].capacity):
        flip_lot_unlogged(state, k, t)
        mark_stale_for_lot(state, k, t)


@inner()
def _trim_capacity(state: State, t: int) -> None:
    """Give period t the container mix for just its load, if that is cheaper. Without a load, it loses its order."""
    period, order = state.periods[t], state.orders[t]
    counters = state.counters[0]
    old_capacity = order.capacity
    old_fixed_cost = order.fixed_cost
    old_cost = counters.cost
    period.trimmed_load = period.load
    set_capacity(state, t, period.load)
    if not order.capacity:
        for k in range(len(state.products)):
            _close_if_unused(state, k, t)
    elif order.fixed_cost >= old_fixed_cost:
        order.capacity = old_capacity
        order.fixed_cost = old_fixed_cost
        counters.cost = old_cost


@inner(inline=False)
def _copy_plan(state: State, best: Records) -> float:
    """Copy the present allocations to `best`, and return their plan's cost."""
    for p in range(len(best)):
        best[p] = state.allocations[p]
    state.counters[0].work += len(best) // 2
    return float(state.counters[0].cost)
