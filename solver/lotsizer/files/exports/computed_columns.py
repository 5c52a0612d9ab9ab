"""Evaluate the formulas that the user has given to roles, each into a new column of the raw table."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from operator import getitem
from typing import Any

from lotsizer.errors import InputError, shown, some
from lotsizer.files.cells import Merged, NumberFormat, from_above, is_empty
from lotsizer.files.exports.candidate_columns import operand_columns
from lotsizer.files.exports.number_texts import bare_number, has_percent_sign, infer_decimal_mark
from lotsizer.files.exports.row_filters import normalised_value, warn_of_absent_values
from lotsizer.files.exports.row_selection import MISSING_VALUE
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import counted
from lotsizer.files.headers import Opened
from lotsizer.files.marks import settle_numbers
from lotsizer.files.raw_tables import RawTable
from lotsizer.values.column_formulas import ColumnFormula, Value
from lotsizer.values.numerals import as_decimal, to_number

TEXT_ROLES = "product", "label"

_PLAIN_NUMBER = re.compile(r"[0-9]{1,12}(\.[0-9][0-9]?)?")  # has one reading, and needs no slow parsing

Cells = dict[Any, Value | ValueError]  # the value of each distinct cell of a column, or why it has none


def open_raw_table(opened: Opened, header_index: int, required: Collection[int], export: Export) -> RawTable:
    """Return the rows under a header, with the columns that formulas use and those that are ignored marked as such."""
    header = from_above(opened.top[header_index])
    formulas = export.formulas(header).values()
    operands = {i for formula in formulas for x in formula.operands for i in operand_columns(header, x.column)}
    raw = RawTable(opened, header_index, {*required, *operands})
    raw.used = operands
    raw.ignored = export.ignored_columns(header)
    return raw


def columns_of(raw: RawTable, formula: ColumnFormula) -> list[int]:
    """Return the column of each of a formula's operands, or raise InputError if several have its name."""
    found = [operand_columns(raw.header, operand.column) for operand in formula.operands]
    for operand, columns in zip(formula.operands, found, strict=True):
        if len(columns) > 1:
            names = " and ".join(shown(raw.column_name(i)) for i in columns)
            raise InputError(f"{raw.header_place}: [{operand.column}] may mean {names}; write it whole, or rename one")
    return [columns[0] for columns in found]


def numeric_operands(raw: RawTable, formulas: Iterable[ColumnFormula]) -> set[int]:
    """Return the columns with whose numbers these formulas calculate."""
    pairs = (pair for formula in formulas for pair in zip(formula.operands, columns_of(raw, formula), strict=True))
    return {i for operand, i in pairs if not operand.words}


def add_computed_columns(
    raw: RawTable, export: Export, formulas: Mapping[str, ColumnFormula], other_numbers: Iterable[int]
) -> dict[str, int]:
    """Add a column for each role's formula and return their indices, or raise InputError with every faulty row.

    The formulas' columns and the `other_numbers` have one decimal mark. If their cells show it, the export records it.
    """
    if not formulas:
        return {}
    numeric = numeric_operands(raw, formulas.values())
    infer_decimal_mark(raw, export, numeric.union(other_numbers))
    cells = {i: _cells(raw, i) for i in numeric}
    numbers = _parsed(raw, export, cells)
    problems = [
        f"{raw.place(row)}, column {shown(raw.column_name(i))}: {numbers[i][cell]}"
        for i in sorted(numeric)
        if any(isinstance(value, ValueError) for value in numbers[i].values())
        for row, cell in enumerate(cells[i])
        if isinstance(numbers[i][cell], ValueError)
    ]
    if problems:
        raise InputError(*raw.problems, *problems)
    results = {role: _evaluated(raw, export, role, formula, cells, numbers) for role, formula in formulas.items()}
    return {role: raw.add_column(export.assigned_columns[role], column) for role, column in results.items()}


def _cells(raw: RawTable, column: int) -> list[Any]:
    """Return a column's cells. A workbook's number that is displayed with a literal % is divided by 100."""
    cells = [row[column] for row in raw.rows]
    for row, number in enumerate(raw.row_numbers) if raw.sheet.number_formats else ():
        if raw.sheet.number_formats.get((number, column)) == NumberFormat(text="%") and type(cells[row]) is not Merged:
            cells[row] = float(Decimal(as_decimal(cells[row])) / 100)
    return cells


