"""One solve, from the instance to the problem, and from the incumbent to the checked solution."""

import math
from functools import cached_property

from lotsizer.algorithms import Method
from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import ROUNDING, in_fifteen_digits, same_cost
from lotsizer.errors import PlanError
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution, Stop, TracePoint, gap_of
from lotsizer.problem.basic import basic_less_unavoidable
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.restating import Restated

OF_A_USER = Method(())


class _GapMeter:
    """Measures an incumbent's gap.

    The incumbent refers to this and not to its attempt, as a cycle would keep all arrays until a garbage collection.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def gap(self, best: Incumbent) -> float:
        """Return the gap as `Attempt.gap` defines it."""
        if best.plan is None or not best.has_bound:
            return math.inf
        return gap_of(best.cost + best.unavoidable, best.bound + best.unavoidable, self._unavoidable_cost)

    @cached_property
    def _unavoidable_cost(self) -> float:
        return self._instance.unavoidable_cost


class Attempt:
    """Whatever ends the algorithm, `solution` makes a result of what `best` has."""

    def __init__(self, instance: Instance, algorithm: str, method: Method = OF_A_USER) -> None:
        self.instance, self.algorithm, self.method = instance, algorithm, method
        self.restated = Restated(instance)
        self._meter = _GapMeter(instance)
        problem, unavoidable = self.restated.problem, 0.0
        if not method.keeps_unavoidable_cost:
            problem, unavoidable = (less_unavoidable if self.restated.extensions else basic_less_unavoidable)(problem)
        self.best = Incumbent(problem, unavoidable)
        if method is OF_A_USER:  # whose bound must get no credit for what we know
            self.best.floor = -unavoidable

    def follow(self, limits: Limits) -> None:
        """Time the incumbent by these limits, and end them once it is within their gap."""
        meter = self._meter

        def end_at_gap(best: Incumbent) -> None:
            if limits.gap and not limits.interrupted[0] and 100 * meter.gap(best) <= limits.gap:
                limits.interrupt("gap")

        self.best.clock, self.best.on_gain = limits.seconds_used, end_at_gap

    def gap(self) -> float:
        """Between the best plan and the best bound, as a share of the avoidable cost; infinite without either."""
        return self._meter.gap(self.best)

    def solution(self, stop: Stop | None, limits: Limits) -> Solution:
        """Check the best plan, or raise LimitError if there is none."""
        best = self.best
        if best.plan is None:
            raise limits.out_of_memory() if stop == "memory" else limits.out_of_time()
        plan = self.restated.plan_of(best.plan)
        breakdown = check_plan(self.instance, plan)
        cost, best_bound, is_proven = breakdown.total, best.bound, best.proven
        if not same_cost(claimed := best.cost + best.unavoidable, cost, best.unavoidable):
            raise PlanError(f"{self.algorithm} claims a cost of {claimed}, but its plan costs {cost}")
        if not best.has_bound:
            bound = None
        elif is_proven and best.cost - best_bound <= ROUNDING * cost:
            bound = cost
        else:
            bound = min(in_fifteen_digits(best.unavoidable + best_bound), cost)
        return Solution(
            instance=self.instance,
            algorithm=best.finder if self.method.names_finder else self.algorithm,
            status="optimal" if is_proven else "feasible",
            plan=plan,
            breakdown=breakdown,
            lower_bound=bound,
            effort=best.effort,
            stopped_by=None if is_proven else stop,
            table=best.table,
            trace=_trace(best, best_bound, cost, bound),
            counters=dict(best.counters.values),
        )


def _trace(best: Incumbent, last_bound: float, final_cost: float, final_bound: float | None) -> tuple[TracePoint, ...]:
    """The standing after each event, without the bounds that a plan refuted later. It ends at the checker's figures."""
    points: list[TracePoint] = []
    cost = bound = None
    for seconds, new_cost, new_bound in best.events:
        if new_cost is not None:
            cost = final_cost if new_cost == best.cost else best.unavoidable + new_cost
        elif new_bound is not None and (new_bound <= last_bound or same_cost(new_bound, last_bound)):
            bound = final_bound if new_bound >= last_bound else best.unavoidable + new_bound
        if not points or points[-1][1:] != (cost, bound):
            points.append(TracePoint(seconds, cost, bound))
    return tuple(points)
