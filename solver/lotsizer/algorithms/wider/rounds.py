"""The rounds of the matheuristic. In each, the Lagrangian relaxation raises the bound, and a search lowers the cost.

Rounds are measured in steps of work, and the clock only cuts the last one short. Fix-and-optimise and the whole MIP go
by the clock, so a limit on work leaves them out. The result is then the same on every machine.
"""

import math
from random import Random

from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.mip import search as mip
from lotsizer.algorithms.mip.models import stock_balance, stock_columns
from lotsizer.algorithms.mip.recovery import best_flows
from lotsizer.algorithms.wider.annealing.search import FlowSearch
from lotsizer.algorithms.wider.cost_splitting import bound_by_cost_splitting
from lotsizer.algorithms.wider.decomposition.bound import DecompositionRelaxation
from lotsizer.algorithms.wider.decomposition.restarts import (
    diversified_search,
    search_in_sequence_of,
    search_with_first_plan,
)
from lotsizer.algorithms.wider.driver import Annealing
from lotsizer.algorithms.wider.fix_and_optimise import FixAndOptimise
from lotsizer.algorithms.wider.relaxation.bound import Hints, Relaxation
from lotsizer.algorithms.wider.single_item import SingleItemProblems
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem

# The single-item problems that `exact` solves:
FEW_PRODUCTS = 10  # up to here, they come before the rounds, since they may settle the problem at once
EXACT_SECONDS = 2.0  # the most that they then get
EXACT_TIME_SHARE = 1 / 8  # of the time that is left, likewise
EXACT_WORK_SHARE = 1 / 100  # of a limit on work, since a step of `exact` takes far longer than one of a search
LATE_SPLITTING_SHARE = 1 / 5  # of the time that is left, for cost splitting once the relaxation has converged

# The rounds:
FIRST_WORK = 1e5  # for the bound, and again for the search
FIRST_WORK_PER_DEMAND = 3000  # in addition
GROWTH = 3  # the factor from one round's work to the next
ASSUMED_SPEED = 1e8  # in steps a second, until a round has been timed
LAST_ROUND_RESERVE = 3  # the last round is granted so many times the work that should fit, so that the clock ends it
BOUND_TIME_SHARE = 0.35  # the most of a round's time for the bound
STALLED = 0.02  # a round that closes no more than this share of the gap has stalled
MOST_STALLS = 3  # in a row, if there is no limit and the whole MIP does not fit the memory
# An annealing gains little from more work than this, times the square of the number of lots. A round that has more is
# spent on restarts.
CONVERGED_WORK = 1e4
LEAST_CONVERGED_WORK = 5e5

# Fix-and-optimise gets a multiple of the time of the round before it, which depends on how well it has done.
SHORTEST_ROUND = 0.3  # in seconds; it does not follow a shorter one
SHORTEST_REST = 1.0  # in seconds; with less left, the last round saves no time for it
FIRST_MULTIPLE, LEAST_MULTIPLE, MOST_MULTIPLE = 0.15, 0.1, 3
MULTIPLE_GROWTH, MULTIPLE_DECAY = 4, 0.5
FINAL_TIME_SHARE = 0.6  # the most of the time that is left, for its last turn before the whole MIP

# The whole MIP takes over once the search has done enough work, if the time that is left suits its size.
WORK_BEFORE_MIP = 60  # times the square of the number of columns
COLUMNS_A_SECOND = 500
NARROW_GAP = 0.005  # below this relative gap, both demands fall in proportion to it


def limits_for_exact(limits: Limits) -> Limits:
    """Return the small part of the limits that the single-item problems get."""
    if limits.work == math.inf:
        return limits.aside(min(EXACT_SECONDS, EXACT_TIME_SHARE * limits.seconds_left()))
    part = limits.aside()
    part.work = EXACT_WORK_SHARE * limits.work
    return part


def whole_mip_fits(problem: Problem, limits: Limits) -> bool:
    """Return whether the MIP of the whole problem fits the memory limit."""
    return stock_columns(problem) * mip.BYTES_PER_COLUMN <= limits.memory_bytes


