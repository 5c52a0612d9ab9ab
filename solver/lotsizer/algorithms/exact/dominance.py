"""Cut from a label the choices that another label makes needless. docs/exact.md proves the four rules.

Label a leaves x units of one range in the queue, and label b leaves y of its top range. Each rule has a slack that is
convex in y, and b's choice is needless where the slack is at most 0.
"""

import math
from typing import NamedTuple

from lotsizer.algorithms.exact.labels import Pool, buy, leave, summarise
from lotsizer.algorithms.exact.outlook import Outlook
from lotsizer.kernels.compiled import Record, inner
from lotsizer.problem.tables import Ints

TIE = 2.0**-47  # the share by which two sums of the same costs may differ in rounding


class Side(NamedTuple):
    """A label, and the range that varies; a length of 0 if none does."""

    row: int
    layer: int
    length: float
    price: float


class Duel(NamedTuple):
    """`lead` is a's cost less b's, at its highest over b's lower ranges, and without the two ranges that vary."""

    a: Side
    b: Side
    lead: float


class Rule(NamedTuple):
    """What a pays to end as b does: `fixed`, less `credit` for each unit by which b's queue is longer.

    If it `shifts`, a may also have to hold that many more units, in any layer.
    """

    fixed: float
    credit: float
    shifts: bool


@inner()
def cut_by_shorter(pool: Pool, a: int, b: int, outlook: Outlook) -> None:
    """Rule 1: b must still buy the units by which its queue is longer."""
    one, other = pool.labels[a], pool.labels[b]
    slack = one.low - other.high * (1 + TIE)
    if slack > 0 or not one.alive or not other.alive:
        return
    if one.top >= 0 or other.top >= 0:
        if _may_cut(pool, a, b, outlook):
            _cut_ranges_by_shorter(pool, a, b, outlook)
    elif one.queue > other.queue:
        return
    elif outlook.least[0] == outlook.least[-1]:  # nothing rises, and queues differ most at the top
        j = len(outlook.holding) - 1
        while j and slack <= 0:
            slack += outlook.holding[j] * max(0.0, pool.profiles[a, j] - pool.profiles[b, j])
            j -= 1
        other.alive = slack > 0
    else:
        padding, j = other.queue - one.queue, 1
        while j < len(outlook.holding) and slack <= 0:
            ahead = pool.profiles[a, j] - pool.profiles[b, j]
            padding = min(padding, max(0.0, -ahead))
            slack += outlook.holding[j] * max(0.0, ahead) - outlook.rise[j] * (ahead + padding)
            j += 1
        other.alive = slack > 0


@inner()
def _may_cut(pool: Pool, a: int, b: int, outlook: Outlook) -> bool:
    """A quick test that most pairs fail: rule 1 with both top ranges at their best for a, layer by layer."""
    one, other = pool.labels[a], pool.labels[b]
    mine, theirs = _side(pool, a, one.top), _side(pool, b, other.top)
    slack, padding, j = one.low - other.high * (1 + TIE), other.queue + theirs.length - one.queue, 1
    while j < len(outlook.holding) and slack <= 0 <= padding:
        ahead = pool.profiles[a, j] - pool.profiles[b, j]
        least = ahead - (theirs.length if j <= theirs.layer else 0.0)
        most = ahead + (mine.length if j <= mine.layer else 0.0)
        padding = min(padding, max(0.0, -least))
        slack += (outlook.holding[j] - outlook.rise[j]) * max(0.0, least) + outlook.rise[j] * max(0.0, -most - padding)
        j += 1
    return bool(slack <= 0 <= padding)


@inner(inline=False)
def _cut_ranges_by_shorter(pool: Pool, a: int, b: int, outlook: Outlook) -> None:
    duel, rule = _duel(pool, a, b, outlook), Rule(0.0, outlook.least[0], False)
    even, most = pool.labels[a].queue - pool.labels[b].queue, duel.a.length  # where y - x makes the queues equal
    kept = 0.0, duel.b.length
    if most:
        kept = _cut(pool, outlook, duel, rule, (even, even + most), -1.0, kept)
    kept = _cut(pool, outlook, duel, rule, (even + most, math.inf), most, kept)
    if most:
        kept = _cut(pool, outlook, duel, rule, (even, math.inf), 0.0, kept)
    _keep(pool, b, kept, outlook)


@inner()
def cut_by_champion(pool: Pool, a: int, b: int, outlook: Outlook) -> None:
    """Rule 2, where a orders the units by which its queue is longer, and rule 3, where it skips b's next ones."""
    one, other = pool.labels[a], pool.labels[b]
    catch_up, skip = Rule(outlook.order_fee, outlook.order_price, True), Rule(outlook.waste, outlook.landed, True)
    if one.top >= 0 or other.top >= 0:
        _cut_ranges_by_champion(pool, _duel(pool, a, b, outlook), outlook, catch_up, skip)
        return
    longer, j = other.queue - one.queue, len(outlook.holding) - 1
    rule = catch_up if longer < 0 else skip
    slack = one.cost - other.cost * (1 + TIE) + rule.fixed - rule.credit * longer
    while j and slack <= 0:
        slack += outlook.holding[j] * max(0.0, pool.profiles[a, j] - pool.profiles[b, j] + longer)
        j -= 1
    other.alive = slack > 0


@inner(inline=False)
def _cut_ranges_by_champion(pool: Pool, duel: Duel, outlook: Outlook, catch_up: Rule, skip: Rule) -> None:
    a, b, kept = duel.a.row, duel.b.row, (0.0, duel.b.length)
    for end in range(2 if duel.a.length else 1):
        x = end * duel.a.length
        even = pool.labels[a].queue + x - pool.labels[b].queue
        kept = _cut(pool, outlook, duel, catch_up, (0.0, even), x, kept)
        kept = _cut(pool, outlook, duel, skip, (even, math.inf), x, kept)
    _keep(pool, b, kept, outlook)


