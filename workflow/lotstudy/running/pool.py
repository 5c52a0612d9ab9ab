"""The joblib workers of a job."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config

from lotstudy.running.lifetime import die_with_parent

# loky starts its workers without -P, so a user's random.py in the study's folder would hide the standard library's.
_SAFE_PATH = "PYTHONSAFEPATH"


@contextmanager
def worker_pool(workers: int) -> Iterator[None]:
    """Within this block, `Parallel` uses this many processes of one thread each, which end with this one."""
    users_own = os.environ.get(_SAFE_PATH)
    if workers > 1:  # one worker is this process itself
        os.environ[_SAFE_PATH] = "1"
    start = {"initializer": _start, "initargs": (os.getpid(), users_own)}
    try:
        with parallel_config("loky", n_jobs=workers, inner_max_num_threads=1, **start):
            yield
    finally:
        _restore(users_own)


def _start(parent: int, users_own: str | None) -> None:
    die_with_parent(parent)
    _restore(users_own)


def _restore(users_own: str | None) -> None:
    """A script that a user's algorithm runs may well import the files beside it."""
    os.environ.pop(_SAFE_PATH, None)
    if users_own is not None:
        os.environ[_SAFE_PATH] = users_own
