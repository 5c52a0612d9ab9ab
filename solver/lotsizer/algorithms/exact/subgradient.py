"""A deflected subgradient method with Polyak's step, which improves the multipliers of the dual ascent.

Unlike in the ascent, a period may have a profit, which is taken off the bound. The steps change only the demand
multipliers. A period with a profit then gets the capacity multiplier that makes its profit least, so that a small
order pays for a whole container.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.relaxation import Multipliers, fixed_cost, relaxed_periods
from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import inner, kernel
from lotsizer.problem.tables import Floats, Ints

ITERATIONS = 300  # the most that are made
# The step, as a share of Polyak's, falls geometrically from the first of these to the last.
FIRST_STEP_SHARE = 1.0
LAST_STEP_SHARE = 0.01
DEFLECTION = 0.2  # the weight of the newest subgradient in the direction
# The bound is Σ d_i · v_i less the profits. The first sum is scaled by this, so that rounding cannot raise the bound
# where the two almost cancel.
ROUNDING_FACTOR = 1 - 1e-14


class Candidates(NamedTuple):
    """The demands that one period's Lagrangian subproblem may serve: those with a positive gain."""

    demands: Ints  # their indices
    gains: Floats  # for a unit of each: v_i less the period's price and the holding until E_i


@kernel()
def improve_multipliers(tables: Tables, start: Multipliers, plan_cost: float, alarm: Alarm) -> Multipliers:
    """Return the multipliers with the highest bound that the method finds. Its steps aim at `plan_cost`."""
    demands = tables.demands
    period_count = len(tables.container_types)  # with period 0
    demand_multipliers = start.demands.copy()
    capacity_multipliers = np.zeros(period_count)
    direction = np.zeros(len(demands))
    served = np.zeros(len(demands))  # the units of each demand that the subproblems order
    profits = np.zeros(period_count)
    candidates = Candidates(np.empty(len(demands), np.int64), np.empty(len(demands)))
    holding = np.empty(period_count)
    best, best_bound = start, start.periods[-1].bound
    for iteration in range(ITERATIONS):
        # Solve the Lagrangian subproblems.
        bound = 0.0
        for i in range(len(demands)):
            bound += demands[i].units * demand_multipliers[i] * ROUNDING_FACTOR
            served[i] = 0.0
        for t in range(0 if tables.periods[0].spare_stock else 1, period_count):
            count = _find_candidates(tables, t, demand_multipliers, holding, candidates)
            profits[t] = _profit(tables, t, capacity_multipliers[t], candidates, count)
            if profits[t] > 0:
                capacity_multipliers[t], load = _best_capacity_multiplier(tables, t, candidates, count)
                profits[t] = _profit(tables, t, capacity_multipliers[t], candidates, count)
                for k in range(count if profits[t] > 0 else 0):
                    units = min(load, demands[candidates.demands[k]].units)
                    served[candidates.demands[k]] += units
                    load -= units
            bound -= profits[t]

        if bound > best_bound:
            best_bound = bound
            relaxed = relaxed_periods(tables, capacity_multipliers)
            relaxed[0].bound = -profits[0]
            for t in range(1, period_count):
                relaxed[t].bound = relaxed[t - 1].bound - profits[t]
                for i in range(tables.periods[t].first_demand, tables.periods[t + 1].first_demand):
                    relaxed[t].bound += demands[i].units * demand_multipliers[i] * ROUNDING_FACTOR
            best = Multipliers(relaxed, demand_multipliers.copy(), start.blocking_periods)

        # Take a step. Each demand's subgradient is scaled by its units.
        weight = DEFLECTION if iteration else 1.0
        squared_norm = 0.0
        for i in range(len(demands)):
            subgradient = 1 - served[i] / demands[i].units
            direction[i] += weight * (subgradient - direction[i])
            squared_norm += demands[i].units * direction[i] ** 2
        if squared_norm == 0 or best_bound >= plan_cost or rings(alarm):
            break
        share = FIRST_STEP_SHARE * (LAST_STEP_SHARE / FIRST_STEP_SHARE) ** (iteration / ITERATIONS)
        step = share * (plan_cost - best_bound) / squared_norm
        for i in range(len(demands)):  # the limits keep the bound a difference of sums that are near the plan's cost
            stepped = demand_multipliers[i] + step * direction[i]
            demand_multipliers[i] = min(max(0.0, stepped), plan_cost / demands[i].units)
    return best


