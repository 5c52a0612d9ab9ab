"""Infer what a column holds from its cells."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from lotsizer.files.cells import is_date, is_number
from lotsizer.files.raw_tables import RawTable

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
