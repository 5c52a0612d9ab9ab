"""Fail the study if any run has a fault."""

import logging
from collections import Counter

import pyarrow.parquet as pq

from lotsizer.errors import PlanError
from lotstudy.core.layout import RUNS

logger = logging.getLogger(__name__)


def verify() -> None:
    """Log how the runs ended, and raise PlanError naming each faulty one."""
    statuses, faults = Counter[str](), []
    with pq.ParquetFile(RUNS) as file:
        for batch in file.iter_batches(columns=["instance_id", "algorithm", "status", "fault"]):
            statuses.update(batch["status"].to_pylist())
            if batch["fault"].null_count < len(batch):
                faults += ["{instance_id}, {algorithm}: {fault}".format(**r) for r in batch.to_pylist() if r["fault"]]
    logger.info("%d runs: %s", statuses.total(), ", ".join(f"{n} {status}" for status, n in statuses.most_common()))
    if faults:
        raise PlanError(
            f"{len(faults)} of the runs cannot be trusted. All results are kept in {RUNS}; "
            "`lotstudy export ID` prints an instance.",
            *faults,
        )
