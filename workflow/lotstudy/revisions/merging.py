"""`lotstudy merge`: take in another study's families, with their files and finished runs.

Nothing here is ever overwritten, and each file, kept version and batch of runs appears whole or not at all. A family's
own file comes last. So a merge that was killed is simply repeated.
"""

import filecmp
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.text import decode, read_bytes
from lotsizer.files.writing import replacing
from lotsizer.values.validation import explain
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.files import family_files, read_family_file, require_study_folder
from lotstudy.config.settings import Settings
from lotstudy.config.study import SETTINGS_FILE, read_settings
from lotstudy.core.layout import FAMILIES_FOLDER, JOURNAL, KEPT_VERSIONS
from lotstudy.core.naming import slug
from lotstudy.planning.hooks import lock_study
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.plugins.kept import is_kept, kept_folder, read_kept
from lotstudy.plugins.places import is_users, template_folder
from lotstudy.plugins.sources import Present, described
from lotstudy.report.wording import counted
from lotstudy.revisions.family_text import with_keys
from lotstudy.revisions.their_study import TheirFamily, read_their_family, stored_families, their_defaults
from lotstudy.running.journal import MERGED, Entry, copy_runs, fingerprint_in, journal_entries, merged_journals
from lotstudy.running.record import Record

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
    settings, folder = read_settings({}), folder.absolute()
    with chdir(folder):
        files = dict(family_files())
        their_settings = _their_settings(folder, list(files))
    _check_new_names(new_names, list(files))
    with lock_study():
        for name, path in files.items():
            if not (folder / JOURNAL / slug(name)).is_dir() and _is_shipped(folder, path):
                continue
            account = Account(name if name not in new_names else f"{name}, as {new_names[name]}")
            try:
                with chdir(folder):
                    theirs = read_their_family(name, path, their_settings[name])
                _merge_family(theirs, folder, path, new_names.get(name, name), settings, account)
            except InputError as error:
                account.left.append(f"the family: {'; '.join(error.problems)}")
            yield account
    journals = {path.name for path in (folder / JOURNAL).glob("*/") if "." not in path.name}
    for name in sorted(journals - set(map(slug, files))):
        yield Account(name, left=["its runs: the family's file is no longer there"])


def _their_settings(folder: Path, names: list[str]) -> dict[str, Settings]:
    """Return the seed and the limits under which each family ran."""
    try:
        defaults, stored = their_defaults(), stored_families()
        return {name: Settings.model_validate(stored.get(name, defaults)) for name in names}
    except ValidationError as error:
        raise InputError(*(f"{folder / SETTINGS_FILE}: {problem}" for problem in explain(error, Settings))) from None
    except InputError as error:
        raise InputError(*(f"{folder}: {problem}" for problem in error.problems)) from None


def _check_new_names(new_names: dict[str, str], names: list[str]) -> None:
    for old, new in new_names.items():
        if old not in names:
            raise InputError(f"--rename: the other study has no family {shown(old)}; {suggest(old, names)}")
        if any(not part or part.startswith(".") for part in new.split("/")):
            raise InputError(f"--rename: {shown(new)} cannot be a family's name; write one such as {old}_theirs")


def _is_shipped(folder: Path, path: Path) -> bool:
    """Whether a family file is just as `lotstudy init` writes it."""
    return (shipped := template_folder() / path).is_file() and filecmp.cmp(shipped, folder / path, shallow=False)


def _merge_family(
    theirs: TheirFamily, folder: Path, path: Path, name: str, settings: Settings, account: Account
) -> None:
    own_path, entries, text, added = dict(family_files()).get(name), list(theirs.entries), "", dict[str, Any]()
    if own_path:
        own_file, own_entries = read_family_file(own_path)
        entries += own_entries
        seed = theirs.seed if theirs.file.seed is None else theirs.file.seed
        own_seed = settings.seed if own_file.seed is None else own_file.seed
        rename = f"--rename {name}=NEW takes it under another name"
        if seed != own_seed and theirs.file.instances is None:
            raise InputError(f"its seed is {seed} and yours is {own_seed}, so their instances differ; {rename}")
        unpinned = {"seed": None, "limits": None}
        if own_file.model_copy(update=unpinned) != theirs.file.model_copy(update=unpinned):
            account.left.append(f"its file: yours differs, and only the runs that yours asks for count; {rename}")
    else:
        text, added = decode(read_bytes(folder / path), folder / path), _keys_to_add(theirs, settings)
        text = with_keys(text, added) if added else text

    _take_files(theirs.files, folder, account)
    for entry in dict.fromkeys(entry.implementation for entry in theirs.entries if is_kept(entry.implementation)):
        _take_kept_version(entry, folder, account)
    taken = _take_runs(theirs.runs, entries, JOURNAL / slug(name), account)
    if short := sum(run.record.wants_repeats(settings.timing) for run in taken):
        account.taken[-1] += f"; your timing.repeats has {short:,} of them timed again"
    if not own_path:
        with replacing(new_path := FAMILIES_FOLDER / f"{name}{path.suffix}") as draft:
            draft.write_bytes(text.encode())
            read_family_file(draft)
        own_keys = f", with its own {' and '.join(added)} written into it" if added else ""
        account.taken.insert(0, f"the family, as {new_path}{own_keys}")


