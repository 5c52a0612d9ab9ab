"""The monotonic clock, for kernels: a small step takes less time than one call from Python."""

import time
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from lotsizer.algorithms.compiled import Ints, inner

_MONOTONIC = time.CLOCK_MONOTONIC
_clock_gettime = numba.types.ExternalFunction("clock_gettime", numba.int32(numba.int32, numba.uintp))


class Alarm(NamedTuple):
    """Tells a kernel when to stop: at the deadline, or once another thread has set the byte in `interrupted`."""

    deadline: float
    interrupted: NDArray[np.uint8]
    timespec: Ints


def alarm_in(seconds: float, interrupted: bytearray) -> Alarm:
    """An alarm that is set from now."""
    return Alarm(time.clock_gettime(_MONOTONIC) + seconds, np.frombuffer(interrupted, np.uint8), np.zeros(2, np.int64))


@inner()
def now(timespec: Ints) -> float:
    """Read the clock in seconds; `timespec` is room for two integers."""
    _clock_gettime(_MONOTONIC, timespec.ctypes.data)
    return float(timespec[0] + timespec[1] * 1e-9)


@inner()
def rings(alarm: Alarm) -> bool:
    """Whether it is time to stop."""
    return bool(now(alarm.timespec) > alarm.deadline or alarm.interrupted[0])
