"""Evaluate the Lagrangian dual function and a subgradient, and run the volume algorithm on them."""

import math

from lotsizer.algorithms.wider.relaxation.knapsack import cutoff_of, list_items, load_items, load_units, unit_profit
from lotsizer.algorithms.wider.relaxation.mix_choice import choose_mix
from lotsizer.algorithms.wider.relaxation.multipliers import INBOUND
from lotsizer.algorithms.wider.relaxation.path import cheapest_path
from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.algorithms.wider.relaxation.subproblem import LagrangianSubproblem
from lotsizer.algorithms.wider.relaxation.volume import average_solution, move_multipliers
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import Record, inner, kernel
from lotsizer.kernels.heaps import pop, push

ROUNDING_ALLOWANCE = 1e-13  # the share of the size of its terms by which the bound is lowered
PATH_DEPTH_GROWTH = 3  # of the cutoff's depth, in a period where the cheapest path takes an underfilled mix


@kernel()
def improve_bound(
    subproblem: LagrangianSubproblem, inbound: Side, outbound: Side, upper: float, work: float, alarm: Alarm
) -> bool:
    """Raise the bound for about this much work, given a plan that costs `upper`. Return whether it can still rise."""
    counters = subproblem.counters
    end = counters[0].work + work
    while counters[0].work < end and not rings(alarm):
        value = _evaluate(subproblem, inbound, outbound, upper)
        can_rise = move_multipliers(subproblem.multipliers.flat, counters, value, upper)
        average_solution(inbound, counters)
        average_solution(outbound, counters)
        if not can_rise:
            return False
    return True


@inner(inline=False)
def _evaluate(subproblem: LagrangianSubproblem, inbound: Side, outbound: Side, upper: float) -> float:
    """Return the dual function at the multipliers' values, less the rounding allowance, and set the subgradient."""
    value, magnitude = _prepare_periods(subproblem)
    value, magnitude = _prepare_demands(subproblem, value, magnitude)
    value -= _load_initial_stock(subproblem, inbound)
    net_cost = 0.0  # the sum of all periods' least
    for side in (inbound, outbound):
        for t in range(1, len(side.periods)):
            count = choose_mix(subproblem, side, t)
            if not side.has_path:
                load_items(subproblem, side, t, count)
        net_cost += _least_net_cost(side)
    for side in (inbound, outbound):
        if side.has_path:
            net_cost -= _least_net_cost(side)  # which may change, as the path lowers cutoffs
            value += _load_cheapest_path(subproblem, side, upper - value - net_cost)
            net_cost += _least_net_cost(side)
    value += net_cost
    magnitude -= net_cost
    _complete_subgradient(subproblem, inbound)
    return float(value - ROUNDING_ALLOWANCE * (magnitude + abs(value)))


@inner()
def _prepare_periods(subproblem: LagrangianSubproblem) -> tuple[float, float]:
    """Set the periods' sums of multipliers, and clear what the loads add to.

    Returns the surplus's cost plus Σ ν_t − Σ σ_t · storage_t, and the size of the terms in those two sums.
    """
    multipliers, stocks = subproblem.multipliers, subproblem.stocks
    value = subproblem.surplus_cost
    for t in range(len(multipliers.storage)):
        storage_multiplier = multipliers.storage[t].value
        value -= storage_multiplier * stocks[t].storage
        stocks[t + 1].storage_multipliers_before = stocks[t].storage_multipliers_before + storage_multiplier
        stocks[t].cover_multipliers = 0.0
        stocks[t].early_change = 0.0
        multipliers.early_load[t].subgradient = 0.0
    magnitude = subproblem.surplus_cost - value
    for t in range(len(multipliers.cover)):
        cover_multiplier = multipliers.cover[t].value
        value += cover_multiplier
        magnitude += cover_multiplier
        for u in range(t + 1, stocks[t].cover_end + 1):
            stocks[u].cover_multipliers += cover_multiplier
    return value, magnitude


@inner()
def _prepare_demands(subproblem: LagrangianSubproblem, value: float, magnitude: float) -> tuple[float, float]:
    """Set the demands' waiting costs and profit bounds, and start their subgradient with nothing loaded.

    Returns `value` plus Σ d_i · (v_i + π_i), and `magnitude` plus the size of the terms that the demands bring.
    """
    multipliers, lots = subproblem.multipliers, subproblem.lots
    for k in range(len(lots)):
        profit_bound = -math.inf
        for i in range(lots[k, lots.shape[1] - 1].first_due - 1, lots[k, 0].first_due - 1, -1):
            demand = subproblem.demands[i]
            least_waiting_cost = _prepare_window(subproblem, demand) if subproblem.has_departures else 0.0
            holding_cost = lots[k, demand.earliest].holding_before
            holding_cost += subproblem.stocks[demand.earliest].storage_multipliers_before
            profit_bound = max(profit_bound, multipliers.demand[INBOUND, i].value - least_waiting_cost - holding_cost)
            demand.profit_bound = profit_bound
            for row in range(len(multipliers.demand)):
                multiplier = multipliers.demand[row, i]
                multiplier.subgradient = demand.units
                value += multiplier.value * demand.units
                magnitude += (abs(multiplier.value) + holding_cost - least_waiting_cost) * demand.units
    subproblem.counters[0].work += 2 * len(subproblem.demands) + 2 * len(subproblem.window_periods)
    return value, magnitude


