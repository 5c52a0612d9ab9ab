"""Fix-and-optimise: fix the best plan outside a span of periods, and solve the rest again as a small MIP.

A **sweep** takes spans of one width that cover the horizon. The spans widen after each sweep that gains little.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import NamedTuple

from lotsizer.algorithms.mip import search
from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.algorithms.mip.models import stock_balance
from lotsizer.algorithms.mip.recovery import integer_values
from lotsizer.algorithms.wider.restriction import Restriction
from lotsizer.errors import LimitError, NumericalError
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.tables import Problem

FIRST_WIDTH = 5  # of a span, in periods
MARGIN = 2  # periods on each side of a span, whose set-ups and containers are fixed but whose loads may change
DEMANDS_IN_A_MIP = 150  # at the first width; beyond that, only some products are free
NODE_LIMIT = 200  # of a MIP's branch and bound, at the first width
STALLED = 0.02  # the spans widen after a sweep that closes no more than this share of the gap
WIDTH_GROWTH = 1.5  # the factor by which they widen
# These features of HiGHS cost more time than they save on a small MIP that starts from a good plan.
HIGHS_OPTIONS = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Neighbourhood(NamedTuple):
    """What one MIP may change."""

    first: int  # the first period of the span, in which set-ups, containers and vehicles may change
    last: int  # its last period
    products: list[int]  # those whose orders and dispatches may change


class FixAndOptimise:
    """Sweeps over the horizon. Each call of `run` goes on where the last one stopped."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self.best = best
        self.random = Random(seed)
        self.width = FIRST_WIDTH
        self._begin_sweep()

    def run(self, seconds: float, limits: Limits, widest: float = math.inf) -> None:
        """Improve the best plan for about this long, or until the spans have reached the width `widest`."""
        best = self.best
        turn = limits.within(seconds)
        while turn.seconds_left() > 0 and not best.proven and self.width < widest:
            cost_before = best.cost
            improve(best, self.waiting.pop(0), limits.within(turn.seconds_left() + seconds), self.width / FIRST_WIDTH)
            self.gain += cost_before - best.cost
            if not self.waiting:
                if self.gain <= STALLED * (best.cost - best.bound):
                    self.width = min(math.ceil(self.width * WIDTH_GROWTH), best.problem.periods)
                self._begin_sweep()

    def _begin_sweep(self) -> None:
        self.waiting = list(_neighbourhoods(self.best.problem, self.width, self.random))
        self.gain = 0.0  # by how much this sweep has lowered the cost


def improve(best: Incumbent, neighbourhood: Neighbourhood, limits: Limits, effort: float = 1.0) -> None:
    """Search one neighbourhood of the best plan, and offer any better plan. `effort` multiplies the node limit."""
    assert best.plan is not None
    first = max(1, neighbourhood.first - MARGIN)
    last = min(best.problem.periods, neighbourhood.last + MARGIN)
    restriction = Restriction(best.problem, best.plan, first, last, neighbourhood.products)
    local_best = Incumbent(restriction.problem, counters=best.counters)
    local_best.offer(restriction.plan, "")
    with suppress(LimitError, NumericalError):
        model = stock_balance(restriction.problem, limits)
        span = range(neighbourhood.first - first, neighbourhood.last - first + 1)
        model = model.fixing(_fixed_values(model, restriction, span))
        search.improve(model, limits, local_best, "mip", mip_max_nodes=int(NODE_LIMIT * effort), **HIGHS_OPTIONS)
    if local_best.plan is not None and local_best.plan is not restriction.plan:
        plan = restriction.put_back(local_best.plan)
        if not broken_rule(best.problem, plan):  # more stock at the span's end may break a later storage limit
            best.offer(plan, "matheuristic")


def _neighbourhoods(problem: Problem, width: int, random: Random) -> Iterator[Neighbourhood]:
    """Yield the neighbourhoods of one sweep. Many products are put into random groups, which each cover the horizon."""
    periods = problem.periods
    products = list(range(problem.product_count))
    demands = len(problem.demands.quantity) * min(1, (width + 2 * MARGIN) / periods)
    groups = min(len(products), max(1, round(demands / (DEMANDS_IN_A_MIP * width / FIRST_WIDTH))))
    random.shuffle(products)
    for group in range(groups):
        for first in range(1 - random.randrange(width), periods + 1, width):
            yield Neighbourhood(max(1, first), min(periods, first + width - 1), sorted(products[group::groups]))


def _fixed_values(model: Formulation, restriction: Restriction, span: range) -> dict[int, float]:
    """Return the plan's values of the columns to fix: the margins' set-ups and counts, and the fixed products' orders.

    `span` counts the restriction's periods from 0.
    """
    values = integer_values(restriction.problem, model, restriction.plan)
    fixed: dict[int, float] = {}
    for t in range(len(model.setups) - 1):
        if t not in span:
            counts = [*model.containers[t], *(model.vehicles[t] if model.vehicles else ())]
            product_setups = [columns[t] for columns in model.product_setups.values()]
            binaries = [model.setups[t], *model.departures[t : t + 1], *product_setups]
            fixed |= {column: values[column] for column in counts + binaries}
    if restriction.has_fixed_products:
        fixed |= dict(zip(model.product_orders[-1], restriction.plan.ordered[-1, 1:].tolist(), strict=True))
    return fixed
