"""A shard's tables, from its instances and the journal."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from lotsizer.model.solution import NOT_COUNTED
from lotstudy.core.naming import digest
from lotstudy.generation.instances import Stored, read_instances
from lotstudy.results.comparing import compare_runs, trace_of
from lotstudy.results.comparing_tables import compare_tables
from lotstudy.results.schema import BLOCK_SCHEMA, SCHEMAS, with_metadata
from lotstudy.results.writing import write_tables
from lotstudy.running.journal import Entry
from lotstudy.running.record import BLOCK_FIELDS
from lotstudy.running.task import Task

BLOCK_BYTES_AT_ONCE = 8 * 10**6


def write_shard(task: Task, instances: Path, entries: dict[str, Entry], runs: Path) -> list[Path]:
    """Write the rows in the order of the instances, and then of the family's algorithms. Returns each table's path."""
    rows, with_blocks, calls, all_stored = [], [], task.calls(), list(read_instances(instances))
    hashes, plans = _code_hashes(task, all_stored, entries), []
    of_calls = [
        {"algorithm": call.variant.name, "options": json.dumps(call.variant.options), "seed": call.seed}
        | {"setting": call.label, "implementation": call.entry}
        | {"code_hash": hashes[call.label], "horizon": call.limits.seconds}
        for call in calls
    ]
    for stored in all_stored:
        shared = stored.facts | {
            "family": task.family,
            "instance_id": stored.instance_id,
            "instance_hash": stored.content,
            "grid_point": json.dumps({key: stored.point[key] for key in task.swept}),
        }
        group, with_table = [], []
        for call, of_call in zip(calls, of_calls, strict=True):
            entry = entries[call.key(stored.content)]
            made = {"machine": entry.environment["machine"], "cpu": entry.environment["cpu"]}
            made["finished_at"] = round(1000 * entry.record.finished_at)
            group.append(shared | entry.record.columns() | of_call | made)
            if entry.blocks_size:
                group[-1]["table_cells"] = entry.block_count
                with_table.append((group[-1], entry))
        compare_runs(group)
        if task.reference_table:
            compare_tables(with_table, task.reference_table)
        rows += group
        with_blocks += with_table
        plans += _best_plan(group)
    environments = {entry.record.environment: entry.environment for entry in entries.values()}
    tables = {
        "runs": [_table(rows, "runs")],
        "blocks": _block_tables(with_blocks),
        "traces": [_traces(rows)],
        "plans": [_table(plans, "plans")],
    }
    paths = {kind: runs.with_name(runs.name.replace(".runs.", f".{kind}.")) for kind in tables}
    for kind, path in paths.items():
        write_tables(path, with_metadata(SCHEMAS[kind], environments=environments), tables[kind])
    return list(paths.values())


def _table(rows: list[dict[str, Any]], kind: str) -> pa.Table:
    return pa.Table.from_pylist(rows, SCHEMAS[kind])


def _traces(rows: list[dict[str, Any]]) -> pa.Table:
    *keys, _, _, _ = SCHEMAS["traces"].names
    points = [(*(row[key] for key in keys), *point) for row in rows for point in trace_of(row)]
    columns = list(zip(*points, strict=True)) or [()] * len(SCHEMAS["traces"])
    return pa.table(columns, schema=SCHEMAS["traces"])


def _best_plan(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The cheapest of an instance's plans that was kept, if any was; among equals, the one known first."""
    first, kept = rows[0], [row | {"found_by": row["setting"]} for row in rows if row["plan"]]
    kept.sort(key=lambda row: next(seconds for seconds, cost, _ in trace_of(row) if cost == row["cost"]))
    if first.get("best_known_plan"):
        known = {"plan": first["best_known_plan"], "cost": first["best_known_cost"], "found_by": first["best_known_by"]}
        kept.insert(0, first | known)
    return [min(kept, key=lambda row: row["cost"])] if kept else []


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


def _block_tables(runs: list[tuple[dict[str, Any], Entry]]) -> Iterator[pa.Table]:
    rows, parts, size = [], [], 0
    of_a_run = pa.schema([column for column in BLOCK_SCHEMA if column.name not in (BLOCK_FIELDS.names or ())])
    for number, (row, entry) in enumerate(runs, 1):
        rows.append(row)
        parts.append(entry.blocks())
        size += len(parts[-1])
        if size > BLOCK_BYTES_AT_ONCE or number == len(runs):
            blocks = np.frombuffer(b"".join(parts), BLOCK_FIELDS)
            counts = [len(part) // BLOCK_FIELDS.itemsize for part in parts]
            owners = pa.Table.from_pylist(rows, of_a_run).take(np.repeat(np.arange(len(rows)), counts))
            columns = [owners[name] if name in of_a_run.names else _column(blocks, name) for name in BLOCK_SCHEMA.names]
            yield pa.table(columns, schema=BLOCK_SCHEMA)
            rows, parts, size = [], [], 0


def _column(blocks: NDArray[np.void], name: str) -> pa.Array:
    """Return a field of the blocks, with null for a count or a time that the algorithm lacks."""
    values = np.ascontiguousarray(blocks[name])
    return pa.array(values, mask=np.isnan(values) if values.dtype.kind == "f" else values == NOT_COUNTED)
