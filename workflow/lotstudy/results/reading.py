"""Open the collected tables."""

import json
import math
from os import PathLike
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lotsizer.errors import InputError
from lotstudy.core.layout import FORMAT_VERSION, METADATA_KEY, RUNS
from lotstudy.results.comparing import gap
from lotstudy.results.schema import RUN_SCHEMA


def read_metadata(path: str | PathLike[str] = RUNS) -> dict[str, Any]:
    """Return a table's provenance, or refuse a file that this release cannot read."""
    try:
        metadata: dict[str, Any] = json.loads((pq.read_schema(path).metadata or {})[METADATA_KEY])
    except FileNotFoundError:
        raise InputError(f"{path} is missing; run the study, or copy both of its Parquet files here") from None
    except (KeyError, pa.ArrowException) as error:
        raise InputError(f"{path} is damaged, or was not written by lotstudy ({error}); copy it again") from None
    if metadata["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {metadata['format_version']}, from a newer lotstudy; upgrade it")
    return metadata


def read_runs(path: str | PathLike[str] = RUNS) -> pd.DataFrame:
    """Return the runs, with a further column `grid.KEY` for each key that some family sweeps.

    A file of an older format gets today's columns; it is not changed.
    """
    is_first_format = read_metadata(path)["format_version"] == 1
    runs = pd.read_parquet(path)
    if is_first_format:
        runs = _with_second_format(runs)
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    for key in sorted({key for point in points.values() for key in point}):
        runs[f"grid.{key}"] = runs["grid_point"].map({text: point.get(key) for text, point in points.items()})
    return runs


def _with_second_format(runs: pd.DataFrame) -> pd.DataFrame:
    """Format 1 had no options, and only the paper's model. What only the instance could tell stays null."""
    least = runs.groupby("instance_id")["cost"].transform("min")
    gaps = [math.nan if math.isnan(cost) else gap(cost, best) for cost, best in zip(runs["cost"], least, strict=True)]
    zero = 0 * runs["cost"]
    runs = runs.assign(options="{}", gap_to_best=gaps, products=1, decimals=0)
    return runs.assign(cost_product_setup=zero, cost_dispatch=zero, cost_vehicles=zero).reindex(
        columns=RUN_SCHEMA.names
    )
