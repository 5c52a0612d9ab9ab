"""Detect the layout of a table of orders, and read it into a row for each demand.

A **long** table has a row for each demand, a **wide** table has a column for each period, and a **list** has only
numbers, one for each period.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import Sheet, from_above, is_empty, is_number
from lotsizer.files.exports import wide_layout, year_columns
from lotsizer.files.exports.candidate_columns import SCALE_FACTOR, has_standard_names, normalised_name
from lotsizer.files.exports.column_mapping import map_columns
from lotsizer.files.exports.computed_columns import add_computed_columns, numeric_operands, open_raw_table
from lotsizer.files.exports.date_columns import DateHints
from lotsizer.files.exports.doubtful_units import warn_of_unknown_units
from lotsizer.files.exports.fill_down import find_order_column
from lotsizer.files.exports.header_rows import has_only_words, has_roles, missing_header_message
from lotsizer.files.exports.period_numbers import unit_of_column
from lotsizer.files.exports.product_column import find_product_columns, product_key
from lotsizer.files.exports.read_options import DEMAND_COLUMNS
from lotsizer.files.exports.row_selection import select_rows
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.exports.unused_columns import warn_of_unused_columns
from lotsizer.files.headers import Opened, find_headers, only_table
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import RawTable, Table, warn_of_hidden_content
from lotsizer.model.calendars import Calendar

MISSPELLING_SIMILARITY = 0.75  # from this ratio of difflib's, a column's name may be a misspelling of `earliest`

_NOT_IN_UNITS = re.compile(
    r"\b(thousands|millions|in 1[,.]?000)\b|['(]000|^sum of .*\b(value|revenue|net amount|turnover)\b", re.IGNORECASE
)


class InstanceContext(NamedTuple):
    """What the instance file says that bears on reading a table."""

    periods: int | None  # the number of periods, if it is stated
    calendar: Calendar | None  # without one, no date can be read
    products: Collection[str]  # the names of the products that it lists


class Layout(NamedTuple):
    """A table of demands whose values have yet to be parsed, and what its layout says about them."""

    table: Table  # a row for each demand
    sheet: Sheet  # where the table was found
    product_columns: dict[str, str]  # the names of the columns that may name the product, by their `product_key`
    has_earliest: bool = False  # whether a column gives the earliest period
    date_hints: DateHints = DateHints()  # those that the header and the titles give


def read_layout(export: Export, context: InstanceContext) -> Layout:
    """Return the export's table in the first layout that fits, or raise InputError.

    They are tried in this order: long with a header of standard names, long with a header of words alone, wide, long
    with any header, and a list.
    """
    date_format = export.options.date_format

    def is_long(cells: Sequence[Any]) -> bool:
        return has_roles(cells, export, ("quantity", "latest"))

    def is_wide(cells: Sequence[Any]) -> bool:
        return bool(wide_layout.period_columns(cells, date_format)) and has_roles(cells, export, ())

    def only(headers: list[tuple[Opened, int]]) -> tuple[Opened, int]:
        return only_table(export.source, headers)

    def long_headers(condition: Callable[[Sequence[Any]], bool]) -> list[tuple[Opened, int]]:
        return find_headers(export.sheets, lambda cells: condition(cells) and is_long(cells))

    if headers := long_headers(has_standard_names) or long_headers(has_only_words):
        return _read_long(*only(headers), export, context)
    wide_headers = find_headers(export.sheets, is_wide)
    if headers := [header for header in wide_headers if wide_layout.has_quantities_below(*header, date_format)]:
        return _read_wide(*only(headers), export, context)
    if headers := find_headers(export.sheets, is_long):
        return _read_long(*only(headers), export, context)
    starts = [(opened, _list_start(opened, export, context)) for opened in export.sheets]
    if (lists := [(opened, start) for opened, start in starts if start is not None]) and not export.filters:
        return _read_list(*only(lists), export)
    raise InputError(missing_header_message(export, ("quantity", "latest")))


def _read_long(opened: Opened, header_index: int, export: Export, context: InstanceContext) -> Layout:
    header = from_above(opened.top[header_index])
    candidates = export.candidates(header)
    formulas = export.formulas(header)
    required = [i for role in DEMAND_COLUMNS for i in candidates.get(role, ())]
    raw = open_raw_table(opened, header_index, required, export)
    year_columns.fill_down_years(raw)
    product_ranks = candidates.pop("product", {})
    if context.calendar and year_columns.join_year_month_day(raw) in candidates["latest"]:
        # The column of days now has whole dates, so that of months is no alternative to it.
        ranks = candidates["latest"]
        candidates["latest"] = {i: rank for i, rank in ranks.items() if normalised_name(header[i]) != "month"}

    columns = map_columns(raw, export, candidates)
    value_columns = [columns[role] for role in DEMAND_COLUMNS if role in columns]
    products = find_product_columns(raw, export, product_ranks, raw.other_columns(value_columns), context.products)
    for role, name in ((role, raw.column_name(i)) for role, i in columns.items() if i in value_columns):
        if role not in formulas and SCALE_FACTOR.search(name):
            remedy = f"convert it to plain units with a formula such as {column_option(role, f'[{name}] * 1000')}"
            raw.problems.append(f"{raw.source}: the header {shown(name)} scales its column; {remedy}")

    structure = TableStructure(
        value_columns=value_columns,
        summed_columns=[columns["quantity"]],
        deadline_column=columns["latest"],
        product_column=next(iter(products), None),
        order_column=find_order_column(raw, export, columns.get("label"), value_columns),
        known_products=context.products,
        operand_columns=numeric_operands(raw, formulas.values()),
    )
    select_rows(raw, export, structure)

    unit = unit_of_column(normalised_name(header[columns["latest"]]))
    columns |= add_computed_columns(raw, export, formulas, [columns["quantity"]])
    raw.used.update(columns.values(), products)
    unused = raw.other_columns({*columns.values(), *raw.ignored})
    window_columns = [columns[role] for role in ("earliest", "latest") if role in columns]
    year_columns.add_years_to_window(raw, window_columns, unused, unit if context.calendar else None)
    _warn_if_not_in_units(raw, raw.titles)
    if "earliest" in export.roles and "earliest" not in {*columns, *export.assigned_columns}:
        _refuse_misspelt_earliest(raw, raw.other_columns(raw.used | raw.ignored))
    if not raw.problems:
        warn_of_unknown_units(raw, export, {"quantity": columns["quantity"]})
    warn_of_unused_columns(raw, export, None if "quantity" in formulas else columns["quantity"])
    export.summary.columns |= {role: repr(raw.column_name(i)) for role, i in columns.items()}
    return Layout(
        table=raw.to_table(columns | {product_key(i): i for i in products}, DEMAND_COLUMNS),
        sheet=raw.sheet,
        product_columns=_names_by_product_key(raw, products),
        has_earliest="earliest" in columns,
        date_hints=DateHints(number_unit=unit, title_years=year_columns.years_in_titles(raw)),
    )


def _read_wide(opened: Opened, header_index: int, export: Export, context: InstanceContext) -> Layout:
    header = from_above(opened.top[header_index])
    _refuse_formulas(export, header, "a table with a column for each period")
    periods = wide_layout.period_columns(header, export.options.date_format)
    overdue = wide_layout.overdue_columns(header)
    periods = dict(sorted((periods | overdue).items()))
    raw = open_raw_table(opened, header_index, periods, export)
    year_columns.fill_down_years(raw)
    if context.calendar:
        periods = year_columns.with_years_from_above(raw, periods, context.calendar.period)
    all_periods = periods
    if not (periods := wide_layout.without_total_columns(raw, periods)):
        raise InputError(f"{raw.header_place}: --ignore leaves none of the columns of periods")

    product_ranks = export.candidates(header).get("product", {})
    products = find_product_columns(raw, export, product_ranks, raw.other_columns(periods), context.products)
    if not products and 0 not in {*all_periods, *raw.ignored}:
        products = [0]

    structure = TableStructure(
        value_columns=list(periods),
        summed_columns=list(periods),
        product_column=next(iter(products), None),
        known_products=context.products,
    )
    select_rows(raw, export, structure)

    _warn_if_not_in_units(raw, [*raw.titles, raw.column_name(0)])
    table = wide_layout.unpivot(raw, periods, products)
    # An ignored period still shows how the others are counted.
    header_periods = [
        cell for i, cell in all_periods.items() if i not in overdue and (i in periods or i in raw.ignored)
    ]
    if context.calendar:
        year_columns.add_years_to_unpivoted(raw, table, periods, context.calendar.period)
    raw.used.update(products)
    warn_of_unused_columns(raw, export)
    first, last = (shown(raw.column_name(i)) for i in (min(periods), max(periods)))
    export.summary.columns["quantity"] = f"the columns {first} to {last}"
    return Layout(
        table=table,
        sheet=raw.sheet,
        product_columns=_names_by_product_key(raw, products),
        date_hints=DateHints(
            number_unit="", header_periods=header_periods, title_years=year_columns.years_in_titles(raw)
        ),
    )


def _names_by_product_key(raw: RawTable, columns: Iterable[int]) -> dict[str, str]:
    return {product_key(i): raw.column_name(i) for i in columns}


def _warn_if_not_in_units(raw: RawTable, titles: Iterable[str]) -> None:
    """Warn of the first title that suggests thousands or money."""
    if title := next(filter(_NOT_IN_UNITS.search, titles), None):
        raw.warn(f"the title {shown(title)} suggests that the numbers are not units, but they were read as such")


def _refuse_misspelt_earliest(raw: RawTable, unused: list[int]) -> None:
    """Raise InputError for an unused column whose name may be a misspelling of `earliest`."""
    for name in filter(None, map(raw.column_name, unused)):
        if get_close_matches(normalised_name(name), ["earliest"], cutoff=MISSPELLING_SIMILARITY):
            remedy = f"take it with {column_option('earliest', name)}, or add {list_option('ignore', name)}"
            raise InputError(f"{raw.header_place}: {shown(name)} may be a slip for earliest; {remedy}")


def _refuse_formulas(export: Export, header: Sequence[Any], layout: str) -> None:
    """Raise InputError if a role has a formula, in a layout in which roles have no columns."""
    for role in export.formulas(header):
        problem = f"the formula for {role} cannot be applied to {layout}"
        raise InputError(f"{export.source}: {problem}; give the table a row for each quantity, with its date")


def _list_start(opened: Opened, export: Export, context: InstanceContext) -> int | None:
    """Return the index of the row in which a list of numbers begins, or None if the sheet is no such list.

    A list is one row with a number for each period, or one column, perhaps under a name for the quantity.
    """
    rows = [(index, [cell for cell in cells if not is_empty(cell)]) for index, cells in enumerate(opened.top)]
    rows = [(index, cells) for index, cells in rows if cells]
    if not rows:
        return None
    first_index, first_cells = rows[0]
    if len(rows) == 1 and len(first_cells) == context.periods and all(map(is_number, first_cells)):
        return first_index
    if any(len(cells) > 1 for _, cells in rows):
        return None
    for index, cells in rows:
        if "quantity" in export.candidates(cells):
            return index + 1
    # In a text file without a header, 1,30 may be a period and its quantity.
    has_commas = any("," in str(cells[0]) for _, cells in rows)
    may_be_two_columns = has_commas and opened.sheet.delimiter and not export.options.decimal
    return first_index if is_number(first_cells[0]) and not may_be_two_columns else None


def _read_list(opened: Opened, start: int, export: Export) -> Layout:
    _refuse_formulas(export, opened.top[start - 1] if start else (), "a list of numbers")
    table = Table(opened.source, delimiter=opened.sheet.delimiter)
    rows = [(number, [cell for cell in cells if not is_empty(cell)]) for number, cells in opened.rows_from(start)]
    while rows and not rows[-1][1]:
        rows.pop()
    for number, cells in rows:
        if len(cells) != 1 and len(rows) > 1:
            problem = "a list has one number in each row; write 0 for a period without demand"
            table.problems.append(f"{opened.source}, row {number}: {problem}")
        table.rows += [{"quantity": cell, "latest": period} for period, cell in enumerate(cells, len(table.rows) + 1)]
        table.numbers += [number] * len(cells)
    warn_of_hidden_content(opened.source, opened.sheet, table.numbers, None)
    export.summary.columns["quantity"] = "a list with a number for each period"
    return Layout(table, opened.sheet, product_columns={})
