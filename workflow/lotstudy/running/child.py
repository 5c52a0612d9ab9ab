"""A forked process that does one run at a time, and can be measured and killed from outside.

Forking keeps the imports and the compiled kernels, so replacing the process takes milliseconds.
"""

import gc
import json
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn

import psutil

from lotsizer.instance import Instance
from lotstudy.running.lifetime import die_with_parent
from lotstudy.running.measure import peak_memory, reset_peak_memory
from lotstudy.running.record import Record

POLL_SECONDS = 0.01
GONE = (EOFError, OSError, psutil.NoSuchProcess)

Work = Callable[[str, Instance], tuple[Record, bytes]]


class Child:
    """`begin`, `has_result` and `result` raise one of GONE if the process has died. What it prints goes to the log."""

    def __init__(self, work: Work, log: Path) -> None:
        self.pipe, far_end = Pipe()
        parent = os.getpid()
        sys.stdout.flush()
        if not (pid := os.fork()):
            self.pipe.close()
            _serve(far_end, work, log, parent)
        far_end.close()
        self.process = psutil.Process(pid)
        self.started, self.cpu_before = time.monotonic(), 0.0
        self.bytes_before = self.peak_bytes = self.bytes_after = 0

    @property
    def seconds(self) -> float:
        """Since the run began."""
        return time.monotonic() - self.started

    @property
    def peak_mb(self) -> float:
        """The most that the run has added to the process."""
        return max(0, self.peak_bytes - self.bytes_before) / 1e6

    def begin(self, algorithm: str, instance: str) -> None:
        """Hand over an instance as JSON, and return once it is built and the run begins."""
        self.pipe.send((algorithm, instance))
        self.bytes_before, self.cpu_before = self.pipe.recv()
        self.started, self.peak_bytes = time.monotonic(), 0

    def has_result(self) -> bool:
        """Wait a moment for the run to end, and read its memory if it has not."""
        if self.pipe.poll(POLL_SECONDS):
            return True
        self.peak_bytes = max(self.peak_bytes, self.process.memory_info().rss)
        return False

    def result(self) -> tuple[Record, bytes]:
        """The record and the blocks."""
        record, blocks, peak, self.bytes_after = self.pipe.recv()
        self.peak_bytes = max(self.peak_bytes, peak)
        return record, blocks

    def kill(self) -> tuple[str, float]:
        """End the process and its own children. Returns how it ended, and the CPU time of its last run."""
        with suppress(psutil.NoSuchProcess):
            for process in self.process.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        os.kill(self.process.pid, signal.SIGKILL)
        _, status, usage = os.wait4(self.process.pid, 0)
        self.pipe.close()
        code = os.waitstatus_to_exitcode(status)
        ending = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
        return ending, max(0.0, usage.ru_utime + usage.ru_stime - self.cpu_before)


def _serve(pipe: Connection, work: Work, log: Path, parent: int) -> NoReturn:
    try:
        die_with_parent(parent)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # or Ctrl-C would be recorded as this run's crash
        output = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
        os.dup2(output, 1)
        os.dup2(output, 2)
        gc.freeze()  # collecting the libraries' objects would be charged to whichever run set it off
        this = psutil.Process()
        while True:
            algorithm, text = pipe.recv()
            instance = Instance.from_dict(json.loads(text))
            reset_peak_memory()
            pipe.send((this.memory_info().rss, time.process_time()))
            record, blocks = work(algorithm, instance)
            sys.stdout.flush()
            pipe.send((record, blocks, peak_memory(), this.memory_info().rss))
    except EOFError:
        pass
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
