"""The relaxation as the matheuristic sees it: a bound that rises with the work spent, and hints for the search."""

from typing import NamedTuple

from lotsizer.algorithms.wider.relaxation.dual_function import improve_bound
from lotsizer.algorithms.wider.relaxation.subproblem import bytes_for, new_subproblem
from lotsizer.kernels.clock import alarm_of
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats, Ints, Problem


class Hints(NamedTuple):
    """What the relaxation suggests for each period. The means are over the volume algorithm's recent iterations."""

    mean_capacities: Floats  # of the container mixes
    last_capacities: Ints  # those of the last iteration
    order_frequencies: Floats  # the share of the iterations in which the period has an order
    departure_frequencies: Floats  # likewise for a departure; empty if the relaxation chooses no departures
    storage_multipliers: Floats  # those that gave the best bound


class Relaxation:
    """The Lagrangian relaxation of a problem that has no order rules and at least one demand."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        limits.reserve(bytes_for(problem), "the bound")
        self.subproblem, self.inbound, self.outbound = new_subproblem(problem)
        self.can_rise = True

    @property
    def work(self) -> int:
        """The work that has been done so far."""
        return int(self.subproblem.counters["work"][0])

    def improve(self, upper: float, work: float, limits: Limits) -> float:
        """Return the bound after about this much more work, given a plan that costs `upper`."""
        if self.can_rise:
            alarm = alarm_of(limits)
            self.can_rise = improve_bound(self.subproblem, self.inbound, self.outbound, upper, float(work), alarm)
        return float(self.subproblem.counters["bound"][0])

    def hints(self) -> Hints:
        """Return the relaxation's mean and last solutions and its storage multipliers, for a search to start from."""
        periods = self.inbound.periods
        return Hints(
            mean_capacities=periods["mean_capacity"],
            last_capacities=periods["capacity"].copy(),
            order_frequencies=periods["frequency"],
            departure_frequencies=self.outbound.periods["frequency"],
            storage_multipliers=self.subproblem.multipliers.storage["centre"].copy(),
        )
