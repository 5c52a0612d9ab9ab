"""Join the shards into the study's tables, a row group at a time."""

import json
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from lotsizer.errors import InputError
from lotstudy.core.layout import EXAMPLES, METADATA_KEY, SHARDS, TABLES
from lotstudy.core.receipts import receipt_of, sources_if_whole, write_receipt
from lotstudy.plugins.sources import joined
from lotstudy.results.schema import SCHEMAS, with_metadata
from lotstudy.results.writing import write_tables
from lotstudy.running.provenance import describe_environment


def collect(manifest_file: Path) -> None:
    """Write each table. Their metadata holds all that the report needs, so they can travel alone."""
    manifest = json.loads(manifest_file.read_bytes())
    shards = {kind: [SHARDS / f"{stem}.{kind}.parquet" for stem in manifest["shards"]] for kind in TABLES}
    runs, files = shards["runs"], [path for paths in shards.values() for path in paths]
    if damaged := [path for path in files if sources_if_whole(path) is None]:
        raise InputError(f"{damaged[0]} is damaged; run Snakemake again to rebuild it")
    joined(sources_if_whole(path) or {} for path in runs)
    environments: dict[str, object] = {}
    for path in runs:
        environments |= json.loads(pq.read_schema(path).metadata[METADATA_KEY])["environments"]
    metadata = manifest["study"] | {
        "manifest": manifest_file.stem,
        "environments": environments,
        "collected_in": describe_environment(),
        "examples": json.loads(EXAMPLES.read_bytes()),
    }
    for kind, table in reversed(TABLES.items()):
        write_tables(table, with_metadata(SCHEMAS[kind], **metadata), _row_groups(shards[kind]))
        write_receipt(table)
    # Snakemake takes a manifest's marker as proof that the tables are current, so no other manifest may keep one.
    _delete_others([*files, *map(receipt_of, files), manifest_file])


def _delete_others(current: list[Path]) -> None:
    """Empty the folders of these files of all else. The shards of families that are not selected stay."""
    for path in {path for folder in {path.parent for path in current} for path in folder.iterdir()} - set(current):
        path.unlink()


def _row_groups(paths: list[Path]) -> Iterator[pa.Table]:
    for path in paths:
        with pq.ParquetFile(path) as file:
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, use_threads=False)
