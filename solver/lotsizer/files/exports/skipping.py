"""Leave out the rows that cannot be planned if --skip says so, and otherwise refuse them and name that option."""

from collections.abc import Sequence
from typing import Any
from warnings import catch_warnings

from lotsizer.errors import InputWarning, shown, some, warn
from lotsizer.files.exports.read_options import Skip
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import counted, total_units
from lotsizer.files.marks import settle_numbers
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import Table
from lotsizer.model.calendars import Calendar
from lotsizer.values.dates import Span
from lotsizer.values.numerals import MAX_DECIMALS, readings, without_minus


def is_negative(cell: Any) -> bool:
    """Return whether a cell is a number below 0, by more than a spreadsheet's floating-point error.

    >>> [is_negative(cell) for cell in (-5, "-0,5", "5-", "(5)", "-0", "-", "5")]
    [True, True, True, True, False, False, False]
    """
    if isinstance(cell, str):
        has_sign = not cell.isdigit() and _unsigned(cell) != cell
        return has_sign and any(is_negative(-number) for number in readings(_unsigned(cell)).values())
    return type(cell) in (int, float) and round(cell, MAX_DECIMALS) < 0


def refuse(table: Table, kind: Skip, rows: Sequence[int], key: str, problem: str, remedy: str) -> None:
    """Record the `problem` of the first of these rows, under its `key`, with a `remedy` other than skipping them."""
    more = f" ({counted(len(rows), table.entry)} in all)" if len(rows) > 1 else ""
    skip = f"leave such {table.entry}s out with {list_option('skip', kind)}"
    table.problems.append(f"{table.place(rows[0], key)}: {problem}{more}; {remedy}, or {skip}")


def leave_out(table: Table, export: Export, kind: Skip, rows: Sequence[int], detail: str = "") -> None:
    """Drop these rows, and say in the summary how many they are and how many units they have."""
    units = _units_in(table, export, rows, "quantity")
    export.summary.remarks.append(f"--skip {kind} leaves out {counted(len(rows), table.entry)} with {units}{detail}")
    table.drop(rows)


def _units_in(table: Table, export: Export, rows: Sequence[int], key: str) -> str:
    """Return the sum of a key over these rows, without signs. The other rows help to infer the decimal mark."""
    cells = [{key: _unsigned(table.rows[i].get(key))} for i in rows]
    evidence = [{key: cell} for cell in {row.get(key) for row in table.rows} if isinstance(cell, str)]
    with catch_warnings(action="ignore", category=InputWarning):  # the rows that remain get the same warning
        list(settle_numbers([*cells, *evidence], [key], table.delimiter, export.options.decimal, table.source))
    return total_units(cell[key] for cell in cells)


def skip_negative(table: Table, export: Export) -> None:
    """Skip or refuse the rows that have a negative quantity, as returns do."""
    if not (rows := [i for i, row in enumerate(table.rows) if is_negative(row.get("quantity"))]):
        return
    if "negative" in export.skips:
        leave_out(table, export, "negative", rows)
    else:
        refuse(table, "negative", rows, "quantity", f"{table.rows[rows[0]]['quantity']} is negative", "correct it")
        table.drop(rows)


def skip_later(table: Table, export: Export, calendar: Calendar | None, last_period: int) -> None:
    """Skip or refuse the rows that are due after the last period. Such receipts are always left out."""
    periods: dict[Any, Any] = {
        due: calendar.period_of(due.last) if calendar and isinstance(due, Span) else due
        for due in {row.get("latest") for row in table.rows}
    }
    later = {due for due, period in periods.items() if type(period) in (int, float) and period > last_period}
    if not (rows := [i for i, row in enumerate(table.rows) if row.get("latest") in later]):
        return
    if export.table_type == "receipts" and "later" not in export.skips:
        problem = f"arrives after the last period, {last_period}, and is left out"
        remedy = f"raise periods to plan with it, or confirm that with {list_option('skip', 'later')}"
        warn(f"{table.source}, row {some(dict.fromkeys(table.numbers[i] for i in rows))}: {problem}; {remedy}")
    if "later" in export.skips or export.table_type == "receipts":
        leave_out(table, export, "later", rows)
    else:
        due = table.rows[rows[0]]["latest"]
        name = f"{due}, in period {periods[due]}," if isinstance(due, Span) else shown(due)
        refuse(table, "later", rows, "latest", f"{name} is past the last period, {last_period}", "raise periods")
        table.drop(rows)


def skip_negative_stock(table: Table, export: Export) -> None:
    """Let each negative stock of an item master count as 0 if the user skips those, and otherwise refuse it."""
    if not (rows := [i for i, row in enumerate(table.rows) if is_negative(row.get("initial_stock"))]):
        return
    stocks = counted(len(rows), "negative stock")
    if "negative" in export.skips:
        units = _units_in(table, export, rows, "initial_stock")
        export.summary.remarks.append(f"--skip negative leaves out {stocks} of {units}")
    else:
        problem = f"{table.rows[rows[0]]['initial_stock']} is negative" + f" ({stocks} in all)" * (len(rows) > 1)
        remedy = f"correct it, or count it as 0 with {list_option('skip', 'negative')}"
        table.problems.append(f"{table.place(rows[0], 'initial_stock')}: {problem}; {remedy}")
    for i in rows:
        del table.rows[i]["initial_stock"]


def skip_sizeless(table: Table, export: Export, size: str) -> list[str]:
    """Skip or refuse the products of an item master whose size is 0, and return the names of those skipped.

    `size` is the size's column or formula, as a formula would have it.
    """
    rows = [i for i, row in enumerate(table.rows) if row.get("size") == 0 and "name" in row]
    names = [table.rows[i]["name"] for i in rows]
    if rows and "sizeless" in export.skips:
        products = f"{counted(len(rows), 'product')} ({some(map(shown, names))})"
        export.summary.remarks.append(f"--skip sizeless leaves out {products}")
        table.drop(rows)
        return names
    if rows:
        remedy = f"correct it, or set a least size as in {column_option('size', f'max({size}, 0.001)')}"
        refuse(table, "sizeless", rows, "size", "0 is too small", remedy)
    for i in rows:
        del table.rows[i]["size"]  # so that the instance does not report each again
    return []


def _unsigned(cell: Any) -> Any:
    if isinstance(cell, str):
        return without_minus(cell)
    return abs(cell) if type(cell) in (int, float) else cell
