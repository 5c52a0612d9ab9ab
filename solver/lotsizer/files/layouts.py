"""The shapes of an order file: a row for each demand, a column for each period, or a bare list of numbers."""

import logging
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, NamedTuple

from lotsizer.errors import InputError, InputWarning, shown, some, suggest
from lotsizer.files.cells import Sheet, from_above, is_empty, text_of
from lotsizer.files.columns import DEMAND_COLUMNS, candidates, has_own_names
from lotsizer.files.tables import TOTAL, Opened, Table, header_key, only_table, read_rows
from lotsizer.values.dates import Span, looks_like_date
from lotsizer.values.numerals import readings

logger = logging.getLogger("lotsizer")

_NUMBERED_PERIOD = re.compile(r"(?:p|t|w|wk|m|d|period|week|month|day)?[ _]?(\d{1,5})", re.IGNORECASE)


class Hints(NamedTuple):
    """What the user has said, or the instance tells, that bears on the layout."""

    named: Mapping[str, str]
    knows_decimal_mark: bool
    periods: int | None


class Layout(NamedTuple):
    """A table of demands. Each column that may name products is in its rows as `product N`, N as in `products`."""

    table: Table
    sheet: Sheet
    products: dict[str, str]  # the rows' keys, and their headers
    has_openings: bool


def read_layout(source: str, sheets: list[Opened], hints: Hints) -> Layout:
    """Read the first kind of table that the file has."""

    def has_named(found: Mapping[str, Any]) -> bool:
        return hints.named.keys() <= found.keys()

    def is_plain(cells: Sequence[Any]) -> bool:
        return has_own_names(cells) and has_named(candidates(cells, hints.named))

    def is_long(cells: Sequence[Any]) -> bool:
        found = candidates(cells, hints.named)
        return has_named(found) and {"quantity", "latest"} <= found.keys()

    def is_wide(cells: Sequence[Any]) -> bool:
        return bool(_period_columns(cells)) and has_named(candidates(cells, hints.named))

    for is_header in is_plain, is_long:
        if headers := _headers(sheets, is_header):
            return _long(*only_table(source, headers), hints)
    nearest = _nearest_header(sheets, hints)
    if headers := [(opened, n) for opened, n in _headers(sheets, is_wide) if _heads_numbers(opened, n)]:
        return _wide(*only_table(source, headers), hints)
    if lists := [(opened, place) for opened in sheets if (place := _list_start(opened, hints)) is not None]:
        return _bare_list(*only_table(source, lists), hints)
    raise InputError(nearest or f"{source}: no row near the top names the columns; {_HOW_TO_NAME}")


_HOW_TO_NAME = "add a header with quantity and latest, or say which they are with --column quantity=NAME"


def _headers(sheets: list[Opened], is_header: Callable[[Sequence[Any]], bool]) -> list[tuple[Opened, int]]:
    firsts = [
        next((n for n, cells in enumerate(opened.top) if is_header(from_above(cells))), None) for opened in sheets
    ]
    return [(opened, place) for opened, place in zip(sheets, firsts, strict=True) if place is not None]


def _nearest_header(sheets: list[Opened], hints: Hints) -> str | None:
    """Say what the row that is most like a header lacks."""
    rows = [(opened, place, from_above(cells)) for opened in sheets for place, cells in enumerate(opened.top)]
    rows = [row for row in rows if any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row[2])]
    if not rows:
        return None
    opened, place, cells = max(rows, key=lambda row: (len(candidates(row[2], hints.named)), len(row[2]), -row[1]))
    found, titles = candidates(cells, hints.named), [text_of(cell) for cell in cells if not is_empty(cell)]
    for role, name in hints.named.items():
        if role not in found:
            return f"{opened.place(place)} has no column named {shown(name)}, as --column says; {suggest(name, titles)}"
    missing = [role for role in ("quantity", "latest") if role not in found]
    options = " ".join(f"--column {role}=NAME" for role in missing)
    return (
        f"{opened.place(place)} has no column named {', '.join(missing)}; choose from {some(titles, 12)} with {options}"
    )


