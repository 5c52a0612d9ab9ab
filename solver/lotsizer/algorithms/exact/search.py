"""Run passes of the labelling algorithm until the best plan is proven optimal, or a limit is reached.

The first pass prunes by dominance alone, which solves most instances. If it generates too many labels, it is abandoned.
Beam searches of growing width follow, which also prune by completion bounds against the best plan so far. The first
that discards no label that could lead to a better plan proves optimality.
"""

import math
import time

import numpy as np

from lotsizer.algorithms import LABEL_SEARCH
from lotsizer.algorithms.exact import backward_pass, dual_ascent
from lotsizer.algorithms.exact.beam import Beam, lowest_bound
from lotsizer.algorithms.exact.relaxation import lagrangian_bound, placeholder_multipliers
from lotsizer.algorithms.exact.subgradient import improve_multipliers
from lotsizer.algorithms.exact.tables import build_tables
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

# The first pass is abandoned if it generates more labels than this in a period, on average.
LABEL_LIMIT = 600.0
NO_RANGES_FACTOR = 7  # on that limit if no label has a range
SHORT_HORIZON = 150  # up to this many periods the bounds are tight, so they are worth using much sooner if prices rise
SHORT_HORIZON_FACTOR = 1 / 8  # on the limit in that case
FIRST_POOL_SIZE = 1024  # rows

UNLIMITED_WIDTH = 2**62  # of the first pass
FIRST_WIDTH = 16  # of the first beam search
FULL_SHARE = 0.6  # a beam counts as full if it has kept more than this share of its width, on average
SMALL_WIDENING = 4  # the factor on the width after a beam that was full and has improved the plan
LARGE_WIDENING = 16  # the factor after any other, since the next may then be wide enough for a proof

# The subgradient method takes about as long as generating this many labels for each pair of a period and a demand.
SUBGRADIENT_WORK = 8.0
LARGE_GAP = 0.01  # a relative gap above which a better plan is more urgent than a proof
LARGE_GAP_URGENCY = 16  # at such a gap, the subgradient method runs after a pass that is this many times shorter

# A label is pruned if it cannot beat the best plan by this share of the cost, which covers the rounding in its bound.
LEAST_IMPROVEMENT = 1e-12
OFFSET_ROUNDING = 4 * ROUNDING  # the rounding allowance, as a share of the cost offset


def solve(problem: Problem, limits: Limits, best: Incumbent) -> Stop | None:
    """Find a cheapest plan or, at a limit, the best so far with a bound.

    The algorithm ignores the limits on storage and on available containers, except that it avoids a type of which none
    is available. If its optimal plan keeps those limits all the same, it is optimal with them.
    """
    if not (ignored_keys := LABEL_SEARCH.refused(sorted(problem.keys_in_use(), reverse=True))):
        return Search(problem, limits, best).run()
    relaxed = best.of_relaxation(without_limits(problem), lambda plan: None if broken_rule(problem, plan) else plan)
    stop = Search(relaxed.problem, limits, relaxed).run()
    best.effort = relaxed.effort
    if relaxed.plan and (fault := broken_rule(problem, relaxed.plan)):
        raise InputError(
            f"`exact` cannot handle {' and '.join(ignored_keys)} where the limit binds: its plan breaks it ({fault}); "
            "use `auto`"
        )
    return stop


def solve_part(problem: Problem, limits: Limits) -> tuple[Decisions, float]:
    """Return the best plan and bound that the algorithm finds, for a problem with only the keys that it supports."""
    Search(problem, limits, best := Incumbent(problem)).run()
    assert best.plan is not None
    return best.plan, best.bound


def compile_all(problem: Problem) -> None:
    """Run the kernels that only hard instances reach."""
    search = Search(problem, Limits(), Incumbent(problem))
    search.switch_to_beam_search()
    lowest_bound(search.current_pass.frontier)
    improve_multipliers(search.tables, search.multipliers, search.cost, alarm_of(Limits().within(0.0)))


