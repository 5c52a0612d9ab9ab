"""Fix and optimise: from the best first plan, solve a window of periods or a few products again, and again.

The neighbourhoods grow whenever a round finds little, until one is the whole instance. That last MIP is the proof.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple

from lotsizer.algorithms.mip import highs
from lotsizer.algorithms.mip.models import stock_balance, stock_columns
from lotsizer.algorithms.mip.programme import NumericalError, Programme
from lotsizer.algorithms.mip.recovery import best_flows, decisions
from lotsizer.algorithms.mip.scaling import Scale
from lotsizer.algorithms.wider.bounds import split_bound
from lotsizer.algorithms.wider.excerpts import REST, Excerpt
from lotsizer.algorithms.wider.starts import first_plans
from lotsizer.checker import check_plan, same_cost
from lotsizer.errors import LimitError, PlanError
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Plan, parts_of
from lotsizer.solution import Credited, Outcome, Stop

FIRST_WIDTH = 5  # periods
MARGIN = 2  # periods on each side of a window, whose containers stay but whose loads may change
DEMANDS_IN_AN_EXCERPT = 150  # at the first width; beyond that, only some products are free
NODES = 200  # of an excerpt's search tree, at the first width
STALLED = 0.02  # a round that closes less of the gap than this makes the neighbourhoods grow
GROWTH = 1.5
PART_SECONDS = 2.0  # the most for the bound from `exact`; the first plans get twice as long
ROOT_COLUMNS_A_SECOND = 2_000
# A small MIP that starts from a good plan is slowed by these more than it is helped.
QUICK = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Neighbourhood(NamedTuple):
    """The periods whose set-ups, containers and vehicles may change, and the products whose flows may."""

    first: int
    last: int
    products: frozenset[Any]


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Improve a plan until it is proven optimal or a limit is met."""
    return solve_credited(instance, limits).outcome


def solve_credited(instance: Instance, limits: Limits) -> Credited:
    """The same, with the name of the method that found the plan."""
    search, width = _Search(instance, limits), FIRST_WIDTH
    random = Random(0)
    while 2 * width < instance.periods or not search.whole_fits:
        before = search.cost
        for neighbourhood in _neighbourhoods(instance, min(width, instance.periods), random):
            if search.proven or limits.seconds_left() <= 0:
                return search.result()
            search.improve(neighbourhood, width / FIRST_WIDTH)
        if before - search.cost <= STALLED * (before - search.bound):
            if width >= instance.periods:
                return search.result("memory")
            width = math.ceil(width * GROWTH)
            search.solve_root()
    search.solve_whole()
    return search.result()


def _neighbourhoods(instance: Instance, width: int, random: Random) -> Iterator[Neighbourhood]:
    """One round: windows that cover the horizon, each with all products or, if they are many, group after group."""
    names, periods = [goods.name for goods in instance.goods], instance.periods
    demands = len(instance.demands) * min(1, (width + 2 * MARGIN) / periods)
    groups = min(len(names), max(1, round(demands / (DEMANDS_IN_AN_EXCERPT * width / FIRST_WIDTH))))
    random.shuffle(names)
    for group in range(groups):
        for first in range(1 - random.randrange(width), periods + 1, width):
            yield Neighbourhood(max(1, first), min(periods, first + width - 1), frozenset(names[group::groups]))


