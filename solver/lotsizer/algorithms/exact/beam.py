"""Beam search: keep only the labels with the lowest bounds, and track the lowest bound of those that are discarded."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.labels import Frontier
from lotsizer.algorithms.exact.period import PeriodLimits
from lotsizer.kernels.compiled import inner, kernel, subroutine
from lotsizer.problem.tables import Floats

LENGTH_LIMIT_FACTOR = 32.0  # the length limit of an ordering list, as a multiple of the width
# After a period that has filled the beam, the margin is the greater of:
MARGIN_FACTOR = 1.5  # this multiple of the spread of the kept labels' bounds,
LEAST_MARGIN_SHARE = 1e-5  # and this share of the distance from the lowest discarded bound to the cutoff.
MARGIN_GROWTH = 1.5  # the factor on the margin after a period that has not filled the beam
# A period is repeated with a wider margin if it has kept too few labels, which is:
LEAST_SHARE_OF_WIDTH = 1 / 8  # fewer than this share of the width,
LEAST_SHARE_OF_PARENTS = 1 / 4  # and fewer than this share of those that it started with.
MARGIN_GROWTH_ON_REPEAT = 3  # the factor on the margin before a period is repeated


class Beam(NamedTuple):
    """The parameters and the state of a beam search."""

    cutoff: float  # a label whose bound reaches this cannot improve the best plan; infinite in a pass without bounds
    width: int  # the most labels that are kept after a period
    discarded_bound: float = math.inf  # no plan that the beam has lost, and that is below the cutoff, costs less
    margin: float = math.inf  # a label is discarded at once if its bound is this far above the last frontier's lowest


@inner()
def period_limits(beam: Beam, frontier: Frontier) -> PeriodLimits:
    """Return the limits for the period that extends this frontier."""
    lowest = lowest_bound(frontier) if beam.margin < math.inf else 0.0
    return PeriodLimits(min(beam.cutoff, lowest + beam.margin), LENGTH_LIMIT_FACTOR * beam.width)


@inner()
def margin_was_too_tight(beam: Beam, limits: PeriodLimits, before: Frontier, after: Frontier) -> bool:
    """Return whether the margin has let so few labels through that the period should be repeated."""
    too_few = min(LEAST_SHARE_OF_WIDTH * beam.width, LEAST_SHARE_OF_PARENTS * len(before.rows))
    return limits.cutoff < beam.cutoff and len(after.rows) < too_few


@inner()
def with_wider_margin(beam: Beam) -> Beam:
    """Return the beam with which a period is repeated."""
    return Beam(beam.cutoff, beam.width, beam.discarded_bound, MARGIN_GROWTH_ON_REPEAT * beam.margin)


@subroutine
def keep_best_labels(beam: Beam, frontier: Frontier, skipped_bound: float) -> tuple[Beam, Frontier]:
    """Return the updated beam, and the frontier reduced to the beam's width.

    No label that the period's limits have excluded from the frontier had a bound below `skipped_bound`.
    """
    labels, rows = frontier.pool.labels, frontier.rows
    discarded_bound = min(beam.discarded_bound, skipped_bound) if skipped_bound < beam.cutoff else beam.discarded_bound
    if len(rows) <= beam.width:
        return Beam(beam.cutoff, beam.width, discarded_bound, MARGIN_GROWTH * beam.margin), frontier

    bounds = np.empty(len(rows))
    for k in range(len(rows)):
        bounds[k] = labels[rows[k]].bound
    threshold = _kth_lowest(bounds.copy(), beam.width)
    places_for_ties = beam.width
    for bound in bounds:
        places_for_ties -= int(bound < threshold)
    first_kept = len(rows)
    for k in range(len(rows) - 1, -1, -1):  # in a tie, the shorter queue is kept
        is_tied = bounds[k] == threshold
        if bounds[k] < threshold or (is_tied and places_for_ties > 0):
            places_for_ties -= int(is_tied)
            first_kept -= 1
            rows[first_kept] = rows[k]
    frontier = Frontier(frontier.pool, rows[first_kept:], frontier.openings, frontier.joined_demands)
    margin = max(MARGIN_FACTOR * (threshold - lowest_bound(frontier)), LEAST_MARGIN_SHARE * (beam.cutoff - threshold))
    return Beam(beam.cutoff, beam.width, min(discarded_bound, threshold), margin), frontier


@inner()
def _kth_lowest(values: Floats, k: int) -> float:
    """Return the value of rank k, counted from 0, by Hoare's quickselect, which reorders the values.

    NumPy's `partition` would take Numba many seconds to compile.
    """
    left, right = 0, len(values) - 1
    while left < right:
        pivot = values[k]
        i, j = left, right
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < k:
            left = i
        if k < i:
            right = j
    return float(values[k])


@kernel()
def lowest_bound(frontier: Frontier) -> float:
    """Return a lower bound on the cost of every plan that completes a label of this frontier."""
    lowest = math.inf
    for row in frontier.rows:
        lowest = min(lowest, frontier.pool.labels[row].bound)
    return lowest
