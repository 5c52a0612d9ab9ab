"""Hard limits: each run happens in a forked process, which is killed if it takes too long or too much.

Forking keeps the imports and the compiled kernels, so replacing the process takes milliseconds.
"""

import gc
import json
import os
import signal
import sys
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn

import psutil

from lotsizer.instance import Instance
from lotsizer.limits import hard_stop
from lotsizer.solver import WARM_UP_INSTANCE, Algorithm
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.running.lifetime import die_with_parent
from lotstudy.running.measure import measure, peak_memory, reset_peak_memory
from lotstudy.running.record import Record

POLL_SECONDS = 0.01
# Memory that a process has freed but kept would hide the next run's use, so one that keeps more is replaced.
MOST_KEPT_BYTES = 8 * 10**6
# If a signal is ending the whole job, the supervisor gets its own within this time, and records no false crash.
LAST_WORDS_SECONDS = 0.5


class Supervisor:
    """Runs algorithms one at a time. Whatever they print goes to the log."""

    def __init__(self, algorithms: dict[str, str | Algorithm], limits: RunLimits, timing: Timing, log: Path) -> None:
        self.algorithms, self.limits, self.timing, self.log = algorithms, limits, timing, log
        self.child: psutil.Process | None = None
        self.warm: set[str] = set()
        self.fail_to_warm: set[str] = set()
        self.resting_bytes = 0

    def run(self, name: str, instance: str) -> tuple[Record, bytes]:
        """Solve an instance, given as JSON, and return the record and the blocks."""
        if name not in self.warm | self.fail_to_warm:
            self._exchange(name, json.dumps(WARM_UP_INSTANCE), warming=True)
            (self.warm if self.child else self.fail_to_warm).add(name)
        record, blocks = self._exchange(name, instance, warming=False)
        record.limit_seconds, record.limit_memory_mb = self.limits.seconds, self.limits.memory_mb
        return record, blocks

    def _exchange(self, name: str, instance: str, *, warming: bool) -> tuple[Record, bytes]:
        child = self.child or self._fork()
        limits, blocks, kept = self.limits, b"", 0
        start = time.monotonic()
        cpu = floor = peak = 0
        try:
            self.pipe.send((name, instance))
            floor, cpu = self.pipe.recv()  # the instance is built, and the run begins
            start = time.monotonic()
            deadline = start + hard_stop(limits.seconds) + self.timing.repeats * self.timing.short_seconds
            record = None
            while record is None and not self.pipe.poll(POLL_SECONDS):
                peak = max(peak, child.memory_info().rss)
                if peak - floor > limits.memory_mb * 1e6:
                    record = Record.stopped("memory", f"killed at the memory limit of {limits.memory_mb:g} MB")
                elif time.monotonic() > deadline:
                    record = Record.stopped("time", f"killed after the time limit of {limits.seconds:g} s")
            killing = record is not None
            if record is None:
                record, blocks, own_peak, kept = self.pipe.recv()
                peak = max(peak, own_peak)
        except (EOFError, OSError, psutil.NoSuchProcess):
            record, killing = None, True
        if killing or record is None:
            wall = time.monotonic() - start
            ending, used = self._kill(child)
            if record is None:
                time.sleep(LAST_WORDS_SECONDS)
                record = Record("error", f"the worker crashed: {ending}")
            record.wall_seconds, record.cpu_seconds = wall, max(0.0, used - cpu)
        elif warming or not self.resting_bytes:
            self.resting_bytes = kept
        elif kept > self.resting_bytes + MOST_KEPT_BYTES:
            self._kill(child)
        record.peak_memory_mb = max(0, peak - floor) / 1e6
        if record.peak_memory_mb > limits.memory_mb and not (record.limit_hit or record.fault):
            over = Record.stopped("memory", f"passed the memory limit of {limits.memory_mb:g} MB")
            over.cpu_seconds, over.wall_seconds = record.cpu_seconds, record.wall_seconds
            over.peak_memory_mb = record.peak_memory_mb
            return over, b""
        return record, blocks

    def _fork(self) -> psutil.Process:
        self.pipe, far_end = Pipe()
        parent = os.getpid()
        sys.stdout.flush()
        if not (pid := os.fork()):
            self.pipe.close()
            self._serve(far_end, parent)
        far_end.close()
        self.child, self.resting_bytes = psutil.Process(pid), 0
        return self.child

    def _kill(self, child: psutil.Process) -> tuple[str, float]:
        """End the process and its own children. Returns how it ended, and all the CPU time that it used."""
        with suppress(psutil.NoSuchProcess):
            for process in child.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        os.kill(child.pid, signal.SIGKILL)
        _, status, usage = os.wait4(child.pid, 0)
        self.pipe.close()
        self.child = None
        self.warm.clear()
        code = os.waitstatus_to_exitcode(status)
        ending = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
        return ending, usage.ru_utime + usage.ru_stime

    def _serve(self, pipe: "Connection", parent: int) -> NoReturn:
        try:
            die_with_parent(parent)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            log = os.open(self.log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666)
            os.dup2(log, 1)
            os.dup2(log, 2)
            gc.freeze()  # collecting the libraries' objects would be charged to whichever run set it off
            this = psutil.Process()
            while True:
                name, text = pipe.recv()
                instance = Instance.from_dict(json.loads(text))
                reset_peak_memory()
                pipe.send((this.memory_info().rss, time.process_time()))
                record, blocks = measure(instance, self.algorithms[name], self.limits, self.timing)
                sys.stdout.flush()
                pipe.send((record, blocks, peak_memory(), this.memory_info().rss))
        except EOFError:
            pass
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
