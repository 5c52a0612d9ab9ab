"""The numbers of a view."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotsizer.errors import InputError, suggest
from lotstudy.analysis.cells import Cells
from lotstudy.analysis.statistics import Fit, Means, Shape, fit_curve
from lotstudy.analysis.study import grid_values
from lotstudy.config.family import Family
from lotstudy.config.measures import COUNTER, Statistic, measure_of
from lotstudy.config.view import View
from lotstudy.config.view_keys import are_numbers, is_level, is_option, levels_of, options_of, series_name
from lotstudy.generation.source import Point, level_id, levels_at

POOLED = -1  # in place of a level's number, where a value pools all levels of the key
SERIES = "series"
_ALWAYS_NEEDED = (
    "algorithm",
    "instance_id",
    "replicate",
    "grid_point",
    "seed",
    "status",
    "failed",
    "finished",
    "limit_hit",
    "limit_seconds",
)


def place(key: str) -> str:
    """The column that numbers the levels of a key. No column of the runs has such a name."""
    return f"place of {key}"


@dataclass(frozen=True, eq=False)
class Values:
    """A view of a family.

    `runs` has those that it shows, with the column `place(key)` for each key, and SERIES for the algorithm. A
    **series** is an algorithm as the view shows it, which is several settings if their option is a key.
    """

    view: View
    family: Family
    runs: pd.DataFrame
    references: pd.DataFrame  # the runs of `relative_to`
    levels: dict[str, list[Any]]
    series: dict[str, str]  # each one's name, and its first setting
    provers: list[str]  # the settings that have proved the most optima, and so define the gaps

    @classmethod
    def of(cls, view: View, family: Family, runs: pd.DataFrame) -> "Values":
        """`runs` are all of the family's. Raises InputError if the filter leaves none, or none has a counter."""
        labels = view.algorithms or tuple(family.algorithms)
        wanted = [*_ALWAYS_NEEDED, *view.keys, *view.filter, *(statistic.column for statistic in view.statistics)]
        runs = _with_counters(view, runs)
        runs = runs[[column for column in dict.fromkeys(wanted) if column in runs]]
        proofs = runs.loc[runs["status"] == "optimal", "algorithm"].value_counts()
        provers = list(proofs.index[proofs == proofs.max()])
        references = runs[runs["algorithm"] == view.relative_to]
        runs = runs[runs["algorithm"].isin(labels)]
        for key, kept in view.filter.items():
            values, applies = _values_of(key, family, runs)
            passing = [value for value in set(values) if any(is_level(each, value) for each in kept)]
            runs = runs[values.isin(passing) | ~applies]
        if runs.empty:
            raise InputError("no run passes its filter")
        present = set(runs["algorithm"].unique())
        names = {label: series_name(family, label, view.keys) for label in labels if label in present}
        series = {name: next(label for label in names if names[label] == name) for name in names.values()}
        runs = runs.assign(**{SERIES: runs["algorithm"].map({k: list(series).index(v) for k, v in names.items()})})
        levels = {}
        for key in view.keys:
            runs, levels[key] = _with_places(key, family, runs)
        return cls(view, family, runs.reset_index(drop=True), references, levels, series, provers)

    @property
    def shows_times(self) -> bool:
        """Whether one of its measures is a time."""
        return any(measure_of(statistic.column).unit == "s" for statistic in self.view.statistics)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each cell and statistic.

        Besides the places and SERIES, it has `measure`, `value`, `low` and `high`. It counts the `instances`, those
        with a run that `failed`, and those that are `marked` for this measure. `fit` and `shape` describe its curve.
        """
        groupings = self._groupings + [[]] * (self.view.total and [] not in self._groupings)
        frames = [frame for keys in groupings for frame in self._averages(keys)]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def confounded(self) -> dict[str, list[str]]:
        """For each grid key of the view, the pooled keys whose levels differ between two of its neighbouring values.

        There are none on a full grid, where every level of a key is averaged over the same settings of the others.
        """
        source, found = self.family.source, dict[str, list[str]]()
        if source.is_full:
            return found
        points = [json.loads(text) for text in self.runs["grid_point"].unique()]
        for shown in ([key for key in keys if key in source.swept] for keys in self._groupings):
            pooled = [key for key in source.swept if key not in shown]
            for key in shown:
                held = [other for other in shown if other != key and other not in source.tied_to(key)]
                unlike = [other for other in pooled if _differ(points, key, held, [other])]
                if unlike := unlike or pooled * _differ(points, key, held, pooled):
                    found[key] = list(dict.fromkeys([*found.get(key, []), *unlike]))
        return found

    @property
    def _groupings(self) -> list[list[str]]:
        others = [key for key in self.view.keys if key not in self.view.by]
        return [[key, *others] for key in self.view.by] if self.view.one_at_a_time else [self.view.keys]

    def run_values(self, statistic: Statistic) -> "pd.Series[float]":
        """Each run's value, or its ratio to that of `relative_to`."""
        values = _values_that_count(self.runs, statistic)
        if self.view.relative_to is None:
            return values
        cells = Cells(self.references, ["instance_id"])
        reference = cells.over_seeds(_values_that_count(self.references, statistic), geometric=is_geometric(statistic))
        divisors = self.runs["instance_id"].map(dict(zip(cells.keys["instance_id"], reference, strict=True)))
        return values / divisors.where(divisors != 0)

    def failed(self, statistic: Statistic) -> "pd.Series[bool]":
        """The runs that have no true value of a measure, since they or their reference ended without an answer."""
        return self._with_reference(self.runs["failed"], self.references["failed"]) & (statistic.measure.kind != "fact")

    def marked(self, statistic: Statistic) -> "pd.Series[bool]":
        """Those, and the runs whose time, effort or counter a limit has cut short."""
        if statistic.measure.kind not in ("time", "effort", "counter"):
            return self.failed(statistic)
        own, reference = (runs["limit_hit"].notna() for runs in (self.runs, self.references))
        return self.failed(statistic) | self._with_reference(own, reference)

    def infeasible(self, statistic: Statistic) -> "pd.Series[bool]":
        """The runs that a measure leaves out, since their instance has no plan."""
        return (self.runs["status"] == "infeasible") & (statistic.measure.kind not in ("time", "fact"))

    def by_instance(self, statistic: Statistic) -> pd.DataFrame:
        """A row for each instance in each cell, with its `value` over the seeds, and whether it is `marked`."""
        keys = [*map(place, self.view.keys), SERIES]
        cells = Cells(self.runs, keys)
        units = self.runs.iloc[cells.first_run][[*keys, "instance_id"]].assign(
            value=cells.over_seeds(self.run_values(statistic), geometric=is_geometric(statistic)),
            marked=cells.units_with(self.marked(statistic)),
        )
        return units[~cells.units_with(self.infeasible(statistic))]

    def _with_reference(self, own: "pd.Series[bool]", reference: "pd.Series[bool]") -> "pd.Series[bool]":
        if self.view.relative_to is None:
            return own
        return own | self.runs["instance_id"].isin(self.references.loc[reference, "instance_id"])

    def _averages(self, keys: list[str]) -> Iterator[pd.DataFrame]:
        if any(is_option(self.family, key) for key in self.view.keys if key not in keys):
            # A baseline stands at each level of an option. Where those are pooled, it counts once.
            once = self.runs.drop_duplicates([*map(place, keys), "instance_id", "algorithm", "seed"])
            if len(once) < len(self.runs):
                yield from replace(self, runs=once)._averages(keys)
                return
        cells = Cells(self.runs, [*map(place, keys), SERIES])
        places = {place(key): cells.keys.get(place(key), POOLED) for key in self.view.keys}
        for statistic in self.view.statistics:
            means = cells.average(
                self.run_values(statistic),
                statistic.average,
                geometric_seeds=is_geometric(statistic),
                shift=self.view.shift / (100 if statistic.measure.unit == "%" and not self.view.relative_to else 1),
                left_out=self.infeasible(statistic),
            )
            low, high = means.interval()
            marked = cells.instances_with(self.marked(statistic))
            columns = {
                **places,
                SERIES: cells.keys[SERIES],
                "measure": statistic.text,
                "value": means.value,
                "low": low,
                "high": high,
                "instances": cells.instances,
                "failed": cells.instances_with(self.failed(statistic)),
                "marked": marked,
            }
            yield pd.DataFrame(columns | self._fits(cells.keys, keys, means, marked))

    def _fits(self, frame: pd.DataFrame, keys: list[str], means: Means, marked: NDArray[np.int64]) -> dict[str, Any]:
        """Along the first key, over the points that no marked run is part of."""
        fits: list[Fit | None] = [None] * len(frame)
        shapes: list[Shape | None] = [None] * len(frame)
        in_fit = np.zeros(len(frame), bool)
        if self.view.fit and keys and are_numbers(levels := self.levels[keys[0]]):
            x = np.array(levels, float)[frame[place(keys[0])]]
            for rows in frame.groupby([*map(place, keys[1:]), SERIES]).indices.values():
                usable = (marked[rows] == 0) & (x[rows] > 0)
                fit, shape, in_fit[rows] = fit_curve(
                    x[rows], Means(means.value[rows], means.resampled[:, rows]), usable
                )
                for row in rows:
                    fits[row], shapes[row] = fit, shape
        return {"fit": pd.Series(fits, dtype=object), "shape": pd.Series(shapes, dtype=object), "in_fit": in_fit}


