"""A hash of the code behind a function, which comments, docstrings and layout do not change.

It follows imports into `lotsizer`, `lotstudy` and the files beside a user's own, but not into other packages.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import lotsizer
from lotsizer.algorithms import BUILT_IN
from lotstudy.naming import digest
from lotstudy.plugins import split_entry

_PACKAGES = {"lotsizer": Path(lotsizer.__file__).parent, "lotstudy": Path(__file__).parent}
_Definition = ast.FunctionDef | ast.ClassDef


def algorithm_fingerprint(entry: str) -> str:
    """For an entry of a family's `algorithms`. The checker counts too, since it states every cost."""
    own = module_fingerprint(*BUILT_IN[entry]) if entry in BUILT_IN else _fingerprint(*split_entry(entry))
    return digest([own, module_fingerprint("lotsizer.checker", "check_plan")])


def generator_fingerprint(entry: str | None) -> str:
    """For a family's `generator`."""
    common = module_fingerprint("lotstudy.generation.instances", "write_instances")
    return digest([common, _fingerprint(*split_entry(entry)) if entry else None])


def module_fingerprint(module: str, function: str) -> str:
    """For a function of `lotsizer` or `lotstudy`."""
    return _fingerprint(next(_module_files(module, None)), function)


@cache
def _fingerprint(path: Path, function: str) -> str:
    tree = _needed_by(function, _parse(path))
    beside = None if any(path.is_relative_to(folder) for folder in _PACKAGES.values()) else path.parent
    sources, waiting = {path: ast.unparse(tree)}, list(_imported_files(tree, path, beside))
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file], imported = _summary(file, beside)
            waiting += imported
    return digest([function, *sorted(sources.values())])


@cache
def _summary(path: Path, beside: Path | None) -> tuple[str, list[Path]]:
    tree = _parse(path)
    return ast.unparse(tree), list(_imported_files(tree, path, beside))


def _parse(path: Path) -> ast.Module:
    tree = ast.parse(path.read_bytes(), str(path))
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | _Definition) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
    return tree


def _needed_by(function: str, tree: ast.Module) -> ast.Module:
    """Drop the plain functions that `function` cannot reach, so that two algorithms may share a file."""
    optional = {
        node.name
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and not node.decorator_list and node.name != function
    }
    while True:
        kept = ast.Module([node for node in tree.body if getattr(node, "name", None) not in optional], [])
        named = optional & {node.id for node in ast.walk(kept) if isinstance(node, ast.Name)}
        if not named:
            return kept
        optional -= named


def _imported_files(tree: ast.Module, path: Path, beside: Path | None) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_files(alias.name, beside)
        elif isinstance(node, ast.ImportFrom):
            root = path.absolute().parents[node.level - 1] if node.level else beside
            for name in (node.module or "", *(f"{node.module or ''}.{alias.name}" for alias in node.names)):
                yield from _module_files(name.strip("."), root)


def _module_files(module: str, root: Path | None) -> Iterator[Path]:
    top, *rest = module.split(".")
    base = _PACKAGES.get(top) or (root / top if root else None)
    if base:
        path = base.joinpath(*rest)
        yield from (file for file in (path / "__init__.py", Path(f"{path}.py")) if file.is_file())
