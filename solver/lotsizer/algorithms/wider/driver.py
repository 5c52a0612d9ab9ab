"""The driver of both simulated annealings: what one run does, whichever search makes the moves.

A **run** has a budget of work and time. It constructs a few **fresh starts** by randomised rounding of the Lagrangian
relaxation's solution, anneals the best of them or a plan that it already has, and offers its plans to the incumbent.
The two searches are in `annealing/` and `decomposition/`. Their compiled loops share the cooling schedule and the
acceptance rule of `kernels/cooling.py`.
"""

import warnings
from abc import ABC, abstractmethod
from random import Random

from lotsizer.algorithms.wider.randomised_rounding import draw_capacities
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.cooling import Schedule
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.tables import Decisions, Ints

MOST_STARTS = 30  # that are constructed in a run
LEAST_STARTS = 2  # that are constructed even if their work is spent
LEAST_STARTS_IF_NONE_WORKS = 4  # the same, as long as there is nothing to anneal
WORK_FOR_A_STATE = 100_000  # the steps that building a search's state counts as


class Annealing(ABC):
    """A simulated annealing that offers its plans to an incumbent. `work` counts the steps of all its runs."""

    # The shares of a run's work and of its time beyond which no further start is constructed:
    starts_work_share: float
    starts_time_share: float

    def __init__(self, best: Incumbent, seed: int) -> None:
        self.best = best
        self.problem = best.problem
        self.random = Random(seed)
        self.work = 0
        self.work_limit = 0.0  # the value of `work` at which the present run ends
        self.limits = Limits()  # of the present run
        self.has_start = False  # whether there is a plan to anneal

    def run(self, hints: Hints, work: float, limits: Limits) -> None:
        """Anneal the best of a few fresh starts, within about this much work."""
        self.limits = limits
        self.work_limit = self.work + work
        cumulative_due = self.begin_run(hints)
        starts_work_limit = self.work + self.starts_work_share * work
        starts_limits = limits.within(self.starts_time_share * limits.seconds_left())
        for n in range(MOST_STARTS):
            least_starts = LEAST_STARTS if self.has_start else LEAST_STARTS_IF_NONE_WORKS
            if starts_limits.seconds_left() <= 0 or (self.work > starts_work_limit and n >= least_starts):
                break
            # The second start takes the relaxation's last solution, if that covers what is due.
            if n == 1 and (hints.last_capacities.cumsum() >= cumulative_due).all():
                capacities = hints.last_capacities
            else:
                capacities = draw_capacities(hints, cumulative_due, self.random)
            self.try_start(capacities, hints, starts_limits if self.has_start else limits)
        self.anneal_start()

    @abstractmethod
    def begin_run(self, hints: Hints) -> Ints:
        """Get ready for fresh starts, and return the load that must have been ordered by each period."""

    @abstractmethod
    def try_start(self, capacities: Ints, hints: Hints, limits: Limits) -> None:
        """Construct a plan whose orders have about these capacities, and keep it if it is the best start so far."""

    @abstractmethod
    def anneal_start(self) -> None:
        """Anneal the best start with all that is left of the run, and offer what is found."""

    def schedule(self, initial_temperature: float, share: float) -> Schedule:
        """Return a cooling schedule that takes this share of the run's remaining work and time."""
        work = max(1.0, share * (self.work_limit - self.work))
        return Schedule(initial_temperature, work, alarm_of(self.limits.within(share * self.limits.seconds_left())))

    def offer(self, plan: Decisions) -> None:
        """Offer a plan that the search holds to be feasible. If it is not, the search has a fault, so warn of that."""
        if fault := broken_rule(self.problem, plan):
            message = f"the search dropped a plan in which, {fault}; the result is still valid, but please report this"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        else:
            self.best.offer(plan, "matheuristic")
