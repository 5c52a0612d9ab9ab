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
from lotsizer.model.counters import NODES
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import LARGE
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Decisions, Floats, Problem
from lotsizer.programmes.branching.search import LONG_SEARCH, minimise
from lotsizer.programmes.searching import NoSolutionError, Solver, Start, Watch

BYTES_PER_COLUMN = 10_000  # including the search tree
# Where a few units in a million decide between plans, HiGHS cuts off about one optimum in two thousand. So from this
# many units in a demand or a container on, a proof counts only if a second search, with other options, repeats it.
DOUBTFUL_QUANTITY = 10**5
UNDECIDED = "no plan was found, and none was proven impossible; count in larger units"
SECONDS_TO_RECOVER = 2.0  # allowed for recovering a plan in whole units, even after the time limit
RECOVERY_SHARE = 0.1  # of a search's time, for recovering plans from its intermediate solutions


def _installed(solver: str) -> str:
    if solver == "scip" and not find_spec("pyscipopt"):
        raise ValueError("SCIP needs the package PySCIPOpt; run `pip install pyscipopt`")
    return solver


SolverName = Annotated[Literal["highs", "scip"], AfterValidator(_installed)]


class _Result(NamedTuple):
    """How a search ended. Its plans have gone to the incumbent."""

    bound: float  # its lower bound
    stop: Stop | None  # the limit that cut it short, if any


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
    """Solve the facility-location formulation."""
    return solve_programme(facility_location(problem, limits), limits, best, "mip_facility", solver)


def solve_for_orders(problem: Problem, quantities: list[int]) -> Decisions:
    """Return the cheapest plan that orders these quantities, one a period."""
    most = np.minimum(problem.products.maximum_order, [0, *quantities])
    limits = Limits()
    model = stock_balance(problem, limits, most=most)
    best = Incumbent(problem)
    with suppress(NoSolutionError):
        solve_programme(model.fixing(dict(zip(model.ordered, quantities, strict=True))), limits, best, "mip")
    if best.plan is None:
        raise PlanError("no feasible plan has these order quantities")
    return best.plan


def solve_programme(
    model: Formulation, limits: Limits, best: Incumbent, name: str, solver: str = "highs", **options: Any
) -> Stop | None:
    """Solve a formulation of the incumbent's problem, from its plan if it has one. `options` are the solver's.

    Returns the limit that cut the search short, if any. The plans are credited to `name`.
    NoSolutionError means that there is no plan, and any other NumericalError that this is left open.
    """
    search = _Search(limits, best, name, solver, reports_bounds=not _is_doubtful(best.problem))
    try:
        result = search.solve_and_confirm(model, options)
    except NumericalError:
        if not model.has_large_numbers:
            raise
        result = _Result(0.0, None)
    best.raise_bound(result.bound)
    if model.has_large_numbers and not (result.stop or best.proven):
        result = search.solve_exactly(model)
    if best.plan is None and not result.stop:
        raise NumericalError(UNDECIDED)
    return result.stop


def improve(model: Formulation, limits: Limits, best: Incumbent, name: str, **options: Any) -> None:
    """Run HiGHS once and offer its plan, with no attempt at a proof."""
    _Search(limits, best, name, "highs", reports_bounds=False).run_once(model, options, follow=False)


def _is_doubtful(problem: Problem) -> bool:
    """Return whether the quantities are so large that a bound needs a second search to confirm it."""
    sizes = np.concatenate((problem.containers.capacity, problem.vehicles.capacity, problem.demands.quantity))
    return bool(min(sizes.max(), problem.demands.quantity.sum()) >= DOUBTFUL_QUANTITY)


