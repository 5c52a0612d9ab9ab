"""Pydantic models whose errors name the key, the value and the mend."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from lotsizer.errors import shown, suggest
from lotsizer.values.numerals import to_number, to_quantity, to_whole

Location = Sequence[int | str]
Whole = Annotated[int, BeforeValidator(to_whole)]
Number = Annotated[float, BeforeValidator(to_number)]
SignedQuantity = Annotated[float, PlainValidator(to_quantity)]

_MESSAGES = {
    "greater_than": "{value} is too small; it must be above {gt}",
    "greater_than_equal": "{value} is too small; it must be at least {ge}",
    "less_than": "{value} is too large; it must be below {lt}",
    "less_than_equal": "{value} is too large; the limit is {le:,}",
    "literal_error": "{value} is not a choice; write {expected}",
    "missing": "missing; add it",
    "model_type": "found {value}; write a mapping of keys to values",
    "dict_type": "found {value}; write a mapping of keys to values",
    "tuple_type": "found {value}; write a list",
    "string_type": "found {value}; write text",
    "too_short": "the list has {actual_length} entries; give at least {min_length}",
    "too_long": "the list is too long; the limit is {max_length:,} entries",
    "value_error": "{error}",
}


class Bare(str):
    """Text that stood without quotes, and so may be meant as a number or a truth value."""


class Model(BaseModel):
    """An immutable model that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def key_path(location: Location) -> str:
    """Write a location as a user counts it, from 1.

    >>> key_path(("demands", 0, "latest"))
    'demands[1].latest'
    """
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).removeprefix(".")


def explain(error: ValidationError, model: type[BaseModel], place: Callable[[Location], str] = key_path) -> list[str]:
    """Turn Pydantic's report on a model into one line a problem; `place` words each location."""
    problems = []
    details = error.errors(include_url=False)
    for detail in details:
        location, kind = detail["loc"], detail["type"]
        if kind == "too_short" and detail["input"]:
            continue  # short only because its entries failed, and those are reported
        if kind in ("extra_forbidden", "invalid_key"):
            message = f"unknown key; {suggest(location[-1], _keys_at(model, location[:-1]))}"
        else:
            template = _MESSAGES.get(kind, "found {value}; {reason}")
            bounds = {key: _whole_if_possible(value) for key, value in detail.get("ctx", {}).items()}
            message = template.format(value=shown(_whole_if_possible(detail["input"])), reason=detail["msg"], **bounds)
        problems.append(f"{where}: {message}" if (where := place(location)) else message)
    return problems


def naming(error: ValueError, name: Any) -> ValueError:
    """The same problems with a product, each of which now ends in its name."""
    if name is None:
        return error
    if not isinstance(error, ValidationError):
        return ValueError(f"{error} (product {shown(name)})")
    details: list[Any] = error.errors(include_url=False)
    for detail in details:
        if detail["type"] == "value_error":
            detail["ctx"] = {"error": ValueError(f"{detail['ctx']['error']} (product {shown(name)})")}
    return ValidationError.from_exception_data(error.title, details)


def _whole_if_possible(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str):
            model = _models_in(model.model_fields[part].annotation)[0]
    return list(model.model_fields)


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if inner := get_args(annotation):
        return [model for argument in inner for model in _models_in(argument)]
    return [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []
