"""Deadlines against the horizon: their windows, and those that are past, far off or coarser than the periods."""

import logging
import re
from collections.abc import Callable, Mapping
from datetime import timedelta
from itertools import pairwise
from typing import Any

from lotsizer.errors import InputError, shown, warn
from lotsizer.model.calendars import Calendar
from lotsizer.model.horizon import horizon_of
from lotsizer.model.instance import values_by_period
from lotsizer.values.dates import Span
from lotsizer.values.numerals import to_whole

logger = logging.getLogger("lotsizer")

LONGEST_GAP = timedelta(3650)  # between dates that are meant

OVERDUE = re.compile(
    r"\W*((qty|quantity|demand)\W+)?(past[-_ ]?due|over[-_ ]?due|past|late|prior|previous|earlier|back[-_ ]?logs?|"
    r"back[-_ ]?orders?|arrears|rückstand|überfällig|(en )?retard|atrasado|vencido|납기 ?경과|미납|(before |< ?)\S.*)"
    r"(\W+(qty|quantity|demand))?\W*",
    re.IGNORECASE,
)

Place = Callable[[int, str], str]


def stated_horizon(terms: Mapping[str, Any]) -> dict[str, Any]:
    """The calendar, and as `stated_periods` the periods that do not depend on the demands, or 0."""
    horizon = horizon_of({**terms, "demands": ()}, values_by_period(terms))
    return horizon | {"stated_periods": horizon["periods"] if horizon.get("periods", 0) > 1 else 0}


def open_windows(rows: list[dict[str, Any]], horizon: Mapping[str, Any], width: int) -> None:
    """Let each demand that has no opening leave up to `width` periods before it is due."""
    for row in rows:
        if "earliest" not in row:
            due = row.get("latest")
            try:
                period = horizon["calendar"].period_of(due.first) if isinstance(due, Span) else to_whole(due)
            except ValueError:
                period = 1  # the deadline is reported
            row["earliest"] = max(1, period - width) if period <= (horizon["stated_periods"] or period) else 1


def settle_overdue(rows: list[dict[str, Any]], calendar: Calendar | None, overdue: str | None, place: Place) -> None:
    """Make what is overdue due in period 1 if the user says so, and refuse it otherwise."""

    def is_past(due: Any) -> bool:
        if isinstance(due, Span):
            return calendar is not None and due.last < calendar.start
        return isinstance(due, str) and bool(OVERDUE.fullmatch(due))

    if not (late := [i for i, row in enumerate(rows) if is_past(row.get("latest"))]):
        return
    if not overdue:
        due, more = rows[late[0]]["latest"], f", like {len(late) - 1:,} more" * (len(late) > 1)
        what = (
            f"{due} is before the calendar's start, {calendar.start}"
            if calendar and isinstance(due, Span)
            else f"{shown(due)} is overdue"
        )
        mend = "make it due in period 1 with --overdue first, or leave it out"
        raise InputError(f"{place(late[0], 'latest')}: {what}{more}; {mend}")
    for i in late:
        rows[i]["latest"] = 1
    logger.info("%s: overdue, and so due in period 1 (%s in all)", place(late[0], "latest"), f"{len(late):,}")


def warn_of_odd_dates(rows: list[dict[str, Any]], horizon: Mapping[str, Any], place: Place, least_months: int) -> None:
    """Of a date that is far from all others, and of at least `least_months` months that go by one of their days."""
    first: dict[Span, int] = {}
    for i, row in enumerate(rows):
        if isinstance(due := row.get("latest"), Span):
            first.setdefault(due, i)
    if not first:
        return
    calendar, spans = horizon["calendar"], sorted(first)
    for before, after in pairwise(sorted({*spans, Span.day(calendar.start)})):
        if after.first - before.first > LONGEST_GAP:
            far = after if after.first > calendar.start else before
            problem = f"{far} is over ten years from the other dates, so it may stand for no date"
            warn(f"{place(first[far], 'latest')}: {problem}; mend it, or leave it out with --where")
            break
    if calendar.period != "month" and len(spans) >= least_months and _are_months(spans):
        problem = f"the dates are whole months apart, so each month falls into one {calendar.period}"
        mend = f"plan in months, or write months as {spans[0].first:%Y-%m}, which may leave at any time in them"
        warn(f"{place(first[spans[0]], 'latest')}: {problem}; {mend}")


def _are_months(spans: list[Span]) -> bool:
    days = [span.last for span in spans]
    edges = {"first" if day.day == 1 else "last" if day == Span.month(day.year, day.month).last else "" for day in days}
    return edges in ({"first"}, {"last"}) and all(span.first == span.last for span in spans)
