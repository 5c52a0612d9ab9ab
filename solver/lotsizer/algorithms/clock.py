"""The monotonic clock, for kernels: a small step takes less time than one call from Python."""

import time

import numba

from lotsizer.algorithms.compiled import Ints, kernel

_MONOTONIC = time.CLOCK_MONOTONIC
_clock_gettime = numba.types.ExternalFunction("clock_gettime", numba.int32(numba.int32, numba.uintp))


@kernel(inline=True)
def now(timespec: Ints) -> float:
    """Read the clock in seconds; `timespec` is room for two integers."""
    _clock_gettime(_MONOTONIC, timespec.ctypes.data)
    return float(timespec[0] + timespec[1] * 1e-9)
