"""Rows that are totals.

One row may be the sum of its neighbours by chance. So a sum counts if the row is called a total, if all rows that
are marked like it are sums too, or if it holds for so many columns that chance is out of the question.
"""

import math
import re
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from lotsizer.files.bodies import Body
from lotsizer.files.cells import is_date, is_number
from lotsizer.files.exports.sums import Sums, amounts_in

LEAST_ODDS = 1000  # against a chance sum anywhere in the table
CLOSING_ROWS = 3  # the last subtotal is among these, before any grand total
LONGEST_NAME = 200

_WORD = (
    "totals?|results?|sum|overall|summe|ergebnis|gesamt|totale|totaal|totalt|summa|suma|razem|celkem|toplam|"
    "итого|всего|합계|총계|소계|合計|合计|小計|小计|総計|总计"
)
_PHRASE = f"(?:(?:grand|overall|sub|sous|gesamt|zwischen|teil|end|총)[- ]?)?(?:{_WORD})(?: g[eé]n[eé]ral| geral)?"
TOTAL = re.compile(rf"\W*{_PHRASE}\W*", re.IGNORECASE)
_WITH_A_NAME = re.compile(rf"\W*{_PHRASE}(?: for| of)?\W+(.+)|(.+?)\W+{_PHRASE}\W*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_BLANK, _LONGER = "", "+"  # two marks of a cell; the third is its text


class Totals(NamedTuple):
    """Records, by their index."""

    certain: set[int]
    likely: set[int]


def find_totals(body: Body, summed: Sequence[int], window: Sequence[int], names: Collection[str]) -> Totals:
    """Those whose `summed` columns add up other records. A cell that is one of the `names` marks no total.

    `window` has the columns of the deadline and any opening.
    """
    search = _Search(body, summed, window, names)
    for column in search.columns if len(body.records) > 1 else ():
        search.by_word(column)
        search.by_mark(column, totals_above=False)
        search.by_mark(column, totals_above=True)
    if len(summed) > 2:
        search.by_odds()
    return Totals(search.certain, search.likely - search.certain)


class _Search:
    def __init__(self, body: Body, summed: Sequence[int], window: Sequence[int], names: Collection[str]) -> None:
        self.body, self.summed, self.window, self.names = body, summed, window, names
        self.columns, self.rows = body.others(set(summed)), len(body.records)
        self.certain: set[int] = set()
        self.likely: set[int] = set()

    @cached_property
    def sums(self) -> list[Sums]:
        readings = amounts_in(self.body, self.summed)
        return [Sums(amounts, totals_above=above) for amounts in readings for above in (False, True)]

    def by_word(self, column: int) -> None:
        """As `Total` or `AX-1 Total`. A row with a date must also be a sum, since a customer may be called that."""
        texts = self.body.texts(column)
        joined = "\n".join(distinct := set(texts)).lower()
        if len(distinct) < 2 or not any(word.removesuffix("s?") in joined for word in _WORD.split("|")):
            return
        distinct = {text for text in distinct if text not in self.names and len(text) < LONGEST_NAME}
        called = set(filter(TOTAL.fullmatch, distinct))
        named = {text: found[1] or found[2] for text in distinct if (found := _WITH_A_NAME.fullmatch(text))}
        for row, text in enumerate(texts):
            is_called_so = text in called and (not self._is_dated(row) or self._adds_up(row))
            if is_called_so or (text in named and self._is_beside(row, named[text])):
                self.certain.add(row)

    def by_mark(self, column: int, *, totals_above: bool) -> None:
        """Totals close their table, so only the marks of its last rows are followed up."""
        step = -1 if totals_above else 1
        texts, rows = self.body.texts(column)[::step], range(self.rows)[::step]
        closing = range(max(1, self.rows - CLOSING_ROWS), self.rows)
        followed = {self._mark(texts, place) for place in closing if self._may_be_total(rows[place], step)} - {None}
        marks = [self._mark(texts, place) for place in range(self.rows)] if followed else []
        for mark in followed:
            places = [place for place, other in enumerate(marks) if other == mark]
            is_possible = places[0] > 0 and (len(places) > 1 or places[0] == self.rows - 1)
            if is_possible and all(self._may_be_total(rows[place], step) for place in places):
                stands_out = mark in (_BLANK, _LONGER) or marks.count(None) + len(places) == self.rows
                for sums in (sums for sums in self.sums if sums.totals_above == totals_above):
                    self._weigh(sums, places, stands_out=stands_out)

    def by_odds(self) -> None:
        least = math.log(LEAST_ODDS * max(1, self.rows))
        for sums in self.sums:
            for row in (sums.turned(place) for place in range(self.rows) if sums.log_odds(place) >= least):
                if not any(self.body.texts(i)[row] in self.names for i in self.columns):
                    self.certain.add(row)

    def _weigh(self, sums: Sums, places: list[int], *, stands_out: bool) -> None:
        parts, rows = sums.parts_of(places), list(map(sums.turned, places))
        are_bare = len(rows) > 1 and not any(self.body.texts(i)[row] for row in rows for i in self.columns)
        if not parts or (max(parts) < 2 and not are_bare):
            return
        is_odd = stands_out and not self._is_dated(rows[0])
        if len(rows) > 1 or is_odd or len(set(sums.amounts[places[0]]) - {0}) > 1:
            self.certain.update(rows)
        elif stands_out or parts[0] > 2:
            self.likely.update(rows)

    def _mark(self, texts: Sequence[str], place: int) -> str | None:
        """A code, a number or a date is no mark."""
        text, before = texts[place], texts[place - 1] if place else ""
        if not text:
            return _BLANK
        if text in self.names:
            return None
        if before and (text.startswith(before + " ") or text.endswith(" " + before)):
            return _LONGER
        return None if _DIGIT.search(text) else text.casefold()

    def _is_dated(self, row: int) -> bool:
        cell = self.body.records[row][self.window[0]] if self.window else None
        return is_date(cell) or is_number(cell)

    def _may_be_total(self, row: int, step: int) -> bool:
        """A total has no date, or that of its rows."""
        dates = map(self.body.texts, self.window if self._is_dated(row) else ())
        return all(texts[row] in ("", texts[row - step]) for texts in dates)

    def _adds_up(self, row: int) -> bool:
        """The rows on one side of it, up to another total or the table's end."""
        runs = ((sums, sums.run_before(sums.turned(row))) for sums in self.sums)
        return any(run and (not run.start or sums.turned(run.start - 1) in self.certain) for sums, run in runs)

    def _is_beside(self, row: int, name: str) -> bool:
        """Whether the row before or after it has this name."""
        rows = [near for near in (row - 1, row + 1) if 0 <= near < self.rows]
        return any(self.body.texts(i)[near] == name for i in self.columns for near in rows)
