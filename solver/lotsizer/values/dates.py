"""Dates as people write them: 2026-03-12, 12.03.2026, 12 Mar 2026, 2026-03, 2026-W11, KW 11/2026.

Nothing is guessed here. Text has one reading for each order of day, month and year that makes it a date, and the
reader of a file chooses among those by all of its cells together.
"""

import re
import unicodedata
from calendar import monthrange
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

ANY_ORDER = ""
SERIAL = "excel"  # the format of dates that a spreadsheet has turned into numbers
SERIAL_ZERO = date(1899, 12, 30)
CALENDAR_WEEK = "kw|cw|kalenderwoche|(?:calendar|iso)[ _]?week"
WEEK = f"{CALENDAR_WEEK}|w|wk|week|woche|sem|semaine|semana"

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
# German, French and Spanish, as far as English has no word that begins alike.
_FOREIGN_MONTHS = {
    "jan": "januar|janv|janvier|ene|enero",
    "feb": "februar|f[ée]vr?|f[ée]vrier|febrero",
    "mar": "mär|märz|mrz|mars|marzo",
    "apr": "avr|avril|abr|abril",
    "may": "mai|mayo",
    "jun": "juni|juin|junio",
    "jul": "juli|juil|juillet|julio",
    "aug": "ao[ûu]t|ago|agosto",
    "sep": "septembre|septiembre",
    "oct": "okt|oktober|octobre|octubre",
    "nov": "novembre|noviembre",
    "dec": "dez|dezember|déc|d[ée]cembre|dic|diciembre",
}
_FOREIGN_MONTH = re.compile("|".join(rf"\b(?P<{name}>{others})\b" for name, others in _FOREIGN_MONTHS.items()))
_LEAD_IN = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|w/?[ec]|week (ending|of|commencing|beginning|starting)"
    r"|[dm](?= \d+[./])):? +"
)
_TIME = re.compile(r"(t|,? +)(오[전후] )?\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt)? ?([+-]\d\d(:?\d\d)?)?$")
_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[-/._ ]*(?:{WEEK})[-. ]*(?P<week>\d\d?)"),
    re.compile(rf"(?:{WEEK})[-._ ]*(?P<week>\d\d?)(?:[-/.,_ ]+\(?(?=\d{{4}})|[/'])(?P<year>\d{{4}}|\d\d)\)?"),
    re.compile(rf"(?:{WEEK})[-._ ]*(?P<year>(?:19|20)\d\d)[-/. ]?(?P<week>\d\d)"),
    re.compile(r"(?P<year>\d{4})[년年] ?第?(?P<week>\d\d?)(?:주차?|[週周])"),
)
# A year with a number that may be a week or a month, and the formats of those two readings.
_CODES = {
    re.compile(r"(?:19|20)\d\d[0-5]\d"): ("%G%V", "%Y%m"),
    re.compile(r"[0-5]?\d\.(?:19|20)\d\d"): ("%V.%G", "%m.%Y"),
}
_MONTH_WITH_POINT = re.compile(r"^m ?(\d\d?)\.(\d{4})$")  # as SAP writes it: M 03.2027
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_NUMERIC = re.compile(r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\.?|\d{4}[-/]\d{1,2}|\d{1,2}[-/]\d{4}")
_EAST_ASIAN = re.compile(r"\d{4}[년年] ?\d{1,2}[월月]( ?\d{1,2}[일日])?")
_WORDED = re.compile(r"[a-z0-9]+(?:[-/., ]+[a-z0-9]+){1,2}")
_YEARLESS = re.compile(r"\d{1,2}[-/]\d{1,2}|\d{1,2}\.\d{1,2}\.|\d{1,2}월( ?\d{1,2}일)?")


class Span(NamedTuple):
    """The days that a cell names: one, or all of a week or a month."""

    first: date
    last: date

    @classmethod
    def day(cls, day: date) -> "Span":
        """One day; a timestamp counts on the date that it shows, whatever its zone."""
        day = date(day.year, day.month, day.day)
        return cls(day, day)

    @classmethod
    def month(cls, year: int, month: int) -> "Span":
        """A whole month."""
        return cls(date(year, month, 1), date(year, month, monthrange(year, month)[1]))

    @classmethod
    def week(cls, year: int, week: int, directive: str = "%V") -> "Span":
        """A whole week, as ISO counts them, or as `%W` or `%U` do."""
        if directive == "%V":
            return cls(*(date.fromisocalendar(year, week, day) for day in (1, 7)))
        new_year = date(year, 1, 1)
        first = new_year + timedelta(((0 if directive == "%W" else 6) - new_year.weekday()) % 7, weeks=week - 1)
        if year not in (first.year, (last := first + timedelta(6)).year):
            raise ValueError(f"{year} has no week {week}")
        return cls(first, last)

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def without_time(text: str) -> str:
    """Fold a cell's text to its date, so that the timestamps of one day are read once."""
    text = _TIME.sub("", unicodedata.normalize("NFKC", text).strip().lower())
    text = _LEAD_IN.sub("", _MONTH_WITH_POINT.sub(r"\1/\2", text) if text.startswith("m") else text)
    return _FOREIGN_MONTH.sub(lambda month: str(month.lastgroup), text) if text.islower() else text


def date_readings(text: str) -> dict[str, Span]:
    """The text's date under each order that fits, by its format; under ANY_ORDER if the order is plain.

    >>> {order: str(span) for order, span in date_readings("03/04/2026 17:30").items()}
    {'%d/%m/%Y': '2026-04-03', '%m/%d/%Y': '2026-03-04'}
    """
    text, found = without_time(text), {}
    if week := _week_in(text):
        with suppress(ValueError):
            found[ANY_ORDER] = Span.week(int(week["year"]) + 2000 * (len(week["year"]) == 2), int(week["week"]))
        return found
    parts = _parts(text)
    for order in _orders(parts):
        named = {role: month_of(part) or int(part) for role, part in zip(order, parts, strict=True)}
        year = named.get("Y") or 2000 + named.get("y", 0)
        with suppress(ValueError):
            span = Span.day(date(year, named["m"], named["d"])) if "d" in named else Span.month(year, named["m"])
            found[_format(text, parts, order)] = span
    return found


def code_readings(text: str) -> dict[str, Span]:
    """Return the week and the month that a code such as 202710 or 10.2027 may name, by their formats.

    >>> list(code_readings("202710")), list(code_readings("202713"))
    (['%G%V', '%Y%m'], ['%G%V'])
    """
    formats = next((formats for pattern, formats in _CODES.items() if pattern.fullmatch(text)), ())
    return {name: span for name in formats if (span := read_as(text, name))}


def read_as(cell: Any, date_format: str, serial_zero: date = SERIAL_ZERO) -> Span | None:
    """Read a cell in the format that the user names, which need not cover a time of day."""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    with suppress(ValueError, OverflowError):
        if date_format == SERIAL:
            return Span.day(serial_zero + timedelta(int(float(text.replace(",", ".")))))
    names_day, week = re.search("%[djuwaAxc]", date_format), re.search("%[VWU]", date_format)
    for candidate in text, without_time(text):
        with suppress(ValueError, OverflowError, re.error):
            if week and not names_day:  # `strptime` drops a week that has no weekday, so it is read as a minute
                moment = datetime.strptime(candidate, date_format.replace(week[0], "%M").replace("%G", "%Y"))
                return Span.week(moment.year, moment.minute, week[0])
            day = datetime.strptime(candidate, date_format)
            return Span.day(day) if names_day else Span.month(day.year, day.month)
    return None


def plain_date(value: Any) -> Span | None:
    """The date of a value that can be read in one way only."""
    if isinstance(value, Span):
        return value
    if isinstance(value, date):
        return Span.day(value)
    return date_readings(value).get(ANY_ORDER) if isinstance(value, str) else None


def looks_like_date(text: str) -> bool:
    """Whether the text is meant as a date, though it may lack a year or name a day that does not exist."""
    text = without_time(text)
    return bool(_parts(text) or _week_in(text) or _YEARLESS.fullmatch(text) or month_of(text))


def _week_in(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _WEEKS)), None)


