"""Which records of a table count: none that gives units or totals, and those that the filters leave."""

import logging
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lotsizer.errors import InputError, shown, some
from lotsizer.files.bodies import Body
from lotsizer.files.cells import is_date, is_empty
from lotsizer.files.exports.columns import name_key
from lotsizer.files.exports.kinds import account_for_kinds, matching, measure_column, warn_of_repeats
from lotsizer.files.exports.names import ORDER_NUMBER
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.totals import find_totals

logger = logging.getLogger("lotsizer")

NO_VALUE = re.compile(r"[-–—]*|n/?a|none|null", re.IGNORECASE)
_VALUE = re.compile(r"=|#|\W*\d|[a-z]{3} ?\d\d", re.IGNORECASE)


class Shape(NamedTuple):
    """The columns with `values`, of which a total adds up the `summed`, and those of the deadline and the product.

    `names` are the products that the instance lists.
    """

    values: Sequence[int]
    summed: Sequence[int]
    due: int | None = None
    product: int | None = None
    names: Collection[str] = ()

    @property
    def window(self) -> list[int]:
        """The columns of the deadline and any opening."""
        return [] if self.due is None else [self.due, *(i for i in self.values if i not in (self.due, *self.summed))]


def screen(body: Body, export: Export, shape: Shape, *, products_apart: bool) -> None:
    """Leave the records that count, or raise InputError."""
    others = body.others(shape.values)
    units, (totals, likely) = _units_rows(body, shape), find_totals(body, shape.summed, shape.window, shape.names)
    if shape.due is not None:
        heads = _continue_orders(body, shape, others, units | totals)
    else:
        heads = set()
        if (measures := measure_column(body, others)) is not None:  # a product is named once for all of its measures
            for index in (index for index in range(1, len(body.records)) if index not in totals):
                body.fill(index, index - 1, (i for i in others if i < measures))
    kept = [i for i in matching(body, export) if i not in heads]
    if len(kept) < len(body.records):
        units, totals, likely = ({k for k, i in enumerate(kept) if i in found} for found in (units, totals, likely))
        body.keep(kept)
        totals = set() if len(totals) == len(kept) else totals  # the user has chosen the totals alone
        totals |= find_totals(body, shape.summed, shape.window, shape.names).certain
    if problems := [
        *(f"{body.place(i)}: this row gives units, and no values; {_mend(body, export, units)}" for i in units),
        *_total_problems(body, export, totals),
    ]:
        raise InputError(*body.problems, *problems)
    for i in likely:
        body.warn(f"row {body.numbers[i]} is the sum of other rows; if it is a total, {_mend(body, export, {i})}")
    products = body.texts(shape.product) if products_apart and shape.product is not None else None
    account_for_kinds(body, export, others, products)
    if shape.due is None and shape.product is not None and export.kind != "products":
        warn_of_repeats(body, export, others, shape.product)


def _units_rows(body: Body, shape: Shape) -> set[int]:
    """The first record, if it has words in place of all its values."""
    cells = [body.records[0][i] for i in shape.values] if len(body.records) > 1 else []
    is_named = shape.product is not None and bool(cells and body.texts(shape.product)[0])
    cells = [cell for cell in cells if not (is_empty(cell) or (is_named and NO_VALUE.fullmatch(str(cell).strip())))]
    are_words = all(isinstance(cell, str) and not (_VALUE.match(cell) or is_date(cell)) for cell in cells)
    return {0} if cells and are_words else set()


def _continue_orders(body: Body, shape: Shape, others: list[int], skipped: set[int]) -> set[int]:
    """An order may have its number, its date and the like on its first line only. Returns first lines with no goods."""
    assert shape.due is not None
    dates = body.texts(shape.due)
    undated = [i for i, text in enumerate(dates) if not text and i and i not in skipped]
    column = next((i for i in others if ORDER_NUMBER.fullmatch(name_key(body.header[i]))), None)
    if not undated or column is None:
        return set()
    orders, lines, head = body.texts(column), dict[int, int](), None
    goods = [i for i in (*shape.summed, shape.product) if i is not None]
    for i, (day, order) in enumerate(zip(dates, orders, strict=True)):
        if day or i in skipped:
            head = i if order and i not in skipped else None
        elif head is not None and order in ("", orders[head]) and all(body.texts(k)[i] for k in goods):
            lines[i] = head
        else:
            head = None
    if not lines:
        return set()
    rest = body.others(goods)
    never_empty = [k for k in rest if all(text for text, day in zip(body.texts(k), dates, strict=True) if day)]
    for line, head in lines.items():  # a line with the order's number has its own flags, even if empty
        body.fill(line, head, never_empty if orders[line] else rest)
    logger.info(
        "%s: %d lines with no date continue the %s above them", body.source, len(lines), shown(body.title(column))
    )
    return {i - 1 for i in lines if not any(body.texts(k)[i - 1] for k in goods)}


def _total_problems(body: Body, export: Export, totals: set[int]) -> list[str]:
    if not totals:
        return []
    first, *rest = sorted(totals)
    also = f", as is row {some(body.numbers[i] for i in rest)}" if rest else ""
    problem = f"this is the total of other rows{also}, and a total would count twice"
    return [f"{body.place(first)}: {problem}; {_mend(body, export, totals)}"]


def _mend(body: Body, export: Export, indices: set[int]) -> str:
    """Offer a filter if some cell tells these records from all others."""
    for i in filter(body.title, range(len(body.header))):
        texts = body.texts(i)
        if len(values := {texts[k] for k in indices}) == 1 and texts.count(value := values.pop()) == len(indices):
            return f"delete it, or leave it out with {export.where_option(body.title(i), '!=', value)}"
    return "delete it"