class Rounds:
    """The rounds for one incumbent, which is given a first plan if it has none.

    `has_order_rules` chooses the relaxation of the item-by-item decomposition, and `decomposes` chooses its search.
    """

    def __init__(self, best: Incumbent, limits: Limits, seed: int, *, has_order_rules: bool, decomposes: bool) -> None:
        problem = best.problem
        self.best = best
        self.limits = limits
        self.has_clock = limits.work == math.inf
        self.uses_mips = self.has_clock  # fix-and-optimise, and the whole MIP
        self.has_order_rules = has_order_rules
        self.random = Random(seed)
        self.search = _first_search(best, limits, seed, has_order_rules=has_order_rules, decomposes=decomposes)
        self.relaxation = (_decomposition_relaxation if has_order_rules else Relaxation)(problem, limits)
        self.fix_and_optimise = FixAndOptimise(best, seed)
        self.time_multiple = FIRST_MULTIPLE  # of fix-and-optimise
        self.has_split_costs = problem.product_count <= FEW_PRODUCTS
        self.restart_work = 0  # that the restarts have done
        self.granted_work = 0.0  # that the rounds so far were meant to do

    @property
    def work(self) -> int:
        """The work that has been done so far."""
        return self.relaxation.work + self.search.work + self.restart_work

    @property
    def spent(self) -> float:
        """The work that counts against the limit. A round that finds nothing to do still uses up its share."""
        return max(self.work, self.granted_work)

    def run(self) -> Stop | None:
        """Run rounds, and return the limit that ended them. None means a proof, or that it is the whole MIP's turn."""
        best, limits = self.best, self.limits
        mip_fits = whole_mip_fits(best.problem, limits)
        work = FIRST_WORK + FIRST_WORK_PER_DEMAND * len(best.problem.demands.quantity)
        speed = ASSUMED_SPEED
        stalls = 0
        while self._is_open():
            if self.spent >= limits.work:
                return "work"
            if self.granted_work and mip_fits and self.uses_mips and self._is_time_for_mip():
                seconds = FINAL_TIME_SHARE * limits.seconds_left()
                self.fix_and_optimise.run(seconds, limits, widest=best.problem.periods / 2)
                return None
            if stalls >= MOST_STALLS and not mip_fits and limits.seconds == limits.work == math.inf:
                return "memory"
            cost_before, seconds_before, work_before = best.cost, limits.seconds_used(), self.work
            self.run_round(*self._fit_to_limits(work, speed))
            self.granted_work += work
            seconds = limits.seconds_used() - seconds_before
            if self.uses_mips and seconds > SHORTEST_ROUND and self._is_open():
                self._after_long_round(seconds, cost_before - best.cost)
            stalls = stalls + 1 if cost_before - best.cost <= STALLED * (cost_before - best.bound) else 0
            speed = (self.work - work_before) / max(seconds, 1e-9)
            work *= GROWTH
        return None if best.proven else limits.stop()

    def run_round(self, work: float, limits: Limits) -> None:
        """Give this much work to the bound, and as much to the search."""
        best = self.best
        best.raise_bound(
            self.relaxation.improve(best.cost, work, limits.within(BOUND_TIME_SHARE * limits.seconds_left()))
        )
        lots = best.problem.product_count * best.problem.periods
        runs = int(work // max(LEAST_CONVERGED_WORK, CONVERGED_WORK * lots**2))
        hints = self.relaxation.hints()
        for n in range(max(1, runs)):
            if limits.seconds_left() <= 0 or (n and best.proven):
                break
            if n:
                self._restart(hints, work / runs, limits)
            else:
                self.search.run(hints, work / max(1, runs), limits)

    def _restart(self, hints: Hints, work: float, limits: Limits) -> None:
        """Run a new search: a diversified decomposition or, in half the cases that it can take, the one over flows."""
        seed = self.random.getrandbits(30)
        search: Annealing
        if self.has_order_rules or self.random.getrandbits(1):
            search = diversified_search(self.best, seed, limits)
        else:
            search = FlowSearch(self.best, seed)
        search.run(hints, work, limits)
        self.restart_work += search.work

    def _is_open(self) -> bool:
        """Return whether there is still a gap, and time to close it."""
        return not self.best.proven and self.limits.seconds_left() > 0

    def _fit_to_limits(self, work: float, speed: float) -> tuple[float, Limits]:
        """Return the work and the limits of the next round. If no further one would fit, it takes all that is left."""
        limits = self.limits
        turns = 1 + self.relaxation.can_rise
        work_left = limits.seconds_left() * speed if self.has_clock else limits.work - self.spent
        if work_left >= (1 + GROWTH) * turns * work:
            return work, limits
        if not self.has_clock:
            return work_left / turns, limits
        time_multiple = self.time_multiple if self.uses_mips and limits.seconds_left() > SHORTEST_REST else 0
        return max(work, LAST_ROUND_RESERVE * work_left), limits.within(limits.seconds_left() / (1 + time_multiple))

    def _after_long_round(self, seconds: float, gain: float) -> None:
        """Run fix-and-optimise, and once the cost splitting, after a round that took this long and gained this much."""
        best, limits = self.best, self.limits
        cost_before = best.cost
        if not (self.has_split_costs or self.relaxation.can_rise):
            self.has_split_costs = True
            bound_by_cost_splitting(best, limits.aside(min(seconds, LATE_SPLITTING_SHARE * limits.seconds_left())))
        self.fix_and_optimise.run(self.time_multiple * seconds, limits)
        gains_faster = cost_before - best.cost > self.time_multiple * gain
        self.time_multiple *= MULTIPLE_GROWTH if gains_faster else MULTIPLE_DECAY
        self.time_multiple = min(max(self.time_multiple, LEAST_MULTIPLE), MOST_MULTIPLE)

    def _is_time_for_mip(self) -> bool:
        """Return whether the whole MIP should take over."""
        columns = stock_columns(self.best.problem)
        difficulty = min(1.0, (1 - self.best.bound / self.best.cost) / NARROW_GAP)
        has_searched_enough = self.spent >= WORK_BEFORE_MIP * columns**2 * difficulty
        return has_searched_enough and columns * difficulty < COLUMNS_A_SECOND * self.limits.seconds_left()


def _first_search(best: Incumbent, limits: Limits, seed: int, *, has_order_rules: bool, decomposes: bool) -> Annealing:
    """Return the search for the rounds, and see to it that the incumbent has a plan."""
    search = search_with_first_plan(best, seed, limits) if decomposes else None
    if best.plan is None:
        _find_plan_with_highs(best, limits, has_order_rules=has_order_rules)
    if search is None:
        return FlowSearch(best, seed)
    return search if search.is_feasible else search_in_sequence_of(best, seed, limits)


def _decomposition_relaxation(problem: Problem, limits: Limits) -> DecompositionRelaxation:
    """Return the decomposition's relaxation, with a bound on the departures' cost from `exact`."""
    departures_bound = 0.0
    if problem.pays_to_dispatch:
        departures_bound = exact.solve_part(SingleItemProblems(problem).outbound(), limits_for_exact(limits))[1]
    return DecompositionRelaxation(problem, limits, departures_bound)


def _find_plan_with_highs(best: Incumbent, limits: Limits, *, has_order_rules: bool) -> None:
    """Find any plan. Without order rules, all set-ups and containers can be paid for, which leaves only the flows."""
    model = stock_balance(best.problem, limits, cuts=False)
    if has_order_rules:
        mip.solve_programme(model, limits, best, "mip", mip_max_improving_sols=1)
        if best.plan is None and limits.seconds_left() > 0:  # that solution had no plan in whole units
            mip.solve_programme(model, limits, best, "mip")
    else:
        counts = {column: most for column, most in enumerate(model.upper) if model.integer[column]}
        best.offer(best_flows(best.problem, model, counts, limits), "matheuristic")
    if best.plan is None:
        raise limits.out_of_time()
