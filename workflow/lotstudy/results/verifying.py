"""Fail the study if any run has a fault, or is missing, or if a family's tables could not be checked."""

import logging
from collections import Counter

import pyarrow.parquet as pq

from lotsizer.algorithms import ALGORITHMS, TABLE_ALGORITHMS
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
            "`lotstudy export ID` prints an instance, and `lotstudy rerun ID SETTING` repeats a run.",
            *faults,
        )
    for family in families:
        if family.reference_table:
            _account_for_tables(family)


def _account_for_tables(family: Family) -> None:
    """Log how many of each algorithm's tables were checked, and raise InputError if none was at all."""
    runs = pq.read_table(RUNS, columns=["setting", "checked_cells"], filters=[("family", "=", family.name)])
    outcomes = Counter(zip(runs["setting"].to_pylist(), runs["checked_cells"].to_pylist(), strict=True))
    reference, total = family.reference_table, 0
    for label, entry in family.algorithms.items():
        if entry == reference or (entry in ALGORITHMS and entry not in TABLE_ALGORITHMS):
            continue
        agreeing = sum(count for (setting, cells), count in outcomes.items() if setting == label and cells)
        total += agreeing
        logger.info("%s: %d tables of %s agree with %s in every cell", family.name, agreeing, label, reference)
        for cells, reason in (None, "they gave no table"), (0, f"{reference} gave no table"):
            if count := outcomes[label, cells]:
                logger.warning(
                    "warning: %s: %d runs of %s are not checked, since %s", family.name, count, label, reason
                )
    if not total:
        raise InputError(
            f"family {family.name} has `reference_table: {reference}`, but no table could be held against it; let "
            "your algorithm return Outcome(table=...) and both finish, or remove the key. Runs from a format before 6 "
            "kept no table of yours; `snakemake --forcerun solve` makes them again"
        )
