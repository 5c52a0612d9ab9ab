"""Time one run, inside the process that a Supervisor watches."""

import math
import statistics
import time
import traceback
from collections.abc import MutableSequence
from functools import partial
from typing import Any

import numpy as np

from lotsizer.errors import InfeasibleError, LimitError, PlanError, printable
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution
from lotsizer.problem.limits import Limits
from lotsizer.solving.solver import Algorithm, solve_within
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.plugins.noting import Notes
from lotstudy.processes.descendants import own_descendants_cpu_seconds
from lotstudy.processes.lifetime import ending_forked_copies
from lotstudy.running.keeper import Keeper
from lotstudy.running.programs import ProgramError
from lotstudy.running.record import BLOCK_FIELDS, Record
from lotstudy.running.traces import thinned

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
    keeper: Keeper | None = None,
    overheads: MutableSequence[float] | None = None,
    notes: Notes | None = None,
) -> tuple[Record, bytes]:
    """Return the record and the blocks. The time covers all of `lotsizer.solve`, the final plan's check included.

    `overheads` is for a process that may have to kill this one. It gets the seconds of the present solve that are not
    charged to it, by the clock and of CPU time, and then the CPU time before the algorithm began, which is infinite
    until it has. The time that `notes` takes is not charged.
    """
    overheads = [0.0, 0.0, math.inf] if overheads is None else overheads
    once = partial(_once, instance, algorithm, limits, options or {}, keeper, overheads, notes)
    record, solution = once()
    if solution is None:
        return record, b""
    try:
        record.take(solution)
    except (TypeError, ValueError, OverflowError) as error:  # an effort that is no count
        return _failed(error), b""
    tables, records = [solution.table], [record]
    if record.wants_repeats(timing):
        for _ in range(timing.repeats - 1):
            again, repeat = once()
            if repeat is None:
                return again, b""
            again.trace = thinned(repeat.trace)
            records.append(again)
            tables.append(repeat.table)
        record.repeats = len(records)
        typical = sorted(records, key=lambda each: each.wall_seconds)[(len(records) - 1) // 2]
        if typical.trace[-1][1:] == record.trace[-1][1:]:  # else the repeats differ, and the first result counts
            record.trace = typical.trace
        record.cpu_seconds = statistics.median(each.cpu_seconds for each in records)
        record.algorithm_seconds = statistics.median(each.algorithm_seconds or 0.0 for each in records)
        record.wall_seconds = statistics.median(each.wall_seconds for each in records)
    if not solution.table:
        return record, b""
    blocks = solution.table.blocks.astype(BLOCK_FIELDS)
    if len(tables) > 1:
        blocks["seconds"] = np.median([table.blocks["seconds"] for table in tables if table], axis=0)
    if freight := [float(table.freight_seconds) for table in tables if table and table.freight_seconds is not None]:
        record.freight_seconds = statistics.median(freight)
    return record, blocks.tobytes()


def _once(
    instance: Instance,
    algorithm: str | Algorithm,
    allowed: RunLimits,
    options: dict[str, Any],
    keeper: Keeper | None,
    overheads: MutableSequence[float],
    notes: Notes | None,
) -> tuple[Record, Solution | None]:
    if keeper:
        keeper.clear()
    overheads[0], overheads[1], overheads[2] = 0.0, 0.0, math.inf
    solution: Solution | None = None

    def note_preparation() -> None:
        overheads[2] = time.process_time() - cpu - overheads[1]

    try:
        with ending_forked_copies():
            others, wall, cpu = own_descendants_cpu_seconds(), time.perf_counter(), time.process_time()
            limits = Limits(allowed.seconds, MEMORY_SHARE * allowed.memory_mb)
            limits.excused, limits.on_algorithm_start = overheads, note_preparation
            if notes:
                notes.pause = limits.paused
            try:
                listen = partial(keeper.listener, limits) if keeper else None
                solution = solve_within(instance, algorithm, limits, options, listen)
            finally:
                cpu, wall = time.process_time() - cpu - overheads[1], time.perf_counter() - wall - overheads[0]
                others = max(0.0, own_descendants_cpu_seconds() - others)  # only an algorithm starts processes
        record = Record(solution.status)
    except BaseException as error:  # a user's algorithm may even call sys.exit
        record = _failed(error)
    if solution and wall > allowed.seconds:
        record.limit_hit, record.message = "time", f"ended after the time limit of {allowed.seconds:g} s, with a plan"
    record.cpu_seconds, record.algorithm_seconds = cpu + others, limits.algorithm_seconds + others
    record.wall_seconds, record.read_its_limit = wall, limits.was_read
    return record, solution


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
    if isinstance(error, ProgramError):
        return Record("error", text)
    traceback.print_exception(error)
    return Record("error", f"{type(error).__name__}: {text}")
