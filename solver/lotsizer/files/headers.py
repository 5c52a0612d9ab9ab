"""Read the first rows of each sheet, and find the header row among them."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.cells import Sheet, from_above
from lotsizer.files.documents import tidy_key
from lotsizer.files.option_texts import option

MAX_TITLE_ROWS = 50
MAX_ROWS = 1_100_000

# Each column's name, with its aliases.
Columns = Mapping[str, Sequence[str]]


class Opened(NamedTuple):
    """A sheet whose first rows have been read."""

    source: str  # the file and any worksheet, as messages name them
    sheet: Sheet  # its `rows` go on after the `top` rows
    top: list[Sequence[Any]]  # the first rows, one of which may be the header

    def rows_from(self, index: int) -> Iterator[tuple[int, Sequence[Any]]]:
        """Return the rows from `top[index]` to the end, with their numbers."""
        for number, cells in enumerate(chain(self.top[index:], self.sheet.rows), self.sheet.first_row + index):
            if number > MAX_ROWS:
                raise InputError(f"{self.source}: over {MAX_ROWS:,} rows, which is the limit")
            yield number, cells

    def place(self, index: int) -> str:
        """Return the file and the number of the row `top[index]`, for a message."""
        return f"{self.source}, row {number}" if (number := self.sheet.first_row + index) else self.source


def open_sheets(source: str, sheets: list[Sheet], wanted: str | None) -> list[Opened]:
    """Return each sheet, or only the wanted one, with its first rows read."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted and names and wanted not in names:
        raise InputError(f"{source}: no sheet is named {shown(wanted)}; {suggest(wanted, names)}")
    opened = []
    for sheet in (sheet for sheet in sheets if not wanted or sheet.name in (None, wanted)):
        top: list[Sequence[Any]] = []
        try:
            top.extend(islice(sheet.rows, MAX_TITLE_ROWS + 1))
        except InputError as error:
            if not sheet.delimiter:
                raise
            sheet = sheet._replace(rows=_failing(error))  # this delimiter breaks the quoting, but it may not be the one
        opened.append(Opened(f"{source}, sheet {shown(sheet.name)}" if sheet.name else source, sheet, top))
    return opened


def find_headers(sheets: list[Opened], is_header: Callable[[Sequence[Any]], bool]) -> list[tuple[Opened, int]]:
    """Return each sheet that has a header, with the index of its first one."""
    return [
        (opened, index)
        for opened in sheets
        for index in islice((n for n, cells in enumerate(opened.top) if is_header(from_above(cells))), 1)
    ]


def only_table(source: str, headers: list[tuple[Opened, int]], scope: str = "") -> tuple[Opened, int]:
    """Return the earliest header among a text file's delimiters, or a workbook's only one, or raise InputError."""
    if len(headers) > 1 and headers[0][0].sheet.name:
        both = " and ".join(shown(opened.sheet.name) for opened, _ in headers)
        remedy = option("sheet", f"{scope}NAME")
        raise InputError(f"{source}: the sheets {both} each hold such a table; choose one with {remedy}")
    return min(headers, key=lambda header: header[1])


def header_key(cell: Any) -> str:
    """Return a column's name in lower case, without the characters #, * and :, and without any unit in brackets."""
    return tidy_key(re.sub(r"[(\[].{0,40}[)\]]|[#*:]", "", unicodedata.normalize("NFKC", str(cell)[:100])))


def match(cells: Sequence[Any], columns: Columns) -> dict[str, list[int]]:
    """Return the indices at which each column is found. A column's own name takes precedence over its aliases."""
    keys = list(map(header_key, cells))
    found = {}
    for column, aliases in columns.items():
        names = [column] if column in keys else aliases
        if positions := [i for i, key in enumerate(keys) if key in names]:
            found[column] = positions
    return found


def _failing(error: InputError) -> Iterator[Sequence[Any]]:
    yield from ()
    raise error
