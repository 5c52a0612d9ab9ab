"""Read an item master, a table with a row for each product, as the `products` of an instance."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.cells import from_above, text_of
from lotsizer.files.exports.candidate_columns import NO_COLUMN, all_columns, normalised_name
from lotsizer.files.exports.column_contents import holds_numbers, is_all_zero
from lotsizer.files.exports.column_mapping import map_columns
from lotsizer.files.exports.header_rows import has_only_words, has_roles, missing_header_message
from lotsizer.files.exports.item_units import (
    LEAD_TIME_UNIT,
    PERCENT,
    QUANTITY_ROLES,
    convert_units,
    strip_units,
    unit_problems,
    units_in_header,
)
from lotsizer.files.exports.read_options import ReadOptions
from lotsizer.files.exports.roles import containing
from lotsizer.files.exports.rounding import round_quantities
from lotsizer.files.exports.row_selection import select_rows
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.headers import find_headers, only_table
from lotsizer.files.raw_tables import RawTable, Table
from lotsizer.model.horizon import entries

logger = logging.getLogger("lotsizer")

RARELY_EMPTY = "unit_cost", "size"  # the roles in which an empty cell gets a warning
HALF_A_YEAR = {"week": 26, "month": 6}  # a lead time this long that has no unit may be in days

_PRICE_UNIT_COLUMN = re.compile("price_(unit|per|qty|quantity)|per|preiseinheit")
_TIME_UNIT_COLUMN = re.compile("(lead_?time|l_?t|time)_(units?|uo_?m|unit_of_measure)")
_ON_ORDER_COLUMN = containing("on_order|receipts|incoming|in_transit|on_purch_order|on_purchase_order|open_po")


def read_item_master(export: Export, horizon: Mapping[str, Any], *, has_receipts: bool) -> Table:
    """Return a table whose rows have the form of an instance's products."""

    def is_header(cells: Sequence[Any]) -> bool:
        return has_only_words(cells) and has_roles(cells, export, ["product"]) and len(export.candidates(cells)) > 1

    if not (headers := find_headers(export.sheets, is_header)):
        raise InputError(missing_header_message(export, ["product"]))
    opened, header_index = only_table(export.source, headers, export.scope)
    candidates = export.candidates(from_above(opened.top[header_index]))
    raw = RawTable(opened, header_index, all_columns(candidates))
    if not raw.rows:
        raise InputError(*raw.problems, f"{raw.source}: there are no products under the header")

    columns = map_columns(raw, export, candidates).columns
    if "holding_cost" in columns and "holding_rate" not in columns and _is_percentage(raw, columns["holding_cost"]):
        columns["holding_rate"] = columns.pop("holding_cost")
    product_column = columns.pop("product")
    unused = raw.other_columns(all_columns(candidates))

    structure = TableStructure(
        value_columns=list(columns.values()),
        summed_columns=[columns["initial_stock"]] if "initial_stock" in columns else [],
        product_column=product_column,
    )
    select_rows(raw, export, structure, separate_products=True)
    used = {"product": product_column, **columns}
    mapping = ", ".join(f"{shown(raw.column_name(i))} for {role}" for role, i in used.items())
    logger.info("%s: took %s", raw.source, mapping)
    _report_unused_columns(raw, export, columns, unused, has_receipts=has_receipts)

    unit_columns = [i for i in unused if _TIME_UNIT_COLUMN.fullmatch(normalised_name(raw.header[i]))]
    unit_column = {LEAD_TIME_UNIT: unit_columns[-1]} if unit_columns else {}
    table = raw.to_table({"name": product_column, **columns, **unit_column}, ["name", *columns])
    column_names = {role: raw.column_name(i) for role, i in columns.items()}
    _parse_values(table, column_names, raw.sheet.delimiter, export.options, horizon)
    _keep_one_row_per_product(table, export.options.product)
    for role in (role for role in RARELY_EMPTY if role in column_names):
        if empty := [number for number, row in zip(table.numbers, table.rows, strict=True) if role not in row]:
            raw.warn(f"{shown(column_names[role])} is empty in row {some(empty)}, so the default {role} holds there")
    return table


