"""`exact`, taking turns with HiGHS on the instances that it does not settle at once.

HiGHS starts each turn afresh from the best plan so far, so the turns grow. The one with the higher bound is the
likelier to finish, and gets the longer turn.
"""

import math
from contextlib import suppress

from lotsizer.algorithms.exact import search as exact
from lotsizer.checker import check_plan, same_cost
from lotsizer.errors import LimitError
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.solution import Credited, Stop

FIRST_TURN = 1.5  # seconds
GROWTH = 4
TRAILING_SHARE = 0.4  # of a turn, for the one whose bound is lower
COLUMNS_A_SECOND = {"mip_facility": 25_000, "mip": 2_500}  # in less time, HiGHS does not get past its first bound
HIGHS_BYTES = 10_000  # for each column, with room for its search tree


def solve(instance: Instance, limits: Limits) -> Credited:
    """Find a cheapest plan or, at a limit, the best so far with a bound."""
    race, turn = _Race(instance, limits), FIRST_TURN
    while stop := race.search.run(turn * (TRAILING_SHARE if race.highs_leads else 1)):
        if stop == "memory":
            race.run_highs(math.inf)
        else:
            race.run_highs(turn * (1 if race.highs_leads else TRAILING_SHARE))
        if race.highs_proved:
            return race.result(None)
        if limits.seconds_left() <= 0:
            return race.result(limits.stop())
        if stop == "memory":
            return race.result(stop)
        turn *= GROWTH
    return race.result(None)


def compile_all(instance: Instance) -> None:
    """Load what only hard instances reach."""
    exact.compile_all(instance)
    race = _Race(instance, Limits())
    race.search.run(0.0)
    race.run_highs(math.inf)


class _Race:
    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance, self.limits, self.search = instance, limits, exact.Search(instance, limits)
        self.highs_bound, self.highs_proved = 0.0, False
        self.finder, self.found_cost = "exact", math.inf  # the MIP that last bettered the plan, and at what cost

    @property
    def highs_leads(self) -> bool:
        return self.highs_bound > self.search.bound + self.search.terms.shared_cost

    def run_highs(self, seconds: float) -> None:
        """Give HiGHS a turn on the tighter formulation that suits its length, if either does."""
        from lotsizer.algorithms.mip import highs, models

        seconds = min(seconds, self.limits.seconds_left())
        for name, formulation, columns in (
            ("mip_facility", models.facility_location, models.facility_columns(self.instance)),
            ("mip", models.stock_balance, models.stock_columns(self.instance)),
        ):
            if columns >= COLUMNS_A_SECOND[name] * seconds or columns * HIGHS_BYTES > self.limits.memory_bytes:
                continue
            start = self.result("time").outcome
            self.limits.standing.in_hand = lambda: self.result(self.limits.stop())
            with suppress(LimitError, highs.NumericalError):
                limits = self.limits.within(seconds)
                outcome = highs.solve_programme(self.instance, formulation(self.instance, limits), limits, start)
                if self.search.take(outcome.plan):
                    self.finder, self.found_cost = name, self.search.cost
                cost = check_plan(self.instance, self.search.plan()).total
                if (bound := outcome.lower_bound or 0.0) < cost or same_cost(
                    bound, cost
                ):  # else it is not to be trusted
                    self.highs_bound = max(self.highs_bound, bound)
                    self.highs_proved = not outcome.stopped_by and same_cost(bound, cost)
            return

    def result(self, stop: Stop | None) -> Credited:
        outcome = self.search.outcome(stop)
        if stop and self.highs_bound < self.search.cost + self.search.terms.shared_cost:  # else a plan has refuted it
            outcome = outcome._replace(lower_bound=max(outcome.lower_bound or 0.0, self.highs_bound))
        return Credited(self.finder if self.search.cost == self.found_cost else "exact", outcome)
