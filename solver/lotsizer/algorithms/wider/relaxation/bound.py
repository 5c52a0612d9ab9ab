"""The relaxation as Python sees it: a bound that rises with the work spent, and what its prices suggest."""

from typing import NamedTuple

from lotsizer.algorithms.wider.relaxation.market import bytes_for, market_of
from lotsizer.algorithms.wider.relaxation.valuing import improve
from lotsizer.kernels.clock import alarm_of
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats, Ints, Problem


class Hints(NamedTuple):
    """By period: the relaxation's mean and last rooms, how often it orders and dispatches, and the rents."""

    mean_rooms: Floats
    last_rooms: Ints
    orders: Floats
    departures: Floats
    rents: Floats


class Relaxation:
    """Of a problem that has a demand."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        limits.reserve(bytes_for(problem), "the bound")
        self.market, self.orders, self.departures = market_of(problem)
        self.can_rise = True

    @property
    def work(self) -> int:
        """The steps taken so far."""
        return int(self.market.tally["work"][0])

    def improve(self, upper: float, work: float, limits: Limits) -> float:
        """The bound after about this much more work, given a plan that costs `upper`."""
        if self.can_rise:
            self.can_rise = improve(self.market, self.orders, self.departures, upper, float(work), alarm_of(limits))
        return float(self.market.tally["bound"][0])

    def hints(self) -> Hints:
        """For a search to start from."""
        periods, start = self.orders.periods, self.market.tally["rents"][0]
        departures = self.departures.periods["mean_open"]
        rents = self.market.duals["centre"][start : start + len(periods)]
        return Hints(periods["mean_room"], periods["room"].copy(), periods["mean_open"], departures, rents.copy())
