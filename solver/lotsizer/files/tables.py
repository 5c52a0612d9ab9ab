"""Find a table in a file by its header, and read its columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import tidy_key
from lotsizer.files.marks import settle_numbers
from lotsizer.files.sheets import Sheet, read_sheets
from lotsizer.numerals import DecimalMark

MOST_TITLE_ROWS = 50
MAX_ROWS = 1_100_000
TEXT_COLUMNS = ("label", "kind")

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
        positions[column] = found[0]

    lengths = []
    for number, cells in enumerate(sheet.rows, header_number + 1):
        if number > MAX_ROWS:
            raise InputError(f"{source}: over {MAX_ROWS:,} rows, which is the limit")
        row = {column: cells[i] for column, i in positions.items() if i < len(cells) and not _empty(cells[i])}
        if row.keys().isdisjoint(required) or cells == header or _is_comment(cells):
            continue
        if sheet.delimiter == "," and len(cells) > len(header):
            lengths.append((len(table.rows), len(cells), not all(map(_empty, cells[len(header) :]))))
        table.rows.append(row)
        table.numbers.append(number)

    # A comma inside a number shifts the cells after it. Only a comma that ends every row alike is harmless.
    uniform = Counter(length for _, length, _ in lengths).most_common(1) == [(len(header) + 1, len(table.rows))]
    for index, length, filled in lengths:
        if filled or not (uniform or _plain_numbers(table.rows[index])):
            table.problems.append(
                f"{table.place(index)}: {length} cells under {len(header)} headers; quote any cell that holds a comma"
            )
    numeric = [column for column in positions if column not in TEXT_COLUMNS]
    for index, column, problem in settle_numbers(table.rows, numeric, sheet.delimiter, dialect.decimal):
        table.problems.append(f"{table.place(index, column)}: {problem}")
    return table


def _find_header(path: Path, required: Columns, dialect: Dialect) -> tuple[Sheet, int, Sequence[Any]]:
    sheets = read_sheets(path, dialect.encoding)
    names = [sheet.name for sheet in sheets if sheet.name]
    if dialect.sheet and names and dialect.sheet not in names:
        raise InputError(f"{path}: no sheet is named {shown(dialect.sheet)}; {suggest(dialect.sheet, names)}")
    headers, nearest = [], (0, list(required))
    for sheet in sheets:
        if dialect.sheet and sheet.name not in (None, dialect.sheet):
            continue
        with suppress(*[InputError] * bool(sheet.delimiter)):  # a wrong delimiter breaks the quoting
            for number, cells in enumerate(islice(sheet.rows, MOST_TITLE_ROWS + 1), 1):
                found = _match(cells, required)
                if len(found) == len(required):
                    headers.append((sheet, number, cells))
                    break
                if len(required) - len(found) < len(nearest[1]):
                    nearest = number, [column for column in required if column not in found]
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
    return str(cells[0]).startswith("# ") and all(map(_empty, cells[1:]))


def _plain_numbers(row: dict[str, Any]) -> bool:
    """Whether no cell could be the tail of a number that a comma has split."""
    return not any(re.fullmatch(r"\d{3}|0+", cell) for cell in row.values())
