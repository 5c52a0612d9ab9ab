"""The passes of the label search, within the limits.

The first pass prunes by dominance alone, which settles most instances. If its labels multiply, it gives up, and passes
with bounds follow: beams of growing width, each pruned by the best plan so far, until one loses no label to its width.
"""

import math
import time

import numpy as np

from lotsizer.algorithms import LABEL_SEARCH
from lotsizer.algorithms.exact import ascent, walk
from lotsizer.algorithms.exact.beam import Beam, lowest_bound
from lotsizer.algorithms.exact.subgradient import improve_duals
from lotsizer.algorithms.exact.terms import restate
from lotsizer.checking.tolerance import ROUNDING, TOLERANCE
from lotsizer.errors import InputError, PlanError
from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.clock import Alarm, alarm_of
from lotsizer.kernels.loading import BYTES_PER_MIX, HURRIED_MIXES, complete_plan
from lotsizer.model.solution import Effort, Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.relaxing import capped, without_limits
from lotsizer.problem.tables import Decisions, Ints, Problem

PATIENCE = 600.0  # labels offered a period, on average, beyond which bounds pay; more if no price rises
SHORT_HORIZON = 150  # up to here the bounds are tight, so they pay much sooner if prices rise and labels have ranges
FIRST_WIDTH = 16
FIRST_POOL_SIZE = 1024
PASS_FOR_EACH_PAIR = 8.0  # labels offered, for each pair of a period and a demand
POOR = 0.01  # a gap at which a better plan is more urgent than a proof
# A label is pruned if it cannot beat the best plan by this share of the cost, which covers the rounding in its bound.
NEGLIGIBLE = 1e-12


def solve(problem: Problem, limits: Limits, best: Incumbent) -> Stop | None:
    """Find a cheapest plan or, at a limit, the best so far with a bound.

    The search knows of no storage, and of no scarce containers but closed ones. A plan that is best without those
    limits, and keeps them all the same, is best with them.
    """
    if not (unheeded := LABEL_SEARCH.refused(sorted(problem.keys_in_use(), reverse=True))):
        return Search(problem, limits, best).run()
    relaxed = best.of_relaxation(without_limits(problem), lambda plan: None if broken_rule(problem, plan) else plan)
    stop = Search(relaxed.problem, limits, relaxed).run()
    best.effort = relaxed.effort
    if relaxed.plan and (fault := broken_rule(problem, relaxed.plan)):
        raise InputError(
            f"`exact` cannot handle {' and '.join(unheeded)} where the limit binds: its plan breaks it ({fault}); "
            "use `auto`"
        )
    return stop


def solve_part(problem: Problem, limits: Limits) -> tuple[Decisions, float]:
    """The best plan and bound that the search finds for a problem of its own kind."""
    Search(problem, limits, best := Incumbent(problem)).run()
    assert best.plan is not None
    return best.plan, best.bound


def compile_all(problem: Problem) -> None:
    """Run the kernels that only hard instances reach."""
    search = Search(problem, Limits(), Incumbent(problem))
    search.turn_to_bounds()
    lowest_bound(search.state.front)
    improve_duals(search.terms, search.duals, search.cost, alarm_of(Limits().within(0.0)))


