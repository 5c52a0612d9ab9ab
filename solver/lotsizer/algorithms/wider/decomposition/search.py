"""The search with order rules as the matheuristic calls it: fresh starts, simulated annealing, then the dispatches."""

from random import Random

import numpy as np

from lotsizer.algorithms.wider.annealing.rounding import draw_capacities
from lotsizer.algorithms.wider.decomposition.dispatches import routes_for, with_best_departures
from lotsizer.algorithms.wider.decomposition.loop import anneal, start_afresh
from lotsizer.algorithms.wider.decomposition.moves import DIVISIBLE_FROM, DIVISIBLE_TO
from lotsizer.algorithms.wider.decomposition.state import empty_state
from lotsizer.algorithms.wider.decomposition.tables import bytes_for
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.routes import decisions_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Ints

INITIAL_TEMPERATURES = 0.01, 0.03  # each run draws its own from this range
FEWEST_STARTS, MOST_STARTS = 2, 30  # the fresh starts of a run, if there is time for them
STARTS_TIME_SHARE = 0.2  # the most of a run's time that they may take
ANNEALING_SHARE = 0.85  # of a run's work; no further fresh start begins once only this much is left
DEPARTURES_SHARE = 0.25  # of a run's work, for the search for departures if they cost anything


class DecompositionSearch:
    """The counterpart of the annealing's `Search` for order rules. It keeps a plan of its own from run to run."""

    def __init__(self, best: Incumbent, seed: int, limits: Limits) -> None:
        limits.reserve(bytes_for(best.problem), "the search")
        self.best = best
        self.problem = best.problem
        self.random = Random(seed)
        self.state = empty_state(self.problem, seed)
        self.has_plan = False
        floors = np.maximum.accumulate(needs(self.problem)[2], axis=1).clip(0)
        self.cumulative_due = self.problem.space_of(floors)  # the load that must have been ordered by each period

    @property
    def work(self) -> int:
        """The work that has been done so far."""
        return int(self.state.tables.work[0])

    def begin(self, limits: Limits) -> None:
        """Offer a first plan, if one is found when every period has all the capacity that it could use."""
        tables = self.state.tables
        highest_levels = tables.levels[tables.products["grid_start"] + tables.products["last_node"]]
        capacities = np.minimum(self.state.periods["most_capacity"], self.problem.space_of(highest_levels))
        self.has_plan = start_afresh(self.state, capacities, False, False, alarm_of(limits))
        if self.has_plan:
            self._offer(np.ascontiguousarray(tables.lots["units"]), 1, limits)

    def run(self, hints: Hints, work: float, limits: Limits) -> None:
        """Try a few fresh starts that the relaxation suggests, and anneal the best of those and the present plan."""
        end = self.work + work
        starts_limits = limits.within(STARTS_TIME_SHARE * limits.seconds_left())
        self._try_starts(hints, end - ANNEALING_SHARE * work, starts_limits)
        if not self.has_plan:
            return
        orders_share = 1 - DEPARTURES_SHARE * self.problem.pays_to_dispatch
        alarm = alarm_of(limits.within(orders_share * limits.seconds_left()))
        temperature = self.random.uniform(*INITIAL_TEMPERATURES)
        ordered = np.zeros(self.state.tables.lots.shape, np.int64)
        anneal(self.state, temperature, max(1.0, orders_share * (end - self.work)), alarm, ordered)
        self._offer(ordered, DEPARTURES_SHARE * work, limits)
        self.state.tables.work[0] += int((1 - orders_share) * work)

    def _try_starts(self, hints: Hints, work_limit: float, limits: Limits) -> None:
        """Start afresh from roundings of the relaxation's mean solution, and once from its last solution."""
        for n in range(MOST_STARTS):
            if limits.seconds_left() <= 0 or (self.work > work_limit and n >= FEWEST_STARTS):
                break
            capacities = hints.last_capacities if n == 1 else draw_capacities(hints, self.cumulative_due, self.random)
            large_loads = self.random.uniform(DIVISIBLE_FROM, DIVISIBLE_TO) * self.state.periods["largest_container"]
            is_divisible = dot(large_loads, capacities > 0) < capacities.sum()
            self.has_plan |= start_afresh(self.state, capacities, self.has_plan, is_divisible, alarm_of(limits))

    def _offer(self, ordered: Ints, work: float, limits: Limits) -> None:
        """Add dispatches to these orders, with this much work on the departures, and offer the feasible plans."""
        routes = routes_for(self.problem, ordered)
        choices = [routes]
        if self.problem.pays_to_dispatch and len(routes.units):
            seed = self.random.getrandbits(30)
            choices.append(with_best_departures(self.problem, ordered, routes, seed, work, limits))
        for choice in choices:
            plan = decisions_of(self.problem, choice, ordered)
            if not broken_rule(self.problem, plan):
                self.best.offer(plan, "matheuristic")
