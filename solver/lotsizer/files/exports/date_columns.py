"""Parse the dates of a table. Their format is inferred from all of them together, and must be unambiguous."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

from lotsizer.errors import InputError, shown, warn
from lotsizer.files.exports.deadlines import Place
from lotsizer.files.exports.period_numbers import (
    FROM_ZERO_FORMAT,
    PERIOD_FORMAT,
    PeriodNumber,
    interpret_period_numbers,
    is_yearless_format,
    parse_period_number,
)
from lotsizer.files.option_texts import option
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
MIN_SUSPECT_NUMBER = 1900  # from here on, a number is more likely a year or a serial date than a period
YEARS_AHEAD = 10  # how far beyond the calendar's start a year of two digits is believed

Readings = dict[str, Span]  # a text's date under each format that fits it


class DateHints(NamedTuple):
    """What is known, apart from the cells themselves, of how a table writes its dates."""

    date_format: str | None = None  # the user's --date-format
    serial_zero: date = SERIAL_ZERO  # the day from which the workbook's serial dates count
    number_unit: str = "period"  # the unit of a bare number, as in PeriodNumber
    header_periods: Sequence[Any] = ()  # all the periods in a wide table's header, even those with no quantity
    title_years: Collection[int] = ()  # the years that its titles name


def parse_dates(rows: list[dict[str, Any]], horizon: dict[str, Any], hints: DateHints, place: Place) -> None:
    """Replace each date in the rows' time windows by a Span, and each period such as `P3` by its number.

    Raise InputError if a date is invalid or ambiguous.
    """
    date_format = None if is_yearless_format(hints.date_format or "") else hints.date_format
    if date_format and date_format != SERIAL and not re.search("%[YyGcx]", date_format):
        raise InputError(f"--date-format {shown(date_format)} has no year; write one such as %d/%m/%Y, %V, or {SERIAL}")
    cells = _DateCells(rows, place, horizon.get("calendar"))
    spans: dict[Any, Span] = {}

    def unparsed() -> list[Any]:
        return [key for key in cells.first_cell if key not in spans]

    if date_format:
        spans |= {key: span for key in unparsed() if (span := cells.parse(key, date_format, hints.serial_zero))}
    spans |= _parse_codes(cells, unparsed(), hints.header_periods)
    spans |= {key: Span.day(key) if isinstance(key, date) else key for key in unparsed() if not isinstance(key, str)}
    texts = {key: date_readings(key) for key in unparsed() if looks_like_date(key) and not parse_period_number(key)}
    _require_calendar(cells, spans, texts)
    _refuse_invalid_texts(cells, texts, date_format)
    if not date_format:
        _refuse_half_converted(cells, spans, texts)
    spans |= _parse_texts(cells, texts)
    _refuse_suspect_numbers(cells, spans, horizon.get("stated_periods", 0))
    if values := spans | _parse_period_numbers(cells, unparsed(), hints):
        for row, column, key in cells.all_cells():
            row[column] = values.get(key, row[column])


class _DateCells:
    """The cells of the rows' time windows. Those that have the same `_key` are parsed once."""

    def __init__(self, rows: list[dict[str, Any]], place: Place, calendar: Calendar | None) -> None:
        self.rows = rows
        self.place = place
        self.calendar = calendar
        self.first_cell: dict[Any, tuple[int, str]] = {}  # the row and the column in which each key first stands
        for index, row in enumerate(rows):
            for column in DATE_COLUMNS:
                if column in row:
                    self.first_cell.setdefault(_key(row[column]), (index, column))
        self.first_cell.pop(None, None)

    def all_cells(self) -> Iterator[tuple[dict[str, Any], str, Any]]:
        """Return the row, the column and the key of every cell."""
        return ((row, column, _key(row[column])) for row in self.rows for column in DATE_COLUMNS if column in row)

    def as_written(self, key: Any) -> Any:
        """Return the first cell that has this key."""
        index, column = self.first_cell[key]
        return self.rows[index][column]

    def parse(self, key: Any, date_format: str, serial_zero: date) -> Span | None:
        """Return a key's date in the user's format, or None if it does not fit or is a date already."""
        return None if isinstance(key, date | Span) else read_as(self.as_written(key), date_format, serial_zero)

    def describe(self, key: Any) -> str:
        """Return the place and the value of a key's first cell, for a message."""
        return f"{self.place(*self.first_cell[key])}: {shown(key if isinstance(key, date) else self.as_written(key))}"

    def refuse(self, key: Any, problem: str) -> NoReturn:
        """Raise InputError for a key's first cell."""
        raise InputError(f"{self.describe(key)} {problem}")


