"""What an algorithm may spend, and where it reports progress."""

import math
import time
from collections.abc import Callable

from lotsizer.errors import InputError, LimitError

DEFAULT_MEMORY_MB = 4000


def hard_stop(seconds: float) -> float:
    """When to stop a solve from outside: an algorithm gets a little longer than its limit to hand over its plan."""
    return 1.1 * seconds + 2


class Limits:
    """The budget of one solve; its clock starts on creation."""

    def __init__(
        self,
        seconds: float | None = None,
        memory_mb: float = DEFAULT_MEMORY_MB,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        if not (self.seconds > 0 and 0 < memory_mb < 1e12):
            raise InputError(f"limits must be positive numbers, not {seconds} seconds and {memory_mb} MB")
        self.memory_bytes = int(memory_mb * 1e6)
        self.deadline = time.monotonic() + self.seconds
        self.progress = progress or (lambda share: None)

    def seconds_left(self) -> float:
        """Wall-clock time to the deadline; negative once it has passed."""
        return self.deadline - time.monotonic()

    def out_of_time(self) -> LimitError:
        """The error for an algorithm that has no plan at the deadline."""
        return LimitError("timeout", f"no plan within the time limit of {self.seconds:g} s")

    def reserve(self, size_in_bytes: float, purpose: str) -> None:
        """Refuse, before it is made, an allocation that the memory limit cannot hold."""
        if size_in_bytes > self.memory_bytes:
            need, limit = size_in_bytes / 1e6, self.memory_bytes / 1e6
            raise LimitError("out_of_memory", f"{purpose} would take about {need:,.1f} MB; the limit is {limit:,g} MB")
