"""Solve in a child process, which sends each better plan and bound here.

So the time limit, the memory limit and a signal all hold while compiled code is silent, and what was shown is in hand.
"""

import mmap
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

import psutil

from lotsizer.display.text import percent
from lotsizer.errors import LimitError
from lotsizer.model.solution import Solution, Stop
from lotsizer.problem.limits import Limits, hard_stop
from lotsizer.problem.tables import Decisions
from lotsizer.solving.built_in import BuiltInAttempt
from lotsizer.solving.solver import warm_up

QUIET_SECONDS = 2
SECONDS_BETWEEN_LINES = 10  # when progress goes to a file and not to a terminal
SECONDS_TO_WIND_UP = 0.5  # after a signal
POLL_SECONDS = 0.005
HOW_TO_STOP = "note: the gap is of the avoidable cost. Ctrl-C keeps the best plan; --gap or --seconds stops by itself"
SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


@contextmanager
def watch_solve(attempt: BuiltInAttempt, limits: Limits) -> Iterator[Solution]:
    """Yield the solution, or the best so far at a limit or a signal. After a signal, exit once the block has ended."""
    limits.interrupted = mmap.mmap(-1, 1)  # shared with the child
    with _noting_signals(limits) as received:
        stop = _Watch(attempt, limits).wait()
        if received and attempt.best.plan is None:
            _leave("interrupted, with no plan yet", received[0])
        yield attempt.solution(stop, limits)
    if received:
        _leave("interrupted", received[0])


class _Watch:
    """The parent's side."""

    def __init__(self, attempt: BuiltInAttempt, limits: Limits) -> None:
        self.attempt, self.limits, self.share = attempt, limits, 0.0
        self.has_said_how_to_stop = False
        self.pipe, far_end = Pipe()
        sys.stdout.flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of the idle threads of BLAS
            pid = os.fork()
        if not pid:
            self.pipe.close()
            _Reporter(far_end).work(attempt, limits)
        far_end.close()
        self.child, self.started, self.next_line = psutil.Process(pid), time.monotonic(), float(QUIET_SECONDS)
        self.deadline, self.most_bytes = self.started + hard_stop(limits.seconds), float("inf")

    def wait(self) -> Stop | None:
        """Follow the child until it ends or must be ended, and return what cut it short."""
        try:
            return self._follow()
        finally:
            os.kill(self.child.pid, signal.SIGKILL)
            os.waitpid(self.child.pid, 0)
            self.pipe.close()
            if sys.stderr.isatty():
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _follow(self) -> Stop | None:
        best, limits = self.attempt.best, self.limits
        while time.monotonic() < self.deadline:
            if self.pipe.poll(POLL_SECONDS):
                try:
                    kind, *content = self.pipe.recv()
                except (EOFError, OSError):
                    return self._lost()
                if kind == "done":
                    stop, best.effort, best.table, best.finder = content
                    return stop  # type: ignore[no-any-return]
                self._take(kind, content)
            if self.child.memory_info().rss > self.most_bytes:
                return "memory"
            if limits.interrupted[0]:
                self.deadline = min(self.deadline, time.monotonic() + SECONDS_TO_WIND_UP)
            self._show_progress()
        return limits.stop()

    def _take(self, kind: str, content: list[Any]) -> None:
        match kind:
            case "plan":
                self.attempt.best.offer(*content)
            case "bound":
                self.attempt.best.raise_bound(*content)
            case "share":
                (self.share,) = content
            case "warning":
                warnings.warn(content[0], stacklevel=1)
            case "compiling":
                self.deadline = float("inf")
            case "ready":
                self.deadline = time.monotonic() + hard_stop(self.limits.seconds)
                self.most_bytes = content[0] + self.limits.memory_bytes
            case "failed" if not (isinstance(content[0], LimitError) and self.limits.interrupted[0]):
                raise content[0]

    def _lost(self) -> Stop:
        """The child has died. Unless this follows a signal, the system has most likely killed it for its size."""
        if self.limits.interrupted[0]:
            return "interrupt"
        warnings.warn("the solver's process died; the machine may be short of memory", stacklevel=1)
        return "memory"

    def _show_progress(self) -> None:
        if (elapsed := time.monotonic() - self.started) < self.next_line:
            return
        best, terminal = self.attempt.best, sys.stderr.isatty()
        if best.plan is not None:
            cost, bound = best.unavoidable + best.cost, best.unavoidable + best.bound
            standing = f"plan {cost:,.10g}"
            if best.has_bound:
                standing += f", bound {bound:,.10g}, gap {percent(self.attempt.gap())}"
        else:
            standing = f"about {self.share:.0%} done" if self.share else "working (the first run also compiles)"
        with suppress(OSError):  # a terminal that has hung up must not cost the plan
            if best.plan is not None and not self.has_said_how_to_stop:
                self.has_said_how_to_stop = True
                print(HOW_TO_STOP, end="\x1b[K\n" if terminal else "\n", file=sys.stderr)
            line = f"{self.attempt.algorithm}: {elapsed:.0f} s, {standing}"
            print(line, end="\x1b[K\r" if terminal else "\n", file=sys.stderr)
        self.next_line = elapsed + (1 if terminal else SECONDS_BETWEEN_LINES)


class _Reporter:
    """The child's side."""

    def __init__(self, pipe: Connection) -> None:
        self.pipe = pipe

    def offer(self, plan: Decisions, finder: str) -> None:
        self.pipe.send(("plan", plan, finder))

    def raise_bound(self, bound: float) -> None:
        self.pipe.send(("bound", bound))

    def work(self, attempt: BuiltInAttempt, limits: Limits) -> NoReturn:
        def get_ready() -> None:
            self.pipe.send(("compiling",))
            warm_up(attempt.algorithm, attempt.instance)
            limits.restart_clock()
            self.pipe.send(("ready", psutil.Process().memory_info().rss))

        try:
            for number in SIGNALS:
                signal.signal(number, signal.SIG_IGN)
            threading.Thread(target=self._end_with_parent, daemon=True).start()
            warnings.showwarning = lambda message, *_: self.pipe.send(("warning", message))
            attempt.best.listener, limits.progress = self, lambda share: self.pipe.send(("share", share))
            stop = attempt.run(limits, get_ready)
            self.pipe.send(("done", stop, attempt.best.effort, attempt.best.table, attempt.best.finder))
        except MemoryError:
            self.pipe.send(("done", "memory", attempt.best.effort, None, attempt.best.finder))
        except Exception as error:
            error.add_note("".join(traceback.format_tb(error.__traceback__)))
            self.pipe.send(("failed", error))
        finally:
            os._exit(0)

    def _end_with_parent(self) -> None:
        self.pipe.poll(None)  # the parent sends nothing, so this returns when its end is closed
        os._exit(1)


@contextmanager
def _noting_signals(limits: Limits) -> Iterator[list[int]]:
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        limits.interrupt()

    heeded = [number for number in SIGNALS if signal.getsignal(number) != signal.SIG_IGN]  # as under nohup
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, note) for number in heeded if in_main_thread}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _leave(message: str, signal_number: int) -> NoReturn:
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
    raise SystemExit(128 + signal_number)
