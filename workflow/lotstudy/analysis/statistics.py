"""Means and scaling exponents, with bootstrap intervals.

Values come as a matrix with a row for each replicate and a column for each grid value. A sweep is paired, so its
columns are not independent, and the bootstrap resamples whole rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 2000
PERCENTILES = (2.5, 97.5)

Floats = NDArray[np.float64]


class Means(NamedTuple):
    """The mean of each column, and the same for each resample. One replicate gives no resamples."""

    value: Floats
    resampled: Floats

    def interval(self) -> tuple[Floats, Floats]:
        """The ends of each column's 95% interval."""
        if not len(self.resampled):
            return self.value * math.nan, self.value * math.nan
        low, high = np.percentile(self.resampled, PERCENTILES, axis=0)
        return low, high


class Fit(NamedTuple):
    """mean ≈ factor · x ** slope, with the ends of the slope's 95% interval."""

    slope: float
    low: float
    high: float
    factor: float


def column_means(values: Floats, *, geometric: bool) -> Means:
    """Average each column. One that holds a NaN has a mean of NaN."""
    scaled = np.log(values) if geometric else values
    rows = len(scaled)
    random = np.random.default_rng(0)
    draws = (np.bincount(random.integers(rows, size=rows), minlength=rows) for _ in range(RESAMPLES if rows > 1 else 0))
    resampled = np.array([np.einsum("r,rc->c", counts / rows, scaled) for counts in draws]).reshape(-1, values.shape[1])
    mean = scaled.mean(axis=0)
    return Means(np.exp(mean), np.exp(resampled)) if geometric else Means(mean, resampled)


def fit_power_law(x: Floats, means: Means) -> Fit:
    """Fit a straight line to log mean against log x, by least squares.

    >>> x = np.array([1.0, 2.0, 4.0])
    >>> round(fit_power_law(x, column_means(np.array([3 / x**2]), geometric=False)).slope, 9)
    -2.0
    """
    centred = np.log(x) - np.log(x).mean()
    weights = centred / (centred @ centred)
    slope = float(np.log(means.value) @ weights)
    low = high = math.nan
    if len(means.resampled) and (means.resampled > 0).all():
        low, high = np.percentile(np.log(means.resampled) @ weights, PERCENTILES)
    return Fit(slope, float(low), float(high), math.exp(np.log(means.value).mean() - slope * np.log(x).mean()))


def geometric_mean(values: Floats) -> float:
    """NaN if there are no values."""
    return math.exp(np.log(values).mean()) if len(values) else math.nan
