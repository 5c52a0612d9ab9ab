"""A user's function, named in a family file as FILE.py:FUNCTION. The path starts at the study's folder."""

import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol, cast

from lotsizer.errors import InputError, shown, suggest
from lotsizer.instance import Instance
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams
from lotstudy.naming import digest
from lotstudy.sources import PACKAGES, sources_of


class Generator(Protocol):
    """It returns an instance, or the data for one. Its keyword-only parameters are further keys of the grid."""

    def __call__(self, parameters: Parameters, streams: Streams, /) -> Instance | dict[str, Any]: ...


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


def load_generator(entry: str | None) -> Generator:
    """The user's generator, or else the built-in one."""
    return load_function(entry) if entry else standard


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
        if file.is_relative_to(path.parent) and not any(map(file.is_relative_to, PACKAGES.values())):
            top = file.relative_to(path.parent).parts[0]
            spec = find_spec(top.removesuffix(".py"))
            found = next(iter(spec.submodule_search_locations or [str(spec.origin)])) if spec else None
            if found and Path(found).resolve() != (folder / top).resolve():
                raise InputError(f"{path} imports {file}, but Python would take {found} for that name; rename one")


@cache
def _run(path: Path) -> ModuleType:
    module = ModuleType(f"lotstudy_plugin_{digest(str(path), 8)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        # Compiled from the source, since cached bytecode can miss an edit that is made within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} fails on import with {type(error).__name__}: {error}; mend that") from None
    return module
