"""A forked process that does one run at a time, and can be measured and killed from outside.

Forking keeps the imports and the compiled kernels, so replacing the process takes milliseconds.
"""

import gc
import json
import mmap
import multiprocessing
import os
import select
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import psutil

from lotsizer.model.instance import Instance
from lotstudy.running.descendants import (
    adopt_orphans,
    cpu_seconds,
    descendants,
    own_descendants_cpu_seconds,
    private_bytes,
)
from lotstudy.running.lifetime import Undertaker, die_with_parent
from lotstudy.running.memory import MemoryGauge
from lotstudy.running.record import Record

POLL_MS = 10
# What the child notes as a run begins. It is shared memory, since a message would wake the parent during the run.
CLOCK, CPU, BYTES, EXCUSED, EXCUSED_CPU = range(5)
GONE = (EOFError, OSError, psutil.NoSuchProcess)

Work = Callable[[Any, Instance, Any], tuple[Record, bytes]]  # of an order, its instance, and where to note excused time


class Child:
    """`begin`, `has_result` and `result` raise one of GONE if the process has died. What it prints goes to the log.

    The process enters `workshop` once, before any run, and gets from it what does the runs.
    """

    def __init__(self, workshop: AbstractContextManager[Work], log: Path, undertaker: Undertaker | None = None) -> None:
        self.undertaker = undertaker
        self.pipe, far_end = Pipe()
        self.at_start = memoryview(mmap.mmap(-1, 5 * 8)).cast("d")
        parent = os.getpid()
        sys.stdout.flush()
        if not (pid := os.fork()):
            self.pipe.close()
            if undertaker:
                os.close(undertaker.pipe)
                os.setpgid(0, 0)
            _serve(far_end, self.at_start, workshop, log, parent)
        far_end.close()
        if undertaker:
            undertaker.toggle(pid)
        self.process = psutil.Process(pid)
        self.poller = select.poll()
        self.poller.register(self.pipe, select.POLLIN)
        self.peak_bytes = self.bytes_after = 0

    @property
    def seconds(self) -> float:
        """Since the run began, less the time that is not charged to it."""
        return time.monotonic() - started - self.at_start[EXCUSED] if (started := self.at_start[CLOCK]) else 0.0

    @property
    def peak_mb(self) -> float:
        """The most that the run has added to the process and its descendants."""
        return max(0, self.peak_bytes - self.at_start[BYTES]) / 1e6

    def begin(self, order: object, instance: str) -> None:
        """Hand over an instance as JSON. The run begins once the instance is built."""
        self.at_start[CLOCK] = self.at_start[EXCUSED] = self.at_start[EXCUSED_CPU] = self.peak_bytes = 0
        self.pipe.send((order, instance))

    def has_result(self) -> bool:
        """Wait a moment for the run to end, and read its memory if it has not."""
        if self.poller.poll(POLL_MS):
            return True
        if self.undertaker and self.process.status() == psutil.STATUS_ZOMBIE:  # its forked workers keep the pipe open
            raise EOFError
        if self.at_start[CLOCK]:
            self.peak_bytes = max(self.peak_bytes, self.process.memory_info().rss + private_bytes(self._others()))
        return False

    def _others(self) -> list[psutil.Process]:
        return descendants(self.process.pid)

    def result(self) -> tuple[Record, bytes]:
        """The record and the blocks."""
        record, blocks, peak, self.bytes_after = self.pipe.recv()
        self.peak_bytes = max(self.peak_bytes, peak)
        return record, blocks

    def kill(self) -> tuple[str, float]:
        """End the process and its descendants. Returns how it ended, and the CPU time of their last run."""
        os.kill(self.process.pid, signal.SIGSTOP)  # so that it neither starts a process nor waits for one meanwhile
        others = self._others()
        others_cpu = cpu_seconds(others)
        for process in others:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        os.kill(self.process.pid, signal.SIGKILL)
        if self.undertaker:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)  # any that were started meanwhile
            self.undertaker.toggle(self.process.pid)
        _, status, usage = os.wait4(self.process.pid, 0)
        self.pipe.close()
        code = os.waitstatus_to_exitcode(status)
        ending = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
        used = usage.ru_utime + usage.ru_stime + others_cpu
        return ending, max(0.0, used - self.at_start[CPU] - self.at_start[EXCUSED_CPU])


def _serve(
    pipe: Connection, at_start: "memoryview[float]", workshop: AbstractContextManager[Work], log: Path, parent: int
) -> NoReturn:
    try:
        die_with_parent(parent)
        adopt_orphans()
        multiprocessing.set_start_method(None, force=True)  # Python's own default, not that of the joblib worker
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # or Ctrl-C would be recorded as this run's crash
        output = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
        os.dup2(output, 1)
        os.dup2(output, 2)
        stack = ExitStack()  # never closed: the process ends inside it
        work = stack.enter_context(workshop)
        gc.set_threshold(700)  # the same in every child, whatever its parent had
        gc.freeze()  # collecting the libraries' objects would be charged to whichever run set it off
        gauge = MemoryGauge()
        while True:
            order, text = pipe.recv()
            instance = Instance.from_dict(json.loads(text))
            gauge.reset()
            at_start[BYTES], at_start[CPU] = gauge.read()[1], time.process_time() + own_descendants_cpu_seconds()
            at_start[CLOCK] = time.monotonic()
            record, blocks = work(order, instance, at_start[EXCUSED:])
            sys.stdout.flush()
            pipe.send((record, blocks, *gauge.read()))
    except EOFError:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
