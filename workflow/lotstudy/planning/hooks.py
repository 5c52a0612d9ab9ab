"""What happens once Snakemake is about to run jobs."""

import fcntl
import shutil
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager

from filelock import FileLock, Timeout

from lotsizer.errors import InputError, shown
from lotsizer.files.writing import replacing
from lotstudy.core.layout import MANIFESTS, NOTES, SCHEDULE, SHARDS, STUDY_LOCK
from lotstudy.planning.schedule import Schedule, Shard
from lotstudy.plugins.sources import declared_files
from lotstudy.report.folders import rescue_users_files
from lotstudy.running.journal import retire_journal

# Snakemake's own lock outlives kill -9, and then needs --unlock. The system releases this one with its process.
_HELD: list[AbstractContextManager[object]] = []


def is_running() -> bool:
    """Whether some Snakemake is running the study in this folder."""
    try:
        with STUDY_LOCK.open("rb") as file:  # for reading, since the folder may be someone else's
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def lock_study() -> AbstractContextManager[object]:
    """Keep Snakemake and merges out of this folder, for a `with` block or as long as the result is held."""
    try:
        return FileLock(STUDY_LOCK, thread_local=False).acquire(timeout=1)  # `lotstudy status` holds it for a moment
    except Timeout:
        raise InputError("another Snakemake is running this study, or a merge; wait for it, or stop it") from None


def start_study(schedule: Schedule, forced: Iterable[Shard]) -> None:
    """Keep other runs out of this folder, and get it ready for the jobs."""
    _HELD.append(lock_study())
    # With all trace of the old runs out of the way first, a forced run resumes like any other, and mixes nothing.
    for shard in {shard.family.name: shard for shard in forced}.values():
        shutil.rmtree(MANIFESTS, ignore_errors=True)
        shutil.rmtree(SHARDS / shard.family.slug, ignore_errors=True)
        retire_journal(shard.task.journal)
    if schedule.by_results:
        with replacing(schedule.manifest_file) as draft:  # too long for a command line
            draft.write_text(schedule.manifest, encoding="ascii")
    schedule.save(SCHEDULE)
    shutil.rmtree(NOTES, ignore_errors=True)
    _name_missing_dependencies(schedule)
    rescue_users_files()  # the rules of older study folders let Snakemake empty the report's folders


def _name_missing_dependencies(schedule: Schedule) -> None:
    """Such a file may be yet to come, or its name may be misspelt."""
    for name, (shard, *_) in schedule.by_family.items():
        patterns = {*shard.task.depends_on, *(pattern for call in shard.task.calls() for pattern in call.depends_on)}
        for pattern in sorted(pattern for pattern in patterns if not declared_files(pattern)):
            print(f"Note: {shown(pattern)} in depends_on of family {shown(name)} matches no file.", file=sys.stderr)
