"""The four dominance rules of docs/exact.md, by which label a prunes partial plans from label b.

A rule's **excess** is its left side less its right side, so a dominates b where the excess is at most 0. If the labels
have ranges, a leaves x units of one range in the queue, and b leaves y units of its top range. The excess is convex in
y, so a rule prunes an interval of y.

In the locals, `longer_by` is R_b − R_a, `delta` is δ(e) and `padding` is s(e).
"""

import math
from typing import NamedTuple

from lotsizer.algorithms.exact.labels import Pool, buy, leave, summarise
from lotsizer.algorithms.exact.remaining_costs import RemainingCosts
from lotsizer.kernels.compiled import Record, inner
from lotsizer.problem.tables import Ints

TIE_TOLERANCE = 2.0**-47  # the share by which two sums of the same costs may differ through rounding

Interval = tuple[float, float]  # the whole numbers from the first to the second, with both ends


class VariedRange(NamedTuple):
    """The one range of a label that varies in a comparison."""

    row: int  # of the label
    layer: int
    length: float  # 0 if no range varies
    price: float


class Pair(NamedTuple):
    """Two labels that are compared."""

    a: VariedRange
    b: VariedRange
    cost_difference: float  # a's cost less b's, without the varied ranges, at its highest over b's lower ranges


class Rule(NamedTuple):
    """The terms of Rule 1, 2 or 3 that account for the different lengths of the queues."""

    fixed_cost: float  # is added to the excess
    credit: float  # is taken off it for each unit of R_b − R_a
    shifts_profile: bool  # whether R_b − R_a is added to δ in every layer (Rules 2 and 3), and not padded (Rule 1)


class Case(NamedTuple):
    """A rule, a choice of x, and the values of y for which the rule then applies."""

    rule: Rule
    first_y: float
    last_y: float
    x: float
    equalises_queues: bool  # whether x instead follows y, so that the queues are equally long


@inner()
def prune_by_rule_1(pool: Pool, a: int, b: int, remaining: RemainingCosts) -> None:
    """Apply Rule 1: label b must still buy the units by which its queue is longer than a's."""
    label_a, label_b = pool.labels[a], pool.labels[b]
    excess = label_a.low_estimate - label_b.high_estimate * (1 + TIE_TOLERANCE)
    if excess > 0 or not label_a.alive or not label_b.alive:
        return
    if label_a.top_slot >= 0 or label_b.top_slot >= 0:
        if _rule_1_may_hold(pool, a, b, remaining):
            _prune_range_by_rule_1(pool, a, b, remaining)
    elif label_a.queue > label_b.queue:
        return
    elif remaining.least_cost[0] == remaining.least_cost[-1]:
        # The padding's layers do not matter. Start at the top, where queues differ most.
        j = len(remaining.holding_cost) - 1
        while j and excess <= 0:
            excess += remaining.holding_cost[j] * max(0.0, pool.profiles[a, j] - pool.profiles[b, j])
            j -= 1
        label_b.alive = excess > 0
    else:
        padding = label_b.queue - label_a.queue
        j = 1
        while j < len(remaining.holding_cost) and excess <= 0:
            delta = pool.profiles[a, j] - pool.profiles[b, j]
            padding = min(padding, max(0.0, -delta))
            excess += remaining.holding_cost[j] * max(0.0, delta) - remaining.least_cost_step[j] * (delta + padding)
            j += 1
        label_b.alive = excess > 0


@inner()
def _rule_1_may_hold(pool: Pool, a: int, b: int, remaining: RemainingCosts) -> bool:
    """Return whether Rule 1 holds if, in each layer, both top ranges are at their best for a. Most pairs fail this."""
    label_a, label_b = pool.labels[a], pool.labels[b]
    range_a, range_b = _varied_range(pool, a, label_a.top_slot), _varied_range(pool, b, label_b.top_slot)
    excess = label_a.low_estimate - label_b.high_estimate * (1 + TIE_TOLERANCE)
    padding = label_b.queue + range_b.length - label_a.queue
    j = 1
    while j < len(remaining.holding_cost) and excess <= 0 <= padding:
        delta = pool.profiles[a, j] - pool.profiles[b, j]
        least_delta = delta - (range_b.length if j <= range_b.layer else 0.0)
        most_delta = delta + (range_a.length if j <= range_a.layer else 0.0)
        padding = min(padding, max(0.0, -least_delta))
        step = remaining.least_cost_step[j]
        excess += (remaining.holding_cost[j] - step) * max(0.0, least_delta) + step * max(0.0, -most_delta - padding)
        j += 1
    return bool(excess <= 0 <= padding)


