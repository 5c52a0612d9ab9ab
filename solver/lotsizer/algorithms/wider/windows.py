"""Fix and optimise: solve a window of periods, with all products or some, again as a small MIP."""

import math
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import NamedTuple

from lotsizer.algorithms.mip import search
from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.algorithms.mip.models import stock_balance
from lotsizer.algorithms.mip.recovery import integer_values
from lotsizer.algorithms.wider.excerpts import Excerpt
from lotsizer.errors import LimitError, NumericalError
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


class Windows:
    """Round after round over the horizon. The windows grow whenever a round finds little."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self.best, self.random, self.width, self.gain = best, Random(seed), FIRST_WIDTH, 0.0
        self.waiting = list(_neighbourhoods(best.problem, self.width, self.random))

    def run(self, seconds: float, limits: Limits, widest: float = math.inf) -> None:
        """Go on for about this long, or until the windows are that wide."""
        best, turn = self.best, limits.within(seconds)
        while turn.seconds_left() > 0 and not best.proven and self.width < widest:
            before = best.cost
            improve(best, self.waiting.pop(0), limits.within(turn.seconds_left() + seconds), self.width / FIRST_WIDTH)
            self.gain += before - best.cost
            if not self.waiting:
                if self.gain <= STALLED * (best.cost - best.bound):
                    self.width = min(math.ceil(self.width * GROWTH), best.problem.periods)
                self.waiting, self.gain = list(_neighbourhoods(best.problem, self.width, self.random)), 0.0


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
        plan = excerpt.put_back(part.plan)
        if not broken_rule(best.problem, plan):  # as it may if more stock is left
            best.offer(plan, "matheuristic")


def _neighbourhoods(problem: Problem, width: int, random: Random) -> Iterator[Neighbourhood]:
    """One round: windows that cover the horizon, each with all products or, if they are many, group after group."""
    products, periods = list(range(problem.product_count)), problem.periods
    demands = len(problem.demands.quantity) * min(1, (width + 2 * MARGIN) / periods)
    groups = min(len(products), max(1, round(demands / (DEMANDS_IN_AN_EXCERPT * width / FIRST_WIDTH))))
    random.shuffle(products)
    for group in range(groups):
        for first in range(1 - random.randrange(width), periods + 1, width):
            yield Neighbourhood(max(1, first), min(periods, first + width - 1), sorted(products[group::groups]))


def _fixed(model: Formulation, excerpt: Excerpt, free: range) -> dict[int, float]:
    """The columns that an excerpt holds at the plan's values; `free` counts periods from 0."""
    values, fixed = integer_values(excerpt.problem, model, excerpt.plan), dict[int, float]()
    for t in range(len(model.setups) - 1):
        if t not in free:
            counts = [*model.containers[t], *(model.vehicles[t] if model.vehicles else ())]
            flags = [model.setups[t], *model.departing[t : t + 1], *(own[t] for own in model.part_setups.values())]
            fixed |= {column: values[column] for column in counts + flags}
    if excerpt.has_rest:
        fixed |= dict(zip(model.parts[-1], excerpt.plan.ordered[-1, 1:].tolist(), strict=True))
    return fixed
