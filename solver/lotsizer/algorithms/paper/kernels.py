"""C(s,t), compiled.

A block's states form two layers. State k is the cumulative order X = kW in the FULL layer, and X = kW + ε in the
PARTIAL layer, which exists only if ε > 0.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.kernels.clock import cpu_time, now
from lotsizer.kernels.compiled import Records, kernel, record_type
from lotsizer.problem.tables import Floats, Ints

FULL, PARTIAL = 0, 1
PAD = 3  # `join` takes four sources at a time, so it reads up to three entries before an order cost table
# A block that ends within this many seconds has kept its core, so it needs no reading of the slower CPU clock.
UNBROKEN = 2e-5
BLOCK = record_type(
    [
        ("s", "i8"),
        ("t", "i8"),
        ("quantity", "i8"),
        ("remainder", "i8"),
        ("cost", "f8"),
        ("states", "i8"),
        ("transitions", "i8"),
        ("seconds", "f8"),
    ]
)


class Prices(NamedTuple):
    """The costs, with the paper's symbols."""

    setup: Floats  # S_u
    price: Floats  # p_u
    holding: Floats  # h_u
    freight_row: Ints  # by period, its row of `freight`
    freight: Floats  # B(u, kW) is `freight[freight_row[u], k]`
    gcd: int  # W, the greatest common divisor of the capacities


class DemandQueue(NamedTuple):
    """The demands in the sequence in which they are served: earliest deadline first."""

    ahead: Ints  # the units of all demands before each
    earliest: Ints  # E_i
    first: Ints  # by period, the first demand that is due then or later


class Scratch(NamedTuple):
    """The working space for one block."""

    values: Floats  # the least costs, by period, layer and state
    order: Floats  # a table of order costs, which `price_orders` fills
    timespec: Ints  # the buffer for reading the clock


@kernel(fastmath=("nnan", "nsz"))
def join(before: Floats, first_before: int, after: Floats, first_after: int, last: int, order: Floats) -> int:
    """Lower after[k] to before[j] + order[PAD + k − j] for all j ≤ k, and count these transitions."""
    transitions = 0
    for j in range(first_before, min(len(before), last + 1), 4):
        sources = min(len(before), last + 1) - j
        cost_0 = before[j]
        cost_1 = before[j + 1] if sources > 1 else math.inf
        cost_2 = before[j + 2] if sources > 2 else math.inf
        cost_3 = before[j + 3] if sources > 3 else math.inf
        start = max(j, first_after)
        # Unsigned indices spare the loop Numba's test for negative ones, which would stop it from vectorising.
        target, offset = np.uint64(start), np.uint64(start - j)
        for i in range(np.uint64(last + 1 - start)):
            k, x = target + np.uint64(i), offset + np.uint64(i)
            low = min(cost_0 + order[x + np.uint64(3)], cost_1 + order[x + np.uint64(2)])
            high = min(cost_2 + order[x + np.uint64(1)], cost_3 + order[x])
            after[k] = min(after[k], min(low, high))
        for source in range(j, j + min(sources, 4)):
            transitions += last + 1 - max(source, first_after)
    return transitions


@kernel()
def price_orders(order: Floats, prices: Prices, u: int, last: int, extra: int) -> None:
    """Set order[PAD + k] to the cost of ordering kW + extra units in period u."""
    freight, fixed, unit, gcd = prices.freight[prices.freight_row[u]], prices.setup[u], prices.price[u], prices.gcd
    for k in range(last + 1):
        order[PAD + k] = fixed + unit * (k * gcd + extra) + freight[k + (extra > 0)]
    if extra == 0:
        order[PAD] = 0.0


@kernel()
def add_holding(states: Floats, start: int, prices: Prices, queue: DemandQueue, u: int) -> None:
    """Charge each state for those of its units whose window opens after u, in one pass over the demands.

    State k has ordered the first `start` + kW units of the queue.
    """
    ahead, earliest, holding = queue.ahead, queue.earliest, prices.holding[u]
    i, held = queue.first[u + 1], 0
    for k in range(len(states)):
        position = start + k * prices.gcd
        while i < len(earliest) and ahead[i + 1] <= position:
            held += ahead[i + 1] - ahead[i] if earliest[i] > u else 0
            i += 1
        split = position - ahead[i] if position > ahead[i] and earliest[i] > u else 0
        states[k] += holding * (held + split)


