"""A raw table, which has every cell under a header, and the table that its mapped columns make."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from lotsizer.errors import shown, some, warn
from lotsizer.files.cells import Merged, Sheet, from_above, is_empty, text_of
from lotsizer.files.headers import Opened
from lotsizer.files.marks import settle_numbers
from lotsizer.values.dates import Span
from lotsizer.values.numerals import DecimalMark

_UNSPLIT = re.compile(r"\d\s?[,;|\t]\s?\d[-\d./]*\s?[,;|\t]\s?\d|\d\s?[;|\t]\s?\d")
_WINDOW = "earliest", "latest"


@dataclass
class Table:
    """The rows under a header, each without its empty cells. A wide table gives a row for each of its quantities."""

    source: str  # the file and any sheet, as messages name them
    rows: list[dict[str, Any]] = field(default_factory=list)  # each maps a key to its cell
    numbers: list[int] = field(default_factory=list)  # as a spreadsheet numbers the rows
    problems: list[str] = field(default_factory=list)  # error messages that have yet to be raised
    headings: list[str] = field(default_factory=list)  # in a wide table, the name of each row's column
    delimiter: str | None = None  # of a text file
    has_dropped_rows: bool = False  # whether `drop` has been called

    def place(self, index: int, *column: object) -> str:
        """Return the file and the number of a row, and any column, for a message."""
        heading = [f"column {shown(self.headings[index])}"] if self.headings else []
        return ", ".join([self.source, f"row {self.numbers[index]}", *heading, *map(str, column)])

    @property
    def entry(self) -> str:
        """Return what a message calls one of the `rows`."""
        return "cell" if self.headings else "row"

    def keep(self, indices: Sequence[int]) -> None:
        """Drop all other rows."""
        self.rows = [self.rows[i] for i in indices]
        self.numbers = [self.numbers[i] for i in indices]
        self.headings = self.headings and [self.headings[i] for i in indices]

    def drop(self, indices: Iterable[int]) -> None:
        """Drop these rows."""
        dropped = set(indices)
        self.has_dropped_rows = True
        self.keep([i for i in range(len(self.rows)) if i not in dropped])

    def settle_numbers(self, columns: Iterable[str], delimiter: str | None, mark: DecimalMark | None) -> None:
        """Turn these columns' text into numbers. A cell that is none is left as it was."""
        for index, column, problem in settle_numbers(self.rows, list(columns), delimiter, mark, self.source):
            self.problems.append(f"{self.place(index, column)}: {problem}")


