"""Recognise a wide table, which has a column for each period, and unpivot it into a row for each demand."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import Merged, from_above, is_date, is_empty, is_number, text_of
from lotsizer.files.exports.deadlines import OVERDUE
from lotsizer.files.exports.period_numbers import is_turn_of_year, parse_period_number
from lotsizer.files.exports.prefix_sums import is_total_column
from lotsizer.files.exports.product_column import product_key
from lotsizer.files.exports.subtotal_rows import TOTAL_LABEL
from lotsizer.files.headers import Opened
from lotsizer.files.option_texts import list_option
from lotsizer.files.raw_tables import RawTable, Table, warn_of_hidden_content
from lotsizer.values.dates import Span, code_readings, date_readings, plain_date, read_as

MIN_SERIAL_DATE = 20_000  # a day in 1954; a larger number may be a spreadsheet's serial number for a date
MONTH_LENGTH_SPREAD = 3  # days; periods whose lengths differ by more are of different units


def period_columns(header: Sequence[Any], date_format: str | None) -> dict[int, Any]:
    """Return the periods that a header names, by column, or none if it is not the header of a wide table.

    They are two or more dates, or else numbers that are consecutive or may be increasing serial dates.
    """
    filled = {i: cell for i, cell in enumerate(header) if not is_empty(cell)}
    if len(dates := {i: cell for i, cell in filled.items() if _names_a_date(cell, date_format)}) > 1:
        return dates
    numbers = {i: parsed.number for i, cell in filled.items() if (parsed := parse_period_number(text_of(cell)))}
    are_consecutive = all(b == a + 1 or is_turn_of_year(a, b) for a, b in pairwise(numbers.values()))
    are_serial_dates = all(a < b for a, b in pairwise([MIN_SERIAL_DATE, *numbers.values()]))
    min_count = 2 if len(numbers) < len(header) else 3  # two numbers alone may be a row of data
    if (are_consecutive or are_serial_dates) and len(numbers) >= min_count:
        return {i: text_of(header[i]) for i in numbers}
    return {}


def _names_a_date(cell: Any, date_format: str | None) -> bool:
    if is_date(cell) or code_readings(text_of(cell)):
        return True
    return bool(date_format and re.search("%[YyG]", date_format) and read_as(cell, date_format))


def has_quantities_below(opened: Opened, header_index: int, date_format: str | None) -> bool:
    """Return whether a row of periods heads quantities, and is not itself data.

    An order with two dates is data, since more dates follow it. So are numbers that stand under another header.
    """
    periods = period_columns(from_above(opened.top[header_index]), date_format)

    def cells_of(row: Sequence[Any]) -> list[Any]:
        return [row[i] for i in periods if i < len(row) and not is_empty(row[i])]

    has_header_above = any(len(set(map(text_of, cells_of(row)))) == len(periods) for row in opened.top[:header_index])
    if has_header_above and all(map(is_number, periods.values())):
        return False
    below = [cell for row in opened.top[header_index + 1 :] for cell in cells_of(row)]
    return bool(below) and not any(map(is_date, below))


def overdue_columns(header: Sequence[Any]) -> dict[int, str]:
    """Return the names such as `Past Due`, by column."""
    return {i: text_of(cell) for i, cell in enumerate(header) if isinstance(cell, str) and OVERDUE.fullmatch(cell)}


def without_total_columns(raw: RawTable, periods: dict[int, Any]) -> dict[int, Any]:
    """Return the periods without those that add up others, such as a month among weeks, and mark all as used.

    Raise InputError if a period is repeated, or if a column among the periods is neither a period nor a total.
    """
    kept: list[int] = []
    first_columns: dict[str, int] = {}
    spans = {i: span for i, cell in periods.items() if (span := _span_of(cell))}
    lengths = {i: (span.last - span.first).days for i, span in spans.items()}
    shortest = min(lengths.values(), default=0)
    for i in filter(raw.column_name, range(min(periods), max(periods) + 1)):
        if i in raw.ignored:
            continue
        raw.used.add(i)
        name = raw.column_name(i)
        is_longer = i in spans and lengths[i] > shortest + MONTH_LENGTH_SPREAD
        covers_others = is_longer and any(spans[i].first <= spans[k].first <= spans[i].last for k in kept if k in spans)
        if i in periods and (earlier := first_columns.setdefault(str(periods[i]), i)) != i:
            problem = f"{shown(name)} heads the columns {earlier + 1} and {i + 1}"
            raise InputError(f"{raw.header_place}: {problem}; keep one block of periods, or add their years")
        if i in periods and not covers_others:
            kept.append(i)
        elif not (TOTAL_LABEL.fullmatch(name) or is_total_column(raw, i, kept)):
            problem = (
                "covers the periods before it, but is not their sum;"
                if i in periods
                else "is among the periods, but is none; write it like them, or"
            )
            raise InputError(
                f"{raw.header_place}: {shown(name)} {problem} leave it out with {list_option('ignore', name)}"
            )
    for i in raw.other_columns(raw.used | raw.ignored):
        if TOTAL_LABEL.fullmatch(raw.column_name(i)) or (i == max(periods) + 1 and is_total_column(raw, i, kept)):
            raw.used.add(i)
    return {i: periods[i] for i in kept}


def _span_of(cell: Any) -> Span | None:
    """Return the days that a cell names, under its first reading if it has several, or None if it is no date."""
    return plain_date(cell) or (next(iter(date_readings(cell).values()), None) if isinstance(cell, str) else None)


def unpivot(raw: RawTable, periods: dict[int, Any], product_columns: Collection[int]) -> Table:
    """Return a table with a row for each cell that has a quantity. A product column goes by its `product_key`."""
    column_names = {i: raw.column_name(i) for i in periods}
    product_texts = {product_key(i): raw.texts(i) for i in product_columns}
    table = Table(raw.source, problems=raw.problems, delimiter=raw.sheet.delimiter)
    for row, (number, cells) in enumerate(zip(raw.row_numbers, raw.rows, strict=True)):
        if not all(map(is_empty, cells[len(raw.header) :])) and raw.sheet.delimiter != ",":
            table.problems.append(f"{raw.place(row)}: {len(cells)} cells under {len(raw.header)} headers; name each")
        elif any(type(cells[i]) is Merged for i in periods):
            table.problems.append(f"{raw.place(row)}: a quantity is merged over several cells; unmerge it")
        else:
            names = {key: texts[row] for key, texts in product_texts.items() if texts[row]}
            if names:
                names["label"] = next(iter(names.values()))
            filled = [i for i in periods if not is_empty(cells[i]) and text_of(cells[i]) not in ("-", "–", "0")]
            table.rows += [{"quantity": cells[i], "latest": periods[i], **names} for i in filled]
            table.numbers += [number] * len(filled)
            table.headings += [column_names[i] for i in filled]
    warn_of_hidden_content(raw.source, raw.sheet, raw.row_numbers, periods)
    return table
