"""Hashes of code that are known before it runs. What else a user's function loads is noted as it runs."""

from collections.abc import Iterable
from pathlib import Path

import lotsizer
from lotsizer.algorithms import ALGORITHMS
from lotstudy.core.naming import digest
from lotstudy.plugins.sources import Present, digest_of

PACKAGES = {"lotsizer": Path(lotsizer.__file__).parent, "lotstudy": Path(__file__).parent.parent}
_NOT_IN_A_SOLVE = "cli", "display", "files", "compat.py"


def algorithm_fingerprint(entry: str) -> str:
    """For an entry of a family's `algorithms`. That of a user's function leaves out the library, so that it survives
    an upgrade."""
    if entry not in ALGORITHMS:
        return digest([Path(entry).as_posix(), Present().digest(entry)])
    return digest([entry, *(digest_of(file.name, file.read_bytes()) for file in files_of(entry))])


def files_of(algorithm: str) -> list[Path]:
    """All of the solver's files but those of the algorithms that this one does not build on."""
    method = ALGORITHMS[algorithm]
    homes = {each.entry.replace(":", ".").split(".")[0] for each in ALGORITHMS.values()}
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
