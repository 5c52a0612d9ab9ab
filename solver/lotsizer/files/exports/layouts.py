"""The shapes of an order file: a row for each demand, a column for each period, or a bare list of numbers."""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.bodies import Body, Table, warn_of_unseen
from lotsizer.files.cells import Sheet, from_above, is_empty, is_number
from lotsizer.files.exports import wide, years
from lotsizer.files.exports.columns import NO_COLUMN, SCALED, has_own_names, name_key
from lotsizer.files.exports.date_columns import Spelling
from lotsizer.files.exports.header_rows import has_only_words, has_roles, what_is_lacking
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.ordinals import unit_in
from lotsizer.files.exports.products import product_columns
from lotsizer.files.exports.reading import DEMAND_COLUMNS
from lotsizer.files.exports.rivals import choose, holds_dates
from lotsizer.files.exports.screening import Shape, screen
from lotsizer.files.headers import Opened, find_headers, only_table
from lotsizer.model.calendars import Calendar

logger = logging.getLogger("lotsizer")

_NOT_IN_UNITS = re.compile(
    r"\b(thousands|millions|in 1[,.]?000)\b|['(]000|^sum of .*\b(value|revenue|net amount|turnover)\b", re.IGNORECASE
)


class Known(NamedTuple):
    """What the instance tells that bears on the layout."""

    periods: int | None
    calendar: Calendar | None
    products: Collection[str]


class Layout(NamedTuple):
    """A table of demands. Each column that may name products is in its rows as `product N`, N as in `products`."""

    table: Table
    sheet: Sheet
    products: dict[str, str]  # the rows' keys, and their headers
    has_openings: bool = False
    spelling: Spelling = Spelling()


def read_layout(export: Export, known: Known) -> Layout:
    """Read the first kind of table that the file has."""
    date_format = export.reading.date_format

    def is_long(cells: Sequence[Any]) -> bool:
        return has_roles(cells, export, ("quantity", "latest"))

    def is_wide(cells: Sequence[Any]) -> bool:
        return bool(wide.period_columns(cells, date_format)) and has_roles(cells, export, ())

    def first_of(headers: list[tuple[Opened, int]]) -> tuple[Opened, int]:
        return only_table(export.source, headers, export.scope)

    def plain_headers(is_plain: Callable[[Sequence[Any]], bool]) -> list[tuple[Opened, int]]:
        return find_headers(export.sheets, lambda cells: is_plain(cells) and is_long(cells))

    if headers := plain_headers(has_own_names) or plain_headers(has_only_words):
        return _long(*first_of(headers), export, known)
    if headers := [found for found in find_headers(export.sheets, is_wide) if wide.heads_numbers(*found, date_format)]:
        return _wide(*first_of(headers), export, known)
    if headers := find_headers(export.sheets, is_long):
        return _long(*first_of(headers), export, known)
    starts = [(opened, _list_start(opened, export, known)) for opened in export.sheets]
    if (lists := [(opened, place) for opened, place in starts if place is not None]) and not export.conditions:
        return _bare_list(*first_of(lists))
    raise InputError(what_is_lacking(export, ("quantity", "latest")))


def _long(opened: Opened, place: int, export: Export, known: Known) -> Layout:
    header = from_above(opened.top[place])
    found = export.ranks(header)
    body = Body(opened, place, [i for role in DEMAND_COLUMNS for i in found.get(role, ())])
    years.fill_years(body)
    named_products = found.pop("product", {})
    if known.calendar and (day := years.join_days(body)) is not None and day in found["latest"]:
        found["latest"] = {i: rank for i, rank in found["latest"].items() if name_key(header[i]) != "month"}
    positions, warned = choose(body, export, found)
    values = [positions[role] for role in DEMAND_COLUMNS if role in positions]
    products = product_columns(body, export, named_products, body.others(values), known.products)
    if export.named or not has_own_names(header):
        logger.info(
            "%s: took %s", body.source, ", ".join(f"{shown(body.title(i))} for {r}" for r, i in positions.items())
        )
    for title in map(body.title, values):
        if SCALED.search(title):
            body.problems.append(f"{body.source}: the header {shown(title)} scales its column; give plain units")
    shape = Shape(values, [positions["quantity"]], positions["latest"], next(iter(products), None), known.products)
    screen(body, export, shape, products_apart=bool(known.products or export.reading.product))
    unit, spare = unit_in(name_key(header[positions["latest"]])), body.others({*positions.values(), *warned})
    years.join_years(body, values[1:], spare, unit if known.calendar else None)
    _read_titles(body, body.above)
    if "earliest" in export.roles and "earliest" not in {*positions, *export.named}:
        _look_for_an_opening(body, spare)
    table = body.table(positions | {f"product {i}": i for i in products}, DEMAND_COLUMNS)
    return Layout(
        table,
        body.sheet,
        _product_keys(body, products),
        "earliest" in positions,
        Spelling(unit=unit, years=years.years_in_titles(body)),
    )


