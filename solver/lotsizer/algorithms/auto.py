"""`exact`, taking turns with HiGHS on the instances that it does not settle at once.

HiGHS starts each turn afresh from the best plan so far, so the turns grow. The one with the higher bound is the
likelier to finish, and gets the longer turn. What `exact` cannot handle goes to the matheuristic.
"""

import math
from contextlib import suppress
from importlib import import_module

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


def solve(instance: Instance, limits: Limits) -> Credited:
    """Find a cheapest plan or, at a limit, the best so far with a bound."""
    if set(instance.extensions) <= {"initial_stock"}:
        return _take_turns(instance, limits)
    from lotsizer.algorithms.wider import matheuristic, reduction

    if reduction.has_one_product_in_effect(instance):
        name, outcome = _take_turns(reduction.pool(instance), limits.aside(reporting=True))
        return Credited(name, reduction.unpool(instance, outcome))
    return matheuristic.solve_credited(instance, limits)


def _take_turns(instance: Instance, limits: Limits) -> Credited:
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
    import_module("lotsizer.algorithms.wider.matheuristic")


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
            if (
                columns >= COLUMNS_A_SECOND[name] * seconds
                or columns * highs.BYTES_PER_COLUMN > self.limits.memory_bytes
            ):
                continue
            start = self.result("time").outcome
            self.limits.standing.in_hand = lambda: self.result(self.limits.stop())
            with suppress(LimitError, highs.NumericalError):
                limits = self.limits.within(seconds)
                outcome = highs.solve_programme(self.instance, formulation(self.instance, limits), limits, start)
                if self.search.take(outcome.plan):
                    self.finder, self.found_cost = name, self.search.cost
                cost = check_plan(self.instance, self.search.plan()).total
                bound = outcome.lower_bound or 0.0
                if bound < cost or same_cost(bound, cost):  # a higher one is refuted by the plan
                    self.highs_bound = max(self.highs_bound, bound)
                    self.highs_proved = not outcome.stopped_by and same_cost(bound, cost)
            return

    def result(self, stop: Stop | None) -> Credited:
        outcome = self.search.outcome(stop)
        if stop and self.highs_bound < self.search.cost + self.search.terms.shared_cost:  # else a plan has refuted it
            outcome = outcome._replace(lower_bound=max(outcome.lower_bound or 0.0, self.highs_bound))
        return Credited(self.finder if self.search.cost == self.found_cost else "exact", outcome)
