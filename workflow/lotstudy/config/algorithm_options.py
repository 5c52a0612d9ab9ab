"""The options that an algorithm takes, and the values that its entry gives them."""

from inspect import Parameter
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import tidy_key
from lotsizer.files.functions import check_call
from lotsizer.solving.built_in import built_in
from lotsizer.solving.options import check_among, keyword_parameters, takes_none, value_adapter
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.grid_keys import swept_values
from lotstudy.plugins.commands import FILLED_BY_THE_STUDY, Command, is_command, option_value
from lotstudy.plugins.kept import is_kept, visiting_copy
from lotstudy.plugins.loading import load_checked

# The report knows these by name. A user's function may be called like any other built-in algorithm.
RESERVED_NAMES = ("exact", "paper", "mip", "mip_facility")
_PLACEHOLDER = Parameter("placeholder", Parameter.KEYWORD_ONLY)  # stands for each option of a command


def parameters_of(entry: AlgorithmEntry) -> dict[str, Parameter]:
    """Return the algorithm's options by their names. A user's file is imported for that."""
    what_runs = entry.implementation
    if ":" in what_runs and entry.algorithm in RESERVED_NAMES and not entry.own_label:
        mend = "rename the function, or give it a `label`"
        raise InputError(f"{shown(entry.algorithm)} is the name of a built-in algorithm; {mend}")
    if not is_kept(what_runs):
        return _parameters(what_runs)
    with visiting_copy(what_runs) as kept:
        return _parameters(kept.entry)


def option_values(entry: AlgorithmEntry, known: dict[str, Parameter]) -> dict[str, list[Any]]:
    """Return the checked values of each option that the entry gives, in the order of `known`."""
    name, problems = entry.algorithm, list[str]()
    spellings = {tidy_key(key): key for key in known}
    given = {spellings.get(key, key): value for key, value in (entry.options or {}).items()}
    if entry.command is not None:
        _check_placeholders(name, known, given)
    check_among(name, known, given | ({"seed": None} if "seed" in known else {}))
    values = {
        key: swept_values(
            given[key], _adapter(parameter), f"{name}, option {key}", problems, nullable=takes_none(parameter)
        )
        for key, parameter in known.items()
        if key in given
    }
    if problems:
        raise InputError(*problems)
    return values


def _parameters(what_runs: str) -> dict[str, Parameter]:
    if what_runs in ALGORITHMS:
        return keyword_parameters(built_in(what_runs))
    if is_command(what_runs):
        (command := Command.of(what_runs)).check()
        return dict.fromkeys(command.options, _PLACEHOLDER)
    if ":" not in what_runs and not what_runs.endswith(".py"):
        raise InputError(
            f"{shown(what_runs)} is unknown; {suggest(what_runs, ALGORITHMS)} (Your own: FILE.py:FUNCTION)"
        )
    function = load_checked(what_runs)
    check_call(function, "(instance)", 1)
    return keyword_parameters(function)


def _adapter(parameter: Parameter) -> TypeAdapter[Any]:
    if parameter is _PLACEHOLDER:
        return TypeAdapter(Annotated[Any, PlainValidator(option_value)])
    return value_adapter(parameter)


def _check_placeholders(name: str, known: dict[str, Parameter], given: dict[str, Any]) -> None:
    problems = [
        f"{name} cannot have an option {shown(key)}, since the study fills in {{{key}}}"
        if key in FILLED_BY_THE_STUDY
        else f"{name} has the option {shown(key)}, but no {{{key}}} in its command; add that, or drop the option"
        for key in given
        if key not in known
    ]
    problems += [
        f"{name} has {{{key}}} in its command, but no value for it; give one under `options`, or write "
        f"{{{{{key}}}}} for the text itself"
        for key in known
        if key not in (*given, "seed")
    ]
    if problems:
        raise InputError(*problems)