@inner()
def _find_candidates(
    tables: Tables, t: int, demand_multipliers: Floats, holding: Floats, candidates: Candidates
) -> int:
    """Fill `candidates` for period t, and return their number. `holding` is working space."""
    holding[t] = 0.0
    for later in range(t + 1, len(holding)):
        holding[later] = holding[later - 1] + tables.periods[later - 1].holding_cost
    count = 0
    for i in range(tables.periods[t].first_demand, len(demand_multipliers)):
        gain = demand_multipliers[i] - tables.periods[t].price - holding[max(t, tables.demands[i].earliest)]
        candidates.demands[count], candidates.gains[count] = i, gain
        count += gain > 0
    return count


@inner()
def _profit(tables: Tables, t: int, capacity_multiplier: float, candidates: Candidates, count: int) -> float:
    """Return π_t under this capacity multiplier."""
    total_gain = 0.0
    for k in range(count):
        total_gain += tables.demands[candidates.demands[k]].units * max(0.0, candidates.gains[k] - capacity_multiplier)
    return max(0.0, total_gain - fixed_cost(tables, t, capacity_multiplier))


@inner()
def _best_capacity_multiplier(tables: Tables, t: int, candidates: Candidates, count: int) -> tuple[float, float]:
    """Return the capacity multiplier that makes π_t least, and the load of the subproblem's order under it.

    Candidates are loaded by falling gain, for as long as the gain exceeds the slope of the freight's convex hull. Those
    that are loaded are moved to the start of `candidates`.
    """
    period, types = tables.periods[t], tables.container_types[t]
    gains = candidates.gains
    load = 0.0
    # The hull's present segment has this slope, and ends at this load, which if finite is the capacity of type n.
    slope, segment_end, n = 0.0, types[0].capacity, 0
    for k in range(count):
        highest = k
        for other in range(k + 1, count):
            highest = other if gains[other] > gains[highest] else highest
        _swap(candidates, k, highest)
        if gains[k] <= slope:
            break
        load += tables.demands[candidates.demands[k]].units
        while load > segment_end:
            vertex = types[n]
            slope, segment_end = period.best_rate, math.inf
            for larger in range(n + 1, period.type_count):
                slope_to_larger = (types[larger].freight - vertex.freight) / (types[larger].capacity - vertex.capacity)
                if slope_to_larger < slope:
                    slope, segment_end, n = slope_to_larger, types[larger].capacity, larger
            if gains[k] <= slope:
                return gains[k], vertex.capacity
        if segment_end == math.inf:  # every further candidate that gains more than the slope is loaded, in any order
            return slope, _load_all_above(tables, slope, candidates, k + 1, count) + load
    return slope, load


@inner()
def _load_all_above(tables: Tables, slope: float, candidates: Candidates, start: int, count: int) -> float:
    """Among the candidates from `start` on, put first those whose gain exceeds the slope, and return their units."""
    units = 0.0
    for k in range(start, count):
        if candidates.gains[k] > slope:
            units += tables.demands[candidates.demands[k]].units
            _swap(candidates, k, start)
            start += 1
    return units


@inner()
def _swap(candidates: Candidates, one: int, other: int) -> None:
    """Exchange two candidates."""
    candidates.demands[one], candidates.demands[other] = candidates.demands[other], candidates.demands[one]
    candidates.gains[one], candidates.gains[other] = candidates.gains[other], candidates.gains[one]
