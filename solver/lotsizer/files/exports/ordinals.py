"""Weeks and months that go by their numbers alone, as in `Week 10`. Those may count periods, or the year's weeks."""

import logging
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from lotsizer.errors import InputError, warn
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.values.dates import CALENDAR_WEEK, WEEK, Span, month_of, without_time

logger = logging.getLogger("lotsizer")

PERIODS = "period"  # the --date-format of numbers that count periods
FORMATS = {"week": "%V", "month": "%m"}
IN_A_YEAR = {"week": 53, "month": 12}
SPAN_OF = {"iso": "week", "week": "week", "named": "month", "month": "month"}

_ORDINAL = re.compile(
    rf"(?:(?P<iso>{CALENDAR_WEEK})|(?P<week>{WEEK})|(?P<month>m|month)|(?P<period>p|t|d|period|day))?"
    r"[ _.]*(?P<n>\d{1,5})",
    re.IGNORECASE,
)


class Ordinal(NamedTuple):
    """`unit` is iso for a calendar week, named for a month's name, week, month, period, or empty for a bare number."""

    unit: str
    number: int


def ordinal_in(text: str) -> Ordinal | None:
    """The number of a period, a week or a month.

    >>> ordinal_in("KW 10"), ordinal_in("7")
    (Ordinal(unit='iso', number=10), Ordinal(unit='', number=7))
    """
    if not (found := _ORDINAL.fullmatch(text)):
        month = int(text[:-1]) if re.fullmatch("[0-9]{1,2}[월月]", text) else month_of(without_time(text).rstrip("."))
        return Ordinal("named", month) if month else None
    return Ordinal(next((unit for unit in ("iso", "week", "month", "period") if found[unit]), ""), int(found["n"]))


def unit_in(title: str) -> str:
    """What the numbers under a header's `name_key` count."""
    units = ("iso", CALENDAR_WEEK), ("week", WEEK), ("month", "month|monat")
    return next((unit for unit, names in units if re.search(f"(^|_)({names})(_|$)", title)), "period")


def is_yearless(date_format: str) -> bool:
    """Whether a --date-format is for such numbers."""
    return date_format == PERIODS or re.findall("%.", date_format) in (["%V"], ["%m"])


def settle_ordinals(
    ordinals: Sequence[Ordinal], first: int, calendar: Calendar | None, date_format: str | None, where: str
) -> Mapping[int, int | Span]:
    """The period or the span of each number, given in the file's order. `where` names the cell of `first`."""
    numbers, units = list(dict.fromkeys(n for _, n in ordinals)), {unit for unit, _ in ordinals}
    as_periods = {n: n for n in numbers}
    asked = [unit for unit, name in FORMATS.items() if date_format and re.findall("%.", date_format) == [name]]
    wraps = any(b == 1 and a in (12, 52, 53) for a, b in pairwise(numbers)) and _begin(numbers, 53) == numbers[0]
    is_of_a_year = bool(asked or units & {"iso", "named"} or (wraps and units != {"period"}))
    if date_format == PERIODS or not (is_of_a_year or (calendar and units != {"period"})):
        return as_periods
    if not calendar:
        raise InputError(f"{where} is a date; give the instance a key such as {EXAMPLE.format('2026-01-05')}")
    unit = [*asked, *(SPAN_OF[unit] for unit in sorted(units & SPAN_OF.keys())), calendar.period][0]
    if unit not in FORMATS or not 1 <= min(numbers) <= max(numbers) <= IN_A_YEAR[unit]:
        if is_of_a_year:
            raise InputError(f"{where} is among numbers that are no weeks or months of one year; write whole dates")
        return as_periods
    start = calendar.start
    year, own = (start + timedelta(3)).isocalendar()[:2] if unit == "week" else (start.year, start.month)
    begin = _begin(numbers, IN_A_YEAR[unit]) if len(numbers) < min(IN_A_YEAR[unit], 52) else numbers[0]
    choice = f"--date-format {FORMATS[unit]} for the year's {unit}s, or --date-format {PERIODS}"
    is_bare, is_period_unit = units <= {"", "period"}, unit == calendar.period
    if not is_of_a_year:
        if (own == 1 and is_period_unit) or (is_bare and (begin != own or not is_period_unit)):
            return as_periods
        if is_bare or (is_period_unit and begin != own and (begin == 1 or begin <= max(numbers) < own)):
            message = f"{where} was read as period {first}, though the calendar starts in {unit} {own} of its year"
            warn(f"{message}; settle it with {choice}")
            return as_periods
        if begin != own:
            raise InputError(f"{where} may count periods, or from the year's start; settle it with {choice}")
    spans = _spans(numbers, begin, _first_year(numbers, begin, (year, own), IN_A_YEAR[unit]), unit, where)
    logger.info("%s was read as %s", where, spans[first])
    return spans


def _begin(numbers: Sequence[int], in_a_year: int) -> int:
    """The number that follows the widest gap, going round the year."""
    ordered = sorted(numbers)
    return max(zip([ordered[-1] - in_a_year, *ordered], ordered, strict=False), key=lambda pair: pair[1] - pair[0])[1]


def _first_year(numbers: Sequence[int], begin: int, now: tuple[int, int], in_a_year: int) -> int:
    """The one with which the numbers run through `now`, a year and a number, or else begin nearest to it."""
    year, own = now
    if (own - begin) % in_a_year <= max((n - begin) % in_a_year for n in numbers):
        return year - (own < begin)
    return year + round((own - begin) / in_a_year)


def _spans(numbers: Sequence[int], begin: int, year: int, unit: str, where: str) -> dict[int, Span]:
    spans = {}
    for n in numbers:
        try:
            spans[n] = (Span.week if unit == "week" else Span.month)(year + (n < begin), n)
        except ValueError:
            raise InputError(f"{where}: {year + (n < begin)} has no week {n}; add the years") from None
    return spans
