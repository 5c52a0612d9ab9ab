"""Whether 1,200 and 1.200 in a table are twelve hundred."""

from collections.abc import Iterator
from typing import Any

from lotsizer.errors import shown, warn
from lotsizer.values.numerals import DecimalMark, readings


def settle_numbers(
    rows: list[dict[str, Any]], columns: list[str], delimiter: str | None, mark: DecimalMark | None, source: str
) -> Iterator[tuple[int, str, str]]:
    """Turn text into numbers. Where two readings remain, yield the cell's row, its column and the problem."""
    doubtful: dict[str, list[tuple[int, dict[DecimalMark, float]]]] = {}
    evidence: set[DecimalMark] = set()
    with_bare_digits = set()
    for index, row in enumerate(rows):
        for column in columns:
            if not isinstance(cell := row.get(column), str):
                continue
            if cell.isascii() and cell.isdigit() and len(cell) < 19:
                row[column] = int(cell)
                with_bare_digits.add(column)
            elif len(set((found := readings(cell)).values())) == 2:
                doubtful.setdefault(column, []).append((index, found))
            elif found:
                evidence.update(found if len(found) == 1 else ())
                row[column] = max(found.values())
    if mark is None and len(evidence) == 1:
        (mark,) = evidence
    for column, cells in doubtful.items():
        values = [found for _, found in cells]
        chosen = mark or (None if evidence else _by_custom(values, delimiter, column in with_bare_digits))
        if chosen and not mark and column not in with_bare_digits and values[0][chosen] == max(values[0].values()):
            _warn_of_thousands(source, rows[cells[0][0]][column], values[0][chosen], delimiter)
        for index, found in cells:
            if not chosen:
                low, high = sorted(found.values())
                mend = "name the decimal mark with --decimal, or write the number without separators"
                yield index, column, f"{shown(rows[index][column])} may mean {low:g} or {high:g}; {mend}"
            rows[index][column] = found[chosen] if chosen else max(found.values())


def _warn_of_thousands(source: str, text: str, value: float, delimiter: str | None) -> None:
    if delimiter != ",":  # a column of nothing but such numbers may be of weights with three decimals
        message = (
            f"{source}: {shown(text)} was read as {value:g}; if it has three decimals, name the mark with --decimal"
        )
        warn(message)


def _by_custom(cells: list[dict[DecimalMark, float]], delimiter: str | None, bare_digits: bool) -> DecimalMark | None:
    """The decimal mark that goes with the delimiter, if the column bears it out."""
    custom: DecimalMark = "," if delimiter == ";" else "."
    groups = [found[custom] == max(found.values()) for found in cells]
    may_be_three_decimals = not bare_digits and all(min(found.values()).is_integer() for found in cells)
    if all(groups) and (delimiter == "," or not may_be_three_decimals):
        return custom
    return custom if delimiter == "," and not bare_digits and not any(groups) else None
