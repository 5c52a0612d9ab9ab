"""Build a list of labels by merging the results of several extensions, longest queue first.

A **list** is a run of rows in the pool. Its pruned labels stay in place, and `previous` links the living ones.
"""

import math

from lotsizer.algorithms.exact.dominance import TIE_TOLERANCE
from lotsizer.algorithms.exact.extensions import (
    close_period,
    extend_without_ranges,
    finish_load,
    lower_ranges,
    stack_rows,
    start_load,
)
from lotsizer.algorithms.exact.insertion import insert
from lotsizer.algorithms.exact.labels import Pool, buy_cheap_ranges, copy_label, longest_queue, summarise
from lotsizer.algorithms.exact.list_settings import ListSettings
from lotsizer.algorithms.exact.remaining_costs import RemainingCosts
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import Record, Records, index, inner

DONE, POOL_FULL, STOPPED = range(3)  # how the building of a list ends
CLOCK_INTERVAL = 1024  # the labels that are generated between two readings of the clock


@inner(inline=False)
def build_list(
    pool: Pool, extensions: Records, start: int, settings: ListSettings, alarm: Alarm
) -> tuple[int, int, int]:
    """Build a list from row `start` on, and return a status, the list's end and the number of labels generated."""
    end = start
    generated = 0
    next_clock_reading = CLOCK_INTERVAL
    optional_end = start + int(min(settings.length_limit, len(pool.labels)))
    stack_start = len(pool.labels) - stack_rows(pool.ranges.shape[1])
    while True:
        chosen, cheapest = _next_extensions(pool, extensions, end)
        if chosen < 0:
            return DONE, end, generated
        if end >= stack_start:
            return POOL_FULL, end, generated
        if generated > next_clock_reading:
            next_clock_reading += CLOCK_INTERVAL
            if rings(alarm):
                return STOPPED, end, generated
        extension = extensions[index(chosen)]
        if end > optional_end and extension.is_optional:
            extension.end_row = extension.next_row
            continue

        source, end = index(extension.next_row), index(end)
        extension.next_row += 1
        while extension.next_row < min(extension.end_row, end) and not pool.labels[index(extension.next_row)].alive:
            extension.next_row += 1
        if not pool.labels[source].alive:
            continue
        if pool.labels[source].top_slot >= 0 or extension.most_unused:
            end, result_count = _extend_with_ranges(pool, source, extension, (start, end), settings)
            generated += result_count
            if end >= stack_start:
                return POOL_FULL, end, generated
        elif pool.labels[source].queue > settings.spare_stock or not extension.capacity:
            generated += 1
            pending = extensions[index(cheapest)]
            if cheapest == chosen or not _will_dominate(pool, pending, source, extension, settings.parent_remaining):
                extend_without_ranges(pool, source, end, extension, settings)
                end += insert(pool, start, end, settings)


@inner(inline=False)
def _extend_with_ranges(
    pool: Pool, source: int, extension: Record, list_rows: tuple[int, int], settings: ListSettings
) -> tuple[int, int]:
    """Insert each result of an extension in the list, until the pool is full.

    `list_rows` is the list's start and end. Return its new end, and the number of labels generated.
    """
    start, end = list_rows
    if extension.capacity and longest_queue(pool, source) <= settings.spare_stock:
        return end, 0
    generated = 0
    least_cost = settings.remaining.least_cost
    row = last_row = len(pool.labels) - 1  # the stack runs from `row` to `last_row`
    copy_label(pool, source, row)
    pool.labels[row].cost += extension.fixed_cost
    ordered_before = pool.ranges[row, -1].ordered
    load = start_load(pool, row, extension.capacity, extension.most_unused) if extension.capacity else 0.0
    while row <= last_row:
        if load:
            if lower_ranges(pool, row, load):
                row -= 1
                continue
            finish_load(pool, row, load, ordered_before)
        was_split = close_period(pool, row, settings.holding_cost, least_cost) if settings.closes_period else False
        for result in range(row - was_split, row + 1):
            if end > last_row - stack_rows(pool.ranges.shape[1]):
                return end, generated
            copy_label(pool, result, end)
            buy_cheap_ranges(pool, end, least_cost)
            summarise(pool, end, least_cost)
            end += insert(pool, start, end, settings)
            generated += 1
        row += 1
    return end, generated


@inner()
def _next_extensions(pool: Pool, extensions: Records, list_end: int) -> tuple[int, int]:
    """Return the extension whose next result has the longest queue, and that whose next has the lowest estimate.

    Both are -1 if no extension has a label left.
    """
    chosen, longest = -1, -math.inf
    cheapest, lowest = -1, math.inf
    for k in range(len(extensions)):
        extension = extensions[k]
        label = pool.labels[index(extension.next_row)]
        has_label = extension.next_row < min(extension.end_row, list_end)
        queue = label.queue - extension.capacity if has_label else -math.inf
        estimate = label.high_estimate + extension.estimate_increase if has_label else math.inf
        chosen, longest = k if queue > longest else chosen, max(longest, queue)
        cheapest, lowest = k if estimate < lowest else cheapest, min(lowest, estimate)
    return chosen, cheapest


@inner()
def _will_dominate(pool: Pool, pending: Record, b: int, extension: Record, remaining: RemainingCosts) -> bool:
    """Return whether the next result of `pending` strictly dominates, by Rule 1, that of `extension` on label b."""
    a = index(pending.next_row)
    label_a, label_b = pool.labels[a], pool.labels[b]
    price = pool.ranges[b, -1].price
    load_a, load_b = min(pending.capacity, label_a.queue), min(extension.capacity, label_b.queue)
    cost_a = label_a.cost + pending.fixed_cost + price * load_a
    cost_b = label_b.cost + extension.fixed_cost + price * load_b
    longer_by = label_b.queue - load_b - label_a.queue + load_a
    excess = cost_a - cost_b - remaining.least_cost[0] * longer_by
    for j in range(1, len(remaining.holding_cost) if excess < 0 else 0):
        delta = pool.profiles[a, j] - load_a - max(0.0, pool.profiles[b, j] - load_b)
        excess += remaining.holding_cost[j] * max(0.0, delta)
    is_strict = excess < -TIE_TOLERANCE * label_b.cost
    return bool(is_strict & (longer_by >= 0) & (label_a.top_slot < 0) & (label_a.alive != 0))
