"""Weeks and months that go by their numbers alone, as in `Week 10`. Those may count periods, or the year's weeks."""

import logging
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from lotsizer.errors import InputError, shown, warn
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.values.dates import CALENDAR_WEEK, WEEK, Span

logger = logging.getLogger("lotsizer")

PERIODS = "period"  # the --date-format of numbers that count periods
FORMATS = {"week": "%V", "month": "%m"}
IN_A_YEAR = {"week": 53, "month": 12}

_ORDINAL = re.compile(
    rf"(?:(?P<iso>{CALENDAR_WEEK})|(?P<week>{WEEK})|(?P<month>m|month)|(?P<period>p|t|d|period|day))?"
    r"[ _.]*(?P<n>\d{1,5})",
    re.IGNORECASE,
)


class Ordinal(NamedTuple):
    """`unit` is iso for a calendar week, week, month, period, or empty for a bare number."""

    unit: str
    number: int


def ordinal_in(text: str) -> Ordinal | None:
    """The number of a period, a week or a month.

    >>> ordinal_in("KW 10"), ordinal_in("7")
    (Ordinal(unit='iso', number=10), Ordinal(unit='', number=7))
    """
    if not (found := _ORDINAL.fullmatch(text)):
        return None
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
    named = next(
        (unit for unit, name in FORMATS.items() if name in (date_format or "") and is_yearless(date_format or "")), None
    )
    wraps = any(b == 1 and a in (12, 52, 53) for a, b in pairwise(numbers)) and _begin(numbers, 53) == numbers[0]
    if date_format == PERIODS or not (named or wraps or "iso" in units or (calendar and units != {"period"})):
        return as_periods
    if not calendar:
        raise InputError(f"{where} is of a year; give the instance a key such as {EXAMPLE.format('2026-01-05')}")
    unit = named or ("month" if "month" in units else "week" if units & {"iso", "week"} else calendar.period)
    if unit not in FORMATS or not 1 <= min(numbers) <= max(numbers) <= IN_A_YEAR[unit]:
        if named or "iso" in units:
            raise InputError(
                f"{where} is among numbers up to {max(numbers)}, which no year has {unit}s for; add the years"
            )
        return as_periods
    own = (calendar.start + timedelta(3)).isocalendar().week if unit == "week" else calendar.start.month
    begin = _begin(numbers, IN_A_YEAR[unit]) if len(numbers) < IN_A_YEAR[unit] - (unit == "week") else numbers[0]
    choice = f"--date-format {FORMATS[unit]} for the year's {unit}s, or --date-format {PERIODS}"
    is_bare, is_period_unit = units <= {"", "period"}, unit == calendar.period
    if not (named or wraps or "iso" in units):
        if (own == 1 and is_period_unit) or (is_bare and begin != own):
            return as_periods
        if is_bare or (is_period_unit and begin != own and (begin == 1 or begin <= max(numbers) < own)):
            message = f"{where} was read as period {first}, though the calendar starts in {unit} {own} of its year"
            warn(f"{message}; settle it with {choice}")
            return as_periods
        if begin != own:
            raise InputError(f"{where} may count periods, or from the year's start; settle it with {choice}")
    spans = _spans(numbers, begin, unit, calendar, where)
    logger.info("%s was read as %s", where, spans[first])
    return spans


def _begin(numbers: Sequence[int], in_a_year: int) -> int:
    """The number that follows the widest gap, going round the year."""
    ordered = sorted(numbers)
    return max(zip([ordered[-1] - in_a_year, *ordered], ordered, strict=False), key=lambda pair: pair[1] - pair[0])[1]


def _spans(numbers: Sequence[int], begin: int, unit: str, calendar: Calendar, where: str) -> dict[int, Span]:
    """The numbers begin in the year that puts that nearest to the calendar's start, and may run into the next."""
    start = calendar.start
    share = start.timetuple().tm_yday / 365 - (begin - 1) / IN_A_YEAR[unit]
    year, spans = start.year + round(share), {}
    for n in numbers:
        try:
            spans[n] = (Span.week if unit == "week" else Span.month)(year + (n < begin), n)
        except ValueError:
            raise InputError(f"{where}: {year + (n < begin)} has no week {shown(n)}; add the years") from None
    return spans
