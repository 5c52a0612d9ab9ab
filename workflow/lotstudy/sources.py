"""The source code that a function depends on, without comments, docstrings or layout.

Imports are followed into `lotsizer`, `lotstudy` and the files beside a user's own, but not into other packages.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import lotsizer

PACKAGES = {"lotsizer": Path(lotsizer.__file__).parent, "lotstudy": Path(__file__).parent}
_Definition = ast.FunctionDef | ast.ClassDef


@cache
def sources_of(path: Path, function: str) -> dict[Path, str]:
    """The function's own file, and each file that it imports in turn."""
    tree = _needed_by(function, _parse(path))
    beside = None if any(path.is_relative_to(folder) for folder in PACKAGES.values()) else path.parent
    sources, waiting = {path: ast.unparse(tree)}, list(_imported_files(tree, path, beside))
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file], imported = _summary(file, beside)
            waiting += imported
    return sources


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
                yield from module_files(alias.name, beside)
        elif isinstance(node, ast.ImportFrom):
            root = path.absolute().parents[node.level - 1] if node.level else beside
            for name in (node.module or "", *(f"{node.module or ''}.{alias.name}" for alias in node.names)):
                yield from module_files(name.strip("."), root)


def module_files(module: str, root: Path | None) -> Iterator[Path]:
    """The file of a module in PACKAGES or under `root`, if there is one."""
    top, *rest = module.split(".")
    base = PACKAGES.get(top) or (root / top if root else None)
    if base:
        path = base.joinpath(*rest)
        yield from (file for file in (path / "__init__.py", Path(f"{path}.py")) if file.is_file())
