"""An item master, as the `products` of an instance."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.bodies import Body, Table
from lotsizer.files.cells import from_above, text_of
from lotsizer.files.exports.columns import CURRENCY, NO_COLUMN, name_key, ranks
from lotsizer.files.exports.layouts import has_only_words, has_roles, what_is_lacking
from lotsizer.files.exports.names import having
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.files.exports.rivals import choose, holds_numbers, is_all_zero, listed
from lotsizer.files.exports.screening import NO_VALUE, Shape, screen
from lotsizer.files.headers import find_headers, only_table
from lotsizer.model.calendars import EXAMPLE, Calendar
from lotsizer.model.horizon import entries
from lotsizer.model.keys import Dimension, keys_in
from lotsizer.model.parts import Product
from lotsizer.values.numerals import as_decimal

logger = logging.getLogger("lotsizer")

DAYS_IN: dict[str, Fraction | int] = {"day": 1, "working day": Fraction(7, 5), "week": 7, "month": 30, "year": 365}
ZERO_IS_NONE = "pack_size", "maximum_order"  # as order systems write it
RARELY_EMPTY = "unit_cost", "size"
PER_PERIOD = "holding_cost", "holding_rate", "backlog_cost"

_UNITS = {
    "working day": r"(working|business|work) ?days?|wd",
    "day": r"days?|daily|d|tage?|일",
    "week": r"weeks?|weekly|wks?|w|wochen?|주",
    "month": r"months?|monthly|mo|m|monate?",
    "year": r"years?|yearly|annual|annum|yr|p\.? ?a",
    "period": r"periods?",
}
_WITH_UNIT = re.compile(r"([\d.,]+) ?(\D+)")
_PRICE_UNIT = re.compile("price_(unit|per|qty|quantity)|per|preiseinheit")
_PER_MANY = re.compile(r"(per|/) ?(\d{2,}|[2-9]|dozen|hundred|thousand|case|pack|box|carton|pallet)", re.IGNORECASE)
_IN_PACKS = re.compile(r"\b(cases|packs|boxes|cartons|pallets)\b", re.IGNORECASE)
_ON_ORDER = having("on_order|receipts|incoming|in_transit|on_purch_order|on_purchase_order|open_po")


def read_items(export: Export, calendar: Calendar | None, *, has_receipts: bool) -> Table:
    """Read a table into rows that an instance takes as its products."""

    def is_header(cells: Sequence[Any]) -> bool:
        return has_only_words(cells) and has_roles(cells, export, ["product"]) and len(_ranks(cells, export)) > 1

    if not (headers := find_headers(export.sheets, is_header)):
        raise InputError(what_is_lacking(export, ["product"]))
    opened, place = only_table(export.source, headers, export.scope)
    found = _ranks(from_above(opened.top[place]), export)
    body = Body(opened, place, [i for columns in found.values() for i in columns])
    positions, _ = choose(body, export, found)
    name = positions.pop("product")
    stock = [positions["initial_stock"]] if "initial_stock" in positions else []
    screen(body, export, Shape(list(positions.values()), stock, product=name), products_apart=True)
    taken = ", ".join(f"{shown(body.title(i))} for {role}" for role, i in {"product": name, **positions}.items())
    logger.info("%s: took %s", body.source, taken)
    _account_for(body, export, positions, body.others({i for role in found for i in found[role]}), has_receipts)

    table = body.table({"name": name, **positions}, ["name", *positions])
    titles = {role: body.title(i) for role, i in positions.items()}
    units = [_take_units(row, titles) for row in table.rows]
    table.settle_numbers(titles, body.sheet.delimiter, export.reading.decimal)
    _refuse_other_bases(table, titles, calendar)
    for index, (row, unit) in enumerate(zip(table.rows, units, strict=True)):
        _restate(row, unit, calendar, table.place(index, "lead_time"))
    counted = [key.name for key in keys_in(Product, Dimension.UNITS)]
    table.problems += settle_decimals(table.rows, counted, export.reading.round, table.place)
    _keep_distinct(table, export.reading.product)
    for role in (role for role in RARELY_EMPTY if role in titles):
        if empty := [number for number, row in zip(table.numbers, table.rows, strict=True) if role not in row]:
            body.warn(f"{shown(titles[role])} is empty in row {some(empty)}, so the default {role} holds there")
    return table


def merged_products(table: Table, terms: Mapping[str, Any]) -> list[Any]:
    """The table's rows, with what the instance file says of the same products, and then its other products."""
    own = {str(entry.get("name")).strip(): entry for entry in entries(terms, "products")}
    if len(own) != len(terms.get("products") or ()):
        return [*table.rows, *terms["products"]]  # the instance reports that
    for index, row in enumerate(table.rows):
        entry = own.pop(row.get("name", ""), {})
        if overruled := [
            key for key in entry if key in row and key != "name" and text_of(entry[key]) != text_of(row[key])
        ]:
            keys = " and ".join(overruled)
            warn(f"{table.place(index)}: the instance file overrules the {keys} of {shown(row['name'])}")
        row |= entry
    return [*table.rows, *own.values()]


