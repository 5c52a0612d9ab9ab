"""Parse a table's numbers, inferring the decimal mark that tells whether 1,200 and 1.200 mean 1200 or 1.2."""

from collections.abc import Iterator
from typing import Any

from lotsizer.errors import shown, warn
from lotsizer.files.option_texts import option
from lotsizer.values.numerals import DecimalMark, readings

MAX_INTEGER_DIGITS = 18  # a longer number is read as a float


def settle_numbers(
    rows: list[dict[str, Any]], columns: list[str], delimiter: str | None, mark: DecimalMark | None, source: str
) -> Iterator[tuple[int, str, str]]:
    """Turn these columns' text into numbers, and yield the row, the column and the problem of each ambiguous cell.

    Unless the decimal `mark` is given, it is inferred from the cells that fit only one, or else from the delimiter.
    """
    ambiguous: dict[str, list[tuple[int, dict[DecimalMark, float]]]] = {}
    evidence: set[DecimalMark] = set()
    with_integers = set()  # the columns in which some cell has digits alone
    for index, row in enumerate(rows):
        for column in columns:
            if not isinstance(cell := row.get(column), str):
                continue
            if cell.isascii() and cell.isdigit() and len(cell) <= MAX_INTEGER_DIGITS:
                row[column] = int(cell)
                with_integers.add(column)
            elif len(set((found := readings(cell)).values())) == 2:
                ambiguous.setdefault(column, []).append((index, found))
            elif found:
                evidence.update(found if len(found) == 1 else ())
                row[column] = max(found.values())
    if mark is None and len(evidence) == 1:
        (mark,) = evidence
    for column, cells in ambiguous.items():
        values = [found for _, found in cells]
        chosen = mark or (None if evidence else _conventional_mark(values, delimiter, column in with_integers))
        if chosen and not mark and column not in with_integers and values[0][chosen] == max(values[0].values()):
            _warn_of_thousands(source, rows[cells[0][0]][column], values[0][chosen], delimiter)
        for index, found in cells:
            if not chosen:
                low, high = sorted(found.values())
                remedy = (
                    f"name the decimal mark with {option('decimal', 'MARK')}, or write the number without separators"
                )
                yield index, column, f"{shown(rows[index][column])} may mean {low:g} or {high:g}; {remedy}"
            rows[index][column] = found[chosen] if chosen else max(found.values())


def _warn_of_thousands(source: str, text: str, value: float, delimiter: str | None) -> None:
    if delimiter != ",":  # a column of nothing but such numbers may be of weights with three decimals
        remedy = f"if it has three decimals, name the mark with {option('decimal', 'MARK')}"
        warn(f"{source}: {shown(text)} was read as {value:g}; {remedy}")


def _conventional_mark(
    cells: list[dict[DecimalMark, float]], delimiter: str | None, has_integers: bool
) -> DecimalMark | None:
    """Return the decimal mark that usually goes with the delimiter if the column is consistent with it, or None."""
    usual: DecimalMark = "," if delimiter == ";" else "."
    are_thousands = [found[usual] == max(found.values()) for found in cells]
    may_be_three_decimals = not has_integers and all(min(found.values()).is_integer() for found in cells)
    if all(are_thousands) and (delimiter == "," or not may_be_three_decimals):
        return usual
    return usual if delimiter == "," and not has_integers and not any(are_thousands) else None
