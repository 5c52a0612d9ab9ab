"""`lotstudy keep`: set an algorithm's runs aside under a tag, with a copy of its files."""

import json
import shutil
import tempfile
from contextlib import chdir
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError, shown, suggest
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.algorithms import keys_to_keep
from lotstudy.config.files import family_files, read_family_file, require_study_folder
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.layout import JOURNAL, KEPT_VERSIONS, LOGS
from lotstudy.core.naming import digest, slug
from lotstudy.planning.schedule import Schedule
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.plugins.isolation import isolated
from lotstudy.plugins.kept import DESCRIPTION_FILE, KEPT, RUNS_FOLDER, KeptVersion, is_kept, kept_folder
from lotstudy.plugins.loading import files_of_function, is_function
from lotstudy.plugins.places import name_of
from lotstudy.plugins.sources import Present, paths_behind, present_digest, split_source
from lotstudy.running.journal import Entry, copy_runs, journal_entries, with_fingerprint
from lotstudy.running.task import Task
from lotstudy.running.validity import valid_runs


class Kept(NamedTuple):
    """What was set aside."""

    runs: dict[str, int]  # how many of each family
    copied: list[str]  # the files
    not_copied: list[str]  # those that are named by an absolute path


def keep_version(algorithm: str, tag: str) -> Kept:
    """Write results/kept/TAG/, whole or not at all. `algorithm` is as in the column of that name."""
    require_study_folder()
    folder = kept_folder(KEPT + tag)
    if folder.exists():
        raise InputError(f"the tag {shown(tag)} is taken; choose another, or delete {folder}/")
    if tag.lower() in ALGORITHMS:
        raise InputError(f"the tag {shown(tag)} is the name of a built-in algorithm; choose another")
    entries = _entries_named(algorithm)
    settings = read_settings({"families": list(entries)})
    schedule = Schedule(settings, [family for family in read_families(settings) if family.name in entries])
    runs = {name: _present_runs(shards[0].task, algorithm) for name, shards in schedule.by_family.items()}
    if not any(runs.values()):
        raise InputError(
            f"{algorithm} has no finished run with its files as they are now; `lotstudy status --why` says why",
            "if you have edited it already, put its earlier files back, keep it, and then restore your edit",
        )
    keys = isolated(partial(_keys_by_family, entries, tag))
    version, paths = _describe(next(iter(entries.values()))[0].implementation, runs, keys)

    KEPT_VERSIONS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=KEPT_VERSIONS) as drafts:
        draft = Path(drafts, tag)
        _copy_files(version, paths, version.study_in(draft))
        for name, of_family in runs.items():
            copy_runs((_as_kept(*run, version) for run in of_family.items()), draft / RUNS_FOLDER / slug(name))
        (draft / DESCRIPTION_FILE).write_text(json.dumps(version.model_dump(), indent=1), encoding="ascii")
        draft.rename(folder)
    not_copied = sorted(path for path in paths if Path(path).is_absolute())
    return Kept({name: len(of_family) for name, of_family in runs.items()}, list(version.copies), not_copied)


def _entries_named(algorithm: str) -> dict[str, list[AlgorithmEntry]]:
    """Return an algorithm's entries in each family that has a journal."""
    everything = {name: read_family_file(path)[1] for name, path in family_files() if (JOURNAL / slug(name)).is_dir()}
    named = {name: [entry for entry in own if entry.algorithm == algorithm] for name, own in everything.items()}
    named = {name: own for name, own in named.items() if own}
    if not named:
        known = sorted({entry.algorithm for own in everything.values() for entry in own})
        mend = suggest(algorithm, known) if known else "run the study first"
        raise InputError(f"no family that has run lists an algorithm {shown(algorithm)}; {mend}")
    first, *others = sorted({entry.implementation for own in named.values() for entry in own})
    if is_kept(first):
        raise InputError(f"{algorithm} is a kept version already")
    if any(Path(other) != Path(first) for other in others):
        raise InputError(f"{algorithm} stands for both {first} and {others[0]}; give one of them another `label`")
    return named


def _present_runs(task: Task, algorithm: str) -> dict[str, Entry]:
    """Return the algorithm's finished runs that still hold, on whichever instances the family's journals have."""
    keys = (key for journal in task.journals() for key, _ in journal_entries(journal, lambda _: True))
    contents = {key.partition("-")[0] for key in keys}
    wanted = {call.key(content) for call in task.calls() if call.variant.name == algorithm for content in contents}
    return {key: entry for key, entry in valid_runs(task, wanted).items() if entry.record.status != "error"}


def _keys_by_family(entries: dict[str, list[AlgorithmEntry]], tag: str) -> dict[str, list[dict[str, Any]]]:
    return {name: [keys_to_keep(entry, tag) for entry in own] for name, own in entries.items()}


def _describe(
    entry: str, runs: dict[str, dict[str, Entry]], keys: dict[str, list[dict[str, Any]]]
) -> tuple[KeptVersion, set[str]]:
    """Return the version, and the paths of the files and folders that it uses."""
    study, original = Path.cwd(), algorithm_fingerprint(entry)
    sources = {name: each for own in runs.values() for run in own.values() for name, each in run.record.sources.items()}
    used = paths_behind(sources)
    if is_function(entry):  # with the helpers that only a new instance may make it import
        used.update(map(str, files_of_function(entry)))
        file, function = split_source(entry)
        entry = f"{name_of(file, study)}:{function}"
    paths = {name_of(path, study) for path in used}
    files = sorted(path for path in paths if Path(path).is_file() and not Path(path).is_absolute())
    copies = {path: present_digest(path) for path in files}
    version = KeptVersion(
        entry=entry,
        original_fingerprint=original,
        fingerprint=digest([KEPT, original, sources, copies]),
        sources=sources,
        copies=copies,
        entries=keys,
    )
    return version, paths


def _copy_files(version: KeptVersion, paths: set[str], copy: Path) -> None:
    (copy / LOGS).mkdir(parents=True)  # where an algorithm may write
    for path in paths:
        if Path(path).is_dir() and not Path(path).is_absolute():
            (copy / path).mkdir(parents=True, exist_ok=True)
    for path in version.copies:
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, copy / path)
    changed = Present().changed(version.sources)
    with chdir(copy):
        if changed := changed or Present().changed(version.copies):
            raise InputError(f"{changed} was edited while it was being copied; nothing is kept")


def _as_kept(key: str, entry: Entry, version: KeptVersion) -> tuple[str, Entry]:
    """Return a run under its new key. It has no sources, since no edit can change it any more."""
    return with_fingerprint(key, version.fingerprint), entry._replace(record=replace(entry.record, sources={}))
