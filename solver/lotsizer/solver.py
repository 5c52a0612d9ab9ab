"""Run an algorithm, and let no plan out unchecked."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any, Protocol, cast

from lotsizer.algorithms import BUILT_IN, TAKES
from lotsizer.checker import check_plan, same_cost
from lotsizer.errors import InputError, LimitError, PlanError, shown, suggest
from lotsizer.instance import Instance
from lotsizer.limits import DEFAULT_MEMORY_MB, Limits
from lotsizer.options import check_names, checked_options
from lotsizer.plan import Plan, departures_of, make_plan
from lotsizer.solution import Credited, Outcome, Solution
from lotsizer.units import in_own_units, in_whole_steps

WARM_UP_INSTANCE = {
    "periods": 2,
    "setup_cost": 1,
    "unit_cost": 1,
    "holding_cost": 1,
    "containers": [{"capacity": 2, "cost": 1}],
    "demands": [{"quantity": 3, "earliest": 1, "latest": 2}],
}


class Algorithm(Protocol):
    """A user's algorithm: it returns a plan, or an Outcome if it also has a bound or effort to report."""

    def __call__(self, instance: Instance, /) -> Plan | Outcome: ...


def solve(
    instance: Instance,
    algorithm: str | Algorithm = "auto",
    *,
    seconds: float | None = None,
    memory_mb: float = DEFAULT_MEMORY_MB,
    progress: Callable[[float], None] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve an instance with a built-in algorithm, by name, or with a function of your own.

    `options` go to the algorithm's keyword-only parameters, as in `options={"seed": 3}` for `genetic`.
    Under `auto`, the solution's `algorithm` names the one that found the plan. InfeasibleError means that none exists.

    A built-in algorithm watches `seconds` and `memory_mb` itself, and calls `progress` with the share done. At a
    limit it returns its best plan as `feasible`, or raises LimitError if it has none. PlanError means that the
    algorithm is at fault: its plan or one of its claims failed the check. The first solve of a process loads or
    compiles kernels within its time; call `warm_up` beforehand to keep that out.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {shown(instance)}; build one with Instance.from_dict")
    if not callable(algorithm):
        return solve_within(instance, algorithm, Limits(seconds, memory_mb, progress), options)
    name = getattr(algorithm, "__name__", "custom")
    if options:
        check_names(name, algorithm, options)
    _require_feasible(instance, Limits(seconds, memory_mb))
    result = algorithm(instance, **options or {})
    if not isinstance(result, Plan | Outcome):
        raise PlanError(f"{name} returned {shown(result)}; return a lotsizer.Plan or a lotsizer.Outcome")
    return checked(instance, name, Outcome(result) if isinstance(result, Plan) else result)


def built_in(algorithm: str) -> Callable[..., Outcome | Credited]:
    """The function behind a built-in algorithm's name."""
    if algorithm not in BUILT_IN:
        raise InputError(f"unknown algorithm {shown(algorithm)}; {suggest(algorithm, BUILT_IN)}")
    module, function = BUILT_IN[algorithm]
    return cast(Callable[..., Outcome | Credited], getattr(import_module(module), function))


def solve_within(
    instance: Instance, algorithm: str, limits: Limits, options: Mapping[str, Any] | None = None
) -> Solution:
    """Run a built-in algorithm under limits that the caller can watch and interrupt."""
    function = built_in(algorithm)
    options = checked_options(algorithm, function, options) if options else {}
    _require_feasible(instance, limits)
    if algorithm in TAKES and (refused := [key for key in instance.extensions if key not in TAKES[algorithm]]):
        raise InputError(f"`{algorithm}` cannot handle {' and '.join(refused)}; use `auto`")
    try:
        result = function(in_whole_steps(instance), limits, **options)
        return checked_in_steps(instance, algorithm, result)
    finally:
        limits.standing.in_hand = None  # it holds on to the search's arrays


def warm_up(algorithm: str) -> None:
    """Compile or load all of a built-in algorithm's kernels, so that no later solve is charged for it."""
    instance = Instance.from_dict(WARM_UP_INSTANCE)
    solve(instance, algorithm)
    with suppress(LimitError):
        solve(instance, algorithm, memory_mb=1e-6)  # what an algorithm does at a limit is compiled too
    if compile_all := getattr(import_module(BUILT_IN[algorithm][0]), "compile_all", None):
        compile_all(instance)


def _require_feasible(instance: Instance, limits: Limits) -> None:
    if instance.extensions:
        from lotsizer.algorithms.feasibility import require_feasible

        require_feasible(in_whole_steps(instance), instance.decimals, limits)


def checked_in_steps(instance: Instance, name: str, result: Outcome | Credited) -> Solution:
    """Check the result of a built-in algorithm, which counts in whole steps."""
    name, outcome = result if isinstance(result, Credited) else (name, result)
    return checked(instance, name, outcome._replace(plan=in_own_units(outcome.plan, instance)))


def checked(instance: Instance, name: str, outcome: Outcome) -> Solution:
    """Hold an algorithm's plan and claims against the checker."""
    plan = make_plan(outcome.plan.orders, outcome.plan.dispatches, departures_of(outcome.plan))
    breakdown = check_plan(instance, plan)
    cost = breakdown.total
    if outcome.cost is not None and not same_cost(outcome.cost, cost):
        raise PlanError(f"{name} claims a cost of {outcome.cost}, but its plan costs {cost}")
    bound = None if outcome.lower_bound is None else float(outcome.lower_bound)
    if bound is not None and not (same_cost(bound, cost) or -math.inf < bound < cost):
        raise PlanError(f"{name} claims a lower bound of {bound}, but its own plan costs {cost}")
    # A search that was cut short gets no benefit of the doubt: on a huge cost, a real gap can look like rounding.
    optimal = bound is not None and (bound >= cost if outcome.stopped_by else same_cost(bound, cost))
    return Solution(
        instance=instance,
        algorithm=name,
        status="optimal" if optimal else "feasible",
        plan=plan,
        breakdown=breakdown,
        lower_bound=cost if optimal else bound,
        effort=outcome.effort,
        stopped_by=None if optimal else outcome.stopped_by,
        table=outcome.table,
    )
