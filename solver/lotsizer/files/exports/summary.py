"""The note that says how a table was read."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from lotsizer.values.numerals import MAX_DECIMALS

logger = logging.getLogger("lotsizer")


@dataclass
class Summary:
    """What the steps of reading a table have understood. Each step adds its own part."""

    columns: dict[str, str] = field(default_factory=dict)  # by role: its column, as a message names it
    units: dict[str, str] = field(default_factory=dict)  # by role: a phrase such as `in weeks`
    remarks: list[str] = field(default_factory=list)  # on rows that were left out or changed

    def log(self, source: str, *totals: str) -> None:
        """Log the note, which begins with the table's `totals`."""
        roles = (
            " ".join(filter(None, (role.replace("_", " "), self.units.get(role), "from", column)))
            for role, column in self.columns.items()
        )
        logger.info("%s: %s", source, "; ".join(filter(None, (", ".join(totals), ", ".join(roles), *self.remarks))))


def counted(count: float, noun: str) -> str:
    """Return a number with its noun.

    >>> counted(1, "row"), counted(1200.5, "unit")
    ('1 row', '1,200.5 units')
    """
    return f"{round(count, MAX_DECIMALS):,.15g} {noun}{'' if count == 1 else 's'}"


def total_units(cells: Iterable[Any]) -> str:
    """Return the sum of the cells that are finite numbers, as a number of units."""
    return counted(math.fsum(cell for cell in cells if type(cell) in (int, float) and abs(cell) < 1e300), "unit")
