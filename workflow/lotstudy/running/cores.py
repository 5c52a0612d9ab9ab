"""At most one timed run for each usable core, across all of a user's jobs on a machine."""

import fcntl
import os
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib

from lotstudy.core.naming import slug


def usable_cores() -> list[int]:
    """The CPUs that this process may run on, cut to its container's quota."""
    allowed = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    return list(allowed)[: joblib.cpu_count()]


class Cores:
    """A lock file for each core. The system releases a lock when its holder dies.

    Their folder bears the host's name, since the nodes of a cluster may share a temporary folder.
    """

    def __init__(self) -> None:
        folder = Path(tempfile.gettempdir()) / f"lotstudy-cores-{os.getuid()}-{slug(socket.gethostname())}"
        folder.mkdir(mode=0o700, exist_ok=True)
        self.files = [(folder / str(core)).open("ab") for core in usable_cores()]

    @contextmanager
    def one(self) -> Iterator[None]:
        """Wait for a core, and hold it for the block."""
        while not self._take_first():
            self.files.append(self.files.pop(0))
            time.sleep(0.02 / len(self.files))
        try:
            yield
        finally:
            fcntl.flock(self.files[0], fcntl.LOCK_UN)

    def _take_first(self) -> bool:
        try:
            fcntl.flock(self.files[0], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True