class Search:
    """A search that can be paused, and that prunes by plans from elsewhere too.

    Its `cost` and `bound` are by its own account, which has the surcharge of `Terms` in it.
    """

    def __init__(self, problem: Problem, limits: Limits, best: Incumbent) -> None:
        self.limits, self.best = limits, best
        self.demands = Demands.of(problem)
        self.past_effort = 0, 0  # of the passes that have ended
        self._begin(problem)
        if self.demands.stock == self.demands.quantity.sum():  # nothing may be ordered, so there is just one plan
            best.raise_bound(self._offer(np.zeros(problem.periods + 1, np.int64), 0))
            self.bound, self.blur = self.cost, 0.0

    def _begin(self, problem: Problem) -> None:
        self.problem, costs = problem, Costs.of(problem)
        self.terms = restate(costs, self.demands)
        self.blur = 4 * ROUNDING * self.terms.surcharge  # what the surcharge may hide
        self.duals, self.sharpened = ascent.NO_DUALS, False
        self.found, self.bound = math.inf, 0.0  # the cost of its best plan, if that got its cheapest containers
        with_ranges = (costs.price[2:] > costs.price[1:-1]).any()
        if with_ranges:
            patience = PATIENCE if problem.periods > SHORT_HORIZON else PATIENCE / 8
        else:  # an initial stock brings ranges too, but only to the periods that it reaches
            patience = PATIENCE if self.demands.stock else 7 * PATIENCE
        self.budget = walk.Budget(patience, float(self.limits.memory_bytes), FIRST_POOL_SIZE)
        self.state = walk.begin(problem.periods, Beam(math.inf, 2**62), FIRST_POOL_SIZE)

    @property
    def cost(self) -> float:
        """That of the best plan so far."""
        return min(self.found, self.best.cost + self.terms.surcharge)

    @property
    def cutoff(self) -> float:
        """A label whose bound reaches this cannot lead to a plan that is better by more than the tolerance."""
        if self.cost == math.inf:
            return math.inf
        return self.cost - min(NEGLIGIBLE * self.cost, self.best.tolerance(self.best.cost) / 2)

    def run(self, seconds: float = math.inf) -> Stop | None:
        """Search for at most this long. Returns what stopped it, or None once it has nothing left to try."""
        alarm = alarm_of(self.limits.within(seconds))
        stop = self._run_passes(alarm)
        while not stop and not self.best.is_negligible(self.blur) and self._drop_prohibitive_costs():
            stop = self._run_passes(alarm)
        if not stop and self.best.is_negligible(self.blur):
            if self.best.is_negligible(self.best.cost - (self.cost - self.terms.surcharge)):
                self.best.raise_bound(self.best.cost)  # the search is complete
            else:  # an order is so vast that its cheapest containers were not found
                stop = "memory"
        self.best.effort = Effort(*self._effort())
        if not stop:
            self.limits.progress(1)
        return stop

    def _run_passes(self, alarm: Alarm) -> Stop | None:
        start = time.monotonic()
        while not self._has_ended():
            self.state = walk.advance(self.state, self.terms, self.duals, self.budget, alarm)
            status, share = self.state.status, 1 - self.state.periods_left / self.problem.periods
            if status == walk.FINISHED:
                self._end_pass(alarm)
                if self._effort()[1] >= self.limits.work and not self._has_ended():
                    return "work"
            elif self.duals is ascent.NO_DUALS:
                # A beam is quicker, so it takes over if this pass would not reach period 1 in time.
                in_time = (time.monotonic() - start) * (1 - share) <= share * self.limits.seconds_left()
                if status == walk.RUNNING and in_time:
                    self.limits.progress(share)
                else:
                    self.turn_to_bounds()
            elif status != walk.RUNNING:
                self._bound_by_pass()
                if not self._has_ended():
                    return "memory" if status == walk.OUT_OF_MEMORY else self.limits.stop()
        return None

    def _has_ended(self) -> bool:
        return self.bound >= self.cost or self.bound >= self.cutoff

    def _drop_prohibitive_costs(self) -> bool:
        """Start again without the costs that no better plan can pay, if that shrinks the surcharge."""
        problem = capped(self.problem, 2 * self.best.cost)
        if restate(Costs.of(problem), self.demands).surcharge > self.terms.surcharge / 2:
            return False
        self.past_effort = self._effort()
        self._begin(problem)
        return True

    def _offer(self, steps: Ints, most_mixes: float) -> float:
        """Offer the plan for these orders, in which the initial stock takes the place of any first units too many."""
        quantities = steps * self.terms.step
        if self.demands.stock:
            too_many = quantities.sum() + self.demands.stock - self.demands.quantity.sum()
            quantities = np.diff(np.maximum(quantities.cumsum() - too_many, 0), prepend=0)
        return self.best.offer(complete_plan(self.problem, self.demands, quantities, most_mixes), "exact")

    def _effort(self) -> tuple[int, int]:
        return int(self.past_effort[0] + self.state.states), int(self.past_effort[1] + self.state.transitions)

    def _begin_beam(self, width: int) -> None:
        self.past_effort = self._effort()
        self.state = walk.begin(self.problem.periods, Beam(self.cutoff, width), FIRST_POOL_SIZE)

    def turn_to_bounds(self) -> None:
        """Leave the first pass for a rough plan, a bound and the first beam."""
        self.duals = ascent.best_duals(self.terms, ascent.MOST_STEPS)
        self.budget = self.budget._replace(patience=math.inf)
        self._offer(ascent.rough_plan(self.terms, self.duals), HURRIED_MIXES / self.problem.periods)
        self._raise_bound(float(self.duals.charges[-1]["due"]))
        self._begin_beam(FIRST_WIDTH)

    def _end_pass(self, alarm: Alarm) -> None:
        cost, steps = walk.best_plan(self.state, self.terms)
        improved = cost < self.cost
        if improved:
            self._adopt(float(cost), steps)
        self._bound_by_pass()
        if self._has_ended():
            return
        width = self.state.beam.width
        if self._sharpen_duals(alarm) and self._is_poor():
            self._begin_beam(width)  # the old duals may have misled it
        elif improved and self.state.states > 0.6 * width * self.problem.periods:
            self._begin_beam(4 * width)
        else:  # it found no better plan, or was often not full, so the next one may be wide enough for a proof
            self._begin_beam(16 * width)

    def _adopt(self, claimed: float, steps: Ints) -> None:
        """Take a pass's plan, and hold the search's account of it against its price."""
        cost = self._offer(steps, max(self.limits.memory_bytes / BYTES_PER_MIX, HURRIED_MIXES)) + self.terms.surcharge
        slack = TOLERANCE * cost
        # The list of an order's mixes is no longer than the order, so only a vast one can have missed its cheapest.
        if steps.max() > HURRIED_MIXES and cost > claimed:
            self.found = claimed
        elif not min(claimed, self.state.beam.dropped) - slack <= cost <= claimed + slack:
            raise PlanError(f"exact reckons with a cost of {claimed}, but its plan costs {cost}")

    def _sharpen_duals(self, alarm: Alarm) -> bool:
        """Improve the duals once, as soon as a pass takes about as long as that does."""
        pairs = self.problem.periods * len(self.terms.demands)
        if self.sharpened or self.state.transitions * (16 if self._is_poor() else 1) < PASS_FOR_EACH_PAIR * pairs:
            return False
        self.duals, self.sharpened = improve_duals(self.terms, self.duals, self.cost, alarm), True
        self._raise_bound(float(self.duals.charges[-1]["due"]))
        return True

    def _is_poor(self) -> bool:
        return self.cost - self.bound > POOR * (self.best.cost + self.best.unavoidable)

    def _bound_by_pass(self) -> None:
        """A plan that beats the best one descends from a label that this pass has dropped, or has yet to extend."""
        waiting = lowest_bound(self.state.front) if self.state.periods_left else math.inf
        self._raise_bound(min(self.state.beam.dropped, waiting))

    def _raise_bound(self, bound: float) -> None:
        self.bound = min(self.cost, max(self.bound, float(bound)))
        self.best.raise_bound(self.bound - self.terms.surcharge - self.blur)
