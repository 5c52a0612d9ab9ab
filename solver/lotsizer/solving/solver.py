"""Run an algorithm, and let no plan out unchecked."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Protocol, cast

from lotsizer.algorithms import LABEL_SEARCH
from lotsizer.errors import InputError, LimitError, PlanError, shown
from lotsizer.kernels.compiled import prefer_compiled
from lotsizer.kernels.first import first_plan
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan
from lotsizer.model.solution import Outcome, Solution
from lotsizer.problem.incumbent import Incumbent, Listener
from lotsizer.problem.limits import DEFAULT_MEMORY_MB, Limits
from lotsizer.problem.restating import Restated, reserve_tables
from lotsizer.solving.attempt import Attempt
from lotsizer.solving.built_in import BuiltInAttempt, method_of, module_of
from lotsizer.solving.claims import checked
from lotsizer.solving.feasibility import require_feasible
from lotsizer.solving.options import check_names, run_parameter
from lotsizer.solving.run import call_with_run

WARM_UP_INSTANCE = {
    "periods": 2,
    "setup_cost": 1,
    "unit_cost": 1,
    "holding_cost": 1,
    "containers": [{"capacity": 2, "cost": 1}],
    "demands": [{"quantity": 3, "earliest": 1, "latest": 2}],
}


class Algorithm(Protocol):
    """A user's algorithm: it returns a plan, or an Outcome if it also has a bound or effort to report.

    One that takes a `Run` may offer its plans instead.
    """

    def __call__(self, instance: Instance, /) -> Plan | Outcome | None: ...


def solve(
    instance: Instance,
    algorithm: str | Algorithm = "auto",
    *,
    seconds: float | None = None,
    gap: float | None = None,
    memory_mb: float = DEFAULT_MEMORY_MB,
    progress: Callable[[float], None] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve an instance with a built-in algorithm, by name, or with a function of your own.

    `options` go to the algorithm's keyword-only parameters, as in `options={"seed": 3}` for `genetic`.
    Under `auto`, the solution's `algorithm` names the one that found the plan. InfeasibleError means that none exists.
    With `gap=2`, the solve ends once its plan lies within 2% of its bound, in percent of the avoidable cost.

    A built-in algorithm watches `seconds` and `memory_mb` itself, and calls `progress` with the share done. At a
    limit it returns its best plan as `feasible`, or raises LimitError if it has none. PlanError means that the
    algorithm is at fault: its plan or one of its claims failed the check. The first solve of a process that is not
    small loads or compiles kernels within its time; call `warm_up` beforehand to keep that out.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {shown(instance)}; build one with Instance.from_dict")
    return solve_within(instance, algorithm, Limits(seconds, memory_mb, progress, gap), options or {})


def solve_within(
    instance: Instance,
    algorithm: str | Algorithm,
    limits: Limits,
    options: Mapping[str, Any],
    listen: Callable[[Incumbent], Listener] | None = None,
) -> Solution:
    """The same, with a listener that is told of each better plan and bound that the algorithm hands over."""
    reserve_tables(instance, limits)
    if not callable(algorithm):
        own = BuiltInAttempt(instance, algorithm, options)
        own.best.listener = listen(own.best) if listen else None
        return own.solution(own.run(limits), limits)
    name, function = getattr(algorithm, "__name__", "custom"), cast(Callable[..., Any], algorithm)
    if options:
        check_names(name, algorithm, options)
    if instance.extensions:
        require_feasible(Restated(instance), limits)
    if parameter := run_parameter(algorithm):
        attempt = Attempt(instance, name)
        attempt.best.listener = listen(attempt.best) if listen else None
        stop = call_with_run(attempt, lambda run: function(instance, **options, **{parameter: run}), limits)
        return attempt.solution(stop, limits)
    result = limits.timed(function, instance, **options)
    if not isinstance(result, Plan | Outcome):
        raise PlanError(f"{name} returned {shown(result)}; return a lotsizer.Plan or a lotsizer.Outcome")
    return checked(instance, name, Outcome(result) if isinstance(result, Plan) else result, limits.seconds_used())


def warm_up(algorithm: str, instance: Instance | None = None) -> None:
    """Compile or load a built-in algorithm's kernels, so that no later solve is charged for it.

    Given an instance, it leaves out what only instances with further keys need.
    """
    prefer_compiled()
    tiny = Instance.from_dict(WARM_UP_INSTANCE)
    solve(tiny, algorithm)
    with suppress(LimitError):
        solve(tiny, algorithm, memory_mb=1e-6)  # what an algorithm does at a limit is compiled too
    if compile_all := getattr(module_of(algorithm), "compile_all", None):
        compile_all(Restated(tiny).problem)
    if instance is None or not LABEL_SEARCH.supports(instance.extensions):
        first_plan(Restated(tiny).problem)  # for the test of feasibility
        if successor := method_of(algorithm).hands_over_to:
            warm_up(successor)
