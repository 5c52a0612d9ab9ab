"""Solve the runs of a shard that the journal lacks, in parallel."""

import json
import logging
import random
import time
from collections.abc import Iterable
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotsizer.solving.solver import warm_up
from lotstudy.core.imports import without_package
from lotstudy.generation.instances import Stored, read_instances
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.running.cores import Cores, usable_cores
from lotstudy.running.journal import Entry, JournalWriter, read_journal
from lotstudy.running.pool import worker_pool
from lotstudy.running.provenance import describe_environment
from lotstudy.running.supervisor import Order, Supervisor
from lotstudy.running.task import Task
from lotstudy.running.validity import valid_runs

PROGRESS_SECONDS = 10

logger = logging.getLogger(__name__)


class Run(NamedTuple):
    """An algorithm on an instance, which is given as JSON."""

    key: str
    instance_id: str
    algorithm: str
    instance: str
    order: Order


def runs_of(task: Task, instances: Iterable[Stored]) -> dict[str, Run]:
    """Every distinct run on these instances, by its key in the journal."""
    calls = task.calls()
    return {
        call.key(stored.content): Run(
            call.key(stored.content),
            stored.instance_id,
            call.label,
            stored.instance,
            Order(call.entry, call.arguments, call.limits, call.depends_on),
        )
        for stored in instances
        for call in calls
    }


def solve_shard(task: Task, instances: Path, threads: int, log: Path) -> dict[str, Entry]:
    """Return the journal's entry for every run of the shard."""
    runs = runs_of(task, read_instances(instances))
    done = valid_runs(task, runs)
    failed = {key for key, entry in done.items() if entry.record.status == "error"}
    if failed:  # the cause may have been outside the code, such as a missing package or licence
        logger.info("%s: trying again %d runs that ended in an error", task.family, len(failed))
        done = {key: entry for key, entry in done.items() if key not in failed}
    waiting = [run for key, run in runs.items() if key not in done]
    logger.info("%s: %d runs to solve, %d in the journal", task.family, len(waiting), len(done))
    if not waiting:
        return done
    random.Random(instances.name).shuffle(waiting)  # so that a drift in the machine's speed favours no grid point
    _solve_all(task, waiting, min(threads, len(usable_cores()), len(waiting)), log)
    solved = {run.key: run.order.limits for run in waiting}
    return done | read_journal(task.journal, solved, lambda key, record: record.holds_under(solved[key]))


def _solve_all(task: Task, runs: list[Run], workers: int, log: Path) -> None:
    names = {run.algorithm for run in runs}
    fingerprints = dict(task.algorithms[name] for name in sorted(names))
    # Numba would import SciPy for its linear algebra, which only a user's function can need.
    with without_package("scipy") if fingerprints.keys() <= ALGORITHMS.keys() else nullcontext():
        _load(fingerprints)
    uses_scip = any(run.order.options.get("solver") == "scip" and run.order.entry in ALGORITHMS for run in runs)
    setup = json.dumps([task.model_dump(), describe_environment(with_scip=uses_scip), str(log)])
    size = max(1, min(100, len(runs) // (100 * workers)))
    batches = [runs[start : start + size] for start in range(0, len(runs), size)]
    logger.info("%s: timing on %d of %d usable cores", task.family, workers, len(usable_cores()))
    finished, last_report = 0, time.monotonic()
    with worker_pool(workers):
        parallel = Parallel(batch_size=1, return_as="generator_unordered")
        for remarks in parallel(delayed(_solve_batch)(setup, batch) for batch in batches):
            finished += len(remarks)
            for remark in filter(None, remarks):
                logger.info("%s", remark)
            if time.monotonic() > last_report + PROGRESS_SECONDS or finished == len(runs):
                logger.info("%s: %d of %d runs solved", task.family, finished, len(runs))
                last_report = time.monotonic()


def _load(fingerprints: dict[str, str]) -> None:
    """Load the kernels, for the workers to inherit. A user's file is imported only by the process that runs it."""
    for entry, fingerprint in fingerprints.items():
        warm_up(entry if entry in ALGORITHMS else "exact")  # which has the kernels of `plan_from_quantities`
        if entry in ALGORITHMS and algorithm_fingerprint(entry) != fingerprint:
            raise InputError(f"the code of {entry} was edited after Snakemake started; run Snakemake again")


def _solve_batch(setup: str, runs: list[Run]) -> list[str | None]:
    """Runs in a joblib worker. Returns a remark, or None, for each run."""
    supervisor, journal, cores = _equip_worker(setup)
    remarks = []
    for run in runs:
        with cores.one():
            record, blocks = supervisor.run(run.order, run.instance)
        journal.append(run.key, record, blocks)
        remarks.append(record.message and f"{run.instance_id}, {run.algorithm}: {record.status}: {record.message}")
    return remarks


@cache
def _equip_worker(setup: str) -> tuple[Supervisor, JournalWriter, Cores]:
    fields, environment, log = json.loads(setup)
    task = Task(**fields)
    supervisor = Supervisor(task.calls(), task.timing, Path(log))
    return supervisor, JournalWriter(task.journal, environment), Cores()
