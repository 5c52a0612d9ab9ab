"""The kernels that Python calls: a fresh start, and the loop of the simulated annealing."""

import math
from typing import NamedTuple

from lotsizer.algorithms.wider.decomposition.moves import ejection_move, mix_move, reinsertion_move
from lotsizer.algorithms.wider.decomposition.repair import (
    LOW_PENALTY,
    free_vehicles,
    make_containers_divisible,
    repair,
    set_penalties,
    sweep_all,
    use_spare_capacity,
)
from lotsizer.algorithms.wider.decomposition.state import (
    State,
    begin_move,
    choose_mix,
    total_cost,
    total_overload,
    undo_move,
)
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, VEHICLES, has_vehicles, horizon
from lotsizer.kernels.clock import Alarm, now, rings
from lotsizer.kernels.compiled import inner, kernel
from lotsizer.kernels.cooling import Schedule, acceptance_threshold, share_done, temperature_at
from lotsizer.kernels.random_numbers import uniform, uniform_int
from lotsizer.problem.tables import Ints

# A fresh start is repaired in stages.
SWEEPS_PER_STAGE = 2
FIRST_PLAN_STAGES = 20  # the most while the search has no plan
RESTART_STAGES = 3  # the most once it has one
FULL_SWEEP_STAGES = 2  # so many of the first stages end with a sweep of all products

# The shares of the work for mix moves. The rest goes to reinsertion and ejection moves.
CONTAINER_MOVE_SHARE = 0.4
VEHICLE_MOVE_SHARE = 0.2
# A move is given up once it exceeds its acceptance threshold by this share of a mean order's or departure's fixed cost.
MIX_MARGIN = 0.1
EJECTION_MARGIN = 0.025
MOST_NOISE = 0.5  # the widest perturbation of a set-up cost, as a share of a mean order's fixed cost per product
RELATIVE_TOLERANCE = 1e-12  # the share of the cost that counts as rounding


class FreshStart(NamedTuple):
    """How all products are to be planned anew."""

    capacities: Ints  # by period, about what its containers should hold
    is_divisible: bool  # if so, the capacities only say which periods are order periods
    is_first: bool  # if so, there is no plan yet, and goods may leave in any period


class Quantities(NamedTuple):
    """A plan's units by product and period."""

    ordered: Ints
    sent: Ints


@kernel()
def start_afresh(state: State, start: FreshStart, alarm: Alarm) -> bool:
    """Plan all products anew, and return whether the new plan is kept. It may have overloads.

    It is kept if every product has a plan, and if it is the first or costs less than the present one.
    """
    cost_before = total_cost(state)
    begin_move(state, 1, horizon(state.tables))
    _round_to_containers(state, start.capacities)
    free_vehicles(state, start.is_first)
    set_penalties(state, LOW_PENALTY)
    if start.is_divisible:
        make_containers_divisible(state)
    has_plan = sweep_all(state)
    for n in range(FIRST_PLAN_STAGES if start.is_first else RESTART_STAGES):
        if has_plan and not rings(alarm) and total_overload(state):
            has_plan = repair(state, SWEEPS_PER_STAGE, math.inf) and (n >= FULL_SWEEP_STAGES or sweep_all(state))
    has_plan = has_plan and use_spare_capacity(state)
    if has_plan and (start.is_first or total_cost(state) < cost_before):
        return True
    undo_move(state)
    return False


@inner()
def _round_to_containers(state: State, capacities: Ints) -> None:
    """Choose container mixes near these capacities. Each order period makes up for the rounding of those before it."""
    missing = 0  # the capacity that was wanted so far, less that of the mixes
    for t in range(1, horizon(state.tables) + 1):
        missing += capacities[t]
        if capacities[t]:
            choose_mix(state, CONTAINERS, t, missing)
            surplus = state.resources[CONTAINERS, t].capacity - missing
            choose_mix(state, CONTAINERS, t, max(1, missing - surplus))  # a smaller mix, if that comes as near
        else:
            choose_mix(state, CONTAINERS, t, 0)
        missing -= state.resources[CONTAINERS, t].capacity


@kernel()
def anneal(state: State, schedule: Schedule, best: Quantities) -> float:
    """Follow a cooling schedule, write the best plan to `best`, and return its cost, or infinity if it has overloads.

    A move of vehicles scales the relative temperature by the mean fixed cost of the departures at the start. Any other
    move scales it by that of the orders.
    """
    work = state.tables.work
    order_cost = _mean_order_cost(state)
    departure_cost = _mean_fixed_cost(state, VEHICLES, 0.0) if has_vehicles(state.tables) else 0.0
    cost = best_cost = total_cost(state)
    is_feasible = _copy_plan(state, best)
    began = now(schedule.alarm.timespec)
    first_work = work[0]
    container_work = 0
    vehicle_work = 0
    while not rings(schedule.alarm):
        spent = work[0] - first_work
        done = share_done(schedule, spent, began)
        if done >= 1:
            break
        relative_threshold = acceptance_threshold(state.random, temperature_at(schedule, done))
        if container_work < CONTAINER_MOVE_SHARE * spent:
            threshold = relative_threshold * order_cost
            is_candidate = mix_move(state, CONTAINERS, cost + threshold + MIX_MARGIN * order_cost)
            container_work += work[0] - first_work - spent
        elif has_vehicles(state.tables) and vehicle_work < VEHICLE_MOVE_SHARE * spent:
            threshold = relative_threshold * departure_cost
            is_candidate = mix_move(state, VEHICLES, cost + threshold + MIX_MARGIN * departure_cost)
            vehicle_work += work[0] - first_work - spent
        else:
            product_count = len(state.tables.products)
            threshold = relative_threshold * order_cost / math.sqrt(product_count)  # as only a few products change
            noise = order_cost / product_count * uniform(state.random) ** 2 * MOST_NOISE
            if uniform_int(state.random, 2):
                is_candidate = reinsertion_move(state, noise)
            else:
                is_candidate = ejection_move(state, noise, cost + threshold + EJECTION_MARGIN * order_cost)
        new_cost = total_cost(state) if is_candidate else math.inf
        if new_cost <= cost + threshold:
            cost = new_cost
            if cost < best_cost * (1 - RELATIVE_TOLERANCE):
                best_cost = cost
                is_feasible = _copy_plan(state, best)
        else:
            undo_move(state)
    return best_cost if is_feasible else math.inf


@inner()
def _mean_order_cost(state: State) -> float:
    """Return about what an order of the present plan costs in containers and in all set-ups."""
    product_setups = 0.0
    for k in range(len(state.tables.products)):
        for lot in state.tables.lots[k]:
            product_setups += lot.setup_cost * (lot.units > 0)
    return _mean_fixed_cost(state, CONTAINERS, product_setups)


@inner()
def _mean_fixed_cost(state: State, r: int, further_cost: float) -> float:
    """Return a resource's fixed costs and `further_cost`, divided by one more than the periods that have a mix."""
    periods = 1
    fixed_cost = further_cost
    for resource in state.resources[r]:
        periods += resource.capacity > 0
        fixed_cost += resource.fixed_cost
    return fixed_cost / periods


@inner(inline=False)
def _copy_plan(state: State, best: Quantities) -> bool:
    """Write the present plan to `best`, and return whether it is free of overloads."""
    lots = state.tables.lots
    for k in range(lots.shape[0]):
        for t in range(lots.shape[1]):
            best.ordered[k, t] = lots[k, t].units
            best.sent[k, t] = lots[k, t].sent
    state.tables.work[0] += lots.size // 4
    return total_overload(state) == 0