def month_of(word: str) -> int:
    """The number of a month's English name in lower case, or 0."""
    return next((n for n, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)), 0)


def _parts(text: str) -> list[str]:
    """The two or three numbers and month names of a date, or none."""
    if compact := _COMPACT.fullmatch(text):
        return list(compact.groups())
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    words = [part for part in parts if part.isalpha()]
    if words:
        dated = bool(_WORDED.fullmatch(text) and len(words) == 1 and month_of(words[0]))
    else:
        dated = bool(_NUMERIC.fullmatch(text) or _EAST_ASIAN.fullmatch(text))
    return parts if dated and all(len(part) <= 4 for part in parts if part.isdigit()) else []


def _orders(parts: list[str]) -> list[str]:
    """The roles that the parts may play, in the letters of `strptime`."""

    def fits(role: str, part: str) -> bool:
        if part.isalpha():
            return role == "m"
        return len(part) in {"Y": (4,), "y": (2,)}.get(role, (1, 2))

    orders = {3: ["Ymd", "dmY", "mdY", "dmy", "mdy", "ymd"], 2: ["Ym", "mY", "my"]}.get(len(parts), [])
    return [order for order in orders if all(map(fits, order, parts))]


def _format(text: str, parts: list[str], order: str) -> str:
    """The format that would name this order, or ANY_ORDER if text of this shape has no other."""
    if "Y" in order and len(_orders(parts)) == 1:
        return ANY_ORDER
    fields = iter("%b" if part.isalpha() else f"%{role}" for role, part in zip(order, parts, strict=True))
    return re.sub(r"[0-9]+(st|nd|rd|th)?|[a-z]+", lambda _: next(fields), text)
