"""A user's function, named as FILE.py:FUNCTION."""

import inspect
import sys
from collections.abc import Callable
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from lotsizer.errors import InputError, shown, suggest

_MODULE_NAME = "lotsizer_users_file"


def file_and_name(entry: str) -> tuple[str, str]:
    """Return the two parts of a FILE.py:FUNCTION."""
    file, _, name = entry.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"{shown(entry)} does not name a function; write FILE.py:FUNCTION")
    return file, name


def import_function(entry: str) -> Callable[..., Any]:
    """Run the file in this process, and return the function."""
    file, name = file_and_name(entry)
    if not (path := Path(file)).is_file():
        raise InputError(f"there is no file {shown(file)}")
    add_to_path(path)
    spec = spec_from_file_location(_MODULE_NAME, path.absolute())
    assert spec is not None
    sys.modules[_MODULE_NAME] = module = module_from_spec(spec)
    try:  # from the source, since cached bytecode can miss an edit that is made within the same second
        exec(compile(path.read_bytes(), path.absolute(), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise import_failure(path, error) from None
    return function_in(module, name, path)


def add_to_path(path: Path) -> None:
    """Let a file import those beside it."""
    if (folder := str(path.parent.resolve())) not in sys.path:
        sys.path.append(folder)


def import_failure(path: Path, error: BaseException) -> InputError:
    """Return the error for a file that has raised another on import."""
    return InputError(f"{path.name} fails on import with {type(error).__name__}: {error}; mend that")


def function_in(module: ModuleType, name: str, path: Path) -> Callable[..., Any]:
    """Return a function of the module that was made from the file at `path`."""
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise InputError(f"{path} has no function {name}; {suggest(name, functions) if functions else 'add it'}")
    return cast(Callable[..., Any], functions[name])


def check_call(function: Callable[..., Any], form: str, arguments: int) -> None:
    """Refuse a function that does not take this many positional arguments; `form` shows the user which."""
    signature = inspect.signature(function)
    positional = [each for each in signature.parameters.values() if each.kind is not each.KEYWORD_ONLY]
    try:
        signature.replace(parameters=positional).bind(*[None] * arguments)
    except TypeError:
        raise InputError(f"the function takes {signature}; make it take {form}") from None