def _long(opened: Opened, place: int, hints: Hints) -> Layout:
    header = from_above(opened.top[place])
    found = candidates(header, hints.named)
    products = _product_columns(header, found.pop("product", []))
    for role, rivals in found.items():
        if len(rivals) > 1:
            titles = " and ".join(shown(header[i]) for i in rivals)
            mend = f"keep one, or choose with --column {role}=NAME"
            raise InputError(f"{opened.place(place)}: {len(rivals)} columns give {role}, {titles}; {mend}")
    positions = {role: i for role, (i,) in found.items()}
    taken = [f"{shown(text_of(header[i]))} for {role}" for role, i in positions.items()]
    if hints.named or not has_own_names(header):
        logger.info("%s: took %s", opened.source, ", ".join(taken))
    if "earliest" not in positions:
        _look_for_an_opening(opened, place, [i for i in range(len(header)) if i not in positions.values()])
    positions |= {key: i for key, (i, _) in products.items()}
    table = read_rows(opened, place, positions, [role for role in DEMAND_COLUMNS if role in positions])
    return Layout(table, opened.sheet, {key: title for key, (_, title) in products.items()}, "earliest" in positions)


def _product_columns(header: Sequence[Any], positions: list[int]) -> dict[str, tuple[int, str]]:
    return {f"product {i}": (i, text_of(header[i])) for i in positions}


def _look_for_an_opening(opened: Opened, place: int, unused: list[int]) -> None:
    """A column that is passed over may be the opening under another name, or the year of a month's number."""
    header, below = from_above(opened.top[place]), opened.top[place + 1 :]
    for i in (i for i in unused if not is_empty(header[i])):
        key, title = header_key(header[i]), shown(text_of(header[i]))
        cells = [row[i] for row in below if i < len(row) and not is_empty(row[i])]
        if get_close_matches(key, ["earliest"], cutoff=0.75):
            mend = "rename it, or take it with --column earliest=NAME"
            raise InputError(f"{opened.place(place)}: {title} may be a slip for earliest; {mend}")
        if key == "year" and len(set(cells)) > 1:
            raise InputError(f"{opened.place(place)}: the year has its own column; write whole dates, such as 2026-03")
        if cells and all(map(_is_date, cells)):
            message = f"{opened.source}: {title} holds dates, and is not used; if windows open then, add"
            warnings.warn(f"{message} --column earliest=NAME", InputWarning, stacklevel=2)


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date | Span) or (isinstance(cell, str) and looks_like_date(cell))


def _period_columns(cells: Sequence[Any]) -> dict[int, Any]:
    """The periods that a wide header names, by column: two or more dates, or numbers that count up."""
    if len(dates := {i: cell for i, cell in enumerate(cells) if _is_date(cell)}) > 1:
        return dates
    matches = {i: _NUMBERED_PERIOD.fullmatch(text_of(cell)) for i, cell in enumerate(cells)}
    numbers = {i: int(found[1]) for i, found in matches.items() if found}
    counts_up = all(b == a + 1 for a, b in pairwise(numbers.values()))
    return numbers if counts_up and len(numbers) > (1 if len(numbers) < len(cells) else 2) else {}


def _heads_numbers(opened: Opened, place: int) -> bool:
    """Whether quantities follow. A row of orders with two dates is no header."""
    columns = _period_columns(from_above(opened.top[place]))
    cells = [row[i] for row in opened.top[place + 1 :] for i in columns if i < len(row) and not is_empty(row[i])]
    return bool(cells) and not any(map(_is_date, cells))


