"""A user's function, named in a family file as FILE.py:FUNCTION. The path starts at the study's folder."""

import inspect
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from lotsizer.errors import InputError, shown, suggest
from lotstudy.plugins.files import module_name
from lotstudy.plugins.sources import INSTALLED, sources_of


def split_entry(entry: str) -> tuple[Path, str]:
    """Return the file and the name of the function."""
    file, _, name = entry.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"{shown(entry)} does not name a function; write FILE.py:FUNCTION")
    if not Path(file).is_file():
        raise InputError(f"there is no file {shown(file)}; give its path from the study's folder")
    return Path(file), name


def load_function(entry: str) -> Callable[..., Any]:
    """Run the file, once in a process, and return the function."""
    path, name = split_entry(entry)
    _add_to_path(path, name)
    functions = {key: value for key, value in vars(_run(path.resolve())).items() if callable(value)}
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


def _add_to_path(path: Path, function: str) -> None:
    """Let a file import those beside it. Python has one module for each name, so refuse a name that is taken."""
    folder = path.parent.resolve()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        imported = [file for file in sources_of(path, function) if file != path]
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}; mend that") from None
    for file in imported:
        if file.is_relative_to(path.parent) and not INSTALLED.holds(file):
            top = file.relative_to(path.parent).parts[0]
            spec = find_spec(top.removesuffix(".py"))
            found = next(iter(spec.submodule_search_locations or [str(spec.origin)])) if spec else None
            if found and Path(found).resolve() != (folder / top).resolve():
                raise InputError(f"{path} imports {file}, but Python would take {found} for that name; rename one")


def _run(path: Path) -> ModuleType:
    try:
        return import_module(module_name(path))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} fails on import with {type(error).__name__}: {error}; mend that") from None
