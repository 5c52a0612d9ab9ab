"""Better dual prices than the ascent's, for instances that are worth the time.

Here a period may save more than its fee; that profit then comes off the bound. Each period also splits its freight
between fee and rate in the way that leaves it the least profit, so a small order pays for a whole container.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.ascent import Duals, fee, tabulate_charges
from lotsizer.algorithms.exact.terms import Terms
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import inner, kernel
from lotsizer.problem.tables import Floats, Ints

STEPS = 300
FIRST_STRIDE, LAST_STRIDE = 1.0, 0.01  # as shares of the step that would close the gap
DEFLECTION = 0.2  # the weight of the newest subgradient in the direction
# The bound is the prices less the profits. Where those almost cancel, their rounding must not pass for a bound.
TRUSTED = 1 - 1e-14


class Bids(NamedTuple):
    """The demands whose price is above their cost in one period, and by how much; the highest first, once sorted."""

    demands: Ints
    margins: Floats


@kernel()
def improve_duals(terms: Terms, duals: Duals, plan_cost: float, alarm: Alarm) -> Duals:
    """Climb by deflected subgradients with Polyak's step, and return the best prices seen."""
    count = len(terms.demands)
    prices, direction, served = duals.prices.copy(), np.zeros(count), np.zeros(count)
    rates, profits = np.zeros(len(terms.fleet)), np.zeros(len(terms.fleet))
    bids, held = Bids(np.empty(count, np.int64), np.empty(count)), np.empty(len(terms.fleet))
    best, best_bound = duals, duals.charges[-1].due
    for step in range(STEPS):
        bound = 0.0
        for i in range(count):
            bound, served[i] = bound + terms.demands[i].units * prices[i] * TRUSTED, 0.0
        for t in range(0 if terms.periods[0].spare else 1, len(rates)):
            n = _collect(terms, t, prices, held, bids)
            profits[t] = _profit(terms, t, rates[t], bids, n)
            if profits[t] > 0:
                rates[t], load = _best_rate(terms, t, bids, n)
                profits[t] = _profit(terms, t, rates[t], bids, n)
                for k in range(n if profits[t] > 0 else 0):
                    taken = min(load, terms.demands[bids.demands[k]].units)
                    served[bids.demands[k]], load = served[bids.demands[k]] + taken, load - taken
            bound -= profits[t]
        if bound > best_bound:
            best, best_bound = Duals(tabulate_charges(terms, rates), prices.copy(), duals.sellers), bound
            best.charges[0].due = -profits[0]
            for t in range(1, len(rates)):
                best.charges[t].due = best.charges[t - 1].due - profits[t]
                for i in range(terms.periods[t].first, terms.periods[t + 1].first):
                    best.charges[t].due += terms.demands[i].units * prices[i] * TRUSTED

        norm = 0.0
        for i in range(count):
            direction[i] += (DEFLECTION if step else 1.0) * (1 - served[i] / terms.demands[i].units - direction[i])
            norm += terms.demands[i].units * direction[i] ** 2
        if norm == 0 or best_bound >= plan_cost or rings(alarm):
            break
        stride = FIRST_STRIDE * (LAST_STRIDE / FIRST_STRIDE) ** (step / STEPS) * (plan_cost - best_bound) / norm
        for i in range(count):  # the limits keep the bound a difference of sums that are near the plan's cost
            prices[i] = min(max(0.0, prices[i] + stride * direction[i]), plan_cost / terms.demands[i].units)
    return best


@inner()
def _collect(terms: Terms, t: int, prices: Floats, held: Floats, bids: Bids) -> int:
    """Fill `bids` for period t, and count them."""
    held[t], n = 0.0, 0
    for later in range(t + 1, len(held)):
        held[later] = held[later - 1] + terms.periods[later - 1].holding
    for i in range(terms.periods[t].first, len(prices)):
        margin = prices[i] - terms.periods[t].price - held[max(t, terms.demands[i].opens)]
        bids.demands[n], bids.margins[n] = i, margin
        n += margin > 0
    return n


@inner()
def _profit(terms: Terms, t: int, rate: float, bids: Bids, n: int) -> float:
    savings = 0.0
    for k in range(n):
        savings += terms.demands[bids.demands[k]].units * max(0.0, bids.margins[k] - rate)
    return max(0.0, savings - fee(terms, t, rate))


@inner()
def _best_rate(terms: Terms, t: int, bids: Bids, n: int) -> tuple[float, float]:
    """The rate at which the bids meet the convex hull of the freight, and the load there. Sorts the bids it takes."""
    period, fleet = terms.periods[t], terms.fleet[t]
    load, kind, rate, limit = 0.0, 0, 0.0, fleet[0].room  # up to `limit`, the hull rises at `rate`
    for k in range(n):
        highest = k
        for other in range(k + 1, n):
            highest = other if bids.margins[other] > bids.margins[highest] else highest
        bids.demands[k], bids.demands[highest] = bids.demands[highest], bids.demands[k]
        bids.margins[k], bids.margins[highest] = bids.margins[highest], bids.margins[k]
        if bids.margins[k] <= rate:
            break
        load += terms.demands[bids.demands[k]].units
        while load > limit:
            corner, rate, limit = fleet[kind], period.rate, math.inf
            for larger in range(kind + 1, period.types):
                slope = (fleet[larger].freight - corner.freight) / (fleet[larger].room - corner.room)
                if slope < rate:
                    kind, rate, limit = larger, slope, fleet[larger].room
            if bids.margins[k] <= rate:
                return bids.margins[k], corner.room
        if limit == math.inf:  # every further bid above the rate is taken, in any order
            return rate, _take_all_above(terms, rate, bids, k + 1, n) + load
    return rate, load


@inner()
def _take_all_above(terms: Terms, rate: float, bids: Bids, start: int, n: int) -> float:
    """Move the bids from `start` on that exceed the rate to the front of those, and return their units."""
    units = 0.0
    for k in range(start, n):
        if bids.margins[k] > rate:
            units += terms.demands[bids.demands[k]].units
            bids.demands[k], bids.demands[start] = bids.demands[start], bids.demands[k]
            bids.margins[k], bids.margins[start] = bids.margins[start], bids.margins[k]
            start += 1
    return units
