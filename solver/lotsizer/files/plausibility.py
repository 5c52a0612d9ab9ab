"""Warn of keys in an instance file that are valid, but probably not what the user meant."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from lotsizer.errors import some, warn
from lotsizer.model.calendars import Calendar
from lotsizer.model.fields import to_rate
from lotsizer.model.horizon import entries
from lotsizer.model.instance import PARTS, Instance
from lotsizer.values.validation import Location, Model, key_path

# By the length of a period: from this holding rate on, it is more likely to be a year's than one period's.
YEARLY_RATE = {"day": 0.01, "week": 0.03, "month": 0.05, "period": 0.05}


def warn_of_blank_keys(path: Path, data: Mapping[str, Any]) -> None:
    """Warn of the optional keys of a YAML file that have no value, and are therefore read as if they were absent."""
    if path.suffix.lower() == ".json":
        return  # its null is written on purpose
    blank = [
        key_path([*location, key])
        for location, model, owner in _owners(data)
        for key, field in model.model_fields.items()
        if key in owner and owner[key] is None and field.default is None and key != "name"
    ]
    if blank:
        warn(f"{path}: no value is given for {some(blank)}, so the plan is made without; fill it in, or delete the key")


def warn_of_yearly_rates(path: Path, data: Mapping[str, Any], calendar: Calendar) -> None:
    """Warn of the first `holding_rate` that looks like a year's."""
    for location, _, owner in _owners(data):
        with suppress(ValueError):  # the key is absent, or the instance will report it
            if (rate := to_rate(owner.get("holding_rate"))) >= YEARLY_RATE[calendar.period]:
                problem = (
                    f"{rate * 100:.4g}% was read as the rate per {calendar.period}, but looks like a rate per year"
                )
                remedy = f"if it is, divide it by the number of {calendar.period}s in a year"
                warn(f"{path}: {key_path([*location, 'holding_rate'])}: {problem}; {remedy}")
                return


def _owners(data: Mapping[str, Any]) -> Iterator[tuple[Location, type[Model], Mapping[str, Any]]]:
    """Yield the location, the model and the data of the instance, and of each container, vehicle and product."""
    yield (), Instance, data
    for part, model in PARTS.items():
        for index, entry in enumerate(entries(data, part)):
            yield (part, index), model, entry
