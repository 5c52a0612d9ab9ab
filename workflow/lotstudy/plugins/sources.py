"""Digests of files, which tell whether a result's sources are still as they were.

A source is named by its path, or as FILE.py:FUNCTION for the part of a file that a function can reach. Comments,
docstrings and layout do not count.
"""

import ast
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from lotsizer.errors import InputError
from lotstudy.core.naming import digest
from lotstudy.core.receipts import Sources

TRY_AGAIN = {"": "never matches"}  # a source for a result that the next start must make again
# With one of these, code can reach a function without naming it.
_REFLECTION = frozenset(
    {"globals", "locals", "vars", "eval", "exec", "modules", "inspect", "importlib", "import_module"}
    | {"__import__", "__globals__", "f_globals"}
)


def digest_of(name: str, content: bytes) -> str:
    """For a source with this content."""
    file, function = split_source(name)
    return _code_digest(content, function) if file.endswith(".py") else digest(content)


def split_source(name: str) -> tuple[str, str]:
    """The file, and the function if one is named."""
    file, _, function = name.rpartition(":")
    return (file, function) if file.endswith(".py") and function.isidentifier() else (name, "")


class Present:
    """The user's files as they are now. Each is read once."""

    def __init__(self) -> None:
        self._digests: dict[str, str | None] = {}

    def digest(self, name: str) -> str | None:
        """None if the file cannot be read."""
        if name not in self._digests:
            try:
                self._digests[name] = digest_of(name, Path(split_source(name)[0]).read_bytes())
            except OSError:
                self._digests[name] = None
        return self._digests[name]

    def matches(self, sources: Sources | None) -> bool:
        """Whether all these sources are unchanged. None stands for unknown ones."""
        return sources is not None and all(self.digest(name) == then for name, then in sources.items())


def joined(all_sources: Iterable[Sources]) -> dict[str, str]:
    """The sources of results that are to stand in one table, which must all have seen the same version of a file."""
    union: dict[str, str] = {}
    for sources in all_sources:
        for name, version in sources.items():
            if union.setdefault(name, version) != version or not version:
                file = split_source(name)[0]
                raise InputError(f"{file} was edited while the study ran; run Snakemake again to solve what it changes")
    return union


def without_docstrings(source: bytes | str) -> ast.Module:
    """The syntax tree of a file."""
    tree = ast.parse(source)
    waiting: list[ast.AST] = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node, False) is not None:
            del node.body[0]
        waiting += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
    return tree


def reachable(function: str, tree: ast.Module) -> ast.Module:
    """Drop the plain functions that nothing on the way from `function` names."""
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


def words_in(tree: ast.AST) -> set[str]:
    """Every name, attribute and imported name in some code."""
    fields = (getattr(node, field, None) for node in ast.walk(tree) for field in ("id", "attr", "name", "module"))
    return {word for field in fields if isinstance(field, str) for word in field.split(".")}


def reflects(tree: ast.AST) -> bool:
    """Whether code may reach other code by a name that it computes."""
    return not _REFLECTION.isdisjoint(words_in(tree))


@lru_cache(512)
def _code_digest(content: bytes, function: str) -> str:
    try:
        tree = without_docstrings(content)
    except (SyntaxError, ValueError):
        return digest(content)
    if function and not reflects(part := reachable(function, tree)):  # so that two algorithms may share a file
        tree = part
    return digest(ast.unparse(tree))
