"""Apply the row filters that the user gives with --where."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.exports.candidate_columns import columns_named
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import counted
from lotsizer.files.raw_tables import RawTable

MAX_SPELLING_COMPARISONS = 40  # the values of a column among which a misspelt value is sought


class ColumnFilter(NamedTuple):
    """All the row filters on one column."""

    included: list[str]  # a row must have one of these values, if there are any
    excluded: list[str]  # a row must have none of these


def filters_by_column(raw: RawTable, export: Export) -> dict[int, ColumnFilter]:
    """Return the export's filters by column index, or raise InputError if a name does not identify one column."""
    filters: dict[int, ColumnFilter] = {}
    for name, value, includes in export.filters:
        if len(columns := columns_named(raw.header, name)) != 1:
            names = filter(None, map(raw.column_name, range(len(raw.header))))
            problem = "has several columns" if columns else "has no column"
            remedy = "rename one" if columns else suggest(name, names)
            raise InputError(f"{raw.header_place} {problem} named {shown(name)}, as --where says; {remedy}")
        included, excluded = filters.setdefault(columns[0], ColumnFilter([], []))
        (included if includes else excluded).append(value)
    return filters


def rows_passing_filters(raw: RawTable, export: Export) -> list[int]:
    """Return the indices of the rows that pass every column's filter, and warn of a value that no row has."""
    kept: Sequence[int] = range(len(raw.rows))
    filters = filters_by_column(raw, export)
    for column, (included, excluded) in filters.items():
        warn_of_absent_values(raw, column, included, excluded, "--where")
        texts = raw.texts(column)
        normalised = {text: normalised_value(text) for text in dict.fromkeys(texts)}
        allowed = set(map(normalised_value, included) if included else normalised.values())
        allowed -= set(map(normalised_value, excluded))
        kept = [row for row in kept if normalised[texts[row]] in allowed]
    if filters:
        if raw.rows and not kept and export.table_type != "receipts":
            raise InputError(f"{raw.source}: --where leaves none of its {len(raw.rows):,} rows")
        raw.used.update(filters)
        remark = f"--where leaves out {counted(len(raw.rows) - len(kept), 'row')}"
        if kept:
            remark += ", and keeps " + " and ".join(_values_in(raw, column, kept) for column in filters)
        export.summary.remarks.append(remark)
    return list(kept)


def warn_of_absent_values(
    raw: RawTable, column: int, expected: Collection[str], optional: Collection[str], origin: str
) -> None:
    """Warn of each `expected` value that no row has, and of each `optional` one that may be a misspelling."""
    if not (expected or optional):
        return
    normalised = {text: normalised_value(text) for text in dict.fromkeys(raw.texts(column))}
    compared = list(normalised.values())[:MAX_SPELLING_COMPARISONS]
    maybe_misspelt = [value for value in optional if get_close_matches(normalised_value(value), compared)]
    for value in *expected, *maybe_misspelt:
        if normalised_value(value) not in normalised.values():
            problem = f"no row has {shown(value)} in the column {shown(raw.column_name(column))}, as {origin} says"
            raw.warn(f"{problem}; it has {some(map(shown, normalised), 10)}")


def _values_in(raw: RawTable, column: int, rows: Sequence[int]) -> str:
    """Return a column's name with the first few values that it has in these rows."""
    values = dict.fromkeys(map(raw.texts(column).__getitem__, rows))
    return f"{shown(raw.column_name(column))} ({some(map(shown, values))})"


def normalised_value(text: str) -> str:
    """Return the form in which values are compared. Letter case is ignored and 7.0 equals 7, but 007 does not."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", " ".join(text.casefold().split()))