def _parsed(raw: RawTable, export: Export, cells: Mapping[int, list[Any]]) -> dict[int, Cells]:
    """Return the value of each distinct cell, by column. Currency signs are dropped, and 2% is 0.02."""
    values: dict[int, Cells] = {}
    distinct = []  # the cells to parse, with an example of each kind of plain number as evidence of the decimal mark
    for i, column in cells.items():
        unique = dict.fromkeys(column)
        plain = [cell for cell in unique if type(cell) is str and _PLAIN_NUMBER.fullmatch(cell)]
        values[i] = dict(zip(plain, map(Decimal, plain), strict=True))
        examples = {"." in cell: cell for cell in plain}.values()
        distinct += [(i, cell) for cell in (*examples, *(cell for cell in unique if cell not in values[i]))]
    rows = [{str(i): bare_number(cell) if isinstance(cell, str) else cell} for i, cell in distinct]
    ambiguous = settle_numbers(rows, list(map(str, cells)), raw.sheet.delimiter, export.options.decimal, raw.source)
    problems = {index: problem for index, _, problem in ambiguous}
    for index, ((i, cell), row) in enumerate(zip(distinct, rows, strict=True)):
        values[i][cell] = ValueError(problems[index]) if index in problems else _value(cell, row[str(i)])
    return values


def _value(cell: Any, parsed: Any) -> Value | ValueError:
    if type(cell) is Merged and not is_empty(cell.value):
        return ValueError(f"merged with row {cell.row}, so it may count once or for each row; unmerge it")
    if is_empty(cell) or (isinstance(cell, str) and MISSING_VALUE.fullmatch(cell.strip())):
        return None
    try:
        is_plain = type(parsed) in (int, float) and abs(parsed) < math.inf
        number = Decimal(as_decimal(parsed if is_plain else to_number(parsed)))
    except ValueError as error:
        return error
    return number.scaleb(-2) if isinstance(cell, str) and has_percent_sign(cell) else number


def _evaluated(
    raw: RawTable,
    export: Export,
    role: str,
    formula: ColumnFormula,
    cells: Mapping[int, list[Any]],
    numbers: Mapping[int, Cells],
) -> list[Any]:
    """Return a formula's result in each row. Rows that have the same cells are evaluated once."""
    if role in TEXT_ROLES:
        raise InputError(f"{raw.source}: a formula gives numbers, and {role} is text; name one column for it")
    columns: list[list[Any]] = []
    values: list[Mapping[Any, Any]] = []
    for operand, i in zip(formula.operands, columns_of(raw, formula), strict=True):
        columns.append(raw.texts(i) if operand.words else cells[i])
        values.append({text: normalised_value(text) for text in set(columns[-1])} if operand.words else numbers[i])
        warn_of_absent_values(raw, i, [], operand.words, f"the formula for {role}")
    keys = list(zip(*columns, strict=True))
    distinct = list(dict.fromkeys(keys))
    operand_rows = [tuple(map(getitem, values, key)) for key in distinct]
    result_of = dict(zip(distinct, formula.evaluate(operand_rows), strict=True))
    results = [result_of[key] for key in keys]
    if failed := [row for row, result in enumerate(results) if isinstance(result, InputError)]:
        raise InputError(
            *raw.problems, *(f"{raw.place(row)}, the formula for {role}: {results[row]}" for row in failed)
        )
    incomplete = {
        key
        for key, row in zip(distinct, operand_rows, strict=True)
        if result_of[key] is None and any(isinstance(value, Decimal) for value in row)
    }
    if incomplete:
        rows = some(number for number, key in zip(raw.row_numbers, keys, strict=True) if key in incomplete)
        raw.warn(f"the formula for {role} has no value in row {rows}, since a cell that it needs is empty; fill it in")
    terms = [n for n, operand in enumerate(formula.operands) if operand.if_empty is not None]
    if zeros := sum(values[n][cell] is None for n in terms for cell in columns[n]):
        export.summary.remarks.append(f"the formula for {role} takes 0 for {counted(zeros, 'cell')} without a number")
    return results
