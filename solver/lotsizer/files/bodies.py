"""All the cells under a header, and the table that some of their columns make."""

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
    """The rows under a header, each without its empty cells. In a wide sheet, each row is a cell under `headings`."""

    source: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)

    def place(self, index: int, *column: object) -> str:
        """Name a row, or a cell of it, as a spreadsheet numbers it."""
        heading = [f"column {shown(self.headings[index])}"] if self.headings else []
        return ", ".join([self.source, f"row {self.numbers[index]}", *heading, *map(str, column)])

    def keep(self, indices: Sequence[int]) -> None:
        """Drop all other rows."""
        self.rows, self.numbers = [self.rows[i] for i in indices], [self.numbers[i] for i in indices]
        self.headings = self.headings and [self.headings[i] for i in indices]

    def settle_numbers(self, columns: Iterable[str], delimiter: str | None, mark: DecimalMark | None) -> None:
        """Turn these columns' text into numbers. A cell that is none is left as it was."""
        for index, column, problem in settle_numbers(self.rows, list(columns), delimiter, mark, self.source):
            self.problems.append(f"{self.place(index, column)}: {problem}")


class Body:
    """The `records` under the header in `top[place]`, but for those with no cell in the `required` columns."""

    def __init__(self, opened: Opened, place: int, required: Collection[int]) -> None:
        self.source, self.sheet, self.header_place = opened.source, opened.sheet, opened.place(place)
        self.header = from_above(written := opened.top[place])
        self.above = [cell for cells in opened.top[:place] for cell in cells if isinstance(cell, str)]  # its titles
        self.row_above = opened.top[place - 1] if place else ()
        self.records: list[list[Any]] = []
        self.numbers: list[int] = []
        self.problems: list[str] = []
        self._texts: dict[int, list[str]] = {}
        overlong = {}
        for number, cells in opened.rows_from(place + 1):
            if cells == written or _is_comment(cells):
                continue
            record = [*cells, *[None] * (len(written) - len(cells))]
            if all(is_empty(record[i]) for i in required):
                if any(isinstance(cell, str) and _UNSPLIT.search(cell) for cell in cells):
                    problem = "its values are in one cell; part them as in the header"
                    self.problems.append(f"{self.source}, row {number}: {problem}")
                continue
            if opened.sheet.delimiter == "," and len(cells) > len(written):
                overlong[len(self.records)] = cells[len(written) :]
            self.records.append(record)
            self.numbers.append(number)
        self.problems.extend(self._shifted(overlong))

    def title(self, column: int) -> str:
        """A column's header as text."""
        return _look(self.header[column], column)

    def place(self, index: int) -> str:
        """Name a record as a spreadsheet numbers it."""
        return f"{self.source}, row {self.numbers[index]}"

    def cells(self, column: int) -> Iterator[Any]:
        """A column's cells, without the empty ones."""
        return (record[column] for record in self.records if not is_empty(record[column]))

    def texts(self, column: int) -> list[str]:
        """A column as it looks, with a text for each record."""
        if column not in self._texts:
            cells = (record[column] for record in self.records)
            self._texts[column] = [cell.strip() if type(cell) is str else _look(cell, column) for cell in cells]
        return self._texts[column]

    def others(self, taken: Collection[int]) -> list[int]:
        """The columns besides these."""
        return [i for i in range(len(self.header)) if i not in taken]

    def keep(self, indices: Sequence[int]) -> None:
        """Drop all other records."""
        self.records, self.numbers = [self.records[i] for i in indices], [self.numbers[i] for i in indices]
        self._texts = {}

    def rewrite(self, column: int, cells: Sequence[Any]) -> None:
        """Give a column other cells."""
        for record, cell in zip(self.records, cells, strict=True):
            record[column] = cell
        self._texts.pop(column, None)

    def fill(self, index: int, source: int, columns: Iterable[int]) -> None:
        """Give a record's empty cells in these columns the values of another."""
        for i in columns:
            if is_empty(self.records[index][i]):
                self.records[index][i] = self.records[source][i]
        self._texts = {}

    def table(self, positions: Mapping[str, int], required: Collection[str]) -> Table:
        """A row for each record that has one of the `required` columns."""
        table = Table(self.source, problems=self.problems)
        for number, cells in zip(self.numbers, self.records, strict=True):
            row = {column: cells[i] for column, i in positions.items() if not is_empty(cells[i])}
            if not row.keys().isdisjoint(required):
                table.rows.append(row)
                table.numbers.append(number)
                if len(row) < len(positions):
                    _fill_merged(table, cells, positions)
        warn_of_unseen(self.source, self.sheet, self.numbers, positions.values())
        return table

    def warn(self, message: str) -> None:
        """Say that the table may not be read as it was meant."""
        warn(f"{self.source}: {message}")

    def _shifted(self, overlong: dict[int, Sequence[str]]) -> Iterator[str]:
        """A comma inside a number shifts the cells after it, perhaps only an empty one, past the header's end."""
        every_row_alike = len(overlong) == len(self.records) and all(len(extra) == 1 for extra in overlong.values())
        for index, extra in overlong.items():
            may_be_split = any(re.fullmatch(r"\d{3}|0+", cell) for cell in self.records[index])
            if not all(map(is_empty, extra)) or (may_be_split and not every_row_alike):
                cells = f"{len(self.records[index])} cells under {len(self.header)} headers"
                yield f"{self.place(index)}: {cells}; quote any cell that holds a comma"


def warn_of_unseen(source: str, sheet: Sheet, rows: Collection[int], columns: Collection[int] | None) -> None:
    """Of what a workbook holds in these cells, but does not show."""
    if hidden := sorted(sheet.hidden_rows().intersection(rows)):
        counts = f"{len(hidden):,} of {len(rows):,} (row {some(hidden)})"
        warn(f"{source}: hidden or filtered rows count too, {counts}; delete any that should not")
    doubtful = {row for row, column in sheet.doubtful_zeros() if columns is None or column in columns}
    if zeros := sorted(doubtful.intersection(rows)):
        problem = f"a formula in row {some(zeros)} is stored as 0, and may never have been calculated"
        warn(f"{source}: {problem}; recalculate and save the workbook in a spreadsheet program")


def _look(cell: Any, column: int) -> str:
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