@inner(inline=False)
def _prune_range_by_rule_1(pool: Pool, a: int, b: int, remaining: RemainingCosts) -> None:
    """Apply Rule 1 where a leaves as many units as make the queues equal, where it leaves all, and none."""
    pair = _pair(pool, a, b, remaining)
    rule = Rule(0.0, remaining.least_cost[0], False)
    equal_y = pool.labels[a].queue - pool.labels[b].queue  # at which the queues are equally long if x is 0
    most_x = pair.a.length
    kept = 0.0, pair.b.length
    if most_x:
        kept = _shrink(pool, remaining, pair, Case(rule, equal_y, equal_y + most_x, 0.0, equalises_queues=True), kept)
    kept = _shrink(pool, remaining, pair, Case(rule, equal_y + most_x, math.inf, most_x, False), kept)
    if most_x:
        kept = _shrink(pool, remaining, pair, Case(rule, equal_y, math.inf, 0.0, False), kept)
    _restrict_top_range(pool, b, kept, remaining)


@inner()
def prune_by_rules_2_and_3(pool: Pool, a: int, b: int, remaining: RemainingCosts) -> None:
    """Apply Rule 2 where a's queue is the longer, and Rule 3 where b's is."""
    label_a, label_b = pool.labels[a], pool.labels[b]
    rule_2 = Rule(remaining.latest_fixed_cost, remaining.latest_landed_cost, True)
    rule_3 = Rule(remaining.most_overhead, remaining.least_landed_cost, True)
    if label_a.top_slot >= 0 or label_b.top_slot >= 0:
        _prune_range_by_rules_2_and_3(pool, _pair(pool, a, b, remaining), remaining, rule_2, rule_3)
        return
    longer_by = label_b.queue - label_a.queue
    rule = rule_2 if longer_by < 0 else rule_3
    excess = label_a.cost - label_b.cost * (1 + TIE_TOLERANCE) + rule.fixed_cost - rule.credit * longer_by
    j = len(remaining.holding_cost) - 1
    while j and excess <= 0:
        excess += remaining.holding_cost[j] * max(0.0, pool.profiles[a, j] - pool.profiles[b, j] + longer_by)
        j -= 1
    label_b.alive = excess > 0


@inner(inline=False)
def _prune_range_by_rules_2_and_3(
    pool: Pool, pair: Pair, remaining: RemainingCosts, rule_2: Rule, rule_3: Rule
) -> None:
    """Apply both rules where a leaves none of its varied range, and where it leaves all."""
    a, b = pair.a.row, pair.b.row
    kept = 0.0, pair.b.length
    for leaves_all in range(2 if pair.a.length else 1):
        x = leaves_all * pair.a.length
        equal_y = pool.labels[a].queue + x - pool.labels[b].queue
        kept = _shrink(pool, remaining, pair, Case(rule_2, 0.0, equal_y, x, False), kept)
        kept = _shrink(pool, remaining, pair, Case(rule_3, equal_y, math.inf, x, False), kept)
    _restrict_top_range(pool, b, kept, remaining)


@inner(inline=False)
def prune_by_rule_4(pool: Pool, rows: Ints, latest: Record, remaining: RemainingCosts) -> None:
    """Apply Rule 4 to all these labels. `latest` is the latest period that may still order.

    The cheapest partial plan that the spare stock can complete dominates each label that must cost at least as much.
    """
    best_row, best_cost = -1, math.inf
    for row in rows:
        label = pool.labels[row]
        cost = label.low_estimate
        unused_stock = latest.spare_stock - label.queue
        if label.alive and unused_stock >= 0:
            for slot in range(label.top_slot + 1):
                range_ = pool.ranges[row, slot]
                left = min(range_.length, unused_stock)
                cost += (range_.price - remaining.least_cost[range_.layer]) * (range_.length - left)
                unused_stock -= left
            if cost < best_cost:
                best_row, best_cost = row, cost
    for row in rows:
        label = pool.labels[row]
        to_order = label.queue - latest.spare_stock
        ordering_cost = latest.least_setup_cost + latest.least_markup * to_order if to_order > 0 else 0.0
        if row != best_row and label.low_estimate + ordering_cost >= best_cost:
            label.alive = False


