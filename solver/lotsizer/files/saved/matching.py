"""Find a saved plan's demands again by their labels, since their numbers change when an order file is sorted."""

import logging
import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lotsizer.checking.tolerance import TOLERANCE
from lotsizer.errors import InputError, shown, warn
from lotsizer.model.instance import Demand, Instance, in_period
from lotsizer.model.plan import Dispatch
from lotsizer.values.numerals import sum_exactly

logger = logging.getLogger("lotsizer")

MOST_ALIKE = 500  # demands of one label and quantity; more are paired without regard to the cost of backlog

Rates = Mapping[str | None, Any]  # the backlog cost by product


class Saved(NamedTuple):
    """A dispatch as a file has it. Its demand's number may be stale, or missing."""

    demand: int | None
    period: int
    quantity: float
    label: str | None
    product: str | None


class _Former(NamedTuple):
    """The dispatches of one demand in the file, with their places there."""

    places: list[int]
    rows: list[Saved]

    @property
    def total(self) -> float:
        return sum_exactly([row.quantity for row in self.rows])

    def misfit(self, demand: Demand) -> int:
        """The periods by which its dispatches miss a window."""
        return sum(max(demand.earliest - row.period, row.period - demand.latest, 0) for row in self.rows)


def by_label(
    instance: Instance, saved: Sequence[Saved], place: Callable[[int], str], *, is_priced: bool
) -> list[Dispatch]:
    """Number the dispatches as the instance numbers its demands now. One with no label keeps its number.

    Numbers that suit their demands are kept too, unless others save backlog in a plan that states no cost.
    """
    demands: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for number, demand in enumerate(instance.demands, 1):
        for product in {demand.product, None} if demand.label else ():
            demands[demand.label, product].append(number)
    formers: dict[tuple[str | None, str | None], dict[int, _Former]] = defaultdict(dict)
    strays = []
    for index, row in enumerate(saved):
        if (row.label, row.product) in demands:
            former = formers[row.label, row.product].setdefault(row.demand or -index, _Former([], []))
            former.places.append(index)
            former.rows.append(row)
        elif row.demand is None or (row.label and demands):
            strays.append(index)
    if lost := [index for index in strays if saved[index].demand is None]:
        problem = "it has no demand's number, and no label that a demand has; add one"
        raise InputError(*(f"{place(index)}: {problem}" for index in lost))
    if strays:
        label = shown(saved[strays[0]].label)
        warn(f"{place(strays[0])}: no such demand has the label {label}, so its number counts ({len(strays):,} in all)")
    numbers = [row.demand or 0 for row in saved]
    rates = instance.by_product("backlog_cost")
    own = [(former, old) for each in formers.values() for old, former in each.items()]
    holds = all(_holds(instance, rates, old, former) for former, old in own)
    if not holds or (not is_priced and _backlog(instance, rates, own)):
        pairs = [pair for key in formers for pair in _matched(instance, rates, demands[key], [*formers[key].values()])]
        if not holds or _backlog(instance, rates, pairs) < _backlog(instance, rates, own) * (1 - TOLERANCE):
            for former, number in pairs:
                for index in former.places:
                    numbers[index] = number
    if moved := sum(number != row.demand for number, row in zip(numbers, saved, strict=True)):
        logger.info("%s of the plan's dispatches found their demands by label, and not by number", f"{moved:,}")
    return [Dispatch(number, row.period, row.quantity) for number, row in zip(numbers, saved, strict=True)]


def _holds(instance: Instance, rates: Rates, number: int, former: _Former) -> bool:
    """Whether dispatches suit the demand of their own number."""
    if not 1 <= number <= len(instance.demands):
        return False
    demand, row = instance.demands[number - 1], former.rows[0]
    last = demand.latest if rates[demand.product] is None else instance.periods
    is_same = (row.label, row.product or demand.product, former.total) == (
        demand.label,
        demand.product,
        demand.quantity,
    )
    return is_same and all(demand.earliest <= row.period <= last for row in former.rows)


def _matched(
    instance: Instance, rates: Rates, numbers: list[int], formers: list[_Former]
) -> Iterator[tuple[_Former, int]]:
    """Among demands that share a label, each former one gets one of its quantity, or else the one that fits best."""
    free: dict[float, list[int]] = defaultdict(list)
    for number in numbers:
        free[instance.demands[number - 1].quantity].append(number)
    alike: dict[float, list[_Former]] = defaultdict(list)
    for former in formers:
        alike[former.total].append(former)
    unmatched = []
    for total, some in alike.items():
        pairs = dict(_paired(instance, rates, some, free[total]))
        yield from ((some[k], number) for k, number in pairs.items())
        unmatched += [former for k, former in enumerate(some) if k not in pairs]
        free[total] = sorted(set(free[total]) - set(pairs.values()))
    rest = sorted(number for some in free.values() for number in some) or numbers
    for former in unmatched:
        yield former, min(rest[:MOST_ALIKE], key=lambda number: former.misfit(instance.demands[number - 1]))


def _paired(instance: Instance, rates: Rates, formers: list[_Former], numbers: list[int]) -> Iterable[tuple[int, int]]:
    """Places in `formers`, and numbers: all within their windows if that can be, at the least cost of backlog."""
    pairs = list(_by_deadline(instance, formers, numbers))
    fit = (not formers[k].misfit(instance.demands[number - 1]) for k, number in pairs)
    if not 1 < len(numbers) <= MOST_ALIKE or all(fit):
        return pairs
    from scipy.optimize import linear_sum_assignment

    costs = [[_backlog(instance, rates, [(former, number)]) for number in numbers] for former in formers]
    barred = 1 + sum(max((x for x in row if x < math.inf), default=0) for row in costs)
    rows, columns = linear_sum_assignment([[min(x, barred) for x in row] for row in costs])
    return zip(rows.tolist(), (numbers[column] for column in columns), strict=True)


def _by_deadline(instance: Instance, formers: list[_Former], numbers: list[int]) -> Iterator[tuple[int, int]]:
    """From the first to leave on, each gets the open demand with the nearest deadline that it meets."""
    closed = sorted(numbers, key=lambda number: -instance.demands[number - 1].earliest)
    opened: list[tuple[int, int]] = []
    periods = [[row.period for row in former.rows] for former in formers]
    for first, last, k in sorted((min(own), max(own), k) for k, own in enumerate(periods)):
        while closed and (instance.demands[closed[-1] - 1].earliest <= first or not opened):
            insort(opened, (instance.demands[closed[-1] - 1].latest, closed.pop()))
        if opened:
            yield k, opened.pop(min(bisect_left(opened, (last, 0)), len(opened) - 1))[1]


def _backlog(instance: Instance, rates: Rates, pairs: Iterable[tuple[_Former, int]]) -> float:
    """What their lateness costs; infinite if one leaves when it may not."""
    cost = 0.0
    for former, number in pairs:
        demand = instance.demands[number - 1]
        for row in former.rows if former.misfit(demand) else ():
            if (rate := rates[demand.product]) is None or not demand.earliest <= row.period <= instance.periods:
                return math.inf
            cost += row.quantity * sum(in_period(rate, t) for t in range(demand.latest, row.period))
    return cost
