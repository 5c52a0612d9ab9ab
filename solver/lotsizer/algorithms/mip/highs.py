"""Solve a formulation with HiGHS, on one thread and to a zero gap."""

import math
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from lotsizer.algorithms.arrays import Costs
from lotsizer.algorithms.mip.models import facility_location, stock_balance
from lotsizer.algorithms.mip.programme import NumericalError as NumericalError
from lotsizer.algorithms.mip.programme import Programme, Status, run
from lotsizer.algorithms.mip.programme import load as load
from lotsizer.algorithms.mip.recovery import decisions, plan_of
from lotsizer.algorithms.mip.scaling import Scale
from lotsizer.checker import check_plan, same_cost
from lotsizer.errors import LimitError, PlanError
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Plan
from lotsizer.solution import Outcome

LEAST_SCALED_COST = 2**14
BYTES_PER_COLUMN = 10_000  # with room for the search tree
# Where a few units in a million decide between plans, HiGHS cuts off about one optimum in two thousand. So from this
# many units in a demand or a container on, a proof counts only if a second search, by another route, repeats it.
DOUBTFUL_QUANTITY = 10**5
SECOND_OPINION = {"presolve": "off", "random_seed": 1, "small_matrix_value": 1e-12}
SECONDS_TO_RECOVER = 2.0  # a plan in whole units, even after the limit


class NoSolutionError(NumericalError):
    """HiGHS holds the programme to be infeasible."""


def solve_stock_balance(instance: Instance, limits: Limits, *, cuts: bool = True, rounding: bool = False) -> Outcome:
    """Solve the paper's model (P). `cuts` strengthen the wider model only, and `rounding` adds more of them."""
    return solve_programme(instance, stock_balance(instance, limits, cuts=cuts, rounding=rounding), limits)


def solve_facility_location(instance: Instance, limits: Limits) -> Outcome:
    """Solve the facility-location form."""
    return solve_programme(instance, facility_location(instance, limits), limits)


def solve_for_orders(instance: Instance, quantities: list[int]) -> Plan:
    """The cheapest plan that orders these quantities, one a period."""
    model = stock_balance(instance, limits := Limits())
    try:
        return solve_programme(instance, model.fixing(dict(zip(model.ordered, quantities, strict=True))), limits).plan
    except NoSolutionError:
        raise PlanError("no feasible plan has these order quantities") from None


def solve_programme(
    instance: Instance, model: Programme, limits: Limits, start: Outcome | None = None, **options: Any
) -> Outcome:
    """Solve either formulation, from a known plan and its bound if `start` gives them. `options` are HiGHS's."""
    outcome = search_once(instance, model, limits, start, **options)
    sizes = [kind.capacity for kind in instance.containers + instance.vehicles] + [d.quantity for d in instance.demands]
    if outcome.stopped_by or min(max(sizes), instance.total_demand) < DOUBTFUL_QUANTITY:
        return outcome
    unproven = Outcome(outcome.plan, lower_bound=(start and start.lower_bound) or 0.0)
    try:
        second = search_once(instance, model, limits, unproven, **options | SECOND_OPINION)
    except LimitError:
        return unproven._replace(stopped_by=limits.stop())
    except NumericalError:
        return unproven
    plan = min(outcome.plan, second.plan, key=lambda plan: check_plan(instance, plan).total)
    bound = min(outcome.lower_bound or 0.0, second.lower_bound or 0.0)
    return second._replace(plan=plan, lower_bound=bound)


def search_once(
    instance: Instance, model: Programme, limits: Limits, start: Outcome | None = None, **options: Any
) -> Outcome:
    """The same without a second opinion, for callers that want only the plan."""
    scale = Scale.of(instance, check_plan(instance, start.plan).total if start else typical_cost(instance))
    highs = load(scale.apply(model))
    if start:
        values = decisions(model, start.plan) if not all(model.integer) else {}
        highs.setSolution(len(values), np.array(list(values), np.int32), np.array(list(values.values()), float))
        options = options | {"objective_target": (start.lower_bound or 0.0) / scale.money}

    def watch(event: Any) -> None:
        progress = event.data_out
        limits.standing.report(progress.mip_primal_bound * scale.money, progress.mip_dual_bound * scale.money)

    highs.cbMipInterrupt.subscribe(watch)
    status, info = run(highs, limits, **options), highs.getInfo()
    stopped = status in (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
    if status not in (Status.kOptimal, Status.kObjectiveTarget) and not stopped:
        error = NoSolutionError if status == Status.kInfeasible else NumericalError
        raise error(f"HiGHS failed on this instance's numbers: {highs.modelStatusToString(status)}")
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        raise limits.out_of_time()
    afterwards = Limits(max(SECONDS_TO_RECOVER, limits.seconds_left()), limits.memory_bytes / 1e6)
    plan = plan_of(instance, model, highs.getSolution().col_value, scale, afterwards)
    bound = max(info.mip_dual_bound * scale.money, 0.0)
    cost = check_plan(instance, plan).total
    if 0 < cost < LEAST_SCALED_COST * scale.money:  # the guess was so high that the tolerances could hide a better plan
        known = Outcome(plan, lower_bound=0.0, stopped_by=limits.stop())
        with suppress(LimitError):
            return search_once(instance, model, limits, known, **options)
        return known
    if not stopped and math.isclose(bound, cost, rel_tol=1e-9):
        bound = cost
    if bound > cost and not same_cost(bound, cost):  # the plan itself refutes it
        bound = 0.0
    outcome = Outcome(plan, lower_bound=bound, stopped_by=limits.stop() if stopped else None)
    if instance.products and not (stopped or same_cost(bound, cost) or all(model.integer)) and scale.units == 1:
        return _with_whole_flows(instance, model, limits, outcome)
    return outcome


def _with_whole_flows(instance: Instance, model: Programme, limits: Limits, known: Outcome) -> Outcome:
    """Where products share a store or vehicles, the best flows may be fractional, and whole ones cost more."""
    try:
        whole = search_once(instance, model.with_all(integer=True), limits, known)
    except LimitError:
        return known._replace(stopped_by=limits.stop())
    plan = min(whole.plan, known.plan, key=lambda plan: check_plan(instance, plan).total)
    return whole._replace(plan=plan, lower_bound=max(whole.lower_bound or 0.0, known.lower_bound or 0.0))


def typical_cost(instance: Instance) -> float:
    """A guess at the size of the optimum: one order of everything and one departure, in a middling period."""
    costs, goods = Costs.of(instance), instance.goods
    price = np.mean([each.unit_cost for each in goods], axis=0) + (costs.freight / costs.capacity).min(axis=1)[1:]
    fixed = (costs.setup + costs.freight.min(axis=1))[1:] + np.sum([each.setup_cost for each in goods], axis=0)
    fixed += instance.dispatch_cost
    if instance.vehicles:
        price += np.min(
            [np.divide(instance.per_period(kind.cost), kind.capacity) for kind in instance.vehicles], axis=0
        )
    held = sum(each.initial_stock * each.holding_cost[0] for each in goods)
    return float(np.median(fixed) + np.median(price) * instance.total_demand + held) or float(bool(instance.extensions))
