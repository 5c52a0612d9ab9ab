"""Digests of files, which tell whether a result's sources are still as they were.

A source is named in one of four ways:

- by its path, which need not exist;
- as FILE.py:FUNCTION, for the part of a file that a function can reach;
- as NAMES and a pattern, for which files match it, with any suffixes that do not count after EXCEPT;
- as CONTENTS and a pattern of `depends_on`, for what those files hold too.

In Python files, comments, docstrings and layout do not count.
"""

import ast
import glob
import hashlib
import os
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path, PurePath
from typing import NamedTuple

from lotsizer.errors import InputError
from lotstudy.core.naming import digest
from lotstudy.core.receipts import Sources
from lotstudy.plugins.places import is_made_by_the_study, is_users, located

NAMES, CONTENTS, EXCEPT = "//names/", "//contents/", "//except/"  # no path that we note has two slashes in a row
MISSING = "missing"  # in place of the digest of a file that cannot be read
MIXED = ""  # in place of a digest, if a result may rest on two versions of the source
TRY_AGAIN = {"": "never matches"}  # a source for a result that the next start must make again
# With one of these, code can reach a function without naming it.
_REFLECTION = frozenset(
    {"globals", "locals", "vars", "eval", "exec", "modules", "inspect", "importlib", "import_module"}
    | {"__import__", "__globals__", "f_globals"}
)


class Stamp(NamedTuple):
    """While this stays the same, nothing has written to a file."""

    size: int
    modified_ns: int
    changed_ns: int
    inode: int


def stamp_of(status: os.stat_result) -> Stamp:
    """From the result of `os.stat`."""
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def present_stamp(name: str) -> Stamp | None:
    """Of a source that is a file; None if there is none."""
    try:
        return stamp_of(Path(split_source(name)[0]).stat())
    except OSError:
        return None


def same_version(before: Stamp | None, after: Stamp | None) -> bool:
    """Whether a file was left alone. A new mode or a new hard link does not count."""
    return before == after or bool(before and after and before._replace(changed_ns=after.changed_ns) == after)


def fixed_folder(pattern: str) -> Path:
    """The deepest folder of a pattern that has no wildcard."""
    return next((folder for folder in Path(pattern).parents if not glob.has_magic(str(folder))), Path(pattern))


def digest_of(name: str, content: bytes) -> str:
    """For a source with this content."""
    file, function = split_source(name)
    return _code_digest(content, function) if file.endswith(".py") else digest(content)


def present_digest(name: str) -> str:
    """Of any source as it is now."""
    if name.startswith(NAMES):
        pattern, *suffixes = name.removeprefix(NAMES).split(EXCEPT)
        return listing_source(pattern, matches_of(pattern), suffixes)[1]
    if name.startswith(CONTENTS):
        return digest([(path, present_digest(path)) for path in declared_files(name.removeprefix(CONTENTS))])
    try:
        with located(path := split_source(name)[0]).open("rb") as file:
            if path.endswith(".py"):
                return digest_of(name, file.read())
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]  # as `digest`, without holding all of the file
    except OSError:
        return MISSING


def matches_of(pattern: str) -> list[str]:
    """The user's files and folders that match a pattern, hidden or not."""
    study = Path.cwd()
    paths = glob.glob(pattern, recursive=True, include_hidden=True)  # noqa: PTH207
    return sorted(os.path.normpath(path) for path in paths if is_users(path, study))


def listing_source(pattern: str, matches: Iterable[str], suffixes: Collection[str]) -> tuple[str, str]:
    """The name and the digest of the source for a pattern's matches, but for those with some suffixes."""
    counted = sorted(path for path in matches if PurePath(path).suffix not in suffixes)
    return EXCEPT.join([NAMES + pattern, *sorted(suffixes)]), digest(counted)


def declared_files(pattern: str) -> list[str]:
    """What an entry of `depends_on` stands for.

    A folder stands for the files in it at any depth. A hidden name matches only if the pattern spells its dot.
    """
    pattern, study = os.path.expanduser(pattern), Path.cwd()  # noqa: PTH111
    paths = [pattern, *glob.glob(pattern, recursive=True)]  # noqa: PTH207 - the first is for a name with [ or *
    for folder in list(filter(os.path.isdir, paths)):
        paths += glob.glob(f"{glob.escape(folder)}/**", recursive=True)  # noqa: PTH207
    files = {os.path.normpath(path) for path in filter(os.path.isfile, paths)}
    return sorted(file for file in files if "__pycache__" not in file and not is_made_by_the_study(study / file, study))


def paths_behind(sources: Sources) -> set[str]:
    """Return the files and folders that these sources stand for."""
    paths = set[str]()
    for name, version in sources.items():
        if name.startswith(NAMES):
            pattern, *suffixes = name.removeprefix(NAMES).split(EXCEPT)
            paths.update(path for path in matches_of(pattern) if PurePath(path).suffix not in suffixes)
        elif name.startswith(CONTENTS):
            paths.update(declared_files(name.removeprefix(CONTENTS)))
        elif name and version != MISSING:
            paths.add(split_source(name)[0])
    return paths


def described(name: str) -> str:
    """A source, in a message."""
    if name.startswith(NAMES):
        pattern, *suffixes = name.removeprefix(NAMES).split(EXCEPT)
        outputs = " or ".join(f"*{suffix}" if suffix else "without a suffix" for suffix in suffixes)
        return f"the list of files that match {pattern}" + (f", but for outputs ({outputs})" if suffixes else "")
    return name.removeprefix(CONTENTS) if name.startswith(CONTENTS) else split_source(name)[0]


def split_source(name: str) -> tuple[str, str]:
    """The file, and the function if one is named."""
    file, _, function = name.rpartition(":")
    return (file, function) if file.endswith(".py") and function.isidentifier() else (name, "")


class Present:
    """The user's files as they are now. Each is read once."""

    def __init__(self) -> None:
        self._digests: dict[str, str] = {}

    def digest(self, name: str) -> str:
        """As `present_digest`."""
        if name not in self._digests:
            self._digests[name] = present_digest(name)
        return self._digests[name]

    def changed(self, sources: Sources) -> str | None:
        """The first of these sources that is no longer as it was."""
        return next((name for name, then in sources.items() if self.digest(name) != then), None)

    def matches(self, sources: Sources | None) -> bool:
        """Whether all these sources are unchanged. None stands for unknown ones."""
        return sources is not None and self.changed(sources) is None


def joined(all_sources: Iterable[Sources]) -> dict[str, str]:
    """The sources of results that are to stand in one table, which must all have seen the same version of a file."""
    union, edited = dict[str, str](), set[str]()
    for sources in all_sources:
        for name, version in sources.items():
            if union.setdefault(name, version) != version or version == MIXED:
                edited.add(described(name))
    if edited:
        mend = "run Snakemake again to solve what it changes"
        problems = (f"{file} was edited while the study ran; {mend}" for file in sorted(edited))
        raise InputError(*problems, "if your own code writes there, let it use a temporary folder or results/logs/")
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
