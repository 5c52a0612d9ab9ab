"""The periods, the calendar and the products of an instance that has yet to be checked.

Handing them to every field lets one pass report all the problems, and not just the first layer of them.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from lotsizer.model.calendars import Calendar
from lotsizer.model.fields import date_in
from lotsizer.values.numerals import to_whole

MAX_PERIODS = 100_000


def horizon_of(data: Mapping[str, Any], lists: Iterable[Any]) -> dict[str, Any]:
    """`periods` and `calendar`, as far as they are valid.

    With a calendar, `periods` may follow from the deadlines, or from `lists`: the values of keys that vary by period.
    """
    horizon: dict[str, Any] = {}
    if data.get("calendar") is not None:
        with suppress(ValidationError):
            horizon["calendar"] = Calendar.model_validate(data["calendar"])
    if data.get("periods") is None and "calendar" in horizon:
        deadlines = (period for period in _deadlines(data, horizon["calendar"]) if 1 <= period <= MAX_PERIODS)
        horizon["periods"] = next(_lengths(lists), None) or max(deadlines, default=1)
    with suppress(ValueError):
        if (periods := to_whole(data.get("periods"))) >= 1:
            horizon["periods"] = periods
    return horizon


def product_names(data: Mapping[str, Any]) -> dict[str, None]:
    """The names that demands may give, in order."""
    return dict.fromkeys(str(product.get("name")).strip() for product in entries(data, "products"))


def entries(data: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    """The mappings in one of the lists, whether they are plain data or models."""
    listed = data[key] if isinstance(data.get(key), list | tuple) else ()
    return [entry if isinstance(entry, Mapping) else getattr(entry, "__dict__", {}) for entry in listed]


def _lengths(values: Iterable[Any]) -> Iterator[int]:
    return (len(value) for value in values if isinstance(value, list | tuple) or getattr(value, "shape", None))


def _deadlines(data: Mapping[str, Any], calendar: Calendar) -> Iterator[int]:
    for demand in entries(data, "demands"):
        with suppress(ValueError):
            span = date_in(demand.get("latest"))
            yield calendar.period_of(span.last) if span else to_whole(demand.get("latest"))
