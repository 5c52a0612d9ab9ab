"""Solve in this process, so that printing, a debugger and a profiler work in a user's function."""

import math
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from lotsizer.files.functions import check_call, import_function
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution
from lotsizer.problem.limits import Limits, hard_stop
from lotsizer.solving.options import checked_options, keyword_parameters
from lotsizer.solving.run import Overrun
from lotsizer.solving.solver import Algorithm, solve_within, warm_up
from lotsizer.values.validation import Bare


def solve_by_entry(instance: Instance, entry: str, limits: Limits, written: Mapping[str, str]) -> Solution:
    """Return the solution by a FILE.py:FUNCTION, whose options are given as text."""
    function = import_function(entry)
    check_call(function, "(instance)", 1)
    spellings = {key.lower(): key for key in keyword_parameters(function)}
    options = checked_options(entry, function, {spellings.get(key, key): Bare(text) for key, text in written.items()})
    if math.isfinite(limits.seconds):
        warm_up("exact", instance)  # which has the kernels of `plan_from_quantities`
    return solve_in_foreground(instance, function, limits, options)


def solve_in_foreground(
    instance: Instance, function: Algorithm, limits: Limits, options: Mapping[str, Any]
) -> Solution:
    """Return a function's solution. One that overruns its time is stopped when a study would kill it."""
    limits.restart_clock()
    try:
        with _stopping_an_overrun(limits):
            return solve_within(instance, function, limits, options)
    except Overrun:
        raise limits.out_of_time() from None


@contextmanager
def _stopping_an_overrun(limits: Limits) -> Iterator[None]:
    """Raise Overrun within the block once the time is up, unless a debugger is following it then."""

    def check_clock(*_: object) -> None:
        if (seconds := hard_stop(limits.seconds) - limits.seconds_used()) > 0:  # pauses put the end off
            signal.setitimer(signal.ITIMER_REAL, seconds)
        elif sys.gettrace() is None:
            raise Overrun

    before = signal.signal(signal.SIGALRM, check_clock)
    try:
        if math.isfinite(limits.seconds):
            check_clock()
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