def _with_counters(view: View, runs: pd.DataFrame) -> pd.DataFrame:
    """Refuse a counter that no run has, unless some run has no plan and so could not report it."""
    for column in (each.column for each in view.statistics if each.column.startswith(COUNTER)):
        recorded = [name for name in runs.columns if name.startswith(COUNTER) and runs[name].notna().any()]
        if column not in recorded:
            if runs["cost"].notna().all():
                mend = (
                    suggest(column, recorded) if recorded else "record it with `run.count` or `Outcome(counters=...)`"
                )
                raise InputError(f"no run of the family has {column}; {mend}")
            runs = runs.assign(**{column: np.nan})
    return runs


def _differ(points: list[Point], key: str, held: list[str], pooled: list[str]) -> bool:
    """Whether, at some setting of the held keys, two levels of a key have different shares of the pooled settings."""
    counts: dict[Any, dict[Any, Counter[Any]]] = defaultdict(lambda: defaultdict(Counter))
    for point in points:
        counts[levels_at(point, held)][level_id(point[key])][levels_at(point, pooled)] += 1
    return any(
        len({frozenset((each, count / own.total()) for each, count in own.items()) for own in by_level.values()}) > 1
        for by_level in counts.values()
    )


def is_geometric(statistic: Statistic) -> bool:
    """Whether an instance's seeds get a geometric mean of this measure."""
    return measure_of(statistic.column).average == "geomean"


