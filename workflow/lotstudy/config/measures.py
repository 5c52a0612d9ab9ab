"""What a view can show: each measure with its label, unit and default average, and the averages that can be taken."""

import re
from typing import Any, Literal, NamedTuple, cast, get_args

from lotsizer.checking.costs import COST_KINDS
from lotsizer.errors import InputError, shown, suggest
from lotsizer.model import counters

Average = Literal["mean", "geomean", "shifted_geomean", "median", "std", "min", "max", "count", "sum"]
AVERAGES: tuple[Average, ...] = get_args(Average)
COUNTER = "counter."  # the start of the name of a counter's column


class Measure(NamedTuple):
    """A numeric column of the runs, or one that `analysis.derived` adds.

    `kind` says what becomes of a run that did not finish:

    - `time`: one that met a limit counts at the time it used, one that failed at its limit, and both are marked.
    - `result`: one that failed has no value, so the average is withheld.
    - `effort`: neither has a value, so the average is withheld.
    - `counter`: one that met a limit counts at the value it reached, and is marked; one that failed has no value.
    - `fact`: the value is known however the run ended.
    """

    label: str
    kind: Literal["time", "result", "effort", "counter", "fact"]
    unit: str = ""  # a share is stored as a fraction, and has the unit %
    average: Average = "mean"
    digits: int | None = None  # decimals; without them, they follow from the size of the values
    scale: Literal["linear", "log"] = "linear"
    better: Literal["lower", "higher"] | None = None
    from_optimum: bool = False  # whether it compares a plan with the optimum, or with the best plan found


def _time(label: str) -> Measure:
    return Measure(label, "time", "s", "geomean", scale="log", better="lower")


def _effort(label: str) -> Measure:
    return Measure(label, "effort", digits=0, scale="log", better="lower")


def _gap(label: str, *, from_optimum: bool = True) -> Measure:
    return Measure(label, "result", "%", digits=2, better="lower", from_optimum=from_optimum)


COLUMN_MEASURES = {
    "cpu_seconds": _time("CPU time"),
    "algorithm_seconds": _time("Algorithm's CPU time"),
    "wall_seconds": _time("Wall-clock time"),
    "primal_integral": Measure("Primal integral", "result", "s", scale="log", better="lower"),
    "freight_seconds": Measure("Freight table time", "effort", "s", "geomean", scale="log", better="lower"),
    "states": _effort("States"),
    "transitions": _effort("Transitions"),
    "table_cells": _effort("Cells of the table"),
    "checked_cells": Measure("Checked cells", "effort", digits=0),
    "peak_memory_mb": Measure("Peak memory", "result", "MB", digits=1, better="lower"),
    "cost": Measure("Cost", "result", digits=1, better="lower"),
    **{kind.column: Measure(f"{kind.label.capitalize()} cost", "result", digits=1) for kind in COST_KINDS},
    "lower_bound": Measure("Lower bound", "result", digits=1, better="higher"),
    "gap": _gap("Gap"),
    "gap_avoidable": _gap("Gap on avoidable cost"),
    "gap_to_best": _gap("Gap to best plan"),
    "paper_states": Measure("Counted states", "fact", digits=0, scale="log"),
    "paper_transitions": Measure("Counted transitions", "fact", digits=0, scale="log"),
    "unavoidable_cost": Measure("Unavoidable cost", "fact", digits=1),
    "best_known_cost": Measure("Best known cost", "fact", digits=1),
    "periods": Measure("Periods", "fact"),
    "demands": Measure("Demands", "fact"),
    "container_types": Measure("Container types", "fact"),
    "gcd": Measure("GCD of the capacities", "fact"),
    "total_demand": Measure("Total demand", "fact"),
    "squared_demand": Measure("Sum of squared demands", "fact"),
    "widest_window": Measure("Widest window", "fact"),
    "products": Measure("Products", "fact"),
    "decimals": Measure("Decimals", "fact"),
    "replicate": Measure("Replicate", "fact"),
    "seed": Measure("Seed", "fact"),
    "repeats": Measure("Timings", "fact"),
    "limit_seconds": Measure("Time limit", "fact", "s"),
    "limit_memory_mb": Measure("Memory limit", "fact", "MB"),
}
DERIVED_MEASURES = {
    "gap_avoidable_to_best": _gap("Gap to best plan, on avoidable cost"),
    "gap_to_bound": _gap("Gap to own bound", from_optimum=False),
    "gap_avoidable_to_bound": _gap("Gap to own bound, on avoidable cost", from_optimum=False),
    "optimal": Measure("Optimal", "fact", average="sum", better="higher", from_optimum=True),
    "best": Measure("Best", "fact", average="sum", better="higher", from_optimum=True),
    "proven": Measure("Proven", "fact", average="sum", better="higher"),
    "at_limit": Measure("At a limit", "fact", average="sum"),
    "missed": Measure("Above best cost", "result", "%", digits=0, better="lower", from_optimum=True),
    "cpu_seconds_if_best": _time("CPU time to best cost"),
}
MEASURES = COLUMN_MEASURES | DERIVED_MEASURES
# The columns of the runs that are no numbers, but by which a view can group or filter, with their values if few.
CATEGORIES: dict[str, list[Any] | None] = {
    **dict.fromkeys(["instance_id", "instance_hash", "machine", "cpu", "environment"]),
    "nested": [False, True],
    "status": ["optimal", "feasible", "timeout", "out_of_memory", "infeasible", "error"],
    "limit_hit": ["time", "memory", None],
}


def measure_of(column: str) -> Measure:
    """Return what a column measures, or raise InputError if it is neither a known measure nor a counter.

    >>> measure_of("counter.labels_pruned").label
    'Labels pruned'
    """
    if column in MEASURES:
        return MEASURES[column]
    if not column.startswith(COUNTER):
        raise InputError(f"{shown(column)} is no numeric column of the runs; {suggest(column, MEASURES)}")
    if not counters.NAME.fullmatch(name := column.removeprefix(COUNTER)):
        raise InputError(f"{shown(name)} cannot be the name of a counter; {counters.NAME_RULE}")
    return Measure(name.replace("_", " ").capitalize(), "counter")


class Statistic(NamedTuple):
    """An average of a measure, such as `max(gap)`. `text` is how the view spells it."""

    text: str
    column: str
    average: Average

    @classmethod
    def parse(cls, text: str) -> "Statistic":
        """A bare measure gets its default average.

        >>> Statistic.parse("cpu_seconds").average, Statistic.parse("Max( gap )")[1:]
        ('geomean', ('gap', 'max'))
        """
        if not (match := re.fullmatch(r"(?:(\w+)\(([\w.]+)\)|([\w.]+))", text.replace(" ", "").lower())):
            raise InputError(f"{shown(text)} is no measure; write a column of the runs, or an average as in mean(gap)")
        average, column = match[1], match[2] or match[3]
        measure = measure_of(column)
        if average not in (None, *AVERAGES):
            raise InputError(f"{shown(average)} is no average; {suggest(average, AVERAGES)}")
        return cls(text, column, cast(Average, average or measure.average))

    @property
    def measure(self) -> Measure:
        """What is averaged. A count has neither its unit nor its direction, and a spread no direction."""
        measure = measure_of(self.column)
        if self.average == "count":
            return Measure(measure.label, "fact", digits=0)
        return measure._replace(better=None) if self.average == "std" else measure

    @property
    def is_bare(self) -> bool:
        """Whether the view names no average."""
        return "(" not in self.text
