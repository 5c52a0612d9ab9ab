"""The search by decomposition as the driver runs it. It keeps a plan of its own from run to run."""

import math
from typing import NamedTuple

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
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, STORAGE, bytes_for, tables_for_search
from lotsizer.algorithms.wider.driver import WORK_FOR_A_STATE, Annealing
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.cooling import Schedule
from lotsizer.kernels.routes import decisions_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Ints, Problem

INITIAL_TEMPERATURES = 0.01, 0.03  # each run draws its relative temperature from this range
# A first plan that has overloads is annealed in growing stretches of work, until it has none.
FIRST_STRETCH = 1e5
STRETCH_GROWTH = 3


class Settings(NamedTuple):
    """What may differ between the searches of one problem."""

    problem: Problem  # the incumbent's problem, or a resequenced one from `restarts`
    refinement: float = 1.0  # the factor by which the grids are finer than usual
    temperature_factor: float = 1.0  # the factor by which the initial temperature is higher than usual


class DecompositionSearch(Annealing):
    """The annealing for any problem. Its plan may have overloads, which cost far more than any plan without."""

    starts_work_share = 0.25  # a large share, since the annealing seldom recovers from poor order periods
    starts_time_share = 0.25

    def __init__(self, best: Incumbent, seed: int, limits: Limits, settings: Settings) -> None:
        super().__init__(best, seed)
        problem = settings.problem
        limits.reserve(bytes_for(problem), "the search")
        self.state = empty_state(problem, tables_for_search(problem, settings.refinement), seed)
        self.temperature_factor = settings.temperature_factor
        self.cumulative_due = problem.space_of(np.maximum.accumulate(needs(problem)[2], axis=1).clip(0))
        self.may_overstate_cost = problem.pays_to_dispatch or problem is not self.problem  # by counting units as late
        self.is_feasible = False  # whether it has found a plan without overloads
        self.work += WORK_FOR_A_STATE

    def start_with_all_capacity(self, limits: Limits) -> None:
        """Construct a first plan, for which every period may use all its containers and vehicles."""
        tables = self.state.tables
        highest_levels = tables.levels[tables.products["grid_start"] + tables.products["last_node"]]
        most_capacity = self.state.availability["most_capacity"][CONTAINERS]
        self._start(np.minimum(most_capacity, self.problem.space_of(highest_levels)), False, limits)

    def remove_overloads(self, work: float, limits: Limits) -> None:
        """Anneal the present plan until it has no overloads, or for about this much work. Offer it if it has none."""
        work_limit = self.work + work
        stretch = 1.0  # a plan that has no overloads is offered at once
        while self.has_start and not self.is_feasible:
            self._anneal(Schedule(max(INITIAL_TEMPERATURES), stretch, alarm_of(limits)))
            stretch = min(max(FIRST_STRETCH, STRETCH_GROWTH * stretch), work_limit - self.work)
            if stretch < 1 or limits.seconds_left() <= 0:
                break

    def overloaded_storage_periods(self) -> list[int]:
        """Return the periods in which the present plan's stock exceeds the storage."""
        storage = self.state.resources[STORAGE]
        return [int(t) for t in np.flatnonzero(storage["load"] > storage["capacity"])]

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

    def _anneal(self, schedule: Schedule) -> None:
        """Anneal the present plan, and offer the best one if it has no overloads."""
        shape = self.state.tables.lots.shape
        best = Quantities(ordered=np.zeros(shape, np.int64), sent=np.zeros(shape, np.int64))
        cost = anneal(self.state, schedule, best)
        self._collect_work()
        if cost < math.inf:
            self.is_feasible = True
            self._offer_quantities(best, cost)

    def _offer_quantities(self, quantities: Quantities, cost: float) -> None:
        """Offer these orders with two choices of dispatches: the best if dispatching were free, and the search's own.

        The first follows no fixed sequence, so it may hold less stock. But it ignores the vehicles and the storage.
        """
        problem, ordered = self.problem, quantities.ordered
        freely_dispatched = decisions_of(problem, routes_for(problem, ordered), ordered)
        if not broken_rule(problem, freely_dispatched):
            self.offer(freely_dispatched)
        if self.may_overstate_cost or cost < self.best.cost * (1 - RELATIVE_TOLERANCE):
            self.offer(decisions_of(problem, dispatches_for(problem, quantities.sent), ordered))

    def _collect_work(self) -> None:
        """Add the work that the state has counted to the search's own, and reset the state's counter."""
        self.work += int(self.state.tables.work[0])
        self.state.tables.work[0] = 0
