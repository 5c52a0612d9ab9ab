"""Dual ascent, which finds the first multipliers of the relaxation, and a heuristic plan from them.

The demands are taken by deadline, and each gets the highest multiplier that leaves every period's profit at 0.
A period's **slack** is the part of its fixed cost that the multipliers so far have not used up.
"""

import math

import numpy as np

from lotsizer.algorithms.exact.relaxation import Multipliers, relaxed_periods
from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.compiled import kernel, subroutine
from lotsizer.problem.tables import Floats, Ints

# The capacity multipliers that are tried, as shares of the best rate. A lower one moves freight into the fixed cost,
# which gives the better bound where orders are smaller than a container.
RATE_SHARES = (1.0, 0.8, 0.5, 0.0)
BISECTIONS = 24  # in the search for the capacity multiplier of the initial stock
# The pairs of a demand and a period that are examined for each share. The ascent must be quick, since it runs even when
# the time is up.
MOST_STEPS = 2 * 10**7
ASCENTS_WITH_STOCK = 4  # for each share, if there is an initial stock; they divide the steps among them


@kernel()
def first_multipliers(tables: Tables, most_steps: int) -> Multipliers:
    """Return the multipliers with the highest bound among those of RATE_SHARES."""
    best = _ascend_at_share(tables, RATE_SHARES[0], most_steps)
    for share in RATE_SHARES[1:]:
        best = _better(best, _ascend_at_share(tables, share, most_steps))
    return best


@subroutine
def _better(one: Multipliers, other: Multipliers) -> Multipliers:
    """Return the multipliers with the higher bound, or the first in a tie."""
    return other if other.periods[-1].bound > one.periods[-1].bound else one


@subroutine
def _ascend_at_share(tables: Tables, share: float, most_steps: int) -> Multipliers:
    """Return the result of the ascent if each capacity multiplier is this share of the best rate.

    For the initial stock, three multipliers are tried. A low one caps every demand's multiplier, and a high one gives
    period 0 a large negative fixed cost.
    """
    periods = tables.periods
    capacity_multipliers = np.zeros(len(tables.container_types))
    for t in range(1, len(capacity_multipliers)):
        capacity_multipliers[t] = share * periods[t].best_rate
    if not periods[0].spare_stock:
        return _ascend(tables, capacity_multipliers, most_steps)

    low = math.inf  # the highest multiplier at which the stock is the cheapest source
    holding = np.zeros(len(capacity_multipliers))  # H(t)
    for t in range(1, len(capacity_multipliers)):
        holding[t] = holding[t - 1] + periods[t - 1].holding_cost
        if periods[t - 1].spare_stock:
            low = min(low, max(0.0, periods[t].price + capacity_multipliers[t] - holding[t] - periods[0].price))
    steps = most_steps // ASCENTS_WITH_STOCK
    capacity_multipliers[0] = math.inf
    without_stock = _ascend(tables, capacity_multipliers, steps)
    high = max(low, _multiplier_that_exhausts_stock(tables, without_stock.demands, holding))
    capacity_multipliers[0] = low
    best = _ascend(tables, capacity_multipliers, steps)
    for multiplier in (low + high) / 2, high:
        capacity_multipliers[0] = multiplier
        best = _better(best, _ascend(tables, capacity_multipliers, steps))
    return best


@subroutine
def _multiplier_that_exhausts_stock(tables: Tables, demand_multipliers: Floats, holding: Floats) -> float:
    """Return the least capacity multiplier of period 0 at which the demands that gain from the stock fit in it."""
    period_zero = tables.periods[0]
    gains = np.empty(len(demand_multipliers))
    for i in range(len(gains)):
        gains[i] = demand_multipliers[i] - holding[tables.demands[i].earliest] - period_zero.price
    low, high = 0.0, gains.max()
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        units = 0.0
        for i in range(len(gains)):
            if gains[i] > middle:
                units += tables.demands[i].units
        low, high = (middle, high) if units > period_zero.spare_stock else (low, middle)
    return float(high)


@subroutine
def _ascend(tables: Tables, capacity_multipliers: Floats, most_steps: int) -> Multipliers:
    """Return the demand multipliers that dual ascent finds under these capacity multipliers."""
    periods, demands = tables.periods, tables.demands
    relaxed = relaxed_periods(tables, capacity_multipliers)
    result = Multipliers(relaxed, np.empty(len(demands)), np.empty(len(demands), np.int64))
    most_periods = max(2, most_steps // max(1, len(demands)))  # that are examined for one demand
    slack = np.empty(len(relaxed))
    cost = np.empty(len(relaxed))  # c_it, for the present demand
    for deadline in range(1, len(relaxed)):
        slack[deadline] = relaxed[deadline].fixed_cost
        relaxed[deadline].bound = relaxed[deadline - 1].bound
        for i in range(periods[deadline].first_demand, periods[deadline + 1].first_demand):
            units, earliest = demands[i].units, demands[i].earliest
            multiplier = math.inf
            holding = 0.0
            t = deadline
            while t:
                holding += periods[t].holding_cost if t < earliest else 0.0
                # No period up to t serves the demand for less than this.
                least_cost = holding + (relaxed[t].least_held_cost if t <= earliest else relaxed[t].least_landed_cost)
                if least_cost >= multiplier or deadline - t == most_periods:
                    multiplier = min(multiplier, least_cost)
                    break
                cost[t] = relaxed[t].landed_cost + holding
                if cost[t] + slack[t] / units < multiplier:
                    multiplier = cost[t] + slack[t] / units
                    result.blocking_periods[i] = t
                t -= 1
            if not t:
                multiplier = min(multiplier, holding + relaxed[0].landed_cost)
            for s in range(t + 1, deadline + 1):
                slack[s] = max(0.0, slack[s] - units * max(0.0, multiplier - cost[s]))
            result.demands[i] = multiplier
            relaxed[deadline].bound += units * multiplier
    return result


@kernel()
def heuristic_orders(tables: Tables, multipliers: Multipliers) -> Ints:
    """Return the order quantities of a heuristic plan, by period.

    The demands are taken by falling deadline. Each joins the order that was chosen last, if that is in time and c_it is
    at most its multiplier. Otherwise it is ordered in its blocking period.
    """
    periods, relaxed = tables.periods, multipliers.periods
    quantities = np.zeros(len(relaxed), np.int64)
    holding = np.zeros(len(relaxed))  # H(t)
    for t in range(1, len(relaxed)):
        holding[t] = holding[t - 1] + periods[t - 1].holding_cost
    t = len(relaxed)  # the period of the order that was chosen last
    for deadline in range(len(relaxed) - 1, 0, -1):
        for i in range(periods[deadline + 1].first_demand - 1, periods[deadline].first_demand - 1, -1):
            demand, multiplier = tables.demands[i], multipliers.demands[i]
            if t > deadline or relaxed[t].landed_cost + max(0.0, holding[demand.earliest] - holding[t]) > multiplier:
                t = multipliers.blocking_periods[i]
            quantities[t] += int(demand.units)
    return quantities
