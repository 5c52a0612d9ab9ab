"""Hold what a user's algorithm returns against the checker."""

import math

from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import ROUNDING, same_cost
from lotsizer.errors import PlanError
from lotsizer.model.counters import Counters
from lotsizer.model.instance import Instance
from lotsizer.model.plan import departures_of, make_plan
from lotsizer.model.solution import Outcome, Solution, TracePoint
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.restating import Restated
from lotsizer.solving.block_tables import checked_table


def checked(instance: Instance, name: str, outcome: Outcome, seconds: float = 0.0) -> Solution:
    """The solution for a plan that is feasible, and whose claims hold. It came after `seconds`."""
    plan = make_plan(outcome.plan.orders, outcome.plan.dispatches, departures_of(outcome.plan))
    breakdown = check_plan(instance, plan)
    cost = breakdown.total
    if outcome.cost is not None and not same_cost(outcome.cost, cost):
        raise PlanError(f"{name} claims a cost of {outcome.cost}, but its plan costs {cost}")
    bound = None if outcome.lower_bound is None else float(outcome.lower_bound)
    if bound is not None and not (same_cost(bound, cost) or -math.inf < bound < cost):
        raise PlanError(f"{name} claims a lower bound of {bound}, but its own plan costs {cost}")
    optimal = bound is not None and _proves(instance, bound, cost, cut_short=bool(outcome.stopped_by))
    bound = None if bound is None else min(bound, cost)
    counters = Counters()
    counters.record_all(outcome.counters)
    return Solution(
        instance=instance,
        algorithm=name,
        status="optimal" if optimal else "feasible",
        plan=plan,
        breakdown=breakdown,
        lower_bound=bound,
        effort=outcome.effort,
        stopped_by=None if optimal else outcome.stopped_by,
        table=checked_table(instance, outcome.table),
        trace=(TracePoint(seconds, cost, bound),),
        counters=counters.values,
    )


def _proves(instance: Instance, bound: float, cost: float, *, cut_short: bool) -> bool:
    """By the tolerance of the built-in algorithms. A search that was cut short gets no benefit of the doubt."""
    if bound >= cost or cut_short or not same_cost(bound, cost):
        return bound >= cost
    judge = Incumbent(*less_unavoidable(Restated(instance).problem))
    return cost - bound <= max(ROUNDING * cost, judge.tolerance(cost - judge.unavoidable))
