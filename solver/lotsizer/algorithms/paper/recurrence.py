"""F(t) = min over s ≤ t of F(s − 1) + C(s,t), and the plan behind F(T).

This algorithm is the object of study, so it prunes nothing and shares nothing between blocks.
"""

import math
import time

import numpy as np

from lotsizer.algorithms.paper.counting import warn_if_hopeless
from lotsizer.algorithms.paper.kernels import (
    BLOCK,
    PAD,
    DemandQueue,
    Prices,
    Scratch,
    recover_block,
    solve_blocks_ending,
)
from lotsizer.checking.tolerance import same_cost
from lotsizer.errors import PlanError
from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.container_mixes import load_orders, staircase
from lotsizer.model.solution import BlockTable, Effort
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Decisions, Floats, Ints, Problem


def solve(problem: Problem, limits: Limits, incumbent: Incumbent) -> None:
    """Evaluate every block, chain the best ones, and recover their plan."""
    costs, demands = Costs.of(problem), Demands.of(problem)
    periods, gcd = problem.periods, math.gcd(*costs.capacity.tolist())
    width = int(demands.quantity.sum()) // gcd + 2
    block_count = periods * (periods + 1) // 2
    freight_vectors: dict[bytes, int] = {}
    freight_row = np.array(
        [0, *(freight_vectors.setdefault(f.tobytes(), len(freight_vectors)) for f in costs.freight[1:])]
    )
    table_bytes = block_count * BLOCK.itemsize + 8 * width * (len(freight_vectors) + 12)
    limits.reserve(table_bytes, f"{block_count:,} blocks of up to {width:,} states a layer")
    if limits.seconds == math.inf:
        warn_if_hopeless(problem)

    start = time.thread_time()
    freight = _freight_tables(costs.capacity, list(freight_vectors), np.arange(width) * gcd)
    freight_seconds = time.thread_time() - start

    prices = Prices(costs.setup, costs.price, costs.holding, freight_row, freight, gcd)
    queue = DemandQueue(np.concatenate(([0], demands.quantity.cumsum())), demands.earliest, demands.first)
    scratch = Scratch(np.empty((2, 2, width)), np.full(PAD + width, np.inf), np.zeros(2, np.int64))
    blocks = np.empty(block_count, BLOCK)
    block_costs = blocks["cost"]
    best, best_start = np.zeros(periods + 1), [0] * (periods + 1)
    for t in range(1, periods + 1):
        row = slice(t * (t - 1) // 2, t * (t + 1) // 2)
        if not solve_blocks_ending(prices, queue, t, blocks[row], scratch, limits.seconds_left()):
            raise limits.out_of_time()
        candidates = best[:t] + block_costs[row]
        s = t - int(candidates[::-1].argmin())  # among equals the shortest block, which is the quickest to recover
        best[t], best_start[t] = candidates[s - 1], s
        limits.progress((t / periods) ** 5)  # the work up to t grows as its fifth power

    quantities = np.zeros(periods + 1, np.int64)
    t = periods
    while t:
        s = best_start[t]
        limits.reserve(table_bytes + 16 * (t - s + 2) * width, "recovering the plan")
        recover_block(prices, queue, s, t, scratch.order, quantities)
        t = s - 1
    offer_orders(incumbent, quantities, best[periods], "paper")
    incumbent.effort = Effort(int(blocks["states"].sum()), int(blocks["transitions"].sum()))
    incumbent.table = BlockTable(blocks, tuple(best.tolist()), freight_seconds)


def offer_orders(incumbent: Incumbent, quantities: Ints, value: float, finder: str) -> None:
    """Offer the plan with these orders, which must cost the recurrence's `value`. Claim a proof if there is one."""
    problem = incumbent.problem
    price, demands = problem.products.unit_cost[0], Demands.of(problem)
    containers = load_orders(problem.containers, quantities)
    plan = Decisions(quantities[None], containers, containers[:0], _earliest_deadline_dispatches(demands, quantities))
    if not same_cost(cost := incumbent.offer(plan, finder), value):
        raise PlanError(f"{finder} reckons with a cost of {value}, but its plan costs {cost}")
    nested = (demands.earliest[1:] < demands.earliest[:-1]).any()
    if not nested and (price[2:] <= price[1:-1]).all():
        incumbent.raise_bound(cost)


def _freight_tables(capacity: Ints, freight_vectors: list[bytes], loads: Ints) -> Floats:
    """Return B(u, x) at the given loads, one row for each distinct freight vector."""
    tables = np.empty((len(freight_vectors), len(loads)))
    for row, vector in enumerate(freight_vectors):
        capacities, costs, _ = staircase(capacity, np.frombuffer(vector).copy(), loads[-1], np.inf)
        tables[row] = costs[capacities.searchsorted(loads)]
    return tables


def _earliest_deadline_dispatches(demands: Demands, quantities: Ints) -> Ints:
    """Return the dispatches, earliest deadline first. A unit leaves once it has arrived and its window is open."""
    sent: dict[tuple[int, int], int] = {}
    arrivals, period, available = enumerate(quantities.tolist()), 0, 0
    for row, needed, earliest in zip(
        demands.row.tolist(), demands.quantity.tolist(), demands.earliest.tolist(), strict=True
    ):
        while needed:
            while not available:
                period, available = next(arrivals)
            units, key = min(needed, available), (row, max(period, earliest))
            sent[key] = sent.get(key, 0) + units
            needed, available = needed - units, available - units
    return np.array([(*key, units) for key, units in sent.items()], np.int64).reshape(-1, 3).T
