"""Before Snakemake looks at the files, remove those that are damaged or out of date, so that it makes them again.

All of them follow from the config and the journal, so nothing is lost.
"""

from contextlib import suppress

from filelock import FileLock, Timeout

from lotstudy.core import layout
from lotstudy.core.receipts import sources_if_whole
from lotstudy.planning.schedule import Schedule
from lotstudy.plugins.sources import Present


def discard_what_is_stale(schedule: Schedule) -> None:
    """Leave alone a study that is running, or that cannot be written."""
    if schedule.by_results and (layout.WORK.exists() or layout.INSTANCES.exists()):
        with suppress(Timeout, OSError), FileLock(layout.STUDY_LOCK, timeout=0.2):
            _discard(schedule)


def _discard(schedule: Schedule) -> None:
    present = Present()
    stale = [] if sources_if_whole(layout.EXAMPLES) is not None else [layout.EXAMPLES]
    for shard in schedule.by_results.values():
        if not present.matches(sources_if_whole(shard.instance_file)):
            stale += [shard.instance_file, *shard.tables]
        elif not all(present.matches(sources_if_whole(table)) for table in shard.tables):
            stale += shard.tables
    # The collected tables stay until new ones replace them. Without its markers, Snakemake collects again.
    if stale or any(sources_if_whole(table) is None for table in layout.TABLES.values()):
        for stage in "collected", "verified":
            schedule.marker(stage).unlink(missing_ok=True)
    if (page := layout.DRAWING / "index.html").exists() and not present.matches(sources_if_whole(page)):
        stale.append(page)  # one of the user's report functions has changed
    for path in stale:
        path.unlink(missing_ok=True)
