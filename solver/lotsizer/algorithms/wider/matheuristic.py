"""The matheuristic: a first plan, then growing rounds in which the bound and the search take turns, then a MIP."""

import math

from lotsizer.algorithms import FLOW_SEARCH
from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.mip import search as mip
from lotsizer.algorithms.mip.models import stock_balance, stock_columns
from lotsizer.algorithms.shared_options import Gap, Seed, Work, apply_to_limits
from lotsizer.algorithms.wider.cost_splitting import bound_by_cost_splitting
from lotsizer.algorithms.wider.decomposition.netting import solve_netted
from lotsizer.algorithms.wider.rounds import FEW_PRODUCTS, Rounds, limits_for_exact, whole_mip_fits
from lotsizer.kernels.first import available_capacity, first_plan
from lotsizer.model.counters import NODES
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem

FEW_COLUMNS = 50  # a MIP with no more than these needs no search before it


def solve(
    problem: Problem, limits: Limits, best: Incumbent, *, seed: Seed = 1, gap: Gap = None, work: Work = None
) -> Stop | None:
    """Improve a plan until it is proven optimal or a limit is met. The options are those of `auto`."""
    apply_to_limits(limits, gap, work)
    best.counters.add(NODES, 0)  # so that a run without a MIP has the counter too
    start(best, limits_for_exact(limits))
    return improve(best, limits, seed)


def start(best: Incumbent, exact_limits: Limits) -> None:
    """Offer a first plan, and the plans and bounds of the single-item problems that `exact` solves in these limits."""
    problem = best.problem
    best.raise_bound(0.0)
    has_order_rules = not FLOW_SEARCH.supports(problem.keys_in_use())
    if not has_order_rules and (plan := first_plan(problem)):
        best.offer(plan, "matheuristic")
        if not problem.demands.quantity.any():  # then there is no other plan
            best.raise_bound(best.cost)
    if problem.product_count <= FEW_PRODUCTS:
        (solve_netted if has_order_rules else bound_by_cost_splitting)(best, exact_limits)


def improve(best: Incumbent, limits: Limits, seed: int) -> Stop | None:
    """Run the rounds and then the MIP, and return what cut them short, if anything."""
    problem = best.problem
    has_order_rules = not FLOW_SEARCH.supports(problem.keys_in_use())
    is_tiny = stock_columns(problem) <= FEW_COLUMNS and whole_mip_fits(problem, limits)
    needs_rounds = not best.proven and (limits.work < math.inf or not is_tiny)
    if needs_rounds:
        decomposes = has_order_rules or _has_scarce_vehicles(problem)
        if stop := Rounds(best, limits, seed, has_order_rules=has_order_rules, decomposes=decomposes).run():
            return stop
    if best.plan is None or (not best.proven and limits.seconds_left() > 0):
        return mip.solve_programme(stock_balance(problem, limits), limits, best, "mip")
    return limits.stop() if limits.seconds_left() <= 0 else None


def _has_scarce_vehicles(problem: Problem) -> bool:
    """Return whether some period's vehicles could not carry the demands that are due in it."""
    demands = problem.demands
    due = problem.space_of(problem.by_period(demands.product, demands.latest, demands.quantity))
    return bool((due > available_capacity(problem.vehicles)).any())


def compile_all(problem: Problem) -> None:
    """Load the kernels that a small problem does not reach."""
    exact.compile_all(problem)
    for decomposes in False, True:
        best, limits = Incumbent(problem), Limits()
        if plan := first_plan(problem):
            best.offer(plan, "")
        Rounds(best, limits, 0, has_order_rules=decomposes, decomposes=decomposes).run_round(1, limits)