def _keys_to_add(theirs: TheirFamily, settings: Settings) -> dict[str, Any]:
    """Return the keys without which the family would get another seed or other limits here."""
    keys: dict[str, Any] = {}
    if theirs.file.seed is None and theirs.file.instances is None and theirs.seed != settings.seed:
        keys["seed"] = theirs.seed
    limits = {
        key: value
        for key, value in theirs.limits.model_dump().items()
        if not getattr(theirs.file.limits, key) and value != getattr(settings.limits, key)
    }
    return keys | ({"limits": limits} if limits else {})


def _take_files(names: list[str], folder: Path, account: Account) -> None:
    taken, different, outside = list[str](), list[str](), list[str]()
    for name in names:
        if name.startswith(("/", "../")) or not is_users(name, Path.cwd()):
            outside.append(name)
        elif not (Path(name).exists() or Path(name).is_symlink()):
            try:
                with replacing(Path(name)) as draft:
                    shutil.copy2(folder / name, draft)
                taken.append(name)
            except (FileExistsError, NotADirectoryError):  # a file of yours has the name of its folder
                different.append(name)
        elif not (Path(name).is_file() and filecmp.cmp(name, folder / name, shallow=False)):
            different.append(name)
    if taken:
        account.taken.append(some(taken, MOST_FILES_NAMED))
    for left, reason in (different, "yours differs, and stays"), (outside, "it is not among that study's own files"):
        account.left += [f"{some(left, MOST_FILES_NAMED)}: {reason}"] if left else []


def _take_kept_version(entry: str, folder: Path, account: Account) -> None:
    with chdir(folder):
        fingerprint = read_kept(entry).fingerprint
    if not (place := kept_folder(entry)).exists():
        KEPT_VERSIONS.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=KEPT_VERSIONS) as drafts:
            shutil.copytree(folder / place, Path(drafts, place.name)).rename(place)
        account.taken.append(f"{entry}, with its runs")
    elif read_kept(entry).fingerprint != fingerprint:
        account.left.append(f"{entry}: you have kept another version under that tag")


def _take_runs(
    runs: list[tuple[str, Entry]], entries: list[AlgorithmEntry], journal: Path, account: Account
) -> list[Entry]:
    """Add those runs that hold for the code and the files here, and that the family lacks. Returns them."""
    if not runs:
        account.left.append(f"any run: it has none in {JOURNAL}/")
        return []
    present, fingerprints = Present(), set[str]()
    for entry in entries:
        with suppress(InputError):  # a kept version that is missing has no runs
            fingerprints.add(algorithm_fingerprint(entry.implementation))
    known = {
        _identity(key, entry.record)
        for folder in (journal, *merged_journals(journal))
        for key, entry in journal_entries(folder, lambda key: fingerprint_in(key) in fingerprints)
        if entry.record.status != "error" and present.matches(entry.record.sources)
    }
    new, reasons = [], Counter[str]()
    for key, run in runs:
        record = run.record
        if fingerprint_in(key) not in fingerprints:
            reasons[_other_code(record)] += 1
        elif changed := present.changed(record.sources):
            reasons[f"made with another version of {described(changed)}"] += 1
        elif record.status == "error":
            reasons["ended in an error"] += 1
        elif _identity(key, record) in known:
            reasons["here already"] += 1
        else:
            known.add(_identity(key, record))
            new.append((key, run))
    if new:
        (journal / MERGED).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=journal / MERGED) as drafts:
            copy_runs(new, draft := Path(drafts, "runs"))
            draft.rename(journal / MERGED / str(time.time_ns()))
        account.runs = len(new)
        processors = sorted({run.environment["cpu"] for _, run in new})
        account.taken.append(f"{counted(account.runs, 'run')}, made on {some(processors)}")
    account.left += [f"{counted(count, 'run')}: {reason}" for reason, count in reasons.items()]
    return [run for _, run in new]


def _identity(key: str, record: Record) -> tuple[object, ...]:
    """What two runs share if either would serve wherever the other does."""
    return key, record.limit_seconds, record.limit_memory_mb, record.repeats


def _other_code(record: Record) -> str:
    if record.entry in ALGORITHMS:
        return f"made by {record.entry} of another release of the solver"
    return f"made by another version of {record.entry or 'the code'} than the family has here"
