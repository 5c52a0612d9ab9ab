"""The search by decomposition as the driver runs it. It keeps a plan of its own from run to run."""

import math
from random import Random

import numpy as np

from lotsizer.algorithms.wider.decomposition.loop import (
    RELATIVE_TOLERANCE,
    FreshStart,
    Quantities,
    anneal,
    start_afresh,
)
from lotsizer.algorithms.wider.decomposition.moves import DIVISIBLE_FROM, DIVISIBLE_TO
from lotsizer.algorithms.wider.decomposition.routes import dispatches_for, routes_for
from lotsizer.algorithms.wider.decomposition.state import empty_state
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, bytes_for, tables_for_search
from lotsizer.algorithms.wider.driver import WORK_FOR_A_STATE, Annealing
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.algorithms.wider.single_item import rows_by_product
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.cooling import Schedule
from lotsizer.kernels.routes import decisions_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Decisions, Ints, Problem

INITIAL_TEMPERATURES = 0.01, 0.03  # each run draws its relative temperature from this range
# A first plan that has overloads is annealed in growing stretches of work, until it has none.
FIRST_STRETCH = 1e5
STRETCH_GROWTH = 3
# A diversified search draws its settings:
MOST_REFINEMENT = 8  # the factor by which its grids may be finer
MOST_HEATING = 30  # the factor by which its initial temperature may be higher
OTHER_SEQUENCE_PROBABILITY = 0.6  # that its demands are not sequenced by deadline


class DecompositionSearch(Annealing):
    """The annealing for any problem. One that `is_diversified` draws its own grids, sequences and temperatures."""

    def __init__(self, best: Incumbent, seed: int, limits: Limits, *, is_diversified: bool = False) -> None:
        super().__init__(best, seed)
        problem, refinement = self.problem, 1.0
        self.temperature_factor = 1.0
        if is_diversified:
            refinement = 1 + (MOST_REFINEMENT - 1) * self.random.random() ** 2
            self.temperature_factor = 1 + (MOST_HEATING - 1) * self.random.random() ** 2
            if best.plan is not None and self.random.random() < OTHER_SEQUENCE_PROBABILITY:
                problem = _resequenced(problem, best.plan, self.random)
        limits.reserve(bytes_for(problem), "the search")
        self.state = empty_state(problem, tables_for_search(problem, refinement), seed)
        self.cumulative_due = problem.space_of(np.maximum.accumulate(needs(problem)[2], axis=1).clip(0))
        self.work += WORK_FOR_A_STATE

    def find_first_plan(self, work: float, limits: Limits, time_share: float) -> None:
        """Start with all the containers and vehicles that there are, and offer the first plan without overloads.

        The start itself is completed whatever its work. Further annealing gets this much, and this share of the time.
        """
        tables = self.state.tables
        highest_levels = tables.levels[tables.products["grid_start"] + tables.products["last_node"]]
        most_capacity = self.state.availability["most_capacity"][CONTAINERS]
        self._start(np.minimum(most_capacity, self.problem.space_of(highest_levels)), False, limits)
        work_limit = self.work + work
        limits = limits.within(time_share * limits.seconds_left())
        stretch = 1.0  # which only offers the start
        while self.has_start and not self._anneal(Schedule(max(INITIAL_TEMPERATURES), stretch, alarm_of(limits))):
            stretch = min(max(FIRST_STRETCH, STRETCH_GROWTH * stretch), work_limit - self.work)
            if stretch < 1 or limits.seconds_left() <= 0:
                break

    def begin_run(self, hints: Hints) -> Ints:
        """Return the load that must have been ordered by each period."""
        return self.cumulative_due

    def try_start(self, capacities: Ints, hints: Hints, limits: Limits) -> None:
        """Plan all products anew for these capacities, and keep the result if it beats the search's present plan."""
        largest = self.state.availability["largest"][CONTAINERS]
        many_containers = self.random.uniform(DIVISIBLE_FROM, DIVISIBLE_TO)
        self._start(capacities, bool(dot(many_containers * largest, capacities > 0) < capacities.sum()), limits)

    def anneal_start(self) -> None:
        """Anneal the search's present plan, if it has one."""
        if self.has_start:
            self._anneal(self.schedule(self.temperature_factor * self.random.uniform(*INITIAL_TEMPERATURES), share=1))

    def _start(self, capacities: Ints, is_divisible: bool, limits: Limits) -> None:
        start = FreshStart(capacities, is_divisible, is_first=not self.has_start)
        self.has_start |= start_afresh(self.state, start, alarm_of(limits))
        self._collect_work()

    def _anneal(self, schedule: Schedule) -> bool:
        """Anneal the present plan, offer the best one, and return whether that is free of overloads."""
        shape = self.state.tables.lots.shape
        best = Quantities(ordered=np.zeros(shape, np.int64), sent=np.zeros(shape, np.int64))
        cost = anneal(self.state, schedule, best)
        self._collect_work()
        if cost < math.inf:
            self._offer_quantities(best, cost)
        return cost < math.inf

    def _offer_quantities(self, quantities: Quantities, cost: float) -> None:
        """Offer these orders with two choices of dispatches: the best if dispatching were free, and the search's own.

        The first follows no fixed sequence, so it may hold less stock. But it ignores the vehicles and the storage.
        """
        problem, ordered = self.problem, quantities.ordered
        freely_dispatched = decisions_of(problem, routes_for(problem, ordered), ordered)
        if not broken_rule(problem, freely_dispatched):
            self.offer(freely_dispatched)
        if cost < self.best.cost * (1 - RELATIVE_TOLERANCE):
            self.offer(decisions_of(problem, dispatches_for(problem, quantities.sent), ordered))

    def _collect_work(self) -> None:
        """Add the work that the state has counted to the search's own, and reset the state's counter."""
        self.work += int(self.state.tables.work[0])
        self.state.tables.work[0] = 0


def _resequenced(problem: Problem, plan: Decisions, random: Random) -> Problem:
    """Return the problem with a demand for each dispatch of a plan, and with these demands in another sequence.

    That is either the sequence in which they leave, or a random one. Deadlines are brought forward to agree with it,
    so each plan of the result is also a plan of the given problem, at no higher cost.
    """
    rows, periods, units = plan.sent
    demands = problem.demands.at(rows)._replace(quantity=units)
    if random.getrandbits(1):
        keys = np.minimum(periods, demands.latest)
    else:
        keys = np.array([random.uniform(earliest, latest) for _, earliest, latest, _ in demands.rows()])
    latest = demands.latest.copy()
    for own in rows_by_product(demands, problem.product_count):
        last_first = own[np.lexsort((latest[own], keys[own]))[::-1]]
        latest[last_first] = np.minimum.accumulate(latest[last_first])
    return problem._replace(demands=demands._replace(latest=latest))