class _Search:
    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.instance, self.limits, self.has_root = instance, limits, False
        self.whole_fits = stock_columns(instance) * highs.BYTES_PER_COLUMN <= limits.memory_bytes
        self.plan, self.cost, self.finder = Plan((), ()), math.inf, "matheuristic"
        seconds = min(limits.seconds_left() / 5, PART_SECONDS)
        self.bound = split_bound(instance, limits.aside(seconds))
        for plan in first_plans(instance, limits.aside(2 * seconds)):
            with suppress(PlanError):
                self._offer(plan, check_plan(instance, plan).total)
        if self.cost == math.inf:
            self._repair(plan)
        elif self.proven:
            self.finder = "exact"
        limits.standing.in_hand = self.result

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost or same_cost(self.bound, self.cost)

    def improve(self, neighbourhood: Neighbourhood, effort: float) -> None:
        """Solve an excerpt again, and keep the result if it is better."""
        first, last = max(1, neighbourhood.first - MARGIN), min(self.instance.periods, neighbourhood.last + MARGIN)
        excerpt = Excerpt(self.instance, self.plan, first, last, neighbourhood.products)
        part, limits = excerpt.instance, self.limits.aside()
        with suppress(LimitError, NumericalError):
            model = stock_balance(part, limits)
            free = range(neighbourhood.first - first, neighbourhood.last - first + 1)
            fixed = _fixed(model, excerpt.plan, free)
            start, options = Outcome(excerpt.plan), QUICK | {"mip_max_nodes": int(NODES * effort)}
            better = highs.search_once(part, model.fixing(fixed), limits, start, **options).plan
            saving = check_plan(part, excerpt.plan).total - check_plan(part, better).total
            if saving > 1e-12 * self.cost:
                self._offer(excerpt.put_back(better), self.cost - saving)

    def solve_root(self) -> None:
        """Solve the root of the whole MIP for its bound, once, if that should take only a share of the time left."""
        seconds = self.limits.seconds_left() / 3
        if self.whole_fits and not self.has_root and stock_columns(self.instance) < ROOT_COLUMNS_A_SECOND * seconds:
            self.has_root = True
            self.solve_whole(seconds, mip_max_nodes=1, **QUICK)

    def solve_whole(self, seconds: float = math.inf, **options: Any) -> None:
        """Give the whole MIP a turn, from the best plan."""
        if self.proven or self.limits.seconds_left() <= 0:
            return
        with suppress(LimitError, NumericalError):
            start, model = Outcome(self.plan, lower_bound=self.bound), stock_balance(self.instance, self.limits)
            outcome = highs.solve_programme(self.instance, model, self.limits.within(seconds), start, **options)
            if not same_cost(cost := check_plan(self.instance, outcome.plan).total, self.cost):
                self._offer(outcome.plan, cost, "mip")
            if (bound := outcome.lower_bound or 0.0) < self.cost or same_cost(bound, self.cost):
                self.bound = max(self.bound, bound)  # a higher one is refuted by the plan

    def result(self, stop: Stop | None = None) -> Credited:
        if self.proven:
            stop = None
        elif self.limits.seconds_left() <= 0:
            stop = self.limits.stop()
        return Credited(self.finder, Outcome(self.plan, lower_bound=self.bound, stopped_by=stop))

    def _offer(self, plan: Plan, cost: float, finder: str = "matheuristic") -> None:
        if cost < self.cost:
            self.plan, self.cost, self.finder = plan, cost, finder
        self.limits.standing.report(self.cost, self.bound)

    def _repair(self, plan: Plan) -> None:
        """Move the loads of a plan that breaks a limit, adding containers and vehicles where that is not enough."""
        model = stock_balance(self.instance, self.limits, cuts=False)
        money = Scale.of(self.instance, highs.typical_cost(self.instance)).money
        repaired = best_flows(self.instance, model, decisions(model, plan), money, self.limits)
        self._offer(repaired, check_plan(self.instance, repaired).total)


def _fixed(model: Programme, plan: Plan, free: range) -> dict[int, float]:
    """The columns that an excerpt holds at the plan's values; `free` counts periods from 0."""
    values, fixed = decisions(model, plan), dict[int, float]()
    for t in range(len(model.setups) - 1):
        if t not in free:
            counts = [*model.containers[t], *(model.vehicles[t] if model.vehicles else ())]
            flags = [model.setups[t], *model.departing[t : t + 1], *(own[t] for own in model.part_setups.values())]
            fixed |= {column: values[column] for column in counts + flags}
    if REST in model.parts:
        rest = {order.period: parts_of(order).get(REST, 0) for order in plan.orders}
        fixed |= {column: rest.get(t, 0) for t, column in enumerate(model.parts[REST], 1)}
    return fixed
