"""`lotstudy merge`: take in another study's families, with their files and finished runs.

Nothing here is ever overwritten, and each file, kept version and batch of runs appears whole or not at all. A family's
own file comes last. So a merge that was killed is simply repeated.
"""

import filecmp
import os
import shutil
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.text import decode, read_bytes
from lotstudy.config.files import family_files, read_family_file, require_study_folder
from lotstudy.config.settings import Settings
from lotstudy.config.study import read_settings
from lotstudy.core.layout import FAMILIES_FOLDER, JOURNAL
from lotstudy.core.naming import slug
from lotstudy.planning.hooks import lock_study
from lotstudy.planning.last_start import last_start
from lotstudy.plugins.kept import is_kept, kept_folder, read_kept
from lotstudy.plugins.places import is_users, template_folder
from lotstudy.report.wording import counted
from lotstudy.revisions.family_text import with_keys
from lotstudy.revisions.own_study import OwnStudy
from lotstudy.revisions.their_runs import choose_runs
from lotstudy.revisions.their_study import TheirFamily, read_their_family, stored_families, their_defaults
from lotstudy.running.journal import MERGED, copy_runs

MOST_FILES_NAMED = 10


@dataclass
class Account:
    """What became of one family of the other study."""

    name: str
    runs: int = 0  # how many were taken
    taken: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)  # each with its reason


def merge_study(folder: Path, new_names: dict[str, str]) -> Iterator[Account]:
    """Merge each family, under its name in `new_names` if it has one there, and yield its account."""
    require_study_folder()
    if not (folder / FAMILIES_FOLDER).is_dir():
        raise InputError(f"{folder} has no folder {FAMILIES_FOLDER}/; name another study's folder")
    if folder.samefile(Path.cwd()):
        raise InputError(f"{folder} is this study's own folder; name another")
    folder = folder.absolute()
    with chdir(folder):
        files = dict(family_files())
        try:
            defaults, stored = their_defaults(), stored_families()
        except InputError as error:
            raise InputError(*(f"{folder}: {problem}" for problem in error.problems)) from None
    _check_new_names(new_names, list(files))
    with_runs = {path.name for path in (folder / JOURNAL).glob("*/") if "." not in path.name}
    unused = [name for name in files if slug(name) not in with_runs and (template_folder() / files[name]).is_file()]
    with lock_study():
        merge = _Merge(folder, read_settings({}), OwnStudy(folder))
        for name in (name for name in files if name not in unused or name in new_names):
            account = Account(f"{name}, as {new_names[name]}" if name in new_names else name)
            try:
                with chdir(folder):
                    theirs = read_their_family(name, files[name], stored.get(name), defaults)
                merge.take_family(theirs, new_names.get(name, name), account)
            except InputError as error:
                account.left.append(f"the family: {'; '.join(error.problems)}")
            yield account
    for name in sorted(with_runs - set(map(slug, files))):
        yield Account(name, left=["its runs: the family's file is no longer there"])
    if unused := [name for name in unused if name not in new_names]:
        yield Account(some(unused), left=["these families: `lotstudy init` has written them, and they have no runs"])


def _check_new_names(new_names: dict[str, str], names: list[str]) -> None:
    for old, new in new_names.items():
        if old not in names:
            raise InputError(f"--rename: the other study has no family {shown(old)}; {suggest(old, names)}")
        if any(not part or part.startswith(".") for part in new.split("/")):
            raise InputError(f"--rename: {shown(new)} cannot be a family's name; write, say, {old}={old}_theirs")
    if twice := [name for name, count in Counter(new_names.get(name, name) for name in names).items() if count > 1]:
        raise InputError(f"--rename: two of their families would be called {shown(twice[0])}; choose another name")


