"""Clocks that compiled code can read, since a return to Python would take longer than a small step of a kernel."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.kernels.compiled import compiled_as, inner
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Ints

_MONOTONIC, _THREAD_CPU = time.CLOCK_MONOTONIC, time.CLOCK_THREAD_CPUTIME_ID
_clock_gettime: Any = None  # the C function, once Numba is loaded


class Alarm(NamedTuple):
    """A kernel's stopping condition: a deadline, or an interrupt."""

    deadline: float  # in seconds, on the clock of `now`
    interrupted: NDArray[np.uint8]  # one byte, which is set from outside to stop the kernel
    timespec: Ints  # the buffer for reading the clock


def alarm_of(limits: Limits) -> Alarm:
    """Return the alarm for the time that these limits have left."""
    deadline = time.clock_gettime(_MONOTONIC) + limits.seconds_left()
    return Alarm(deadline, np.frombuffer(limits.interrupted, np.uint8), np.zeros(2, np.int64))


@inner()
def _read_in_c(clock: int, timespec: Ints) -> float:
    _clock_gettime(clock, timespec.ctypes.data)
    return float(timespec[0] + timespec[1] * 1e-9)


def _bind_to_c() -> Callable[[int, Ints], float]:
    import numba

    global _clock_gettime
    _clock_gettime = numba.types.ExternalFunction("clock_gettime", numba.int32(numba.int32, numba.uintp))
    return _read_in_c


@compiled_as(_bind_to_c)
def _read(clock: int, timespec: Ints) -> float:
    return time.clock_gettime(clock)


@inner()
def now(timespec: Ints) -> float:
    """Return the monotonic clock's time in seconds. `timespec` is a buffer of two integers."""
    return _read(_MONOTONIC, timespec)


@inner()
def cpu_time(timespec: Ints) -> float:
    """Return the CPU time of this thread, in seconds."""
    return _read(_THREAD_CPU, timespec)


@inner()
def rings(alarm: Alarm) -> bool:
    """Return whether the deadline has passed or an interrupt has come."""
    return bool(now(alarm.timespec) > alarm.deadline or alarm.interrupted[0])
