"""A claim, with its evidence."""

from typing import NamedTuple

from lotstudy.report.tables import Table


class Finding(NamedTuple):
    """Every number in `text` stands in one of `tables`, or is a sum or a ratio of numbers that do."""

    text: str
    tables: list[Table]
