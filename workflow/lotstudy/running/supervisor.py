"""Hard limits: whatever a run does, it ends as a record."""

import json
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lotsizer.algorithms import ALGORITHMS
from lotsizer.model.instance import Instance
from lotsizer.solving.solver import WARM_UP_INSTANCE, Algorithm
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.core.layout import NOTES
from lotstudy.plugins.loading import load_function
from lotstudy.plugins.noting import Notes
from lotstudy.running.child import GONE, Child, Work
from lotstudy.running.lifetime import Undertaker
from lotstudy.running.measure import measure
from lotstudy.running.record import Record
from lotstudy.running.task import longest_run

# Memory that a process has freed but kept would hide the next run's use, so one that keeps more is replaced.
MOST_KEPT_BYTES = 8 * 10**6
# If a signal is ending the whole job, the supervisor gets its own within this time, and records no false crash.
LAST_WORDS_SECONDS = 0.5


class Supervisor:
    """Runs algorithms one at a time. `entries` has the built-in name or the FILE.py:FUNCTION behind each label.

    Each user's function has a process of its own, so that all which that process loads is the function's.
    """

    def __init__(self, entries: dict[str, str], limits: RunLimits, timing: Timing, log: Path) -> None:
        plug_ins = set(entries.values()) - ALGORITHMS.keys()
        undertaker = Undertaker() if plug_ins else None
        shared = _Bench(entries, None, limits, timing, log, None)
        own = {entry: _Bench(entries, entry, limits, timing, log, undertaker) for entry in plug_ins}
        self.benches = {name: own.get(entry, shared) for name, entry in entries.items()}

    def run(self, name: str, instance: str, options: dict[str, Any] | None = None) -> tuple[Record, bytes]:
        """Solve an instance, given as JSON, and return the record and the blocks."""
        return self.benches[name].run(name, instance, options or {})


@dataclass
class _Bench:
    """A child process for one plug-in, or for the built-in algorithms, which is replaced as needed."""

    entries: dict[str, str]
    plug_in: str | None
    limits: RunLimits
    timing: Timing
    log: Path
    undertaker: Undertaker | None

    def __post_init__(self) -> None:
        self.child: Child | None = None
        self.warm: set[str] = set()
        self.fatal_to_warm: set[str] = set()
        self.resting_bytes = 0
        self.notes = Notes(NOTES / uuid.uuid4().hex)

    def run(self, name: str, instance: str, options: dict[str, Any]) -> tuple[Record, bytes]:
        if name not in self.warm | self.fatal_to_warm:
            self._attempt(name, json.dumps(WARM_UP_INSTANCE), options)
            (self.warm if self.child else self.fatal_to_warm).add(name)
            self.resting_bytes = self.child.bytes_after if self.child else 0
        record, blocks = self._attempt(name, instance, options)
        if self.child and self.child.bytes_after > self.resting_bytes + MOST_KEPT_BYTES:
            self._dismiss(self.child)
        record.limit_seconds, record.limit_memory_mb = self.limits.seconds, self.limits.memory_mb
        record.sources = self.notes.sources() if self.plug_in else {}
        return record, blocks

    @contextmanager
    def _workshop(self) -> Iterator[Work]:
        def work(name: str, instance: Instance, options: dict[str, Any]) -> tuple[Record, bytes]:
            self.notes.run_began = time.time()
            return measure(instance, loaded or self.entries[name], self.limits, self.timing, options)

        loaded: Algorithm | None = None
        with ExitStack() as stack:
            if self.plug_in:
                NOTES.mkdir(parents=True, exist_ok=True)
                stack.enter_context(self.notes.taking())
                loaded = load_function(self.plug_in)
            yield work

    def _attempt(self, name: str, instance: str, options: dict[str, Any]) -> tuple[Record, bytes]:
        child = self.child = self.child or Child(self._workshop(), self.log, self.undertaker)
        seconds, memory_mb = self.limits.seconds, self.limits.memory_mb
        allowed = longest_run(self.limits, self.timing)
        try:
            child.begin(name, instance, options)
            while not child.has_result():
                if child.peak_mb > memory_mb:
                    return self._stop(
                        child, Record.stopped("memory", f"killed at the memory limit of {memory_mb:g} MB")
                    )
                if child.seconds > allowed:
                    return self._stop(child, Record.stopped("time", f"killed after the time limit of {seconds:g} s"))
            record, blocks = child.result()
        except GONE:
            return self._stop(child, None)
        if child.peak_mb > memory_mb and not (record.limit_hit or record.fault):  # between two readings
            over = Record.stopped("memory", f"passed the memory limit of {memory_mb:g} MB")
            record, blocks = replace(over, cpu_seconds=record.cpu_seconds, wall_seconds=record.wall_seconds), b""
        record.peak_memory_mb = child.peak_mb
        return record, blocks

    def _stop(self, child: Child, record: Record | None) -> tuple[Record, bytes]:
        """Complete the record of a run that must be killed; without one, of a run that has crashed."""
        wall = child.seconds
        ending, cpu = self._dismiss(child)
        if record is None:
            time.sleep(LAST_WORDS_SECONDS)
            record = Record("error", f"the worker crashed: {ending}")
        return replace(record, wall_seconds=wall, cpu_seconds=cpu, peak_memory_mb=child.peak_mb), b""

    def _dismiss(self, child: Child) -> tuple[str, float]:
        self.child = None
        self.warm.clear()
        return child.kill()
