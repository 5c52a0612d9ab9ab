"""Test whether a row or a column is the sum of others. Prefix sums answer that without adding the rows up again."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from lotsizer.files.raw_tables import RawTable
from lotsizer.values.numerals import MARKS, decimals_in, readings

MAX_DECIMALS_COMPARED = 6
MAX_SUMMED_COLUMNS = 366  # a year of days
MAX_AMOUNT = 1e15  # from here on, a float cannot be trusted to hold a sum exactly
ROUNDING_ALLOWANCE = 1.01  # in units of the last decimal place, for amounts with two or more decimals
FLOAT_ALLOWANCE = 1e-13  # relative to the sum of all amounts

Amounts = Sequence[Sequence[float]]  # by row, and then by column


def amounts_in(raw: RawTable, columns: Sequence[int]) -> Iterator[Amounts]:
    """Yield the numbers in these columns, once for each decimal mark that gives different ones.

    A cell that holds no positive number counts as 0.
    """
    distinct = {row[i] for row in raw.rows for i in columns if isinstance(row[i], str)}
    by_mark = {text: readings(text) for text in distinct}
    first, second = (
        {text: values.get(mark, max(values.values(), default=0)) for text, values in by_mark.items()} for mark in MARKS
    )
    for value_of_text in [first] if first == second else [first, second]:
        yield [[_amount(row[i], value_of_text) for i in columns] for row in raw.rows]


def _amount(cell: Any, value_of_text: dict[str, float]) -> float:
    number = value_of_text[cell] if isinstance(cell, str) else cell
    return number if isinstance(number, int | float) and 0 < number < MAX_AMOUNT else 0


def is_total_column(raw: RawTable, column: int, summands: Sequence[int]) -> bool:
    """Return whether a column is not all 0 and is, in every row, the sum of the last two or more of the `summands`."""
    summands = summands[-MAX_SUMMED_COLUMNS:]
    for rows in amounts_in(raw, [column, *reversed(summands)]):
        prefix_sums = [list(accumulate(row[1:])) for row in rows]
        for last in range(1, len(summands)):
            if all(math.isclose(sums[last], row[0]) for sums, row in zip(prefix_sums, rows, strict=True)):
                return any(row[0] for row in rows)
    return False


class PrefixSums:
    """The prefix sums of a table's rows, in the order in which each subtotal follows its summands.

    A **position** is a row's index in that order, which is the table's reversed if `totals_above`.
    """

    def __init__(self, amounts: Amounts, *, totals_above: bool) -> None:
        self.totals_above = totals_above
        self.amounts = amounts = amounts[::-1] if totals_above else amounts
        # Entry p of each of these covers the rows before position p.
        self.overall = [0.0, *accumulate(map(sum, amounts))]
        self.by_column = [[0.0, *accumulate(column)] for column in zip(*amounts, strict=True)]
        self.nonzero_rows = [0, *accumulate(map(any, amounts))]
        distinct = {amount for row in amounts for amount in row}
        decimals = min(MAX_DECIMALS_COMPARED, max(map(decimals_in, distinct), default=0))
        self.common_divisor = math.gcd(*(round(amount * 10**decimals) for amount in distinct)) / 10**decimals or 1
        rounding = ROUNDING_ALLOWANCE * 10**-decimals if decimals > 1 else 0.0
        self.tolerance = rounding + FLOAT_ALLOWANCE * self.overall[-1]  # for the sum of one column

    def position_of(self, row: int) -> int:
        """Return the position of the table's row with this index."""
        return len(self.amounts) - 1 - row if self.totals_above else row

    def row_at(self, position: int) -> int:
        """Return the table's index of the row at this position."""
        return self.position_of(position)  # a reversal is its own inverse

    def summands(self, position: int) -> range:
        """Return the positions just before this one whose rows add up to it in every column, or an empty range."""
        amounts = self.amounts[position]
        target = self.overall[position] - sum(amounts) - self.tolerance * len(amounts)
        start = bisect_left(self.overall, target, hi=position)
        errors = (abs(sums[position] - sums[start] - x) for sums, x in zip(self.by_column, amounts, strict=True))
        return range(start, position) if any(amounts) and all(error <= self.tolerance for error in errors) else range(0)

    def count_nonzero(self, positions: range) -> int:
        """Return the number of these rows that are not all 0."""
        return self.nonzero_rows[positions.stop] - self.nonzero_rows[positions.start]

    def summand_counts(self, positions: Sequence[int]) -> list[int]:
        """Return how many rows each of these adds up, or an empty list unless all of them are subtotals.

        The first must add up all rows before it. A later one may also be a grand total of several groups.
        """
        counts: list[int] = []
        group_ends = [0.0]  # the prefix sum of the data rows at each subtotal so far
        sum_of_subtotals = 0.0
        for position in positions:
            total = sum(self.amounts[position])
            sum_of_data = self.overall[position] - sum_of_subtotals
            tolerance = self.tolerance * len(self.amounts[position])
            summands = self.summands(position)
            nearest_end = group_ends[bisect_left(group_ends, sum_of_data - total - tolerance, hi=len(counts))]
            if summands and (counts or not self.overall[summands.start]):
                counts.append(self.count_nonzero(summands))
            elif counts and abs(nearest_end + total - sum_of_data) <= tolerance:
                counts.append(1)  # a grand total is no more evidence than its subtotals are
            else:
                return []
            group_ends.append(sum_of_data)
            sum_of_subtotals += total
        return counts

    def log_odds(self, position: int) -> float:
        """Return a rough logarithm of the odds against a row being by chance the sum of those before it.

        It is 0 if the row is no such sum, or if fewer than three distinct amounts in it are evidence.
        """
        if self.count_nonzero(summands := self.summands(position)) < 2:
            return 0
        columns = zip(self.amounts[position], self.amounts[summands.start], self.amounts[position - 1], strict=True)
        evidence = {total for total, first, last in columns if total and total not in (first, last)}
        return sum(math.log(total / self.common_divisor) for total in evidence) if len(evidence) > 2 else 0
