"""Which of a journal's runs still hold."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from lotstudy.config.settings import Timing
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.plugins.loading import is_function
from lotstudy.plugins.old_hashes import OldHash, old_hash
from lotstudy.plugins.sources import CONTENTS, Present, described
from lotstudy.running.journal import (
    Entry,
    fingerprint_in,
    has_old_runs,
    journal_entries,
    read_journal,
    with_fingerprint,
)
from lotstudy.running.record import Record
from lotstudy.running.task import Call, Task


def objection(call: Call, timing: Timing, record: Record, present: Present) -> str | None:
    """Why a run in the journal must be solved again, if it must."""
    if changed := present.changed(record.sources):
        return f"{described(changed)} has changed"
    if new := [pattern for pattern in call.depends_on if CONTENTS + pattern not in record.sources]:
        return f"{new[0]} is new in depends_on"
    if not record.holds_under(call.limits):
        return "the limits have changed"
    return "timing.repeats asks for more timings" if record.wants_repeats(timing) else None


def valid_runs(task: Task, keys: Collection[str]) -> dict[str, Entry]:
    """Return the runs that neither the task's limits and timing would change, nor an edit of the user's files.

    A kept or a merged run counts only where the family's own journal has none, or one that ended in an error.
    """
    present, calls = Present(), {call.stamp: call for call in task.calls()}

    def holds(key: str, record: Record) -> bool:
        return objection(calls[key.partition("-")[2]], task.timing, record, present) is None

    own, *others = task.journals()
    valid = read_journal(own, keys, holds)
    if len(valid) < len(keys) and has_old_runs(own):
        for key, entry in old_runs(own, [entry for entry, _ in task.algorithms.values()]):
            is_later = key not in valid or entry.record.finished_at > valid[key].record.finished_at
            if key in keys and is_later and holds(key, entry.record):
                valid[key] = entry
    for journal in others:
        if wanted := {key for key in keys if key not in valid or valid[key].record.status == "error"}:
            valid |= read_journal(journal, wanted, holds)
    return valid


def old_runs(journal: Path, entries: Iterable[str]) -> Iterator[tuple[str, Entry]]:
    """Yield the runs of users' functions in formats 1 and 2 whose code is unchanged, with today's keys and sources."""
    hashes = defaultdict[str, list[tuple[str, OldHash]]](list)
    for function in sorted(set(filter(is_function, entries))):
        old = old_hash(function)
        hashes[old.fingerprint].append((algorithm_fingerprint(function), old))
    for key, entry in journal_entries(journal, lambda key: fingerprint_in(key) in hashes):
        record = entry.record
        lost_its_plan = record.cost is None and (record.message or "").startswith("ended after the time limit")
        for fingerprint, old in hashes[fingerprint_in(key)]:
            if record.finished_at > old.trusted_from and not lost_its_plan:
                yield with_fingerprint(key, fingerprint), entry._replace(record=replace(record, sources=old.sources))
