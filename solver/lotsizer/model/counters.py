"""The numbers that an algorithm records about its own run, such as the nodes of a branch and bound."""

import math
import re
from collections.abc import Callable, Mapping
from numbers import Real

from lotsizer.errors import InputError, shown

MOST_COUNTERS = 32  # of one run
LONGEST_NAME = 40
NAME = re.compile(f"[a-z][a-z0-9_]{{0,{LONGEST_NAME - 1}}}")
NAME_RULE = f"use up to {LONGEST_NAME} lower-case letters, digits and _, and start with a letter"
NODES = "nodes"  # of all searches by a MIP solver


class Counters:
    """The counters of one run. Built-in algorithms and users' algorithms both record theirs here."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self.on_change: Callable[[str, float], None] = lambda name, value: None

    def record(self, name: str, value: float) -> None:
        """Set a counter, in place of any earlier value. Raise InputError for a bad name or value."""
        if not (isinstance(name, str) and name in self.values):
            self._check_new(name)
        try:
            number = float(value) if isinstance(value, int | float | Real) else math.nan
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise InputError(f"the counter {name} must be a finite number, not {shown(value)}")
        self.values[str(name)] = number
        self.on_change(name, number)

    def record_all(self, counters: Mapping[str, float] | None) -> None:
        """Set each of an Outcome's counters."""
        if not isinstance(counters, Mapping | None):
            raise InputError(f"counters must be a mapping from names to numbers, not {shown(counters)}")
        for name, value in (counters or {}).items():
            self.record(name, value)

    def add(self, name: str, amount: float) -> None:
        """Raise a counter, which starts at zero."""
        self.record(name, self.values.get(name, 0.0) + amount)

    def _check_new(self, name: object) -> None:
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise InputError(f"{shown(name)} cannot be the name of a counter; {NAME_RULE}")
        if len(self.values) == MOST_COUNTERS:
            raise InputError(f"a run may have {MOST_COUNTERS} counters, and {name} would be one more")
