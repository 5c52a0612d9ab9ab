"""A plan's table, as the data that its JSON would have."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from lotsizer.errors import InputError, printable, shown
from lotsizer.files.bodies import Table
from lotsizer.files.cells import text_of
from lotsizer.files.headers import find_headers, match, only_table, open_sheets
from lotsizer.files.saved.matching import date_problems
from lotsizer.files.saved.writing import PLAN_SHEET, numbered
from lotsizer.files.sheets import read_sheets
from lotsizer.files.tables import Dialect, named_columns
from lotsizer.files.writing import csv_text, spreadsheet_text, workbook_text
from lotsizer.model.instance import MAX_CONTAINER_TYPES, Instance
from lotsizer.values.validation import Location

logger = logging.getLogger("lotsizer")

_LIST_OF = {"order": "orders", "dispatch": "dispatches", "departure": "departures", "product": "products"}
_REQUIRED = {"kind": (), "period": (), "date": ("arrival_date",), "quantity": ("qty",)}
_TEXTS = {"label": (), "product": ("sku", "item"), "placed_on": ()}
# All that there could be, so that the checker sees a type that the instance lacks.
_CONTAINERS, _VEHICLES = numbered("container", MAX_CONTAINER_TYPES), numbered("vehicle", MAX_CONTAINER_TYPES)
_NUMBERS = ["demand", "placed", *_CONTAINERS, *_VEHICLES]


def data_of_table(
    path: Path, instance: Instance, dialect: Dialect, places: dict[Location, str]
) -> tuple[dict[str, Any], list[str]]:
    """Returns the problems too, and notes the row of each entry in `places`. Rows need no kind if all are orders."""
    table, is_text = _read(path, dialect)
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
    return data, table.problems


def _read(path: Path, dialect: Dialect) -> tuple[Table, bool]:
    """The table, and whether it is a text file's."""

    def is_header(cells: Any) -> bool:
        return "quantity" in (found := match(cells, _REQUIRED)) and bool(found.keys() & {"period", "date"})

    sheets = read_sheets(path, dialect.encoding)
    wanted = dialect.sheet or (PLAN_SHEET if PLAN_SHEET in (sheet.name for sheet in sheets) else None)
    if not (headers := find_headers(open_sheets(str(path), sheets, wanted), is_header)):
        raise InputError(
            f"{path}: no row near the top names the columns; the header must name quantity, and period or date"
        )
    opened, place = only_table(str(path), headers, "plan:")
    if opened.sheet.name and len(sheets) > 1:
        logger.info("%s: read the sheet %s alone", path, shown(opened.sheet.name))
    table = named_columns(opened, place, _REQUIRED, _TEXTS | dict.fromkeys(_NUMBERS, ()))
    is_as_written = opened.sheet.delimiter == "," and not any("," in row.get("quantity", "") for row in table.rows)
    present = {column for row in table.rows for column in row}
    numeric = [column for column in ("period", "quantity", *_NUMBERS) if column in present]
    table.settle_numbers(numeric, opened.sheet.delimiter, "." if is_as_written else dialect.decimal)
    return table, opened.sheet.delimiter is not None


def _counts(row: dict[str, Any], columns: list[str], types: int) -> list[Any]:
    return [row.get(name, 0) for n, name in enumerate(columns) if n < types or name in row]


def _unescaping(texts: Iterable[str], is_text_file: bool) -> Callable[[Any], str]:
    """From a cell to the name that it was written for, or else that some release or spreadsheet would so write."""
    known, distinct = dict[str, str](), set(texts)
    for written in printable, spreadsheet_text, str, csv_text if is_text_file else workbook_text:
        known |= {written(text).strip(): text for text in distinct}
    return lambda cell: known.get(text_of(cell), text_of(cell))
