"""A kept version of an algorithm: its runs, and a copy of its files, under results/kept/TAG/.

- `version.json` is a KeptVersion.
- `runs/` has a journal for each family.
- `files/` is the copy. It runs in `files/study/`, which stands for the study's folder.
"""

import importlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lotsizer.errors import InputError, shown, suggest
from lotsizer.values.validation import Model
from lotstudy.core.layout import FORMAT_VERSION, KEPT_VERSIONS
from lotstudy.plugins.places import is_users, name_of
from lotstudy.plugins.sources import MISSING, Present, described

KEPT = "kept:"  # the start of its entry in a family, before the tag
DESCRIPTION_FILE, RUNS_FOLDER = "version.json", "runs"
TAG = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


class KeptVersion(Model):
    """What `lotstudy keep` has set aside."""

    format_version: int = FORMAT_VERSION  # of the release that has written it
    entry: str  # the built-in name, the FILE.py:FUNCTION or the command that it had
    original_fingerprint: str  # which that entry had then
    fingerprint: str  # what its runs are kept under
    sources: dict[str, str]  # the digest of each file that its runs depended on, copied or not
    copies: dict[str, str]  # the digest of each file in the copy, by its path from the study's folder
    required: dict[str, str]  # likewise, the files outside the copy that it may read unseen; they must not change
    entries: dict[str, list[dict[str, Any]]]  # for each family that ran it, the keys of its entries there

    def study_in(self, folder: Path) -> Path:
        """Return what stands for the study's folder. It lies deep enough for the files that were above that."""
        depth = max((Path(name).parts.count("..") for name in self.copies), default=0)
        return folder.joinpath("files", *["study"] * max(1, depth))

    def entries_for(self, family: str) -> list[dict[str, Any]]:
        """Return the options, seeds and limits that it had in a family, or else those on which all families agreed."""
        first, *others = self.entries.values()
        return self.entries.get(family, first if all(other == first for other in others) else [{}])

    def require_unedited(self, sources: Mapping[str, str]) -> None:
        """Raise InputError if a run has used a file outside the copy that may be later than the kept version."""
        known = self.sources | self.copies
        for name, version in sources.items():
            is_in_the_study = not described(name).startswith(("/", "../"))
            is_edited = name in known and known[name] != version
            if is_edited or (is_in_the_study and name not in known):
                raise InputError(
                    f"the kept version uses {described(name)}, which is outside its copy and not as it was kept"
                )

    def further_sources(self, sources: Mapping[str, str]) -> dict[str, str]:
        """Return those of a run's sources that were not known when the version was kept, and so may yet change it."""
        return {name: version for name, version in sources.items() if name not in self.sources | self.copies}

    def original_of(self, path: str, copy: Path, study: Path) -> str:
        """Return the study's counterpart of a path in the copy, unless that was missing then too; else the path."""
        absolute = os.path.abspath(path)  # noqa: PTH100 - `resolve` would follow links
        if not Path(absolute).is_relative_to((study / KEPT_VERSIONS).resolve()):
            return path
        name = os.path.relpath(absolute, copy)
        return path if self.sources.get(name) == MISSING else str(study / name)


def is_kept(entry: str) -> bool:
    """Whether an entry has the form kept:TAG."""
    return entry.startswith(KEPT)


def kept_folder(entry: str) -> Path:
    """Return the folder of a kept:TAG."""
    if not TAG.fullmatch(tag := entry.removeprefix(KEPT)):
        raise InputError(f"{shown(tag)} cannot be a tag; use up to 60 letters, digits, dots, hyphens and underscores")
    return KEPT_VERSIONS / tag


def read_kept(entry: str) -> KeptVersion:
    """Return the version that a kept:TAG names."""
    folder = kept_folder(entry)
    if not folder.is_dir():
        tags = sorted(path.name for path in KEPT_VERSIONS.glob("[!.]*"))
        mend = suggest(folder.name, tags) if tags else "`lotstudy keep ALGORITHM TAG` makes one"
        raise InputError(f"no version is kept under the tag {shown(folder.name)}; {mend}")
    try:
        return KeptVersion.model_validate_json((folder / DESCRIPTION_FILE).read_bytes())
    except (OSError, ValidationError):
        raise InputError(f"{folder / DESCRIPTION_FILE} is missing or damaged; restore it") from None


def enter_copy(entry: str) -> KeptVersion:
    """Make a version's copy the working directory of this process. Returns the version.

    Where `sys.path` has a folder of the user's, such as one from PYTHONPATH, its counterpart in the copy comes first.
    """
    kept, study = read_kept(entry), Path.cwd()
    root, copy = kept_folder(entry).resolve(), kept.study_in(kept_folder(entry))
    with chdir(copy):
        if changed := Present().changed(kept.copies):
            raise InputError(f"{copy / changed} has changed since it was kept; restore it")
    counterparts = (copy / name_of(folder, study) for folder in sys.path if is_users(folder, study))
    sys.path[:0] = [str(path.resolve()) for path in counterparts if path.resolve().is_relative_to(root)]
    importlib.invalidate_caches()
    os.chdir(copy)
    return kept


@contextmanager
def visiting_copy(entry: str) -> Iterator[KeptVersion]:
    """Enter a version's copy for this block alone, with the user's modules of this process out of sight.

    That suffices to read a function's signature. A run gets a process that never loads the edited files.
    """
    study, search_path = Path.cwd(), list(sys.path)
    users_modules = _take_out_modules(study)
    try:
        yield enter_copy(entry)
    finally:
        os.chdir(study)
        _take_out_modules(study)
        sys.modules.update(users_modules)
        sys.path[:] = search_path


def _take_out_modules(study: Path) -> dict[str, Any]:
    """Remove from `sys.modules`, and return, those of the user's files and of any copy."""

    def is_of_a_user(module: Any) -> bool:
        attributes = getattr(module, "__dict__", {})
        places = [attributes.get("__file__"), *(attributes.get("__path__") or ())]
        return any(
            is_users(place, study) or Path(place).is_relative_to(study / KEPT_VERSIONS)
            for place in places
            if isinstance(place, str)
        )

    names = [name for name, module in list(sys.modules.items()) if name != "__main__" and is_of_a_user(module)]
    return {name: sys.modules.pop(name) for name in names}
