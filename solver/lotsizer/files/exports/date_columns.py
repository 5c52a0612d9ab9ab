"""Read all the dates of a file in one way, which its cells together must show."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from lotsizer.errors import InputError, shown, warn
from lotsizer.files.exports.deadlines import Place
from lotsizer.files.exports.ordinals import Ordinal, is_yearless, ordinal_in, settle_ordinals
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.values.dates import (
    ANY_ORDER,
    SERIAL,
    SERIAL_ZERO,
    Span,
    code_readings,
    date_readings,
    looks_like_date,
    read_as,
    without_time,
)

DATE_COLUMNS = "earliest", "latest"
LEAST_SUSPECT_NUMBER = 1900  # a year, or a spreadsheet's number for a date, rather than a period
YEARS_AHEAD = 10  # how far beyond the calendar's start a year of two digits is believed


class Spelling(NamedTuple):
    """What is known of how a table writes its dates: the user's format, the day from which its numbers count, what a
    bare number counts, the periods in a wide table's header, and the years that its titles name."""

    date_format: str | None = None
    serial_zero: date = SERIAL_ZERO
    unit: str = "period"
    headings: Sequence[Any] = ()
    years: Collection[int] = ()


def settle_dates(rows: list[dict[str, Any]], horizon: dict[str, Any], spelling: Spelling, place: Place) -> None:
    """Put a Span in place of each date in the rows' windows, and a number in place of `Week 3`, or raise InputError."""
    date_format = None if is_yearless(spelling.date_format or "") else spelling.date_format
    if date_format and date_format != SERIAL and not re.search("%[YyGcx]", date_format):
        raise InputError(f"--date-format {shown(date_format)} has no year; write one such as %d/%m/%Y, %V, or {SERIAL}")
    cells = _Cells(rows, place, horizon.get("calendar"))
    spans = {
        key: span
        for key in cells.first
        if date_format and (span := cells.as_named(key, date_format, spelling.serial_zero))
    }
    spans |= _by_code(cells, [key for key in cells.first if key not in spans], spelling.headings)
    unread = [key for key in cells.first if key not in spans]
    spans |= {key: Span.day(key) if isinstance(key, date) else key for key in unread if isinstance(key, date | Span)}
    texts = {
        key: date_readings(key)
        for key in unread
        if isinstance(key, str) and looks_like_date(key) and not ordinal_in(key)
    }
    if not cells.calendar and (spans or texts):
        known = [*spans.values(), *(span for found in texts.values() for span in found.values())]
        example = EXAMPLE.format(min((span.first for span in known), default=date(2026, 1, 5)))
        cells.refuse(next(iter(spans or texts)), f"is a date; give the instance a key such as {example}")
    for text, found in texts.items():
        if not found:
            cells.refuse(
                text,
                "lacks a year, or is no real date; write it whole, or name its form with --date-format",
            )
        if date_format and ANY_ORDER not in found:
            cells.refuse(text, f"does not fit --date-format {date_format}")
    if not date_format:
        _refuse_half_converted(cells, spans, texts)
    spans |= {text: found[ANY_ORDER] for text, found in texts.items() if ANY_ORDER in found}
    shapes: dict[tuple[bool, int], dict[str, dict[str, Span]]] = defaultdict(dict)
    for text in (text for text in texts if text not in spans):
        some_format = next(iter(texts[text]))
        shapes["%b" in some_format, some_format.count("%")][text] = texts[text]
    for alike in shapes.values():
        spans |= _by_one_order(cells, alike)
    _refuse_suspect_numbers(cells, spans, horizon.get("stated_periods", 0))
    meanings = spans | _by_ordinal(cells, [key for key in cells.first if key not in spans], spelling)
    for row, column, key in cells.each() if meanings else ():
        row[column] = meanings.get(key, row[column])


class _Cells:
    """The distinct values in the windows, each with the first place where it stands."""

    def __init__(self, rows: list[dict[str, Any]], place: Place, calendar: Calendar | None) -> None:
        self.rows, self.place, self.calendar = rows, place, calendar
        self.first: dict[Any, tuple[int, str]] = {}
        for index, row in enumerate(rows):
            for column in DATE_COLUMNS:
                if column in row:
                    self.first.setdefault(_key(row[column]), (index, column))
        self.first.pop(None, None)

    def each(self) -> Iterator[tuple[dict[str, Any], str, Any]]:
        return ((row, column, _key(row[column])) for row in self.rows for column in DATE_COLUMNS if column in row)

    def written(self, key: Any) -> Any:
        index, column = self.first[key]
        return self.rows[index][column]

    def as_named(self, key: Any, date_format: str, serial_zero: date) -> Span | None:
        return None if isinstance(key, date | Span) else read_as(self.written(key), date_format, serial_zero)

    def describe(self, key: Any) -> str:
        return f"{self.place(*self.first[key])}: {shown(key if isinstance(key, date) else self.written(key))}"

    def refuse(self, key: Any, problem: str) -> NoReturn:
        raise InputError(f"{self.describe(key)} {problem}")


def _key(cell: Any) -> Any:
    """What all cells with the same date, or the same number, share."""
    if isinstance(cell, str):
        return without_time(cell) if len(cell) > 10 else cell.strip()
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return f"{cell:.15g}" if abs(cell) < 1e15 else None
    return cell if isinstance(cell, Span) else None


