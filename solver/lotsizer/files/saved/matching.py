"""Hold a saved plan's dates against its periods, and find its demands again by their labels."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, warn
from lotsizer.model.calendars import Calendar
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Dispatch
from lotsizer.values.dates import SERIAL, Span, date_readings, read_as
from lotsizer.values.numerals import sum_exactly, to_whole

logger = logging.getLogger("lotsizer")


class Saved(NamedTuple):
    """A dispatch as a file has it. Its demand's number may be stale, or missing."""

    demand: int | None
    period: int
    quantity: float
    label: str | None
    product: str | None


def date_problems(entry: dict[str, Any], calendar: Calendar | None, lead_time: int | None) -> Iterator[str]:
    """Of an order, a dispatch or a departure. One with a date alone gets its period."""
    if calendar and entry.get("period") is None and entry.get("date") is not None:
        if len(periods := _periods_of(entry["date"], calendar)) != 1:
            yield f"the date {shown(entry['date'])} does not name one period; write it as 2026-03-12"
        entry["period"] = min(periods, default=1)
    try:
        period = to_whole(entry.get("period"))
    except ValueError:
        return  # it is reported as a period
    expected = {"date": period} | (
        {} if lead_time is None else dict.fromkeys(("placed", "placed_on"), period - lead_time)
    )
    for key, own in expected.items():
        if (cell := entry.get(key)) is None or not (calendar or key == "placed"):
            continue
        periods = (
            _periods_of(cell, calendar)
            if calendar and key != "placed"
            else {own if str(cell).removesuffix(".0") == str(own) else 0}
        )
        if own not in periods:
            found = f"is in period {min(periods)}" if periods and key != "placed" else "does not fit"
            rule = f"the period is {period}" + f", and the lead time {lead_time}" * (key != "date")
            text = Span.day(cell) if isinstance(cell, date) else shown(cell)
            yield f"{key.replace('date', 'the date')} {text} {found}, but {rule}; make them agree, or clear the {key}"


def _periods_of(cell: Any, calendar: Calendar) -> set[int]:
    """Under every reading, since a spreadsheet may have saved the date in its own way."""
    spans = [Span.day(cell)] if isinstance(cell, date) else list(date_readings(str(cell)).values())
    return {calendar.period_of(span.first) for span in spans or filter(None, [read_as(cell, SERIAL)])}


def by_label(instance: Instance, saved: Sequence[Saved], place: Callable[[int], str]) -> list[Dispatch]:
    """Number the dispatches as the instance numbers its demands now. One with no label keeps its number."""
    demands: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
    for number, demand in enumerate(instance.demands, 1):
        for product in {demand.product, None}:
            demands[demand.label, product].append(number)
    groups: dict[tuple[str | None, str | None], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, row in enumerate(saved):
        if row.label is not None and (row.label, row.product) in demands:
            groups[row.label, row.product][row.demand or -index].append(index)
    numbers: dict[int, int] = {}
    for key, rows_of in groups.items():
        chosen = _matched(instance, demands[key], {old: [saved[i] for i in rows] for old, rows in rows_of.items()})
        numbers |= {index: chosen[old] for old, rows in rows_of.items() for index in rows}
    strays = [index for index, row in enumerate(saved) if index not in numbers and (row.label or row.demand is None)]
    if lost := [index for index in strays if saved[index].demand is None]:
        raise InputError(
            *(f"{place(i)}: it has no demand's number, and no label that a demand has; add one" for i in lost)
        )
    if strays and any(demand.label for demand in instance.demands):
        label = shown(saved[strays[0]].label)
        warn(f"{place(strays[0])}: no such demand has the label {label}, so its number counts ({len(strays):,} in all)")
    if moved := sum(number != saved[index].demand for index, number in numbers.items()):
        logger.info("%s of the plan's dispatches found their demands by label, and not by number", f"{moved:,}")
    return [Dispatch(numbers.get(i) or row.demand or 0, row.period, row.quantity) for i, row in enumerate(saved)]


def _matched(instance: Instance, numbers: list[int], dispatches: dict[int, list[Saved]]) -> dict[int, int]:
    """Among demands that share a label, pair each former one with one of its quantity whose window fits best.

    Taken from the first to leave on, each gets the open demand with the nearest deadline that it meets.
    """
    by_quantity: dict[float, list[int]] = defaultdict(list)
    for number in numbers:
        by_quantity[instance.demands[number - 1].quantity].append(number)
    totals = {old: sum_exactly([row.quantity for row in rows]) for old, rows in dispatches.items()}
    spans = {
        old: (min(row.period for row in rows), max(row.period for row in rows)) for old, rows in dispatches.items()
    }

    def misfit(old: int, number: int) -> tuple[bool, bool, int]:
        demand, (first, last) = instance.demands[number - 1], spans[old]
        return first < demand.earliest, last > demand.latest, abs(demand.latest - last)

    own = set(numbers)
    if all(
        old in own and totals[old] == instance.demands[old - 1].quantity and not misfit(old, old)[0] for old in spans
    ):
        may_be_late = "backlog_cost" in instance.extensions
        if may_be_late or not any(misfit(old, old)[1] for old in spans):
            return {old: old for old in spans}
    chosen = {}
    for old in sorted(spans, key=spans.__getitem__):
        if free := by_quantity[totals[old]]:
            chosen[old] = min(free, key=lambda number: misfit(old, number))
            free.remove(chosen[old])
    rest = [number for free in by_quantity.values() for number in free] or numbers
    return chosen | {old: min(rest, key=lambda number: misfit(old, number)) for old in spans if old not in chosen}
