"""The user's options for reading files.

This module imports none of the readers of tables, whose patterns are slow to compile.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

from lotsizer.errors import InputError, shown, suggest
from lotsizer.values.numerals import MAX_DECIMALS, DecimalMark

# A demand's keys, each with its other standard names.
DEMAND_COLUMNS = {"quantity": ("d", "d_i", "di", "qty"), "earliest": ("e", "e_i", "ei"), "latest": ("l", "l_i", "li")}
PLAN_SCOPE = "plan:"  # the prefix of an option that is for the table of a saved plan

# What --skip can leave out: rows due after the last period, rows of products that are not listed, negative quantities
# and stocks, and products whose size is 0.
Skip = Literal["later", "unlisted", "negative", "sizeless"]


class ReadOptions(NamedTuple):
    """The options of `read_instance`.

    A sheet, a role, a filter, an ignored column or a skip may begin with a **scope**, which restricts it to some
    tables, as in `receipts:quantity`.
    """

    encoding: str | None = None  # of text files
    decimal: DecimalMark | None = None  # the tables' decimal mark
    sheet: str | Sequence[str] | None = None  # the worksheets to read
    columns: Mapping[str, str] | None = None  # the column's name or the formula for each role that the user assigns
    date_format: str | None = None  # as `strptime` takes it, or `excel` or `period`
    window: int | None = None  # how many periods early a demand with no earliest period may be dispatched
    product: str | None = None  # the only product whose rows are read
    where: str | Sequence[str] | Mapping[str, Any] | None = None  # the row filters
    overdue: str | None = None  # `first` makes overdue rows due in period 1
    round: int | None = None  # the number of decimals to which quantities are rounded
    units: Mapping[str, str] | None = None  # the unit of each role for which the user states one
    ignore: str | Sequence[str] | None = None  # the names of the columns that are not to be used or warned of
    skip: str | Sequence[str] | None = None  # the kinds of row to leave out, each a `Skip`

    def check(self) -> None:
        """Raise InputError if an option has a value that is invalid for any table."""
        if self.window is not None and not (type(self.window) is int and self.window >= 0):
            raise InputError(f"--window takes a whole number of periods from 0 up, not {shown(self.window)}")
        if not isinstance(self.product, str | None):
            raise InputError(f"a product's name is text, so that 007 is not 7; put {shown(self.product)} in quotes")
        if self.overdue not in (None, "first"):
            raise InputError(f"--overdue takes 'first', not {shown(self.overdue)}")
        if self.round is not None and not (type(self.round) is int and 0 <= self.round <= MAX_DECIMALS):
            raise InputError(f"--round takes a number of decimals from 0 to {MAX_DECIMALS}, not {shown(self.round)}")
        for kind in (str(option).rpartition(":")[2] for option in as_list(self.skip)):
            if kind not in get_args(Skip):
                raise InputError(f"--skip does not take {shown(kind)}; {suggest(kind, get_args(Skip))}")
        for flag, by_role in ("--column", self.columns), ("--unit", self.units):
            if not (isinstance(by_role or {}, Mapping) and all(isinstance(x, str) for x in (by_role or {}).values())):
                raise InputError(f"{flag} takes a mapping from roles to text")

    def overriding(self, saved: "ReadOptions") -> "ReadOptions":
        """Return these options, with the `saved` value for each that has a single value and is not given."""
        single = "encoding", "decimal", "date_format", "window", "product", "overdue", "round"
        return self._replace(**{key: getattr(saved, key) for key in single if getattr(self, key) is None})


def as_list(given: Any) -> list[Any]:
    """Return as a list an argument that may be one value, several or None."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def filter_texts(where: Any) -> list[str]:
    """Return row filters, which may be a mapping from columns to values, as the command line writes them."""
    if isinstance(where, Mapping):
        pairs = ((column, value) for column, values in where.items() for value in as_list(values) or [None])
        return [f"{column}={'' if value is None else value}" for column, value in pairs]
    return list(map(str, as_list(where)))


def is_for_plan(option: str) -> bool:
    """Return whether an option has the scope of the plan that is checked."""
    return option.lower().startswith(PLAN_SCOPE)