def _key(cell: Any) -> Any:
    """Return a cell without its time of day, as text, a date or a Span, or None if it can be no date or period."""
    if isinstance(cell, str):
        return without_time(cell) if len(cell) > 10 else cell.strip()
    if isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return f"{cell:.15g}" if abs(cell) < 1e15 else None
    return cell if isinstance(cell, Span) else None


def _parse_codes(cells: _DateCells, keys: list[Any], header_periods: Sequence[Any]) -> dict[Any, Span]:
    """Return the codes such as 202710 or 10.2027 as weeks or as months, whichever fits them all.

    If both fit, they are months if they run on from 12 to 1. Those with a point are also months, with a warning, if the
    calendar is monthly. Otherwise they are refused.
    """
    codes = {key: readings for key in keys if isinstance(key, str) and (readings := code_readings(key))}
    if not codes:
        return {}
    texts = {*codes, *(key for key in map(_key, header_periods) if isinstance(key, str) and code_readings(key))}
    example = next(iter(codes))
    formats = [name for name in codes[example] if all(name in code_readings(text) for text in texts)]
    remedy = "say which with " + " or ".join(option("date_format", name) for name in codes[example])
    if len(formats) == 2:
        months = sorted(code_readings(text)[formats[1]] for text in texts)
        if any(a.last.month == 12 and b.first - a.last == timedelta(1) for a, b in pairwise(months)):
            formats = formats[1:]
        elif "." in example and cells.calendar and cells.calendar.period == "month":
            formats = formats[1:]
            warn(f"{cells.describe(example)} was read as a month, but may be a week; {remedy}")
    if len(formats) != 1:
        cells.refuse(example, f"may be a week or a month; {remedy}")
    return {key: readings[formats[0]] for key, readings in codes.items()}


def _parse_period_numbers(cells: _DateCells, keys: list[Any], hints: DateHints) -> dict[Any, Any]:
    """Return the period or the Span of each key such as `Week 10`. A wide table's whole header counts as evidence."""
    numbers = {
        key: PeriodNumber(parsed.unit or hints.number_unit, parsed.number)
        for key in (*map(_key, hints.header_periods), *keys)
        if isinstance(key, str) and (parsed := parse_period_number(key))
    }
    if not (keys := [key for key in keys if key in numbers]):
        return {}
    example = next(key for key in numbers if key in cells.first_cell)
    if len(numbers) < len(hints.header_periods):
        cells.refuse(example, "is among headers that repeat, or that are not all of one kind; add the years")
    if not hints.date_format:
        _question_period_zero(cells, numbers, example, is_header=bool(hints.header_periods))
    values = interpret_period_numbers(
        list(numbers.values()), numbers[example].number, cells.calendar, hints.date_format, cells.describe(example)
    )
    span = values[numbers[example].number]
    years = hints.title_years
    if isinstance(span, Span) and years and {span.first.year, span.last.year}.isdisjoint(years):
        warn(f"{cells.describe(example)} was read as {span}, though a title says {min(years)}; add the years")
    return {key: values[numbers[key].number] for key in keys}


def _question_period_zero(
    cells: _DateCells, numbers: dict[str, PeriodNumber], example: str, *, is_header: bool
) -> None:
    """Raise InputError if there is a period 0, which may be the first period or the one before it.

    If no quantity is due in it and the numbers are no weeks or months, `P1` is period 1, with a warning. A bare 0 in a
    column is left for the instance to report.
    """
    zero = next((key for key, (_, number) in numbers.items() if number == 0), None)
    if zero is None or numbers[zero].unit == "calendar_week" or (zero.isdigit() and not is_header):
        return
    from_zero, from_one = (option("date_format", name) for name in (FROM_ZERO_FORMAT, PERIOD_FORMAT))
    remedy = f"if {shown(zero)} is the first period, add {from_zero}, and if it comes before the first, {from_one}"
    if zero in cells.first_cell:
        cells.refuse(zero, f"is among periods that count from 0; {remedy} with {option('overdue', 'first')}")
    if numbers[zero].unit in ("week", "month"):
        cells.refuse(example, f"is among periods that count from 0; {remedy}")
    warn(f"{cells.describe(example)} was read as period {numbers[example].number}; {remedy}")


def _parse_texts(cells: _DateCells, texts: dict[str, Readings]) -> dict[str, Span]:
    """Return the date of each text. Those with as many fields, and with or without a month's name, share one order."""
    spans = {}
    groups: dict[tuple[bool, int], dict[str, Readings]] = defaultdict(dict)
    for text, readings in texts.items():
        if ANY_ORDER in readings:
            spans[text] = readings[ANY_ORDER]
        else:
            some_format = next(iter(readings))
            groups["%b" in some_format, some_format.count("%")][text] = readings
    for group in groups.values():
        spans |= _parse_in_common_order(cells, group)
    return spans


