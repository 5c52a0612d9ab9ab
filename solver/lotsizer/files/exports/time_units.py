"""Units of time, as lead times and costs per period have them."""

import re
from fractions import Fraction
from typing import NamedTuple

from lotsizer.files.exports.candidate_columns import normalised_name


class _TimeUnit(NamedTuple):
    days: Fraction | int  # its length in calendar days
    per_year: int  # how many a year has, by the convention of costing
    names: str  # a pattern for the words that name it


TIME_UNITS = {
    "working day": _TimeUnit(
        Fraction(7, 5), 260, r"(working|business|bus\.?|work) ?days?|wd|(arbeits|werk)tage?|jours? ouvr\w+"
    ),
    "day": _TimeUnit(1, 365, "days?|daily|d|(kalender)?tagen?|tag|jours?|j|d[ií]as?|일"),
    "week": _TimeUnit(7, 52, "weeks?|weekly|wks?|w|wochen?|semaines?|semanas?|주"),
    "month": _TimeUnit(30, 12, "months?|monthly|mths?|mos?|m|monate?|mois|mes(es)?|개월"),
    "quarter": _TimeUnit(90, 4, "quarters?|quarterly|qtr"),
    "year": _TimeUnit(365, 1, r"years?|yearly|annual|annum|yr|p\.? ?a"),
    "hour": _TimeUnit(Fraction(1, 24), 8760, "hours?|hrs?|h"),
    "period": _TimeUnit(0, 0, "periods?"),  # never converted
}


def time_unit_in(text: str) -> str | None:
    """Return the unit of time that a column's name or a cell mentions, or None."""
    words = f"{text} {normalised_name(text)}".replace("_", " ")
    return next((unit for unit, each in TIME_UNITS.items() if re.search(rf"\b({each.names})\b", words, re.I)), None)


def time_unit_named(text: str) -> str | None:
    """Return the unit of time that is the whole of a text, or None."""
    words = re.sub("[-_]", " ", text).strip(" .")
    return next((unit for unit, each in TIME_UNITS.items() if re.fullmatch(each.names, words, re.I)), None)


def in_periods(duration: Fraction, unit: str, period: str) -> Fraction:
    """Return a duration in periods, with five working days to a week and 30 days to a month."""
    return duration * TIME_UNITS[unit].days / TIME_UNITS[period].days


def per_period(rate: Fraction, unit: str, period: str) -> Fraction:
    """Return a cost or a rate for one period, with 12 months, 52 weeks or 365 days to a year, and 7 days to a week."""
    if max(TIME_UNITS[unit].days, TIME_UNITS[period].days) <= TIME_UNITS["week"].days:
        return rate / in_periods(Fraction(1), unit, period)
    return rate * TIME_UNITS[unit].per_year / TIME_UNITS[period].per_year
