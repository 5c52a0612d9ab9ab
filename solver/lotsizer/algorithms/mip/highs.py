"""Solve a formulation with HiGHS, on one thread and to a zero gap."""

import math
from collections.abc import Sequence
from itertools import accumulate
from operator import mul

import highspy
import numpy as np

from lotsizer.algorithms.arrays import Demands
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.mip.models import Programme, facility_location, stock_balance
from lotsizer.checker import check_plan
from lotsizer.errors import LimitError
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Order, Plan
from lotsizer.solution import Outcome

# HiGHS takes a value within this distance of an integer for that integer. Its default, 1e-6, lets a set-up of almost
# zero carry whole units once a million are open, and leaves bounds visibly short of the plans that they prove.
INTEGER_TOLERANCE = 1e-9
# Rounding all cumulative orders at one threshold keeps an optimal solution optimal. This one is far from the simple
# fractions at which a solver's noise could tip equal values different ways.
ROUNDING_THRESHOLD = math.sqrt(2) - 1


def solve_stock_balance(instance: Instance, limits: Limits) -> Outcome:
    """Solve the paper's model (P)."""
    return _solve(instance, stock_balance(instance, limits), limits)


def solve_facility_location(instance: Instance, limits: Limits) -> Outcome:
    """Solve the facility-location form."""
    return _solve(instance, facility_location(instance, limits), limits)


def load(model: Programme) -> highspy.Highs:
    """Hand a programme to a quiet HiGHS."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(model.names), len(model.row_names)
    lp.col_names_, lp.row_names_ = model.names, model.row_names
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, [0.0] * len(model.names), model.upper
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


def _solve(instance: Instance, model: Programme, limits: Limits) -> Outcome:
    highs = load(model)
    options = {
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": INTEGER_TOLERANCE,
        "time_limit": max(limits.seconds_left(), 0.0),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highspy.Highs.resetGlobalScheduler(True)  # a pool left by other code in this process would refuse threads = 1
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    timed_out = status == highspy.HighsModelStatus.kTimeLimit
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise LimitError("out_of_memory", "HiGHS ran out of memory")
    if status != highspy.HighsModelStatus.kOptimal and not timed_out:
        raise RuntimeError(f"HiGHS failed on this instance's numbers: {highs.modelStatusToString(status)}")
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        raise limits.out_of_time()
    plan = _whole_plan(instance, model, highs.getSolution().col_value)
    bound = max(info.mip_dual_bound, 0.0)
    cost = check_plan(instance, plan).total
    if not timed_out and math.isclose(bound, cost, rel_tol=1e-9, abs_tol=1e-7):
        bound = cost  # HiGHS's tolerances are absolute, so they show on costs near zero
    return Outcome(plan, lower_bound=bound, stopped_by="time" if timed_out else None)


def _whole_plan(instance: Instance, model: Programme, values: Sequence[float]) -> Plan:
    """Turn the solver's floats into whole numbers."""
    capacities = [container.capacity for container in instance.containers]
    totals = [math.floor(total + ROUNDING_THRESHOLD) for total in accumulate(values[x] for x in model.ordered)]
    orders = []
    for period, (before, after) in enumerate(zip([0, *totals], totals, strict=False), 1):
        if after > before:
            counts = [round(values[column]) for column in model.containers[period - 1]]
            if (short := after - before - sum(map(mul, counts, capacities))) > 0:  # let through by the tolerance
                counts[0] += math.ceil(short / capacities[0])
            orders.append(Order(period, after - before, tuple(counts)))
    return Plan(tuple(orders), best_dispatches(Demands.of(instance), np.diff([0, 0, *totals])))
