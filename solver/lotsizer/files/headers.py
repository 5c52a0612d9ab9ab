"""The top of each sheet, and the header in it."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.cells import Sheet, from_above
from lotsizer.files.documents import tidy_key

MOST_TITLE_ROWS = 50
MAX_ROWS = 1_100_000

# Each column's name, with the other headers that it may go by.
Columns = Mapping[str, Sequence[str]]


class Opened(NamedTuple):
    """A sheet whose `top` rows, where a header may be, have been read."""

    source: str
    sheet: Sheet
    top: list[Sequence[Any]]

    def rows_from(self, place: int) -> Iterator[tuple[int, Sequence[Any]]]:
        """The rows from `top[place]` to the end, with their numbers."""
        for number, cells in enumerate(chain(self.top[place:], self.sheet.rows), self.sheet.first_row + place):
            if number > MAX_ROWS:
                raise InputError(f"{self.source}: over {MAX_ROWS:,} rows, which is the limit")
            yield number, cells

    def place(self, place: int) -> str:
        """Name one of the top rows."""
        return f"{self.source}, row {number}" if (number := self.sheet.first_row + place) else self.source


def open_sheets(source: str, sheets: list[Sheet], wanted: str | None) -> list[Opened]:
    """Read the top of each sheet, or of the wanted one."""
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted and names and wanted not in names:
        raise InputError(f"{source}: no sheet is named {shown(wanted)}; {suggest(wanted, names)}")
    opened = []
    for sheet in (sheet for sheet in sheets if not wanted or sheet.name in (None, wanted)):
        top: list[Sequence[Any]] = []
        try:
            top.extend(islice(sheet.rows, MOST_TITLE_ROWS + 1))
        except InputError as error:
            if not sheet.delimiter:
                raise
            sheet = sheet._replace(rows=_failing(error))  # this delimiter breaks the quoting, but it may not be the one
        opened.append(Opened(f"{source}, sheet {shown(sheet.name)}" if sheet.name else source, sheet, top))
    return opened


def find_headers(sheets: list[Opened], is_header: Callable[[Sequence[Any]], bool]) -> list[tuple[Opened, int]]:
    """The first such row of each sheet that has one."""
    return [
        (opened, place)
        for opened in sheets
        for place in islice((n for n, cells in enumerate(opened.top) if is_header(from_above(cells))), 1)
    ]


def only_table(source: str, headers: list[tuple[Opened, int]], scope: str = "") -> tuple[Opened, int]:
    """Of a text file's readings, the one with the first header. A workbook may have just one."""
    if len(headers) > 1 and headers[0][0].sheet.name:
        both = " and ".join(shown(opened.sheet.name) for opened, _ in headers)
        raise InputError(f"{source}: the sheets {both} each hold such a table; choose one with --sheet {scope}NAME")
    return min(headers, key=lambda header: header[1])


def header_key(cell: Any) -> str:
    """A header without its case, its marks and any unit in brackets."""
    return tidy_key(re.sub(r"[(\[].{0,40}[)\]]|[#*:]", "", unicodedata.normalize("NFKC", str(cell)[:100])))


def match(cells: Sequence[Any], columns: Columns) -> dict[str, list[int]]:
    """Where each column stands. A column's own name goes before its other ones."""
    keys, found = list(map(header_key, cells)), {}
    for column, others in columns.items():
        names = [column] if column in keys else others
        if positions := [i for i, key in enumerate(keys) if key in names]:
            found[column] = positions
    return found


def _failing(error: InputError) -> Iterator[Sequence[Any]]:
    yield from ()
    raise error
