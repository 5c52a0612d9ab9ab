"""A shard's two tables, from its instances and the journal."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from lotstudy.core.naming import digest
from lotstudy.generation.instances import Stored, read_instances
from lotstudy.results.comparing import compare_runs
from lotstudy.results.schema import BLOCK_SCHEMA, RUN_SCHEMA, with_metadata
from lotstudy.results.writing import write_tables
from lotstudy.running.journal import Entry
from lotstudy.running.record import BLOCK_FIELDS
from lotstudy.running.task import Task

BLOCK_BYTES_AT_ONCE = 8 * 10**6


def write_shard(task: Task, instances: Path, entries: dict[str, Entry], runs: Path, blocks: Path) -> None:
    """Write the rows in the order of the instances, and then of the family's algorithms."""
    rows, with_blocks, calls = [], [], task.calls()
    all_stored = list(read_instances(instances))
    hashes = _code_hashes(task, all_stored, entries)
    for stored in all_stored:
        shared = stored.facts | {
            "family": task.family,
            "instance_id": stored.instance_id,
            "instance_hash": stored.content,
            "grid_point": json.dumps({key: stored.point[key] for key in task.swept}),
        }
        group = []
        for call in calls:
            entry = entries[call.key(stored.content)]
            own = {
                "algorithm": call.variant.name,
                "options": json.dumps(call.variant.options),
                "seed": call.seed,
                "code_hash": hashes[call.label],
                "machine": entry.environment["machine"],
                "cpu": entry.environment["cpu"],
                "finished_at": round(1000 * entry.record.finished_at),
            }
            group.append(shared | entry.record.columns() | own)
            if entry.blocks_size:
                with_blocks.append((stored.instance_id, entry))
        compare_runs(group)
        rows += group
    environments = {entry.record.environment: entry.environment for entry in entries.values()}
    write_tables(runs, with_metadata(RUN_SCHEMA, environments=environments), [pa.Table.from_pylist(rows, RUN_SCHEMA)])
    write_tables(blocks, with_metadata(BLOCK_SCHEMA), _block_tables(task.family, with_blocks))


def _code_hashes(task: Task, instances: list[Stored], entries: dict[str, Entry]) -> dict[str, str]:
    """By label: the fingerprint, joined with all that the runs of the same function loaded."""
    loaded: dict[str, dict[str, str]] = {entry: {} for entry, _ in task.algorithms.values()}
    for call in task.calls():
        for stored in instances:
            loaded[task.algorithms[call.label][0]] |= entries[call.key(stored.content)].record.sources
    return {
        label: digest([fingerprint, loaded[entry]]) if loaded[entry] else fingerprint
        for label, (entry, fingerprint) in task.algorithms.items()
    }


def _block_tables(family: str, runs: list[tuple[str, Entry]]) -> Iterator[pa.Table]:
    ids, parts, size = [], [], 0
    for number, (instance_id, entry) in enumerate(runs, 1):
        ids.append(instance_id)
        parts.append(entry.blocks())
        size += len(parts[-1])
        if size > BLOCK_BYTES_AT_ONCE or number == len(runs):
            blocks = np.frombuffer(b"".join(parts), BLOCK_FIELDS)
            counts = [len(part) // BLOCK_FIELDS.itemsize for part in parts]
            owners = pa.array(ids).take(np.repeat(np.arange(len(ids)), counts))
            numbers = (np.ascontiguousarray(blocks[name]) for name in BLOCK_SCHEMA.names[2:])
            yield pa.table([pa.repeat(family, len(blocks)), owners, *numbers], schema=BLOCK_SCHEMA)
            ids, parts, size = [], [], 0
