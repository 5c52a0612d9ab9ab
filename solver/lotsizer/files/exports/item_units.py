"""Find the units of an item master's numbers in its column names and cells, and convert them to the model's."""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import text_of
from lotsizer.files.exports.candidate_columns import CURRENCY, SCALE_FACTOR, normalised_name
from lotsizer.files.exports.row_selection import MISSING_VALUE
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.model.keys import Dimension, keys_in
from lotsizer.model.parts import Product
from lotsizer.values.numerals import as_decimal

LEAD_TIME_UNIT = "lead_time_unit"  # the key under which a row holds a column such as `Lead time unit`
QUANTITY_ROLES = [key.name for key in keys_in(Product, Dimension.UNITS)]
PER_PERIOD_ROLES = "holding_cost", "holding_rate", "backlog_cost"
ZERO_MEANS_NONE = "pack_size", "maximum_order"  # order systems write 0 for a product without this rule


class _TimeUnit(NamedTuple):
    days: Fraction | int  # its length in calendar days
    names: str  # a pattern for the words that name it


_TIME_UNITS = {
    "working day": _TimeUnit(
        Fraction(7, 5), r"(working|business|bus\.?|work) ?days?|wd|(arbeits|werk)tage?|jours? ouvr\w+"
    ),
    "day": _TimeUnit(1, "days?|daily|d|(kalender)?tagen?|tag|jours?|j|d[ií]as?|일"),
    "week": _TimeUnit(7, "weeks?|weekly|wks?|w|wochen?|semaines?|semanas?|주"),
    "month": _TimeUnit(30, "months?|monthly|mths?|mos?|m|monate?|mois|mes(es)?|개월"),
    "quarter": _TimeUnit(90, "quarters?|quarterly|qtr"),
    "year": _TimeUnit(365, r"years?|yearly|annual|annum|yr|p\.? ?a"),
    "hour": _TimeUnit(Fraction(1, 24), "hours?|hrs?|h"),
    "period": _TimeUnit(0, "periods?"),  # never converted
}
PERCENT = re.compile("%|percent|pct", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r"([\d.,]+) ?(\D+)")
_BULK_UNIT = re.compile(
    r"(per|/) ?(\d{2,}|[2-9]|dozen|hundred|thousand|case|pack|box|carton|pallet)|"
    r"\b(cases|packs|boxes|cartons|pallets)\b",
    re.I,
)
_MONEY_OR_TIME = re.compile(rf"{CURRENCY.pattern}|\b(days?|weeks?|wks|months?|value)\b", re.IGNORECASE)


def _time_unit_in(text: str) -> str | None:
    """Return the unit of time that a column's name or a cell mentions, or None."""
    words = f"{text} {normalised_name(text)}".replace("_", " ")
    return next((unit for unit, (_, names) in _TIME_UNITS.items() if re.search(rf"\b({names})\b", words, re.I)), None)


def units_in_header(column_names: Mapping[str, str]) -> dict[str, str | None]:
    """Return the units that the columns' names give the lead time and the holding rate."""
    lead_time = column_names.get("lead_time", "")
    rate = column_names.get("holding_rate", "")
    return {
        "lead_time": _time_unit_in(lead_time) or ("day" if re.search("deliv|pdt", lead_time, re.IGNORECASE) else None),
        "holding_rate": "%" if PERCENT.search(rate) else None,
    }


def unit_problems(column_names: Mapping[str, str], calendar: Calendar | None) -> Iterator[str]:
    """Yield a problem for each column whose name gives a unit that is not converted.

    Examples are a cost for a year or for a hundred units, and a stock in days, cases or money.
    """
    for role, name in column_names.items():
        unit = _time_unit_in(name)
        if role in PER_PERIOD_ROLES and unit not in (None, "period", calendar and calendar.period):
            yield f"{shown(name)} is for a {unit}; give {role} for one period"
        elif role != "size" and (SCALE_FACTOR.search(name) or re.search(r"\b(cents?|pence)\b", name, re.IGNORECASE)):
            yield f"{shown(name)} scales its column; give plain units"
        elif role != "holding_rate" and PERCENT.search(name):
            yield f"{shown(name)} is a percentage; give {role} as a plain number"
        elif role == "lead_time" and not unit and re.search(r"[(\[].+[)\]]", name):
            yield f"{shown(name)} has a unit that is not known; write days, working days, weeks, months or periods"
        elif (role in QUANTITY_ROLES and _MONEY_OR_TIME.search(name)) or (
            role != "pack_size" and _BULK_UNIT.search(name)
        ):
            yield f"{shown(name)} is not for single units; give {role} in those"


def strip_units(row: dict[str, Any], defaults: Mapping[str, str | None]) -> dict[str, str | None]:
    """Strip a row of units, currencies and missing values, and return its units, which override the `defaults`."""
    units = dict(defaults)
    if (unit_cell := row.pop(LEAD_TIME_UNIT, None)) is not None:
        units["lead_time"] = _time_unit_in(text_of(unit_cell)) or text_of(unit_cell)
    for role in [role for role, cell in row.items() if isinstance(cell, str) and role != "name"]:
        text = row[role] = row[role].strip() if role in QUANTITY_ROLES else CURRENCY.sub("", row[role]).strip()
        if MISSING_VALUE.fullmatch(text):
            del row[role]
        elif role in units and (found := _NUMBER_WITH_UNIT.fullmatch(text)):
            number, suffix = found.groups()
            percent = "%" if suffix == "%" else None
            if unit := _time_unit_in(suffix) if role == "lead_time" else percent:
                row[role] = number
                units[role] = unit
    return units


def convert_units(row: dict[str, Any], units: Mapping[str, str | None], calendar: Calendar | None, place: str) -> None:
    """Convert a row's numbers to the model's units. A lead time is rounded up to whole periods."""
    numbers = {role: cell for role, cell in row.items() if type(cell) in (int, float) and math.isfinite(cell)}
    for role in ZERO_MEANS_NONE:
        if numbers.get(role) == 0:
            del row[role]
    if "holding_rate" in numbers and units["holding_rate"]:
        row["holding_rate"] = float(as_decimal(numbers["holding_rate"]) / 100)
    if numbers.get("lead_time", 0) > 0:
        lead_time = Fraction(as_decimal(numbers["lead_time"]))
        unit = units["lead_time"] or "period"
        if unit not in _TIME_UNITS:
            raise InputError(f"{place}: {shown(unit)} is no unit of time that is known; write days, weeks or months")
        if unit != "period":
            if not calendar:
                raise InputError(
                    f"{place}: it is in {unit}s; give the instance a key such as {EXAMPLE.format('2026-01-05')}"
                )
            lead_time = lead_time * _TIME_UNITS[unit].days / _TIME_UNITS[calendar.period].days
        row["lead_time"] = math.ceil(lead_time)
