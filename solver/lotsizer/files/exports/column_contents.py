"""Infer what a column holds from its cells."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lotsizer.files.cells import is_date, is_number
from lotsizer.files.raw_tables import RawTable
from lotsizer.values.numerals import readings

SAMPLE_SIZE = 50  # the number of cells from which a column's type is inferred


def sample(raw: RawTable, column: int) -> Iterator[Any]:
    """Return the first few cells of a column that are not empty."""
    return islice(raw.cells(column), SAMPLE_SIZE)


def holds_numbers(raw: RawTable, column: int) -> bool:
    """Return whether any cell of a column's sample is a number."""
    return any(map(is_number, sample(raw, column)))


def holds_dates(raw: RawTable, column: int) -> bool:
    """Return whether a column's sample has dates and nothing else."""
    return set(map(is_date, sample(raw, column))) == {True}


def number_or_nan(cell: Any) -> float:
    """Return a cell's number, under the first decimal mark that fits, or NaN if it has none."""
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), math.nan)
    return cell if isinstance(cell, int | float) else math.nan