@inner()
def _prepare_window(subproblem: LagrangianSubproblem, demand: Record) -> float:
    """Set the demand's waiting costs R_i(t), clear its net arrivals, and return the least of those costs."""
    multipliers, lots = subproblem.multipliers, subproblem.lots
    waiting_cost = least_waiting_cost = 0.0
    for t in range(demand.latest, demand.earliest - 1, -1):
        n = demand.first_window_period + t - demand.earliest
        if t < demand.latest:
            holding_cost = lots[demand.product, t + 1].holding_before - lots[demand.product, t].holding_before
            waiting_cost += holding_cost + multipliers.storage[t].value - multipliers.precedence[n].value
        subproblem.window_periods[n].waiting_cost = waiting_cost
        subproblem.window_periods[n].net_arrivals = 0.0
        least_waiting_cost = min(least_waiting_cost, waiting_cost)
    return least_waiting_cost


@inner()
def _load_initial_stock(subproblem: LagrangianSubproblem, inbound: Side) -> float:
    """Give each product's initial stock to the demands with the highest profits, and return the total profit."""
    lots = subproblem.lots
    profit = 0.0
    for k in range(len(lots)):
        left = subproblem.initial_stock[k]
        if not left:
            continue
        heap_size = 0
        for i in range(lots[k, 0].first_due, lots[k, lots.shape[1] - 1].first_due):
            heap_size = push(subproblem.heap, heap_size, -unit_profit(subproblem, inbound, i, 0), i)
        subproblem.counters[0].work += 3 * heap_size
        while left:
            key, i, heap_size = pop(subproblem.heap, heap_size)
            units = min(left, subproblem.demands[i].units)
            load_units(subproblem, inbound, i, 0, float(units))
            profit += -key * units
            left -= units
    return profit


@inner()
def _least_net_cost(side: Side) -> float:
    """Return the sum of the periods' least net costs."""
    total = 0.0
    for t in range(1, len(side.periods)):
        total += side.periods[t].least_net_cost
    return total


@inner(inline=False)
def _load_cheapest_path(subproblem: LagrangianSubproblem, side: Side, ceiling: float) -> float:
    """Load the mixes of the cheapest path, and return what it costs beyond the periods' least net costs.

    The search for it stops at a net cost of `ceiling`. It is repeated at lower cutoffs until the path's net costs are
    exact.
    """
    path_cost = 0.0
    is_exact = False
    while not is_exact:
        path_cost = cheapest_path(side, subproblem.counters, max(0.0, ceiling - _least_net_cost(side)))
        is_exact = True
        for t in range(1, len(side.periods)):
            period = side.periods[t]
            if side.mixes[t, period.path_mix].capacity > period.listed_units and cutoff_of(side, t) > 0:
                is_exact = False
                period.cutoff_depth *= PATH_DEPTH_GROWTH
                choose_mix(subproblem, side, t)
    for t in range(1, len(side.periods)):
        period = side.periods[t]
        period.capacity = side.mixes[t, period.path_mix].capacity
        if period.capacity:
            load_items(subproblem, side, t, list_items(subproblem, side, t))
    return path_cost


@inner()
def _complete_subgradient(subproblem: LagrangianSubproblem, inbound: Side) -> None:
    """Set the subgradient of the storage, cover and precedence multipliers, once all units are loaded."""
    multipliers, stocks = subproblem.multipliers, subproblem.stocks
    early_units = 0.0
    for t in range(len(multipliers.storage)):
        early_units += stocks[t].early_change
        multipliers.storage[t].subgradient = early_units - stocks[t].storage
        multipliers.cover[t].subgradient = 1.0
        for u in range(t + 1, stocks[t].cover_end + 1):
            multipliers.cover[t].subgradient -= inbound.periods[u].capacity > 0
    if subproblem.has_departures:
        for demand in subproblem.demands:
            waiting_units = 0.0  # those that have arrived, less those that have left
            for t in range(demand.earliest, demand.latest):
                n = demand.first_window_period + t - demand.earliest
                waiting_units += subproblem.window_periods[n].net_arrivals
                multipliers.precedence[n].subgradient = -waiting_units
                multipliers.storage[t].subgradient += waiting_units
