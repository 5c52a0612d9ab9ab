"""Sheets and cells, into which every kind of table file is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from types import MappingProxyType
from typing import Any, NamedTuple

from lotsizer.values.dates import SERIAL_ZERO, Span, looks_like_date
from lotsizer.values.numerals import readings

Rows = Iterator[Sequence[Any]]


class NumberFormat(NamedTuple):
    """What a workbook's number format displays beside a number."""

    is_percentage: bool = False  # whether 0.02 is displayed as 2%
    text: str = ""  # any literal text, such as a currency sign or the word `days`


class Sheet(NamedTuple):
    """A worksheet, or a text file as one delimiter splits it. A cell's position is its row number and column index."""

    rows: Rows  # read on demand
    name: str | None = None  # of a worksheet
    delimiter: str | None = None  # of a text file
    hidden_rows: Callable[[], set[int]] = set  # returns their numbers
    first_row: int = 1  # the number that messages give the first row
    serial_zero: date = SERIAL_ZERO  # the day from which the workbook's serial dates count
    doubtful_zeros: Callable[[], set[tuple[int, int]]] = set  # returns the positions of formulas that may be stale
    number_formats: Mapping[tuple[int, int], NumberFormat] = MappingProxyType(
        {}
    )  # by position, in the rows read so far


class Merged(NamedTuple):
    """A cell that a merged range covers."""

    value: Any  # of the range's first cell
    row: int  # that cell's row number
    column: int  # that cell's column index


def is_empty(cell: Any) -> bool:
    """Return whether a cell has no value of its own."""
    return cell is None or type(cell) is Merged or (isinstance(cell, str) and not cell.strip())


def is_number(cell: Any) -> bool:
    """Return whether a cell is a number, under either decimal mark."""
    return bool(readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def is_date(cell: Any) -> bool:
    """Return whether a cell is meant as a date."""
    return isinstance(cell, date | Span) or (isinstance(cell, str) and looks_like_date(cell))


def from_above(cells: Sequence[Any]) -> list[Any]:
    """Return a row in which a vertically merged cell has its range's value, and a horizontally merged one is empty."""
    return [
        (cell.value if cell.column == i else None) if type(cell) is Merged else cell for i, cell in enumerate(cells)
    ]


def text_of(cell: Any) -> str:
    """Return a cell as text. A spreadsheet stores the name 7 as 7.0."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
