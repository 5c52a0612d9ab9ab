"""Detect subtotal rows, among which a grand total counts too.

A row may be the sum of its neighbours by chance, so there are three tests, each of which asks for more evidence:

- By label: the row says `Total` or the like.
- By marker: the rows that share a **marker**, such as an empty cell or the same word in some column, are all sums.
- By odds: the row is a sum in so many columns that chance is out of the question.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from lotsizer.files.cells import is_date, is_number
from lotsizer.files.exports.prefix_sums import PrefixSums, amounts_in
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.raw_tables import RawTable

MIN_ODDS = 1000  # against a chance sum anywhere in the table
CLOSING_ROWS = 3  # the last subtotal is among this many last rows, before any grand total
MAX_LABEL_LENGTH = 200  # text of this length or more is no label

_TOTAL_WORDS = (
    "totals?|results?|sum|overall|summe|ergebnis|gesamt|totale|totaal|totalt|summa|suma|razem|celkem|toplam|"
    "итого|всего|합계|총계|소계|合計|合计|小計|小计|総計|总计"
)
_TOTAL_PHRASE = (
    f"(?:(?:grand|overall|sub|sous|gesamt|zwischen|teil|end|총)[- ]?)?(?:{_TOTAL_WORDS})(?: g[eé]n[eé]ral| geral)?"
)
TOTAL_LABEL = re.compile(rf"\W*{_TOTAL_PHRASE}\W*", re.IGNORECASE)
_GROUP_TOTAL_LABEL = re.compile(rf"\W*{_TOTAL_PHRASE}(?: for| of)?\W+(.+)|(.+?)\W+{_TOTAL_PHRASE}\W*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")

# The two markers that are not a cell's own text.
_EMPTY_CELL = ""
_EXTENDS_PREVIOUS = "+"  # the previous row's text, with words added before or after it


class Subtotals(NamedTuple):
    """The indices of a table's subtotal rows."""

    certain: set[int]  # these are refused
    possible: set[int]  # these are read as data, with a warning


def find_subtotals(raw: RawTable, structure: TableStructure) -> Subtotals:
    """Return the subtotal rows. The name of a known product is never taken for a label or a marker."""
    detector = _Detector(raw, structure)
    if len(raw.rows) > 1:
        for column in detector.label_columns:
            detector.detect_by_label(column)
            detector.detect_by_marker(column, totals_above=False)
            detector.detect_by_marker(column, totals_above=True)
    if len(structure.summed_columns) > 2:
        detector.detect_by_odds()
    return Subtotals(detector.certain, detector.possible - detector.certain)


