"""Hard limits: whatever a run does, it ends as a record."""

import json
import math
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotsizer.model.instance import Instance
from lotsizer.solving.solver import WARM_UP_INSTANCE
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.core.layout import NOTES
from lotstudy.plugins.commands import is_command
from lotstudy.plugins.dependencies import Dependencies
from lotstudy.plugins.kept import is_kept, read_kept
from lotstudy.plugins.noting import notes_of_this_process
from lotstudy.plugins.sources import CONTENTS, MIXED
from lotstudy.processes.guarded import GONE
from lotstudy.running.child import Child, Work, WrongReplyError
from lotstudy.running.entries import load_entry
from lotstudy.running.keeper import Keeper
from lotstudy.running.measure import measure
from lotstudy.running.programs import READING_SECONDS
from lotstudy.running.record import Record
from lotstudy.running.task import Call, longest_run

# Memory that a process has freed but kept would hide the next run's use, so one that keeps more is replaced.
MOST_KEPT_BYTES = 8 * 10**6
# A run depends on all that its process has loaded. Where each instance has a file, the lists would grow without end.
MOST_ADDED_SOURCES = 100
# If a signal is ending the whole job, the supervisor gets its own within this time, and records no false crash.
LAST_WORDS_SECONDS = 0.5
WARM_UP_SECONDS = 0.02  # what a heuristic that runs until its limit is told on the tiny instance


class Order(NamedTuple):
    """What a process is asked to run. `entry` is as in a Family's `algorithms`."""

    entry: str
    options: dict[str, Any]
    limits: RunLimits
    depends_on: tuple[str, ...] = ()


class Supervisor:
    """Runs algorithms one at a time.

    Each algorithm of a user's has a process of its own, so that all which that process loads is the algorithm's.
    """

    def __init__(self, calls: Iterable[Call], timing: Timing, log: Path) -> None:
        declared: dict[str | None, set[str]] = {}
        for call in calls:
            declared.setdefault(_plug_in(call.entry), set()).update(call.depends_on)
        self.benches = {plug_in: _Bench(plug_in, patterns, timing, log) for plug_in, patterns in declared.items()}

    def run(self, order: Order, instance: str) -> tuple[Record, bytes]:
        """Solve an instance, given as JSON, and return the record and the blocks."""
        return self.benches[_plug_in(order.entry)].run(order, instance)


def _plug_in(entry: str) -> str | None:
    return None if entry in ALGORITHMS else entry


