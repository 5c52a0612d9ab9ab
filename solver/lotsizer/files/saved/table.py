"""A plan's table, as the data that its JSON would have."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from lotsizer.errors import printable, shown
from lotsizer.files.cells import text_of
from lotsizer.files.exports.category_columns import check_categories
from lotsizer.files.exports.orders import read_orders
from lotsizer.files.exports.read_options import PLAN_SCOPE, ReadOptions
from lotsizer.files.exports.receipts import arrivals
from lotsizer.files.exports.row_filters import rows_passing_filters
from lotsizer.files.exports.sources import Export, plan_export
from lotsizer.files.headers import Opened, find_headers, match, only_table
from lotsizer.files.raw_tables import Table
from lotsizer.files.saved.dating import date_problems
from lotsizer.files.saved.writing import numbered
from lotsizer.files.tables import named_columns
from lotsizer.files.writing import csv_text, spreadsheet_text, workbook_text
from lotsizer.model.horizon import product_names
from lotsizer.model.instance import MAX_CONTAINER_TYPES, Instance
from lotsizer.values.validation import Location

_LIST_OF = {"order": "orders", "dispatch": "dispatches", "departure": "departures", "product": "products"}
_REQUIRED = {"kind": (), "period": ("arrival_period",), "date": ("arrival_date",), "quantity": ("qty",)}
_TEXTS = {"label": (), "product": ("sku", "item"), "placed_on": ("place_on",), "booked_on": ("place_and_book_on",)}
# All that there could be, so that the checker sees a type that the instance lacks.
_CONTAINERS, _VEHICLES = numbered("container", MAX_CONTAINER_TYPES), numbered("vehicle", MAX_CONTAINER_TYPES)
_NUMBERS = dict.fromkeys(["demand", *_CONTAINERS, *_VEHICLES], ()) | {
    "placed": ("place_in",),
    "booked": ("place_and_book_in",),
}


def data_of_table(
    path: Path, sheets: list[Opened], instance: Instance, options: ReadOptions, places: dict[Location, str]
) -> tuple[dict[str, Any], list[str]]:
    """Returns the problems too, and notes the row of each entry in `places`."""
    if not (headers := find_headers(sheets, _is_own_header)):
        return _from_a_list(plan_export(str(path), sheets, options, takes_unscoped=True), instance)
    opened, place = only_table(str(path), headers, PLAN_SCOPE)
    raw, positions = named_columns(opened, place, _REQUIRED, _TEXTS | _NUMBERS)
    export = plan_export(str(path), sheets, options, takes_unscoped="kind" not in positions)
    raw.keep(rows_passing_filters(raw, export))
    if options.product is not None and "product" in positions and not instance.products:
        raw.keep([i for i, name in enumerate(raw.texts(positions["product"])) if name in ("", options.product.strip())])
    attributes = [i for i in raw.other_columns(positions.values()) if raw.column_name(i) != "covers"]
    check_categories(raw, export, attributes)
    table = raw.to_table(positions, _REQUIRED)
    is_as_written = opened.sheet.delimiter == "," and not any("," in row.get("quantity", "") for row in table.rows)
    present = {column for row in table.rows for column in row}
    numeric = [column for column in ("period", "quantity", *_NUMBERS) if column in present]
    table.settle_numbers(numeric, opened.sheet.delimiter, "." if is_as_written else options.decimal)
    return _from_rows(table, instance, places, is_text=opened.sheet.delimiter is not None), table.problems


def _is_own_header(cells: Sequence[Any]) -> bool:
    """One with a column that only our tables have, or with both a period and a date."""
    found = match(cells, _REQUIRED | _TEXTS | _NUMBERS).keys()
    is_own = found & {"kind", "placed", "placed_on", *_CONTAINERS} or found >= {"period", "date"}
    return bool("quantity" in found and found & {"period", "date"} and is_own)


def _from_a_list(export: Export, instance: Instance) -> tuple[dict[str, Any], list[str]]:
    """Orders alone are read as open purchase orders are."""
    terms = {"calendar": instance.calendar, "periods": instance.periods, "products": instance.products}
    table, parts = read_orders(export, terms, {}), defaultdict[int, dict[Any, float]](dict)
    for name, by_period in arrivals([table], terms, product_names(terms)).items():
        for period, units in by_period.items():
            parts[period][name] = units
    orders = [
        {"period": t} | ({"quantity": own[None]} if None in own else {"products": own})
        for t, own in sorted(parts.items())
    ]
    return {"orders": orders}, table.problems


def _from_rows(table: Table, instance: Instance, places: dict[Location, str], *, is_text: bool) -> dict[str, Any]:
    """Rows need no kind if all are orders."""
    names = _unescaping((product.name for product in instance.products), is_text)
    labels = _unescaping(filter(None, (demand.label for demand in instance.demands)), is_text)
    lead_times, has_kinds = instance.by_product("lead_time"), any("kind" in row for row in table.rows)
    data: dict[str, Any] = {key: [] for key in _LIST_OF.values()}
    for index, row in enumerate(table.rows):
        kind = row.get("kind") if has_kinds else "product" if instance.products else "order"
        if (key := _LIST_OF.get(str(kind).strip().lower())) is None:
            table.problems.append(f"{table.place(index, 'kind')}: found {shown(kind)}; write {' or '.join(_LIST_OF)}")
            continue
        row |= {column: own(row[column]) for column, own in (("product", names), ("label", labels)) if column in row}
        lead_time = lead_times.get(row.get("product")) if key in ("orders", "products") else None
        table.problems += (f"{table.place(index)}: {p}" for p in date_problems(row, instance.calendar, lead_time))
        if key == "departures":
            row["vehicles"] = _counts(row, _VEHICLES, len(instance.vehicles))
        elif not row.keys().isdisjoint(_CONTAINERS):
            row["containers"] = _counts(row, _CONTAINERS, len(instance.containers))
        places[key, len(data[key])] = table.place(index)
        data[key].append(row)
    orders = {order.get("period"): order for order in data["orders"]}
    for k, row in enumerate(data["products"]):
        if (period := row.get("period")) not in orders:
            places["orders", len(data["orders"])] = places["products", k]
            data["orders"].append(
                orders.setdefault(period, {key: row[key] for key in ("period", "containers") if key in row})
            )
        if (name := row.get("product", "")) in (parts := orders[period].setdefault("products", {})):
            table.problems.append(f"{places['products', k]}: the period already has this product; merge the two")
        parts[name] = row.get("quantity")
    return data


def _counts(row: dict[str, Any], columns: list[str], types: int) -> list[Any]:
    return [row.get(name, 0) for n, name in enumerate(columns) if n < types or name in row]


def _unescaping(texts: Iterable[str], is_text_file: bool) -> Callable[[Any], str]:
    """From a cell to the name that it was written for, or else that some release or spreadsheet would so write."""
    known, distinct = dict[str, str](), set(texts)
    for written in printable, spreadsheet_text, str, csv_text if is_text_file else workbook_text:
        known |= {written(text).strip(): text for text in distinct}
    return lambda cell: known.get(text_of(cell), text_of(cell))
