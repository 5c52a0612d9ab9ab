"""Which of another study's runs a family can use."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.plugins.sources import Present, described
from lotstudy.running.journal import Entry, fingerprint_in, journal_entries, merged_journals
from lotstudy.running.record import Record


class Choice(NamedTuple):
    """The runs to take, with their keys, and how many are left for each reason."""

    runs: list[tuple[str, Entry]]
    left: Counter[str]


def choose_runs(runs: list[tuple[str, Entry]], entries: list[str], journal: Path) -> Choice:
    """Return those that were made by one of these algorithms as it is here, and that the journal lacks."""
    present, fingerprints = Present(), set[str]()
    for entry in entries:
        with suppress(InputError):  # a kept version that is missing has no runs
            fingerprints.add(algorithm_fingerprint(entry))
    known = {
        _identity(key, run.record)
        for folder in (journal, *merged_journals(journal))
        for key, run in journal_entries(folder, lambda key: fingerprint_in(key) in fingerprints)
        if run.record.status != "error" and present.matches(run.record.sources)
    }
    choice = Choice([], Counter())
    for key, run in runs:
        record = run.record
        if fingerprint_in(key) not in fingerprints:
            choice.left[_other_code(record)] += 1
        elif changed := present.changed(record.sources):
            choice.left[f"made with another version of {described(changed)}"] += 1
        elif record.status == "error":
            choice.left["ended in an error"] += 1
        elif _identity(key, record) in known:
            choice.left["here already"] += 1
        else:
            known.add(_identity(key, record))
            choice.runs.append((key, run))
    return choice


def _identity(key: str, record: Record) -> tuple[object, ...]:
    """What two runs share if either would serve wherever the other does."""
    return key, record.limit_seconds, record.limit_memory_mb, record.repeats


def _other_code(record: Record) -> str:
    if not record.entry:  # an earlier release did not note it
        return "made by a built-in algorithm of an earlier release, or by a function that differs here"
    if record.entry in ALGORITHMS:
        return f"made by {record.entry} of another release of the solver"
    return f"made by another version of {record.entry} than the family has here"