@kernel(inline=True)
def units_due(queue: DemandQueue, s: int, t: int) -> int:
    """Return the units whose deadlines lie in s..t."""
    return int(queue.ahead[queue.first[t + 1]] - queue.ahead[queue.first[s]])


@kernel(inline=True)
def lowest_state(due: int, extra: int, gcd: int) -> int:
    """Return the least k with kW + extra ≥ due."""
    return (due - extra + gcd - 1) // gcd


@kernel()
def solve_block(
    prices: Prices, queue: DemandQueue, s: int, t: int, scratch: Scratch, deadline: float
) -> tuple[float, int, int]:
    """Return C(s,t), its states and its transitions; the cost is NaN if the deadline passed.

    The states after period u go to values[(u − s + 1) % len(values)], so two rows do unless the plan is wanted.
    """
    values, order, gcd = scratch.values, scratch.order, prices.gcd
    last, remainder = divmod(units_due(queue, s, t), gcd)
    layers = 2 if remainder else 1
    values[0, FULL, 0] = 0.0
    states = transitions = due_before = 0
    for u in range(s, t + 1):
        before, after = values[(u - s) % len(values)], values[(u - s + 1) % len(values)]
        due = units_due(queue, s, u)
        for target in range(layers):
            extra = remainder * target
            lowest = lowest_state(due, extra, gcd)
            if lowest > last:
                continue
            for k in range(lowest, last + 1):
                after[target, k] = math.inf
            for source in range(1 if u == s else target + 1):
                price_orders(order, prices, u, last, extra - remainder * source)
                sources = before[source, : 1 if u == s else last + 1]
                lowest_source = lowest_state(due_before, remainder * source, gcd)
                transitions += join(sources, lowest_source, after[target], lowest, last, order)
            start = queue.ahead[queue.first[s]] + lowest * gcd + extra
            add_holding(after[target, lowest : last + 1], start, prices, queue, u)
            states += last + 1 - lowest
        due_before = due
        if last > 1000 and now(scratch.timespec) > deadline:
            return math.nan, states, transitions
    return values[(t - s + 1) % len(values), layers - 1, last], states, transitions


@kernel()
def solve_blocks_ending(
    prices: Prices, queue: DemandQueue, t: int, blocks: Records, scratch: Scratch, seconds: float
) -> bool:
    """Record C(s,t) in blocks[s − 1] for every s ≤ t, with its CPU time. Returns False if the time ran out."""
    timespec = scratch.timespec
    start, cpu = now(timespec), cpu_time(timespec)
    deadline = start + seconds
    for s in range(1, t + 1):
        block = blocks[s - 1]
        block.cost, block.states, block.transitions = solve_block(prices, queue, s, t, scratch, deadline)
        end = now(timespec)
        cpu_after = cpu_time(timespec) if end - start > UNBROKEN else cpu + (end - start)
        block.s, block.t, block.seconds = s, t, max(0.0, cpu_after - cpu)
        block.quantity = units_due(queue, s, t)
        block.remainder = block.quantity % prices.gcd
        if end > deadline:
            return False
        start, cpu = end, cpu_after
    return True


@kernel()
def recover_block(prices: Prices, queue: DemandQueue, s: int, t: int, order: Floats, quantities: Ints) -> None:
    """Solve block (s,t) again, keeping every period's states, and write its best orders to quantities[s..t]."""
    gcd = prices.gcd
    k, remainder = divmod(units_due(queue, s, t), gcd)
    values = np.empty((t - s + 2, 2, k + 1))
    solve_block(prices, queue, s, t, Scratch(values, order, np.zeros(2, np.int64)), math.inf)
    layer = PARTIAL if remainder else FULL
    for u in range(t, s, -1):
        due_before = units_due(queue, s, u - 1)
        best, best_layer, best_j = math.inf, layer, k
        for source in range(layer + 1):
            price_orders(order, prices, u, k, remainder * (layer - source))
            for j in range(lowest_state(due_before, remainder * source, gcd), k + 1):
                cost = values[u - s, source, j] + order[PAD + k - j]
                if cost < best:
                    best, best_layer, best_j = cost, source, j
        quantities[u] = (k - best_j) * gcd + remainder * (layer - best_layer)
        layer, k = best_layer, best_j
    quantities[s] = k * gcd + remainder * layer
