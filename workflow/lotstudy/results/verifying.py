"""Fail the study if any run has a fault, or is missing."""

import logging
from collections import Counter

import pyarrow.parquet as pq

from lotsizer.errors import InputError, PlanError
from lotstudy.config.family import Family
from lotstudy.core.layout import INSTANCES, RUNS
from lotstudy.results.metadata import read_metadata

logger = logging.getLogger(__name__)


def verify() -> None:
    """Log how the runs ended, and raise PlanError naming each faulty one."""
    families = [Family(**family) for family in read_metadata(RUNS)["families"].values()]
    statuses, rows, faults = Counter[str](), Counter[str](), []
    with pq.ParquetFile(RUNS) as file:
        for batch in file.iter_batches(columns=["family", "instance_id", "setting", "status", "fault"]):
            statuses.update(batch["status"].to_pylist())
            rows.update(batch["family"].to_pylist())
            if batch["fault"].null_count < len(batch):
                faults += ["{instance_id}, {setting}: {fault}".format(**r) for r in batch.to_pylist() if r["fault"]]
    logger.info("%d runs: %s", statuses.total(), ", ".join(f"{n} {status}" for status, n in statuses.most_common()))
    scheduled = {family.name: family.instance_count * family.runs_per_instance for family in families}
    if wrong := [name for name in scheduled | rows if rows[name] != scheduled.get(name, 0)]:
        raise InputError(
            *(f"{RUNS} has {rows[name]:,} runs of {name}, and not {scheduled.get(name, 0):,}" for name in wrong),
            f"delete {INSTANCES}/ and run Snakemake again; the journal keeps every finished run",
        )
    if faults:
        raise PlanError(
            f"{len(faults)} of the runs cannot be trusted. All results are kept in {RUNS}; "
            "`lotstudy export ID` prints an instance.",
            *faults,
        )
