"""Choose all periods' container mixes together, so that the cumulative capacity always covers what is due (Lemma 2).

This is a shortest path problem with one resource, and it is solved by a labelling algorithm. Labels of nearly the same
cumulative capacity share a **bucket**. They merge into one with the most capacity and the least cost, so the result is
a lower bound. All costs here are counted beyond each period's least net cost.
"""

import math

from lotsizer.algorithms.wider.relaxation.sides import BUCKETS, Side
from lotsizer.kernels.compiled import Records, inner


@inner(inline=False)
def cheapest_path(side: Side, counters: Records, ceiling: float) -> float:
    """Return the cost of the cheapest path, or `ceiling` if that is less, and set each period's `path_mix`.

    If no path costs less than the ceiling and the previous path, that one is kept. If it costs more than the ceiling,
    each period takes its best mix instead.
    """
    periods, labels = side.periods, side.labels
    horizon = len(periods) - 1
    best_mixes_suffice = _best_mixes_cover_what_is_due(side)
    previous_cost = _cost_of_previous_path(side)
    if best_mixes_suffice or previous_cost > ceiling:
        for t in range(1, horizon + 1):
            periods[t].path_mix = periods[t].best_mix
    if best_mixes_suffice:
        return 0.0

    ceiling = min(ceiling, previous_cost)
    labels[0, 0].cumulative_capacity = 0
    labels[0, 0].cost = 0.0
    count = 1
    for t in range(1, horizon + 1):
        _extend_labels(side, counters, t, count, ceiling)
        count = _drop_dominated_labels(side, counters, t)
        if not count:
            return ceiling
    n = 0
    for t in range(horizon, 0, -1):
        periods[t].path_mix = labels[t, n].mix
        n = labels[t, n].predecessor
    return float(labels[horizon, 0].cost)


@inner()
def _best_mixes_cover_what_is_due(side: Side) -> bool:
    cumulative_capacity = 0
    for t in range(1, len(side.periods)):
        period = side.periods[t]
        cumulative_capacity = min(cumulative_capacity + period.capacity, period.most_cumulative_load)
        if cumulative_capacity < period.cumulative_due:
            return False
    return True


@inner()
def _cost_of_previous_path(side: Side) -> float:
    """Return what the periods' `path_mix` cost at the present multipliers, or infinity if they leave a shortfall."""
    cumulative_capacity = 0
    cost = 0.0
    for t in range(1, len(side.periods)):
        period = side.periods[t]
        mix = side.mixes[t, period.path_mix]
        cumulative_capacity = min(cumulative_capacity + mix.capacity, period.most_cumulative_load)
        cost += mix.net_cost - period.least_net_cost if cumulative_capacity >= period.cumulative_due else math.inf
    return cost


@inner()
def _extend_labels(side: Side, counters: Records, t: int, count: int, ceiling: float) -> None:
    """Fill the buckets of period t, by adding its mixes to the `count` labels of t − 1.

    The last bucket is kept for the labels that cover the whole horizon. An empty bucket has an infinite cost.
    """
    period, labels = side.periods[t], side.labels
    total_due = side.periods[len(side.periods) - 1].cumulative_due
    buckets_per_unit = BUCKETS / total_due
    for bucket in range(BUCKETS + 1):
        labels[t, bucket].cumulative_capacity = 0
        labels[t, bucket].cost = math.inf
    least_mix_cost = ceiling
    for m in range(period.mix_count - 1, period.best_mix - 1, -1):
        mix = side.mixes[t, m]
        mix_cost = mix.net_cost - period.least_net_cost
        if mix_cost < least_mix_cost:  # or else a larger mix dominates it
            least_mix_cost = mix_cost
            for n in range(count):
                capacity = min(period.most_cumulative_load, labels[t - 1, n].cumulative_capacity + mix.capacity)
                cost = labels[t - 1, n].cost + mix_cost
                if cost >= ceiling:
                    break
                if capacity >= period.cumulative_due:
                    bucket = BUCKETS if capacity == total_due else min(BUCKETS - 1, int(capacity * buckets_per_unit))
                    label = labels[t, bucket]
                    label.cumulative_capacity = max(label.cumulative_capacity, capacity)
                    if cost < label.cost:
                        label.cost, label.predecessor, label.mix = cost, n, m
            counters[0].work += count


@inner()
def _drop_dominated_labels(side: Side, counters: Records, t: int) -> int:
    """Move period t's undominated labels to the front, by rising capacity and cost, and return their number."""
    labels = side.labels
    least_cost = math.inf
    for bucket in range(BUCKETS, -1, -1):
        if labels[t, bucket].cost < least_cost:
            least_cost = labels[t, bucket].cost
        else:
            labels[t, bucket].cost = math.inf
    count = 0
    for bucket in range(BUCKETS + 1):
        if labels[t, bucket].cost < math.inf:
            labels[t, count] = labels[t, bucket]
            count += 1
    counters[0].work += BUCKETS // 2
    return count
