"""Fill down the values that an export writes only in the first row of a group."""

from collections.abc import Collection, Sequence

from lotsizer.errors import shown
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.category_columns import measure_column
from lotsizer.files.exports.roles import ORDER_NUMBER
from lotsizer.files.exports.summary import Summary, counted
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.raw_tables import RawTable


def fill_down_to_measures(raw: RawTable, structure: TableStructure, subtotals: Collection[int]) -> None:
    """Fill down the columns to the left of the measure's, since a product may be named once for all its measures."""
    attributes = raw.other_columns({*structure.value_columns, *structure.operand_columns})
    if (measure := measure_column(raw, attributes)) is None:
        return
    for row in range(1, len(raw.rows)):
        if row not in subtotals:
            raw.fill_from(row, row - 1, (i for i in attributes if i < measure))


def fill_down_to_order_lines(
    raw: RawTable, structure: TableStructure, skipped: Collection[int], summary: Summary
) -> set[int]:
    """Give each undated order line the date, status and the like of its order's first row.

    Return the rows that only head an order, with neither a quantity nor a product. `skipped` rows belong to no order.
    """
    assert structure.deadline_column is not None
    dates = raw.texts(structure.deadline_column)
    has_undated_rows = any(not text and row > 0 and row not in skipped for row, text in enumerate(dates))
    attributes = raw.other_columns(structure.value_columns)
    order_column = next((i for i in attributes if ORDER_NUMBER.fullmatch(normalised_name(raw.header[i]))), None)
    if not has_undated_rows or order_column is None:
        return set()
    order_numbers = raw.texts(order_column)
    line_columns = [i for i in (*structure.summed_columns, structure.product_column) if i is not None]
    if not (first_rows := _first_rows(raw, dates, order_numbers, line_columns, skipped)):
        return set()
    order_columns = raw.other_columns({*line_columns, *structure.operand_columns})
    never_empty = [i for i in order_columns if all(text for text, day in zip(raw.texts(i), dates, strict=True) if day)]
    for row, first_row in first_rows.items():
        # A line that repeats the order number has its own flags, even if they are empty.
        raw.fill_from(row, first_row, never_empty if order_numbers[row] else order_columns)
    name = shown(raw.column_name(order_column))
    summary.remarks.append(f"the date of the {name} above is taken in {counted(len(first_rows), 'row')}")
    return {row - 1 for row in first_rows if not any(raw.texts(i)[row - 1] for i in line_columns)}


def _first_rows(
    raw: RawTable,
    dates: Sequence[str],
    order_numbers: Sequence[str],
    line_columns: Sequence[int],
    skipped: Collection[int],
) -> dict[int, int]:
    """Return, for each undated row that continues an order, the dated row with which that order begins."""
    first_rows = {}
    first = None
    for row, (day, order) in enumerate(zip(dates, order_numbers, strict=True)):
        if day or row in skipped:
            first = row if order and row not in skipped else None
        elif first is not None and order in ("", order_numbers[first]) and all(raw.texts(i)[row] for i in line_columns):
            first_rows[row] = first
        else:
            first = None
    return first_rows
