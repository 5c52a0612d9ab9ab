"""The most profitable load of one period, as a continuous knapsack problem whose items are the demands.

A product's set-up cost is paid by a **cap** on its units' profits (Lemma 1). The items are then taken greedily, by
their capped profits. For speed, only those above a **cutoff** are listed. Capacity that they leave empty counts as
filled at the cutoff, which can only lower the bound.
"""

import math

from lotsizer.algorithms.wider.relaxation.multipliers import INBOUND, OUTBOUND
from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.algorithms.wider.relaxation.subproblem import LagrangianSubproblem
from lotsizer.kernels.compiled import Record, index, inner
from lotsizer.kernels.heaps import pop, push


@inner()
def unit_profit(subproblem: LagrangianSubproblem, side: Side, i: int, t: int) -> float:
    """Return the profit of a unit of demand i that is loaded in period t, before any cap."""
    demand = subproblem.demands[index(i)]
    demand_multiplier = _demand_multiplier(subproblem, side, i).value
    waiting_cost = _window_period(subproblem, demand, t).waiting_cost if subproblem.has_departures else 0.0
    if side.is_outbound:
        return float(demand_multiplier + waiting_cost if t >= demand.earliest else -math.inf)
    lots, stocks = subproblem.lots, subproblem.stocks
    k, earliest = index(demand.product), index(demand.earliest)
    cost = lots[k, t].unit_cost + waiting_cost
    if t < earliest:
        holding_cost = lots[k, earliest].holding_before - lots[k, t].holding_before
        cost += holding_cost + stocks[earliest].storage_multipliers_before - stocks[t].storage_multipliers_before
        cost += subproblem.multipliers.early_load[index(t)].value
    return float(demand_multiplier - cost)


@inner()
def load_units(subproblem: LagrangianSubproblem, side: Side, i: int, t: int, units: float) -> None:
    """Load these units of demand i in period t: enter them in the subgradient, and in the changes of stock."""
    demand = subproblem.demands[index(i)]
    _demand_multiplier(subproblem, side, i).subgradient -= units
    if subproblem.has_departures:
        _window_period(subproblem, demand, t).net_arrivals += -units if side.is_outbound else units
    if t < demand.earliest:
        subproblem.stocks[t].early_change += units
        subproblem.stocks[index(demand.earliest)].early_change -= units
        subproblem.multipliers.early_load[index(t)].subgradient += units


@inner()
def cutoff_of(side: Side, t: int) -> float:
    """Return the profit up to which period t lists no items. At 0, the knapsack is solved exactly."""
    return float(max(0.0, side.periods[t].best_rate - side.periods[t].cutoff_depth))


@inner(inline=False)
def list_items(subproblem: LagrangianSubproblem, side: Side, t: int) -> int:
    """Put period t's items into `items`, by falling profit, and return their number.

    Early units whose profit is not capped are listed only as far as the storage holds them.
    """
    heap_size = _push_profitable_demands(subproblem, side, t, cutoff_of(side, t))
    storage_left = subproblem.stocks[t].storage
    side.periods[t].listed_units = 0
    count = 0
    while heap_size:
        key, i, heap_size = pop(subproblem.heap, heap_size)
        item, demand = subproblem.items[count], subproblem.demands[i]
        item.demand = i
        item.profit = -key
        item.units = demand.units
        if demand.earliest > t and unit_profit(subproblem, side, i, t) == item.profit:
            item.units = min(item.units, storage_left)
            storage_left -= item.units
        count += item.units > 0
        side.periods[t].listed_units += item.units
    subproblem.counters[0].work += 8 * count
    return count


@inner(inline=False)
def load_items(subproblem: LagrangianSubproblem, side: Side, t: int, count: int) -> None:
    """Fill period t's capacity from the `count` listed items. Items of equal profit are loaded in equal shares."""
    items = subproblem.items
    spare_capacity = float(side.periods[t].capacity)
    if spare_capacity and not side.is_outbound:
        subproblem.multipliers.early_load[t].subgradient -= subproblem.stocks[t].storage
    start = 0
    while start < count and spare_capacity > 0:
        end, units = start, 0
        while end < count and items[end].profit == items[start].profit:
            units += items[end].units
            end += 1
        share = min(1.0, spare_capacity / units)
        for n in range(start, end):
            load_units(subproblem, side, items[n].demand, t, share * items[n].units)
        spare_capacity -= min(spare_capacity, units)
        start = end
    subproblem.counters[0].work += 2 * start


@inner(inline=False)
def _push_profitable_demands(subproblem: LagrangianSubproblem, side: Side, t: int, cutoff: float) -> int:
    """Push the demands whose capped profits exceed the cutoff on the heap, and return its size. Overwrites `items`."""
    lots, items = subproblem.lots, subproblem.items
    heap_size = 0
    scanned = 0
    for k in range(len(lots)):
        lot = lots[k, t]
        needed_bound = cutoff + lot.unit_cost - lot.holding_before - subproblem.stocks[t].storage_multipliers_before
        count = 0
        profit_above_cutoff = 0.0
        for i in range(lot.first_due, lots[k, lots.shape[1] - 1].first_due):
            demand = subproblem.demands[index(i)]
            if demand.first_opening > t if side.is_outbound else demand.profit_bound <= needed_bound:
                break  # neither this demand nor a later one can exceed the cutoff
            profit = unit_profit(subproblem, side, i, t)
            scanned += 1
            if profit > cutoff:
                items[count].demand = i
                items[count].profit = profit
                count += 1
                profit_above_cutoff += (profit - cutoff) * demand.units
        setup_cost = 0.0 if side.is_outbound else lot.setup_cost
        if profit_above_cutoff > setup_cost:
            cap = _profit_cap(subproblem, count, setup_cost, cutoff) if setup_cost else math.inf
            for n in range(count):
                heap_size = push(subproblem.heap, heap_size, -min(items[n].profit, cap), items[n].demand)
    subproblem.counters[0].work += scanned + 3 * heap_size + len(lots)
    return heap_size


@inner()
def _profit_cap(subproblem: LagrangianSubproblem, count: int, setup_cost: float, cutoff: float) -> float:
    """Return the cap ℓ above which the profits of the first `count` items just pay the set-up cost.

    It is also their best mean profit after the set-up. Newton's method finds it, from the cutoff up.
    """
    cap = cutoff
    while True:
        profit, units = -setup_cost, 0
        for n in range(count):
            item = subproblem.items[n]
            if item.profit > cap:
                profit += item.profit * subproblem.demands[index(item.demand)].units
                units += subproblem.demands[index(item.demand)].units
        if not units or profit / units <= cap:
            return cap
        cap = profit / units


@inner()
def _demand_multiplier(subproblem: LagrangianSubproblem, side: Side, i: int) -> Record:
    return subproblem.multipliers.demand[OUTBOUND if side.is_outbound else INBOUND, index(i)]


@inner()
def _window_period(subproblem: LagrangianSubproblem, demand: Record, t: int) -> Record:
    """Return the demand's record for period t, or for the start of its window if t is before that."""
    return subproblem.window_periods[index(demand.first_window_period + max(0, t - demand.earliest))]