@inner(inline=False)
def cut_by_settled(pool: Pool, rows: Ints, last: Record, outlook: Outlook) -> None:
    """Rule 4: the cost of a point that the initial stock can complete is known, and beats all that must cost more."""
    champion, best = -1, math.inf
    for row in rows:
        label = pool.labels[row]
        cost, spare = label.low, last.spare - label.queue
        if label.alive and spare >= 0:
            for slot in range(label.top + 1):
                choice = pool.ranges[row, slot]
                left = min(choice.length, spare)
                cost, spare = cost + (choice.price - outlook.least[choice.layer]) * (choice.length - left), spare - left
            if cost < best:
                champion, best = row, cost
    for row in rows:
        label = pool.labels[row]
        unserved = label.queue - last.spare
        least = label.low + (last.least_setup + last.least_markup * unserved if unserved > 0 else 0.0)
        if row != champion and least >= best:
            label.alive = False


@inner()
def _duel(pool: Pool, a: int, b: int, outlook: Outlook) -> Duel:
    """Let a copy each lower range of b with one in the same layer, and vary the highest of its others."""
    top = pool.labels[b].top
    lead = pool.labels[a].cost - pool.labels[b].cost * (1 + TIE)
    for slot in range(top):
        theirs = pool.ranges[b, slot]
        if theirs.length:
            lead -= outlook.least[theirs.layer] * theirs.length  # b may leave them all, but must then buy them
    side_b = _side(pool, b, top)
    varied, slot = -1, 0
    for own_slot in range(pool.labels[a].top + 1):
        mine = pool.ranges[a, own_slot]
        if not mine.length:
            continue
        while slot < top and (not pool.ranges[b, slot].length or pool.ranges[b, slot].layer < mine.layer):
            slot += 1
        theirs = pool.ranges[b, slot]
        if slot < top and theirs.layer == mine.layer:
            least, shared = outlook.least[mine.layer], min(mine.length, theirs.length)
            if_left = mine.price * (mine.length - shared) + least * shared
            if_bought = mine.price * mine.length - (theirs.price - least) * theirs.length
            lead += max(if_left, if_bought)
        elif varied >= 0 and top >= 0 and pool.ranges[a, varied].layer == side_b.layer:
            lead += mine.price * mine.length
        else:
            if varied >= 0:
                lead += pool.ranges[a, varied].price * pool.ranges[a, varied].length
            varied = own_slot
    return Duel(_side(pool, a, varied), side_b, lead)


@inner()
def _side(pool: Pool, row: int, slot: int) -> Side:
    if slot < 0:
        return Side(row, 0, 0.0, 0.0)
    spare = pool.ranges[row, slot]
    return Side(row, spare.layer, spare.length, spare.price)


@inner()
def _slack(pool: Pool, outlook: Outlook, duel: Duel, rule: Rule, x: float, y: float) -> float:
    """A negative x stands for the choice that makes the queues equally long."""
    a, b = duel.a, duel.b
    longer = pool.labels[b.row].queue + y - pool.labels[a.row].queue
    x = longer if x < 0 else x
    longer -= x
    padding, held = longer, 0.0
    for j in range(1, len(outlook.holding)):
        ahead = pool.profiles[a.row, j] - pool.profiles[b.row, j]
        ahead += (x if j <= a.layer else 0.0) - (y if j <= b.layer else 0.0)
        if not rule.shifts:
            padding = min(padding, max(0.0, -ahead))
            held -= outlook.rise[j] * padding
        held += outlook.holding[j] * max(0.0, ahead + padding)
    bought = a.price * (a.length - x) - b.price * (b.length - y)
    return float(duel.lead + bought + held + rule.fixed - rule.credit * longer)


@inner(inline=False)
def _cut(
    pool: Pool, outlook: Outlook, duel: Duel, rule: Rule, span: tuple[float, float], x: float, kept: tuple[float, float]
) -> tuple[float, float]:
    """Shrink the interval `kept` of y, from an end, by a rule that holds within `span`."""
    low, high = kept
    start, end = max(span[0], low), min(span[1], high)
    if start > end or (start > low and end < high):
        return kept
    at_start = _slack(pool, outlook, duel, rule, x, start)
    if at_start > 0 and (end < high or start == end):
        return kept
    at_end = at_start if start == end else _slack(pool, outlook, duel, rule, x, end)
    if at_start > 0 and at_end > 0:
        return kept
    if at_end > 0:
        end = start + _below_chord(end - start, at_start, at_end)
    elif at_start > 0:
        start = end - _below_chord(end - start, at_end, at_start)
    if start == low:
        return end + 1, high
    return (low, start - 1) if end == high else kept


@inner()
def _below_chord(width: float, near: float, far: float) -> float:
    """How many whole steps a line from near ≤ 0 to far > 0 stays at or below 0; rounding errs to fewer."""
    return float(math.floor(width * (-near / (far - near)) * (1 - TIE)))


@inner()
def _keep(pool: Pool, row: int, kept: tuple[float, float], outlook: Outlook) -> None:
    label, (low, high) = pool.labels[row], kept
    if low > high:
        label.alive = False
    elif label.top >= 0 and high - low < pool.ranges[row, label.top].length:
        buy(pool, row, label.top, pool.ranges[row, label.top].length - high)
        leave(pool, row, label.top, low)
        summarise(pool, row, outlook.least)