def _by_code(cells: _Cells, keys: list[Any], headings: Sequence[Any]) -> dict[Any, Span]:
    """Six digits are weeks or months, whichever fits them all. Months go on from 12 to 1."""
    codes = {key: found for key in keys if isinstance(key, str) and (found := code_readings(key))}
    if not codes:
        return {}
    texts = sorted({*codes, *(key for key in map(_key, headings) if isinstance(key, str) and code_readings(key))})
    formats = [name for name in ("%G%V", "%Y%m") if all(name in code_readings(text) for text in texts)]
    if len(formats) == 2 and any(int(b) - int(a) == 89 for a, b in pairwise(texts)):
        formats = ["%Y%m"]
    if len(formats) != 1:
        cells.refuse(next(iter(codes)), "may be a week or a month; say which with --date-format %G%V or %Y%m")
    return {key: found[formats[0]] for key, found in codes.items()}


def _by_ordinal(cells: _Cells, keys: list[Any], spelling: Spelling) -> dict[Any, Any]:
    """Numbers that may be weeks or months. A wide table's periods all bear on that, even those with no quantity."""
    ordinals = {
        key: Ordinal(found.unit or spelling.unit, found.number)
        for key in (*map(_key, spelling.headings), *keys)
        if isinstance(key, str) and (found := ordinal_in(key))
    }
    if not (keys := [key for key in keys if key in ordinals]):
        return {}
    first = next(key for key in ordinals if key in cells.first)
    if len(ordinals) < len(spelling.headings):
        cells.refuse(first, "is among headers that repeat, or that are not all of one kind; add the years")
    meanings = settle_ordinals(
        list(ordinals.values()), ordinals[first].number, cells.calendar, spelling.date_format, cells.describe(first)
    )
    span = meanings[ordinals[first].number]
    if isinstance(span, Span) and spelling.years and {span.first.year, span.last.year}.isdisjoint(spelling.years):
        warn(f"{cells.describe(first)} was read as {span}, though a title says {min(spelling.years)}; add the years")
    return {key: meanings[ordinals[key].number] for key in keys}


def _order(date_format: str) -> str:
    return "".join(re.findall("%(.)", date_format)).lower().replace("b", "m")


def _by_one_order(cells: _Cells, texts: dict[str, dict[str, Span]]) -> dict[str, Span]:
    """Read texts of one shape in the order of day, month and year that fits them all."""
    readings = {text: {_order(name): span for name, span in found.items()} for text, found in texts.items()}
    orders, narrowed_by = ["dmy", "mdy", "ymd", "my"], ""
    for text, found in readings.items():
        if not (fitting := [order for order in orders if order in found]):
            problem = f"has day and month in another order than {shown(cells.written(narrowed_by))}"
            cells.refuse(text, f"{problem}; write all dates alike, and name the order with --date-format")
        orders, narrowed_by = fitting, text if fitting != orders else narrowed_by
    assert cells.calendar
    years = range(cells.calendar.start.year - 1, cells.calendar.start.year + YEARS_AHEAD)
    if "ymd" in orders:
        orders = [order for order in orders if all(f[order].first.year in years for f in readings.values())] or orders
    for text, found in readings.items():
        formats = [name for name in texts[text] if _order(name) in orders]
        if len({found[order] for order in orders}) > 1:
            meanings = " or ".join(f"{texts[text][name]} with --date-format '{name}'" for name in formats)
            cells.refuse(text, f"can be read in several ways, and no other date settles it: {meanings}")
        if orders == ["my"] and cells.calendar.period != "month":
            cells.refuse(text, f"may be a day without its year; if it is a month, add --date-format '{formats[0]}'")
    return {text: found[orders[0]] for text, found in readings.items()}


def _refuse_half_converted(cells: _Cells, spans: dict[Any, Span], texts: dict[str, dict[str, Span]]) -> None:
    """A spreadsheet that expects the other order misreads the dates up to the 12th, and leaves the rest as text."""
    days = [key for key in spans if isinstance(key, date)]
    left_over = [text for text, found in texts.items() if ANY_ORDER not in found and len(found) == 1]
    swappable = [day for day in days if day.day != day.month]
    if left_over and swappable and all(day.day <= 12 for day in days):
        problem = f"is text among date cells such as {swappable[0]}, whose day and month a spreadsheet may have swapped"
        cells.refuse(left_over[0], f"{problem}; check those, and then name the text's order with --date-format")


def _refuse_suspect_numbers(cells: _Cells, spans: dict[Any, Span], stated_periods: int) -> None:
    numbers = {key: float(key) for key in cells.first if key not in spans and re.fullmatch(r"[0-9]+(\.[0-9]+)?", key)}
    suspects = [key for key, number in numbers.items() if number >= LEAST_SUSPECT_NUMBER and number > stated_periods]
    if cells.calendar and suspects and (spans or len(suspects) == len(numbers)):
        mend = (
            f"if a spreadsheet has made numbers of dates, add --date-format {SERIAL}; if it is a period, state periods"
        )
        cells.refuse(suspects[0], f"is neither a date nor a likely period; {mend}")