def merged_products(table: Table, instance_data: Mapping[str, Any]) -> list[Any]:
    """Return the table's rows, updated by the instance file's entries of the same names, and then its other entries."""
    from_file = {str(entry.get("name")).strip(): entry for entry in entries(instance_data, "products")}
    if len(from_file) != len(instance_data.get("products") or ()):
        return [*table.rows, *instance_data["products"]]  # the instance will report what is wrong with its list
    for index, row in enumerate(table.rows):
        entry = from_file.pop(row.get("name", ""), {})
        overruled = [key for key in entry if key in row and key != "name" and text_of(entry[key]) != text_of(row[key])]
        if overruled:
            keys = " and ".join(overruled)
            warn(f"{table.place(index)}: the instance file overrules the {keys} of {shown(row['name'])}")
        row |= entry
    return [*table.rows, *from_file.values()]


def _is_percentage(raw: RawTable, column: int) -> bool:
    return any(map(PERCENT.search, [raw.column_name(column), *raw.texts(column)]))


def _parse_values(
    table: Table,
    column_names: Mapping[str, str],
    delimiter: str | None,
    options: ReadOptions,
    horizon: Mapping[str, Any],
) -> None:
    """Turn the rows' cells into names, and into numbers in the model's units."""
    calendar = horizon.get("calendar")
    default_units = units_in_header(column_names)
    table.problems += (f"{table.source}: {problem}" for problem in unit_problems(column_names, calendar))
    units_by_row = [strip_units(row, default_units) for row in table.rows]
    table.settle_numbers(column_names, delimiter, options.decimal)
    lead_times_without_unit = set()
    for index, (row, units) in enumerate(zip(table.rows, units_by_row, strict=True)):
        if "name" in row:
            row["name"] = text_of(row["name"])
        convert_units(row, units, calendar, table.place(index, "lead_time"))
        if not units["lead_time"]:
            lead_times_without_unit.add(row.get("lead_time"))
    table.problems += round_quantities(table.rows, QUANTITY_ROLES, options.round, table.place)
    times = {time for time in lead_times_without_unit if type(time) is int and time}
    if times and calendar and calendar.period != "day":
        too_long = min(horizon["stated_periods"] or math.inf, HALF_A_YEAR[calendar.period])
        if max(times) >= too_long or all(time % 7 == 0 for time in times):  # so they may be days
            problem = f"{shown(column_names['lead_time'])} was read as up to {max(times)} {calendar.period}s"
            warn(f"{table.source}: {problem}; add its unit to the header, as (days) or ({calendar.period}s)")


def _report_unused_columns(
    raw: RawTable, export: Export, columns: Mapping[str, int], unused: list[int], *, has_receipts: bool
) -> None:
    """Log the unused columns of numbers, warn of those that may have a role, and refuse one that scales the prices."""
    unused = [i for i in unused if raw.column_name(i) and holds_numbers(raw, i) and not is_all_zero(raw, i)]
    names = {i: normalised_name(raw.header[i]) for i in unused}
    for i in unused:
        name = shown(raw.column_name(i))
        if _PRICE_UNIT_COLUMN.fullmatch(names[i]) and "unit_cost" in columns and set(raw.texts(i)) - {"", "1"}:
            raise InputError(f"{raw.header_place}: {name} scales the prices; give the price of one unit")
        if _ON_ORDER_COLUMN.fullmatch(names[i]) and not has_receipts:
            raw.warn(f"{name} has no dates, and is not used; list what is on order with --receipts")
    filled_roles = {*columns, *export.assigned_columns}
    if "holding_cost" in columns or "holding_rate" in columns:
        filled_roles |= {"holding_cost", "holding_rate"}
    for role in (role for role in export.roles if role not in filled_roles):
        if (pattern := export.roles[role].related) and (related := [i for i in unused if pattern.fullmatch(names[i])]):
            options = " or ".join(export.column_option(role, name) for name in (raw.column_name(related[0]), NO_COLUMN))
            raw.warn(f"{raw.quoted_names(related)} may give {role}, but is not used; settle it with {options}")
    if unused:
        logger.info("%s: did not use %s", raw.source, some((shown(raw.column_name(i)) for i in unused), 12))


def _keep_one_row_per_product(table: Table, wanted: str | None) -> None:
    """Keep the first row of each product, or only of the `wanted` one, and note each repeated row as a problem."""
    first_rows: dict[Any, int] = {}
    for index, row in enumerate(table.rows):
        if (earlier := first_rows.setdefault(row.get("name", index), index)) != index:
            problem = f"{shown(row['name'])} is also in row {table.numbers[earlier]}; keep one, as with --where"
            table.problems.append(f"{table.place(index)}: {problem}")
    if wanted is not None and wanted.strip() not in first_rows:
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}, as --product says")
    table.keep(list(first_rows.values()) if wanted is None else [first_rows[wanted.strip()]])
