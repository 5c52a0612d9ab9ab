"""The shapes of an order file: a row for each demand, a column for each period, or a bare list of numbers."""

import logging
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.bodies import Body, Table, warn_of_unseen
from lotsizer.files.cells import Sheet, from_above, is_date, is_empty, is_number, text_of
from lotsizer.files.exports import wide
from lotsizer.files.exports.columns import DEMAND_COLUMNS, NO_COLUMN, has_own_names, name_key, ranks
from lotsizer.files.exports.names import ANY_NAME
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.ordinals import ordinal_in, unit_in
from lotsizer.files.exports.rivals import choose, holds_dates, holds_numbers
from lotsizer.files.exports.screening import Shape, screen
from lotsizer.files.headers import Opened, find_headers, only_table

logger = logging.getLogger("lotsizer")

_SCALED = re.compile(r"thousand|million|000|[(\[][km][)\]]|[천만]", re.IGNORECASE)


class Known(NamedTuple):
    """What the instance tells that bears on the layout."""

    periods: int | None
    has_calendar: bool
    products: Collection[str]


class Layout(NamedTuple):
    """A table of demands. Each column that may name products is in its rows as `product N`, N as in `products`."""

    table: Table
    sheet: Sheet
    products: dict[str, str]  # the rows' keys, and their headers
    has_openings: bool = False
    unit: str = "period"  # what a bare number counts in a window
    headings: Sequence[Any] = ()  # the periods of a wide table


def read_layout(export: Export, known: Known) -> Layout:
    """Read the first kind of table that the file has."""
    date_format = export.reading.date_format

    def is_long(cells: Sequence[Any]) -> bool:
        return has_roles(cells, export, ("quantity", "latest"))

    def is_wide(cells: Sequence[Any]) -> bool:
        return bool(wide.period_columns(cells, date_format)) and has_roles(cells, export, ())

    def first_of(headers: list[tuple[Opened, int]]) -> tuple[Opened, int]:
        return only_table(export.source, headers, export.scope)

    for is_plain in has_own_names, has_only_words:
        if headers := find_headers(export.sheets, lambda cells: is_plain(cells) and is_long(cells)):  # noqa: B023
            return _long(*first_of(headers), export, known)
    if headers := [found for found in find_headers(export.sheets, is_wide) if wide.heads_numbers(*found, date_format)]:
        return _wide(*first_of(headers), export, known)
    if headers := find_headers(export.sheets, is_long):
        return _long(*first_of(headers), export, known)
    starts = [(opened, _list_start(opened, export, known)) for opened in export.sheets]
    if (lists := [(opened, place) for opened, place in starts if place is not None]) and not export.conditions:
        return _bare_list(*first_of(lists))
    raise InputError(what_is_lacking(export, ("quantity", "latest")))


def has_roles(cells: Sequence[Any], export: Export, roles: Iterable[str]) -> bool:
    """Whether a row has these columns, and all that the user has named."""
    named = (role for role, name in export.named.items() if name != NO_COLUMN)
    return ranks(cells, export.named, export.roles).keys() >= {*roles, *named}


def has_only_words(cells: Sequence[Any]) -> bool:
    """A row with a number or a date is data, though it may also say `Item` or `PCS`."""
    return not any(is_number(cell) or is_date(cell) or _is_period(cell) for cell in cells)


def _is_period(cell: Any) -> bool:
    return isinstance(cell, str) and bool(ordinal_in(cell.strip())) and cell.strip().lower() != "m3"


def what_is_lacking(export: Export, needed: Sequence[str]) -> str:
    """Say what the row that is most like a header lacks."""
    rows = [(opened, place, from_above(cells)) for opened in export.sheets for place, cells in enumerate(opened.top)]
    rows = [row for row in rows if any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row[2])]
    if not rows:
        mend = f"add a header with {' and '.join(needed)}, or say which they are with {export.column_option(needed[0])}"
        return f"{export.source}: no row near the top names the columns; {mend}"

    def likeness(row: tuple[Opened, int, list[Any]]) -> tuple[int, ...]:
        _, place, cells = row
        filled = sum(not is_empty(cell) for cell in cells)
        return filled > 1, has_only_words(cells), len(ranks(cells, export.named, export.roles)), filled, -place

    opened, place, cells = max(rows, key=likeness)
    found, titles = ranks(cells, export.named, export.roles), [text_of(cell) for cell in cells if not is_empty(cell)]
    for role, name in export.named.items():
        if role not in found and name != NO_COLUMN:
            return f"{opened.place(place)} has no column named {shown(name)}, as --column says; {suggest(name, titles)}"
    if not (missing := [role for role in needed if role not in found]):
        return f"{opened.place(place)} has no column that is known; name one of {some(titles, 12)} with --column"
    options = " ".join(map(export.column_option, missing))
    return (
        f"{opened.place(place)} has no column named {', '.join(missing)}; choose from {some(titles, 12)} with {options}"
    )