def _wide(opened: Opened, place: int, hints: Hints) -> Layout:
    header, table = from_above(opened.top[place]), Table(opened.source)
    periods, found = _period_columns(header), candidates(header, hints.named)
    first, last = min(periods), max(periods)
    products = _product_columns(header, found.get("product", [0] if first else []))
    titles = {i: text_of(Span.day(cell) if isinstance(cell, date) else cell) for i, cell in enumerate(header)}
    others = [i for i, cell in enumerate(header) if i not in periods and not is_empty(cell)]
    for i in others:
        if first < i < last and not TOTAL.fullmatch(titles[i]):
            raise InputError(f"{opened.place(place)}: {shown(titles[i])} is among the periods, but is none; delete it")
    unused = some(shown(titles[i]) for i in others if f"product {i}" not in products)
    taken = f"the columns {shown(titles[first])} to {shown(titles[last])} for periods"
    logger.info("%s: took %s%s", opened.source, taken, f", and not {unused}" if unused else "")
    for number, row in opened.rows_from(place + 1):
        cells = from_above(row) + [None] * (len(header) - len(row))
        names = {key: cells[i] for key, (i, _) in products.items() if not is_empty(cells[i])}
        filled = [i for i in periods if not is_empty(cells[i]) and text_of(cells[i]) not in ("-", "–", "0")]
        where = f"{opened.source}, row {number}"
        if any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in cells) and table.rows:
            table.problems.append(f"{where}: this is a total, which would count twice; delete the row")
        elif not all(map(is_empty, cells[len(header) :])):
            table.problems.append(
                f"{where}: {len(cells)} cells under {len(header)} headers; quote any that holds a comma"
            )
        elif any(
            i < len(row) and row[i] is not None and is_empty(row[i]) and not isinstance(row[i], str) for i in periods
        ):
            table.problems.append(f"{where}: a quantity is merged over several cells; unmerge it")
        elif cells != header:
            label = {"label": text_of(next(iter(names.values())))} if names else {}
            table.rows += [{"quantity": cells[i], "latest": periods[i], **label, **names} for i in filled]
            table.numbers += [number] * len(filled)
            table.headings += [titles[i] for i in filled]
    return Layout(table, opened.sheet, {key: title for key, (_, title) in products.items()}, False)


def _list_start(opened: Opened, hints: Hints) -> int | None:
    """Where a bare list begins: under a lone header for quantities, or at the top."""
    filled = [(place, [cell for cell in cells if not is_empty(cell)]) for place, cells in enumerate(opened.top)]
    filled = [(place, cells) for place, cells in filled if cells]
    if len(filled) == 1 and len(filled[0][1]) == hints.periods and all(map(_is_number, filled[0][1])):
        return filled[0][0]
    if not filled or any(len(cells) > 1 for _, cells in filled):
        return None
    for place, cells in filled:
        if "quantity" in candidates(cells, hints.named):
            return place + 1
    # Without a header, 1,30 may be a period and its quantity.
    two_columns = any("," in str(cells[0]) for _, cells in filled) and not hints.knows_decimal_mark
    return filled[0][0] if _is_number(filled[0][1][0]) and not (two_columns and opened.sheet.delimiter) else None


def _is_number(cell: Any) -> bool:
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def _bare_list(opened: Opened, place: int, hints: Hints) -> Layout:
    table, rows = Table(opened.source), [(n, [c for c in row if not is_empty(c)]) for n, row in opened.rows_from(place)]
    while rows and not rows[-1][1]:
        rows.pop()
    for number, cells in rows:
        if len(cells) != 1 and len(rows) > 1:
            problem = "a list has one number in each row; write 0 for a period without demand"
            table.problems.append(f"{opened.source}, row {number}: {problem}")
        table.rows += [{"quantity": cell, "latest": len(table.rows) + k} for k, cell in enumerate(cells, 1)]
        table.numbers += [number] * len(cells)
    logger.info("%s: took the %d numbers for the demands of periods 1 to %d", opened.source, *[len(table.rows)] * 2)
    return Layout(table, opened.sheet, {}, False)
