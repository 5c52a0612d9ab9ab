"""The clocks, for kernels: a small step takes less time than one call from Python."""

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
    """Tells a kernel when to stop: at the deadline, or once the byte in `interrupted` is set from outside."""

    deadline: float
    interrupted: NDArray[np.uint8]
    timespec: Ints


def alarm_of(limits: Limits) -> Alarm:
    """An alarm that rings when no time is left."""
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
    """Read the clock in seconds; `timespec` is room for two integers."""
    return _read(_MONOTONIC, timespec)


@inner()
def cpu_time(timespec: Ints) -> float:
    """The seconds for which this thread has had a core."""
    return _read(_THREAD_CPU, timespec)


@inner()
def rings(alarm: Alarm) -> bool:
    """Whether it is time to stop."""
    return bool(now(alarm.timespec) > alarm.deadline or alarm.interrupted[0])
