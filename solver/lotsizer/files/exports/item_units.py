"""Find the units of an item master's numbers, and convert them to the model's.

A cell's own unit takes precedence over the one that the user states, and that over the one in the column's name. The
names of a formula's columns say nothing about the unit of its result.
"""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import NumberFormat, text_of
from lotsizer.files.exports.candidate_columns import SCALE_FACTOR
from lotsizer.files.exports.currencies import CURRENCY, currencies_in
from lotsizer.files.exports.number_texts import PERCENT_SIGNS
from lotsizer.files.exports.row_selection import MISSING_VALUE
from lotsizer.files.exports.time_units import TIME_UNITS, in_periods, per_period, time_unit_in, time_unit_named
from lotsizer.files.option_texts import column_option, unit_option
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.model.keys import Dimension, keys_in
from lotsizer.model.parts import Product
from lotsizer.values.numerals import as_decimal

LEAD_TIME_UNIT = "lead_time_unit"  # the key under which a row holds a column such as `Lead time unit`
QUANTITY_ROLES = [key.name for key in keys_in(Product, Dimension.UNITS)]
MONEY_ROLES = [key.name for key in keys_in(Product, Dimension.MONEY, Dimension.MONEY_PER_UNIT)]
PER_PERIOD_ROLES = "holding_cost", "holding_rate", "backlog_cost"
ZERO_MEANS_NONE = "pack_size", "maximum_order"  # order systems write 0 for a product without this rule

PERCENT = re.compile(f"[{PERCENT_SIGNS}]|percent|pct", re.IGNORECASE)
_NUMBER_WITH_UNIT = re.compile(r"([\d.,]+) ?(\D+)")
_BULK_UNIT = re.compile(
    r"(per|/) ?(\d{2,}|[2-9]|dozen|hundred|thousand|case|pack|box|carton|pallet)|"
    r"\b(cases|packs|boxes|cartons|pallets)\b",
    re.I,
)
_MONEY_OR_TIME = re.compile(rf"{CURRENCY.pattern}|(?i:\b(days?|weeks?|wks|months?|value)\b)")


class Unit(NamedTuple):
    """The unit of a column's numbers, or of one cell's."""

    time: str | None = None  # of a lead time, or for which a cost is paid; None if nothing says
    is_percent: bool = False  # whether the number 2 means 2%
    currency: str | None = None  # as `currencies_in` gives it


def column_unit(role: str, name: str, stated: str | None) -> Unit:
    """Return the unit that the user has `stated` for a role, completed by what the column's `name` says."""
    unit = Unit() if stated is None else _stated_unit(role, stated)
    if role == "lead_time":
        return Unit(unit.time or time_unit_in(name) or ("day" if re.search("deliv|pdt", name, re.I) else None))
    return Unit(
        time=unit.time or (time_unit_in(name) if role in PER_PERIOD_ROLES else None),
        is_percent=role == "holding_rate" and (unit.is_percent or bool(PERCENT.search(name))),
        currency=unit.currency or (min(currencies_in(name), default=None) if role in MONEY_ROLES else None),
    )


def _stated_unit(role: str, text: str) -> Unit:
    """Return the unit in a text such as `days`, `% per year` or `USD`, or raise InputError if the role has no such."""
    is_percent = role == "holding_rate" and bool(PERCENT.search(text))
    rest = re.sub(r"^\s*(per\b|/)?", "", PERCENT.sub("", text) if is_percent else text, flags=re.I).strip()
    if (time := time_unit_named(rest)) and role in ("lead_time", *PER_PERIOD_ROLES):
        return Unit(time, is_percent)
    if is_percent and not rest:
        return Unit(is_percent=True)
    if role in MONEY_ROLES and not time and (CURRENCY.fullmatch(rest) or re.fullmatch("[A-Z]{3}", rest)):
        return Unit(currency=min(currencies_in(rest), default=rest))
    if role == "lead_time":
        remedy = "write days, working days, weeks, months or periods"
    elif role in PER_PERIOD_ROLES:
        remedy = "write year, month, week, day or period" + ", or '% per year'" * (role == "holding_rate")
    else:
        remedy = f"convert its numbers with a formula such as {column_option(role, '[NAME] / 1000')}"
    raise InputError(f"--unit: {shown(text)} is no unit of {role}; {remedy}")


def unit_problems(names: Mapping[str, str], stated: Mapping[str, str], calendar: Calendar | None) -> Iterator[str]:
    """Yield a problem for each column whose name gives a unit that is not converted, unless the user states it.

    Examples are a cost for a year or for a hundred units, and a stock in days, cases or money.
    """
    for role, name in names.items():
        unit = time_unit_in(name)
        has_stated_time = role in stated and _stated_unit(role, stated[role]).time
        formula = f"with a formula such as {column_option(role, f'[{name}] * FACTOR')}"
        if (
            role in PER_PERIOD_ROLES
            and not has_stated_time
            and unit not in (None, "period", calendar and calendar.period)
        ):
            yield f"{shown(name)} is for a {unit}; have it converted to one period with {unit_option(role, str(unit))}"
        elif role != "size" and (SCALE_FACTOR.search(name) or re.search(r"\b(cents?|pence)\b", name, re.IGNORECASE)):
            yield f"{shown(name)} scales its column; convert it to plain units {formula}"
        elif role != "holding_rate" and PERCENT.search(name):
            yield f"{shown(name)} is a percentage; convert it to a plain number {formula}"
        elif role == "lead_time" and not (unit or has_stated_time) and re.search(r"[(\[].+[)\]]", name):
            yield f"{shown(name)} has a unit that is not known; state it, as in {unit_option(role, 'days')}"
        elif (role in QUANTITY_ROLES and _MONEY_OR_TIME.search(name)) or (
            role != "pack_size" and _BULK_UNIT.search(name)
        ):
            yield f"{shown(name)} is not for single units; convert it {formula}"


