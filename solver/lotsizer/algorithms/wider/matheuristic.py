"""A plan at once, then growing rounds in which the bound and the search take turns, then a MIP for the proof.

The rounds are measured in steps of work, and the clock only cuts the last one short. So under a limit on work, which
leaves out all that goes by the clock, a run is the same on every machine.
"""

import math

from lotsizer.algorithms import FLOW_SEARCH
from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.mip import search as mip
from lotsizer.algorithms.mip.models import stock_balance, stock_columns
from lotsizer.algorithms.mip.recovery import best_flows
from lotsizer.algorithms.shared_options import Gap, Seed, Work, apply_to_limits
from lotsizer.algorithms.wider.annealing.search import Search
from lotsizer.algorithms.wider.cost_splitting import bound_by_cost_splitting
from lotsizer.algorithms.wider.decomposition.bound import DecompositionRelaxation
from lotsizer.algorithms.wider.decomposition.netting import solve_netted
from lotsizer.algorithms.wider.decomposition.search import DecompositionSearch
from lotsizer.algorithms.wider.fix_and_optimise import FixAndOptimise
from lotsizer.algorithms.wider.relaxation.bound import Relaxation
from lotsizer.algorithms.wider.single_item import SingleItemProblems
from lotsizer.kernels.first import first_plan
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem

FEW_PRODUCTS = 10  # up to here, the split comes first, since it may settle the problem at once
FEW_COLUMNS = 50  # up to here, the whole MIP needs no search before it
SPLIT_SECONDS = 2.0
WORK_FOR_A_DEMAND = 3000  # in the first round
GROWTH = 3
BOUND_SHARE = 0.35  # of the time, at most
POLISH_AFTER = 0.3  # seconds; a shorter round is followed by no windows
STALLED = 0.02  # a round that closes less of the gap than this has stalled
# The whole MIP takes over once the search has done this much work for each pair of its columns, if the time that is
# left suits their number. Both count for less where the gap is narrow.
WORK_BEFORE_PROOF, COLUMNS_A_SECOND, NARROW = 60, 500, 0.005


def solve(
    problem: Problem, limits: Limits, best: Incumbent, *, seed: Seed = 1, gap: Gap = None, work: Work = None
) -> Stop | None:
    """Improve a plan until it is proven optimal or a limit is met. The options are those of `auto`."""
    apply_to_limits(limits, gap, work)
    best.raise_bound(0.0)
    has_clock, has_rules = limits.work == math.inf, not FLOW_SEARCH.supports(problem.keys_in_use())
    if not has_rules and (plan := first_plan(problem)):
        best.offer(plan, "matheuristic")
        if not problem.demands.quantity.any():  # then there is no other plan
            best.raise_bound(best.cost)
    if problem.product_count <= FEW_PRODUCTS:
        (solve_netted if has_rules else bound_by_cost_splitting)(best, _for_exact(limits, SPLIT_SECONDS))
    needs_rounds = not has_clock or stock_columns(problem) > FEW_COLUMNS or not _whole_fits(problem, limits)
    if needs_rounds and not best.proven and (stop := _Rounds(best, limits, seed, has_rules=has_rules).run()):
        return stop
    if _is_open(best, limits) or best.plan is None:
        return mip.solve_programme(stock_balance(problem, limits), limits, best, "mip")
    return limits.stop() if limits.seconds_left() <= 0 else None


def compile_all(problem: Problem) -> None:
    """Load what a small problem does not reach."""
    exact.compile_all(problem)
    for has_rules in False, True:
        best, limits = Incumbent(problem), Limits()
        if plan := first_plan(problem):
            best.offer(plan, "")
        _Rounds(best, limits, 0, has_rules=has_rules).search_once(1, limits)


def _for_exact(limits: Limits, seconds: float) -> Limits:
    """A small part of the limits."""
    if limits.work == math.inf:
        return limits.aside(min(seconds, limits.seconds_left() / 8))
    part = limits.aside()
    part.work = limits.work / 100
    return part


def _is_open(best: Incumbent, limits: Limits) -> bool:
    return not best.proven and limits.seconds_left() > 0


def _whole_fits(problem: Problem, limits: Limits) -> bool:
    return stock_columns(problem) * mip.BYTES_PER_COLUMN <= limits.memory_bytes


def _find_any_plan(best: Incumbent, limits: Limits, *, has_rules: bool) -> None:
    """With HiGHS. Without order rules, every set-up can be made and every container hired, which leaves only flows."""
    model = stock_balance(best.problem, limits, cuts=False)
    if has_rules:
        mip.solve_programme(model, limits, best, "mip", mip_max_improving_sols=1)
        if best.plan is None and limits.seconds_left() > 0:  # that solution had no plan in whole units
            mip.solve_programme(model, limits, best, "mip")
    else:
        counts = {column: most for column, most in enumerate(model.upper) if model.integer[column]}
        best.offer(best_flows(best.problem, model, counts, limits), "matheuristic")
    if best.plan is None:
        raise limits.out_of_time()


