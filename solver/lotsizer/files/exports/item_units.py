"""The units of an item master's numbers, as its headers and cells give them, and the model's own."""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import text_of
from lotsizer.files.exports.columns import CURRENCY, SCALED, name_key
from lotsizer.files.exports.screening import NO_VALUE
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.model.keys import Dimension, keys_in
from lotsizer.model.parts import Product
from lotsizer.values.numerals import as_decimal

LEAD_TIME_UNIT = "lead_time_unit"  # a row's key, if the table has such a column
COUNTED = [key.name for key in keys_in(Product, Dimension.UNITS)]
PER_PERIOD = "holding_cost", "holding_rate", "backlog_cost"
ZERO_IS_NONE = "pack_size", "maximum_order"  # as order systems write it

_TIMES: dict[str, tuple[Fraction | int, str]] = {  # each unit's days and its names
    "working day": (Fraction(7, 5), r"(working|business|bus\.?|work) ?days?|wd|(arbeits|werk)tage?|jours? ouvr\w+"),
    "day": (1, "days?|daily|d|(kalender)?tagen?|tag|jours?|j|d[ií]as?|일"),
    "week": (7, "weeks?|weekly|wks?|w|wochen?|semaines?|semanas?|주"),
    "month": (30, "months?|monthly|mths?|mos?|m|monate?|mois|mes(es)?|개월"),
    "quarter": (90, "quarters?|quarterly|qtr"),
    "year": (365, r"years?|yearly|annual|annum|yr|p\.? ?a"),
    "hour": (Fraction(1, 24), "hours?|hrs?|h"),
    "period": (0, "periods?"),
}
PERCENT = re.compile("%|percent|pct", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([\d.,]+) ?(\D+)")
_IN_BULK = re.compile(
    r"(per|/) ?(\d{2,}|[2-9]|dozen|hundred|thousand|case|pack|box|carton|pallet)|"
    r"\b(cases|packs|boxes|cartons|pallets)\b",
    re.I,
)
_NOT_COUNTED = re.compile(rf"{CURRENCY.pattern}|\b(days?|weeks?|wks|months?|value)\b", re.IGNORECASE)


def time_in(text: str) -> str | None:
    """The unit of time that a header or a cell names."""
    words = f"{text} {name_key(text)}".replace("_", " ")
    return next((unit for unit, (_, names) in _TIMES.items() if re.search(rf"\b({names})\b", words, re.I)), None)


def units_of(titles: Mapping[str, str]) -> dict[str, str | None]:
    """Those that the headers give the lead time and the rate."""
    lead_time, rate = titles.get("lead_time", ""), titles.get("holding_rate", "")
    return {
        "lead_time": time_in(lead_time) or ("day" if re.search("deliv|pdt", lead_time, re.IGNORECASE) else None),
        "holding_rate": "%" if PERCENT.search(rate) else None,
    }


def header_problems(titles: Mapping[str, str], calendar: Calendar | None) -> Iterator[str]:
    """A cost for a year or for a hundred units, or a stock in days, cases or money, would pass for a plain one."""
    for role, title in titles.items():
        unit = time_in(title)
        if role in PER_PERIOD and unit not in (None, "period", calendar and calendar.period):
            yield f"{shown(title)} is for a {unit}; give {role} for one period"
        elif role != "size" and (SCALED.search(title) or re.search(r"\b(cents?|pence)\b", title, re.IGNORECASE)):
            yield f"{shown(title)} scales its column; give plain units"
        elif role != "holding_rate" and PERCENT.search(title):
            yield f"{shown(title)} is a percentage; give {role} as a plain number"
        elif role == "lead_time" and not unit and re.search(r"[(\[].+[)\]]", title):
            yield f"{shown(title)} has a unit that is not known; write days, working days, weeks, months or periods"
        elif (role in COUNTED and _NOT_COUNTED.search(title)) or (role != "pack_size" and _IN_BULK.search(title)):
            yield f"{shown(title)} is not for single units; give {role} in those"


def take_units(row: dict[str, Any], defaults: Mapping[str, str | None]) -> dict[str, str | None]:
    """Leave bare numbers in a row, and return their units. A cell's own goes before its header's."""
    units = dict(defaults)
    if (own := row.pop(LEAD_TIME_UNIT, None)) is not None:
        units["lead_time"] = time_in(text_of(own)) or text_of(own)
    for role in [role for role, cell in row.items() if isinstance(cell, str) and role != "name"]:
        text = row[role] = row[role].strip() if role in COUNTED else CURRENCY.sub("", row[role]).strip()
        if NO_VALUE.fullmatch(text):
            del row[role]
        elif role in units and (found := _WITH_UNIT.fullmatch(text)):
            unit = time_in(found[2]) if role == "lead_time" else "%" * (found[2] == "%")
            if unit:
                row[role], units[role] = found[1], unit
    return units


def restate(row: dict[str, Any], units: Mapping[str, str | None], calendar: Calendar | None, place: str) -> None:
    """Put a row's numbers as the model has them. A lead time is rounded up to periods."""
    numbers = {role: cell for role, cell in row.items() if type(cell) in (int, float) and math.isfinite(cell)}
    for role in ZERO_IS_NONE:
        if numbers.get(role) == 0:
            del row[role]
    if "holding_rate" in numbers and units["holding_rate"]:
        row["holding_rate"] = float(as_decimal(numbers["holding_rate"]) / 100)
    if numbers.get("lead_time", 0) > 0:
        periods, unit = Fraction(as_decimal(numbers["lead_time"])), units["lead_time"] or "period"
        if unit not in _TIMES:
            raise InputError(f"{place}: {shown(unit)} is no unit of time that is known; write days, weeks or months")
        if unit != "period":
            if not calendar:
                raise InputError(
                    f"{place}: it is in {unit}s; give the instance a key such as {EXAMPLE.format('2026-01-05')}"
                )
            periods = periods * _TIMES[unit][0] / _TIMES[calendar.period][0]
        row["lead_time"] = math.ceil(periods)
