"""How far a study has come, read from its journal. Nothing here changes the study's files."""

import json
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from lotsizer.errors import InputError
from lotstudy.config.files import require_study_folder
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.layout import SCHEDULE
from lotstudy.core.receipts import sources_if_whole
from lotstudy.generation.instances import Stored, read_instances, write_instances
from lotstudy.planning.schedule import Schedule, Shard
from lotstudy.plugins.sources import Present
from lotstudy.running.validity import valid_runs


class Progress(NamedTuple):
    """One family's runs. Those `at_limit` are among the `done`; the `failed` are not, and will be tried again.

    `seconds` is what the rest should take on one core; None while some algorithm has no run to go by.
    """

    family: str
    done: int
    at_limit: int
    failed: int
    left: int
    seconds: float | None
    most_seconds: float


def next_schedule(families: str | None) -> Schedule:
    """What Snakemake would run with the config as it is. Without `families`, it takes those of the last start."""
    require_study_folder()
    if families is None and SCHEDULE.exists():
        with suppress(InputError):  # they may have been renamed since
            return _scheduled({"families": json.loads(SCHEDULE.read_bytes())["settings"]["families"]})
    return _scheduled({} if families is None else {"families": families})


def progress_of(schedule: Schedule) -> list[Progress]:
    """A row for each family."""
    return [_progress(shards) for shards in schedule.by_family.values()]


def _scheduled(overrides: dict[str, object]) -> Schedule:
    settings = read_settings(overrides)
    return Schedule(settings, read_families(settings))


def _progress(shards: list[Shard]) -> Progress:
    family, task = shards[0].family, shards[0].task
    longest = task.longest_seconds() / family.runs_per_instance
    if not any(journal.exists() for journal in task.journals()):
        runs = family.instance_count * family.runs_per_instance
        return Progress(family.name, 0, 0, 0, runs, None, runs * longest)
    calls = task.calls()
    rows = [
        (call.key(stored.content), call.label, str(stored.point))
        for shard in shards
        for stored in instances_of(shard)
        for call in calls
    ]
    valid = valid_runs(task, {key for key, _, _ in rows})
    counts, waiting, times = Counter[str](), {}, defaultdict[tuple[str, ...], list[float]](list)
    for key, label, point in rows:
        record = valid[key].record if key in valid else None
        if record is None or record.status == "error":
            counts["failed" if record else "left"] += 1
            waiting[key] = label, point
        else:
            counts.update(done=1, at_limit=record.limit_hit is not None)
        if record:
            for kind in (label, point), (label,):
                times[kind].append(record.wall_seconds * record.repeats)
    # A run should take as long as the others of its algorithm at its grid point, or else anywhere in the family.
    means = {kind: fmean(seconds) for kind, seconds in times.items()}
    estimates = [means.get(kind, means.get(kind[:1])) for kind in waiting.values()]
    seconds = None if None in estimates else sum(filter(None, estimates))
    return Progress(
        family.name,
        counts["done"],
        counts["at_limit"],
        counts["failed"],
        counts["left"],
        seconds,
        len(waiting) * longest,
    )


def instances_of(shard: Shard) -> Iterator[Stored]:
    """From the store if that is current, and else generated afresh."""
    if Present().matches(sources_if_whole(shard.instance_file)):
        yield from read_instances(shard.instance_file)
        return
    source = shard.part.source.model_copy(update={"count_effort": False})
    with tempfile.TemporaryDirectory() as folder:
        write_instances(shard.part.model_copy(update={"source": source}), path := Path(folder, "instances.jsonl"))
        yield from read_instances(path)
