"""Fix and optimise: from the best first plan, solve a window of periods or a few products again, and again.

The neighbourhoods grow whenever a round finds little, until one is the whole problem. That last MIP is the proof.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple

from lotsizer.algorithms.mip import search
from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.algorithms.mip.models import stock_balance, stock_columns
from lotsizer.algorithms.mip.recovery import best_flows, integer_values
from lotsizer.algorithms.wider.bounds import split_bound
from lotsizer.algorithms.wider.excerpts import Excerpt
from lotsizer.algorithms.wider.starts import first_plans
from lotsizer.errors import LimitError, NumericalError
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.tables import Problem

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
    products: list[int]


def solve(problem: Problem, limits: Limits, best: Incumbent) -> Stop | None:
    """Improve a plan until it is proven optimal or a limit is met."""
    _start(problem, limits, best)
    whole_fits = stock_columns(problem) * search.BYTES_PER_COLUMN <= limits.memory_bytes
    width, random, has_root = FIRST_WIDTH, Random(0), False
    while 2 * width < problem.periods or not whole_fits:
        before = best.cost
        for neighbourhood in _neighbourhoods(problem, min(width, problem.periods), random):
            if best.proven or limits.seconds_left() <= 0:
                return limits.stop()
            improve(best, neighbourhood, limits, width / FIRST_WIDTH)
        if before - best.cost <= STALLED * (before - best.bound):
            if width >= problem.periods:
                return "memory"
            width, seconds = math.ceil(width * GROWTH), limits.seconds_left() / 3
            if whole_fits and not has_root and stock_columns(problem) < ROOT_COLUMNS_A_SECOND * seconds:
                has_root = True  # the root of the whole MIP, for its bound
                _solve_whole(best, limits.within(seconds), mip_max_nodes=1, **QUICK)
    return _solve_whole(best, limits)


def improve(best: Incumbent, neighbourhood: Neighbourhood, limits: Limits, effort: float = 1.0) -> None:
    """Solve an excerpt of the best plan again, and offer the result."""
    assert best.plan is not None
    first, last = max(1, neighbourhood.first - MARGIN), min(best.problem.periods, neighbourhood.last + MARGIN)
    excerpt = Excerpt(best.problem, best.plan, first, last, neighbourhood.products)
    part = Incumbent(excerpt.problem)
    part.offer(excerpt.plan, "")
    with suppress(LimitError, NumericalError):
        model = stock_balance(excerpt.problem, limits)
        fixed = _fixed(model, excerpt, range(neighbourhood.first - first, neighbourhood.last - first + 1))
        search.improve(model.fixing(fixed), limits, part, "mip", mip_max_nodes=int(NODES * effort), **QUICK)
    if part.plan is not None and part.plan is not excerpt.plan:
        best.offer(excerpt.put_back(part.plan), "matheuristic")


def _start(problem: Problem, limits: Limits, best: Incumbent) -> None:
    """A bound and a plan from `exact`. If each of its plans breaks a limit, HiGHS moves the loads of one."""
    seconds = min(limits.seconds_left() / 5, PART_SECONDS)
    best.raise_bound(split_bound(problem, limits.aside(seconds)))
    for plan in first_plans(problem, limits.aside(2 * seconds)):
        if not broken_rule(problem, plan):
            best.offer(plan, "matheuristic")
        if best.proven:
            best.finder = "exact"
            return
    if best.plan is None:
        model = stock_balance(problem, limits, cuts=False)
        best.offer(best_flows(problem, model, integer_values(model, plan), limits), "matheuristic")


def _neighbourhoods(problem: Problem, width: int, random: Random) -> Iterator[Neighbourhood]:
    """One round: windows that cover the horizon, each with all products or, if they are many, group after group."""
    products, periods = list(range(problem.product_count)), problem.periods
    demands = len(problem.demands.quantity) * min(1, (width + 2 * MARGIN) / periods)
    groups = min(len(products), max(1, round(demands / (DEMANDS_IN_AN_EXCERPT * width / FIRST_WIDTH))))
    random.shuffle(products)
    for group in range(groups):
        for first in range(1 - random.randrange(width), periods + 1, width):
            yield Neighbourhood(max(1, first), min(periods, first + width - 1), sorted(products[group::groups]))


def _solve_whole(best: Incumbent, limits: Limits, **options: Any) -> Stop | None:
    if not best.proven and limits.seconds_left() > 0:
        with suppress(LimitError, NumericalError):
            return search.solve_programme(stock_balance(best.problem, limits), limits, best, "mip", **options)
    return limits.stop() if limits.seconds_left() <= 0 else None


def _fixed(model: Formulation, excerpt: Excerpt, free: range) -> dict[int, float]:
    """The columns that an excerpt holds at the plan's values; `free` counts periods from 0."""
    values, fixed = integer_values(model, excerpt.plan), dict[int, float]()
    for t in range(len(model.setups) - 1):
        if t not in free:
            counts = [*model.containers[t], *(model.vehicles[t] if model.vehicles else ())]
            flags = [model.setups[t], *model.departing[t : t + 1], *(own[t] for own in model.part_setups.values())]
            fixed |= {column: values[column] for column in counts + flags}
    if excerpt.has_rest:
        fixed |= dict(zip(model.parts[-1], excerpt.plan.ordered[-1, 1:].tolist(), strict=True))
    return fixed
