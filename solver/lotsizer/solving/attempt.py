"""One solve by a built-in algorithm, from the instance to the checked solution."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any, cast

from lotsizer.algorithms import ALGORITHMS, Method
from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import ROUNDING, in_fifteen_digits, same_cost
from lotsizer.errors import InputError, LimitError, NumericalError, PlanError, shown, suggest
from lotsizer.kernels.compiled import CompilerNeeded, may_run_uncompiled, uncompiled
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution, Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.restating import Restated
from lotsizer.solving.feasibility import require_feasible
from lotsizer.solving.options import checked_options

SMALL = 400  # periods times demands; beyond this, uncompiled kernels are not worth a try


def method_of(algorithm: str) -> Method:
    """The record of a built-in algorithm."""
    if algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {shown(algorithm)}; {suggest(algorithm, ALGORITHMS)}")
    return ALGORITHMS[algorithm]


def module_of(algorithm: str) -> ModuleType:
    """The module of a built-in algorithm."""
    return import_module(f"lotsizer.algorithms.{method_of(algorithm).entry.partition(':')[0]}")


def built_in(algorithm: str) -> Callable[..., Stop | None]:
    """The function behind a built-in algorithm's name."""
    return cast(Callable[..., Stop | None], getattr(module_of(algorithm), method_of(algorithm).entry.partition(":")[2]))


class Attempt:
    """Whatever ends the algorithm, `solution` makes a result of what `best` has."""

    def __init__(self, instance: Instance, algorithm: str, options: Mapping[str, Any] | None = None) -> None:
        self.instance, self.algorithm = instance, algorithm
        self.method, self.function = method_of(algorithm), built_in(algorithm)
        self.options = checked_options(algorithm, self.function, options) if options else {}
        self.restated = Restated(instance)
        problem = self.restated.problem
        self.best = Incumbent(problem) if self.method.keeps_unavoidable_cost else Incumbent(*less_unavoidable(problem))

    def run(self, limits: Limits, before_compiled: Callable[[], None] = lambda: None) -> Stop | None:
        """Run the algorithm, and return what cut it short.

        In a process that has loaded no kernel, a small problem runs uncompiled, and starts again if that takes long.
        """
        problem = self.restated.problem
        if may_run_uncompiled() and problem.periods * len(problem.demands.quantity) <= SMALL:
            with suppress(CompilerNeeded), uncompiled():
                return self._run(limits)
            self.best = Incumbent(self.best.problem, self.best.unavoidable, self.best.listener)
        before_compiled()
        return self._run(limits)

    def solution(self, stop: Stop | None, limits: Limits) -> Solution:
        """Check the best plan, or raise LimitError if there is none."""
        best = self.best
        if best.plan is None:
            raise limits.out_of_memory() if stop == "memory" else limits.out_of_time()
        plan = self.restated.plan_of(best.plan)
        breakdown = check_plan(self.instance, plan)
        cost, gap = breakdown.total, best.cost - best.bound
        if not same_cost(claimed := best.cost + best.unavoidable, cost, best.unavoidable):
            raise PlanError(f"{self.algorithm} claims a cost of {claimed}, but its plan costs {cost}")
        bound = cost if best.proven and gap <= ROUNDING * cost else in_fifteen_digits(best.unavoidable + best.bound)
        return Solution(
            instance=self.instance,
            algorithm=best.finder if self.method.names_finder else self.algorithm,
            status="optimal" if best.proven else "feasible",
            plan=plan,
            breakdown=breakdown,
            lower_bound=min(bound, cost) if best.has_bound else None,
            effort=best.effort,
            stopped_by=None if best.proven else stop,
            table=best.table,
        )

    def _run(self, limits: Limits) -> Stop | None:
        if extensions := self.instance.extensions:
            require_feasible(self.restated, limits)
            keys = sorted(self.best.problem.keys_in_use())
            if refused := self.method.refused(extensions) or self.method.refused(keys):
                raise InputError(f"`{self.algorithm}` cannot handle {' and '.join(refused)}; use `auto`")
        try:
            return self.function(self.best.problem, limits, self.best, **self.options)
        except (LimitError, NumericalError) as error:
            if self.best.plan is None:
                raise
            if isinstance(error, NumericalError):
                return None
            return "memory" if error.status == "out_of_memory" else limits.stop()