class _Detector:
    """The three tests, each of which adds the rows that it finds to `certain` or `possible`."""

    def __init__(self, raw: RawTable, structure: TableStructure) -> None:
        self.raw = raw
        self.row_count = len(raw.rows)
        self.summed_columns = structure.summed_columns
        self.window_columns = structure.window_columns
        self.label_columns = raw.other_columns(set(structure.summed_columns))
        self.known_products = structure.known_products
        self.certain: set[int] = set()
        self.possible: set[int] = set()

    @cached_property
    def prefix_sums(self) -> list[PrefixSums]:
        """Return the prefix sums under each decimal mark, for totals below their summands and above them."""
        return [
            PrefixSums(amounts, totals_above=totals_above)
            for amounts in amounts_in(self.raw, self.summed_columns)
            for totals_above in (False, True)
        ]

    def detect_by_label(self, column: int) -> None:
        """Find the rows that say `Total`, or `AX-1 Total` next to a row of AX-1.

        A row that says `Total` and has a date must also be a sum, since a customer may have that name.
        """
        texts = self.raw.texts(column)
        distinct = set(texts)
        all_text = "\n".join(distinct).lower()
        if len(distinct) < 2 or not any(word.removesuffix("s?") in all_text for word in _TOTAL_WORDS.split("|")):
            return
        distinct = {text for text in distinct if text not in self.known_products and len(text) < MAX_LABEL_LENGTH}
        labels = set(filter(TOTAL_LABEL.fullmatch, distinct))
        group_names = {text: found[1] or found[2] for text in distinct if (found := _GROUP_TOTAL_LABEL.fullmatch(text))}
        for row, text in enumerate(texts):
            is_total = text in labels and (not self._is_dated(row) or self._sums_a_whole_group(row))
            if is_total or (text in group_names and self._neighbour_has(row, group_names[text])):
                self.certain.add(row)

    def detect_by_marker(self, column: int, *, totals_above: bool) -> None:
        """Find the rows that share a marker and are all sums.

        A table with subtotals ends with one (or begins, if `totals_above`), so only the markers there are tried.
        """
        step = -1 if totals_above else 1
        texts = self.raw.texts(column)[::step]
        row_at = range(self.row_count)[::step]
        closing = range(max(1, self.row_count - CLOSING_ROWS), self.row_count)
        tried = {self._marker(texts, p) for p in closing if self._has_dates_of_a_subtotal(row_at[p], step)} - {None}
        markers = [self._marker(texts, p) for p in range(self.row_count)] if tried else []
        for marker in tried:
            positions = [p for p, other in enumerate(markers) if other == marker]
            is_plausible = positions[0] > 0 and (len(positions) > 1 or positions[0] == self.row_count - 1)
            if is_plausible and all(self._has_dates_of_a_subtotal(row_at[p], step) for p in positions):
                is_only_marker = markers.count(None) + len(positions) == self.row_count
                stands_out = marker in (_EMPTY_CELL, _EXTENDS_PREVIOUS) or is_only_marker
                for sums in self.prefix_sums:
                    if sums.totals_above == totals_above:
                        self._classify(sums, positions, stands_out=stands_out)

    def detect_by_odds(self) -> None:
        """Find the rows that are sums in too many columns for chance, unless they name a known product."""
        threshold = math.log(MIN_ODDS * max(1, self.row_count))
        for sums in self.prefix_sums:
            for row in (sums.row_at(p) for p in range(self.row_count) if sums.log_odds(p) >= threshold):
                if not any(self.raw.texts(i)[row] in self.known_products for i in self.label_columns):
                    self.certain.add(row)

    def _classify(self, sums: PrefixSums, positions: list[int], *, stands_out: bool) -> None:
        """Record the rows that share a marker as certain or possible subtotals, if their sums bear that out."""
        counts = sums.summand_counts(positions)
        rows = list(map(sums.row_at, positions))
        are_unlabelled = len(rows) > 1 and not any(self.raw.texts(i)[row] for row in rows for i in self.label_columns)
        if not counts or (max(counts) < 2 and not are_unlabelled):
            return
        has_several_sums = len(rows) > 1 or len(set(sums.amounts[positions[0]]) - {0}) > 1
        if has_several_sums or (stands_out and not self._is_dated(rows[0])):
            self.certain.update(rows)
        elif stands_out or counts[0] > 2:
            self.possible.update(rows)

    def _marker(self, texts: Sequence[str], position: int) -> str | None:
        """Return a cell's marker, or None if it is a known product, a code, a number or a date."""
        text = texts[position]
        previous = texts[position - 1] if position else ""
        if not text:
            return _EMPTY_CELL
        if text in self.known_products:
            return None
        if previous and (text.startswith(previous + " ") or text.endswith(" " + previous)):
            return _EXTENDS_PREVIOUS
        return None if _DIGIT.search(text) else text.casefold()

    def _is_dated(self, row: int) -> bool:
        """Return whether a row's deadline is a date or a period."""
        cell = self.raw.rows[row][self.window_columns[0]] if self.window_columns else None
        return is_date(cell) or is_number(cell)

    def _has_dates_of_a_subtotal(self, row: int, step: int) -> bool:
        """Return whether a row has no date, or only those of its nearest summand, the row at `row - step`."""
        if not self._is_dated(row):
            return True
        return all(texts[row] in ("", texts[row - step]) for texts in map(self.raw.texts, self.window_columns))

    def _sums_a_whole_group(self, row: int) -> bool:
        """Return whether a row adds up all rows on one side of it, as far as another subtotal or the table's end."""
        for sums in self.prefix_sums:
            summands = sums.summands(sums.position_of(row))
            if summands and (summands.start == 0 or sums.row_at(summands.start - 1) in self.certain):
                return True
        return False

    def _neighbour_has(self, row: int, text: str) -> bool:
        """Return whether the row before or after this one has a cell with this text."""
        neighbours = [other for other in (row - 1, row + 1) if 0 <= other < self.row_count]
        return any(self.raw.texts(i)[other] == text for i in self.label_columns for other in neighbours)
