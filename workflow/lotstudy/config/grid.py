"""Check a family's grid against the parameters of its generator."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import tidy_key
from lotsizer.solving.options import keyword_parameters, value_adapter
from lotsizer.values.validation import explain
from lotstudy.generation.capacities import check_room
from lotstudy.generation.parameters import SYMBOLS, UNRESERVED, Parameters
from lotstudy.generation.source import Grid, Source

_KEY_OF_SYMBOL = {symbol.lower(): key for key, symbol in SYMBOLS.items()}


def own_parameters(generator: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """A generator's keyword-only parameters, which are keys of its grid."""
    return keyword_parameters(generator)


def read_grid(written: dict[str, Any], generator: Callable[..., Any]) -> Grid:
    """Return a list of checked values for each key."""
    own = own_parameters(generator)
    names = {tidy_key(name): name for name in (*Parameters.model_fields, *own)}
    problems = [
        f"grid.{name}: missing; the generator has no default for it, so add it"
        for name, parameter in own.items()
        if parameter.default is parameter.empty and tidy_key(name) not in written
    ]
    problems += [
        f"generator: {name} is a built-in key; read it from the first argument"
        for name in own
        if name in _fields().keys() - UNRESERVED
    ]
    if written.get("demands") is not None and written.get("demands_per_period") is not None:
        problems.append("grid.demands_per_period: it sets the demands, which are given too; keep one of the two")
    grid: Grid = {}
    for key, given in written.items():
        if key not in names:
            mend = f"did you mean {_KEY_OF_SYMBOL[key]!r}?" if key in _KEY_OF_SYMBOL else suggest(key, names)
            problems.append(f"grid.{key}: unknown key; {mend}")
            continue
        adapter = value_adapter(own[names[key]]) if names[key] in own else _fields()[key]
        grid[names[key]] = swept_values(given, adapter, f"grid.{key}", problems)
    if problems:
        raise InputError(*problems)
    return grid


def check_points(source: Source) -> list[Parameters]:
    """Check what the keys of each grid point demand of each other, and return the points."""
    points, problems = [], dict[str, None]()
    for point in source.points():
        try:
            points.append(Parameters.at(point, source.own))
            if source.generator is None:
                check_room(points[-1])
        except ValidationError as error:
            problems[explain(error, Parameters)[0]] = None
        except ValueError as error:
            problems[str(error)] = None
    if problems:
        raise InputError(*(f"grid: {problem}" for problem in problems))
    return points


def swept_values(
    given: Any, adapter: TypeAdapter[Any], place: str, problems: list[str], *, nullable: bool = False
) -> list[Any]:
    """Check one value or a list of them, and add what is wrong to `problems`."""
    if given == [] or (given is None and not nullable):
        problems.append(f"{place}: no value; give one or a list, or leave the key out")
        return []
    values: dict[str, Any] = {}  # by their spelling, since True equals 1
    for entry in given if isinstance(given, list) else [given]:
        try:
            if isinstance(entry, list | dict) or (entry is None and not nullable):
                raise InputError(f"found {shown(entry)}; write a number or a word, or a flat list of them")
            if repr(value := adapter.validate_python(entry)) in values:
                raise InputError(f"{shown(entry)} is listed twice; keep one")
            values[repr(value)] = value
        except ValidationError as error:
            problems += explain(error, Parameters, lambda _: place)
        except InputError as error:
            problems.append(f"{place}: {error}")
    return list(values.values())


@cache
def _fields() -> dict[str, TypeAdapter[Any]]:
    return {
        key: TypeAdapter(Annotated[field.annotation, *field.metadata, None])  # type: ignore[arg-type]
        for key, field in Parameters.model_fields.items()
    }