class _Bench:
    """A child process for one plug-in, or for the built-in algorithms, which is replaced as needed."""

    def __init__(self, plug_in: str | None, depends_on: set[str], timing: Timing, log: Path) -> None:
        self.plug_in, self.depends_on, self.timing, self.log = plug_in, depends_on, timing, log
        self.kept = read_kept(plug_in) if plug_in and is_kept(plug_in) else None
        self.runs_a_program = is_command(self.kept.entry if self.kept else plug_in or "")
        self.child: Child | None = None
        self.warm: set[str] = set()
        self.fatal_to_warm: set[str] = set()
        self.import_error = ""
        self.most_bytes = math.inf
        self.first_sources = 0  # how many the child's first timed run had
        self.helpers: set[psutil.Process] = set()  # what the child may keep between runs, such as a pool of workers
        self.dependencies, self.keeper = Dependencies(NOTES / uuid.uuid4().hex, sorted(depends_on)), Keeper()

    def run(self, order: Order, instance: str) -> tuple[Record, bytes]:
        setting = repr([order.entry, *(option for option in order.options.items() if option[0] != "seed")])
        if setting not in self.warm | self.fatal_to_warm:
            self._warm_up(order)
            (self.warm if self.child else self.fatal_to_warm).add(setting)
        record, blocks = self._attempt_with_sources(order, instance, order.limits)
        if self.child and self._would_disturb_next_run(self.child, record):
            self._dismiss()
        if self.kept:
            try:
                record.sources = self.kept.sources_outside(record.sources)
            except InputError as error:
                record, blocks = Record("error", str(error)), b""
        record.entry = order.entry
        record.limit_seconds, record.limit_memory_mb = order.limits.seconds, order.limits.memory_mb
        for pattern in self.depends_on.difference(order.depends_on):
            del record.sources[CONTENTS + pattern]
        return record, blocks

    def _would_disturb_next_run(self, child: Child, record: Record) -> bool:
        """By memory that it has kept, by a process that the run has left, or by files that it may have cached."""
        self.first_sources = self.first_sources or len(record.sources)
        return (
            child.bytes_after > self.most_bytes
            or not self.helpers.issuperset(child.descendants())
            or MIXED in record.sources.values()
            or len(record.sources) > self.first_sources + MOST_ADDED_SOURCES
        )

    def _warm_up(self, order: Order) -> None:
        """Solve the tiny instance. The processes that this leaves may stay, unless they have left the child's group."""
        brief = order.limits.model_copy(update={"seconds": min(order.limits.seconds, WARM_UP_SECONDS)})
        self.most_bytes = math.inf
        self._attempt_with_sources(order._replace(limits=brief), json.dumps(WARM_UP_INSTANCE), order.limits)
        if not self.child:
            return
        self.most_bytes = self.child.bytes_after + MOST_KEPT_BYTES
        for process in set(self.child.descendants()) - self.helpers:
            with suppress(ProcessLookupError):
                if os.getpgid(process.pid) != self.child.pid:
                    self._dismiss()
                    return
            self.helpers.add(process)

    def _attempt_with_sources(self, order: Order, instance: str, limits: RunLimits) -> tuple[Record, bytes]:
        """If a file has changed during the run, a second run in a new process shows whether the algorithm writes it."""
        record, blocks = self._attempt(order, instance, limits)
        loaded = self.dependencies.loaded
        if self.dependencies.needs_repeat:
            self._dismiss()
            self._attempt(order, instance, limits)
        record.sources = self.dependencies.sources(loaded)
        return record, blocks

    def _attempt(self, order: Order, instance: str, limits: RunLimits) -> tuple[Record, bytes]:
        self.dependencies.begin_run()
        child = self.child or self._start()
        outcome = self._watch(child, order, instance, limits) if child else (Record("error", self.import_error), b"")
        self.dependencies.end_run()
        return outcome

    def _start(self) -> Child | None:
        """A file that could not be imported is not tried again before the next start of the study."""
        if self.import_error:
            return None
        self.dependencies.begin_process()
        self.child = Child(self._prepare, self.log, only_watches=self.runs_a_program)
        try:
            self.child.wait_until_prepared()
            self.helpers = set(self.child.descendants())
        except InputError as error:
            self.import_error = str(error)
            self._dismiss()
        return self.child

    def _prepare(self) -> Work:
        """Runs in the child."""
        notes, loaded = None, None
        if self.plug_in:
            NOTES.mkdir(parents=True, exist_ok=True)
            notes = notes_of_this_process(self.dependencies.notes, Path.cwd())
            loaded = load_entry(self.plug_in, NOTES.absolute())

        limits_of = cache(RunLimits)

        def work(order: Any, instance: Instance, overheads: Any) -> tuple[Record, bytes]:
            entry, options, seconds, memory_mb = order
            if notes:
                notes.begin_run()
            limits = limits_of(seconds=seconds, memory_mb=memory_mb)
            algorithm, options = loaded(options) if loaded else (entry, options)
            return measure(instance, algorithm, limits, self.timing, options, self.keeper, overheads, notes)

        return work

    def _watch(self, child: Child, order: Order, instance: str, limits: RunLimits) -> tuple[Record, bytes]:
        allowed, record, blocks = longest_run(limits, self.timing), None, b""
        allowed += READING_SECONDS if self.runs_a_program else 0
        try:
            child.begin(
                (order.entry, order.options, order.limits.seconds, order.limits.memory_mb), instance, self.most_bytes
            )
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
        except WrongReplyError:
            return self._stop(child, Record("error", "the reply came from another process, or for another run")), b""
        if child.peak_mb > limits.memory_mb and not (record.limit_hit or record.fault):  # between two readings
            over = Record.stopped("memory", f"passed the memory limit of {limits.memory_mb:g} MB")
            over.cpu_seconds, over.algorithm_seconds = record.cpu_seconds, record.algorithm_seconds
            record, blocks = replace(over, wall_seconds=record.wall_seconds), b""
        record.peak_memory_mb = child.peak_mb
        return record, blocks

    def _with_plan_in_hand(self, record: Record, order: Order, instance: str) -> Record:
        """Give the record of a killed run the best plan that the run had handed over."""
        killed, stop = record.message, record.limit_hit or "time"
        entry = self.kept.entry if self.kept else order.entry
        if solution := self.keeper.salvage(Instance.from_dict(json.loads(instance)), entry, stop):
            record.take(solution)
            record.message = f"{killed}, with a plan"
        return record

    def _stop(self, child: Child, record: Record | None) -> Record:
        """Complete the record of a run that must be killed; without one, of a run that has crashed."""
        wall = child.seconds
        cause, cpu = child.kill()
        self._dismiss()
        if record is None:
            time.sleep(LAST_WORDS_SECONDS)
            record = Record("error", f"the worker crashed: {cause}")
        record.algorithm_seconds = max(0.0, cpu - child.preparation_seconds)
        return replace(record, wall_seconds=wall, cpu_seconds=cpu, peak_memory_mb=child.peak_mb)

    def _dismiss(self) -> None:
        if self.child:
            self.child.kill()
        self.child, self.first_sources = None, 0
        self.warm.clear()
