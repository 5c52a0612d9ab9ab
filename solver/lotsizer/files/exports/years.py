"""Dates whose year has a column of its own."""

from collections.abc import Collection
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.bodies import Body
from lotsizer.files.cells import text_of
from lotsizer.files.exports.columns import name_key
from lotsizer.files.exports.ordinals import SPAN_OF, ordinal_in
from lotsizer.files.exports.rivals import holds_dates


def year_column(body: Body, columns: Collection[int]) -> int | None:
    """Among these."""
    return next((i for i in columns if name_key(body.header[i]) in ("year", "calendar_year", "jahr", "연도")), None)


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
    day = keys.index("day")
    months = [
        with_year(*cells, "month") for cells in zip(body.texts(year), body.texts(keys.index("month")), strict=True)
    ]
    if not all(text.isdigit() for text in body.texts(day) if text):
        return None
    body.rewrite(
        day, [f"{month}-{text}" if text else None for month, text in zip(months, body.texts(day), strict=True)]
    )
    return day


def join_years(body: Body, due: int, spare: Collection[int], unit: str | None) -> None:
    """Complete a column of weeks or months. Without a calendar, the `unit` is None."""
    if (column := year_column(body, spare)) is None:
        return
    years, cells = body.texts(column), body.texts(due)
    whole = [with_year(year, cell, unit) for year, cell in zip(years, cells, strict=True)] if unit else [None]
    if all(whole):
        body.rewrite(due, whole)
    elif len(set(years) - {""}) > 1 and not holds_dates(body, due):
        raise InputError(f"{body.header_place}: the year has its own column; write whole dates, such as 2026-03")