def strip_units(
    row: dict[str, Any], of_columns: Mapping[str, Unit], formats: Mapping[str, NumberFormat]
) -> dict[str, Unit]:
    """Strip a row of units, currencies and missing values, and return the unit of each number that remains.

    `formats` has the number formats of a workbook's cells, by role.
    """
    unit_cell = row.pop(LEAD_TIME_UNIT, None)
    units = {}
    for role in [role for role in of_columns if role in row]:
        unit = of_columns[role]
        if role == "lead_time" and unit_cell is not None:
            unit = Unit(time_unit_in(text_of(unit_cell)) or text_of(unit_cell))
        if not isinstance(row[role], str):
            is_percentage, suffix = formats.get(role, NumberFormat())
            if role != "holding_rate" and (is_percentage or suffix == "%"):
                row[role] = (
                    f"{row[role] * 100 if is_percentage else row[role]:g}%"  # which is refused, as in a CSV file
                )
            units[role] = unit._replace(is_percent=False) if is_percentage else _with_suffix(role, unit, suffix)
            continue
        unit = _with_suffix(role, unit, "".join(CURRENCY.findall(row[role])[:1]))
        text = row[role] = (row[role] if role in QUANTITY_ROLES else CURRENCY.sub("", row[role])).strip()
        if MISSING_VALUE.fullmatch(text):
            del row[role]
            continue
        if (found := _NUMBER_WITH_UNIT.fullmatch(text)) and any(_with_suffix(role, Unit(), found[2])):
            row[role] = found[1]
            unit = _with_suffix(role, unit, found[2])
        units[role] = unit
    return units


def _with_suffix(role: str, unit: Unit, suffix: str) -> Unit:
    """Return a unit as the text beside a cell's number changes it."""
    if suffix and role == "lead_time":
        return Unit(time_unit_in(suffix) or unit.time)
    if role == "holding_rate" and suffix in tuple(PERCENT_SIGNS):
        return unit._replace(is_percent=True)
    if suffix and role in MONEY_ROLES:
        return unit._replace(currency=min(currencies_in(suffix), default=unit.currency))
    return unit


def convert_units(row: dict[str, Any], units: Mapping[str, Unit], calendar: Calendar | None, place: str) -> None:
    """Convert a row's numbers to the model's units, or raise InputError. A lead time is rounded up to whole periods."""
    for role, (time, is_percent, _) in units.items():
        if type(row[role]) not in (int, float) or not 0 <= row[role] < math.inf:
            continue  # the instance will report it
        if role in ZERO_MEANS_NONE and row[role] == 0:
            del row[role]
        elif row[role] and (role == "lead_time" or role == "holding_rate" or time):
            number = Fraction(as_decimal(row[role])) / (100 if is_percent else 1)
            if role == "holding_rate" and number > 1 and not is_percent:
                percent = unit_option(role, f"% per {time or 'year'}")
                raise InputError(f"{place}, {role}: {row[role]} is over 100%; if it is a percentage, add {percent}")
            if time not in (None, "period"):
                number = _converted(number, role, time, calendar, f"{place}, {role}")
            elif role != "lead_time" and not is_percent:
                continue
            row[role] = math.ceil(number) if role == "lead_time" else float(number)


def _converted(number: Fraction, role: str, time: str, calendar: Calendar | None, place: str) -> Fraction:
    """Return a lead time in periods, or a cost or a rate for one period."""
    if time not in TIME_UNITS:
        raise InputError(f"{place}: {shown(time)} is no unit of time that is known; write days, weeks or months")
    if not calendar:
        unit = f"in {time}s" if role == "lead_time" else f"for a {time}"
        raise InputError(f"{place}: it is {unit}; give the instance a key such as {EXAMPLE.format('2026-01-05')}")
    return (in_periods if role == "lead_time" else per_period)(number, time, calendar.period)


def describe_units(role: str, units: set[Unit], calendar: Calendar | None) -> str:
    """Return the units in which a role's numbers were read, as a phrase such as `in weeks`."""
    period = calendar.period if calendar else "period"
    times = sorted({unit.time or period for unit in units})
    if role == "lead_time":
        return "in " + " and ".join(f"{time}s" for time in times) if times else ""
    measures = sorted({"%" if unit.is_percent else unit.currency or "" for unit in units} - {""})
    phrases = ["in " + " and ".join(measures)] if measures else []
    return " ".join(phrases + [f"per {time}" for time in times if role in PER_PERIOD_ROLES])
