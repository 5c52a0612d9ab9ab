"""Warn of numbers that may be in another unit than the one in which they were read."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from lotsizer.errors import shown, some, warn
from lotsizer.files.exports.currencies import CURRENCY, currencies_in
from lotsizer.files.exports.item_units import MONEY_ROLES, PER_PERIOD_ROLES, Unit
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.time_units import TIME_UNITS, time_unit_in, time_unit_named
from lotsizer.files.option_texts import column_option, unit_option
from lotsizer.files.plausibility import YEARLY_RATE
from lotsizer.files.raw_tables import RawTable

HALF_A_YEAR = {"week": 26, "month": 6}  # a lead time this long that has no unit may be in days
MIN_PERCENT_PER_YEAR = 5  # holding rates that are all lower may be shares, in which 0.25 means 25%

# The words in a column's brackets that need no question, besides currencies and units of time.
_HARMLESS_WORDS = "per|in|net|%|percent|units?|pcs?|pieces?|each|ea|items?|qty"
_VOLUMES = "[cd]?m3|cbm|ft3|cuft|l|litres|liters"
_MEASURES_BY_ROLE = {"size": _VOLUMES, "quantity": f"{_VOLUMES}|kgs?|g|t|lbs?|tons?|tonnes?"}


def warn_of_unknown_units(raw: RawTable, export: Export, columns: Mapping[str, int]) -> None:
    """Warn of each of these columns whose brackets or number formats have words that may mean cartons or the like.

    The user confirms a column by naming it or its unit, unless its cells display several units.
    """
    for role, i in columns.items():
        name = raw.column_name(i)
        displayed = _displayed_units(raw, i)
        unknown = [text for text in displayed if not _is_known_unit(text, role)]
        in_brackets = " ".join(re.findall(r"[(\[](.+?)[)\]]", unicodedata.normalize("NFKC", name)))
        if len(displayed) > 1 and (unknown or _are_several_measures(displayed, role)):
            problem = f"the cells of {shown(name)} display several units or currencies, {some(map(shown, displayed))}"
            raw.warn(f"{problem}, and were read without conversion; give them all in one")
        elif role in export.units:
            continue
        elif unknown and role == "lead_time":
            problem = f"{shown(name)} was read without converting {shown(unknown[0])}"
            raw.warn(f"{problem}; state its unit, as in {unit_option(role, 'days')}")
        elif role not in export.assigned_columns and (unknown or not _is_known_unit(in_brackets, role)):
            unit = unknown[0] if unknown else in_brackets
            remedy = f"confirm that with {column_option(role, name)}, or give a formula in place of the name"
            raw.warn(f"{shown(name)} was read as {role} without converting {shown(unit)}; {remedy}")


def _displayed_units(raw: RawTable, column: int) -> list[str]:
    """Return the distinct texts that a workbook's number formats display beside a column's numbers."""
    formats = raw.sheet.number_formats
    cells = ((number, column) for number in raw.row_numbers) if formats else ()
    return sorted({formats[cell].text for cell in cells if cell in formats} - {""})


def _words_in(unit: str) -> list[str]:
    return re.findall(r"[\w%]+", CURRENCY.sub("", unicodedata.normalize("NFKC", unit)))


def _is_known_unit(unit: str, role: str) -> bool:
    """Return whether a text has only currencies, units of time, and words that need no question in this role."""
    harmless = "|".join(filter(None, (_HARMLESS_WORDS, _MEASURES_BY_ROLE.get(role))))
    return bool(time_unit_named(unit)) or all(
        re.fullmatch(harmless, word, re.IGNORECASE) or time_unit_named(word) for word in _words_in(unit)
    )


def _are_several_measures(units: Iterable[str], role: str) -> bool:
    """Return whether these texts differ, and one is a measure that is never converted, such as kilograms."""
    words = {word.casefold() for unit in units for word in _words_in(unit)}
    return len(words) > 1 and role in _MEASURES_BY_ROLE and any(re.fullmatch(_MEASURES_BY_ROLE[role], x) for x in words)


def warn_of_lead_times(source: str, name: str, times: Iterable[Any], horizon: Mapping[str, Any]) -> None:
    """Warn if the lead times that have no unit, and were read as periods, look like numbers of days."""
    calendar = horizon.get("calendar")
    whole = {time for time in times if type(time) is int and time}
    if whole and calendar and calendar.period != "day":
        too_long = min(horizon["stated_periods"] or math.inf, HALF_A_YEAR[calendar.period])
        if max(whole) >= too_long or all(time % 7 == 0 for time in whole):
            problem = f"{shown(name)} was read as up to {max(whole)} {calendar.period}s"
            options = " or ".join(unit_option("lead_time", f"{unit}s") for unit in ("day", calendar.period))
            warn(f"{source}: {problem}; state its unit with {options}")


def warn_of_yearly_rate(source: str, name: str, rates: Iterable[Any], period: str) -> None:
    """Warn if the holding rates that have no unit of time, and were read as a period's, look like a year's."""
    if (rate := max((rate for rate in rates if type(rate) in (int, float)), default=0)) >= YEARLY_RATE[period]:
        problem = f"{shown(name)} was read as up to {rate * 100:.4g}% per {period}, but looks like a rate per year"
        options = " or ".join(unit_option("holding_rate", unit) for unit in ("year", period))
        warn(f"{source}: {problem}; state its unit with {options}")


def warn_of_small_percentages(source: str, name: str, rates: Iterable[Any], period: str, *, is_formula: bool) -> None:
    """Warn if holding rates for one period, which were read as percentages, look like shares."""
    percent = 100 * TIME_UNITS[period].per_year * max((x for x in rates if type(x) in (int, float)), default=0)
    if 0 < percent < MIN_PERCENT_PER_YEAR:
        problem = f"{shown(name)} was read as percentages, which come to only {percent:.2g}% per year"
        if is_formula:
            remedy = "a formula takes a cell of 2% as 0.02, so leave % out of --unit"
        else:
            remedy = f"if 0.25 means 25%, add {column_option('holding_rate', f'[{name}]')}"
            remedy += f", and if not, put % in its unit, as in {unit_option('holding_rate', '%')}"
        warn(f"{source}: {problem}; {remedy}")


def warn_of_other_time_unit(source: str, role: str, names: Sequence[str], unit: Unit, *, is_formula: bool) -> None:
    """Warn if the `names` of a role's columns mention a unit of time that its `unit` does not account for.

    That is so if a column's differs from the one that the user has stated, or if a formula's result has none.
    """
    mentioned = next(filter(None, map(time_unit_in, names)), None)
    if role not in ("lead_time", *PER_PERIOD_ROLES) or mentioned in (None, "period"):
        return
    if is_formula and not unit.time:
        problem = (
            f"the formula for {role} was read with periods as its unit of time, though it has a column in {mentioned}s"
        )
        options = " or ".join(unit_option(role, time) for time in (str(mentioned), "period"))
        warn(f"{source}: {problem}; state the unit of its result with {options}")
    elif not is_formula and unit.time not in (mentioned, f"working {mentioned}"):
        problem = f"{shown(names[0])} was read with the {unit.time} as its unit of time, as --unit says"
        warn(f"{source}: {problem}, though its name says {mentioned}; correct one of the two")


def currencies_of(raw: RawTable, columns: Collection[int]) -> set[str]:
    """Return the currencies in these columns' names, cells and number formats."""
    texts = {text for i in columns for text in (raw.column_name(i), *raw.texts(i))}
    texts.update(*(_displayed_units(raw, i) for i in columns))
    return set().union(*map(currencies_in, texts))


def warn_of_currencies(raw: RawTable, units: Mapping[str, set[Unit]], in_formulas: Mapping[str, set[str]]) -> None:
    """Warn if the costs are in several currencies, as their `units` or a column that is not used show.

    `in_formulas` has the currencies of the columns in each formula for which the user has stated no currency.
    """
    found = {unit.currency for role in MONEY_ROLES for unit in units.get(role, ()) if unit.currency}
    found = found.union(*in_formulas.values())
    for i in raw.other_columns(raw.used | raw.ignored):
        if len(texts := set(raw.texts(i)) - {""}) > 1 and all(map(CURRENCY.fullmatch, texts)):
            found = found.union(*map(currencies_in, texts))
    if len(found) > 1:
        role = next(iter(in_formulas), "unit_cost")
        problem = f"the costs are in several currencies, {some(sorted(found))}, and are added without conversion"
        formula = column_option(role, "[Price] * [Exchange rate]")
        raw.warn(f"{problem}; convert them as in {formula}, and state the result's as in {unit_option(role, 'USD')}")
