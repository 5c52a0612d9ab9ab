"""What the effort of `paper` should be; docs/algorithms.md derives it."""

import numpy as np

from lotstudy.analysis.statistics import Floats
from lotstudy.analysis.sweeps import Curve, Sweep


def expected_effort(measure: str, gcd: Floats) -> Floats:
    """The law, relative to W = 1. Time is held against the law of the transitions.

    >>> expected_effort("transitions", np.array([1.0, 2.0])).tolist()
    [1.0, 0.5]
    """
    return (2 - 1 / gcd) / gcd if measure == "states" else (3 - 2 / gcd) / gcd**2


def block_factor(length: Floats, remainder: Floats) -> Floats:
    """A block's transitions divided by (Q/W)², if Q/W is large and falls due evenly over its `length` periods."""
    return np.where(remainder > 0, 3, 1) * (length - 1) * (length - 2) * (2 * length + 3) / (12 * length**2)


def law_along(sweep: Sweep, curve: Curve) -> Floats:
    """The law at each W of a curve, scaled to meet its first complete point. All NaN unless it is `paper` against W."""
    usable = curve.points["in_fit"].to_numpy()
    if (curve.algorithm, sweep.key) != ("paper", "gcd") or not usable.any():
        return np.full(len(usable), np.nan)
    expected, first = expected_effort(curve.measure, np.array(sweep.values, float)), usable.argmax()
    law: Floats = expected * curve.points["mean"].iloc[first] / expected[first]
    return law
