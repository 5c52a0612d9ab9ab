"""What every kind of table file is read into."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from lotsizer.values.dates import SERIAL_ZERO, Span, looks_like_date
from lotsizer.values.numerals import readings

Rows = Iterator[Sequence[Any]]


class Sheet(NamedTuple):
    """A worksheet by its name, or a text file as one delimiter splits it. Rows are read on demand."""

    rows: Rows
    name: str | None = None
    delimiter: str | None = None
    hidden_rows: Callable[[], set[int]] = set
    first_row: int = 1  # the number that messages give the first row
    serial_zero: date = SERIAL_ZERO  # the day from which a spreadsheet counts
    doubtful_zeros: Callable[[], set[tuple[int, int]]] = set  # formulas that may not have been calculated


class Merged(NamedTuple):
    """A cell that a merged range covers, with the value and the place of the range's first cell."""

    value: Any
    row: int
    column: int


def is_empty(cell: Any) -> bool:
    """Whether a cell has no value of its own."""
    return cell is None or type(cell) is Merged or (isinstance(cell, str) and not cell.strip())


def is_number(cell: Any) -> bool:
    """Whether a cell is a number, under either decimal mark."""
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def is_date(cell: Any) -> bool:
    """Whether a cell is meant as a date."""
    return isinstance(cell, date | Span) or (isinstance(cell, str) and looks_like_date(cell))


def from_above(cells: Sequence[Any]) -> list[Any]:
    """A row as it looks: a cell that is merged with the one above has its value, and one merged sideways has none."""
    return [
        (cell.value if cell.column == i else None) if type(cell) is Merged else cell for i, cell in enumerate(cells)
    ]


def text_of(cell: Any) -> str:
    """A cell as a name. A spreadsheet stores the name 7 as 7.0."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
