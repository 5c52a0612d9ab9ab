"""The way to HiGHS."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from lotsizer.model.solution import Stop
from lotsizer.problem.limits import Limits
from lotsizer.programmes.programme import Programme
from lotsizer.programmes.searching import INTEGER_TOLERANCE, Ending, Guard, Start, Watch, failure

SECOND_OPINION = {"presolve": "off", "random_seed": 1, "small_matrix_value": 1e-12}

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


def run(highs: highspy.Highs, limits: Limits, watch: Watch | None = None, **options: Any) -> Status:
    """Solve on one thread and to a zero gap. The status is kMemoryLimit if the search outgrew the limit."""
    exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": INTEGER_TOLERANCE}
    # At that tolerance, a search that restarts can cut off the optimum where all capacity costs the same.
    exact["mip_allow_restart"] = False
    seconds = highs.getRunTime() + max(limits.seconds_left(), 0.0)  # its clock runs on from one solve to the next
    for name, value in {"threads": 1, "time_limit": seconds, **exact, **options}.items():
        highs.setOptionValue(name, value)
    guard = Guard(limits)
    if watch:
        _follow(highs, watch, guard)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(guard.must_stop(event.data_out.running_time)))
    try:
        with guard:
            if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
                highspy.Highs.resetGlobalScheduler(True)  # a pool left by other code here refuses threads = 1
                highs.run()
    except MemoryError:
        return Status.kMemoryLimit
    return Status.kMemoryLimit if guard.outgrown else highs.getModelStatus()


def _follow(highs: highspy.Highs, watch: Watch, guard: Guard) -> None:
    def on_solution(event: Any) -> None:
        watch.on_solution(event.data_out.objective_function_value, lambda: np.array(event.data_out.mip_solution))

    highs.cbMipImprovingSolution.subscribe(lambda event: guard.call(on_solution, event))
    highs.cbMipInterrupt.subscribe(lambda event: guard.call(watch.on_bound, event.data_out.mip_dual_bound))


def search(
    model: Programme, limits: Limits, start: Start | None, watch: Watch | None, options: dict[str, Any]
) -> Ending:
    """Search on one thread and to a zero gap."""
    highs = load(model)
    if start:
        columns, values = np.array(list(start.values), np.int32), np.array(list(start.values.values()), float)
        highs.setSolution(len(columns), columns, values)
        options = options | {"objective_target": start.bound}
    status, info = run(highs, limits, watch, **options), highs.getInfo()
    stop: Stop | None = None
    if status in (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kMemoryLimit):
        stop = "memory" if status == Status.kMemoryLimit else limits.stop()
    elif status not in (Status.kOptimal, Status.kObjectiveTarget):
        raise failure("HiGHS", highs.modelStatusToString(status), infeasible=status == Status.kInfeasible)
    has_values = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values_found = np.array(highs.getSolution().col_value) if has_values else None
    return Ending(values_found, info.mip_dual_bound, stop, max(0, info.mip_node_count))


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
        if (np.abs(values - values.round()) < np.where(model.integer, 10 * INTEGER_TOLERANCE, 1e-3))[flows].all():
            return list(values)
    raise failure("HiGHS", highs.modelStatusToString(status))
