"""Find a table in a file by its header, and read its columns."""

import math
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, InputWarning, shown, some, suggest
from lotsizer.files.cells import Merged, Sheet, from_above, is_empty
from lotsizer.files.documents import tidy_key
from lotsizer.files.marks import settle_numbers
from lotsizer.files.sheets import read_sheets
from lotsizer.values.numerals import DecimalMark

MOST_TITLE_ROWS = 50
MAX_ROWS = 1_100_000
TEXT_COLUMNS = ("label", "kind", "product")

TOTAL = re.compile(r"\W*((grand |sub-?)?totals?|sum|합계|총계|소계)\W*", re.IGNORECASE)
_UNSPLIT = re.compile(r"\d\s?[,;|\t]\s?\d[-\d./]*\s?[,;|\t]\s?\d|\d\s?[;|\t]\s?\d")
_SCALED = re.compile(r"thousand|million|000|[(\[][km][)\]]|[천만]", re.IGNORECASE)

# Each column's name, with the other headers that it may go by.
Columns = Mapping[str, Sequence[str]]


class Dialect(NamedTuple):
    """What the user may say about a file that does not say it itself."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None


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


@dataclass
class Table:
    """The rows under a header, each without its empty cells. In a wide sheet, each row is a cell under `headings`."""

    source: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    called_totals: list[int] = field(default_factory=list)

    def place(self, index: int, *column: object) -> str:
        """Name a row, or a cell of it, as a spreadsheet numbers it."""
        heading = [f"column {shown(self.headings[index])}"] if self.headings else []
        return ", ".join([self.source, f"row {self.numbers[index]}", *heading, *map(str, column)])

    def keep(self, indices: Sequence[int]) -> None:
        """Drop all other rows."""
        self.rows, self.numbers = [self.rows[i] for i in indices], [self.numbers[i] for i in indices]
        self.headings = self.headings and [self.headings[i] for i in indices]


def read_table(
    path: Path, required: Columns, optional: Columns, dialect: Dialect, text: Collection[str] = TEXT_COLUMNS
) -> Table:
    """Read the named columns. All but those in `text` hold numbers; a cell that is not one is left as it was."""
    sheets = open_sheets(str(path), read_sheets(path, dialect.encoding), dialect.sheet)
    headers = []
    for opened in sheets:
        complete = (n for n, cells in enumerate(opened.top) if len(match(from_above(cells), required)) == len(required))
        headers += [(opened, place) for place in islice(complete, 1)]
    if not headers:
        raise InputError(f"{path}: no row near the top names the columns; the header must name {', '.join(required)}")
    opened, place = only_table(str(path), headers)
    found = match(from_above(opened.top[place]), {**required, **optional})
    for column, positions in found.items():
        if len(positions) > 1:
            raise InputError(f"{opened.place(place)}: {len(positions)} columns give {column}; keep one")
    table = read_rows(opened, place, {column: positions[0] for column, positions in found.items()}, required)
    settle(table, opened.sheet, [column for column in found if column not in text], dialect.decimal)
    return table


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


def only_table(source: str, headers: list[tuple[Opened, int]]) -> tuple[Opened, int]:
    """Of a text file's readings, the one with the first header. A workbook may have just one."""
    if len(headers) > 1 and headers[0][0].sheet.name:
        both = " and ".join(shown(opened.sheet.name) for opened, _ in headers)
        raise InputError(f"{source}: the sheets {both} each hold such a table; choose one with --sheet")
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


def read_rows(opened: Opened, place: int, positions: Mapping[str, int], required: Collection[str]) -> Table:
    """Read the cells under the header in `top[place]`. A row with none of the required ones is passed over."""
    table, header, overlong = Table(opened.source), opened.top[place], {}
    for column in required:
        if _SCALED.search(title := str(header[positions[column]])):
            table.problems.append(f"{table.source}: the header {shown(title)} scales its column; give plain units")
    for number, cells in opened.rows_from(place + 1):
        row = {column: cells[i] for column, i in positions.items() if i < len(cells) and not is_empty(cells[i])}
        if cells == header or _is_comment(cells):
            continue
        if row.keys().isdisjoint(required):
            if any(isinstance(cell, str) and _UNSPLIT.search(cell) for cell in cells):
                problem = "its values are in one cell; part them as in the header"
                table.problems.append(f"{table.source}, row {number}: {problem}")
            continue
        if opened.sheet.delimiter == "," and len(cells) > len(header):
            overlong[len(table.rows)] = cells[len(header) :]
        if any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in cells):
            table.called_totals.append(len(table.rows))
        table.rows.append(row)
        table.numbers.append(number)
        if len(row) < len(positions):
            _fill_merged(table, cells, positions)
    table.problems.extend(_shifted_rows(table, overlong, len(header)))
    return table


def settle(table: Table, sheet: Sheet, numeric: list[str], decimal: DecimalMark | None) -> None:
    """Turn the numeric columns' text into numbers, and look for rows that should not count."""
    for index, column, problem in settle_numbers(table.rows, numeric, sheet.delimiter, decimal, table.source):
        table.problems.append(f"{table.place(index, column)}: {problem}")
    table.problems.extend(_total_rows(table))
    if hidden := sorted(sheet.hidden_rows().intersection(table.numbers)):
        counts = f"{len(hidden):,} of {len(set(table.numbers)):,} (row {some(hidden)})"
        message = f"{table.source}: hidden or filtered rows count too, {counts}; delete any that should not"
        warnings.warn(message, InputWarning, stacklevel=2)


def _failing(error: InputError) -> Iterator[Sequence[Any]]:
    yield from ()
    raise error


def _fill_merged(table: Table, cells: Sequence[Any], positions: Mapping[str, int]) -> None:
    """Give the last row the values of the merged cells that cover it. A quantity must not count twice."""
    window = [positions.get("earliest"), positions.get("latest")]
    for column, i in positions.items():
        if i < len(cells) and type(cell := cells[i]) is Merged and not is_empty(cell.value):
            if column == "quantity":
                problem = f"merged with row {cell.row}, so it may count once or for each row; unmerge it"
                table.problems.append(f"{table.place(-1, column)}: {problem}")
            if cell.column == i or (cell.column in window and i in window):
                table.rows[-1][column] = cell.value


def _shifted_rows(table: Table, overlong: dict[int, Sequence[str]], columns: int) -> Iterator[str]:
    """A comma inside a number shifts the cells after it, perhaps only an empty one, past the header's end."""
    every_row_alike = len(overlong) == len(table.rows) and all(len(extra) == 1 for extra in overlong.values())
    for index, extra in overlong.items():
        may_be_split = any(re.fullmatch(r"\d{3}|0+", cell) for cell in table.rows[index].values())
        if not all(map(is_empty, extra)) or (may_be_split and not every_row_alike):
            cells = f"{columns + len(extra)} cells under {columns} headers"
            yield f"{table.place(index)}: {cells}; quote any cell that holds a comma"


def _total_rows(table: Table) -> Iterator[str]:
    """A row that is called a total, and is the sum of the rows above it, would double the demand."""
    quantities = [q if isinstance(q := row.get("quantity"), int | float) else 0 for row in table.rows]
    above = [0, *accumulate(quantities)]
    for before, index in pairwise([-1, *table.called_totals]):
        if index > before + 1 and math.isclose(quantities[index], above[index] - above[before + 1]):
            yield f"{table.place(index)}: this is the total of the rows above it; delete the row"


def _is_comment(cells: Sequence[Any]) -> bool:
    return bool(cells) and str(cells[0]).startswith("# ") and all(map(is_empty, cells[1:]))
