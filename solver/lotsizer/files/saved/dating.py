"""Hold a saved plan's dates against its periods."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from lotsizer.errors import shown
from lotsizer.files.cells import text_of
from lotsizer.model.calendars import Calendar
from lotsizer.values.dates import SERIAL, Span, date_readings, read_as
from lotsizer.values.numerals import to_whole


def date_problems(entry: dict[str, Any], calendar: Calendar | None, lead_time: int | None) -> Iterator[str]:
    """Of an order, a dispatch or a departure. One with a date alone gets its period."""
    if calendar and entry.get("period") is None and entry.get("date") is not None:
        entry["period"] = min(periods := _periods_of(entry["date"], calendar), default=1)
        if len(periods) != 1:
            yield f"the date {shown(entry['date'])} does not name one period; write it as 2026-03-12"
            return
    try:
        period = to_whole(entry.get("period"))
    except ValueError:
        return  # it is reported as a period
    for key, lead in ("date", 0), ("placed", lead_time), ("placed_on", lead_time):
        if (cell := entry.get(key)) is None or lead is None:
            continue
        if key == "placed":
            found = "does not fit" * (text_of(cell) != str(period - lead))
        elif calendar and period - lead not in (periods := _periods_of(cell, calendar)):
            found = f"is in period {min(periods)}" if periods else "is no date"
        else:
            found = ""
        if found:
            rule = f"the period is {period}" + f", and the lead time {lead}" * (key != "date")
            yield f"{key} {_cell_text(cell)} {found}, but {rule}; make them agree, or clear `{key}`"
    if lead_time is not None:
        yield from _booking_problems(entry, calendar, period, lead_time)


def _booking_problems(entry: dict[str, Any], calendar: Calendar | None, period: int, lead_time: int) -> Iterator[str]:
    """A booking may be early, as it is for the sake of another product, but not too late for this one."""
    readings: dict[str, set[int]] = {}  # the periods for which each cell may stand
    if (cell := entry.get("booked")) is not None:
        readings["booked"] = set()
        with suppress(ValueError):
            readings["booked"].add(to_whole(cell))
    if calendar and (cell := entry.get("booked_on")) is not None:
        readings["booked_on"] = _periods_of(cell, calendar)
    for key, periods in readings.items():
        if not periods or min(periods) > period - lead_time:
            found = "is too late" if periods else "names no period"
            rule = f"the period is {period}, and the lead time {lead_time}"
            yield f"{key} {_cell_text(entry[key])} {found}: {rule}; make them agree, or clear `{key}`"


def _cell_text(cell: Any) -> str:
    return str(Span.day(cell)) if isinstance(cell, date) else shown(cell)


def _periods_of(cell: Any, calendar: Calendar) -> set[int]:
    """Under every reading, since a spreadsheet may have saved the date in its own way."""
    spans = [Span.day(cell)] if isinstance(cell, date) else list(date_readings(str(cell)).values())
    return {calendar.period_of(span.first) for span in spans or filter(None, [read_as(cell, SERIAL)])}
