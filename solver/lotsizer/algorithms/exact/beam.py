"""Keep a pass to the labels of the lowest bounds, and remember what that may have lost."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.period import Front, Reach
from lotsizer.kernels.compiled import inner, kernel, subroutine
from lotsizer.problem.tables import Floats

CROWD = 32.0  # the labels within an order that a beam allows itself, for each that it keeps


class Beam(NamedTuple):
    """A beam keeps `width` labels a period, and none whose bound reaches `cutoff`; that is infinite without bounds.

    No plan that it has lost below the cutoff costs less than `dropped`. Once it has been too narrow, it saves work by
    building only the labels whose bound lies within `margin` of the lowest.
    """

    cutoff: float
    width: int
    dropped: float = math.inf
    margin: float = math.inf


@inner()
def reach_of(beam: Beam, front: Front) -> Reach:
    """What the next period may build."""
    lowest = lowest_bound(front) if beam.margin < math.inf else 0.0
    return Reach(min(beam.cutoff, lowest + beam.margin), CROWD * beam.width)


@inner()
def starved(beam: Beam, reach: Reach, before: Front, after: Front) -> bool:
    """Whether the margin let so few labels through that the period should be taken again."""
    return reach.cutoff < beam.cutoff and 8 * len(after.rows) < min(beam.width, 2 * len(before.rows))


@inner()
def loosened(beam: Beam) -> Beam:
    """The beam for that second try."""
    return Beam(beam.cutoff, beam.width, beam.dropped, 3 * beam.margin)


@subroutine
def narrow(beam: Beam, front: Front, unbuilt: float) -> tuple[Beam, Front]:
    """Cut a new front to the width. No label that the period left unbuilt had a bound below `unbuilt`."""
    labels, rows = front.pool.labels, front.rows
    dropped = min(beam.dropped, unbuilt) if unbuilt < beam.cutoff else beam.dropped
    if len(rows) <= beam.width:
        return Beam(beam.cutoff, beam.width, dropped, 1.5 * beam.margin), front
    bounds = np.empty(len(rows))
    for k in range(len(rows)):
        bounds[k] = labels[rows[k]].bound
    threshold, ties, n = _kth_lowest(bounds.copy(), beam.width), beam.width, len(rows)
    for bound in bounds:
        ties -= int(bound < threshold)
    for k in range(len(rows) - 1, -1, -1):  # in a tie, the shorter queue stays
        tied = bounds[k] == threshold
        if bounds[k] < threshold or (tied and ties > 0):
            n, ties = n - 1, ties - tied
            rows[n] = rows[k]
    front = Front(front.pool, rows[n:], front.openings, front.claims)
    margin = max(1.5 * (threshold - lowest_bound(front)), 1e-5 * (beam.cutoff - threshold))
    return Beam(beam.cutoff, beam.width, min(dropped, threshold), margin), front


@inner()
def _kth_lowest(values: Floats, k: int) -> float:
    """Hoare's selection, which reorders the values. NumPy's `partition` takes Numba many seconds to compile."""
    left, right = 0, len(values) - 1
    while left < right:
        pivot, i, j = values[k], left, right
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        left, right = i if j < k else left, j if k < i else right
    return float(values[k])


@kernel()
def lowest_bound(front: Front) -> float:
    """No plan that completes a label of this front costs less."""
    lowest = math.inf
    for row in front.rows:
        lowest = min(lowest, front.pool.labels[row].bound)
    return lowest