class _Search:
    """The runs of a solver for one incumbent. With `reports_bounds`, a bound counts as soon as the solver has it."""

    def __init__(self, limits: Limits, best: Incumbent, name: str, solver: str, *, reports_bounds: bool) -> None:
        self.solver = cast(Solver, import_module(f"lotsizer.programmes.{solver}"))
        self.limits = limits
        self.best = best
        self.problem = best.problem
        self.name = name
        self.reports_bounds = reports_bounds
        self.scale = Scale(1.0, 1.0)  # of the latest run
        self.next_recovery = time.monotonic() + 1  # until then, no flows are found for an intermediate solution

    def solve_and_confirm(self, model: Formulation, options: dict[str, Any]) -> _Result:
        """Solve, and do so again with other options if that fails, or if its bound needs to be confirmed."""
        other_options = options | self.solver.SECOND_OPINION
        try:
            result = self.solve(model, options)
        except NumericalError:  # its presolve is the usual cause
            result = self.solve(model, other_options)
        if self.reports_bounds or result.stop or self.best.proven:
            return result
        try:
            second = self.solve(model, other_options)
        except NumericalError:
            second = _Result(0.0, None)
        return _Result(min(result.bound, second.bound), second.stop)

    def solve_exactly(self, model: Formulation) -> _Result:
        """Run a branch and bound in exact arithmetic, which is slow, but exact for quantities of any size."""
        best, limits = self.best, self.limits
        values, bound, _ = minimise(model, limits, LONG_SEARCH, lambda cost: best.tolerance(cost) / 2, best.cost)
        if bound == math.inf:
            raise NoSolutionError("no plan exists")
        if values and (plan := read_plan(self.problem, model, np.array(values, float), Scale(1.0, 1.0))):
            best.offer(plan, self.name)
        best.raise_bound(bound)
        return _Result(bound, limits.stop() if limits.seconds_left() <= 0 else None)

    def solve(self, model: Formulation, options: dict[str, Any]) -> _Result:
        """Run the solver, and repeat while a coarse scale or fractional flows stand in the way of a proof."""
        best = self.best
        result = self.run_once(model, options)
        while self._is_open(result) and not best.is_negligible(self.scale.allowance):
            if self._prepared(model)[1].money >= self.scale.money:
                break
            result = self.run_once(model, options)
        if self._is_open(result) and self._may_need_integer_flows(model) and self.scale.units > 1:
            # A MIP solver is slow on integers with many values.
            result = result._replace(stop=self.solve_exactly(model).stop)
        if self._is_open(result) and self._may_need_integer_flows(model):
            whole = self.run_once(model.with_all(integer=True), options)
            result = _Result(max(result.bound, whole.bound), whole.stop)
        return result

    def run_once(self, model: Formulation, options: dict[str, Any], *, follow: bool = True) -> _Result:
        """Run the solver from the best plan. With `follow`, each solution is offered as soon as the solver has it."""
        best = self.best
        start = None
        model, self.scale = self._prepared(model)
        if best.plan is not None:
            start = Start(
                {} if all(model.integer) else integer_values(self.problem, model, best.plan),
                best.bound / self.scale.money,
            )
        watch = Watch(partial(self._offer_intermediate, model), self._report_bound) if follow else None
        values, bound, stop, nodes = self.solver.search(self.scale.apply(model), self.limits, start, watch, options)
        best.counters.add(NODES, nodes)
        if values is not None:
            try:
                self._offer_final(model, values)
            except LimitError:
                stop = stop or self.limits.stop()
            except NumericalError:
                if not (model.has_large_numbers or self._may_need_integer_flows(model)):
                    raise
        bound = bound * self.scale.money if math.isfinite(bound) else 0.0
        needs_no_allowance = not stop and best.is_negligible(self.scale.allowance)
        return _Result(bound if needs_no_allowance else bound - self.scale.allowance, stop)

    def _prepared(self, model: Formulation) -> tuple[Formulation, Scale]:
        """Return the formulation to solve, and its scale.

        Each column of which one unit costs over twice as much as the best plan is fixed at 0.
        Packs that are counted in tens of millions become continuous: a solver cannot tell them apart, and stalls.
        """
        best = self.best
        if too_many := {c for packs in model.packs.values() for c in packs if model.upper[c] >= LARGE}:
            model = replace(model, integer=[whole and c not in too_many for c, whole in enumerate(model.integer)])
        if best.plan is None:
            return model, Scale.of(self.problem, model, typical_cost(self.problem))
        closed = {c: 0.0 for c, cost in enumerate(model.cost) if cost > 2 * best.cost and not model.lower[c]}
        if closed:
            model = replace(model.fixing(closed), cost=[closed.get(c, cost) for c, cost in enumerate(model.cost)])
        return model, Scale.of(self.problem, model, best.cost, best.tolerance(best.cost))

    def _may_need_integer_flows(self, model: Formulation) -> bool:
        """Return whether the flows may be fractional, and a search in which they are integer is practical.

        They may be fractional where products have sizes, or share the storage or the vehicles.
        """
        is_moderate = self.scale.units == 1 or not model.has_large_numbers
        return model.has_product_columns and is_moderate and not all(model.integer)

    def _is_open(self, result: _Result) -> bool:
        """Return whether a search has ended with time left, but without a plan or without its proof."""
        best = self.best
        return not (result.stop or best.proven or (best.plan and best.is_negligible(best.cost - result.bound)))

    def _offer_final(self, model: Formulation, values: Floats) -> None:
        """Offer the plan for the solution with which a run has ended."""
        plan = read_plan(self.problem, model, values, self.scale)
        if plan is None:
            seconds = max(SECONDS_TO_RECOVER, self.limits.seconds_left())
            recovery_limits = Limits(seconds, self.limits.memory_bytes / 1e6)
            plan = find_flows(self.problem, model, values, recovery_limits)
        self.best.offer(plan, self.name)

    def _offer_intermediate(self, model: Formulation, cost: float, get_values: Callable[[], Floats]) -> None:
        """Offer the plan for a solution that a run has just found, unless recovering it takes too much time."""
        if cost * self.scale.money >= self.best.cost:
            return
        values = get_values()
        start = time.monotonic()
        if plan := read_plan(self.problem, model, values, self.scale):
            self.best.offer(plan, self.name)
        elif start > self.next_recovery:
            with suppress(LimitError, NumericalError):
                self.best.offer(find_flows(self.problem, model, values, self.limits), self.name)
            self.next_recovery = start + (time.monotonic() - start) / RECOVERY_SHARE

    def _report_bound(self, scaled_bound: float) -> None:
        if self.reports_bounds and math.isfinite(scaled_bound):
            self.best.raise_bound(scaled_bound * self.scale.money - self.scale.allowance)
