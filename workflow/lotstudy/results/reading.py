"""Open the collected tables."""

import json
from os import PathLike
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lotsizer.errors import InputError
from lotstudy.core.layout import FORMAT_VERSION, METADATA_KEY, RUNS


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
    """Return the runs, with a further column `grid.KEY` for each key that some family sweeps."""
    read_metadata(path)
    runs = pd.read_parquet(path)
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    for key in sorted({key for point in points.values() for key in point}):
        runs[f"grid.{key}"] = runs["grid_point"].map({text: point.get(key) for text, point in points.items()})
    return runs
