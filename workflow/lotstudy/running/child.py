"""A forked process that does one run at a time, and can be measured and killed from outside.

Forking keeps our imports and the compiled kernels, so replacing the process takes milliseconds, and the time to import
the user's file.
"""

import gc
import json
import math
import mmap
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from lotsizer.model.instance import Instance
from lotstudy.plugins.isolation import answer, wait_for_answer
from lotstudy.processes.descendants import (
    adopt_orphans,
    descendants,
    has_children,
    own_descendants_cpu_seconds,
    private_bytes,
)
from lotstudy.processes.guarded import Ending, GuardedProcess
from lotstudy.running.memory import MemoryGauge, release_free_memory
from lotstudy.running.record import Record

# What the child notes as a run begins. It is shared memory, since a message would wake the parent during the run.
CLOCK, CPU, BYTES, EXCUSED, EXCUSED_CPU, PREPARATION_CPU = SLOTS = range(6)

Work = Callable[[Any, Instance, Any], tuple[Record, bytes]]  # of an order, its instance, and where to note overheads


class WrongReplyError(Exception):
    """What has come from the process is not the result of the run that it was given."""


class Child:
    """`begin`, `has_result` and `result` raise one of GONE if the process has died. What it prints goes to the log.

    The process calls `prepare` once, before any run, and gets from it what does the runs. If it `only_watches` a
    program, its own memory is not counted.
    """

    def __init__(self, prepare: Callable[[], Work], log: Path, *, only_watches: bool = False) -> None:
        self.only_watches = only_watches
        self.at_start = memoryview(mmap.mmap(-1, 8 * len(SLOTS))).cast("d")
        self.guarded = GuardedProcess(partial(_serve, self.at_start, prepare, log))
        self.pid = self.guarded.process.pid
        self.run_number = self.peak_bytes = self.bytes_after = 0
        self._may_have_children = True

    def wait_until_prepared(self) -> None:
        """Raises InputError if a user's file cannot be imported, or not in time."""
        wait_for_answer(self.guarded)

    @property
    def seconds(self) -> float:
        """Since the run began, less the time that is not charged to it."""
        return time.monotonic() - started - self.at_start[EXCUSED] if (started := self.at_start[CLOCK]) else 0.0

    @property
    def preparation_seconds(self) -> float:
        """The CPU time of the present solve before its algorithm began, which is infinite until it has."""
        return self.at_start[PREPARATION_CPU]

    @property
    def peak_mb(self) -> float:
        """The most that the run has added to the process and its descendants."""
        return max(0, self.peak_bytes - self.at_start[BYTES]) / 1e6

    def begin(self, order: object, instance: str, most_bytes: float) -> None:
        """Hand over an instance as JSON. The run begins once the instance is built.

        If the process is larger than `most_bytes` after the run, it gives back what memory it can.
        """
        self.at_start[CLOCK] = self.at_start[EXCUSED] = self.at_start[EXCUSED_CPU] = self.peak_bytes = 0
        self.at_start[PREPARATION_CPU] = math.inf
        self.run_number += 1
        _send(self.guarded.pipe, self.run_number, order, instance, most_bytes)

    def has_result(self) -> bool:
        """Wait a moment for the run to end, and read its memory if it has not."""
        if self.guarded.has_message():
            return True
        if self.at_start[CLOCK]:
            own = int(self.at_start[BYTES]) if self.only_watches else self.guarded.process.memory_info().rss
            self.peak_bytes = max(self.peak_bytes, own + private_bytes(descendants(self.pid)))
        return False

    def result(self) -> tuple[Record, bytes]:
        """The record and the blocks."""
        match self.guarded.pipe.recv():
            case (self.pid, self.run_number, fields, blocks, peak, size, may_have_children):
                self.peak_bytes, self.bytes_after = max(self.peak_bytes, 0 if self.only_watches else peak), size
                self._may_have_children = may_have_children
                return Record(*fields), blocks
        raise WrongReplyError

    def descendants(self) -> list[psutil.Process]:
        """Those that are left between two runs."""
        return descendants(self.pid) if self._may_have_children else []

    def kill(self) -> Ending:
        """End the process and its descendants. The CPU time is that of their last run."""
        cause, used = self.guarded.kill()
        return Ending(cause, max(0.0, used - self.at_start[CPU] - self.at_start[EXCUSED_CPU]))


class _Overheads:
    """The overheads of a solve in shared memory, which the forks of a user's algorithm cannot change."""

    def __init__(self, seconds: "memoryview[float]") -> None:
        self._seconds, self._owner = seconds, os.getpid()

    def __getitem__(self, place: int) -> float:
        return self._seconds[place]

    def __setitem__(self, place: int, seconds: float) -> None:
        if os.getpid() == self._owner:
            self._seconds[place] = seconds


def _serve(at_start: "memoryview[float]", prepare: Callable[[], Work], log: Path, pipe: Connection) -> None:
    adopt_orphans()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
    os.dup2(output, 1)
    os.dup2(output, 2)
    prepared: list[Work] = []
    answer(lambda: prepared.append(prepare()), pipe)
    gc.set_threshold(700)  # the same in every child, whatever its parent had
    gc.freeze()  # collecting the libraries' objects would be charged to whichever run set it off
    gauge, overheads = MemoryGauge(), _Overheads(at_start[EXCUSED:])
    while True:
        run_number, order, text, most_bytes = pipe.recv()
        instance = Instance.from_dict(json.loads(text))
        gauge.reset()
        at_start[BYTES], at_start[CPU] = gauge.read()[1], time.process_time() + own_descendants_cpu_seconds()
        at_start[CLOCK] = time.monotonic()
        record, blocks = prepared[0](order, instance, overheads)
        sys.stdout.flush()
        peak, size = gauge.read()
        if size > most_bytes:
            release_free_memory()
            size = gauge.read()[1]
        _send(pipe, os.getpid(), run_number, [*vars(record).values()], blocks, peak, size, has_children())


def _send(pipe: Connection, *message: object) -> None:
    """Quicker than `pipe.send`. Messages hold plain data, since each class in one takes as long again to pickle."""
    pipe.send_bytes(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
