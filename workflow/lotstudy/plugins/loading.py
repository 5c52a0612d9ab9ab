"""A user's function, named in a family file as FILE.py:FUNCTION. The path starts at the study's folder."""

import ast
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError, shown
from lotsizer.files.functions import add_to_path, file_and_name, function_in, import_failure
from lotstudy.plugins.commands import is_command
from lotstudy.plugins.files import module_name
from lotstudy.plugins.isolation import import_deadline
from lotstudy.plugins.kept import is_kept
from lotstudy.plugins.places import located
from lotstudy.plugins.sources import reachable
from lotstudy.processes.lifetime import ending_forked_copies


def is_function(entry: str) -> bool:
    """Whether an algorithm is a FILE.py:FUNCTION, and neither built in, nor a program, nor a kept version."""
    return not (entry in ALGORITHMS or is_command(entry) or is_kept(entry))


def split_entry(entry: str) -> tuple[Path, str]:
    """Return the file and the name of the function."""
    file, name = file_and_name(entry)
    if not located(file).is_file():
        raise InputError(f"there is no file {shown(file)}; give its path from the study's folder")
    return located(file), name


def load_function(entry: str) -> Callable[..., Any]:
    """Run the file, once in a process, and return the function."""
    path, name = split_entry(entry)
    add_to_path(path)
    return function_in(_run(path, name), name, path)


def load_checked(entry: str) -> Callable[..., Any]:
    """Load a function, but refuse a helper whose name is taken, since Python has one module for each name."""
    path, function = split_entry(entry)
    add_to_path(path)
    for name in _helpers(path, function):
        spec, helper = find_spec(name), path.with_name(name)
        helper = helper if helper.is_dir() else helper.with_suffix(".py")
        found = next(iter(spec.submodule_search_locations or [str(spec.origin)])) if spec else None
        if found and Path(found).resolve() != helper.resolve():
            raise InputError(f"{path} imports {helper}, but Python would take {found} for that name; rename one")
    return load_function(entry)


def files_of_function(entry: str) -> list[Path]:
    """Return a function's file, and those beside it that it imports by name. None of them is run."""
    path, function = split_entry(entry)
    files = [path]
    for name in _helpers(path, function):
        package = path.with_name(name)
        files += sorted(package.rglob("*.py")) if (package / "__init__.py").is_file() else [package.with_suffix(".py")]
    return files


def _helpers(path: Path, function: str) -> list[str]:
    """The modules beside a file that it names in its imports, and that those name in turn."""
    names, waiting = list[str](), [reachable(function, _parse(path))]
    for tree in waiting:
        nodes = list(ast.walk(tree))
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        for name in {module.split(".")[0] for module in modules} - {"lotsizer", "lotstudy", *names}:
            for file in path.with_name(f"{name}.py"), path.with_name(name) / "__init__.py":
                if file.is_file():
                    names.append(name)
                    waiting.append(_parse(file))
    return names


def _parse(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}; mend that") from None


def _run(path: Path, function: str) -> ModuleType:
    try:
        with import_deadline(path), ending_forked_copies():
            return import_module(module_name(path.absolute(), function))
    except (Exception, SystemExit) as error:
        raise import_failure(path, error) from None
