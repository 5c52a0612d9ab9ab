"""Apply the row filters that the user gives with --where."""

import logging
import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.exports.candidate_columns import columns_named
from lotsizer.files.exports.sources import Export
from lotsizer.files.raw_tables import RawTable

logger = logging.getLogger("lotsizer")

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
    for column, (included, excluded) in filters_by_column(raw, export).items():
        texts = raw.texts(column)
        normalised = {text: _normalised_value(text) for text in dict.fromkeys(texts)}
        compared = list(normalised.values())[:MAX_SPELLING_COMPARISONS]
        # To exclude a value that no row has is harmless, unless it is a misspelling of one that a row has.
        maybe_misspelt = [value for value in excluded if get_close_matches(_normalised_value(value), compared)]
        for value in *included, *maybe_misspelt:
            if _normalised_value(value) not in normalised.values():
                problem = f"no row has {shown(value)} in the column {shown(raw.column_name(column))}, as --where says"
                raw.warn(f"{problem}; it has {some(map(shown, normalised), 10)}")
        allowed = set(map(_normalised_value, included) if included else normalised.values())
        allowed -= set(map(_normalised_value, excluded))
        kept = [row for row in kept if normalised[texts[row]] in allowed]
    if export.filters:
        if raw.rows and not kept and export.table_type != "receipts":
            raise InputError(f"{raw.source}: --where leaves none of its {len(raw.rows):,} rows")
        logger.info("%s: --where keeps %s of %s rows", raw.source, f"{len(kept):,}", f"{len(raw.rows):,}")
    return list(kept)


def _normalised_value(text: str) -> str:
    """Return the form in which values are compared. Letter case is ignored and 7.0 equals 7, but 007 does not."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", " ".join(text.casefold().split()))
