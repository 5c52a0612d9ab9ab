"""Numbers as people type them: 12.0, 1e3, 1 200, 1,200.50, 0,35."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal
from numbers import Integral
from typing import Any, Literal

from lotsizer.errors import shown
from lotsizer.values.dates import looks_like_date

DecimalMark = Literal[".", ","]
MARKS: tuple[DecimalMark, ...] = (".", ",")
MAX_DECIMALS = 9
NOISY_DIGITS = 15  # a number with this many significant digits has come out of binary arithmetic


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '\u2019_])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(rf"[+-]?(?=[{mark}]?\d)(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_NEGATIVE = re.compile(r"[-−\uff0d](.+)|(.+)[-−\uff0d]|\((.+)\)")


def without_minus(text: str) -> str:
    """Return a text without what marks it as negative: a minus before or after it, or an accountant's brackets.

    >>> [without_minus(text) for text in ("-5", "5-", "(5)", "5")]
    ['5', '5', '5', '5']
    """
    return found[found.lastindex or 0] if (found := _NEGATIVE.fullmatch(text.strip())) else text


def readings(text: str) -> dict[DecimalMark, float]:
    """Return the value of the text under each decimal mark that makes it a number.

    >>> readings("1,200"), readings("0,35")
    ({'.': 1200.0, ',': 1.2}, {',': 0.35})
    """
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    found = {}
    for mark in MARKS:
        if match := _PATTERNS[mark].fullmatch(text):
            digits = text.replace(match["group"], "") if match["group"] else text
            found[mark] = float(digits.replace(mark, "."))
    return found


def parse(text: str, mark: DecimalMark | None = None) -> float:
    """Read a number, refusing one whose value depends on a decimal mark that is not known."""
    found = readings(text)
    if not found:
        if looks_like_date(text):
            raise ValueError(_date_message(text))
        if text.startswith("="):
            raise ValueError(
                f"{shown(text)} is a formula with no stored value; recalculate and save the workbook in a "
                "spreadsheet program, or write the number"
            )
        raise ValueError(f"{shown(text)} is not a number; write digits only")
    if mark is not None:
        if mark not in found:
            raise ValueError(
                f"{shown(text)} is not a number with {mark!r} as the decimal mark; use one mark throughout"
            )
        return found[mark]
    if len(set(found.values())) > 1:
        low, high = sorted(found.values())
        raise ValueError(f"{shown(text)} may mean {low:g} or {high:g}; write the one you mean")
    return next(iter(found.values()))


def to_number(value: Any) -> float:
    """Read a finite number. In text, a lone point is a decimal point, as in JSON and YAML."""
    if isinstance(value, date | time):
        raise ValueError(_date_message(value))
    if isinstance(value, str):
        value = parse(value, "." if "," not in value and "." in readings(value) else None)
    if type(value).__name__ in ("bool", "bool_") or not hasattr(value, "__float__"):
        raise ValueError(f"{shown(value)} is not a number; write one")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number; write one")
    return number


def to_whole(value: Any) -> int:
    """Read a whole number. The text 1.000 is refused, since it may be one or a thousand."""
    if type(value) is int:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    number = to_number(parse(value) if isinstance(value, str) else value)
    if not number.is_integer():
        raise ValueError(f"{shown(value)} is not a whole number; round it")
    return int(number)


def to_quantity(value: Any) -> float:
    """Read a quantity: an int if it is whole, and without the noise that a spreadsheet's arithmetic leaves.

    >>> to_quantity("30.5"), to_quantity(54.999999999999986), to_quantity(0.1 + 0.2)
    (30.5, 55, 0.3)
    """
    if type(value) is int:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    may_be_thousands = isinstance(value, str) and value.strip().endswith("0")  # as 1.200 is
    number = _without_noise(to_number(parse(value) if may_be_thousands else value))
    if decimals_in(number) > MAX_DECIMALS:
        raise ValueError(f"{shown(value)} has over {MAX_DECIMALS} decimals; round it")
    return as_quantity(number)


def as_quantity(number: float | Decimal) -> float:
    """An int if the number is whole, or else a float."""
    return int(number) if number == int(number) else float(number)


def as_decimal(number: float) -> Decimal | int:
    """A quantity as the decimal that it is written as."""
    return number if type(number) is int else Decimal(repr(_without_noise(float(number))))


def sum_exactly(quantities: Sequence[float]) -> float:
    """Add quantities without binary rounding."""
    total = sum(quantities)
    return total if type(total) is int else as_quantity(sum(map(as_decimal, quantities)))


def decimals_in(number: float) -> int:
    """The digits after the point."""
    return 0 if number == int(number) else -int(Decimal(repr(number)).as_tuple().exponent)


def in_steps(quantity: float, decimals: int) -> int:
    """Count a quantity in steps of its last decimal place."""
    return int(as_decimal(quantity) * 10**decimals)


def of_steps(steps: int, decimals: int) -> float:
    """The reverse of `in_steps`."""
    whole, rest = divmod(steps, 10**decimals)
    return steps / int(10**decimals) if rest else int(whole)


def _without_noise(number: float) -> float:
    if len(Decimal(repr(number)).as_tuple().digits) < NOISY_DIGITS:
        return number
    near = round(float(f"{number:.12g}"), 6)
    return near if math.isclose(near, number, rel_tol=1e-13, abs_tol=1e-10) else number


def _date_message(value: object) -> str:
    return f"{shown(value)} is a date; write a number"
