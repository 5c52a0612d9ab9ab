"""The source code that a function depends on, without comments, docstrings or layout.

Imports are followed into `lotsizer`, `lotstudy` and the files beside a user's own, but not into other packages.
"""

import ast
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import lotsizer

PACKAGES = {"lotsizer": Path(lotsizer.__file__).parent, "lotstudy": Path(__file__).parent.parent}
_Definition = ast.FunctionDef | ast.ClassDef


class Library(NamedTuple):
    """The two packages: as they are installed, or as an archive holds them."""

    archive: Path | None = None

    def folder(self, package: str) -> Path | None:
        """Where one of the two packages is; None for any other."""
        return self.archive / package if self.archive and package in PACKAGES else PACKAGES.get(package)

    def holds(self, path: Path) -> bool:
        """Whether a path lies in one of the two."""
        return any(path.is_relative_to(str(self.folder(package))) for package in PACKAGES)

    def read(self, path: Path) -> bytes | None:
        """A file of the library or of the user's; None if there is none."""
        if self.archive and path.is_relative_to(self.archive):
            return _unpacked(self.archive).get(path.relative_to(self.archive).as_posix())
        return path.read_bytes() if path.is_file() else None


INSTALLED = Library()


@cache
def sources_of(path: Path, function: str, library: Library = INSTALLED) -> dict[Path, str]:
    """The function's own file, and each file that it imports in turn."""
    tree = _needed_by(function, _parse(path, library))
    beside = None if library.holds(path) else path.parent
    sources, waiting = {path: ast.unparse(tree)}, list(_imported_files(tree, path, beside, library))
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file], imported = _summary(file, beside, library)
            waiting += imported
    return sources


@cache
def _unpacked(archive: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(archive) as file:
        return {name: file.read(name) for name in file.namelist()}


@cache
def _summary(path: Path, beside: Path | None, library: Library) -> tuple[str, list[Path]]:
    tree = _parse(path, library)
    return ast.unparse(tree), list(_imported_files(tree, path, beside, library))


def _parse(path: Path, library: Library) -> ast.Module:
    tree = ast.parse(library.read(path) or b"", str(path))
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


def _imported_files(tree: ast.Module, path: Path, beside: Path | None, library: Library) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from module_files(alias.name, beside, library)
        elif isinstance(node, ast.ImportFrom):
            root = path.absolute().parents[node.level - 1] if node.level else beside
            for name in (node.module or "", *(f"{node.module or ''}.{alias.name}" for alias in node.names)):
                yield from module_files(name.strip("."), root, library)


def module_files(module: str, root: Path | None, library: Library = INSTALLED) -> Iterator[Path]:
    """The file of a module in the library or under `root`, if there is one."""
    top, *rest = module.split(".")
    base = library.folder(top) or (root / top if root else None)
    if base:
        path = base.joinpath(*rest)
        yield from (file for file in (path / "__init__.py", Path(f"{path}.py")) if library.read(file) is not None)
