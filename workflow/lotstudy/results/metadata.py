"""What a collected table says of itself. Reading that takes no pandas."""

import json
from os import PathLike
from typing import Any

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
    except (KeyError, OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path} is damaged, or is not lotstudy's ({error}); run the study, or copy it again"
        ) from None
    if metadata["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {metadata['format_version']}, from a newer lotstudy; upgrade it")
    return metadata
