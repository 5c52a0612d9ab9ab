"""What happens once Snakemake is about to run jobs."""

import os
from collections.abc import Iterable

from filelock import FileLock, Timeout

from lotsizer.errors import InputError
from lotsizer.files.writing import replacing
from lotstudy.jobs import RETIME_VARIABLE
from lotstudy.results.layout import STUDY_LOCK
from lotstudy.schedule import Schedule

# Snakemake's own lock outlives kill -9, and then needs --unlock. The system releases this one with its process.
_STUDY_LOCK = FileLock(STUDY_LOCK, thread_local=False)


def start_study(schedule: Schedule, force_all: bool, forced_rules: Iterable[object]) -> None:
    """Keep other runs out of this folder, write the manifest, and tell the solve jobs if they are being forced."""
    try:
        _STUDY_LOCK.acquire(blocking=False)
    except Timeout:
        raise InputError("another Snakemake is running this study; wait for it, or stop it") from None
    if schedule.by_results:
        with replacing(schedule.manifest_file) as draft:  # too long for a command line
            draft.write_text(schedule.manifest, encoding="ascii")
    if force_all or "solve" in map(str, forced_rules):
        os.environ[RETIME_VARIABLE] = "1"
