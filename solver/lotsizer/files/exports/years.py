"""Dates whose year has a column of its own."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.bodies import Body, Table
from lotsizer.files.cells import is_empty, text_of
from lotsizer.files.exports.columns import name_key
from lotsizer.files.exports.names import having
from lotsizer.files.exports.ordinals import SPAN_OF, ordinal_in
from lotsizer.files.exports.rivals import holds_dates

_MEND = "write whole dates, such as 2026-03"
_YEAR = re.compile(r"(?:19|20)\d\d|fy ?\d\d(?:\d\d)?", re.IGNORECASE)
_YEAR_NAME = having("year|yr|fy|jahr|année|año|연도")
_IN_A_TITLE = re.compile(r"(?<![\d./-])20\d\d(?![\d./-])")


def year_column(body: Body, columns: Collection[int]) -> int | None:
    """Among these."""
    named = (i for i in columns if _YEAR_NAME.fullmatch(name_key(body.header[i])))
    return next((i for i in named if any(body.texts(i)) and all(map(_YEAR.fullmatch, set(body.texts(i)) - {""}))), None)


def fill_years(body: Body) -> None:
    """A year may stand on its first row only, which a filter may then leave out."""
    if (column := year_column(body, range(len(body.header)))) is not None:
        body.rewrite(column, _filled(body.texts(column)))


def years_in(body: Body, column: int) -> list[str]:
    """A fiscal year tells no date."""
    title, years = body.title(column), body.texts(column)
    if re.search("fiscal|fy|financial", title, re.IGNORECASE) or not all(map(str.isdigit, years)):
        raise InputError(f"{body.header_place}: {shown(title)} does not give each row's calendar year; {_MEND}")
    return years


def years_above(body: Body, periods: dict[int, Any], unit: str) -> dict[int, Any]:
    """A wide table's periods, with their years if the row above has those, each perhaps only once."""
    cells = {i: text_of(cell) for i, cell in enumerate(body.row_above) if i in periods and not is_empty(cell)}
    if not cells or not all(text.isdigit() and _YEAR.fullmatch(text) for text in cells.values()):
        return periods
    years = _filled([cells.get(i, "") for i in periods])
    return {i: with_year(year, cell, unit) or cell for (i, cell), year in zip(periods.items(), years, strict=True)}


def _filled(texts: Sequence[str]) -> list[str]:
    filled = [""]
    for text in texts:
        filled.append(text or filled[-1])
    return filled[1:]


def years_in_titles(body: Body) -> set[int]:
    """As in `Forecast 2028`."""
    return {int(year) for title in body.above for year in _IN_A_TITLE.findall(title)}


def with_year(year: str, cell: Any, unit: str) -> str | None:
    """A week or a month in full, if the two cells make one. `unit` is what a bare number counts.

    >>> with_year("2027", "KW 9", ""), with_year("2027", 9, "month"), with_year("2027", 9, "period")
    ('2027-W9', '2027-9', None)
    """
    found = ordinal_in(text_of(cell))
    if not (found and year.isdigit() and (span := SPAN_OF.get(found.unit or unit))):
        return None
    return f"{year}-{'W' * (span == 'week')}{found.number}"


def join_days(body: Body) -> int | None:
    """If year, month and day each have a column, put the date in the last, and return that."""
    keys = [name_key(cell) for cell in body.header]
    if (year := year_column(body, range(len(keys)))) is None or not {"month", "day"} <= set(keys):
        return None
    day, months = keys.index("day"), body.texts(keys.index("month"))
    if not all(text.isdigit() for text in body.texts(day) if text):
        return None
    rows = zip(years_in(body, year), months, body.texts(day), strict=True)
    body.rewrite(day, [f"{with_year(y, m, 'month') or f'{y}-{m}'}-{d}" if d else None for y, m, d in rows])
    return day


def join_years(body: Body, window: Sequence[int], spare: Collection[int], unit: str | None) -> None:
    """Complete a window's columns of weeks or months; the deadline's is the last. With no calendar, `unit` is None."""
    if (column := year_column(body, spare)) is None:
        return
    if unit and any(with_year("2000", cell, unit) for cell in set(body.texts(window[-1]))):
        years = years_in(body, column)
        for i in window:
            rows = zip(years, body.texts(i), body.records, strict=True)
            body.rewrite(i, [with_year(year, text, unit) or record[i] for year, text, record in rows])
    elif len(window) == 1 and len(set(body.texts(column)) - {""}) > 1 and not holds_dates(body, window[0]):
        raise InputError(f"{body.header_place}: the year has its own column; {_MEND}")


def join_wide_years(body: Body, table: Table, periods: Mapping[int, Any], unit: str) -> None:
    """Likewise for the deadlines of the table that a wide body has given."""
    column = year_column(body, body.others(periods))
    if column is not None and any(with_year("2000", cell, unit) for cell in periods.values()):
        years = dict(zip(body.numbers, years_in(body, column), strict=True))
        for row, number in zip(table.rows, table.numbers, strict=True):
            row["latest"] = with_year(years[number], row["latest"], unit) or row["latest"]
