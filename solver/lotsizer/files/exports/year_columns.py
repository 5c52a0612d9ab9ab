"""Complete dates whose year stands apart: in a column of its own, or in the row above the header."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import is_empty, text_of
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.column_contents import holds_dates
from lotsizer.files.exports.period_numbers import WEEK_OR_MONTH, parse_period_number
from lotsizer.files.exports.roles import containing
from lotsizer.files.raw_tables import RawTable, Table

_REMEDY = "write whole dates, such as 2026-03"
_YEAR = re.compile(r"(?:19|20)\d\d|fy ?\d\d(?:\d\d)?", re.IGNORECASE)
_YEAR_COLUMN = containing("year|yr|fy|jahr|année|año|연도")
_YEAR_IN_TITLE = re.compile(r"(?<![\d./-])20\d\d(?![\d./-])")


def fill_down_years(raw: RawTable) -> None:
    """Fill down the column of years, since a year may stand only in its first row, which a filter may drop."""
    if (column := _year_column(raw, range(len(raw.header)))) is not None:
        raw.replace_column(column, _forward_filled(raw.texts(column)))


def years_in_titles(raw: RawTable) -> set[int]:
    """Return the years in titles such as `Forecast 2028`."""
    return {int(year) for title in raw.titles for year in _YEAR_IN_TITLE.findall(title)}


def join_year_month_day(raw: RawTable) -> int | None:
    """If year, month and day each have a column, put whole dates in that of the day and return it, or else None."""
    names = [normalised_name(cell) for cell in raw.header]
    if (year_column := _year_column(raw, range(len(names)))) is None or not {"month", "day"} <= set(names):
        return None
    day_column = names.index("day")
    days = raw.texts(day_column)
    if not all(day.isdigit() for day in days if day):
        return None
    rows = zip(_calendar_years(raw, year_column), raw.texts(names.index("month")), days, strict=True)
    dates = [f"{_with_year(y, m, 'month') or f'{y}-{m}'}-{d}" if d else None for y, m, d in rows]
    raw.replace_column(day_column, dates)
    raw.used.add(names.index("month"))
    return day_column


def add_years_to_window(
    raw: RawTable, window_columns: Sequence[int], unused: Collection[int], unit: str | None
) -> None:
    """Add each row's year to its weeks or months, if one of the `unused` columns of a long table has years.

    The deadline's is the last of the `window_columns`. `unit` is what their bare numbers count, or None if there is no
    calendar. Raise InputError if the years cannot be added, and deadlines of several years would be confused.
    """
    if (column := _year_column(raw, unused)) is None:
        return
    deadline_column = window_columns[-1]
    if unit and _has_weeks_or_months(set(raw.texts(deadline_column)), unit):
        years = _calendar_years(raw, column)
        for i in window_columns:
            rows = zip(years, raw.texts(i), raw.rows, strict=True)
            raw.replace_column(i, [_with_year(year, text, unit) or row[i] for year, text, row in rows])
    elif len(window_columns) == 1 and len(set(raw.texts(column)) - {""}) > 1 and not holds_dates(raw, deadline_column):
        raise InputError(f"{raw.header_place}: the year has its own column; {_REMEDY}")


def with_years_from_above(raw: RawTable, periods: dict[int, Any], unit: str) -> dict[int, Any]:
    """Return a wide table's periods with the years in the row above them, where each year may stand only once."""
    above = {i: text_of(cell) for i, cell in enumerate(raw.row_above_header) if i in periods and not is_empty(cell)}
    if not above or not all(text.isdigit() and _YEAR.fullmatch(text) for text in above.values()):
        return periods
    years = _forward_filled([above.get(i, "") for i in periods])
    return {i: _with_year(year, cell, unit) or cell for (i, cell), year in zip(periods.items(), years, strict=True)}


def add_years_to_unpivoted(raw: RawTable, table: Table, periods: Mapping[int, Any], unit: str) -> None:
    """Add the years to the deadlines of an unpivoted table, if the wide table has a column of years."""
    column = _year_column(raw, raw.other_columns(periods))
    if column is not None and _has_weeks_or_months(periods.values(), unit):
        years = dict(zip(raw.row_numbers, _calendar_years(raw, column), strict=True))
        for row, number in zip(table.rows, table.numbers, strict=True):
            row["latest"] = _with_year(years[number], row["latest"], unit) or row["latest"]


def _year_column(raw: RawTable, columns: Collection[int]) -> int | None:
    """Return the first of these columns whose name and cells are those of years, or None."""
    for i in columns:
        if i not in raw.ignored and _YEAR_COLUMN.fullmatch(normalised_name(raw.header[i])):
            values = set(raw.texts(i)) - {""}
            if values and all(map(_YEAR.fullmatch, values)):
                return i
    return None


def _calendar_years(raw: RawTable, column: int) -> list[str]:
    """Return each row's year and mark the column as used, or raise InputError if one is missing or a fiscal year."""
    name = raw.column_name(column)
    years = raw.texts(column)
    if re.search("fiscal|fy|financial", name, re.IGNORECASE) or not all(map(str.isdigit, years)):
        raise InputError(f"{raw.header_place}: {shown(name)} does not give each row's calendar year; {_REMEDY}")
    raw.used.add(column)
    return years


def _forward_filled(texts: Sequence[str]) -> list[str]:
    """Return the texts with each empty one replaced by the last before it that is not."""
    filled = [""]
    for text in texts:
        filled.append(text or filled[-1])
    return filled[1:]


def _has_weeks_or_months(cells: Collection[Any], unit: str) -> bool:
    """Return whether any cell is a week or a month that lacks its year."""
    return any(_with_year("2000", cell, unit) for cell in cells)


def _with_year(year: str, cell: Any, unit: str) -> str | None:
    """Return a week or a month with its year, or None if the cell is neither. `unit` is what a bare number counts.

    >>> _with_year("2027", "KW 9", ""), _with_year("2027", 9, "month"), _with_year("2027", 9, "period")
    ('2027-W9', '2027-9', None)
    """
    parsed = parse_period_number(text_of(cell))
    if not (parsed and year.isdigit() and (week_or_month := WEEK_OR_MONTH.get(parsed.unit or unit))):
        return None
    return f"{year}-W{parsed.number}" if week_or_month == "week" else f"{year}-{parsed.number}"