def _wide(opened: Opened, place: int, export: Export, known: Known) -> Layout:
    header = from_above(opened.top[place])
    periods, overdue = wide.period_columns(header, export.reading.date_format), wide.overdue_columns(header)
    periods = dict(sorted((periods | overdue).items()))
    body = Body(opened, place, periods)
    years.fill_years(body)
    periods = years.years_above(body, periods, known.calendar.period) if known.calendar else periods
    periods = wide.without_total_columns(body, periods)
    found = export.ranks(header).get("product", {})
    products = product_columns(body, export, found, body.others(periods), known.products) or [0] * (min(periods) > 0)
    shape = Shape(list(periods), list(periods), None, next(iter(products), None), known.products)
    screen(body, export, shape, products_apart=bool(known.products or export.reading.product))
    _read_titles(body, [*body.above, body.title(0)])
    table = wide.wide_table(body, periods, products)
    headings = [cell for i, cell in periods.items() if i not in overdue]
    if known.calendar:
        years.join_wide_years(body, table, periods, known.calendar.period)
    return Layout(
        table,
        body.sheet,
        _product_keys(body, products),
        False,
        Spelling(unit="", headings=headings, years=years.years_in_titles(body)),
    )


def _product_keys(body: Body, products: Iterable[int]) -> dict[str, str]:
    return {f"product {i}": body.title(i) for i in products}


def _read_titles(body: Body, titles: Iterable[str]) -> None:
    for title in filter(_NOT_IN_UNITS.search, titles):
        body.warn(f"the title {shown(title)} suggests that the numbers are not units, but they were read as such")
        return


def _look_for_an_opening(body: Body, spare: list[int]) -> None:
    """A column that is passed over may be the opening under another name."""
    for i in filter(body.title, spare):
        title = shown(body.title(i))
        if get_close_matches(name_key(body.header[i]), ["earliest"], cutoff=0.75):
            mend = "rename it, or take it with --column earliest=NAME"
            raise InputError(f"{body.header_place}: {title} may be a slip for earliest; {mend}")
        if holds_dates(body, i):
            mend = f"if windows open then, add --column earliest=NAME, and if not, --column earliest={NO_COLUMN}"
            body.warn(f"{title} holds dates, and is not used; {mend}")


def _list_start(opened: Opened, export: Export, known: Known) -> int | None:
    """Where a bare list begins: under a lone header for quantities, or at the top."""
    filled = [(place, [cell for cell in cells if not is_empty(cell)]) for place, cells in enumerate(opened.top)]
    filled = [(place, cells) for place, cells in filled if cells]
    if len(filled) == 1 and len(filled[0][1]) == known.periods and all(map(is_number, filled[0][1])):
        return filled[0][0]
    if not filled or any(len(cells) > 1 for _, cells in filled):
        return None
    for place, cells in filled:
        if "quantity" in export.ranks(cells):
            return place + 1
    # Without a header, 1,30 may be a period and its quantity.
    two_columns = any("," in str(cells[0]) for _, cells in filled) and not export.reading.decimal
    return filled[0][0] if is_number(filled[0][1][0]) and not (two_columns and opened.sheet.delimiter) else None


def _bare_list(opened: Opened, place: int) -> Layout:
    table, rows = Table(opened.source), [(n, [c for c in row if not is_empty(c)]) for n, row in opened.rows_from(place)]
    while rows and not rows[-1][1]:
        rows.pop()
    for number, cells in rows:
        if len(cells) != 1 and len(rows) > 1:
            problem = "a list has one number in each row; write 0 for a period without demand"
            table.problems.append(f"{opened.source}, row {number}: {problem}")
        table.rows += [{"quantity": cell, "latest": len(table.rows) + k} for k, cell in enumerate(cells, 1)]
        table.numbers += [number] * len(cells)
    warn_of_unseen(opened.source, opened.sheet, table.numbers, None)
    logger.info("%s: took the %d numbers for the demands of periods 1 to %d", opened.source, *[len(table.rows)] * 2)
    return Layout(table, opened.sheet, {})
