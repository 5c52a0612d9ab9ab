"""Refuse rows of different **measures**, such as forecast and stock, which must not be added up."""

import re
from collections.abc import Collection, Sequence

from lotsizer.errors import InputError, shown, some
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.column_contents import holds_dates, holds_numbers
from lotsizer.files.exports.roles import containing
from lotsizer.files.exports.row_filters import filters_by_column
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.unused_columns import column_label, warn_of_unused_columns
from lotsizer.files.option_texts import list_option
from lotsizer.files.raw_tables import RawTable

MAX_CATEGORIES = 40  # a column with more distinct values is not recognised by its values

# Patterns for a column's normalised name.
_MEASURE_COLUMN = re.compile(
    "key_?figures?|kennzahl(en)?|measures?(_names?)?|metrics?|kpi|data_(type|series|measure|field)|time_series|"
    "scenario|mrp_element"
)
_FREE_TEXT_COLUMN = containing(
    "description|desc|bezeichnung|customer|product|item|sku|article|material|label|category|notes?|comments?|remarks?"
)

# Patterns for a column's values, in lower case.
_UNIT_OF_MEASURE = re.compile(
    r"ea|each|pcs?|pce|pieces?|st|stk|pal|plt|pallets?|cs|cases?|box|bx|ctn|cartons?|kg|lbs?|dz"
)
_DEMAND_MEASURE = re.compile(
    r"(\w+ ){0,2}(forecast|demand|requirements?|bedarf|prognose|prévisions?|qty|quantity|units|\w*수요|판매\w*)( \w+)?"
)
_OTHER_MEASURE = re.compile(
    r"(\w+ ){0,2}(stock|inventory|on hand|receipts?|supply|planned orders?|balance|actuals?|budget|coverage|"
    r"amount|value|revenue|price|usd|eur|"
    r"\w*bestand|zugang|zugänge|재고|입고)( \w+)?"
)


def measure_column(raw: RawTable, columns: Collection[int]) -> int | None:
    """Return the first of these columns that gives the rows several measures, or None."""
    for i in columns:
        name = normalised_name(raw.header[i])
        values = _categories(raw.texts(i))
        demand_measures = {value for value in values if _DEMAND_MEASURE.fullmatch(value)}
        has_both = demand_measures and any(map(_OTHER_MEASURE.fullmatch, values - demand_measures))
        by_values = has_both and not _FREE_TEXT_COLUMN.fullmatch(name)
        by_name = _MEASURE_COLUMN.fullmatch(name) and not all(map(_UNIT_OF_MEASURE.fullmatch, values))
        if len(values) > 1 and (by_values or by_name):
            return i
    return None


def refuse_several_measures(raw: RawTable, export: Export, columns: Collection[int]) -> None:
    """Raise InputError if one of these columns gives the rows several measures, and no filter says which to include."""
    filters = filters_by_column(raw, export)
    measure = measure_column(raw, [i for i in columns if not (i in filters and filters[i].included)])
    if measure is None:
        return
    values = list(filter(None, dict.fromkeys(raw.texts(measure))))
    likely = next((value for value in values if _DEMAND_MEASURE.fullmatch(value.casefold())), values[0])
    name = raw.column_name(measure)
    problem = f"holds several measures, {some(map(shown, values))}, which must not be added"
    option = list_option("where", f"{name or 'NAME'}={likely}")
    remedy = f"{'' if name else 'name it, and '}choose the rows with a filter such as {option}"
    raise InputError(f"{raw.source}: {shown(column_label(raw, measure))} {problem}; {remedy}")


def check_categories(raw: RawTable, export: Export, columns: Collection[int]) -> None:
    """Check these further columns of a plan that lotsizer has written, and that a user may have added to.

    Its own further columns hold numbers or dates, so only one that holds other text gets the warning of unused columns.
    """
    raw.ignored = export.ignored_columns(raw.header)
    added = [i for i in columns if not (holds_numbers(raw, i) or holds_dates(raw, i) or i in raw.ignored)]
    raw.used.update(raw.other_columns({*added, *raw.ignored}))
    with export.naming_options():
        refuse_several_measures(raw, export, added)
        warn_of_unused_columns(raw, export)


def _categories(texts: Sequence[str]) -> set[str]:
    """Return a column's distinct values in lower case, or none if there are too many for categories."""
    values = set(texts) - {""}
    return {value.casefold() for value in values} if len(values) <= MAX_CATEGORIES else set()