@inner()
def _pair(pool: Pool, a: int, b: int, remaining: RemainingCosts) -> Pair:
    """Return the two labels with one varied range each, which for b is its top range.

    A range of a in the same layer as a lower range of b copies that range's choice. Of a's other ranges, the one in the
    layer of b's top range varies, or else the highest. The rest are bought.
    """
    top_b = pool.labels[b].top_slot
    difference = pool.labels[a].cost - pool.labels[b].cost * (1 + TIE_TOLERANCE)
    for slot in range(top_b):
        range_b = pool.ranges[b, slot]
        if range_b.length:
            difference -= remaining.least_cost[range_b.layer] * range_b.length  # even if left, they cost c(E) each
    varied_b = _varied_range(pool, b, top_b)
    varied_slot = -1
    slot_b = 0
    for slot_a in range(pool.labels[a].top_slot + 1):
        range_a = pool.ranges[a, slot_a]
        if not range_a.length:
            continue
        while slot_b < top_b and (not pool.ranges[b, slot_b].length or pool.ranges[b, slot_b].layer < range_a.layer):
            slot_b += 1
        range_b = pool.ranges[b, slot_b]
        if slot_b < top_b and range_b.layer == range_a.layer:
            least_cost = remaining.least_cost[range_a.layer]
            shared = min(range_a.length, range_b.length)
            if_left = range_a.price * (range_a.length - shared) + least_cost * shared
            if_bought = range_a.price * range_a.length - (range_b.price - least_cost) * range_b.length
            difference += max(if_left, if_bought)
        elif varied_slot >= 0 and top_b >= 0 and pool.ranges[a, varied_slot].layer == varied_b.layer:
            difference += range_a.price * range_a.length
        else:
            if varied_slot >= 0:
                difference += pool.ranges[a, varied_slot].price * pool.ranges[a, varied_slot].length
            varied_slot = slot_a
    return Pair(_varied_range(pool, a, varied_slot), varied_b, difference)


@inner()
def _varied_range(pool: Pool, row: int, slot: int) -> VariedRange:
    """Return the range in a slot, or one of length 0 for the slot -1."""
    if slot < 0:
        return VariedRange(row, 0, 0.0, 0.0)
    range_ = pool.ranges[row, slot]
    return VariedRange(row, range_.layer, range_.length, range_.price)


@inner()
def _excess(pool: Pool, remaining: RemainingCosts, pair: Pair, case: Case, y: float) -> float:
    """Return the excess of the case's rule if b leaves y units."""
    a, b = pair.a, pair.b
    rule = case.rule
    longer_by = pool.labels[b.row].queue + y - pool.labels[a.row].queue
    x = longer_by if case.equalises_queues else case.x
    longer_by -= x
    padding = longer_by
    layer_costs = 0.0
    for j in range(1, len(remaining.holding_cost)):
        delta = pool.profiles[a.row, j] - pool.profiles[b.row, j]
        delta += (x if j <= a.layer else 0.0) - (y if j <= b.layer else 0.0)
        if not rule.shifts_profile:
            padding = min(padding, max(0.0, -delta))
            layer_costs -= remaining.least_cost_step[j] * padding
        layer_costs += remaining.holding_cost[j] * max(0.0, delta + padding)
    range_costs = a.price * (a.length - x) - b.price * (b.length - y)
    return float(pair.cost_difference + range_costs + layer_costs + rule.fixed_cost - rule.credit * longer_by)


@inner(inline=False)
def _shrink(pool: Pool, remaining: RemainingCosts, pair: Pair, case: Case, kept: Interval) -> Interval:
    """Return the interval `kept` of y without the values that the case prunes, if those lie at one of its ends."""
    low, high = kept
    start, end = max(case.first_y, low), min(case.last_y, high)
    if start > end or (start > low and end < high):
        return kept
    excess_at_start = _excess(pool, remaining, pair, case, start)
    if excess_at_start > 0 and (end < high or start == end):
        return kept
    excess_at_end = excess_at_start if start == end else _excess(pool, remaining, pair, case, end)
    if excess_at_start > 0 and excess_at_end > 0:
        return kept
    if excess_at_end > 0:
        end = start + _steps_to_zero(end - start, excess_at_start, excess_at_end)
    elif excess_at_start > 0:
        start = end - _steps_to_zero(end - start, excess_at_end, excess_at_start)
    if start == low:
        return end + 1, high
    return (low, start - 1) if end == high else kept


@inner()
def _steps_to_zero(width: float, near: float, far: float) -> float:
    """Return for how many whole steps the chord from near ≤ 0 to far > 0 stays at or below 0, erring towards fewer."""
    return float(math.floor(width * (-near / (far - near)) * (1 - TIE_TOLERANCE)))


@inner()
def _restrict_top_range(pool: Pool, row: int, kept: Interval, remaining: RemainingCosts) -> None:
    """Restrict a label to the partial plans whose y is in `kept`, and prune it if there are none."""
    label = pool.labels[row]
    low, high = kept
    if low > high:
        label.alive = False
    elif label.top_slot >= 0 and high - low < pool.ranges[row, label.top_slot].length:
        buy(pool, row, label.top_slot, pool.ranges[row, label.top_slot].length - high)
        leave(pool, row, label.top_slot, low)
        summarise(pool, row, remaining.least_cost)
