"""A price for each demand that no order can undercut, found by dual ascent. Together the prices bound the optimum.

An order in t pays at least fee_t, and landed_t for each unit. A demand's price is the highest that lets no period
save more than its fee on all demands together. docs/exact.md has the argument.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.terms import Terms
from lotsizer.kernels.compiled import Records, inner, kernel, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

# The shares of the best freight rate that are tried as part of `landed`. The rest of one container's freight is part
# of the fee, which is the better account where orders are smaller than a container.
RATE_SHARES = (1.0, 0.8, 0.5, 0.0)
BISECTIONS = 24
MOST_STEPS = 2 * 10**7  # for each share: the ascent must be over in a moment, since it runs even when time is up

CHARGE = record_type(
    [
        ("fee", "f8"),
        ("landed", "f8"),
        ("carried", "f8"),  # the least landed cost of a unit that is bought by this period and held until it
        ("lowest", "f8"),  # the least landed cost up to this period
        ("due", "f8"),  # the demands due by this period at their prices, less any profit up to it
    ]
)


class Duals(NamedTuple):
    """`charges` is indexed by period. For each demand there is its price, and the period that set it."""

    charges: Records
    prices: Floats
    sellers: Ints


NO_DUALS = Duals(np.empty(0, CHARGE), np.empty(0), np.empty(0, np.int64))


@kernel()
def best_duals(terms: Terms, most_steps: int) -> Duals:
    """The prices with the highest bound among those of RATE_SHARES."""
    best = _ascend_at_share(terms, RATE_SHARES[0], most_steps)
    for share in RATE_SHARES[1:]:
        best = _higher(best, _ascend_at_share(terms, share, most_steps))
    return best


@subroutine
def _higher(one: Duals, other: Duals) -> Duals:
    return other if other.charges[-1].due > one.charges[-1].due else one


@subroutine
def _ascend_at_share(terms: Terms, share: float, most_steps: int) -> Duals:
    """Initial stock needs a rate too. A low one caps every demand's price, and a high one is a large negative fee."""
    periods, rates = terms.periods, np.zeros(len(terms.fleet))
    for t in range(1, len(rates)):
        rates[t] = share * periods[t].rate
    if not periods[0].spare:
        return _ascend(terms, rates, most_steps)
    low, held = math.inf, np.zeros(len(rates))  # the highest rate at which the stock is the cheapest source
    for t in range(1, len(rates)):
        held[t] = held[t - 1] + periods[t - 1].holding
        if periods[t - 1].spare:
            low = min(low, max(0.0, periods[t].price + rates[t] - held[t] - periods[0].price))
    rates[0], steps = math.inf, most_steps // 4
    high = max(low, _clearing_rate(terms, _ascend(terms, rates, steps).prices, held))
    rates[0] = low
    best = _ascend(terms, rates, steps)
    for rate in (low + high) / 2, high:
        rates[0] = rate
        best = _higher(best, _ascend(terms, rates, steps))
    return best


@subroutine
def _clearing_rate(terms: Terms, prices: Floats, held: Floats) -> float:
    """The rate at which demands with these prices would take just all of the initial stock."""
    stock, margins = terms.periods[0], np.empty(len(prices))
    for i in range(len(prices)):
        margins[i] = prices[i] - held[terms.demands[i].opens] - stock.price
    low, high = 0.0, margins.max()
    for _ in range(BISECTIONS):
        middle, wanted = (low + high) / 2, 0.0
        for i in range(len(prices)):
            if margins[i] > middle:
                wanted += terms.demands[i].units
        low, high = (middle, high) if wanted > stock.spare else (low, middle)
    return float(high)


@subroutine
def _ascend(terms: Terms, rates: Floats, most_steps: int) -> Duals:
    periods, demands = terms.periods, terms.demands
    duals = Duals(tabulate_charges(terms, rates), np.empty(len(demands)), np.empty(len(demands), np.int64))
    charges, reach = duals.charges, max(2, most_steps // max(1, len(demands)))
    unspent, cost = np.empty(len(charges)), np.empty(len(charges))
    for due in range(1, len(charges)):
        unspent[due], charges[due].due = charges[due].fee, charges[due - 1].due
        for i in range(periods[due].first, periods[due + 1].first):
            units, opens = demands[i].units, demands[i].opens
            price, held, t = math.inf, 0.0, due
            while t:
                held += periods[t].holding if t < opens else 0.0
                from_here_on = held + (charges[t].carried if t <= opens else charges[t].lowest)
                if from_here_on >= price or due - t == reach:
                    price = min(price, from_here_on)
                    break
                cost[t] = charges[t].landed + held
                if cost[t] + unspent[t] / units < price:
                    price, duals.sellers[i] = cost[t] + unspent[t] / units, t
                t -= 1
            if not t:
                price = min(price, held + charges[0].landed)
            for s in range(t + 1, due + 1):
                unspent[s] = max(0.0, unspent[s] - units * max(0.0, price - cost[s]))
            duals.prices[i] = price
            charges[due].due += units * price
    return duals


@inner()
def fee(terms: Terms, t: int, rate: float) -> float:
    """The least that an order in t pays beyond its price and this rate for each unit; the rate is at most the best."""
    if not t:  # there is only the one container of initial stock, so any rate will do; its rounding is allowed for
        return float(-rate * terms.periods[0].spare * (1 + 1e-12))
    rest = math.inf
    for n in range(terms.periods[t].types):
        rest = min(rest, terms.fleet[t, n].freight - rate * terms.fleet[t, n].room)
    return float(terms.periods[t].setup + max(0.0, rest))


@subroutine
def tabulate_charges(terms: Terms, rates: Floats) -> Records:
    """The charges under a rate for each period, with no demand due yet."""
    charges = np.zeros(len(rates), CHARGE)
    charges[0].landed = charges[0].carried = charges[0].lowest = terms.periods[0].price + rates[0]
    charges[0].due = fee(terms, 0, rates[0])
    for t in range(1, len(charges)):
        charge, before = charges[t], charges[t - 1]
        charge.fee, charge.landed = fee(terms, t, rates[t]), terms.periods[t].price + rates[t]
        charge.carried = min(before.carried + terms.periods[t - 1].holding, charge.landed)
        charge.lowest = min(before.lowest, charge.landed)
    return charges


@kernel()
def rough_plan(terms: Terms, duals: Duals) -> Ints:
    """Going back in time, add each demand to the last order placed if its price covers that, or else to its seller's.

    Returns the quantities by period.
    """
    periods, charges = terms.periods, duals.charges
    quantities, held = np.zeros(len(charges), np.int64), np.zeros(len(charges))
    for t in range(1, len(charges)):
        held[t] = held[t - 1] + periods[t - 1].holding
    order = len(charges)
    for due in range(len(charges) - 1, 0, -1):
        for i in range(periods[due + 1].first - 1, periods[due].first - 1, -1):
            demand = terms.demands[i]
            if order > due or charges[order].landed + max(0.0, held[demand.opens] - held[order]) > duals.prices[i]:
                order = duals.sellers[i]
            quantities[order] += int(demand.units)
    return quantities