class _Merge(NamedTuple):
    """A merge from `folder` into the study in the working directory, which has these `settings`."""

    folder: Path
    settings: Settings
    own: OwnStudy

    def take_family(self, theirs: TheirFamily, name: str, account: Account) -> None:
        """Raises InputError, before anything is taken, if the family cannot be."""
        entries = [entry.implementation for entry in theirs.entries]
        kept = [entry for entry in dict.fromkeys(entries) if is_kept(entry)]
        for entry in kept:
            self._check_kept_version(entry)
        with ExitStack() as stack:
            if name in self.own.families:
                own_entries = self._compare_with_own(theirs, name, account)
            else:
                own_entries, path = [], FAMILIES_FOLDER / f"{name}{theirs.path.suffix}"
                self._write_family(theirs, stack.enter_context(_appearing(path)), path, account)
            self._take_files(theirs.files, name, account)
            for entry in (entry for entry in kept if not kept_folder(entry).exists()):
                with _appearing(kept_folder(entry)) as draft:
                    shutil.copytree(self.folder / kept_folder(entry), draft)
                account.taken.append(f"{entry}, with its runs")
            self._take_runs(theirs, entries + own_entries, JOURNAL / slug(name), account)

    def _check_kept_version(self, entry: str) -> None:
        with chdir(self.folder):
            fingerprint = read_kept(entry).fingerprint
        if kept_folder(entry).exists() and read_kept(entry).fingerprint != fingerprint:
            raise InputError(f"your {entry} is another version; rename your {kept_folder(entry)}/ and its entries")

    def _compare_with_own(self, theirs: TheirFamily, name: str, account: Account) -> list[str]:
        """Return the algorithms of the family of that name here, unless it draws other instances."""
        file, entries = read_family_file(self.own.families[name])
        seed = theirs.seed if theirs.file.seed is None else theirs.file.seed
        started_with = last_start(name) or stored_families().get(name, {})
        own_seeds = [self.settings.seed, started_with.get("seed")] if file.seed is None else [file.seed]
        rename = f"--rename {name}=NEW takes it under another name"
        if seed not in own_seeds and theirs.file.instances is None:
            raise InputError(f"its seed is {seed} and yours is {own_seeds[0]}, so their instances differ; {rename}")
        set_by_a_merge = {"seed": None, "limits": None}
        if file.model_copy(update=set_by_a_merge) != theirs.file.model_copy(update=set_by_a_merge):
            account.left.append(f"its file: yours differs, and only the runs that yours asks for count; {rename}")
        return [entry.implementation for entry in entries]

    def _write_family(self, theirs: TheirFamily, draft: Path, path: Path, account: Account) -> None:
        """Write its file, with the keys without which it would get another seed or other limits here."""
        keys: dict[str, Any] = {}
        draws_by_the_studys_seed = theirs.file.seed is None and theirs.file.instances is None
        if draws_by_the_studys_seed and theirs.seed != self.settings.seed:
            keys["seed"] = theirs.seed
        for key, value in theirs.limits.model_dump().items():
            if not getattr(theirs.file.limits, key) and value != getattr(self.settings.limits, key):
                keys.setdefault("limits", {})[key] = value
        text = decode(read_bytes(self.folder / theirs.path), self.folder / theirs.path)
        draft.write_bytes((with_keys(text, keys) if keys else text).encode())
        read_family_file(draft)
        line = f"the family, as {path}" + (f", with its own {' and '.join(keys)} written into it" if keys else "")
        if draws_by_the_studys_seed and theirs.runs and theirs.seed_is_assumed:
            line += f"; its seed is taken to be {theirs.seed}, so if it ran with another, add that as `seed`"
        account.taken.append(line)

    def _take_files(self, names: list[str], family: str, account: Account) -> None:
        taken, left = [], defaultdict[str, list[str]](list)
        for name in names:
            path, source = Path(name), self.folder / name
            if name.startswith(("/", "../")) or not is_users(name, Path.cwd()):
                left["it is not among that study's own files"].append(name)
            elif os.path.lexists(path) or any(folder.is_file() for folder in path.parents):
                if not (path.is_file() and filecmp.cmp(path, source, shallow=False)):
                    left["yours differs and stays, so no run that rests on theirs will count"].append(name)
            elif changed := self.own.changed_by(name, family):
                reason = f"it would change the results of your family {changed}; copy it yourself to allow that"
                left[reason].append(name)
            else:
                with _appearing(path) as draft:
                    shutil.copy2(source, draft)
                taken.append(name)
        account.taken += [some(taken, MOST_FILES_NAMED)] if taken else []
        account.left += [f"{some(files, MOST_FILES_NAMED)}: {reason}" for reason, files in left.items()]

    def _take_runs(self, theirs: TheirFamily, entries: list[str], journal: Path, account: Account) -> None:
        runs, left = choose_runs(theirs.runs, entries, journal)
        if runs:
            with _appearing(journal / MERGED / str(time.time_ns())) as draft:
                copy_runs(runs, draft)
            account.runs = len(runs)
            line = f"{counted(len(runs), 'run')}, made on {some(sorted({run.environment['cpu'] for _, run in runs}))}"
            if short := sum(run.record.wants_repeats(self.settings.timing) for _, run in runs):
                line += f"; your timing.repeats will have {short:,} of them timed again"
            account.taken.append(line)
        account.left += [f"{counted(count, 'run')}: {reason}" for reason, count in left.items()]
        account.left += [] if theirs.runs else [f"any run: it has none in {JOURNAL}/"]


@contextmanager
def _appearing(path: Path) -> Iterator[Path]:
    """Yield a place for a new file or folder, which gets its name only if the block ends well.

    The place is always the same, so what a killed merge has left there is removed when it is repeated.
    """
    draft = path.with_name(f".merge-draft{path.suffix}")
    _remove(draft)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield draft
        if draft.is_file():
            with draft.open("rb") as file:
                os.fsync(file.fileno())
        if os.path.lexists(path):  # as it may under another spelling, where the file system ignores case
            raise InputError(f"{path} exists already")
        draft.rename(path)
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
