"""The processes that a user's algorithm starts, which count as part of its run."""

import ctypes
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_DRIFT_BYTES = 2**17  # between two readings of the same memory; a forked copy differs by more
_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()


def adopt_orphans() -> None:
    """On Linux, stay the ancestor of a descendant whose own parent has ended."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)


def descendants(pid: int) -> list[psutil.Process]:
    """Parents come before their children."""
    if not _LISTS_CHILDREN:  # psutil reads every process of the machine, which is too slow to prefer
        with suppress(psutil.Error):
            return psutil.Process(pid).children(recursive=True)
        return []
    found = []
    with suppress(OSError):
        for thread in os.listdir(f"/proc/{pid}/task"):  # noqa: PTH208 - this runs every few milliseconds
            with suppress(OSError):
                for child in map(int, Path(f"/proc/{pid}/task/{thread}/children").read_bytes().split()):
                    with suppress(psutil.Error):
                        found += [psutil.Process(child), *descendants(child)]
    return found


def has_children() -> bool:
    """Whether this process has a child that it has not waited for. Where that cannot be told quickly, it may have."""
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    except AttributeError:  # macOS before Python 3.13
        pass
    return True


def own_descendants_cpu_seconds() -> float:
    """What all descendants of this process have used, the living and the dead."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = ended.ru_utime + ended.ru_stime
    for process in descendants(os.getpid()) if has_children() else ():
        with suppress(psutil.Error):
            times = process.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds


def private_bytes(processes: list[psutil.Process]) -> int:
    """The memory that is each process's alone; a forked worker shares its parent's libraries."""
    size = 0
    for process in processes:
        with suppress(psutil.Error):
            size += 0 if _is_about_to_start(process) else process.memory_full_info().uss
    return size


def _is_about_to_start(process: psutil.Process) -> bool:
    """Whether a process still lives in its parent's memory, as one from `subprocess` does until it has its program."""
    own, parents = process.memory_info(), psutil.Process(process.ppid()).memory_info()
    return bool(own.vms == parents.vms and abs(own.rss - parents.rss) <= _DRIFT_BYTES)
