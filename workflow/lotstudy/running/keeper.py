"""Each plan, bound and counter of a run, kept outside its process, so that killing the run loses none."""

import mmap
import os
import pickle
import struct
import tempfile
from contextlib import suppress

from lotsizer.algorithms import ALGORITHMS
from lotsizer.model.counters import LONGEST_NAME, MOST_COUNTERS
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution, Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Decisions
from lotsizer.solving.attempt import OF_A_USER, Attempt

# A counter's place in the shared memory has its value, and then its name. A place that is not in use has no name.
_VALUE, _COUNTER = struct.Struct("d"), struct.Struct(f"d{LONGEST_NAME}s")
_NO_COUNTERS = bytes(MOST_COUNTERS * _COUNTER.size)


class Keeper:
    """What a child process writes, and its parent reads only after killing it.

    Plans and bounds go to a file. Counters may change in an inner loop, and so go to shared memory.
    """

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it lasts as long as the process
        self.counters = mmap.mmap(-1, len(_NO_COUNTERS))

    def clear(self) -> None:
        """Before each run."""
        self.counters[:] = _NO_COUNTERS
        if self.file.tell():
            os.ftruncate(self.file.fileno(), self.file.seek(0))

    def listener(self, limits: Limits, best: Incumbent) -> "_Scribe":
        """Return what writes down the events of one solve, and have it follow the counters too."""
        scribe = _Scribe(self, limits, best)
        best.counters.on_change = scribe.count
        return scribe

    def salvage(self, instance: Instance, entry: str, stop: Stop) -> Solution | None:
        """The best of what the killed run had handed over, checked; None without a plan."""
        events, plan = [], None
        self.file.seek(0)
        with suppress(EOFError, pickle.UnpicklingError), open(self.file.fileno(), "rb", closefd=False) as file:
            while True:
                event, offered = pickle.load(file)
                events.append(event)
                plan = offered or plan
        self.file.seek(0, os.SEEK_END)
        if plan is None:
            return None
        attempt = Attempt(instance, entry, ALGORITHMS.get(entry, OF_A_USER))
        for bound in (event.bound for event in events if event.bound is not None):
            attempt.best.raise_bound(bound)
        attempt.best.offer(plan, entry)
        attempt.best.events = events
        for value, padded in _COUNTER.iter_unpack(self.counters[:]):
            if name := padded.rstrip(b"\0").decode():
                attempt.best.counters.record(name, value)
        return attempt.solution(stop, Limits())


class _Scribe:
    def __init__(self, keeper: Keeper, limits: Limits, best: Incumbent) -> None:
        self.file, self.limits, self.best = keeper.file, limits, best
        self.counters, self.offsets = keeper.counters, dict[str, int]()
        self.pid = os.getpid()

    def offer(self, plan: Decisions | None, finder: str) -> None:
        with self.limits.paused():
            if os.getpid() == self.pid:  # a fork of a user's algorithm may still be at an earlier instance
                self.file.write(pickle.dumps((self.best.events[-1], plan), pickle.HIGHEST_PROTOCOL))

    def raise_bound(self, bound: float) -> None:
        self.offer(None, "")

    def count(self, name: str, value: float) -> None:
        """Copy finished bytes, since `pack_into` would first clear the place, and the run may be killed just then."""
        if os.getpid() != self.pid:
            return
        packed = _VALUE.pack(value) if name in self.offsets else _COUNTER.pack(value, name.encode())
        offset = self.offsets.setdefault(name, len(self.offsets) * _COUNTER.size)
        self.counters[offset : offset + len(packed)] = packed
