"""The way to HiGHS."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
import psutil

from lotsizer.errors import NumericalError
from lotsizer.problem.limits import Limits
from lotsizer.programmes.programme import Programme

# HiGHS takes a value within this distance of an integer for that integer. Its default, 1e-6, lets a set-up of almost
# zero carry whole units once a million are open, and leaves bounds visibly short of the plans that they prove.
INTEGER_TOLERANCE = 1e-9
SECONDS_BETWEEN_WEIGHINGS = 0.02

Status = highspy.HighsModelStatus


def load(model: Programme) -> highspy.Highs:
    """Hand a programme to a quiet HiGHS."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(model.names), len(model.row_names)
    lp.col_names_, lp.row_names_ = model.names, model.row_names
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kInteger if integer else kinds.kContinuous for integer in model.integer]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = model.row_start
    lp.a_matrix_.index_ = [column for column, _ in model.entries]
    lp.a_matrix_.value_ = [value for _, value in model.entries]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def run(highs: highspy.Highs, limits: Limits, **options: Any) -> Status:
    """Solve on one thread and to a zero gap. The status is kMemoryLimit if the search outgrew the limit."""
    exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": INTEGER_TOLERANCE}
    for name, value in {"threads": 1, "time_limit": max(limits.seconds_left(), 0.0), **exact, **options}.items():
        highs.setOptionValue(name, value)
    guard = _Guard(limits)
    highs.cbMipInterrupt.subscribe(guard.check)
    try:
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
            highspy.Highs.resetGlobalScheduler(True)  # a pool left by other code in this process refuses threads = 1
            highs.run()
    except MemoryError:
        return Status.kMemoryLimit
    return Status.kMemoryLimit if guard.outgrown else highs.getModelStatus()


def failure(highs: highspy.Highs) -> NumericalError:
    """The error for a run that ended without an answer."""
    status = highs.modelStatusToString(highs.getModelStatus())
    return NumericalError(f"HiGHS failed on this instance's numbers ({status}); count in larger units, or use `auto`")


def solve_whole(model: Programme, flows: list[int], limits: Limits, **options: Any) -> list[float] | None:
    """The best values with whole `flows` and all else continuous, or None if there are none.

    Most such programmes are networks, whose linear relaxation is whole already.
    """
    whole = set(flows)
    for attempt in model.with_all(integer=False), replace(model, integer=[c in whole for c in range(len(model.cost))]):
        highs = load(attempt)
        status = run(highs, limits, **options)
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return None
        if status in (Status.kTimeLimit, Status.kInterrupt):
            raise limits.out_of_time()
        if status == Status.kMemoryLimit:
            raise limits.out_of_memory()
        if status not in (Status.kOptimal, Status.kModelEmpty):
            break
        values = np.array(highs.getSolution().col_value)
        if np.abs(values[flows] - values[flows].round()).max(initial=0) < 1e-3:
            return list(values)
    raise failure(highs)


class _Guard:
    """Stops HiGHS on an interrupt, or once the process has grown by the memory limit."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.process = limits, psutil.Process()
        self.most_bytes = self.process.memory_info().rss + limits.memory_bytes
        self.next_weighing, self.outgrown = SECONDS_BETWEEN_WEIGHINGS, False

    def check(self, event: Any) -> None:
        if (seconds := event.data_out.running_time) > self.next_weighing:
            self.next_weighing = seconds + SECONDS_BETWEEN_WEIGHINGS
            self.outgrown |= self.process.memory_info().rss > self.most_bytes
        event.interrupt(self.outgrown or bool(self.limits.interrupted[0]))
