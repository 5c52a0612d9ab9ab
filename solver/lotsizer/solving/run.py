"""A user's algorithm that hands over its plans as it goes."""

import math
from collections.abc import Callable

from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import same_cost
from lotsizer.errors import PlanError, shown
from lotsizer.model.plan import Plan
from lotsizer.model.solution import Outcome, Stop
from lotsizer.problem.limits import Limits
from lotsizer.solving.attempt import Attempt
from lotsizer.solving.block_tables import checked_table


class Overrun(BaseException):
    """Raised from outside, within a function that has passed its time limit. `except Exception` does not catch it."""


class Run:
    """What an algorithm gets for a keyword-only parameter that is annotated `lotsizer.Run`.

    Its result is then the best plan that it has offered or returned, even if it has to be killed.

    Examples:
        >>> import lotsizer
        >>> def at_once(instance, *, run: lotsizer.Run):
        ...     if run.seconds_left() > 0:
        ...         run.offer(lotsizer.plan_from_quantities(instance, [instance.total_demand, 0, 0, 0, 0]))
        >>> lotsizer.solve(lotsizer.read_instance("examples/paper.yaml"), at_once, seconds=60).cost
        273.0
    """

    def __init__(self, attempt: Attempt, limits: Limits) -> None:
        self._attempt, self._limits = attempt, limits
        self._cost, self._bound = math.inf, -math.inf
        self._fault: PlanError | None = None

    def seconds_left(self) -> float:
        """The time to the limit, by the clock; infinite without one. The time that `offer` takes is not counted."""
        self._limits.was_read = True
        return self._limits.seconds_left()

    def offer(self, plan: Plan) -> float:
        """Have a plan checked, and kept if it is the best so far. Returns its cost. An infeasible one fails the run."""
        with self._limits.paused():
            try:
                if not isinstance(plan, Plan):
                    raise PlanError(f"{self._attempt.algorithm} offered {shown(plan)}; offer a lotsizer.Plan")
                cost = check_plan(self._attempt.instance, plan).total
                if cost < self._cost:
                    self._cost = cost
                    self._require_consistent()
                    self._attempt.best.offer(self._attempt.restated.decisions_of(plan), self._attempt.algorithm)
            except PlanError as error:
                self._fault = error
                raise
        return cost

    def raise_bound(self, value: float) -> None:
        """Claim that no plan costs less than this. One that does fails the run."""
        if not (value := float(value)) <= self._bound:
            self._bound = value
            self._require_consistent()
            self._attempt.best.raise_bound(min(value, self._cost) - self._attempt.best.unavoidable)

    def count(self, name: str, value: float) -> None:
        """Record a number about the run, such as its iterations so far. It replaces any earlier one of that name."""
        self._attempt.best.counters.record(name, value)

    def _require_consistent(self) -> None:
        if not (self._bound < self._cost or (self._cost < math.inf and same_cost(self._bound, self._cost))):
            name = self._attempt.algorithm
            self._fault = PlanError(f"{name} claims a lower bound of {self._bound}, but has a plan at {self._cost}")
            raise self._fault

    def _take(self, result: object) -> Stop | None:
        """What the function returned."""
        if self._fault:  # which the function may have caught
            raise self._fault
        outcome = result if isinstance(result, Outcome) else Outcome(result)  # type: ignore[arg-type]
        if result is not None:
            cost = self.offer(outcome.plan)
            if outcome.cost is not None and not same_cost(outcome.cost, cost):
                raise PlanError(f"{self._attempt.algorithm} claims a cost of {outcome.cost}, but its plan costs {cost}")
        if outcome.lower_bound is not None:
            self.raise_bound(outcome.lower_bound)
        self._attempt.best.effort = outcome.effort
        self._attempt.best.table = checked_table(self._attempt.instance, outcome.table)
        self._attempt.best.counters.record_all(outcome.counters)
        out_of_time = self._limits.seconds_left() <= 0
        if self._cost == math.inf and not out_of_time:
            raise PlanError(f"{self._attempt.algorithm} neither offered nor returned a plan")
        return outcome.stopped_by or (self._limits.stop() if out_of_time else None)


def limits_of(run: Run) -> Limits:
    """Return a run's limits and clock, which a user's function does not get."""
    return run._limits


def call_with_run(attempt: Attempt, function: Callable[[Run], object], limits: Limits) -> Stop | None:
    """Run a user's function, and return what cut it short."""
    run = Run(attempt, limits)
    attempt.follow(limits)
    try:
        return run._take(limits.timed(function, run))
    except MemoryError:
        return "memory"
    except Overrun:
        return "time"
