"""Compare deadlines with the horizon: derive time windows, and report dates that are overdue, outlying or monthly."""

import re
from collections.abc import Callable, Mapping
from datetime import timedelta
from itertools import pairwise
from typing import Any

from lotsizer.errors import InputError, shown, warn
from lotsizer.files.exports.summary import Summary, counted
from lotsizer.files.option_texts import option
from lotsizer.model.calendars import Calendar
from lotsizer.model.horizon import horizon_of
from lotsizer.model.instance import values_by_period
from lotsizer.values.dates import Span
from lotsizer.values.numerals import to_whole

MAX_GAP = timedelta(3650)  # a date that is further from the others may be a placeholder

OVERDUE = re.compile(
    r"\W*((qty|quantity|demand)\W+)?(past[-_ ]?due|over[-_ ]?due|past|late|prior|previous|earlier|back[-_ ]?logs?|"
    r"back[-_ ]?orders?|arrears|rückstand|überfällig|(en )?retard|atrasado|vencido|납기 ?경과|미납|(before |< ?)\S.*)"
    r"(\W+(qty|quantity|demand))?\W*",
    re.IGNORECASE,
)

Place = Callable[[int, str], str]  # from a row's index and a key to the cell's place in a message


def stated_horizon(instance_data: Mapping[str, Any]) -> dict[str, Any]:
    """Return the horizon as it is known without the demands. `stated_periods` is its length, or 0 if that is open."""
    horizon = horizon_of({**instance_data, "demands": ()}, values_by_period(instance_data))
    return horizon | {"stated_periods": horizon["periods"] if horizon.get("periods", 0) > 1 else 0}


def fill_in_earliest(rows: list[dict[str, Any]], horizon: Mapping[str, Any], periods_early: int) -> None:
    """Give each demand that has no earliest period one that is `periods_early` before its deadline, or period 1."""
    for row in rows:
        if "earliest" not in row:
            due = row.get("latest")
            try:
                period = horizon["calendar"].period_of(due.first) if isinstance(due, Span) else to_whole(due)
            except ValueError:
                period = 1  # the instance will report the deadline
            is_in_horizon = period <= (horizon["stated_periods"] or period)
            row["earliest"] = max(1, period - periods_early) if is_in_horizon else 1


def handle_overdue(
    rows: list[dict[str, Any]], calendar: Calendar | None, choice: str | None, place: Place, summary: Summary
) -> None:
    """Make the overdue rows due in period 1 if --overdue gives that `choice`, and otherwise raise InputError."""

    def is_overdue(due: Any) -> bool:
        if isinstance(due, Span):
            return calendar is not None and due.last < calendar.start
        if type(due) is int:
            return due == 0 and bool(choice)  # without that choice, the instance reports period 0
        return isinstance(due, str) and bool(OVERDUE.fullmatch(due))

    if not (overdue := [i for i, row in enumerate(rows) if is_overdue(row.get("latest"))]):
        return
    if not choice:
        due = rows[overdue[0]]["latest"]
        problem = (
            f"{due} is before the calendar's start, {calendar.start}"
            if calendar and isinstance(due, Span)
            else f"{shown(due)} is overdue"
        )
        more = f", like {len(overdue) - 1:,} more" if len(overdue) > 1 else ""
        remedy = f"make it due in period 1 with {option('overdue', 'first')}, or leave it out"
        raise InputError(f"{place(overdue[0], 'latest')}: {problem}{more}; {remedy}")
    for i in overdue:
        rows[i]["latest"] = 1
    summary.remarks.append(f"--overdue moves {counted(len(overdue), 'date')} to period 1")


def warn_of_outlying_date(rows: list[dict[str, Any]], horizon: Mapping[str, Any], place: Place) -> None:
    """Warn of the first deadline that a gap of over ten years separates from the calendar's start."""
    if not (first_rows := _first_row_of_each_date(rows)):
        return
    start = horizon["calendar"].start
    for before, after in pairwise(sorted({*first_rows, Span.day(start)})):
        if after.first - before.first > MAX_GAP:
            outlier = after if after.first > start else before
            problem = f"{outlier} is over ten years from the other dates, so it may stand for no date"
            warn(f"{place(first_rows[outlier], 'latest')}: {problem}; mend it, or leave it out with --where")
            return


def warn_of_monthly_dates(rows: list[dict[str, Any]], horizon: Mapping[str, Any], place: Place, min_count: int) -> None:
    """Warn if there are `min_count` or more distinct deadlines that seem to stand for months, in shorter periods."""
    first_rows = _first_row_of_each_date(rows)
    spans = sorted(first_rows)
    if len(spans) >= min_count and (unit := horizon["calendar"].period) != "month" and _stand_for_months(spans):
        problem = f"the dates are whole months apart, so each month falls into one {unit}"
        remedy = f"plan in months, or write months as {spans[0].first:%Y-%m}, which may leave at any time in them"
        warn(f"{place(first_rows[spans[0]], 'latest')}: {problem}; {remedy}")


def _first_row_of_each_date(rows: list[dict[str, Any]]) -> dict[Span, int]:
    first_rows: dict[Span, int] = {}
    for i, row in enumerate(rows):
        if isinstance(due := row.get("latest"), Span):
            first_rows.setdefault(due, i)
    return first_rows


def _stand_for_months(spans: list[Span]) -> bool:
    """Return whether the dates are single days, and are all the first or all the last of their months."""
    if any(span.first != span.last for span in spans):
        return False
    days = [span.last for span in spans]
    return all(day.day == 1 for day in days) or all(day == Span.month(day.year, day.month).last for day in days)
