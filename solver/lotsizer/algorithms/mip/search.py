"""Solve a formulation with a MIP solver, and trust its bounds only as far as its tolerances carry them."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any, Literal, NamedTuple, cast

import numpy as np
from pydantic import AfterValidator

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.algorithms.mip.models import facility_location, stock_balance
from lotsizer.algorithms.mip.recovery import find_flows, integer_values, read_plan
from lotsizer.algorithms.mip.scaling import Scale, typical_cost
from lotsizer.errors import LimitError, NumericalError, PlanError
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Decisions, Floats, Problem
from lotsizer.programmes.searching import NoSolutionError, Solver, Start, Watch

BYTES_PER_COLUMN = 10_000  # with room for the search tree
# Where a few units in a million decide between plans, HiGHS cuts off about one optimum in two thousand. So from this
# many units in a demand or a container on, a proof counts only if a second search, by another route, repeats it.
DOUBTFUL_QUANTITY = 10**5
SECONDS_TO_RECOVER = 2.0  # a plan in whole units, even after the limit
RECOVERY_SHARE = 0.1  # of a search's time, for whole flows of the solutions along the way


def _installed(solver: str) -> str:
    if solver == "scip" and not find_spec("pyscipopt"):
        raise ValueError("SCIP needs the package PySCIPOpt; run `pip install pyscipopt`")
    return solver


SolverName = Annotated[Literal["highs", "scip"], AfterValidator(_installed)]


class Verdict(NamedTuple):
    """The bound of one search, and what cut that short."""

    bound: float
    stop: Stop | None


def solve_stock_balance(
    problem: Problem,
    limits: Limits,
    best: Incumbent,
    *,
    cuts: bool = True,
    rounding: bool = False,
    solver: SolverName = "highs",
) -> Stop | None:
    """Solve the paper's model (P). `cuts` strengthen the wider model only, and `rounding` adds more of them."""
    return solve_programme(stock_balance(problem, limits, cuts=cuts, rounding=rounding), limits, best, "mip", solver)


def solve_facility_location(
    problem: Problem, limits: Limits, best: Incumbent, *, solver: SolverName = "highs"
) -> Stop | None:
    """Solve the facility-location form."""
    return solve_programme(facility_location(problem, limits), limits, best, "mip_facility", solver)


def solve_for_orders(problem: Problem, quantities: list[int]) -> Decisions:
    """The cheapest plan that orders these quantities, one a period."""
    model, best = stock_balance(problem, limits := Limits()), Incumbent(problem)
    with suppress(NoSolutionError):
        solve_programme(model.fixing(dict(zip(model.ordered, quantities, strict=True))), limits, best, "mip")
    if best.plan is None:
        raise PlanError("no feasible plan has these order quantities")
    return best.plan


def solve_programme(
    model: Formulation, limits: Limits, best: Incumbent, name: str, solver: str = "highs", **options: Any
) -> Stop | None:
    """Solve a formulation of the incumbent's problem, from its plan if it has one. `options` are the solver's."""
    doubtful = _is_doubtful(best.problem)
    search = _Search(limits, best, name, solver, shares_bounds=not doubtful)
    try:
        verdict = search.conclude(model, options)
    except NumericalError:  # its presolve is the usual cause
        verdict = search.conclude(model, options | search.solver.SECOND_OPINION)
    if doubtful and not verdict.stop:
        try:
            second = search.conclude(model, options | search.solver.SECOND_OPINION)
        except NumericalError:
            second = Verdict(0.0, None)
        verdict = Verdict(min(verdict.bound, second.bound), second.stop)
    best.raise_bound(verdict.bound)
    return verdict.stop


def improve(model: Formulation, limits: Limits, best: Incumbent, name: str, **options: Any) -> None:
    """One search, for callers that want only a plan."""
    _Search(limits, best, name, "highs", shares_bounds=False).once(model, options, follow=False)


def _is_doubtful(problem: Problem) -> bool:
    sizes = np.concatenate((problem.containers.capacity, problem.vehicles.capacity, problem.demands.quantity))
    return bool(min(sizes.max(), problem.demands.quantity.sum()) >= DOUBTFUL_QUANTITY)


