"""The passes of the label search, within the limits.

The first pass prunes by dominance alone, which settles most instances. If its labels multiply, it gives up, and passes
with bounds follow: beams of growing width, each pruned by the best plan so far, until one loses no label to its width.
"""

import math
import time

import numpy as np
from numpy.typing import NDArray

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.clock import Alarm, alarm_in
from lotsizer.algorithms.exact import ascent, walk
from lotsizer.algorithms.exact.beam import Beam, lowest_bound
from lotsizer.algorithms.exact.subgradient import improve_duals
from lotsizer.algorithms.exact.terms import restate
from lotsizer.algorithms.loading import BYTES_PER_MIX, HURRIED_MIXES, complete_plan
from lotsizer.algorithms.restating import without_limits
from lotsizer.checker import check_plan, same_cost
from lotsizer.errors import InputError, PlanError
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Plan
from lotsizer.solution import Effort, Outcome, Stop

PATIENCE = 600.0  # labels offered a period, on average, beyond which bounds pay; more if no price rises
SHORT_HORIZON = 150  # up to here the bounds are tight, so they pay much sooner if prices rise and labels have ranges
FIRST_WIDTH = 16
FIRST_POOL_SIZE = 1024
PASS_FOR_EACH_PAIR = 8.0  # labels offered, for each pair of a period and a demand
POOR = 0.01  # a gap at which a better plan is more urgent than a proof
# A label is pruned if it cannot beat the best plan by this share of the cost, which covers the rounding in its bound.
NEGLIGIBLE = 1e-12


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Find a cheapest plan or, at a limit, the best so far with a bound.

    The search knows of no storage, and of no scarce containers but closed ones. A plan that is best without those
    limits, and keeps them all the same, is best with them.
    """
    if not (unheeded := [key for key in instance.extensions if key != "initial_stock"]):
        search = Search(instance, limits)
        return search.outcome(search.run())
    outcome = solve(without_limits(instance), limits.aside(reporting=True))
    try:
        check_plan(instance, outcome.plan)
    except PlanError as error:
        raise InputError(
            f"`exact` cannot handle {' and '.join(unheeded)} where the limit binds: its plan breaks it "
            f"({error.problems[0]}); use `auto`"
        ) from None
    return outcome


def compile_all(instance: Instance) -> None:
    """Run the kernels that only hard instances reach."""
    search = Search(instance, Limits())
    search.run(0.0)
    improve_duals(search.terms, search.duals, search.cost, alarm_in(0.0, bytearray(1)))


class Search:
    """A search that can be paused, and given plans from elsewhere.

    `cost` and `bound` leave out what all plans share; see `Terms`.
    """

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance, self.limits = instance, limits
        self.costs, self.demands = Costs.of(instance), Demands.of(instance)
        self.terms = restate(self.costs, self.demands)
        self.duals, self.sharpened = ascent.NO_DUALS, False
        self.best: Plan | NDArray[np.int64] = Plan((), ())  # or just its quantities, in steps
        self.cost, self.bound = math.inf, 0.0
        self.effort = 0, 0  # of the passes that have ended
        price = self.costs.price
        with_ranges = (price[2:] > price[1:-1]).any()
        patience = PATIENCE * (7 if not with_ranges else 1 if instance.periods > SHORT_HORIZON else 1 / 8)
        self.budget = walk.Budget(patience, float(limits.memory_bytes), FIRST_POOL_SIZE)
        self.state = walk.begin(instance.periods, Beam(math.inf, 2**62), FIRST_POOL_SIZE)
        if instance.initial_stock and self.demands.stock == self.demands.quantity.sum():  # nothing may be ordered
            self.best, self.cost = self._completed(np.zeros(instance.periods + 1, np.int64), 0), 0.0
            self.terms = self.terms._replace(shared_cost=check_plan(instance, self.best).total, surcharge=0.0)

    @property
    def proven(self) -> bool:
        """Whether the best plan is known to be optimal."""
        return self.bound >= self.cost * (1 - NEGLIGIBLE)

    def run(self, seconds: float = math.inf) -> Stop | None:
        """Search for at most this long. Returns None once the optimum is proven, or else what stopped it."""
        alarm, start = alarm_in(min(seconds, self.limits.seconds_left()), self.limits.interrupted), time.monotonic()
        while not self.proven:
            self.state = walk.advance(self.state, self.terms, self.duals, self.budget, alarm)
            status, share = self.state.status, 1 - self.state.periods_left / self.instance.periods
            if status == walk.FINISHED:
                self._end_pass(alarm)
            elif self.duals is ascent.NO_DUALS:
                # A beam is quicker, so it takes over if this pass would not reach period 1 in time.
                in_time = (time.monotonic() - start) * (1 - share) <= share * self.limits.seconds_left()
                if status == walk.RUNNING and in_time:
                    self.limits.progress(share)
                else:
                    self._turn_to_bounds()
            elif status != walk.RUNNING:
                self._raise_bound()
                if not self.proven:
                    return "memory" if status == walk.OUT_OF_MEMORY else self.limits.stop()
        self.limits.progress(1)
        return None

    def take(self, plan: Plan) -> bool:
        """Adopt a plan from elsewhere if it is cheaper than the best so far."""
        cost = self._own_cost(plan)
        if cost >= self.cost * (1 - NEGLIGIBLE):
            return False
        self.best, self.cost = plan, cost
        return True

    def plan(self) -> Plan:
        """The best plan so far."""
        if isinstance(self.best, Plan):
            return self.best
        return self._completed(self.best, max(self.limits.memory_bytes / BYTES_PER_MIX, HURRIED_MIXES))

    def outcome(self, stopped_by: Stop | None) -> Outcome:
        """The result, given why the search ended; None if its plan is proven optimal."""
        plan, cost = self.plan(), self.cost + self.terms.shared_cost
        effort = Effort(self.effort[0] + self.state.states, self.effort[1] + self.state.transitions)
        if stopped_by or self.terms.surcharge:  # a vast surcharge blurs the cost, and the bound then falls short of it
            bound = (self.bound if stopped_by else self.cost) + self.terms.shared_cost
            return Outcome(plan, None, max(0.0, bound - NEGLIGIBLE * self.terms.surcharge), effort, stopped_by)
        # The list of an order's mixes is no longer than the order, so only a vast one can have missed its cheapest.
        vast = not isinstance(self.best, Plan) and self.best.max() > HURRIED_MIXES
        if vast and not same_cost(check_plan(self.instance, plan).total, cost):
            return Outcome(plan, None, cost, effort, "memory")
        return Outcome(plan, cost, cost, effort)

    def _completed(self, steps: NDArray[np.int64], most_mixes: float) -> Plan:
        """The plan for these orders, in which the initial stock takes the place of any first units too many."""
        quantities = steps * self.terms.step
        if self.demands.stock:
            too_many = quantities.sum() + self.demands.stock - self.demands.quantity.sum()
            quantities = np.diff(np.maximum(quantities.cumsum() - too_many, 0), prepend=0)
        return complete_plan(self.costs, self.demands, quantities, most_mixes)

    def _own_cost(self, plan: Plan) -> float:
        """A plan's cost without the shared part, summed afresh: a difference would lose the small costs."""
        parts, lowest_price = check_plan(self.instance, plan), self.costs.price[1:].min()
        dearer = math.fsum((self.costs.price[t] - lowest_price) * units for t, units, _ in plan.orders)
        return parts.setup + parts.freight + parts.holding + dearer + self.terms.surcharge

    def _begin_beam(self, width: int) -> None:
        self.effort = self.effort[0] + self.state.states, self.effort[1] + self.state.transitions
        self.state = walk.begin(self.instance.periods, Beam(self.cost * (1 - NEGLIGIBLE), width), FIRST_POOL_SIZE)

    def _turn_to_bounds(self) -> None:
        self.duals, self.budget = (
            ascent.best_duals(self.terms, ascent.MOST_STEPS),
            self.budget._replace(patience=math.inf),
        )
        self.bound = float(self.duals.charges[-1]["due"])
        self.take(self._completed(ascent.rough_plan(self.terms, self.duals), HURRIED_MIXES / self.instance.periods))
        self.limits.standing.in_hand = lambda: self.outcome(self.limits.stop())
        self._begin_beam(FIRST_WIDTH)
        self._report()

    def _end_pass(self, alarm: Alarm) -> None:
        cost, quantities = walk.best_plan(self.state, self.terms)
        improved = cost < self.cost
        if improved:
            self.best, self.cost = quantities, cost
        self._raise_bound()
        if self.proven:
            return
        width = self.state.beam.width
        if self._sharpen_duals(alarm) and self._is_poor():
            self._begin_beam(width)  # the old duals may have misled it
        elif improved and self.state.states > 0.6 * width * self.instance.periods:
            self._begin_beam(4 * width)
        else:  # it found no better plan, or was often not full, so the next one may be wide enough for a proof
            self._begin_beam(16 * width)

    def _sharpen_duals(self, alarm: Alarm) -> bool:
        """Improve the duals once, as soon as a pass takes about as long as that does."""
        pairs = self.instance.periods * len(self.terms.demands)
        if self.sharpened or self.state.transitions * (16 if self._is_poor() else 1) < PASS_FOR_EACH_PAIR * pairs:
            return False
        self.duals, self.sharpened = improve_duals(self.terms, self.duals, self.cost, alarm), True
        self.bound = max(self.bound, float(self.duals.charges[-1]["due"]))
        return True

    def _is_poor(self) -> bool:
        return self.cost - self.bound > POOR * (self.cost + self.terms.shared_cost)

    def _raise_bound(self) -> None:
        """A plan that beats the best one descends from a label that this pass has dropped, or has yet to extend."""
        waiting = lowest_bound(self.state.front) if self.state.periods_left else math.inf
        self.bound = max(self.bound, min(self.cost, self.state.beam.dropped, waiting))
        self._report()

    def _report(self) -> None:
        self.limits.standing.report(self.cost + self.terms.shared_cost, self.bound + self.terms.shared_cost)
