"""Hashes of code that are known before it runs. What else a user's function loads is noted as it runs."""

import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lotsizer.algorithms import ALGORITHMS
from lotsizer.files.writing import replacing
from lotstudy.core.naming import digest
from lotstudy.plugins.commands import Command, is_command
from lotstudy.plugins.kept import is_kept, read_kept
from lotstudy.plugins.places import PACKAGES
from lotstudy.plugins.sources import Present, digest_of

_NOT_IN_A_SOLVE = "cli", "display", "files", "compat.py"


def algorithm_fingerprint(entry: str) -> str:
    """For an entry of a family's `algorithms`. That of a user's function leaves out the library, so that it survives
    an upgrade."""
    if is_kept(entry):
        return read_kept(entry).fingerprint
    if is_command(entry):  # the program itself is among the files that are noted
        return digest(Command.of(entry).words)
    if entry not in ALGORITHMS:
        return digest([Path(entry).as_posix(), Present().digest(entry)])
    contents = [file.read_bytes() for file in files_of(entry)]
    # Leaving out the comments takes a while, so the result is kept beside the bytecode, under a hash of every byte.
    every_byte = digest(b"\0".join([entry.encode(), sys.version.encode(), *contents]))
    kept = PACKAGES["lotsizer"] / "__pycache__" / f"{entry}.fingerprint"
    with suppress(OSError, ValueError):
        if fingerprint := json.loads(kept.read_bytes()).get(every_byte):
            return str(fingerprint)
    fingerprint = digest([entry, *(digest_of(".py", content) for content in contents)])
    with suppress(OSError), replacing(kept) as draft:
        draft.write_text(json.dumps({every_byte: fingerprint}), encoding="ascii")
    return fingerprint


def files_of(algorithm: str) -> list[Path]:
    """All of the solver's files but those of the algorithms that this one does not build on."""
    method = ALGORITHMS[algorithm]
    homes = {each.entry.replace(":", ".").split(".")[0] for each in ALGORITHMS.values()}
    homes |= {home for each in ALGORITHMS.values() for home in each.builds_on}
    others = homes - {method.entry.replace(":", ".").split(".")[0], *method.builds_on}
    root = PACKAGES["lotsizer"]
    left_out = [root / name for name in _NOT_IN_A_SOLVE]
    left_out += [root / "algorithms" / name for home in others for name in (home, f"{home}.py")]
    return [file for file in sorted(root.rglob("*.py")) if not any(map(file.is_relative_to, left_out))]


def generator_fingerprint(entry: str | None) -> str:
    """For a family's `generator`."""
    library = library_fingerprint("lotstudy/generation", "lotstudy/core", "lotsizer")
    return digest([library, Present().digest(entry) if entry else None])


def module_fingerprint(module: str = "", function: str = "") -> str:
    """For a job whose output is cheap to make again, whichever function it runs: a hash of both packages."""
    return library_fingerprint(*PACKAGES)


def library_fingerprint(*folders: str) -> str:
    """Of every byte of the code in some folders of the two packages."""
    return digest(b"".join(file.read_bytes() for file in _code_in(folders)))


def _code_in(folders: Iterable[str]) -> list[Path]:
    roots = [PACKAGES[package].joinpath(*rest) for package, *rest in (folder.split("/") for folder in folders)]
    return [file for root in roots for pattern in ("*.py", "*.jinja") for file in sorted(root.rglob(pattern))]
