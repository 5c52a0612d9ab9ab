"""Solve while the main thread shows progress and stays free for Ctrl-C, which compiled code would not notice."""

import math
import os
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from lotsizer.instance import Instance
from lotsizer.limits import Limits, hard_stop
from lotsizer.solution import Solution
from lotsizer.solver import checked_in_steps, solve_within, warm_up

QUIET_SECONDS = 2
SECONDS_BETWEEN_LINES = 10  # when progress goes to a file and not to a terminal
SECONDS_TO_WIND_UP = 2  # after Ctrl-C
INTERRUPTED = 130


@contextmanager
def watch_solve(
    instance: Instance,
    algorithm: str,
    seconds: float | None,
    memory_mb: float,
    options: Mapping[str, Any] | None = None,
) -> Iterator[Solution]:
    """Yield what `solve` would return. On Ctrl-C or an overrun, yield the best plan so far and then end the process."""
    watch = _Watch(instance, algorithm, seconds, memory_mb, options)
    try:
        watch.wait()
    except KeyboardInterrupt:
        watch.limits.interrupt()
        with suppress(KeyboardInterrupt):
            wait([watch.result], timeout=SECONDS_TO_WIND_UP)
    _clear_line()
    result, limits = watch.result, watch.limits
    interrupted = limits.stop() == "interrupt"
    if result.done() and not interrupted:
        yield result.result()
        return
    in_hand = limits.standing.in_hand
    if result.done() and not result.exception():
        yield result.result()
    elif in_hand:
        yield checked_in_steps(instance, algorithm, in_hand())
    elif not interrupted:
        _leave(f"error: {algorithm} overran its time limit of {seconds:g} s and was stopped", 1)
    else:
        _leave("interrupted, with no plan yet", INTERRUPTED)
    _leave(*(("interrupted", INTERRUPTED) if interrupted else (f"{algorithm} overran its time limit", 0)))


class _Watch:
    """A solve in a thread of its own."""

    def __init__(
        self,
        instance: Instance,
        algorithm: str,
        seconds: float | None,
        memory_mb: float,
        options: Mapping[str, Any] | None,
    ) -> None:
        self.algorithm, self.options, self.share, self.hard_stop = algorithm, options, 0.0, math.inf
        self.limits = Limits(seconds, memory_mb, lambda share: setattr(self, "share", share))
        self.result: Future[Solution] = Future()
        threading.Thread(target=self._work, args=(instance, seconds), daemon=True).start()

    def _work(self, instance: Instance, seconds: float | None) -> None:
        try:
            if seconds:
                warm_up(self.algorithm)
                self.limits.restart_clock()
                self.hard_stop = time.monotonic() + hard_stop(seconds)
            self.result.set_result(solve_within(instance, self.algorithm, self.limits, self.options))
        except BaseException as error:
            self.result.set_exception(error)

    def wait(self) -> None:
        """Show progress until the solve ends or overruns its time."""
        start, next_line, terminal = time.monotonic(), float(QUIET_SECONDS), sys.stderr.isatty()
        while not wait([self.result], timeout=0.2).done and time.monotonic() < self.hard_stop:
            if (elapsed := time.monotonic() - start) >= next_line:
                line = f"{self.algorithm}: {elapsed:.0f} s, {self._standing()}"
                print(line, end="\x1b[K\r" if terminal else "\n", file=sys.stderr)
                next_line = elapsed + (1 if terminal else SECONDS_BETWEEN_LINES)

    def _standing(self) -> str:
        cost, bound = self.limits.standing.cost, self.limits.standing.bound
        if 0 < cost < math.inf:
            return f"plan {cost:,.10g}, bound {bound:,.10g}, gap {100 * max(0.0, 1 - bound / cost):.2g}%"
        return f"about {self.share:.0%} done" if self.share else "working (the first run also compiles)"


def _clear_line() -> None:
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _leave(message: str, code: int) -> NoReturn:
    with suppress(BrokenPipeError):
        sys.stdout.flush()
    print(message, file=sys.stderr, flush=True)
    os._exit(code)  # an orderly exit would tear down libraries that the solving thread is still using
