"""A table with a column for each period."""

import logging
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from lotsizer.errors import InputError, shown, some
from lotsizer.files.bodies import Body, Table, warn_of_unseen
from lotsizer.files.cells import Merged, from_above, is_date, is_empty, is_number, text_of
from lotsizer.files.exports.columns import name_key
from lotsizer.files.exports.deadlines import OVERDUE
from lotsizer.files.exports.names import having
from lotsizer.files.exports.ordinals import ordinal_in
from lotsizer.files.exports.rivals import holds_numbers, is_all_zero, listed
from lotsizer.files.exports.sums import is_total_column
from lotsizer.files.exports.totals import TOTAL
from lotsizer.files.headers import Opened
from lotsizer.values.dates import Span, code_readings, date_readings, plain_date, read_as

logger = logging.getLogger("lotsizer")

LEAST_SERIAL = 20_000  # a day in 1954

_LATER = having("later|future|beyond|after|thereafter|remaining|undated|unscheduled")
_TIMELY = re.compile(r"\d\d|(this|next|current)_(week|month|period)")
_SUMMARY = having("total|sum|avg|average|ytd|actuals?|fy\\d*|q\\d")


def period_columns(cells: Sequence[Any], date_format: str | None) -> dict[int, Any]:
    """The periods that a header names, by column: two or more dates, or numbers that count up or may be dates."""
    filled = {i: cell for i, cell in enumerate(cells) if not is_empty(cell)}
    if len(dates := {i: cell for i, cell in filled.items() if _names_a_date(cell, date_format)}) > 1:
        return dates
    numbers = {i: found.number for i, cell in filled.items() if (found := ordinal_in(text_of(cell)))}
    counts_up = all(b == a + 1 or (b == 1 and a in (12, 52, 53)) for a, b in pairwise(numbers.values()))
    are_serials = all(a < b for a, b in pairwise([LEAST_SERIAL, *numbers.values()]))
    enough = len(numbers) > (1 if len(numbers) < len(cells) else 2)
    return {i: text_of(cells[i]) for i in numbers} if (counts_up or are_serials) and enough else {}


def _names_a_date(cell: Any, date_format: str | None) -> bool:
    if is_date(cell) or code_readings(text_of(cell)):
        return True
    return bool(date_format and re.search("%[YyG]", date_format) and read_as(cell, date_format))


def heads_numbers(opened: Opened, place: int, date_format: str | None) -> bool:
    """Whether quantities follow. A row of orders with two dates is no header, nor are numbers under other headers."""
    columns = period_columns(from_above(opened.top[place]), date_format)
    above = ({text_of(row[i]) for i in columns if i < len(row) and not is_empty(row[i])} for row in opened.top[:place])
    if all(is_number(cell) for cell in columns.values()) and any(len(texts) == len(columns) for texts in above):
        return False
    cells = [row[i] for row in opened.top[place + 1 :] for i in columns if i < len(row) and not is_empty(row[i])]
    return bool(cells) and not any(map(is_date, cells))


def overdue_columns(header: Sequence[Any]) -> dict[int, str]:
    """Such as `Past Due`."""
    return {i: text_of(cell) for i, cell in enumerate(header) if isinstance(cell, str) and OVERDUE.fullmatch(cell)}


def without_total_columns(body: Body, periods: dict[int, Any]) -> dict[int, Any]:
    """Leave out the columns that add up periods, and refuse any other that stands among them."""
    kept, firsts, last = list[int](), dict[str, int](), max(periods)
    spans = {i: span for i, cell in periods.items() if (span := _span_of(cell))}
    shortest = min((span.last - span.first for span in spans.values()), default=None)
    for i in filter(body.title, range(min(periods), last + 1)):
        is_coarse = i in spans and shortest is not None and (spans[i].last - spans[i].first).days > shortest.days + 3
        covers_others = is_coarse and any(spans[i].first <= spans[k].first <= spans[i].last for k in kept if k in spans)
        if i in periods and (earlier := firsts.setdefault(str(periods[i]), i)) != i:
            problem = f"{shown(body.title(i))} heads the columns {earlier + 1} and {i + 1}"
            raise InputError(f"{body.header_place}: {problem}; keep one block of periods, or add their years")
        if i in periods and not covers_others:
            kept.append(i)
        elif not (TOTAL.fullmatch(body.title(i)) or is_total_column(body, i, kept)):
            problem = (
                "covers the periods before it, but is not their sum; delete it"
                if i in periods
                else "is among the periods, but is none; write it like them, or delete it"
            )
            raise InputError(f"{body.header_place}: {shown(body.title(i))} {problem}")
    return {i: periods[i] for i in kept}


def _span_of(cell: Any) -> Span | None:
    return plain_date(cell) or (next(iter(date_readings(cell).values()), None) if isinstance(cell, str) else None)


def _may_be_a_period(body: Body, column: int, periods: list[int]) -> bool:
    """Such as `Later`, or a date of another spelling next to the others."""
    key, is_next = name_key(body.header[column]), column in (periods[0] - 1, periods[-1] + 1)
    sounds_so = (column > periods[-1] and _LATER.fullmatch(key)) or (is_next and _TIMELY.search(key))
    if not sounds_so or _SUMMARY.fullmatch(key) or not holds_numbers(body, column) or is_all_zero(body, column):
        return False
    return not is_total_column(body, column, periods)


def wide_table(body: Body, periods: dict[int, Any], products: Collection[int]) -> Table:
    """A row for each cell that has a quantity. Each column that may name the product is in it as `product N`."""
    titles = {i: body.title(i) for i in periods}
    unused = list(filter(body.title, body.others({*periods, *products})))
    taken = f"the columns {shown(titles[min(periods)])} to {shown(titles[max(periods)])} for periods"
    logger.info(
        "%s: took %s%s", body.source, taken, f", and not {some(shown(body.title(i)) for i in unused)}" if unused else ""
    )
    if strays := [i for i in unused if _may_be_a_period(body, i, sorted(periods))]:
        body.warn(
            f"the numbers under {listed(body, strays)} are left out; if they are demand, head them like the periods"
        )
    table, texts = Table(body.source, problems=body.problems), {f"product {i}": body.texts(i) for i in products}
    for index, (number, cells) in enumerate(zip(body.numbers, body.records, strict=True)):
        if not all(map(is_empty, cells[len(body.header) :])) and body.sheet.delimiter != ",":
            table.problems.append(
                f"{body.place(index)}: {len(cells)} cells under {len(body.header)} headers; name each"
            )
        elif any(type(cells[i]) is Merged for i in periods):
            table.problems.append(f"{body.place(index)}: a quantity is merged over several cells; unmerge it")
        else:
            names = {key: column[index] for key, column in texts.items() if column[index]}
            names |= {"label": next(iter(names.values()))} if names else {}
            filled = [i for i in periods if not is_empty(cells[i]) and text_of(cells[i]) not in ("-", "–", "0")]
            table.rows += [{"quantity": cells[i], "latest": periods[i], **names} for i in filled]
            table.numbers += [number] * len(filled)
            table.headings += [titles[i] for i in filled]
    warn_of_unseen(body.source, body.sheet, body.numbers, periods)
    return table
