"""What an algorithm may spend, and where it reports progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

from lotsizer.errors import InputError, LimitError
from lotsizer.model.solution import Stop

DEFAULT_MEMORY_MB = 4000
_CAUSES: tuple[Stop, ...] = "time", "interrupt", "gap"

Result = TypeVar("Result")


def hard_stop(seconds: float) -> float:
    """When a solve is stopped from outside. Every algorithm, built in or not, has until then to hand over a plan."""
    return 1.1 * seconds + 2


class Limits:
    """The budget of one solve; its clock starts on creation."""

    def __init__(
        self,
        seconds: float | None = None,
        memory_mb: float = DEFAULT_MEMORY_MB,
        progress: Callable[[float], None] | None = None,
        gap: float | None = None,
    ) -> None:
        if gap is not None and not 0 <= gap <= 100:
            raise InputError(f"the gap is a percentage from 0 to 100, not {gap}")
        self.gap = gap  # in percent of the avoidable cost; a plan this near its bound ends the solve
        self.work = math.inf  # in steps of a compiled search
        self.seconds = math.inf if seconds is None else seconds
        if not (self.seconds > 0 and 0 < memory_mb < 1e12):
            raise InputError(f"limits must be positive numbers, not {seconds} seconds and {memory_mb} MB")
        self.memory_mb, self.memory_bytes = memory_mb, int(memory_mb * 1e6)  # as stated, and what is left of it
        self.progress = progress or (lambda share: None)
        self.interrupted: Any = bytearray(1)  # a buffer, so that compiled code can watch it
        self.excused: Any = [0.0, 0.0]  # the seconds of all pauses, by the clock and of CPU time
        self.was_read = False  # whether a user's algorithm has asked how much time is left
        self.algorithm_seconds = 0.0  # this process's CPU time within `timed`, without the pauses
        self.on_algorithm_start: Callable[[], None] = lambda: None
        self._is_paused, self._paused_at = False, 0.0
        self.restart_clock()

    def restart_clock(self) -> None:
        """Count the time from now."""
        self.started = time.monotonic()
        self.deadline = self.started + self.seconds

    def seconds_used(self) -> float:
        """By the clock, without the pauses. During one, it stays at the time when that began."""
        return (self._paused_at if self._is_paused else time.monotonic()) - self.started

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Charge this block to nobody."""
        if self._is_paused:
            yield
            return
        self._is_paused, self._paused_at, cpu = True, time.monotonic(), time.process_time()
        try:
            yield
        finally:
            self.excused[1] += time.process_time() - cpu
            self._is_paused, seconds = False, time.monotonic() - self._paused_at
            self.excused[0] += seconds
            self.started, self.deadline = self.started + seconds, self.deadline + seconds

    def charge_until(self, moment: float) -> None:
        """Within a pause: count the time up to this reading of `time.monotonic` after all.

        That is for an algorithm which works in another process, while this one only watches it.
        """
        self._paused_at = max(self._paused_at, moment)

    def timed(self, algorithm: Callable[..., Result], /, *arguments: Any, **options: Any) -> Result:
        """Return what the algorithm returns, and add its CPU time to `algorithm_seconds`, however it ends."""
        self.on_algorithm_start()
        start = time.process_time() - self.excused[1]
        try:
            return algorithm(*arguments, **options)
        finally:
            self.algorithm_seconds += time.process_time() - self.excused[1] - start

    def within(self, seconds: float) -> "Limits":
        """These limits for a part of the work, which gets at most this long."""
        part = copy(self)
        part.deadline = min(self.deadline, time.monotonic() + seconds)
        return part

    def aside(self, seconds: float = math.inf) -> "Limits":
        """Likewise for work whose progress is not that of the solve."""
        part = self.within(seconds)
        part.progress = lambda share: None
        return part

    def interrupt(self, cause: Stop = "interrupt") -> None:
        """Ask the algorithm to return its best plan now."""
        self.interrupted[0] = _CAUSES.index(cause)

    def seconds_left(self) -> float:
        """Wall-clock time to the deadline; negative once it has passed, or after an interrupt."""
        return -1.0 if self.interrupted[0] else self.deadline - time.monotonic()

    def stop(self) -> Stop:
        """Why no time is left."""
        return _CAUSES[int(self.interrupted[0])]

    def out_of_time(self) -> LimitError:
        """The error for an algorithm that has no plan at the deadline."""
        return LimitError("timeout", f"no plan within the time limit of {self.seconds:g} s")

    def out_of_memory(self) -> LimitError:
        """Likewise at the memory limit."""
        return LimitError("out_of_memory", f"no plan within the memory limit of {self.memory_mb:g} MB")

    def reserve(self, size_in_bytes: float, purpose: str) -> None:
        """Refuse, before it is made, an allocation that the memory limit cannot hold."""
        if size_in_bytes > self.memory_bytes:
            need, limit = self.memory_mb + (size_in_bytes - self.memory_bytes) / 1e6, self.memory_mb
            raise LimitError("out_of_memory", f"{purpose} would take about {need:,.1f} MB; the limit is {limit:,g} MB")