def _ranks(cells: Sequence[Any], export: Export) -> dict[str, dict[int, int]]:
    return ranks(cells, export.named, export.roles)


def _account_for(body: Body, export: Export, taken: Mapping[str, int], spare: list[int], has_receipts: bool) -> None:
    """Name each column of numbers that is not used, and warn of those that sound like a key."""
    spare = [i for i in spare if body.title(i) and holds_numbers(body, i) and not is_all_zero(body, i)]
    keys = {i: name_key(body.header[i]) for i in spare}
    for i in spare:
        if _PRICE_UNIT.fullmatch(keys[i]) and "unit_cost" in taken and set(body.texts(i)) - {"", "1"}:
            raise InputError(
                f"{body.header_place}: {shown(body.title(i))} scales the prices; give the price of one unit"
            )
        if _ON_ORDER.fullmatch(keys[i]) and not has_receipts:
            body.warn(f"{shown(body.title(i))} has no dates, and is not used; list what is on order with --receipts")
    has_holding = {"holding_cost", "holding_rate"} if {"holding_cost", "holding_rate"} & taken.keys() else set()
    for role in (role for role in export.roles if role not in {*taken, *export.named, *has_holding}):
        if (related := export.roles[role].related) and (near := [i for i in spare if related.fullmatch(keys[i])]):
            options = " or ".join(export.column_option(role, title) for title in (body.title(near[0]), NO_COLUMN))
            body.warn(f"{listed(body, near)} may give {role}, but is not used; settle it with {options}")
    if spare:
        logger.info("%s: did not use %s", body.source, some((shown(body.title(i)) for i in spare), 12))


def _unit_in(text: str) -> str | None:
    text = text.replace("_", " ")
    return next((unit for unit, names in _UNITS.items() if re.search(rf"\b({names})\b", text, re.IGNORECASE)), None)


def _take_units(row: dict[str, Any], titles: Mapping[str, str]) -> dict[str, str | None]:
    """Leave bare numbers in a row. Returns the unit of its lead time and of its rate, from the cell or the header."""
    lead_time = titles.get("lead_time", "")
    units = {
        "lead_time": _unit_in(lead_time)
        or _unit_in(name_key(lead_time))
        or ("day" if "deliv" in lead_time.lower() else None),
        "holding_rate": "%" if re.search("%|percent|pct", titles.get("holding_rate", ""), re.IGNORECASE) else None,
    }
    if "name" in row:
        row["name"] = text_of(row["name"])
    for role in [role for role in titles if isinstance(row.get(role), str)]:
        text = row[role] = CURRENCY.sub("", row[role]).strip()
        if NO_VALUE.fullmatch(text):
            del row[role]
        elif role in units and (found := _WITH_UNIT.fullmatch(text)):
            unit = _unit_in(found[2]) if role == "lead_time" else "%" * (found[2] == "%")
            if unit:
                row[role], units[role] = found[1], unit
    return units


def _refuse_other_bases(table: Table, titles: Mapping[str, str], calendar: Calendar | None) -> None:
    """A cost for a year or for a hundred units, or a quantity in cases, would pass for a plain one."""
    for role, title in titles.items():
        unit = _unit_in(title) if role in PER_PERIOD else None
        if unit not in (None, "period", calendar and calendar.period):
            table.problems.append(f"{table.source}: {shown(title)} is for a {unit}; give {role} for one period")
        elif role != "pack_size" and (_PER_MANY.search(title) or _IN_PACKS.search(title)):
            table.problems.append(f"{table.source}: {shown(title)} is not for single units; give {role} in those")


def _restate(row: dict[str, Any], units: Mapping[str, str | None], calendar: Calendar | None, place: str) -> None:
    """Put a row's numbers as the model has them. A lead time is rounded up to periods."""
    numbers = {role: cell for role, cell in row.items() if type(cell) in (int, float) and math.isfinite(cell)}
    for role in ZERO_IS_NONE:
        if numbers.get(role) == 0:
            del row[role]
    if "holding_rate" in numbers and units["holding_rate"]:
        row["holding_rate"] = float(as_decimal(numbers["holding_rate"]) / 100)
    if numbers.get("lead_time", 0) > 0:
        periods = Fraction(as_decimal(numbers["lead_time"]))
        if (unit := units["lead_time"]) not in (None, "period"):
            if not calendar:
                raise InputError(
                    f"{place}: it is in {unit}s; give the instance a key such as {EXAMPLE.format('2026-01-05')}"
                )
            periods = periods * DAYS_IN[str(unit)] / DAYS_IN[calendar.period]
        row["lead_time"] = math.ceil(periods)


def _keep_distinct(table: Table, wanted: str | None) -> None:
    first: dict[Any, int] = {}
    for index, row in enumerate(table.rows):
        if (earlier := first.setdefault(row.get("name", index), index)) != index:
            problem = f"{shown(row['name'])} is also in row {table.numbers[earlier]}; keep one, as with --where"
            table.problems.append(f"{table.place(index)}: {problem}")
    if wanted is not None and wanted.strip() not in first:
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}, as --product says")
    table.keep(list(first.values()) if wanted is None else [first[wanted.strip()]])