def _values_that_count(runs: pd.DataFrame, statistic: Statistic) -> "pd.Series[float]":
    values, kind = runs[statistic.column].astype(float), measure_of(statistic.column).kind
    return values.where(runs["finished"]) if kind == "effort" else values.mask(runs["failed"] & (kind == "result"))


def _values_of(key: str, family: Family, runs: pd.DataFrame) -> tuple["pd.Series[Any]", "pd.Series[bool]"]:
    """Each run's value of a key, and whether the key applies to it, as an option does only to some algorithms."""
    applies = pd.Series(True, runs.index)
    if key in family.source.grid:
        return grid_values(key, family, runs), applies
    if not is_option(family, key):
        return pd.Series([None if pd.isna(each) else each for each in runs[key].tolist()], runs.index, object), applies
    options = {label: options_of(family, label) for label in family.algorithms}
    values = pd.Series([options[label].get(key) for label in runs["algorithm"]], runs.index, object)
    return values, runs["algorithm"].isin([label for label in options if key in options[label]])


def _with_places(key: str, family: Family, runs: pd.DataFrame) -> tuple[pd.DataFrame, list[Any]]:
    """Number a key's levels. An algorithm that lacks an option stands at each of its levels, as a baseline."""
    values, applies = _values_of(key, family, runs)
    present = {level_id(value): value for value in values[applies]}
    in_order = levels_of(family, key) or sorted(present.values(), key=lambda value: (value is None, value))
    levels = [level for level in in_order if level_id(level) in present] or in_order
    numbers = {level_id(level): number for number, level in enumerate(levels)}
    if applies.all():
        return runs.assign(**{place(key): [numbers[level_id(value)] for value in values]}), levels
    placed = runs[applies].assign(**{place(key): [numbers[level_id(value)] for value in values[applies]]})
    baselines = [runs[~applies].assign(**{place(key): number}) for number in range(len(levels))]
    return pd.concat([frame for frame in (placed, *baselines) if len(frame)], ignore_index=True), levels