def _field_order(date_format: str) -> str:
    """Return the order of day, month and year in a format, such as `dmy`."""
    return "".join(re.findall("%(.)", date_format)).lower().replace("b", "m")


def _parse_in_common_order(cells: _DateCells, texts: dict[str, Readings]) -> dict[str, Span]:
    """Return the dates under the order of day, month and year that fits them all, or raise InputError."""
    by_order = {text: {_field_order(name): span for name, span in readings.items()} for text, readings in texts.items()}
    orders = ["dmy", "mdy", "ymd", "my"]
    narrowed_by = ""  # the last text that ruled out an order
    for text, spans in by_order.items():
        if not (fitting := [order for order in orders if order in spans]):
            problem = f"has day and month in another order than {shown(cells.as_written(narrowed_by))}"
            cells.refuse(
                text, f"{problem}; write all dates alike, and name the order with {option('date_format', 'FORMAT')}"
            )
        if fitting != orders:
            orders = fitting
            narrowed_by = text
    assert cells.calendar
    if "ymd" in orders:  # the year has two digits, and could be the first field or the last
        years = range(cells.calendar.start.year - 1, cells.calendar.start.year + YEARS_AHEAD)
        plausible = [order for order in orders if all(spans[order].first.year in years for spans in by_order.values())]
        orders = plausible or orders
    for text, spans in by_order.items():
        formats = [name for name in texts[text] if _field_order(name) in orders]
        if len({spans[order] for order in orders}) > 1:
            meanings = " or ".join(f"{texts[text][name]} with {option('date_format', name)}" for name in formats)
            cells.refuse(text, f"can be read in several ways, and no other date settles it: {meanings}")
        if orders == ["my"] and cells.calendar.period != "month":
            remedy = f"if it is a month, add {option('date_format', formats[0])}"
            cells.refuse(text, f"may be a day without its year; {remedy}")
    return {text: spans[orders[0]] for text, spans in by_order.items()}


def _require_calendar(cells: _DateCells, spans: dict[Any, Span], texts: dict[str, Readings]) -> None:
    """Raise InputError if there are dates and no calendar, and suggest one that starts on the earliest date."""
    if not cells.calendar and (spans or texts):
        dates = [*spans.values(), *(span for readings in texts.values() for span in readings.values())]
        example = EXAMPLE.format(min((span.first for span in dates), default=date(2026, 1, 5)))
        cells.refuse(next(iter(spans or texts)), f"is a date; give the instance a key such as {example}")


def _refuse_invalid_texts(cells: _DateCells, texts: dict[str, Readings], date_format: str | None) -> None:
    """Raise InputError for a text that is no whole date, or that is ambiguous and did not fit the user's format."""
    for text, readings in texts.items():
        if not readings:
            remedy = f"write it whole, or name its form with {option('date_format', 'FORMAT')}"
            cells.refuse(text, f"lacks a year, or is no real date; {remedy}")
        if date_format and ANY_ORDER not in readings:
            cells.refuse(text, f"does not fit --date-format {date_format}")


def _refuse_half_converted(cells: _DateCells, spans: dict[Any, Span], texts: dict[str, Readings]) -> None:
    """Raise InputError if a spreadsheet may have swapped days and months.

    One that expects the other order misreads the dates up to the 12th, and leaves the rest as text.
    """
    days = [key for key in spans if isinstance(key, date)]
    left_as_text = [text for text, readings in texts.items() if ANY_ORDER not in readings and len(readings) == 1]
    swappable = [day for day in days if day.day != day.month]
    if left_as_text and swappable and all(day.day <= 12 for day in days):
        problem = f"is text among date cells such as {swappable[0]}, whose day and month a spreadsheet may have swapped"
        remedy = f"check those, and then name the text's order with {option('date_format', 'FORMAT')}"
        cells.refuse(left_as_text[0], f"{problem}; {remedy}")


def _refuse_suspect_numbers(cells: _DateCells, spans: dict[Any, Span], stated_periods: int) -> None:
    """Raise InputError for numbers that are too large to be likely periods, if they stand among dates or alone."""
    keys = [key for key in cells.first_cell if key not in spans and re.fullmatch(r"[0-9]+(\.[0-9]+)?", key)]
    suspects = [key for key in keys if float(key) >= MIN_SUSPECT_NUMBER and float(key) > stated_periods]
    if cells.calendar and suspects and (spans or len(suspects) == len(keys)):
        remedy = f"if a spreadsheet has made numbers of dates, add {option('date_format', SERIAL)}"
        cells.refuse(suspects[0], f"is neither a date nor a likely period; {remedy}; if it is a period, state periods")
