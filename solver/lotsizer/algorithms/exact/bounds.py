"""Bound every plan that completes a label, and cut from it the choices that cannot beat the best plan so far.

A queued unit costs at least its layer's floor. It may also stand in for a unit of any demand that has joined the queue
and opens no later, and then costs at least that demand's dual price. Such a demand is a claim.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.ascent import Duals
from lotsizer.algorithms.exact.labels import Pool, buy, leave, units_in
from lotsizer.algorithms.exact.terms import Terms
from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

CLAIM = record_type([("price", "f8"), ("units", "f8"), ("opens", "i8")])


class Appraisal(NamedTuple):
    """What the rest of a plan costs at least. Layer j's claims are `claims[first[j] : first[j + 1]]`, dearest first."""

    floor: Floats
    claims: Records
    first: Ints
    ceiling: float  # no unit counts for more than this
    rest: float  # the demands that have not joined


@subroutine
def claims_on_joining(claims: Records, terms: Terms, duals: Duals, u: int) -> Records:
    """The claims of period u: those that are passed back from u + 1, and the demands due in u."""
    start, end = terms.periods[u].first, terms.periods[u + 1].first
    joined = np.empty(len(claims) + end - start, CLAIM)
    for k in range(len(claims)):
        joined[k] = claims[k]
    for i in range(start, end):
        claim = joined[len(claims) + i - start]
        claim.price, claim.units, claim.opens = duals.prices[i], terms.demands[i].units, terms.demands[i].opens
    return joined


@subroutine
def appraise(claims: Records, terms: Terms, duals: Duals, openings: Ints, last: int) -> Appraisal:
    """The appraisal when orders may still come in 1..last: within the top layer's period, or once that is passed."""
    u, charges, passed = openings[-1], duals.charges, last < openings[-1]
    floor, t, lowest = np.empty(len(openings)), last, math.inf
    for j in range(len(openings) - 1, -1, -1):
        while t > openings[j]:
            lowest = min(lowest, charges[t].landed)
            t -= 1
        floor[j] = min(lowest, charges[t].carried)

    kept, layers, n = np.empty(len(claims), CLAIM), np.empty(len(claims), np.int64), 0
    first = np.zeros(len(openings) + 1, np.int64)
    for k in range(len(claims)):
        price, opens = claims[k].price, claims[k].opens
        if passed and opens == u:
            price, opens = price - terms.periods[u - 1].holding, u - 1
        layer = len(openings) - 1
        while layer and openings[layer - 1] >= opens:
            layer -= 1
        if price > floor[layer]:
            place = n
            while place and (layers[place - 1], -kept[place - 1].price) > (layer, -price):
                kept[place], layers[place] = kept[place - 1], layers[place - 1]
                place -= 1
            kept[place].price, kept[place].units, kept[place].opens, layers[place] = (
                price,
                claims[k].units,
                opens,
                layer,
            )
            first[layer + 1] += 1
            n += 1
    for j in range(len(openings)):
        first[j + 1] += first[j]
    ceiling = math.inf if passed else terms.periods[u].price + terms.periods[u].rate
    return Appraisal(floor, kept[:n], first, ceiling, charges[u - 1].due)


@inner()
def _worth(appraisal: Appraisal, layer: int, units: float) -> float:
    """The least that this many units in a layer cost; it is concave in their number."""
    worth = 0.0
    for k in range(appraisal.first[layer], appraisal.first[layer + 1]):
        claim = appraisal.claims[k]
        worth += min(claim.price, appraisal.ceiling) * min(units, claim.units)
        units -= claim.units
        if units <= 0:
            return worth
    return float(worth + appraisal.floor[layer] * units)


@inner(inline=False)
def cut_by_bound(pool: Pool, row: int, appraisal: Appraisal, cutoff: float) -> None:
    """Set a label's bound, and drop its choices whose own bound reaches the cutoff."""
    label = pool.labels[row]
    bound = label.cost + appraisal.rest
    for j in range(len(appraisal.floor)):
        units = units_in(pool, row, j)
        if units:
            bound += _worth(appraisal, j, units)
    for slot in range(pool.ranges.shape[1]):
        if pool.ranges[row, slot].length:
            bound += min(_ends(pool, row, slot, appraisal))
    label.bound, label.alive = bound, bound < cutoff
    for slot in range(pool.ranges.shape[1] if label.alive else 0):
        length = pool.ranges[row, slot].length
        if length:
            if_bought, if_left = _ends(pool, row, slot, appraisal)
            rise = abs(if_bought - if_left)
            if rise > cutoff - bound:
                hopeless = length - math.floor(length * (cutoff - bound) / rise)
                if if_bought < if_left:
                    buy(pool, row, slot, hopeless)
                else:
                    leave(pool, row, slot, hopeless)


@inner()
def _ends(pool: Pool, row: int, slot: int, appraisal: Appraisal) -> tuple[float, float]:
    """What a range adds to the bound if all its units are bought, and if all are left."""
    spare = pool.ranges[row, slot]
    units = units_in(pool, row, spare.layer)
    if_left = _worth(appraisal, spare.layer, units + spare.length) - _worth(appraisal, spare.layer, units)
    return spare.price * spare.length, if_left
