"""Hard limits: whatever a run does, it ends as a record."""

import json
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.algorithms import ALGORITHMS
from lotsizer.model.instance import Instance
from lotsizer.solving.solver import WARM_UP_INSTANCE, Algorithm
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.core.layout import NOTES
from lotstudy.plugins.loading import load_function
from lotstudy.plugins.noting import Notes
from lotstudy.running.child import GONE, Child, Work
from lotstudy.running.keeper import Keeper
from lotstudy.running.lifetime import Undertaker
from lotstudy.running.measure import measure
from lotstudy.running.record import Record
from lotstudy.running.task import longest_run

# Memory that a process has freed but kept would hide the next run's use, so one that keeps more is replaced.
MOST_KEPT_BYTES = 8 * 10**6
# If a signal is ending the whole job, the supervisor gets its own within this time, and records no false crash.
LAST_WORDS_SECONDS = 0.5
WARM_UP_SECONDS = 0.02  # what a heuristic that runs until its limit is told on the tiny instance


class Order(NamedTuple):
    """What a process is asked to run. `entry` is a built-in name or a FILE.py:FUNCTION."""

    entry: str
    options: dict[str, Any]
    limits: RunLimits


class Supervisor:
    """Runs algorithms one at a time.

    Each user's function has a process of its own, so that all which that process loads is the function's.
    """

    def __init__(self, entries: Iterable[str], timing: Timing, log: Path) -> None:
        plug_ins = set(entries) - ALGORITHMS.keys()
        undertaker = Undertaker() if plug_ins else None
        self.shared = _Bench(None, timing, log, None)
        self.own = {entry: _Bench(entry, timing, log, undertaker) for entry in plug_ins}

    def run(self, order: Order, instance: str) -> tuple[Record, bytes]:
        """Solve an instance, given as JSON, and return the record and the blocks."""
        return self.own.get(order.entry, self.shared).run(order, instance)


class _Bench:
    """A child process for one plug-in, or for the built-in algorithms, which is replaced as needed."""

    def __init__(self, plug_in: str | None, timing: Timing, log: Path, undertaker: Undertaker | None) -> None:
        self.plug_in, self.timing, self.log, self.undertaker = plug_in, timing, log, undertaker
        self.child: Child | None = None
        self.warm: set[str] = set()
        self.fatal_to_warm: set[str] = set()
        self.resting_bytes = 0
        self.notes, self.keeper = Notes(NOTES / uuid.uuid4().hex), Keeper()

    def run(self, order: Order, instance: str) -> tuple[Record, bytes]:
        setting = repr([order.entry, *(option for option in order.options.items() if option[0] != "seed")])
        if setting not in self.warm | self.fatal_to_warm:
            brief = order.limits.model_copy(update={"seconds": min(order.limits.seconds, WARM_UP_SECONDS)})
            self._attempt(order._replace(limits=brief), json.dumps(WARM_UP_INSTANCE), order.limits)
            (self.warm if self.child else self.fatal_to_warm).add(setting)
            self.resting_bytes = self.child.bytes_after if self.child else 0
        record, blocks = self._attempt(order, instance, order.limits)
        if self.child and self.child.bytes_after > self.resting_bytes + MOST_KEPT_BYTES:
            self._dismiss(self.child)
        record.limit_seconds, record.limit_memory_mb = order.limits.seconds, order.limits.memory_mb
        record.sources = self.notes.sources() if self.plug_in else {}
        return record, blocks

    @contextmanager
    def _workshop(self) -> Iterator[Work]:
        def work(order: Order, instance: Instance, excused: Any) -> tuple[Record, bytes]:
            self.notes.run_began = time.time()
            algorithm = loaded or order.entry
            return measure(instance, algorithm, order.limits, self.timing, order.options, self.keeper, excused)

        loaded: Algorithm | None = None
        with ExitStack() as stack:
            if self.plug_in:
                NOTES.mkdir(parents=True, exist_ok=True)
                stack.enter_context(self.notes.taking())
                loaded = load_function(self.plug_in)
            yield work

    def _attempt(self, order: Order, instance: str, limits: RunLimits) -> tuple[Record, bytes]:
        child = self.child = self.child or Child(self._workshop(), self.log, self.undertaker)
        allowed, record, blocks = longest_run(limits, self.timing), None, b""
        try:
            child.begin(order, instance)
            while not record and not child.has_result():
                if child.peak_mb > limits.memory_mb:
                    record = Record.stopped("memory", f"killed at the memory limit of {limits.memory_mb:g} MB")
                elif child.seconds > allowed:
                    record = Record.stopped("time", f"killed after the time limit of {limits.seconds:g} s")
            if record:
                return self._with_plan_in_hand(self._stop(child, record), order, instance), b""
            record, blocks = child.result()
        except GONE:
            return self._stop(child, None), b""
        if child.peak_mb > limits.memory_mb and not (record.limit_hit or record.fault):  # between two readings
            over = Record.stopped("memory", f"passed the memory limit of {limits.memory_mb:g} MB")
            record, blocks = replace(over, cpu_seconds=record.cpu_seconds, wall_seconds=record.wall_seconds), b""
        record.peak_memory_mb = child.peak_mb
        return record, blocks

    def _with_plan_in_hand(self, record: Record, order: Order, instance: str) -> Record:
        """Give the record of a killed run the best plan that the run had handed over."""
        killed, stop = record.message, record.limit_hit or "time"
        if solution := self.keeper.salvage(Instance.from_dict(json.loads(instance)), order.entry, stop):
            record.take(solution)
            record.message = f"{killed}, with a plan"
        return record

    def _stop(self, child: Child, record: Record | None) -> Record:
        """Complete the record of a run that must be killed; without one, of a run that has crashed."""
        wall = child.seconds
        ending, cpu = self._dismiss(child)
        if record is None:
            time.sleep(LAST_WORDS_SECONDS)
            record = Record("error", f"the worker crashed: {ending}")
        return replace(record, wall_seconds=wall, cpu_seconds=cpu, peak_memory_mb=child.peak_mb)

    def _dismiss(self, child: Child) -> tuple[str, float]:
        self.child = None
        self.warm.clear()
        return child.kill()
