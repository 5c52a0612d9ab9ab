"""Time one run, inside the process that a Supervisor watches."""

import statistics
import time
import traceback
from typing import Any

import numpy as np

from lotsizer.errors import InfeasibleError, LimitError, PlanError, printable
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution
from lotsizer.solving.solver import Algorithm, solve
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.running.descendants import own_descendants_cpu_seconds
from lotstudy.running.record import BLOCK_FIELDS, Record

# A built-in algorithm counts only its large arrays. Told of less than the limit, it stops with a plan in hand before
# it is killed.
MEMORY_SHARE = 0.8
LONGEST_MESSAGE = 500


def measure(
    instance: Instance,
    algorithm: str | Algorithm,
    limits: RunLimits,
    timing: Timing,
    options: dict[str, Any] | None = None,
) -> tuple[Record, bytes]:
    """Return the record and the blocks. The time covers all of `lotsizer.solve`, the plan's check included."""
    record, solution = _once(instance, algorithm, limits, options)
    solutions, records = [solution], [record]
    if record.wants_repeats(timing):
        for _ in range(timing.repeats - 1):
            again, solution = _once(instance, algorithm, limits, options)
            if solution is None:
                return again, b""
            records.append(again)
            solutions.append(solution if solution.table else None)
        record.repeats = len(records)
        record.cpu_seconds = statistics.median(each.cpu_seconds for each in records)
        record.wall_seconds = statistics.median(each.wall_seconds for each in records)
    if algorithm != "paper" or record.cost is None:
        return record, b""
    tables = [each.table for each in solutions if each and each.table]
    blocks = tables[0].blocks.astype(BLOCK_FIELDS)
    if len(tables) > 1:
        blocks["seconds"] = np.median([table.blocks["seconds"] for table in tables], axis=0)
    record.freight_seconds = statistics.median(table.freight_seconds for table in tables)
    return record, blocks.tobytes()


def _once(
    instance: Instance, algorithm: str | Algorithm, limits: RunLimits, options: dict[str, Any] | None
) -> tuple[Record, Solution | None]:
    solution = None
    others, wall, cpu = own_descendants_cpu_seconds(), time.perf_counter(), time.process_time()
    try:
        try:
            solution = solve(
                instance, algorithm, seconds=limits.seconds, memory_mb=MEMORY_SHARE * limits.memory_mb, options=options
            )
        finally:
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            cpu += max(0.0, own_descendants_cpu_seconds() - others)
        record = _solved(solution)
    except BaseException as error:  # a user's algorithm may even call sys.exit
        record, solution = _failed(error), None
    if solution and wall > limits.seconds and not record.limit_hit:
        record.limit_hit, record.message = "time", f"ended after the time limit of {limits.seconds:g} s, with a plan"
    record.cpu_seconds, record.wall_seconds = cpu, wall
    return record, solution


def _solved(solution: Solution) -> Record:
    states, transitions = (None if count is None else int(np.int64(count)) for count in solution.effort)
    return Record(
        solution.status,
        message=solution.stopped_by and f"stopped at the {solution.stopped_by} limit with a plan",
        limit_hit="time" if solution.stopped_by == "interrupt" else solution.stopped_by,
        cost=solution.cost,
        lower_bound=solution.lower_bound,
        states=states,
        transitions=transitions,
        costs=solution.breakdown._asdict(),
    )


def _failed(error: BaseException) -> Record:
    text = printable("; ".join(str(error).splitlines()))[:LONGEST_MESSAGE]
    if isinstance(error, LimitError):
        return Record.stopped("time" if error.status == "timeout" else "memory", text)
    if isinstance(error, MemoryError):
        return Record.stopped("memory", f"MemoryError: {text}")
    if isinstance(error, InfeasibleError):
        return Record("infeasible", text)
    if isinstance(error, PlanError):
        return Record("error", f"the plan failed the check: {text}", fault=f"the plan failed the check: {text}")
    traceback.print_exception(error)
    return Record("error", f"{type(error).__name__}: {text}")
