"""Find a table in a file by its header, and read its columns."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, InputWarning, shown, suggest
from lotsizer.files.documents import tidy_key
from lotsizer.files.marks import settle_numbers
from lotsizer.files.sheets import Sheet, read_sheets
from lotsizer.numerals import DecimalMark

MOST_TITLE_ROWS = 50
MAX_ROWS = 1_100_000
TEXT_COLUMNS = ("label", "kind")

_UNSPLIT = re.compile(r"\d\s?[,;|\t]\s?\d+\s?[,;|\t]\s?\d")
_SCALED = re.compile(r"thousand|million|000|[(\[][km][)\]]|[천만]", re.IGNORECASE)
_TOTAL = re.compile(r"\W*((grand |sub-?)?totals?|sum|합계|총계|소계)\W*", re.IGNORECASE)

# Each column's name, with the other headers that it may go by.
Columns = Mapping[str, Sequence[str]]


class Dialect(NamedTuple):
    """What the user may say about a file that does not say it itself."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None


class Table(NamedTuple):
    """The rows under a header, each without its empty cells."""

    source: str
    rows: list[dict[str, Any]]
    numbers: list[int]
    problems: list[str]

    def place(self, index: int, *column: object) -> str:
        """Name a row, or a cell of it, as a spreadsheet numbers it."""
        return ", ".join([self.source, f"row {self.numbers[index]}", *map(str, column)])


def read_table(path: Path, required: Columns, optional: Columns, dialect: Dialect) -> Table:
    """Read the named columns. All but TEXT_COLUMNS hold whole numbers; a cell that is not one is left as it was."""
    sheet, header_number, header = _find_header(path, required, dialect)
    source = f"{path}, sheet {shown(sheet.name)}" if sheet.name else str(path)
    table = Table(source, [], [], [])
    positions = {}
    for column, found in _match(header, {**required, **optional}).items():
        if len(found) > 1:
            table.problems.append(f"{source}, row {header_number}: {len(found)} columns give {column}; keep one")
        if column in required and _SCALED.search(str(header[found[0]])):
            table.problems.append(f"{source}: the header {shown(header[found[0]])} scales its column; give plain units")
        positions[column] = found[0]

    overlong, totals = {}, []
    for number, cells in enumerate(sheet.rows, header_number + 1):
        if number > MAX_ROWS:
            raise InputError(f"{source}: over {MAX_ROWS:,} rows, which is the limit")
        row = {column: cells[i] for column, i in positions.items() if i < len(cells) and not _empty(cells[i])}
        if cells == header or _is_comment(cells):
            continue
        if row.keys().isdisjoint(required):
            if any(isinstance(cell, str) and _UNSPLIT.search(cell) for cell in cells):
                table.problems.append(f"{source}, row {number}: its values are in one cell; part them as in the header")
            continue
        if sheet.delimiter == "," and len(cells) > len(header):
            overlong[len(table.rows)] = cells[len(header) :]
        if any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in cells):
            totals.append(len(table.rows))
        table.rows.append(row)
        table.numbers.append(number)

    table.problems.extend(_shifted_rows(table, overlong, len(header)))
    numeric = [column for column in positions if column not in TEXT_COLUMNS]
    for index, column, problem in settle_numbers(table.rows, numeric, sheet.delimiter, dialect.decimal):
        table.problems.append(f"{table.place(index, column)}: {problem}")
    table.problems.extend(_total_rows(table, totals))
    if hidden := sorted(sheet.hidden_rows().intersection(table.numbers)):
        some = ", ".join(map(str, hidden[:5])) + (", ..." if hidden[5:] else "")
        message = f"{source}: hidden or filtered rows count too, {len(hidden):,} of {len(table.rows):,} (row {some})"
        warnings.warn(f"{message}; delete any that should not", InputWarning, stacklevel=2)
    return table


def _shifted_rows(table: Table, overlong: dict[int, Sequence[str]], columns: int) -> Iterator[str]:
    """A comma inside a number shifts the cells after it, perhaps only an empty one, past the header's end."""
    every_row_alike = len(overlong) == len(table.rows) and all(len(extra) == 1 for extra in overlong.values())
    for index, extra in overlong.items():
        may_be_split = any(re.fullmatch(r"\d{3}|0+", cell) for cell in table.rows[index].values())
        if not all(map(_empty, extra)) or (may_be_split and not every_row_alike):
            cells = f"{columns + len(extra)} cells under {columns} headers"
            yield f"{table.place(index)}: {cells}; quote any cell that holds a comma"


def _total_rows(table: Table, named_so: list[int]) -> Iterator[str]:
    """A row that is called a total, and is the sum of the rows above it, would double the demand."""
    quantities = [q if isinstance(q := row.get("quantity"), int | float) else 0 for row in table.rows]
    above = [0, *accumulate(quantities)]
    for before, index in pairwise([-1, *named_so]):
        if index > before + 1 and quantities[index] == above[index] - above[before + 1]:
            yield f"{table.place(index)}: this is the total of the rows above it; delete the row"


def _find_header(path: Path, required: Columns, dialect: Dialect) -> tuple[Sheet, int, Sequence[Any]]:
    sheets = read_sheets(path, dialect.encoding)
    names = [sheet.name for sheet in sheets if sheet.name]
    if dialect.sheet and names and dialect.sheet not in names:
        raise InputError(f"{path}: no sheet is named {shown(dialect.sheet)}; {suggest(dialect.sheet, names)}")
    headers, nearest = [], (0, list(required))
    for sheet in sheets:
        if dialect.sheet and sheet.name not in (None, dialect.sheet):
            continue
        try:
            for number, cells in enumerate(islice(sheet.rows, MOST_TITLE_ROWS + 1), 1):
                found = _match(cells, required)
                if len(found) == len(required):
                    headers.append((sheet, number, cells))
                    break
                if len(required) - len(found) < len(nearest[1]):
                    nearest = number, [column for column in required if column not in found]
        except InputError:
            if not sheet.delimiter:  # in a text file, it only shows that this delimiter breaks the quoting
                raise
    if not headers:
        number, missing = nearest
        lack = f"row {number} has no column named" if number else "no row near the top names the columns"
        raise InputError(f"{path}: {lack} {', '.join(missing)}; the header must name {', '.join(required)}")
    if len(headers) > 1 and names:
        both = " and ".join(shown(sheet.name) for sheet, _, _ in headers)
        raise InputError(f"{path}: the sheets {both} each hold such a table; choose one with --sheet")
    return min(headers, key=lambda header: header[1])


def _match(cells: Sequence[Any], columns: Columns) -> dict[str, list[int]]:
    """Where each column stands. A unit in brackets is ignored, and a column's own name goes before its other ones."""
    keys = [tidy_key(re.sub(r"[(\[].{0,40}[)\]]|[#*:]", "", str(cell)[:100])) for cell in cells]
    found = {}
    for column, others in columns.items():
        names = [column] if column in keys else others
        if positions := [i for i, key in enumerate(keys) if key in names]:
            found[column] = positions
    return found


def _empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _is_comment(cells: Sequence[Any]) -> bool:
    return bool(cells) and str(cells[0]).startswith("# ") and all(map(_empty, cells[1:]))
