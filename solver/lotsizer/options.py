"""A function's keyword-only parameters as options, whose values may come as text from a file or a command."""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Annotated, Any, get_args, get_origin

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from lotsizer.errors import InputError, shown, suggest
from lotsizer.validation import Model, Number, Whole, explain

_KINDS: dict[str, Any] = {"int": Whole, "float": Number, "bool": bool, "str": str}


def keyword_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The options that a function takes."""
    parameters = inspect.signature(function).parameters
    return {name: parameter for name, parameter in parameters.items() if parameter.kind is parameter.KEYWORD_ONLY}


def value_adapter(parameter: inspect.Parameter) -> TypeAdapter[Any]:
    """Go by the annotation, else by the default's type; with neither, take a number if the text is one.

    `Annotated[int, Field(ge=1)]` also sets a range.
    """
    annotation, ranges = parameter.annotation, []
    if get_origin(annotation) is Annotated:
        annotation, *ranges = get_args(annotation)
    name = getattr(annotation, "__name__", str(annotation)).removesuffix(" | None")
    kind = _KINDS.get(name) or _KINDS.get(type(parameter.default).__name__)
    if kind is None:
        return TypeAdapter(Annotated[Whole | Number | str, Field(union_mode="left_to_right")])
    ranged: Any = Annotated[kind, *ranges, None]
    return TypeAdapter(ranged, config=ConfigDict(coerce_numbers_to_str=True))


def check_names(name: str, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Refuse an option that the algorithm lacks, and the absence of one that has no default."""
    known, problems = keyword_parameters(function), []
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
