"""Solve while the main thread shows progress and stays free for Ctrl-C, which compiled code would not notice."""

import math
import os
import sys
import threading
import time
from concurrent.futures import Future, wait
from typing import NoReturn

from lotsizer.instance import Instance
from lotsizer.limits import Limits, hard_stop
from lotsizer.solution import Solution
from lotsizer.solver import solve, warm_up

QUIET_SECONDS = 2
SECONDS_BETWEEN_LINES = 10  # when progress goes to a file and not to a terminal


def watch_solve(instance: Instance, algorithm: str, seconds: float | None, memory_mb: float) -> Solution:
    """Like `solve`, but the process ends on Ctrl-C, or if the algorithm overruns its time limit."""
    Limits(seconds, memory_mb)  # refuse bad limits before any compiling
    result: Future[Solution] = Future()
    shares, deadline = [0.0], math.inf

    def work() -> None:
        nonlocal deadline
        try:
            if seconds:
                warm_up(algorithm)
                deadline = time.monotonic() + hard_stop(seconds)
            result.set_result(solve(instance, algorithm, seconds=seconds, memory_mb=memory_mb, progress=shares.append))
        except BaseException as error:
            result.set_exception(error)

    start, next_line, terminal = time.monotonic(), float(QUIET_SECONDS), sys.stderr.isatty()
    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([result], timeout=0.2).done:
            if time.monotonic() > deadline:
                _leave(f"error: {algorithm} overran its time limit of {seconds:g} s and was stopped", 1)
            if (elapsed := time.monotonic() - start) >= next_line:
                done = f"about {shares[-1]:.0%} done" if shares[-1] else "working (the first run also compiles)"
                print(f"{algorithm}: {elapsed:.0f} s, {done}", end="\x1b[K\r" if terminal else "\n", file=sys.stderr)
                next_line = elapsed + (1 if terminal else SECONDS_BETWEEN_LINES)
    except KeyboardInterrupt:
        _leave("interrupted", 130)
    _clear_line()
    return result.result()


def _clear_line() -> None:
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _leave(message: str, code: int) -> NoReturn:
    _clear_line()
    print(message, file=sys.stderr, flush=True)
    os._exit(code)  # an orderly exit would tear down libraries that the solving thread is still using