class RawTable:
    """Every cell under a header, before columns are mapped and values are parsed.

    The header is `opened.top[header_index]`. Comments, repeats of the header, and rows that are empty in all the
    `required` columns are left out.
    """

    def __init__(self, opened: Opened, header_index: int, required: Collection[int]) -> None:
        header_as_written = opened.top[header_index]
        self.source = opened.source
        self.sheet = opened.sheet
        self.header = from_above(header_as_written)
        self.header_place = opened.place(header_index)
        self.titles = [cell for cells in opened.top[:header_index] for cell in cells if isinstance(cell, str)]
        self.row_above_header = opened.top[header_index - 1] if header_index else ()
        self.rows: list[list[Any]] = []  # each at least as long as the header
        self.row_numbers: list[int] = []  # as a spreadsheet numbers the rows
        self.problems: list[str] = []
        self.used: set[int] = set()  # the columns that have been given a meaning so far
        self.ignored: set[int] = set()  # the columns that the user says have none
        self._texts: dict[int, list[str]] = {}  # the cache of `texts`
        extra_cells = {}
        for number, cells in opened.rows_from(header_index + 1):
            if cells == header_as_written or _is_comment(cells):
                continue
            row = [*cells, *[None] * (len(header_as_written) - len(cells))]
            if all(is_empty(row[i]) for i in required):
                if any(isinstance(cell, str) and _UNSPLIT.search(cell) for cell in cells):
                    problem = "its values are in one cell; part them as in the header"
                    self.problems.append(f"{self.source}, row {number}: {problem}")
                continue
            if opened.sheet.delimiter == "," and len(cells) > len(header_as_written):
                extra_cells[len(self.rows)] = cells[len(header_as_written) :]
            self.rows.append(row)
            self.row_numbers.append(number)
        self.problems.extend(self._shifted_row_problems(extra_cells))

    def column_name(self, column: int) -> str:
        """Return a column's cell in the header, as text."""
        return _displayed_text(self.header[column], column)

    def place(self, row: int) -> str:
        """Return the file and the number of a row, for a message."""
        return f"{self.source}, row {self.row_numbers[row]}"

    def cells(self, column: int) -> Iterator[Any]:
        """Return the cells of a column that are not empty."""
        return (row[column] for row in self.rows if not is_empty(row[column]))

    def texts(self, column: int) -> list[str]:
        """Return the text that each row displays in a column."""
        if column not in self._texts:
            cells = (row[column] for row in self.rows)
            self._texts[column] = [
                cell.strip() if type(cell) is str else _displayed_text(cell, column) for cell in cells
            ]
        return self._texts[column]

    def other_columns(self, columns: Collection[int]) -> list[int]:
        """Return all columns but these."""
        return [i for i in range(len(self.header)) if i not in columns]

    def keep(self, rows: Sequence[int]) -> None:
        """Drop all rows but these."""
        self.rows = [self.rows[i] for i in rows]
        self.row_numbers = [self.row_numbers[i] for i in rows]
        self._texts = {}

    def replace_column(self, column: int, cells: Sequence[Any]) -> None:
        """Replace the cells of a column."""
        for row, cell in zip(self.rows, cells, strict=True):
            row[column] = cell
        self._texts.pop(column, None)

    def add_column(self, name: str, cells: Sequence[Any]) -> int:
        """Add a column after the header's last, and return its index."""
        column = len(self.header)
        self.header.append(name)
        for row, cell in zip(self.rows, cells, strict=True):
            row.insert(column, cell)
        return column

    def fill_from(self, row: int, source_row: int, columns: Iterable[int]) -> None:
        """Give a row's empty cells in these columns the values of another row."""
        for i in columns:
            if is_empty(self.rows[row][i]):
                self.rows[row][i] = self.rows[source_row][i]
        self._texts = {}

    def to_table(self, columns: Mapping[str, int], required: Collection[str]) -> Table:
        """Return a table of these columns, by their keys, with each row that has a value for a `required` key."""
        table = Table(self.source, problems=self.problems, delimiter=self.sheet.delimiter)
        for number, cells in zip(self.row_numbers, self.rows, strict=True):
            row = {key: cells[i] for key, i in columns.items() if not is_empty(cells[i])}
            if not row.keys().isdisjoint(required):
                table.rows.append(row)
                table.numbers.append(number)
                if len(row) < len(columns):
                    _fill_merged(table, cells, columns)
        warn_of_hidden_content(self.source, self.sheet, self.row_numbers, {*columns.values(), *self.used})
        return table

    def warn(self, message: str) -> None:
        """Warn that the table may not be read as it was meant."""
        warn(f"{self.source}: {message}")

    def _shifted_row_problems(self, extra_cells: dict[int, Sequence[str]]) -> Iterator[str]:
        """Yield a problem for each row in which an unquoted comma may have shifted cells past the header's end."""
        every_row_alike = len(extra_cells) == len(self.rows) and all(len(extra) == 1 for extra in extra_cells.values())
        for row, extra in extra_cells.items():
            may_be_split = any(re.fullmatch(r"\d{3}|0+", cell) for cell in self.rows[row])
            if not all(map(is_empty, extra)) or (may_be_split and not every_row_alike):
                cells = f"{len(self.rows[row])} cells under {len(self.header)} headers"
                yield f"{self.place(row)}: {cells}; quote any cell that holds a comma"


def warn_of_hidden_content(source: str, sheet: Sheet, rows: Collection[int], columns: Collection[int] | None) -> None:
    """Warn of hidden rows and of formulas that may not have been calculated. `columns` is None for all columns."""
    if hidden := sorted(sheet.hidden_rows().intersection(rows)):
        counts = f"{len(hidden):,} of {len(rows):,} (row {some(hidden)})"
        warn(f"{source}: hidden or filtered rows count too, {counts}; delete any that should not")
    doubtful = {row for row, column in sheet.doubtful_zeros() if columns is None or column in columns}
    if zeros := sorted(doubtful.intersection(rows)):
        problem = f"a formula in row {some(zeros)} is stored as 0, and may never have been calculated"
        warn(f"{source}: {problem}; recalculate and save the workbook in a spreadsheet program")


def _displayed_text(cell: Any, column: int) -> str:
    """Return a cell as text. A merged range displays its value in its first column only."""
    if type(cell) is Merged:
        cell = cell.value if cell.column == column else None
    return "" if cell is None else text_of(Span.day(cell) if isinstance(cell, date) else cell)


def _fill_merged(table: Table, cells: Sequence[Any], positions: Mapping[str, int]) -> None:
    """Give the last row the values of the merged cells that cover it. A quantity must not count twice."""
    window = list(map(positions.get, _WINDOW))
    for column, i in positions.items():
        if type(cell := cells[i]) is Merged and not is_empty(cell.value):
            if column == "quantity":
                problem = f"merged with row {cell.row}, so it may count once or for each row; unmerge it"
                table.problems.append(f"{table.place(-1, column)}: {problem}")
            if cell.column == i or (cell.column in window and i in window):
                table.rows[-1][column] = cell.value


def _is_comment(cells: Sequence[Any]) -> bool:
    return bool(cells) and str(cells[0]).startswith("# ") and all(map(is_empty, cells[1:]))
