"""What another study folder has to offer. Each function runs with that folder as the working directory.

Their files are read and parsed, but none of their code is imported or started.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ValidationError

from lotsizer.errors import InputError
from lotsizer.files.documents import read_document
from lotsizer.files.exports.tables_key import table_files
from lotsizer.values.validation import explain
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.family import FamilyFile
from lotstudy.config.files import family_files, read_family_file
from lotstudy.config.settings import RunLimits, Settings
from lotstudy.config.study import SETTINGS_FILE
from lotstudy.core import layout
from lotstudy.core.naming import slug
from lotstudy.core.receipts import sources_if_whole
from lotstudy.generation.folders import instance_files
from lotstudy.generation.known import CHECKSUMS, INDEX, known_in
from lotstudy.planning.last_start import last_start
from lotstudy.plugins.commands import Command, is_command
from lotstudy.plugins.loading import files_of_function, is_function
from lotstudy.plugins.old_hashes import old_hash
from lotstudy.plugins.places import name_of
from lotstudy.plugins.sources import declared_files, paths_behind
from lotstudy.running.journal import Entry, has_old_runs, journal_entries, merged_journals
from lotstudy.running.validity import old_runs


class TheirFamily(NamedTuple):
    """A family of the other study."""

    path: Path  # of its file
    file: FamilyFile
    entries: list[AlgorithmEntry]
    seed: int  # what it has if its file gives none
    seed_is_assumed: bool  # whether that is only their config's, since nothing records what the family ran with
    limits: RunLimits  # likewise
    runs: list[tuple[str, Entry]]  # in order of precedence
    files: list[str]  # the paths of those that it uses


def stored_families() -> dict[str, dict[str, Any]]:
    """Return the seed and the limits of the families in their tables and their last schedule.

    That is all that a folder has on them if its release wrote no note at each start.
    """
    families: dict[str, Any] = {}
    with suppress(KeyError, OSError, pa.ArrowException):  # a study that was cut off has its journal all the same
        metadata = json.loads((pq.read_schema(layout.RUNS).metadata or {})[layout.METADATA_KEY])
        if metadata["format_version"] > layout.FORMAT_VERSION:
            raise InputError(f"it has format {metadata['format_version']}, from a newer lotstudy; upgrade yours")
        families |= metadata["families"]
    with suppress(KeyError, OSError, ValueError):
        families |= json.loads(json.loads(layout.SCHEDULE.read_bytes())["manifest"])["study"]["families"]
    return {name: {"seed": family["source"]["seed"], "limits": family["limits"]} for name, family in families.items()}


def their_defaults() -> Settings:
    """Return the seed and the limits of their settings. The other keys, such as a font, need not suit this machine."""
    return _as_settings(read_document(SETTINGS_FILE).data if SETTINGS_FILE.exists() else {}, str(SETTINGS_FILE))


def _as_settings(data: dict[str, Any], origin: str) -> Settings:
    try:
        return Settings.model_validate({key: data[key] for key in ("seed", "limits") if key in data})
    except ValidationError as error:
        raise InputError(*(f"{origin}: {problem}" for problem in explain(error, Settings))) from None


def read_their_family(name: str, path: Path, stored: dict[str, Any] | None, defaults: Settings) -> TheirFamily:
    """Raises InputError if the file is faulty, or names a function or a folder that is missing."""
    file, entries = read_family_file(path)
    journal, used = (layout.JOURNAL / slug(name)).absolute(), set(_named_files(file, entries))
    runs = list(_runs_in(journal, entries))
    if has_old_runs(journal):  # which name no files, so take all that their functions may load
        for function in filter(is_function, (entry.implementation for entry in entries)):
            used |= paths_behind(old_hash(function).sources)
    used |= paths_behind({source: each for _, entry in runs for source, each in entry.record.sources.items()})
    made = [*(layout.INSTANCES / slug(name)).glob("[!.]*.jsonl"), *[layout.DRAWING / "index.html"] * bool(file.report)]
    for output in made:  # whose receipts name what a generator or a report function has loaded
        used |= paths_behind(sources_if_whole(output) or {})
    of_families = {str(path) for _, path in family_files()}  # which are taken as families, or not at all
    files = sorted({name_of(each, Path.cwd()) for each in used if Path(each).is_file()} - of_families)
    recorded = last_start(name) or stored
    settings = _as_settings(recorded, f"the last start of {name}") if recorded else defaults
    return TheirFamily(path, file, entries, settings.seed, not recorded, settings.limits, runs, files)


def _runs_in(journal: Path, entries: list[AlgorithmEntry]) -> Iterator[tuple[str, Entry]]:
    """Their own runs come first, the latest of them first. A function's run of format 1 or 2 gets today's form."""
    own = {(entry.path, entry.blocks_at): (key, entry) for key, entry in journal_entries(journal, lambda _: True)}
    if has_old_runs(journal):
        for key, entry in old_runs(journal, [entry.implementation for entry in entries]):
            own[entry.path, entry.blocks_at] = key, entry
    yield from sorted(own.values(), key=lambda run: -run[1].record.finished_at)
    for merged in merged_journals(journal):
        yield from journal_entries(merged, lambda _: True)


def _named_files(file: FamilyFile, entries: list[AlgorithmEntry]) -> Iterator[str]:
    algorithms = [entry.implementation for entry in entries]
    for function in *filter(is_function, algorithms), *filter(None, [file.generator]), *file.report:
        yield from map(str, files_of_function(function))
    for command in filter(is_command, algorithms):
        yield from (word for word in Command.of(command).words if _is_a_file(word))
    for pattern in *file.depends_on, *(pattern for entry in entries for pattern in entry.depends_on):
        yield from declared_files(pattern)
    if file.instances is not None:
        folder = Path(file.instances)
        for path in instance_files(file.instances):
            yield from map(str, [path, *table_files(path)])
        if known := known_in(folder):  # a published set, whose index may be in the folder above
            root = folder if (folder / INDEX).is_file() else folder.parent
            yield from map(str, [root / INDEX, root / CHECKSUMS, *(each.plan for each in known.values() if each.plan)])


def _is_a_file(word: str) -> bool:
    with suppress(OSError):  # a word may be too long for a name
        return Path(word).is_file()
    return False
