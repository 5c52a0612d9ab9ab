"""Insert a new label in a list, unless its completion bound or Rule 1 prunes it."""

import math

from lotsizer.algorithms.exact.completion_bounds import prune_by_bound
from lotsizer.algorithms.exact.dominance import prune_by_rule_1
from lotsizer.algorithms.exact.labels import Pool, summarise
from lotsizer.algorithms.exact.list_settings import ListSettings
from lotsizer.kernels.compiled import index, inner

# A new label is compared with at most this many earlier ones in each direction. A missed pair only costs time.
MOST_COMPARISONS = 24
_HASH_MULTIPLIER = 0x61C8864680B583EB  # 2**64 over the square of the golden ratio, for Fibonacci hashing


@inner()
def insert(pool: Pool, start: int, row: int, settings: ListSettings) -> bool:
    """Append the label in `row` to the list that starts at `start`, and return whether any of it survived pruning."""
    row = index(row)
    new = pool.labels[row]
    remaining = settings.remaining
    new.alive = pool.profiles[row, 0] <= remaining.queue_limit
    if settings.cutoff < math.inf and new.alive:
        prune_by_bound(pool, row, settings.completion_bound, settings.cutoff)
        if new.top_slot >= 0:
            summarise(pool, row, remaining.least_cost)
    if not new.alive:
        return False

    # Let the earlier labels whose queue is no longer prune the new one.
    new.previous = other = row - 1 if row > start else -1
    longest = new.queue + (pool.ranges[row, new.top_slot].length if new.top_slot >= 0 else 0.0)
    comparisons = 0
    while other >= 0 and pool.labels[other].queue <= longest and comparisons < MOST_COMPARISONS and new.alive:
        prune_by_rule_1(pool, other, row, remaining)
        other = pool.labels[other].previous
        comparisons += 1
    if new.alive and (comparisons >= MOST_COMPARISONS // 2 or new.top_slot >= 0):
        _compare_with_duplicate(pool, start, row, settings)
    if not new.alive:
        return False

    # Let the new label prune the earlier ones. Only comparisons with those that survive are counted.
    successor, other = row, new.previous
    comparisons = 0
    while other >= 0 and pool.labels[other].running_maximum >= new.low_estimate and comparisons < MOST_COMPARISONS:
        old = pool.labels[other]
        prune_by_rule_1(pool, row, other, remaining)
        if old.alive:
            _update_running_maximum(pool, other)
            successor = other
            comparisons += 1
        else:
            pool.labels[successor].previous = old.previous
        other = old.previous
    _update_running_maximum(pool, row)
    return True


@inner(inline=False)
def _compare_with_duplicate(pool: Pool, start: int, row: int, settings: ListSettings) -> None:
    """Apply Rule 1 both ways to a new label and the last one with the same profile, however far back that lies.

    Otherwise a long list would keep a label for each sequence in which the same containers can be loaded.
    """
    key = 0
    for j in range(pool.profiles.shape[1]):
        key = (key + int(pool.profiles[row, j])) * _HASH_MULTIPLIER
    bucket = (key >> 32) & (len(settings.row_by_hash) - 1)
    other = settings.row_by_hash[bucket]
    if start <= other < row and pool.labels[other].alive and pool.labels[other].queue == pool.labels[row].queue:
        prune_by_rule_1(pool, other, row, settings.remaining)
        if pool.labels[row].alive:
            prune_by_rule_1(pool, row, other, settings.remaining)
    if pool.labels[row].alive:
        settings.row_by_hash[bucket] = row


@inner()
def _update_running_maximum(pool: Pool, row: int) -> None:
    """Set a label's `running_maximum` from that of the label before it."""
    label = pool.labels[row]
    if label.previous >= 0:
        label.running_maximum = max(label.high_estimate, pool.labels[label.previous].running_maximum)
    else:
        label.running_maximum = label.high_estimate
