"""A family's runs along one key of its grid."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lotstudy.analysis.statistics import Fit, Means, column_means, fit_power_law
from lotstudy.config.family import Family, Point
from lotstudy.generation.parameters import SYMBOLS

MEASURES = ("states", "transitions", "cpu_seconds")


class Curve(NamedTuple):
    """One measure of one algorithm along a sweep.

    `points` has the columns x, mean, low, high, runs, unfinished and in_fit. Where some run is unfinished, a time is
    a lower bound, a count has no mean, and the point stays out of the fit.
    """

    algorithm: str
    measure: str
    points: pd.DataFrame
    fit: Fit | None


@dataclass(frozen=True)
class Sweep:
    """`key` varies, and the family's other swept keys are held at `fixed`. `runs` has the key's value as `x`."""

    family: Family
    key: str
    fixed: Point
    number: int
    runs: pd.DataFrame

    @property
    def numeric(self) -> bool:
        """Whether the values are numbers, and not categories."""
        return _numeric(self.family.source.grid[self.key])

    @property
    def values(self) -> list[Any]:
        """Numbers rise; categories keep the order of the file."""
        values = self.family.source.grid[self.key]
        return sorted(values) if self.numeric else values

    @property
    def logarithmic(self) -> bool:
        """Whether the values suit a log axis, and so a scaling exponent."""
        low, high = self.values[0], self.values[-1]
        return self.numeric and low > 0 and (self.key in SYMBOLS or high >= 8 * low)

    @cached_property
    def curves(self) -> dict[tuple[str, str], Curve]:
        """By algorithm and measure. An algorithm that counts no effort has a curve for its time alone."""
        return {
            (algorithm, measure): self._curve(algorithm, measure)
            for algorithm in self.family.algorithms
            for measure in MEASURES
            if self.runs.loc[self.runs["algorithm"] == algorithm, measure].notna().any()
        }

    def matrix(self, algorithm: str, column: str) -> pd.DataFrame:
        """One algorithm's values, with a row for each replicate and a column for each value of the key."""
        runs = self.runs[self.runs["algorithm"] == algorithm]
        return runs.pivot(index="replicate", columns="x", values=column).reindex(columns=self.values)

    def _curve(self, algorithm: str, measure: str) -> Curve:
        finished = self.matrix(algorithm, "finished").to_numpy(bool)
        values = self.matrix(algorithm, measure).to_numpy(float)
        is_time = measure == "cpu_seconds"
        means = column_means(values if is_time else np.where(finished, values, np.nan), geometric=is_time)
        used = finished.all(axis=0) & (means.value > 0)
        fit = None
        if self.logarithmic and used.sum() > 1:
            fit = fit_power_law(np.array(self.values, float)[used], Means(means.value[used], means.resampled[:, used]))
        low, high = means.interval()
        columns = {"x": self.values, "mean": means.value, "low": low, "high": high, "runs": len(values)}
        points = pd.DataFrame(columns | {"unfinished": (~finished).sum(axis=0), "in_fit": used & (fit is not None)})
        return Curve(algorithm, measure, points, fit)


def sweeps_of(family: Family, runs: pd.DataFrame, most: int) -> Iterator[Sweep]:
    """Along each key, a sweep for each of the first `most` settings of the other swept keys."""
    grid, swept = family.source.grid, family.source.swept
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    for key in _axes(family):
        others = [other for other in swept if other != key]
        along = runs.assign(x=runs["grid_point"].map({text: point[key] for text, point in points.items()}))
        settings = {text: json.dumps([point[other] for other in others]) for text, point in points.items()}
        groups = along.groupby(runs["grid_point"].map(settings))
        for number, values in enumerate(islice(product(*(grid[other] for other in others)), most), 1):
            fixed = dict(zip(others, values, strict=True))
            yield Sweep(family, key, fixed, number, groups.get_group(json.dumps(values)))


def sweep_count(family: Family) -> int:
    """How many sweeps the family has in all."""
    return sum(family.source.point_count // len(family.source.grid[key]) for key in _axes(family))


def _axes(family: Family) -> list[str]:
    """The swept keys that are numbers; if there are none, the categories."""
    swept = family.source.swept
    return [key for key in swept if _numeric(family.source.grid[key])] or swept


def _numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)
