"""What the selection of rows must know about a table's columns."""

from collections.abc import Collection, Sequence
from typing import NamedTuple


class TableStructure(NamedTuple):
    """The indices of the columns that were mapped. A column that has no values is an **attribute** of its row."""

    value_columns: Sequence[int]  # those of quantities, dates, costs and the like
    summed_columns: Sequence[int]  # the value columns that a subtotal row would add up
    deadline_column: int | None = None  # None in a wide table and in an item master
    product_column: int | None = None  # None if no column names the products
    order_column: int | None = None  # that of the order numbers, if there is one
    known_products: Collection[str] = ()  # the names that the instance lists
    operand_columns: Collection[int] = ()  # those with whose numbers a formula calculates

    @property
    def window_columns(self) -> list[int]:
        """Return the column of the deadline and then any of the earliest period, or none if there is no deadline."""
        if self.deadline_column is None:
            return []
        others = [i for i in self.value_columns if i != self.deadline_column and i not in self.summed_columns]
        return [self.deadline_column, *others]