class _Search:
    def __init__(self, limits: Limits, best: Incumbent, name: str, solver: str, *, shares_bounds: bool) -> None:
        self.solver = cast(Solver, import_module(f"lotsizer.programmes.{solver}"))
        self.limits, self.best, self.name, self.shares_bounds = limits, best, name, shares_bounds
        self.problem, self.scale = best.problem, Scale(1.0, 1.0)
        self.next_recovery = time.monotonic() + 1

    def conclude(self, model: Formulation, options: dict[str, Any]) -> Verdict:
        """Search, and again where the scale or fractional flows stand in the way of a proof."""
        best, verdict = self.best, self.once(model, options)
        while not verdict.stop and not self._proves(verdict) and not best.is_negligible(self.scale.blur):
            if self._prepared(model)[1].money >= self.scale.money:
                break
            verdict = self.once(model, options)
        if not verdict.stop and not self._proves(verdict) and self._can_be_whole(model):
            whole = self.once(model.with_all(integer=True), options)
            verdict = Verdict(max(verdict.bound, whole.bound), whole.stop)
        return verdict

    def once(self, model: Formulation, options: dict[str, Any], *, follow: bool = True) -> Verdict:
        """Search from the best plan. With `follow`, each solution is offered as soon as the solver has it."""
        best, start = self.best, None
        model, self.scale = self._prepared(model)
        if best.plan is not None:
            start = Start(
                {} if all(model.integer) else integer_values(self.problem, model, best.plan),
                best.bound / self.scale.money,
            )
        watch = Watch(partial(self._take_on_the_way, model), self._share) if follow else None
        values, bound, stop = self.solver.search(self.scale.apply(model), self.limits, start, watch, options)
        if values is not None:
            try:
                self._take(model, values)
            except LimitError:
                stop = stop or self.limits.stop()
            except NumericalError:
                if not self._can_be_whole(model):
                    raise
        bound = bound * self.scale.money if math.isfinite(bound) else 0.0
        is_sharp = not stop and best.is_negligible(self.scale.blur)
        return Verdict(bound if is_sharp else bound - self.scale.blur, stop)

    def _prepared(self, model: Formulation) -> tuple[Formulation, Scale]:
        """Close each column of which one whole unit costs more than the best plan, and choose the scale."""
        best = self.best
        if best.plan is None:
            return model, Scale.of(self.problem, model, typical_cost(self.problem))
        closed = {c: 0.0 for c, cost in enumerate(model.cost) if cost > 2 * best.cost and not model.lower[c]}
        if closed:
            model = replace(model.fixing(closed), cost=[closed.get(c, cost) for c, cost in enumerate(model.cost)])
        return model, Scale.of(self.problem, model, best.cost, best.tolerance(best.cost))

    def _can_be_whole(self, model: Formulation) -> bool:
        """Where products have sizes, or share a store or vehicles, the best flows may be fractional."""
        return model.has_parts and self.scale.units == 1 and not all(model.integer)

    def _proves(self, verdict: Verdict) -> bool:
        return self.best.proven or self.best.is_negligible(self.best.cost - verdict.bound)

    def _take(self, model: Formulation, values: Floats) -> None:
        plan = read_plan(self.problem, model, values, self.scale)
        if plan is None:
            afterwards = Limits(max(SECONDS_TO_RECOVER, self.limits.seconds_left()), self.limits.memory_bytes / 1e6)
            plan = find_flows(self.problem, model, values, self.scale, afterwards)
        self.best.offer(plan, self.name)

    def _take_on_the_way(self, model: Formulation, cost: float, get_values: Callable[[], Floats]) -> None:
        if cost * self.scale.money >= self.best.cost:
            return
        values, start = get_values(), time.monotonic()
        if plan := read_plan(self.problem, model, values, self.scale):
            self.best.offer(plan, self.name)
        elif start > self.next_recovery:
            with suppress(LimitError, NumericalError):
                self.best.offer(find_flows(self.problem, model, values, self.scale, self.limits), self.name)
            self.next_recovery = start + (time.monotonic() - start) / RECOVERY_SHARE

    def _share(self, scaled_bound: float) -> None:
        if self.shares_bounds and math.isfinite(scaled_bound):
            self.best.raise_bound(scaled_bound * self.scale.money - self.scale.blur)
