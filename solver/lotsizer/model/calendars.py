"""Which dates the periods stand for."""

from calendar import monthrange
from datetime import date, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from lotsizer.errors import shown
from lotsizer.values.dates import plain_date
from lotsizer.values.validation import Model

EXAMPLE = "calendar: {{start: {}, period: week}}"
_DAYS = {"day": 1, "week": 7}


def _start(value: Any) -> date:
    if not (span := plain_date(value)):
        raise ValueError(f"found {shown(value)}; write a date as year-month-day, such as 2026-03-02")
    return span.first


class Calendar(Model):
    """Period 1 begins on `start`, and each further one a day, a week or a month later.

    Examples:
        >>> weeks = Calendar(start="2026-03-02", period="week")
        >>> weeks.period_of(date(2026, 3, 15)), str(weeks.start_of(3))
        (2, '2026-03-16')
    """

    start: Annotated[date, BeforeValidator(_start)]
    period: Annotated[Literal["day", "week", "month"], BeforeValidator(lambda word: str(word).strip().lower())]

    def period_of(self, day: date) -> int:
        """The period that contains a date; 0 or less before the start."""
        if self.period in _DAYS:
            return (day - self.start).days // _DAYS[self.period] + 1
        period = 12 * (day.year - self.start.year) + day.month - self.start.month + 1
        return period if day >= self.start_of(period) else period - 1

    def start_of(self, period: int) -> date:
        """A period's first day. A month that lacks the start's day begins on its last."""
        if self.period in _DAYS:
            return self.start + timedelta(_DAYS[self.period] * (period - 1))
        years, month = divmod(self.start.month + period - 2, 12)
        year = self.start.year + years
        return date(year, month + 1, min(self.start.day, monthrange(year, month + 1)[1]))
