"""A family as a factorial design: each algorithm at each level of some keys, pooled over the others."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotstudy.analysis.comparisons import with_best_known
from lotstudy.analysis.statistics import column_means
from lotstudy.config.family import Family

MEASURES = {"gap": "gap_percent", "gap_avoidable": "avoidable_gap_percent", "cpu_seconds": "cpu_seconds"}


def levels_of(family: Family, key: str) -> list[Any]:
    """Numbers rise; other values keep the order of the file."""
    values = family.source.grid[key]
    return sorted(values) if all(type(value) in (int, float) for value in values) else values


def pooled(family: Family, runs: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A row for each combination of the keys' levels and each algorithm; `place_0`, ... are the levels' places.

    A gap is a mean in percent over the runs that have a plan, and the time a geometric mean over all. Each has the ends
    of its 95% interval, from whole replicates. `optimal` and `best` count instances, each seed for its share.
    """
    runs, places = with_best_known(runs), [f"place_{n}" for n in range(len(keys))]
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    for column, key in zip(places, keys, strict=True):
        place_of = {repr(level): place for place, level in enumerate(levels_of(family, key))}
        runs[column] = runs["grid_point"].map({text: place_of[repr(point[key])] for text, point in points.items()})
    runs["rank"] = runs["algorithm"].map({label: rank for rank, label in enumerate(family.algorithms)})
    rows = [dict(zip(places, cell, strict=False)) | _summary(own) for cell, own in runs.groupby([*places, "rank"])]
    return pd.DataFrame(rows)


def main_effects(family: Family, runs: pd.DataFrame) -> pd.DataFrame:
    """The same for each swept key in turn, and then for all runs, with the columns `key`, `level` and `place`."""
    frames = []
    for key in family.source.swept:
        frame, levels = pooled(family, runs, [key]).rename(columns={"place_0": "place"}), levels_of(family, key)
        frames.append(frame.assign(key=key, level=pd.Series([levels[n] for n in frame["place"]], dtype=object)))
    table = pd.concat([*frames, pooled(family, runs, []).assign(key="", level="all", place=0)], ignore_index=True)
    return table[["key", "level", *table.columns.drop(["key", "level"])]]


def _summary(runs: pd.DataFrame) -> dict[str, Any]:
    instances = runs["instance_id"].nunique()
    share = instances / len(runs)
    row = {
        "algorithm": runs["algorithm"].iloc[0],
        "instances": instances,
        "runs": len(runs),
        "optimal": share * ((runs["gap"] == 0) & ~runs["to_best"]).sum(),
        "best": share * (runs["gap"] == 0).sum(),
        "proven": share * (runs["status"] == "optimal").sum(),
        "to_best": runs["to_best"].sum(),
        "at_limit": runs["limit_hit"].notna().sum(),
        "without_plan": runs["cost"].isna().sum(),
    }
    for measure, name in MEASURES.items():
        values = np.log(runs[measure]) if measure == "cpu_seconds" else 100 * runs[measure]
        groups = pd.Series(values).groupby(runs["replicate"])
        with np.errstate(invalid="ignore"):
            means = column_means(np.column_stack([groups.sum(), groups.count()]), geometric=False).ratio(0, 1)
            ends = np.concatenate([means.value, *means.interval()])
        ends = np.exp(ends) if measure == "cpu_seconds" else ends
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), ends.tolist(), strict=True))
    return row
