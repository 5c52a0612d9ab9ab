"""Solve a formulation with HiGHS, on one thread and to a zero gap."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

import highspy
import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.mip.models import Programme, facility_location, stock_balance
from lotsizer.algorithms.mip.scaling import Scale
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
LEAST_SCALED_COST = 2**14


class NumericalError(RuntimeError):
    """HiGHS ended without an answer, though the programme has one."""


def solve_stock_balance(instance: Instance, limits: Limits) -> Outcome:
    """Solve the paper's model (P)."""
    return solve_programme(instance, stock_balance(instance, limits), limits)


def solve_facility_location(instance: Instance, limits: Limits) -> Outcome:
    """Solve the facility-location form."""
    return solve_programme(instance, facility_location(instance, limits), limits)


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


def solve_programme(instance: Instance, model: Programme, limits: Limits, start: Outcome | None = None) -> Outcome:
    """Solve either formulation, from a known plan and its bound if `start` gives them."""
    scale = Scale.of(instance, check_plan(instance, start.plan).total if start else _typical_cost(instance))
    highs = load(scale.apply(model))
    options = {
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": INTEGER_TOLERANCE,
        "time_limit": max(limits.seconds_left(), 0.0),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if start:
        _suggest(highs, model, start.plan)
        highs.setOptionValue("objective_target", (start.lower_bound or 0.0) / scale.money)

    def watch(event: Any) -> None:
        limits.standing.report(
            event.data_out.mip_primal_bound * scale.money, event.data_out.mip_dual_bound * scale.money
        )
        event.interrupt(bool(limits.interrupted[0]))

    highs.cbMipInterrupt.subscribe(watch)
    highspy.Highs.resetGlobalScheduler(True)  # a pool left by other code in this process would refuse threads = 1
    highs.run()

    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    stopped = status in (statuses.kTimeLimit, statuses.kInterrupt)
    if status == statuses.kMemoryLimit:
        raise LimitError("out_of_memory", "HiGHS ran out of memory")
    if status not in (statuses.kOptimal, statuses.kObjectiveTarget) and not stopped:
        raise NumericalError(f"HiGHS failed on this instance's numbers: {highs.modelStatusToString(status)}")
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        raise limits.out_of_time()
    plan = _whole_plan(instance, model, highs.getSolution().col_value, scale.units)
    bound = max(info.mip_dual_bound * scale.money, 0.0)
    cost = check_plan(instance, plan).total
    if 0 < cost < LEAST_SCALED_COST * scale.money:  # the guess was so high that the tolerances could hide a better plan
        known = Outcome(plan, lower_bound=0.0, stopped_by=limits.stop())
        with suppress(LimitError):
            return solve_programme(instance, model, limits, known)
        return known
    if not stopped and math.isclose(bound, cost, rel_tol=1e-9):
        bound = cost
    return Outcome(plan, lower_bound=bound, stopped_by=limits.stop() if stopped else None)


def _typical_cost(instance: Instance) -> float:
    """A guess at the size of the optimum: one order of everything, in a middling period."""
    costs, demands = Costs.of(instance), Demands.of(instance)
    landed = costs.price + (costs.freight / costs.capacity).min(axis=1)
    fixed = costs.setup + costs.freight.min(axis=1)
    return float(np.median(fixed[1:]) + np.median(landed[1:]) * demands.quantity.sum())


def _suggest(highs: highspy.Highs, model: Programme, plan: Plan) -> None:
    """Give HiGHS a plan's set-ups and containers; it works out the rest."""
    values = {column: 0 for column, integer in enumerate(model.integer) if integer}
    for period, _, counts in plan.orders:
        values |= {model.setups[period - 1]: 1, **dict(zip(model.containers[period - 1], counts, strict=True))}
    highs.setSolution(len(values), np.array(list(values), np.int32), np.array(list(values.values()), float))


def _whole_plan(instance: Instance, model: Programme, values: Sequence[float], unit: float) -> Plan:
    """Turn the solver's floats into a plan that is feasible in whole numbers.

    Units that the tolerances let into a full container move to orders with room, or else get a further container.
    """
    capacities, demands = [container.capacity for container in instance.containers], Demands.of(instance)
    counts = [
        [round(values[n]) * round(values[y]) for n in row]
        for y, row in zip(model.setups, model.containers, strict=True)
    ]
    rooms = [sum(map(mul, row, capacities)) for row in counts]
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]].tolist()
    totals = [0]
    for total, room in zip(accumulate(values[x] * unit for x in model.ordered), rooms, strict=True):
        totals.append(min(max(totals[-1], math.floor(total + ROUNDING_THRESHOLD)), totals[-1] + room, due_by[-1]))
    most = [0, *accumulate(rooms)]
    for t in range(instance.periods, 0, -1):
        totals[t] = max(totals[t], due_by[t])
        totals[t - 1] = max(totals[t - 1], min(totals[t] - rooms[t - 1], most[t - 1]))
    totals = list(accumulate(totals, max))
    orders = []
    for period, (before, after) in enumerate(pairwise(totals), 1):
        if after > before:
            counts[period - 1][0] += max(0, -((before + rooms[period - 1] - after) // capacities[0]))
            orders.append(Order(period, after - before, tuple(counts[period - 1])))
    return Plan(tuple(orders), best_dispatches(demands, np.diff([0, *totals])))
