"""The stored instance behind a row of the runs table."""

from contextlib import suppress

import pyarrow.parquet as pq

from lotsizer.errors import InputError, shown
from lotstudy.core.layout import INSTANCES, RUNS
from lotstudy.generation.instances import read_instances


def find_instance(instance_id: str) -> str:
    """As JSON. If an edit has left two versions, it is the one that the runs table has, or else the latest."""
    hashes = []
    with suppress(FileNotFoundError):
        rows = pq.read_table(RUNS, columns=["instance_hash"], filters=[("instance_id", "=", instance_id)])
        hashes = rows["instance_hash"].to_pylist()
    shards = [path for path in INSTANCES.glob("*/[!.]*.jsonl") if instance_id.startswith(path.parent.name)]
    for path in sorted(shards, key=lambda path: -path.stat().st_mtime):
        for stored in read_instances(path):
            if stored.instance_id == instance_id and (not hashes or stored.content in hashes):
                return stored.instance
    raise InputError(
        f"{INSTANCES}/ holds no instance {shown(instance_id)}; "
        f"run this in the study's folder, with an instance_id from {RUNS}"
    )
