"""What a user may say about the files. This loads none of the readers of tables, whose patterns are slow to compile."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.values.numerals import MAX_DECIMALS, DecimalMark

# A demand's keys, with the other names that always win.
DEMAND_COLUMNS = {"quantity": ("d", "d_i", "di", "qty"), "earliest": ("e", "e_i", "ei"), "latest": ("l", "l_i", "li")}
PLAN_SCOPE = "plan:"


class Reading(NamedTuple):
    """The options of `read_instance`. A sheet, a role or a filter may have a scope, as in `receipts:quantity`."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | Sequence[str] | None = None
    columns: Mapping[str, str] | None = None
    date_format: str | None = None
    window: int | None = None
    product: str | None = None
    where: str | Sequence[str] | Mapping[str, Any] | None = None
    overdue: str | None = None
    round: int | None = None

    def check(self) -> None:
        """Refuse a value that no table could take."""
        if self.window is not None and not (type(self.window) is int and self.window >= 0):
            raise InputError(f"--window takes a whole number of periods from 0 up, not {shown(self.window)}")
        if not isinstance(self.product, str | None):
            raise InputError(f"a product's name is text, so that 007 is not 7; put {shown(self.product)} in quotes")
        if self.overdue not in (None, "first"):
            raise InputError(f"--overdue takes 'first', not {shown(self.overdue)}")
        if self.round is not None and not (type(self.round) is int and 0 <= self.round <= MAX_DECIMALS):
            raise InputError(f"--round takes a number of decimals from 0 to {MAX_DECIMALS}, not {shown(self.round)}")


def as_list(given: Any) -> list[Any]:
    """An argument that takes one value, several or none."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def is_for_plan(option: str) -> bool:
    """Whether an option has the scope of the plan that is checked."""
    return option.lower().startswith(PLAN_SCOPE)
