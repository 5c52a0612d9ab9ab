"""Numbers as people type them: 12.0, 1e3, 1 200, 1,200.50, 0,35."""

import math
import re
import unicodedata
from datetime import date, time
from numbers import Integral
from typing import Any, Literal

from lotsizer.errors import shown

DecimalMark = Literal[".", ","]
MARKS: tuple[DecimalMark, ...] = (".", ",")

_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\.?([ T].*)?|\d{1,4}[-/]\d{1,2}|\d{1,2}[- ][A-Za-z]{3,9}([- ]\d{2,4})?"
    r"|[A-Za-z]{3,9} \d{1,2}, \d{4}|.*\d+월 ?\d+일"
)


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '\u2019_])(?:\d{{2,3}}(?P=group))*\d{{3}}"
    return re.compile(rf"[+-]?(?=[{mark}]?\d)(?:{grouped}|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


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
        if _DATE.fullmatch(text.strip()):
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
        raise ValueError(f"{shown(value)} is not a whole number; round it, or count in a smaller unit")
    return int(number)


def _date_message(value: object) -> str:
    return f"{shown(value)} is a date; write a number (periods count 1, 2, 3, ...)"
