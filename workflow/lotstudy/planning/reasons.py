"""What each algorithm of a study depends on, and why its runs that are left must be solved."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from lotsizer.algorithms import ALGORITHMS
from lotstudy.planning.progress import instances_of
from lotstudy.planning.schedule import Schedule, Shard
from lotstudy.plugins.loading import is_function
from lotstudy.plugins.sources import CONTENTS, MISSING, Present, declared_files, described, split_source
from lotstudy.running.journal import fingerprint_in, journal_entries
from lotstudy.running.record import Record
from lotstudy.running.task import Call, Task
from lotstudy.running.validity import objection, valid_runs


class Explanation(NamedTuple):
    """For one setting of an algorithm in a family."""

    family: str
    label: str
    is_built_in: bool
    sources: dict[str, bool]  # each one's name, and whether there is no such file
    left: dict[str, list[str]]  # for each reason, the instance of each run that is left for it


def explain(schedule: Schedule) -> Iterator[Explanation]:
    """In the order of the families, and then of their algorithms."""
    present = Present()
    for shards in schedule.by_family.values():
        yield from _explain_family(shards, present)


def _explain_family(shards: list[Shard], present: Present) -> Iterator[Explanation]:
    task, calls = shards[0].task, shards[0].task.calls()
    instances = [(stored.instance_id, stored.content) for shard in shards for stored in instances_of(shard)]
    valid = valid_runs(task, {call.key(content) for _, content in instances for call in calls})
    history = _latest_runs(task, {content for _, content in instances})
    for label, (entry, _) in task.algorithms.items():
        sources = {Path(entry).as_posix()} if is_function(entry) else set()
        left = defaultdict[str, list[str]](list)
        for call in (call for call in calls if call.label == label):
            sources.update(CONTENTS + pattern for pattern in call.depends_on)
            for instance_id, content in instances:
                key = call.key(content)
                record = valid[key].record if key in valid else history[content].get(key)
                sources.update(record.sources if record else ())
                if record is None:
                    left[_reason_without_a_run(task, call, history[content])].append(instance_id)
                elif key not in valid or record.status == "error":
                    reason = objection(call, task.timing, record, present) or f"it failed: {record.message}"
                    left[reason].append(instance_id)
        missing = {split_source(name)[0]: _is_missing(name, present) for name in sorted(sources, key=described)}
        yield Explanation(task.family, label, entry in ALGORITHMS, missing, left)


def _latest_runs(task: Task, contents: set[str]) -> dict[str, dict[str, Record]]:
    """By instance and key: the journal's last run, whether or not it still holds."""
    latest = defaultdict[str, dict[str, Record]](dict)
    found = (journal_entries(journal, lambda key: key.partition("-")[0] in contents) for journal in task.journals())
    for key, entry in chain.from_iterable(found):
        runs = latest[key.partition("-")[0]]
        if key not in runs or entry.record.finished_at > runs[key].finished_at:
            runs[key] = entry.record
    return latest


def _reason_without_a_run(task: Task, call: Call, others: dict[str, Record]) -> str:
    """Go by the same algorithm's other runs on the instance. A key holds the fingerprint of the code."""
    fingerprints = {fingerprint_in(key) for key, record in others.items() if _is_of(record, call.entry)}
    if not fingerprints:
        return "not solved yet"
    if task.algorithms[call.label][1] in fingerprints:
        return "not solved yet with these options, seed and limits"
    return "the solver's code has changed" if call.entry in ALGORITHMS else f"the code of {call.entry} has changed"


def _is_of(record: Record, entry: str) -> bool:
    """A record without an entry names a user's function among its sources."""
    return record.entry == entry or Path(entry).as_posix() in record.sources


def _is_missing(name: str, present: Present) -> bool:
    return (
        not declared_files(name.removeprefix(CONTENTS))
        if name.startswith(CONTENTS)
        else present.digest(name) == MISSING
    )
