"""Which rows or columns of a table add up others. Running sums answer that without going over the rows again."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from lotsizer.files.bodies import Body
from lotsizer.values.numerals import MARKS, decimals_in, readings

MOST_DECIMALS = 6
LONGEST_SUM = 366  # columns

Amounts = Sequence[Sequence[float]]


def amounts_in(body: Body, columns: Sequence[int]) -> Iterator[Amounts]:
    """The records' numbers in these columns, under each decimal mark that makes a difference. Any other cell is 0."""
    distinct = {record[i] for record in body.records for i in columns if isinstance(record[i], str)}
    found = {text: readings(text) for text in distinct}
    meanings = [{text: ways.get(mark, max(ways.values(), default=0)) for text, ways in found.items()} for mark in MARKS]
    for meaning in meanings[: 1 + (meanings[0] != meanings[1])]:
        yield [[_amount(record[i], meaning) for i in columns] for record in body.records]


def _amount(cell: Any, meaning: dict[str, float]) -> float:
    number = meaning[cell] if isinstance(cell, str) else cell
    return number if isinstance(number, int | float) and 0 < number < 1e15 else 0


def is_total_column(body: Body, column: int, parts: Sequence[int]) -> bool:
    """Whether a column is, in every row, the sum of the last two or more of these."""
    parts = parts[-LONGEST_SUM:]
    for rows in amounts_in(body, [column, *reversed(parts)]):
        running = [list(accumulate(row[1:])) for row in rows]
        for last in range(1, len(parts)):
            if all(math.isclose(sums[last], row[0]) for sums, row in zip(running, rows, strict=True)):
                return any(row[0] for row in rows)
    return False


class Sums:
    """Rows of amounts, counted from the end at which their totals do not stand. Decimals may have been rounded."""

    def __init__(self, amounts: Amounts, *, totals_above: bool) -> None:
        self.totals_above = totals_above
        self.amounts = amounts = amounts[::-1] if totals_above else amounts
        self.running = [0.0, *accumulate(map(sum, amounts))]
        self.by_column = [[0.0, *accumulate(column)] for column in zip(*amounts, strict=True)]
        self.filled = [0, *accumulate(map(any, amounts))]
        distinct = {amount for row in amounts for amount in row}
        decimals = min(MOST_DECIMALS, max(map(decimals_in, distinct), default=0))
        self.step = math.gcd(*(round(amount * 10**decimals) for amount in distinct)) / 10**decimals or 1
        self.slack = (1.01 * 10**-decimals if decimals > 1 else 0.0) + 1e-13 * self.running[-1]

    def turned(self, index: int) -> int:
        """A record's place in this order, and the reverse."""
        return len(self.amounts) - 1 - index if self.totals_above else index

    def run_before(self, place: int) -> range:
        """The rows just before this one that add up to it, if any do."""
        amounts = self.amounts[place]
        start = bisect_left(self.running, self.running[place] - sum(amounts) - self.slack * len(amounts), hi=place)
        errors = (abs(sums[place] - sums[start] - x) for sums, x in zip(self.by_column, amounts, strict=True))
        return range(start, place) if any(amounts) and all(error <= self.slack for error in errors) else range(0)

    def count(self, run: range) -> int:
        """The rows in a run that are not all 0."""
        return self.filled[run.stop] - self.filled[run.start]

    def parts_of(self, places: Sequence[int]) -> list[int]:
        """How many rows each of these adds up, the first from the start. Empty unless each is a sum of other rows."""
        parts, marks, own = list[int](), [0.0], 0.0  # `marks` has the running sum of the other rows at each of these
        for place in places:
            total, others = sum(self.amounts[place]), self.running[place] - own
            slack, run = self.slack * len(self.amounts[place]), self.run_before(place)
            nearest = marks[bisect_left(marks, others - total - slack, hi=len(parts))]
            if run and (parts or not self.running[run.start]):
                parts.append(self.count(run))
            elif parts and abs(nearest + total - others) <= slack:
                parts.append(1)  # a total of subtotals proves no more than they do
            else:
                return []
            marks.append(others)
            own += total
        return parts

    def log_odds(self, place: int) -> float:
        """Roughly, against a row being by chance the sum of those before it; 0 if it is none, or has few numbers."""
        if self.count(run := self.run_before(place)) < 2:
            return 0
        rows = zip(self.amounts[place], self.amounts[run.start], self.amounts[place - 1], strict=True)
        shared = {total for total, first, last in rows if total and total not in (first, last)}
        return sum(math.log(total / self.step) for total in shared) if len(shared) > 2 else 0
