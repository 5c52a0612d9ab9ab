"""Numbers as a table's cells display them, with a currency, a percent sign, or a minus in any of its places."""

from collections.abc import Collection

from lotsizer.files.exports.currencies import CURRENCY
from lotsizer.files.exports.sources import Export
from lotsizer.files.raw_tables import RawTable
from lotsizer.values.numerals import readings, without_minus

PERCENT_SIGNS = "%\uff05"  # the second is the full-width one of Chinese, Japanese and Korean text

_DIGITS_ALIKE = str.maketrans("23456789", "1" * 8)  # leaves few distinct numbers, which fit the same decimal marks


def bare_number(text: str) -> str:
    """Return a cell's number without a currency or a percent sign, and with any minus in front.

    >>> [bare_number(text) for text in ("($1,200)", "5,5-", "2 %")]
    ['-1,200', '-5,5', '2']
    """
    if text.isdigit():
        return text
    number = CURRENCY.sub("", text).strip()
    number = (number[:-1] if has_percent_sign(number) else number).strip()
    return number if (unsigned := without_minus(number)) == number else f"-{unsigned.strip()}"


def has_percent_sign(text: str) -> bool:
    """Return whether a text ends with a percent sign."""
    return text.rstrip().endswith(tuple(PERCENT_SIGNS))


def infer_decimal_mark(raw: RawTable, export: Export, columns: Collection[int]) -> None:
    """Record the decimal mark in the export's options, if it has none and these columns show exactly one."""
    if export.options.decimal:
        return
    texts = {cell for row in raw.rows for i in columns if type(cell := row[i]) is str and not cell.isdigit()}
    shapes = {text.translate(_DIGITS_ALIKE) for text in texts}
    marks = {mark for shape in shapes if len(found := readings(bare_number(shape))) == 1 for mark in found}
    if len(marks) == 1:
        export.options = export.options._replace(decimal=marks.pop())
