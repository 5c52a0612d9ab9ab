"""Select the rows of a table that are data: apply the row filters, and refuse subtotal rows and a row of units."""

import re

from lotsizer.errors import InputError, some
from lotsizer.files.cells import is_date, is_empty
from lotsizer.files.exports.category_columns import refuse_several_measures
from lotsizer.files.exports.fill_down import fill_down_to_measures, fill_down_to_order_lines, warn_of_unfilled_lines
from lotsizer.files.exports.number_texts import infer_decimal_mark
from lotsizer.files.exports.row_filters import rows_passing_filters
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.subtotal_rows import find_subtotals
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.option_texts import list_option
from lotsizer.files.raw_tables import RawTable

MISSING_VALUE = re.compile(r"[-–—]*|n/?a|none|null", re.IGNORECASE)
# How a formula, a spreadsheet's error, a number or an amount such as `USD 12` begins.
_START_OF_VALUE = re.compile(r"=|#|\W*\d|[a-z]{3} ?\d\d", re.IGNORECASE)


def select_rows(raw: RawTable, export: Export, structure: TableStructure) -> None:
    """Drop the rows that the filters exclude, and raise InputError if a row that remains is not data."""
    accounted_for = raw.used | raw.ignored  # the user has said what these columns mean
    unit_rows = _unit_rows(raw, structure)
    subtotals, possible_subtotals = find_subtotals(raw, structure)
    order_headings: set[int] = set()
    if structure.deadline_column is None:
        fill_down_to_measures(raw, structure, subtotals)
    else:
        order_headings = fill_down_to_order_lines(raw, structure, unit_rows | subtotals, export.summary)
        warn_of_unfilled_lines(raw, export, structure, unit_rows | subtotals)
    if export.filters or export.skips or export.options.product:  # the rows that they leave out are evidence too
        numeric = {*structure.value_columns, *structure.operand_columns} - {*structure.window_columns}
        infer_decimal_mark(raw, export, numeric)

    kept = [row for row in rows_passing_filters(raw, export) if row not in order_headings]
    if len(kept) < len(raw.rows):
        raw.keep(kept)
        unit_rows = _reindexed(unit_rows, kept)
        subtotals = _reindexed(subtotals, kept)
        possible_subtotals = _reindexed(possible_subtotals, kept)
        if len(subtotals) == len(kept):  # the user has selected the subtotals alone, so they are the data
            subtotals = set()
        subtotals |= find_subtotals(raw, structure).certain

    problems = [
        f"{raw.place(row)}: this row gives units, and no values; {_remedy(raw, unit_rows)}" for row in unit_rows
    ]
    if subtotals:
        problems.append(_subtotal_problem(raw, subtotals))
    if problems:
        raise InputError(*raw.problems, *problems)
    for row in possible_subtotals:
        remedy = _remedy(raw, {row})
        raw.warn(f"row {raw.row_numbers[row]} is the sum of other rows; if it is a total, {remedy}")
    refuse_several_measures(raw, export, raw.other_columns({*structure.value_columns, *accounted_for}))


def _reindexed(rows: set[int], kept: list[int]) -> set[int]:
    """Return the indices that these rows have once all but the `kept` rows are dropped."""
    return {new for new, old in enumerate(kept) if old in rows}


def _unit_rows(raw: RawTable, structure: TableStructure) -> set[int]:
    """Return the first row if it has words, such as `pcs`, in place of all its values, and otherwise no row."""
    if len(raw.rows) < 2:
        return set()
    cells = [cell for i in structure.value_columns if not is_empty(cell := raw.rows[0][i])]
    if structure.product_column is not None and raw.texts(structure.product_column)[0]:
        cells = [cell for cell in cells if not MISSING_VALUE.fullmatch(str(cell).strip())]
    are_words = all(isinstance(cell, str) and not (_START_OF_VALUE.match(cell) or is_date(cell)) for cell in cells)
    return {0} if cells and are_words else set()


def _subtotal_problem(raw: RawTable, subtotals: set[int]) -> str:
    first, *rest = sorted(subtotals)
    also = f", as is row {some(raw.row_numbers[row] for row in rest)}" if rest else ""
    problem = f"this is the total of other rows{also}, and a total would count twice"
    return f"{raw.place(first)}: {problem}; {_remedy(raw, subtotals)}"


def _remedy(raw: RawTable, rows: set[int]) -> str:
    """Return advice on how to remove these rows. It offers a filter if they alone have some value in a column."""
    for i in filter(raw.column_name, range(len(raw.header))):
        texts = raw.texts(i)
        values = {texts[row] for row in rows}
        if len(values) == 1 and texts.count(value := values.pop()) == len(rows):
            return f"delete it, or leave it out with {list_option('where', f'{raw.column_name(i)}!={value}')}"
    return "delete it"
