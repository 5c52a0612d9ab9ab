"""Fill down the values that an export writes only in the first row of a group."""

from collections.abc import Collection, Sequence

from lotsizer.errors import shown, some
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.category_columns import measure_column
from lotsizer.files.exports.roles import ORDER_NUMBER
from lotsizer.files.exports.row_filters import filters_by_column
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import Summary, counted
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import RawTable


def fill_down_to_measures(raw: RawTable, structure: TableStructure, subtotals: Collection[int]) -> None:
    """Fill down the columns to the left of the measure's, since a product may be named once for all its measures."""
    attributes = raw.other_columns({*structure.value_columns, *structure.operand_columns})
    if (measure := measure_column(raw, attributes)) is None:
        return
    for row in range(1, len(raw.rows)):
        if row not in subtotals:
            raw.fill_from(row, row - 1, (i for i in attributes if i < measure))


def find_order_column(raw: RawTable, export: Export, label: int | None, value_columns: Collection[int]) -> int | None:
    """Return the first column that is named as order numbers are, or else the `label` if the user has assigned it."""
    named = (i for i in raw.other_columns(value_columns) if ORDER_NUMBER.fullmatch(normalised_name(raw.header[i])))
    return next(named, label if "label" in export.assigned_columns else None)


def fill_down_to_order_lines(
    raw: RawTable, structure: TableStructure, skipped: Collection[int], summary: Summary
) -> set[int]:
    """Give each undated order line the date, status and the like of its order's first row.

    Return the rows that only head an order, with neither a quantity nor a product. `skipped` rows belong to no order.
    """
    assert structure.deadline_column is not None
    dates = raw.texts(structure.deadline_column)
    has_undated_rows = any(not text and row > 0 and row not in skipped for row, text in enumerate(dates))
    if not has_undated_rows or (order_column := structure.order_column) is None:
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


def warn_of_unfilled_lines(raw: RawTable, export: Export, structure: TableStructure, skipped: Collection[int]) -> None:
    """Warn if rows seem to continue the order above them, and lack its date or a value on which a filter depends.

    They seem to if a column is empty in just the rows that have no order number. Where no column of those is known,
    the first column stands for it. The `skipped` rows are no data.
    """
    key = structure.order_column or 0
    filters = filters_by_column(raw, export)
    filtered = [i for i, (included, excluded) in filters.items() if "" not in (*included, *excluded)]

    def empty_rows(column: int) -> list[int]:
        return [row for row, text in enumerate(raw.texts(column)) if not text and row not in skipped]

    if all(keys := raw.texts(key)) or not keys[0] or not (lines := empty_rows(key)):
        return
    rows = f"row {some(raw.row_numbers[row] for row in lines)}"
    dates = structure.deadline_column
    if structure.order_column is None and dates not in (None, key) and empty_rows(dates) == lines:
        remedy = f"name the column of order numbers, as in {column_option('label', raw.column_name(key) or 'NAME')}"
        raw.warn(f"{rows} has no date; if it continues the order above it, {remedy}")
        return
    for name in (raw.column_name(i) for i in filtered if i != key and empty_rows(i) == lines):
        problem = f"--where takes {shown(name)} as empty in {rows}, which may continue the order above it"
        keep, drop = (list_option("where", name + sign) for sign in ("=", "!="))
        remedy = f"fill it in, leave such rows out with {drop}, or give a filter for each value to keep, such as {keep}"
        raw.warn(f"{problem}; {remedy}")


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
