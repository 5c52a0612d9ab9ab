"""Open the collected tables."""

import json
import math
from os import PathLike

import pandas as pd
import pyarrow as pa

from lotsizer.checking.costs import COST_KINDS
from lotsizer.errors import InputError, some
from lotstudy.config.measures import COUNTER
from lotstudy.core.layout import RUNS
from lotstudy.core.naming import algorithm_label
from lotstudy.results.comparing import gap
from lotstudy.results.metadata import read_metadata as read_metadata
from lotstudy.results.schema import RUN_SCHEMA

MOST_COUNTER_NAMES = 500  # in a study, since each takes a column


def read_runs(path: str | PathLike[str] = RUNS) -> pd.DataFrame:
    """Return the runs, with a column `grid.KEY` for each swept key, and `counter.NAME` for each counter.

    A file of an older format gets today's columns; it is not changed.
    """
    metadata = read_metadata(path)
    try:
        runs = pd.read_parquet(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is damaged ({error}); run the study, or copy it again") from None
    if metadata["format_version"] == 1:
        runs = _with_second_format(runs)
    if "setting" not in runs:
        settings = zip(runs["algorithm"], runs["options"], strict=True)
        runs["setting"] = [algorithm_label(name, json.loads(options)) for name, options in settings]
    if "implementation" not in runs:
        entries = {name: family["algorithms"] for name, family in metadata["families"].items()}
        runs["implementation"] = [
            entries[name][label] for name, label in zip(runs["family"], runs["setting"], strict=True)
        ]
    if (
        "table_cells" not in runs
    ):  # only the tables of `paper` were stored, and it gives one whenever it gives its effort
        has_table = (runs["implementation"] == "paper") & runs["transitions"].notna()
        runs["table_cells"] = (runs["periods"] * (runs["periods"] + 1) / 2).where(has_table)
    unknown_kinds = {kind.column: 0 * runs["cost"] for kind in COST_KINDS if kind.column not in runs}
    runs = runs.assign(**unknown_kinds).reindex(columns=RUN_SCHEMA.names)
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    for key in sorted({key for point in points.values() for key in point}):
        runs[f"grid.{key}"] = runs["grid_point"].map({text: point.get(key) for text, point in points.items()})
    return runs.join(_counter_columns(runs["counters"], path))


def _counter_columns(texts: "pd.Series[str]", path: str | PathLike[str]) -> pd.DataFrame:
    """Return a column for each counter, with a row for each run that has any."""
    texts = texts.dropna()
    counters = [json.loads(text) for text in texts]
    names = sorted({name for each in counters for name in each})
    if len(names) > MOST_COUNTER_NAMES:
        raise InputError(
            f"{path} has counters of {len(names):,} names ({some(names)}); the limit is {MOST_COUNTER_NAMES}, so let "
            "an algorithm use the same names in all its runs"
        )
    return pd.DataFrame(counters, texts.index, names, float).add_prefix(COUNTER)


def _with_second_format(runs: pd.DataFrame) -> pd.DataFrame:
    """Format 1 had no options, and only the paper's model. What only the instance could tell stays null."""
    least = runs.groupby("instance_id")["cost"].transform("min")
    gaps = [math.nan if math.isnan(cost) else gap(cost, best) for cost, best in zip(runs["cost"], least, strict=True)]
    return runs.assign(options="{}", gap_to_best=gaps, products=1, decimals=0)
