"""A mixed-integer programme as plain lists, and the way to HiGHS."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np

from lotsizer.errors import LimitError
from lotsizer.limits import Limits

# HiGHS takes a value within this distance of an integer for that integer. Its default, 1e-6, lets a set-up of almost
# zero carry whole units once a million are open, and leaves bounds visibly short of the plans that they prove.
INTEGER_TOLERANCE = 1e-9

Terms = list[tuple[int, float]]
Status = highspy.HighsModelStatus


class NumericalError(RuntimeError):
    """HiGHS ended without an answer, though the programme has one."""


@dataclass
class Programme:
    """Minimise cost · x over lower ≤ x ≤ upper and rows in compressed sparse form."""

    names: list[str] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)
    row_start: list[int] = field(default_factory=lambda: [0])
    entries: Terms = field(default_factory=list)
    # The columns from which a plan is read, by period from index 0, and before that by product.
    ordered: list[int] = field(default_factory=list)
    setups: list[int] = field(default_factory=list)
    containers: list[list[int]] = field(default_factory=list)
    parts: dict[Any, list[int]] = field(default_factory=dict)
    part_setups: dict[Any, list[int]] = field(default_factory=dict)  # of the products that have a set-up cost
    stocks: dict[Any, list[int]] = field(default_factory=dict)
    departing: list[int] = field(default_factory=list)
    vehicles: list[list[int]] = field(default_factory=list)
    dispatches: list[tuple[int, int, int]] = field(default_factory=list)  # demand and period, from 1, and column

    def column(self, name: str, cost: float, upper: float, *, integer: bool = False) -> int:
        """Add a variable and return its index."""
        self.names.append(name)
        self.cost.append(cost)
        self.lower.append(0.0)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.names) - 1

    def row(self, name: str, terms: Iterable[tuple[int, float]], upper: float, *, equal: bool = False) -> None:
        """Add the constraint Σ terms ≤ upper, or = upper."""
        self.entries.extend(term for term in terms if term[1])
        self.row_start.append(len(self.entries))
        self.row_names.append(name)
        self.row_lower.append(upper if equal else -math.inf)
        self.row_upper.append(upper)

    def fixing(self, values: Mapping[int, float]) -> "Programme":
        """The same programme with some columns held at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for column, value in values.items():
            lower[column] = upper[column] = value
        return replace(self, lower=lower, upper=upper)

    def with_all(self, *, integer: bool) -> "Programme":
        """The same programme with every column integer, or with none."""
        return replace(self, integer=[integer] * len(self.integer))


def load(model: Programme) -> highspy.Highs:
    """Hand a programme to a quiet HiGHS."""
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(model.names), len(model.row_names)
    lp.col_names_, lp.row_names_ = model.names, model.row_names
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kInteger if integer else kinds.kContinuous for integer in model.integer]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = model.row_start
    lp.a_matrix_.index_ = [column for column, _ in model.entries]
    lp.a_matrix_.value_ = [value for _, value in model.entries]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def run(highs: highspy.Highs, limits: Limits, **options: Any) -> Status:
    """Solve on one thread and to a zero gap, until the limit or an interrupt."""
    exact = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": INTEGER_TOLERANCE}
    for name, value in {"threads": 1, "time_limit": max(limits.seconds_left(), 0.0), **exact, **options}.items():
        highs.setOptionValue(name, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(limits.interrupted[0])))
    highspy.Highs.resetGlobalScheduler(True)  # a pool left by other code in this process would refuse threads = 1
    highs.run()
    status: Status = highs.getModelStatus()
    if status == Status.kMemoryLimit:
        raise LimitError("out_of_memory", "HiGHS ran out of memory")
    return status


def solve_whole(model: Programme, flows: list[int], limits: Limits, **options: Any) -> list[float] | None:
    """The best values with whole `flows` and all else continuous, or None if there are none.

    Most such programmes are networks, whose linear relaxation is whole already.
    """
    whole = set(flows)
    for attempt in model.with_all(integer=False), replace(model, integer=[c in whole for c in range(len(model.cost))]):
        highs = load(attempt)
        status = run(highs, limits, **options)
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return None
        if status in (Status.kTimeLimit, Status.kInterrupt):
            raise limits.out_of_time()
        if status not in (Status.kOptimal, Status.kModelEmpty):
            break
        values = np.array(highs.getSolution().col_value)
        if np.abs(values[flows] - values[flows].round()).max(initial=0) < 1e-3:
            return list(values)
    raise NumericalError(f"HiGHS failed on this instance's numbers: {highs.modelStatusToString(status)}")
