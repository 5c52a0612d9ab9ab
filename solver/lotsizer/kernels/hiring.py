"""A cheap mix of containers for one load, among those that its period has."""

import math

import numpy as np

from lotsizer.kernels.compiled import Records, inner, kernel, record_of
from lotsizer.problem.tables import ContainerTypes, Ints

MOST_NODES = 400  # of the search for one load, which few loads reach unless the rates are nearly equal

# A type in one period. `count` is the answer of `hire`; `trial`, `left` and `spent` are its stack.
OFFER = record_of("kind capacity available count trial left", "cost rate spent")


def offers_of(fleet: ContainerTypes) -> Records:
    """A row for each period, with its types from the best rate up. One that is closed comes last."""
    rate = np.where(fleet.available > 0, fleet.cost / fleet.capacity[:, None], math.inf).T
    kind = np.lexsort((np.broadcast_to(-fleet.capacity, rate.shape), rate))
    offers = np.zeros(rate.shape, OFFER)
    offers["kind"], offers["capacity"] = kind, fleet.capacity[kind]
    for name, table in ("available", fleet.available.T), ("cost", fleet.cost.T), ("rate", rate):
        offers[name] = np.take_along_axis(table, kind, axis=1)
    return offers


def largest_of(offers: Records) -> Ints:
    """The largest capacity that each period has."""
    return np.asarray((offers["capacity"] * (offers["available"] > 0)).max(axis=1))


@inner(inline=False)
def hire(offers: Records, t: int, load: int) -> tuple[int, float]:
    """The room and the cost of the cheapest mix that is found, by branch and bound. If none holds the load, of all."""
    types, room, least = offers.shape[1], 0, math.inf
    n, left, spent, descends = -1, max(load, 0), 0.0, True
    for _ in range(MOST_NODES + types):
        if descends:
            n += 1
            offer = offers[t, n]
            offer.left, offer.spent = left, spent
            offer.trial = min(offer.available, (left + offer.capacity - 1) // offer.capacity)
        else:
            while n >= 0 and not offers[t, n].trial:
                n -= 1
            if n < 0:
                break
            offer = offers[t, n]
            offer.trial -= 1
        left, spent = offer.left - offer.trial * offer.capacity, offer.spent + offer.trial * offer.cost
        descends = left > 0 and n + 1 < types and spent + left * offers[t, n + 1].rate < least
        is_better = spent < least or (spent == least and load - left > room)
        if (left <= 0 and is_better) or (least == math.inf and not descends):
            room, least = max(load, 0) - left, spent
            for m in range(types):
                offers[t, m].count = offers[t, m].trial if m <= n else 0
            if left > 0:
                break
        elif left > 0 and not descends:  # with fewer of this type, the bound only rises
            offer.trial = 0
    return room, least


def hired_for(fleet: ContainerTypes, loads: Ints) -> Ints:
    """The counts by type and period for these loads."""
    counts = np.zeros(fleet.cost.shape, np.int64)
    if len(fleet.capacity):
        _count(offers_of(fleet), loads, counts)
    return counts


@kernel()
def _count(offers: Records, loads: Ints, counts: Ints) -> None:
    for t in range(len(loads)):
        if loads[t]:
            hire(offers, t, loads[t])
            for n in range(offers.shape[1]):
                counts[offers[t, n].kind, t] = offers[t, n].count
