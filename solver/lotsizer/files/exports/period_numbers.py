"""Interpret weeks and months that have no year, such as `Week 10`, which may be period 10 or week 10 of a year."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from lotsizer.errors import InputError, warn
from lotsizer.files.option_texts import option
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.values.dates import CALENDAR_WEEK, WEEK, Span, month_of, without_time

PERIOD_FORMAT = "period"  # the --date-format of numbers that count periods
FROM_ZERO_FORMAT = "period0"  # that of numbers that count periods from 0
YEARLESS_FORMATS = {"week": "%V", "month": "%m"}  # those of numbers that count from the start of a year
MAX_PER_YEAR = {"week": 53, "month": 12}
WEEK_OR_MONTH = {"calendar_week": "week", "week": "week", "month_name": "month", "month": "month"}  # by unit

_PERIOD_NUMBER = re.compile(
    rf"(?:(?P<calendar_week>{CALENDAR_WEEK})|(?P<week>{WEEK})|(?P<month>m|month)|(?P<period>p|t|d|period|day))?"
    r"[ _.]*(?P<n>\d{1,5})",
    re.IGNORECASE,
)


class PeriodNumber(NamedTuple):
    """A period, a week or a month that is known by its number alone."""

    # `calendar_week` (KW 10) and `month_name` (Mar) count within a year, and `period` (P3) from the horizon's start.
    # `week` (Week 10), `month` (M3) and the empty unit of a bare number may do either.
    unit: str
    number: int


def parse_period_number(text: str) -> PeriodNumber | None:
    """Return the period, week or month that a text names by its number or name alone, or None.

    >>> parse_period_number("KW 10"), parse_period_number("7")
    (PeriodNumber(unit='calendar_week', number=10), PeriodNumber(unit='', number=7))
    """
    if found := _PERIOD_NUMBER.fullmatch(text):
        unit = next((unit for unit in ("calendar_week", "week", "month", "period") if found[unit]), "")
        return PeriodNumber(unit, int(found["n"]))
    month = int(text[:-1]) if re.fullmatch("[0-9]{1,2}[월月]", text) else month_of(without_time(text).rstrip("."))
    return PeriodNumber("month_name", month) if month else None


def unit_of_column(name: str) -> str:
    """Return the unit of the bare numbers in a column with this normalised name."""
    units = ("calendar_week", CALENDAR_WEEK), ("week", WEEK), ("month", "month|monat")
    return next((unit for unit, words in units if re.search(f"(^|_)({words})(_|$)", name)), "period")


def is_yearless_format(date_format: str) -> bool:
    """Return whether a --date-format is for period numbers, and not for dates."""
    return date_format in (PERIOD_FORMAT, FROM_ZERO_FORMAT) or _unit_of_format(date_format) is not None


def is_turn_of_year(number: int, next_number: int) -> bool:
    """Return whether two numbers may be the last week or month of a year and the first of the next."""
    return next_number == 1 and number in (12, 52, 53)


def interpret_period_numbers(
    parsed: Sequence[PeriodNumber], example: int, calendar: Calendar | None, date_format: str | None, place: str
) -> Mapping[int, int | Span]:
    """Return what each number stands for: all are periods, or all are weeks or months of the calendar.

    `parsed` is in the file's order. Messages cite the number `example`, whose cell `place` describes.
    """
    numbers = list(dict.fromkeys(number for _, number in parsed))
    units = {unit for unit, _ in parsed}
    if date_format == FROM_ZERO_FORMAT:
        return {number: number + 1 for number in numbers}
    as_periods = {number: number for number in numbers}
    requested_unit = _unit_of_format(date_format or "")
    may_be_dates = units != {"period"}
    must_be_dates = bool(
        requested_unit or units & {"calendar_week", "month_name"} or (may_be_dates and _run_into_next_year(numbers))
    )
    if date_format == PERIOD_FORMAT or not (must_be_dates or (calendar and may_be_dates)):
        return as_periods
    if not calendar:
        raise InputError(f"{place} is a date; give the instance a key such as {EXAMPLE.format('2026-01-05')}")

    written_units = (WEEK_OR_MONTH[unit] for unit in sorted(units & WEEK_OR_MONTH.keys()))
    unit = requested_unit or next(written_units, calendar.period)
    if unit not in MAX_PER_YEAR or not 1 <= min(numbers) <= max(numbers) <= MAX_PER_YEAR[unit]:
        if must_be_dates:
            raise InputError(f"{place} is among numbers that are no weeks or months of one year; write whole dates")
        return as_periods

    per_year = MAX_PER_YEAR[unit]
    start_year, start_number = _calendar_start(calendar, unit)
    fill_a_year = len(numbers) >= min(per_year, 52)  # then no gap shows where they begin
    first = numbers[0] if fill_a_year else _after_widest_gap(numbers, per_year)
    if not must_be_dates:
        are_bare = units <= {"", "period"}
        is_calendars_unit = unit == calendar.period
        are_aligned = first == start_number
        options = f"{option('date_format', YEARLESS_FORMATS[unit])} for the year's {unit}s"
        options += f", or {option('date_format', PERIOD_FORMAT)}"
        if (start_number == 1 and is_calendars_unit) or (are_bare and not (are_aligned and is_calendars_unit)):
            return as_periods
        resemble_periods = first == 1 or first <= max(numbers) < start_number
        if are_bare or (is_calendars_unit and not are_aligned and resemble_periods):
            doubt = f"though the calendar starts in {unit} {start_number} of its year"
            warn(f"{place} was read as period {example}, {doubt}; settle it with {options}")
            return as_periods
        if not are_aligned:
            raise InputError(f"{place} may count periods, or from the year's start; settle it with {options}")

    first_year = _first_year(numbers, first, start_year, start_number, per_year)
    return _spans(numbers, first, first_year, unit, place)


def _unit_of_format(date_format: str) -> str | None:
    """Return `week` or `month` if that is all that a format names, or else None."""
    directives = re.findall("%.", date_format)
    return next((unit for unit, directive in YEARLESS_FORMATS.items() if directives == [directive]), None)


def _run_into_next_year(numbers: Sequence[int]) -> bool:
    """Return whether the numbers begin with the earliest, and pass from the end of one year to the next."""
    has_turn = any(is_turn_of_year(a, b) for a, b in pairwise(numbers))
    return has_turn and _after_widest_gap(numbers, MAX_PER_YEAR["week"]) == numbers[0]


def _calendar_start(calendar: Calendar, unit: str) -> tuple[int, int]:
    """Return the year and the number of the week or month in which the calendar starts."""
    if unit == "week":
        return (calendar.start + timedelta(3)).isocalendar()[:2]  # the ISO week that has most of the first seven days
    return calendar.start.year, calendar.start.month


def _after_widest_gap(numbers: Sequence[int], per_year: int) -> int:
    """Return the number that follows the widest gap, going round the year. It is taken to be the earliest."""
    ordered = sorted(numbers)
    _, after = max(pairwise([ordered[-1] - per_year, *ordered]), key=lambda pair: pair[1] - pair[0])
    return after


def _first_year(numbers: Sequence[int], first: int, start_year: int, start_number: int, per_year: int) -> int:
    """Return the year of `first` with which the numbers include the calendar's start, or else begin nearest to it."""
    if (start_number - first) % per_year <= max((number - first) % per_year for number in numbers):
        return start_year - (start_number < first)
    return start_year + round((start_number - first) / per_year)


def _spans(numbers: Sequence[int], first: int, first_year: int, unit: str, place: str) -> dict[int, Span]:
    """Return the days of each week or month. A number below `first` is in the year after `first_year`."""
    spans = {}
    for number in numbers:
        year = first_year + (number < first)
        try:
            spans[number] = (Span.week if unit == "week" else Span.month)(year, number)
        except ValueError:
            raise InputError(f"{place}: {year} has no week {number}; add the years") from None
    return spans