def _long(opened: Opened, place: int, export: Export, known: Known) -> Layout:
    header = from_above(opened.top[place])
    found = ranks(header, export.named, export.roles)
    body = Body(opened, place, [i for role in DEMAND_COLUMNS for i in found.get(role, ())])
    named_products = found.pop("product", {})
    positions, warned = choose(body, export, found)
    values = [positions[role] for role in DEMAND_COLUMNS if role in positions]
    products = _product_columns(body, export, named_products, body.others(values), known)
    if export.named or not has_own_names(header):
        logger.info(
            "%s: took %s", body.source, ", ".join(f"{shown(body.title(i))} for {r}" for r, i in positions.items())
        )
    for title in map(body.title, values):
        if _SCALED.search(title):
            body.problems.append(f"{body.source}: the header {shown(title)} scales its column; give plain units")
    shape = Shape(values, [positions["quantity"]], positions["latest"], next(iter(products), None), known.products)
    screen(body, export, shape, products_apart=bool(known.products or export.reading.product))
    unit, spare = unit_in(name_key(header[positions["latest"]])), body.others({*positions.values(), *warned})
    _add_years(body, positions["latest"], spare, unit, known)
    if "earliest" in export.roles and "earliest" not in {*positions, *export.named}:
        _look_for_an_opening(body, spare)
    table = body.table(positions | {f"product {i}": i for i in products}, DEMAND_COLUMNS)
    return Layout(table, body.sheet, {f"product {i}": body.title(i) for i in products}, "earliest" in positions, unit)


def _wide(opened: Opened, place: int, export: Export, known: Known) -> Layout:
    header = from_above(opened.top[place])
    periods, overdue = wide.period_columns(header, export.reading.date_format), wide.overdue_columns(header)
    periods = dict(sorted((periods | overdue).items()))
    body = Body(opened, place, periods)
    periods = wide.without_total_columns(body, periods)
    found = ranks(header, export.named, export.roles).get("product", {})
    products = _product_columns(body, export, found, body.others(periods), known) or [0] * (min(periods) > 0)
    shape = Shape(list(periods), list(periods), None, next(iter(products), None), known.products)
    screen(body, export, shape, products_apart=bool(known.products or export.reading.product))
    titles = {f"product {i}": body.title(i) for i in products}
    headings = [cell for i, cell in periods.items() if i not in overdue]
    return Layout(wide.wide_table(body, periods, products), body.sheet, titles, unit="", headings=headings)


def _product_columns(body: Body, export: Export, found: Mapping[int, int], spare: list[int], known: Known) -> list[int]:
    """The best named ones. Where the instance lists products, the column that has most of those goes before them."""
    best = [i for i, rank in found.items() if rank == min(found.values())]
    if not known.products or "product" in export.named:
        return best
    columns = [
        i for i in spare if i in found or ANY_NAME.fullmatch(name_key(body.header[i])) or not holds_numbers(body, i)
    ]
    hits = {i: sum(text in known.products for text in body.texts(i)) for i in columns}
    most = [i for i in columns if hits[i] == max(hits.values()) > len(body.records) / 2]
    most = [i for i in most if i in best] or most
    return most[:1] if all(body.texts(i) == body.texts(most[0]) for i in most) and most else best


def _add_years(body: Body, due: int, spare: list[int], unit: str, known: Known) -> None:
    """Join a column of years to the numbers of weeks or months."""
    for i in (i for i in spare if name_key(body.header[i]) in ("year", "jahr")):
        years, numbers = body.texts(i), body.texts(due)
        if known.has_calendar and unit != "period" and all(map(str.isdigit, numbers)) and all(map(str.isdigit, years)):
            for record, year, number in zip(body.records, years, numbers, strict=True):
                record[due] = f"{year}-{number}" if unit == "month" else f"{year}-W{number}"
        elif len(set(years) - {""}) > 1 and not holds_dates(body, due):
            raise InputError(f"{body.header_place}: the year has its own column; write whole dates, such as 2026-03")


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
        if "quantity" in ranks(cells, export.named, export.roles):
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
