"""The cheapest orders of one product, at the periods' quotes."""

import math

from lotsizer.algorithms.wider.lines.tables import Lines
from lotsizer.kernels.compiled import index, inner


@inner()
def units_at(lines: Lines, k: int, level: int) -> int:
    """The units that a product's level of this number stands for."""
    return int(lines.levels[index(lines.products[k].levels + level)])


@inner(inline=False)
def plan_product(lines: Lines, k: int, first: int, last: int) -> float:
    """Choose the levels of these periods, between those before and after them, and return their cost at the quotes.

    If that is finite, the cells hold the new plan, with its cost apart from the quotes.
    """
    cells, nodes, is_open_ended = lines.cells, lines.nodes, last == len(lines.quotes) - 1
    low = high = cells[k, first - 1].level
    top = lines.products[k].last_level if is_open_ended else cells[k, last].level
    nodes[low].value = 0.0
    for t in range(first, last + 1):
        quote, cell, start = lines.quotes[t], cells[k, t], low
        while start <= top and units_at(lines, k, start) < cell.floor:
            start += 1
        can_order = quote.limit > 0 and cell.maximum > 0
        if start > (top if can_order else high):
            return math.inf
        for level in range(low, (top if can_order else high) + 1):
            nodes[level].value = nodes[level].value if level <= high else math.inf
            nodes[level].ordered, lines.origins[t, level] = nodes[level].value, level
        if can_order:
            _order(lines, k, t, low, start, top)
            high = top
        low = start
        _hold(lines, k, t, low, high)
    end = top
    for level in range(low, high + 1 if is_open_ended else low):
        end = level if end > high or nodes[level].value < nodes[end].value else end
    if end > high or nodes[end].value == math.inf:
        return math.inf
    _adopt(lines, k, first, last, end)
    return float(nodes[end].value)


@inner()
def _order(lines: Lines, k: int, t: int, low: int, start: int, top: int) -> None:
    """An order within the free room, or one beyond it."""
    quote, cell, product = lines.quotes[t], lines.cells[k, t], lines.products[k]
    free, fixed = quote.free // product.bulk, cell.setup + quote.entry
    price = cell.price + quote.toll * product.bulk
    _order_within(lines, k, t, low, start, top, product.minimum, min(cell.maximum, free), fixed, price)
    fixed += quote.fee + (quote.toll - quote.surcharge) * quote.free
    least, most = max(product.minimum, free + 1), min(cell.maximum, quote.limit // product.bulk)
    _order_within(lines, k, t, low, start, top, least, most, fixed, cell.price + quote.surcharge * product.bulk)


@inner(inline=False)
def _order_within(
    lines: Lines, k: int, t: int, low: int, start: int, top: int, least: int, most: int, fixed: float, price: float
) -> None:
    """The best level to come from is the minimum of a sliding window, which a queue keeps."""
    nodes, head, tail, joining = lines.nodes, 0, 0, low
    for level in range(start, top + 1 if least <= most else start):
        units = units_at(lines, k, level)
        while units - units_at(lines, k, joining) >= least:
            worth = nodes[index(joining)].value - price * units_at(lines, k, joining)
            while tail > head and nodes[index(tail - 1)].worth >= worth:
                tail -= 1
            nodes[index(tail)].queue, nodes[index(tail)].worth = joining, worth
            tail, joining = tail + 1, joining + 1
        while head < tail and units - units_at(lines, k, nodes[index(head)].queue) > most:
            head += 1
        if head < tail and nodes[index(head)].worth + price * units + fixed < nodes[level].ordered:
            nodes[level].ordered = nodes[index(head)].worth + price * units + fixed
            lines.origins[t, level] = nodes[index(head)].queue
    lines.work[0] += 2 * (top - low) * (least <= most)


@inner()
def _hold(lines: Lines, k: int, t: int, low: int, high: int) -> None:
    """Add what the end of period t costs at each level."""
    cell, quote, size = lines.cells[k, t], lines.quotes[t], lines.products[k].bulk
    i, passed, left = cell.waiting, cell.opened, cell.opened
    for level in range(low, high + 1):
        units = units_at(lines, k, level)
        i, passed, left, stock = _stock(lines, k, t, units, i, passed, left)
        cost = (cell.holding + quote.rent * size) * stock + cell.backlog * max(0, cell.due - units)
        lines.nodes[level].value = (
            lines.nodes[level].ordered + cost + quote.overflow * max(0, size * stock - quote.store)
        )
    lines.work[0] += high - low + 10


@inner()
def _stock(lines: Lines, k: int, t: int, units: int, i: int, passed: int, left: int) -> tuple[int, int, int, int]:
    """The stock if this much has been ordered. The line's `passed` units before demand i are served, of which `left`
    have left; these three come back too, for the next level."""
    cell, end = lines.cells[k, t], lines.products[k].line_end
    usable = units + cell.given - cell.safety
    while i < end and passed + lines.demands[index(i)].units <= usable:
        demand = lines.demands[index(i)]
        i, passed, left = i + 1, passed + demand.units, left + demand.units * (demand.earliest <= t)
    is_leaving = usable < passed or (i < end and lines.demands[index(i)].earliest <= t)
    return i, passed, left, units + cell.given - left - (usable - passed) * is_leaving


@inner()
def _adopt(lines: Lines, k: int, first: int, last: int, level: int) -> None:
    for t in range(last, first - 1, -1):
        cell, units = lines.cells[k, t], units_at(lines, k, level)
        cell.level, level = level, lines.origins[t, level]
        cell.units = units - units_at(lines, k, level)
        cell.stock = _stock(lines, k, t, units, cell.waiting, cell.opened, cell.opened)[3]
        cell.cost = cell.price * cell.units + cell.setup * (cell.units > 0) + cell.holding * cell.stock
        cell.cost += cell.backlog * max(0, cell.due - units)
