"""A table whose columns have fixed names."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from lotsizer.errors import InputError
from lotsizer.files.cells import from_above
from lotsizer.files.headers import Columns, Opened, find_headers, match, only_table, open_sheets
from lotsizer.files.raw_tables import RawTable
from lotsizer.files.raw_tables import Table as Table
from lotsizer.files.sheets import read_sheets
from lotsizer.values.numerals import DecimalMark

TEXT_COLUMNS = ("label", "kind", "product")


class Dialect(NamedTuple):
    """What the user may say about a file that does not say it itself."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None


def read_table(
    path: Path, required: Columns, optional: Columns, dialect: Dialect, text: Collection[str] = TEXT_COLUMNS
) -> Table:
    """Read the named columns. All but those in `text` hold numbers; a cell that is not one is left as it was."""
    sheets = open_sheets(str(path), read_sheets(path, dialect.encoding), dialect.sheet)
    if not (headers := find_headers(sheets, lambda cells: len(match(cells, required)) == len(required))):
        raise InputError(f"{path}: no row near the top names the columns; the header must name {', '.join(required)}")
    opened, place = only_table(str(path), headers)
    raw, positions = named_columns(opened, place, required, optional)
    table = raw.to_table(positions, required)
    numeric = [column for column in (*required, *optional) if column not in text]
    table.settle_numbers(numeric, opened.sheet.delimiter, dialect.decimal)
    return table


def named_columns(opened: Opened, place: int, required: Columns, optional: Columns) -> tuple[RawTable, dict[str, int]]:
    """The rows under the header in `top[place]` that have a required cell, and where each column stands."""
    found = match(from_above(opened.top[place]), {**required, **optional})
    for column, candidates in found.items():
        if len(candidates) > 1:
            raise InputError(f"{opened.place(place)}: {len(candidates)} columns give {column}; keep one")
    positions = {column: i for column, (i,) in found.items()}
    return RawTable(opened, place, [positions[column] for column in required if column in found]), positions
