"""A function's keyword-only parameters as options, whose values may come as text from a file or a command."""

import inspect
import sys
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from types import NoneType, UnionType
from typing import Annotated, Any, ForwardRef, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, ConfigDict, PlainValidator, TypeAdapter, ValidationError

from lotsizer.errors import InputError, shown, suggest
from lotsizer.solving.run import Run
from lotsizer.values.numerals import to_number, to_whole
from lotsizer.values.validation import Bare, Model, Number, Whole, explain

_KINDS: dict[Any, Any] = {bool: bool, int: Whole, float: Number, str: Annotated[str, AfterValidator(str)]}
_TRUTHS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}


def keyword_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The options that a function takes. An annotation that is text is evaluated, if it can be."""
    return {name: parameter for name, parameter in _keywords(function).items() if not _is_run(parameter.annotation)}


def run_parameter(function: Callable[..., Any]) -> str | None:
    """The name of the parameter through which a function wants a `lotsizer.Run`."""
    return next((name for name, parameter in _keywords(function).items() if _is_run(parameter.annotation)), None)


def _keywords(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    inner = inspect.unwrap(function.func if isinstance(function, partial) else function)
    if inspect.isfunction(inner) and not inner.__code__.co_kwonlyargcount and not isinstance(function, partial):
        return {}  # the usual case, and this runs inside a timed solve
    scope = {"Run": Run, "lotsizer": sys.modules["lotsizer"]} | getattr(inner, "__globals__", {})
    return {
        name: parameter.replace(annotation=_evaluated(parameter.annotation, scope))
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }


def _is_run(annotation: Any) -> bool:
    return Run in _alternatives(annotation)[0]


def value_adapter(parameter: inspect.Parameter) -> TypeAdapter[Any]:
    """Go by the annotation, else by the default's type; with neither, by how the value is written.

    `Annotated[int, Field(ge=1)]` also sets a range.
    """
    choices, ranges = _alternatives(parameter.annotation)
    if not choices.keys() & _KINDS.keys() and type(parameter.default) in _KINDS and not choices.get(Literal):
        choices = {type(parameter.default): ()}
    kinds = [kind for kind in _KINDS if kind in choices]
    if len(kinds) == 1 and Literal not in choices:
        single: Any = Annotated[_KINDS[kinds[0]], *ranges, None]
        return TypeAdapter(single | None if takes_none(parameter) else single, config=_NUMBERS_AS_TEXT)
    checks = [each for each in ranges if isinstance(each, AfterValidator)]
    several: Any = Annotated[Any, PlainValidator(partial(_one_of, kinds, choices.get(Literal, ()))), *checks]
    return TypeAdapter(several)


def takes_none(parameter: inspect.Parameter) -> bool:
    """Whether the default is None, or the annotation allows it."""
    return parameter.default is None or NoneType in _alternatives(parameter.annotation)[0]


_NUMBERS_AS_TEXT = ConfigDict(coerce_numbers_to_str=True)


def _evaluated(annotation: Any, scope: dict[str, Any]) -> Any:
    text = annotation.__forward_arg__ if isinstance(annotation, ForwardRef) else annotation
    if not isinstance(text, str):
        return annotation
    try:
        return _evaluated(eval(text, vars(typing) | scope), scope)
    except Exception:  # a name that is imported only for type checkers
        return inspect.Parameter.empty


def _alternatives(annotation: Any) -> tuple[dict[Any, tuple[Any, ...]], list[Any]]:
    """The types that an annotation allows, with the values of a Literal, and its ranges."""
    annotation = _evaluated(getattr(annotation, "__value__", getattr(annotation, "__supertype__", annotation)), {})
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return {Literal: arguments}, []
    if origin not in (Annotated, Union, UnionType):
        return {origin or (NoneType if annotation is None else annotation): ()}, []
    choices: dict[Any, tuple[Any, ...]] = {}
    ranges = list(arguments[1:]) if origin is Annotated else []
    for part in arguments[:1] if origin is Annotated else arguments:
        more, their_ranges = _alternatives(part)
        choices |= {kind: choices.get(kind, ()) + values for kind, values in more.items()}
        ranges += their_ranges
    return choices, ranges


def _one_of(kinds: list[type], literals: tuple[Any, ...], value: Any) -> Any:
    """The first reading of a value that is allowed. With no kinds and no literals, any is."""
    if value is None:
        return None
    readings = _readings(value)
    for reading in readings:
        if type(reading) in kinds or repr(reading) in map(repr, literals) or not (kinds or literals):
            return reading
    if kinds and isinstance(value, str) and not isinstance(value, Bare):
        return _one_of(kinds, literals, Bare(value))
    allowed = [*(kind.__name__ for kind in kinds), *map(repr, literals)]
    raise ValueError(f"{shown(value)} is not allowed; write {' or '.join(allowed)}")


def _readings(value: Any) -> list[Any]:
    """What a value may mean, the likeliest first. Text in quotes is only text."""
    if isinstance(value, bool) or (isinstance(value, str) and not isinstance(value, Bare)):
        return [value]
    readings: list[Any] = [_TRUTHS[value.lower()]] if str(value).lower() in _TRUTHS else []
    for read in to_whole, to_number:
        with suppress(ValueError):
            readings.append(read(value))
    return [*readings, str(value)]


def check_names(name: str, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Refuse an option that the algorithm lacks, and the absence of one that has no default."""
    check_among(name, keyword_parameters(function), options)


def check_among(name: str, known: Mapping[str, inspect.Parameter], options: Mapping[str, Any]) -> None:
    """The same, given the algorithm's parameters."""
    problems = []
    for key in (key for key in options if key not in known):
        mend = suggest(key, known) if known else "it has none (options are keyword-only parameters)"
        problems.append(f"{name} has no option {shown(key)}; {mend}")
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in options:
            problems.append(f"{name} has no default for its option {shown(key)}; give a value")
    if problems:
        raise InputError(*problems)


def checked_options(name: str, function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with their values in the types that the algorithm declares."""
    check_names(name, function, options)
    values, problems = {}, list[str]()
    for key, value in options.items():
        try:
            values[key] = _adapters(function)[key].validate_python(value)
        except ValidationError as error:
            problems.append(f"{name}, option {key}: {explain(error, Model)[0]}")
    if problems:
        raise InputError(*problems)
    return values


@lru_cache(64)  # options are checked inside a timed solve
def _adapters(function: Callable[..., Any]) -> dict[str, TypeAdapter[Any]]:
    return {key: value_adapter(parameter) for key, parameter in keyword_parameters(function).items()}
