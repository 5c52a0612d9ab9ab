"""F(t) = min over s ≤ t of F(s − 1) + C(s,t), and the plan behind F(T).

This algorithm is the object of study, so it prunes nothing and shares nothing between blocks.
"""

import math
import time

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.compiled import Floats, Ints
from lotsizer.algorithms.freight import staircase
from lotsizer.algorithms.loading import load_orders
from lotsizer.algorithms.paper.counting import warn_if_hopeless
from lotsizer.algorithms.paper.kernels import BLOCK, PAD, Line, Prices, Scratch, recover_block, solve_blocks_ending
from lotsizer.instance import Instance
from lotsizer.limits import Limits
from lotsizer.plan import Dispatch, Order, Plan
from lotsizer.solution import BlockTable, Effort, Outcome


def solve(instance: Instance, limits: Limits) -> Outcome:
    """Evaluate every block, chain the best ones, and recover their plan."""
    periods, gcd = instance.periods, int(instance.gcd)
    costs, demands = Costs.of(instance), Demands.of(instance)
    width = int(instance.total_demand) // gcd + 2
    block_count = periods * (periods + 1) // 2
    freight_vectors: dict[bytes, int] = {}
    freight_row = np.array(
        [0, *(freight_vectors.setdefault(f.tobytes(), len(freight_vectors)) for f in costs.freight[1:])]
    )
    table_bytes = block_count * BLOCK.itemsize + 8 * width * (len(freight_vectors) + 12)
    limits.reserve(table_bytes, f"{block_count:,} blocks of up to {width:,} states a layer")
    if limits.seconds == math.inf:
        warn_if_hopeless(instance)

    start = time.perf_counter()
    freight = _freight_tables(costs.capacity, list(freight_vectors), np.arange(width) * gcd)
    freight_seconds = time.perf_counter() - start

    prices = Prices(costs.setup, costs.price, costs.holding, freight_row, freight, gcd)
    line = Line(np.concatenate(([0], demands.quantity.cumsum())), demands.earliest, demands.first)
    scratch = Scratch(np.empty((2, 2, width)), np.full(PAD + width, np.inf), np.zeros(2, np.int64))
    blocks = np.empty(block_count, BLOCK)
    block_costs = blocks["cost"]
    best, best_start = np.zeros(periods + 1), [0] * (periods + 1)
    for t in range(1, periods + 1):
        row = slice(t * (t - 1) // 2, t * (t + 1) // 2)
        if not solve_blocks_ending(prices, line, t, blocks[row], scratch, limits.seconds_left()):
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
        recover_block(prices, line, s, t, scratch.order, quantities)
        t = s - 1
    orders = load_orders(costs, quantities)

    cost = float(best[periods])
    proven = not instance.nested and bool((np.diff(costs.price[1:]) <= 0).all())
    return Outcome(
        Plan(orders, _earliest_deadline_dispatches(demands, orders)),
        cost=cost,
        lower_bound=cost if proven else None,
        effort=Effort(int(blocks["states"].sum()), int(blocks["transitions"].sum())),
        table=BlockTable(blocks, tuple(best.tolist()), freight_seconds),
    )


def _freight_tables(capacity: Ints, freight_vectors: list[bytes], loads: Ints) -> Floats:
    """B(u, x) at the given loads, one row for each distinct freight vector."""
    tables = np.empty((len(freight_vectors), len(loads)))
    for row, vector in enumerate(freight_vectors):
        rooms, costs, _ = staircase(capacity, np.frombuffer(vector).copy(), loads[-1], np.inf)
        tables[row] = costs[rooms.searchsorted(loads)]
    return tables


def _earliest_deadline_dispatches(demands: Demands, orders: tuple[Order, ...]) -> tuple[Dispatch, ...]:
    """Fill the line from the front; a unit leaves once it has arrived and its window is open."""
    sent: dict[tuple[int, int], int] = {}
    arrivals, period, available = ((order.period, int(order.quantity)) for order in orders), 0, 0
    for number, needed, earliest in zip(
        demands.number.tolist(), demands.quantity.tolist(), demands.earliest.tolist(), strict=True
    ):
        while needed:
            if not available:
                period, available = next(arrivals)
            units, key = min(needed, available), (number, max(period, earliest))
            sent[key] = sent.get(key, 0) + units
            needed, available = needed - units, available - units
    return tuple(Dispatch(*key, units) for key, units in sorted(sent.items()))
