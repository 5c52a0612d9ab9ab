"""An item master, as the `products` of an instance."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.bodies import Body, Table
from lotsizer.files.cells import from_above, text_of
from lotsizer.files.exports.columns import NO_COLUMN, name_key
from lotsizer.files.exports.header_rows import has_only_words, has_roles, what_is_lacking
from lotsizer.files.exports.item_units import (
    COUNTED,
    LEAD_TIME_UNIT,
    PERCENT,
    header_problems,
    restate,
    take_units,
    units_of,
)
from lotsizer.files.exports.names import having
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.files.exports.reading import Reading
from lotsizer.files.exports.rivals import choose, holds_numbers, is_all_zero, listed
from lotsizer.files.exports.screening import Shape, screen
from lotsizer.files.headers import find_headers, only_table
from lotsizer.model.horizon import entries

logger = logging.getLogger("lotsizer")

RARELY_EMPTY = "unit_cost", "size"
HALF_A_YEAR = {"week": 26, "month": 6}  # a longer lead time with no unit may be in days

_PRICE_UNIT = re.compile("price_(unit|per|qty|quantity)|per|preiseinheit")
_TIME_UNIT = re.compile("(lead_?time|l_?t|time)_(units?|uo_?m|unit_of_measure)")
_ON_ORDER = having("on_order|receipts|incoming|in_transit|on_purch_order|on_purchase_order|open_po")


def read_items(export: Export, horizon: Mapping[str, Any], *, has_receipts: bool) -> Table:
    """Read a table into rows that an instance takes as its products."""

    def is_header(cells: Sequence[Any]) -> bool:
        return has_only_words(cells) and has_roles(cells, export, ["product"]) and len(export.ranks(cells)) > 1

    if not (headers := find_headers(export.sheets, is_header)):
        raise InputError(what_is_lacking(export, ["product"]))
    opened, place = only_table(export.source, headers, export.scope)
    found = export.ranks(from_above(opened.top[place]))
    body = Body(opened, place, [i for columns in found.values() for i in columns])
    if not body.records:
        raise InputError(*body.problems, f"{body.source}: there are no products under the header")
    positions, _ = choose(body, export, found)
    if "holding_cost" in positions and "holding_rate" not in positions and _is_a_rate(body, positions["holding_cost"]):
        positions["holding_rate"] = positions.pop("holding_cost")
    name, spare = positions.pop("product"), body.others({i for columns in found.values() for i in columns})
    stock = [positions["initial_stock"]] if "initial_stock" in positions else []
    screen(body, export, Shape(list(positions.values()), stock, product=name), products_apart=True)
    taken = ", ".join(f"{shown(body.title(i))} for {role}" for role, i in {"product": name, **positions}.items())
    logger.info("%s: took %s", body.source, taken)
    _account_for(body, export, positions, spare, has_receipts)

    unit_column = [(LEAD_TIME_UNIT, i) for i in spare if _TIME_UNIT.fullmatch(name_key(body.header[i]))]
    table = body.table({"name": name, **positions, **dict(unit_column)}, ["name", *positions])
    titles = {role: body.title(i) for role, i in positions.items()}
    _in_own_units(table, titles, body.sheet.delimiter, export.reading, horizon)
    _keep_distinct(table, export.reading.product)
    for role in (role for role in RARELY_EMPTY if role in titles):
        if empty := [number for number, row in zip(table.numbers, table.rows, strict=True) if role not in row]:
            body.warn(f"{shown(titles[role])} is empty in row {some(empty)}, so the default {role} holds there")
    return table


def _is_a_rate(body: Body, column: int) -> bool:
    return any(map(PERCENT.search, [body.title(column), *body.texts(column)]))


def _in_own_units(
    table: Table, titles: Mapping[str, str], delimiter: str | None, reading: Reading, horizon: Mapping[str, Any]
) -> None:
    calendar, defaults = horizon.get("calendar"), units_of(titles)
    table.problems += (f"{table.source}: {problem}" for problem in header_problems(titles, calendar))
    units = [take_units(row, defaults) for row in table.rows]
    table.settle_numbers(titles, delimiter, reading.decimal)
    for index, (row, own) in enumerate(zip(table.rows, units, strict=True)):
        row |= {"name": text_of(row["name"])} if "name" in row else {}
        restate(row, own, calendar, table.place(index, "lead_time"))
    table.problems += settle_decimals(table.rows, COUNTED, reading.round, table.place)
    bare = {row.get("lead_time") for row, own in zip(table.rows, units, strict=True) if not own["lead_time"]}
    if calendar and calendar.period != "day" and (times := {time for time in bare if type(time) is int and time}):
        longest = min(horizon["stated_periods"] or math.inf, HALF_A_YEAR[calendar.period])
        if max(times) >= longest or not any(time % 7 for time in times):
            problem = f"{shown(titles['lead_time'])} was read as up to {max(times)} {calendar.period}s"
            warn(f"{table.source}: {problem}; add its unit to the header, as (days) or ({calendar.period}s)")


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


def _keep_distinct(table: Table, wanted: str | None) -> None:
    first: dict[Any, int] = {}
    for index, row in enumerate(table.rows):
        if (earlier := first.setdefault(row.get("name", index), index)) != index:
            problem = f"{shown(row['name'])} is also in row {table.numbers[earlier]}; keep one, as with --where"
            table.problems.append(f"{table.place(index)}: {problem}")
    if wanted is not None and wanted.strip() not in first:
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}, as --product says")
    table.keep(list(first.values()) if wanted is None else [first[wanted.strip()]])
