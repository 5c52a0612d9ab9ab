"""Detect columns that divide the rows into categories that should not be added up, and suggest a row filter.

Rows of different **measures**, such as forecast and stock, are refused. Different statuses, sites or units of measure
get a warning.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from lotsizer.errors import InputError, shown, some
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.column_contents import holds_dates, holds_numbers
from lotsizer.files.exports.roles import containing, made_of
from lotsizer.files.exports.row_filters import filters_by_column
from lotsizer.files.exports.sources import Export
from lotsizer.files.raw_tables import RawTable
from lotsizer.values.numerals import readings

MAX_CATEGORIES = 40  # a column with more distinct values is not recognised by its values

# Patterns for a column's normalised name.
_MEASURE_COLUMN = re.compile(
    "key_?figures?|kennzahl(en)?|measures?(_names?)?|metrics?|kpi|data_(type|series|measure|field)|time_series|"
    "scenario|mrp_element"
)
_UNIT_COLUMN = re.compile(
    "(.+_)?(uo_?m|u_m|units?_of_measure(ment)?)(_.+)?|((sales|order|base|stock|qty|quantity)_)?units?(_code)?|um|bun|"
    "(mengen)?einheit|me|unité|unidad|단위"
)
_SITE_COLUMN = made_of(
    "location|loc|site|plant|plnt|warehouse|whse|wh|depot|dc|branch|facility|subsidiary|company_code|sloc|"
    "werk|lager|lagerort|standort|entrepôt|almacén|창고|사업장",
    "code|id|no|name|storage|ship|shipping|from|delivering|supplying|stock|inventory",
)
_STATUS_COLUMN = containing(
    "status|statut|estado|stato|상태|version|(document|doc|order|line|record|row|demand|entry)_type"
)
_FLAG_COLUMN = containing(
    "cancell?ed|closed|completed?|deleted|deletion|rejected|rejection|void|blocked|hold|storniert|absagegrund|"
    "open_flag|completely_shipped|is_open"
)
_FREE_TEXT_COLUMN = containing(
    "description|desc|bezeichnung|customer|product|item|sku|article|material|label|category|notes?|comments?|remarks?"
)
# A product's rows that differ in one of these are parts of its demand, and may be added up.
_ADDITIVE_COLUMN = containing(
    "customer|client|account|region|channel|market|country|territory|segment|store|shop|order|project|label|to|year|"
    "description|kunde|kanal|land|고객|거래처"
)

# Patterns for a column's values, in lower case.
_INACTIVE_STATUS = re.compile(
    r"((fully|order|line) )?(cancell?(ed)?|closed|completed?|deleted|rejected|void(ed)?|shipped|delivered|received|"
    r"invoiced|billed|fulfilled|done|draft|estimate|stock|g/l account|credit memo|quot(e|ation)|"
    r"storniert|erledigt|annulée?|cancelado|취소|완료)"
)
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


def check_categories(raw: RawTable, export: Export, columns: Collection[int], products: Sequence[str] | None) -> None:
    """Raise InputError if these columns give the rows several measures, and warn of other categories.

    A column is not checked if a filter says which of its values to include. `products` has each row's product if
    products may differ in their unit of measure, and is None if they may not.
    """
    filters = filters_by_column(raw, export)
    columns = [i for i in columns if not (i in filters and filters[i].included)]
    if (measure := measure_column(raw, columns)) is not None:
        values = list(filter(None, dict.fromkeys(raw.texts(measure))))
        likely = next((value for value in values if _DEMAND_MEASURE.fullmatch(value.casefold())), values[0])
        measures = some(map(shown, values))
        problem = f"{_describe(raw, measure)} holds several measures, {measures}, which must not be added"
        raise InputError(f"{raw.source}: {problem}; {_remedy(raw, export, measure, '=', likely)}")
    for i in columns:
        counts = Counter(raw.texts(i))
        is_categorical = len(counts) <= MAX_CATEGORIES
        inactive = [text for text in counts if _INACTIVE_STATUS.fullmatch(text.casefold())] if is_categorical else []
        if inactive:
            remedy = _remedy(raw, export, i, "!=", inactive[0])
        elif i not in filters and _has_mixed_categories(raw, i, products):
            remedy = _remedy(raw, export, i, "=", counts.most_common(1)[0][0])
        else:
            continue
        categories = some(f"{shown(text or None)} ({count:,})" for text, count in counts.most_common())
        raw.warn(f"all rows count alike, though {_describe(raw, i)} has {categories}; {remedy}")


def warn_of_repeated_products(raw: RawTable, export: Export, columns: Collection[int], product_column: int) -> None:
    """Warn if a product has several rows in a wide table, and it is not known what the columns that differ mean.

    The rows are added up, which is right for customers and wrong for versions of a forecast.
    """
    products = raw.texts(product_column)
    filters = filters_by_column(raw, export)
    product_count = len(set(products))
    if product_count == len(products):
        return

    def is_understood(i: int) -> bool:
        if i in filters or _ADDITIVE_COLUMN.fullmatch(normalised_name(raw.header[i])):
            return True
        # `check_categories` warns of these.
        return _has_mixed_categories(raw, i, None) or any(map(_INACTIVE_STATUS.fullmatch, _categories(raw.texts(i))))

    differing = [i for i in columns if len(set(zip(products, raw.texts(i), strict=True))) > product_count]
    if differing and not any(map(is_understood, differing)):
        column = differing[0]
        texts = raw.texts(column)
        categories = some(map(shown, dict.fromkeys(texts)))
        problem = f"a product's rows are added up, though {_describe(raw, column)} has {categories}"
        raw.warn(f"{problem}; unless they are parts, {_remedy(raw, export, column, '=', texts[0])}")


def _has_mixed_categories(raw: RawTable, column: int, products: Sequence[str] | None) -> bool:
    """Return whether a column gives the rows several units of measure, sites, statuses or values of a flag."""
    name = normalised_name(raw.header[column])
    texts = raw.texts(column)
    values = _categories(texts)
    if _UNIT_COLUMN.fullmatch(name) or (values and all(map(_UNIT_OF_MEASURE.fullmatch, values))):
        return not holds_numbers(raw, column) and _units_differ(texts, products)
    is_flag = _FLAG_COLUMN.fullmatch(name) and values and not (holds_dates(raw, column) or _are_quantities(values))
    is_category = is_flag or _SITE_COLUMN.fullmatch(name) or _STATUS_COLUMN.fullmatch(name)
    return bool(is_category) and len(set(map(str.casefold, texts))) > 1


def _categories(texts: Sequence[str]) -> set[str]:
    """Return a column's distinct values in lower case, or none if there are too many for categories."""
    values = set(texts) - {""}
    return {value.casefold() for value in values} if len(values) <= MAX_CATEGORIES else set()


def _are_quantities(values: Collection[str]) -> bool:
    """Return whether all values are numbers, and not just a flag's 0 and 1."""
    return all(map(readings, values)) and not set(values) <= {"0", "1"}


def _units_differ(units: Sequence[str], products: Sequence[str] | None) -> bool:
    """Return whether any product has several units of measure. With no `products`, all rows are of one product."""
    pairs = {(name, unit.casefold()) for name, unit in zip(products or [""] * len(units), units, strict=True) if unit}
    return len(pairs) > len({name for name, _ in pairs})


def _describe(raw: RawTable, column: int) -> str:
    """Return how a message refers to a column: by its name, or by its number if it has none."""
    name = raw.column_name(column)
    return f"the column {shown(name)}" if name else f"column {column + 1}"


def _remedy(raw: RawTable, export: Export, column: int, operator: str, value: str) -> str:
    name = raw.column_name(column)
    option = export.where_option(name or "NAME", operator, value)
    return f"{'' if name else 'name it, and '}choose the rows with a filter such as {option}"