class Search:
    """A sequence of passes that can be paused, and that also prunes by the plans that others give to the incumbent.

    Its `cost`, `cutoff` and `bound` include the cost offset of its tables; those of the incumbent do not.
    """

    def __init__(self, problem: Problem, limits: Limits, best: Incumbent) -> None:
        self.limits = limits
        self.best = best
        self.demands = Demands.of(problem)
        self.past_effort = 0, 0  # the labels kept and generated in the passes that have ended
        self._begin_first_pass(problem)
        if self.demands.stock == self.demands.quantity.sum():  # nothing may be ordered, so there is just one plan
            best.raise_bound(self._offer_plan(np.zeros(problem.periods + 1, np.int64), 0))
            self.bound = self.cost
            self.rounding_allowance = 0.0

    def _begin_first_pass(self, problem: Problem) -> None:
        """Build the problem's tables, and begin the pass without bounds."""
        costs = Costs.of(problem)
        self.problem = problem
        self.tables = build_tables(costs, self.demands)
        self.rounding_allowance = OFFSET_ROUNDING * self.tables.cost_offset  # taken off each bound that is reported
        self.is_first_pass = True
        self.multipliers = placeholder_multipliers()
        self.has_improved_multipliers = False
        self.bound = 0.0
        self.unrealised_cost = math.inf  # the label's cost for a plan whose cheapest container mixes were not found
        label_limit = self._label_limit(costs)
        self.pass_limits = backward_pass.PassLimits(label_limit, float(self.limits.memory_bytes), FIRST_POOL_SIZE)
        self.current_pass = backward_pass.begin(problem.periods, Beam(math.inf, UNLIMITED_WIDTH), FIRST_POOL_SIZE)

    def _label_limit(self, costs: Costs) -> float:
        """Return how many labels the first pass may generate in a period, on average."""
        if (costs.price[2:] > costs.price[1:-1]).any():  # a price rises, so labels have ranges
            return LABEL_LIMIT if self.problem.periods > SHORT_HORIZON else SHORT_HORIZON_FACTOR * LABEL_LIMIT
        # An initial stock brings ranges too, but only to the periods that it reaches.
        return LABEL_LIMIT if self.demands.stock else NO_RANGES_FACTOR * LABEL_LIMIT

    @property
    def cost(self) -> float:
        """The cost of the best plan so far."""
        return min(self.unrealised_cost, self.best.cost + self.tables.cost_offset)

    @property
    def cutoff(self) -> float:
        """The bound from which a label cannot lead to a plan that is better by more than the tolerance."""
        if self.cost == math.inf:
            return math.inf
        return self.cost - min(LEAST_IMPROVEMENT * self.cost, self.best.tolerance(self.best.cost) / 2)

    def run(self, seconds: float = math.inf) -> Stop | None:
        """Search for at most this long, and return what stopped the search, or None if it has nothing left to try."""
        alarm = alarm_of(self.limits.within(seconds))
        stop = self._run_passes(alarm)
        while not stop and not self.best.is_negligible(self.rounding_allowance) and self._restart_with_capped_costs():
            stop = self._run_passes(alarm)
        if not stop and self.best.is_negligible(self.rounding_allowance):
            if self.best.is_negligible(self.best.cost - (self.cost - self.tables.cost_offset)):
                self.best.raise_bound(self.best.cost)  # the search is complete
            else:  # an order is so large that its cheapest container mix was not found
                stop = "memory"
        self.best.effort = Effort(*self._effort())
        if not stop:
            self.limits.progress(1)
        return stop

    def _run_passes(self, alarm: Alarm) -> Stop | None:
        """Run passes until the gap is closed, and return the limit that prevented that, or None."""
        start = time.monotonic()
        while not self._is_gap_closed():
            self.current_pass = backward_pass.advance(
                self.current_pass, self.tables, self.multipliers, self.pass_limits, alarm
            )
            status = self.current_pass.status
            if status == backward_pass.FINISHED:
                self._end_pass(alarm)
                _, labels_generated = self._effort()
                if labels_generated >= self.limits.work and not self._is_gap_closed():
                    return "work"
            elif self.is_first_pass:
                # A beam search is quicker, so it takes over if this pass would not reach period 1 in time.
                share_done = 1 - self.current_pass.periods_left / self.problem.periods
                in_time = (time.monotonic() - start) * (1 - share_done) <= share_done * self.limits.seconds_left()
                if status == backward_pass.RUNNING and in_time:
                    self.limits.progress(share_done)
                else:
                    self.switch_to_beam_search()
            elif status != backward_pass.RUNNING:
                self._raise_bound_from_pass()
                if not self._is_gap_closed():
                    return "memory" if status == backward_pass.OUT_OF_MEMORY else self.limits.stop()
        return None

    def _is_gap_closed(self) -> bool:
        """Return whether the bound shows that no pass can find a better plan."""
        return self.bound >= self.cost or self.bound >= self.cutoff

    def _restart_with_capped_costs(self) -> bool:
        """Return whether capping the costs at twice the best plan's halves the cost offset, and start again if so."""
        problem = capped(self.problem, 2 * self.best.cost)
        if build_tables(Costs.of(problem), self.demands).cost_offset > self.tables.cost_offset / 2:
            return False
        self.past_effort = self._effort()
        self._begin_first_pass(problem)
        return True

    def _offer_plan(self, orders: Ints, most_mixes: float) -> float:
        """Offer the incumbent the plan with these order quantities, in the tables' units, and return its cost.

        If the orders would leave initial stock unused, the stock replaces their first units (Lemma 4).
        """
        quantities = orders * self.tables.gcd
        if self.demands.stock:
            surplus = quantities.sum() + self.demands.stock - self.demands.quantity.sum()
            quantities = np.diff(np.maximum(quantities.cumsum() - surplus, 0), prepend=0)
        return self.best.offer(complete_plan(self.problem, self.demands, quantities, most_mixes), "exact")

    def _effort(self) -> tuple[int, int]:
        """Return the numbers of labels kept and of labels generated, in all passes."""
        kept, generated = self.past_effort
        return int(kept + self.current_pass.labels_kept), int(generated + self.current_pass.labels_generated)

    def _begin_beam_search(self, width: int) -> None:
        """Replace the current pass by a beam search of this width."""
        self.past_effort = self._effort()
        self.current_pass = backward_pass.begin(self.problem.periods, Beam(self.cutoff, width), FIRST_POOL_SIZE)

    def switch_to_beam_search(self) -> None:
        """Abandon the first pass, get a plan and a bound by dual ascent, and begin the first beam search."""
        self.is_first_pass = False
        self.multipliers = dual_ascent.first_multipliers(self.tables, dual_ascent.MOST_STEPS)
        self.pass_limits = self.pass_limits._replace(labels_per_period=math.inf)
        orders = dual_ascent.heuristic_orders(self.tables, self.multipliers)
        self._offer_plan(orders, HURRIED_MIXES / self.problem.periods)
        self._raise_bound(lagrangian_bound(self.multipliers))
        self._begin_beam_search(FIRST_WIDTH)

    def _end_pass(self, alarm: Alarm) -> None:
        """Take the plan and the bound of a finished pass, and begin the next pass if a gap remains."""
        cost, orders = backward_pass.best_plan(self.current_pass, self.tables)
        has_improved = cost < self.cost
        if has_improved:
            self._accept_plan(float(cost), orders)
        self._raise_bound_from_pass()
        if self._is_gap_closed():
            return
        width = self.current_pass.beam.width
        if self._improve_multipliers_if_due(alarm) and self._is_gap_large():
            self._begin_beam_search(width)  # the old multipliers may have misled it
        elif has_improved and self.current_pass.labels_kept > FULL_SHARE * width * self.problem.periods:
            self._begin_beam_search(SMALL_WIDENING * width)
        else:
            self._begin_beam_search(LARGE_WIDENING * width)

    def _accept_plan(self, label_cost: float, orders: Ints) -> None:
        """Offer a pass's plan to the incumbent, and check the cost of its label against the cost found there."""
        most_mixes = max(self.limits.memory_bytes / BYTES_PER_MIX, HURRIED_MIXES)
        cost = self._offer_plan(orders, most_mixes) + self.tables.cost_offset
        tolerance = TOLERANCE * cost
        # An order has no more container mixes to try than units, so only a very large one can have missed its cheapest.
        if orders.max() > HURRIED_MIXES and cost > label_cost:
            self.unrealised_cost = label_cost
        elif not min(label_cost, self.current_pass.beam.discarded_bound) - tolerance <= cost <= label_cost + tolerance:
            raise PlanError(f"exact reckons with a cost of {label_cost}, but its plan costs {cost}")

    def _improve_multipliers_if_due(self, alarm: Alarm) -> bool:
        """Run the subgradient method once, as soon as a pass takes about as long, and return whether it has run now."""
        pairs = self.problem.periods * len(self.tables.demands)
        urgency = LARGE_GAP_URGENCY if self._is_gap_large() else 1
        if self.has_improved_multipliers or self.current_pass.labels_generated * urgency < SUBGRADIENT_WORK * pairs:
            return False
        self.multipliers = improve_multipliers(self.tables, self.multipliers, self.cost, alarm)
        self.has_improved_multipliers = True
        self._raise_bound(lagrangian_bound(self.multipliers))
        return True

    def _is_gap_large(self) -> bool:
        """Return whether the gap is above LARGE_GAP of the whole cost, with its unavoidable part."""
        return self.cost - self.bound > LARGE_GAP * (self.best.cost + self.best.unavoidable)

    def _raise_bound_from_pass(self) -> None:
        """Raise the bound to the lowest among the labels that the pass has discarded or has yet to extend.

        If the best plan is not optimal, then an optimal one completes such a label.
        """
        unextended_bound = lowest_bound(self.current_pass.frontier) if self.current_pass.periods_left else math.inf
        self._raise_bound(min(self.current_pass.beam.discarded_bound, unextended_bound))

    def _raise_bound(self, bound: float) -> None:
        """Take a new lower bound if it is higher, and report it to the incumbent."""
        self.bound = min(self.cost, max(self.bound, float(bound)))
        self.best.raise_bound(self.bound - self.tables.cost_offset - self.rounding_allowance)