class _Rounds:
    def __init__(self, best: Incumbent, limits: Limits, seed: int, *, has_rules: bool) -> None:
        self.best, self.limits, self.has_clock, problem = best, limits, limits.work == math.inf, best.problem
        self.search: Search | DecompositionSearch
        self.relaxation: Relaxation | DecompositionRelaxation
        if has_rules:
            self.search = DecompositionSearch(best, seed, limits)
            self.search.begin(limits)
        else:
            self.search = Search(best, seed)
        if best.plan is None:
            _find_any_plan(best, limits, has_rules=has_rules)
        if has_rules:
            outbound = SingleItemProblems(problem).outbound() if problem.pays_to_dispatch else None
            departures = exact.solve_part(outbound, _for_exact(limits, SPLIT_SECONDS))[1] if outbound else 0.0
            self.relaxation = DecompositionRelaxation(problem, limits, departures)
        else:
            self.relaxation = Relaxation(problem, limits)
        self.windows, self.is_split = FixAndOptimise(best, seed), problem.product_count <= FEW_PRODUCTS
        self.granted = 0.0
        self.polish = 0.15  # the windows' time, over that of the round before them

    @property
    def work(self) -> int:
        return self.relaxation.work + self.search.work

    @property
    def spent(self) -> float:
        """A round that finds nothing to do still uses up its share, so that the rounds come to an end."""
        return max(self.work, self.granted)

    def run(self) -> Stop | None:
        """Returns what ended the rounds, or None if that was a proof or the time for one."""
        best, limits, whole_fits = self.best, self.limits, _whole_fits(self.best.problem, self.limits)
        work, speed, stalls = 1e5 + WORK_FOR_A_DEMAND * len(best.problem.demands.quantity), 1e8, 0
        while _is_open(best, limits):
            if self.spent >= limits.work:
                return "work"
            if self.spent and whole_fits and self.has_clock and self._is_time_for_proof():
                self.windows.run(0.6 * limits.seconds_left(), limits, widest=best.problem.periods / 2)
                return None
            if stalls >= 3 and not whole_fits and limits.seconds == limits.work == math.inf:
                return "memory"
            cost, start, done = best.cost, limits.seconds_used(), self.work
            self.search_once(*self._fitted(work, speed))
            self.granted += work
            seconds = limits.seconds_used() - start
            if self.has_clock and seconds > POLISH_AFTER and _is_open(best, limits):
                self._polish(seconds, cost - best.cost)
            stalls = stalls + 1 if cost - best.cost <= STALLED * (cost - best.bound) else 0
            work, speed = GROWTH * work, (self.work - done) / max(seconds, 1e-9)
        return None if best.proven else limits.stop()

    def _fitted(self, work: float, speed: float) -> tuple[float, Limits]:
        """The work and the time of a round. If no further one would fit, it takes all that is left."""
        limits, turns = self.limits, 1 + self.relaxation.can_rise
        left = limits.work - self.spent if not self.has_clock else limits.seconds_left() * speed
        if left >= (1 + GROWTH) * turns * work:
            return work, limits
        if not self.has_clock:
            return left / turns, limits
        polish = self.polish if limits.seconds_left() > 1 else 0
        return max(work, 3 * left), limits.within(limits.seconds_left() / (1 + polish))

    def search_once(self, work: float, limits: Limits) -> None:
        """A turn of the bound, and one of the search."""
        best = self.best
        best.raise_bound(self.relaxation.improve(best.cost, work, limits.within(BOUND_SHARE * limits.seconds_left())))
        if limits.seconds_left() > 0:
            self.search.run(self.relaxation.hints(), work, limits)

    def _polish(self, seconds: float, gain: float) -> None:
        """After a round that took this long and gained this much. The windows get more time while they do better."""
        best, cost = self.best, self.best.cost
        if not (self.is_split or self.relaxation.can_rise):
            self.is_split = True
            bound_by_cost_splitting(best, self.limits.aside(min(seconds, self.limits.seconds_left() / 5)))
        self.windows.run(self.polish * seconds, self.limits)
        self.polish = min(4 * self.polish, 3) if cost - best.cost > self.polish * gain else max(self.polish / 2, 0.1)

    def _is_time_for_proof(self) -> bool:
        columns, share = stock_columns(self.best.problem), min(1.0, (1 - self.best.bound / self.best.cost) / NARROW)
        is_due = self.spent >= WORK_BEFORE_PROOF * columns**2 * share
        return is_due and columns * share < COLUMNS_A_SECOND * self.limits.seconds_left()
