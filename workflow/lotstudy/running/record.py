"""What is known of one run."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lotsizer.checking.costs import COST_KINDS
from lotsizer.model.plan import packed
from lotsizer.model.solution import BLOCK_FIELDS as FIELDS_OF_A_BLOCK
from lotsizer.model.solution import Solution
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.running.traces import thinned

Status = Literal["optimal", "feasible", "timeout", "out_of_memory", "infeasible", "error"]
BLOCK_FIELDS = np.dtype(FIELDS_OF_A_BLOCK)


@dataclass
class Record:
    """A run's result and measurements. docs/results.md describes the fields, which are columns of the runs table."""

    status: Status
    message: str | None = None
    limit_hit: Literal["time", "memory"] | None = None
    fault: str | None = None
    cost: float | None = None
    costs: dict[str, float] = field(default_factory=dict)  # by kind
    lower_bound: float | None = None
    states: int | None = None
    transitions: int | None = None
    cpu_seconds: float = 0.0
    wall_seconds: float = 0.0
    freight_seconds: float | None = None
    repeats: int = 1
    peak_memory_mb: float = 0.0
    limit_seconds: float = 0.0
    limit_memory_mb: float = 0.0
    finished_at: float = 0.0
    environment: str = ""
    entry: str = ""  # as in a Family's `algorithms`
    sources: dict[str, str] = field(default_factory=dict)  # the user's files that the run depends on
    read_its_limit: bool = False  # whether a user's algorithm asked for the time left, and so depends on the limit
    trace: list[list[Any]] = field(default_factory=list)  # seconds, cost and bound
    plan: str | None = None  # as `packed` writes it
    algorithm_seconds: float | None = None  # which the journals up to format 5 lack
    counters: dict[str, float] = field(default_factory=dict)

    @classmethod
    def from_journal(cls, fields: dict[str, Any]) -> "Record":
        """Formats 1 and 2 had a field for each kind of cost."""
        if "costs" not in fields:
            kinds = {kind.name: fields.pop(kind.column, None) for kind in COST_KINDS}
            fields["costs"] = {name: amount for name, amount in kinds.items() if amount is not None}
        return cls(**fields)

    @classmethod
    def stopped(cls, limit: Literal["time", "memory"], message: str) -> "Record":
        """A run that met a limit with no plan in hand."""
        return cls("timeout" if limit == "time" else "out_of_memory", message, limit)

    def take(self, solution: Solution) -> None:
        """Fill in what a solution says. A limit that the record already names stays."""
        self.status, self.cost, self.lower_bound = solution.status, solution.cost, solution.lower_bound
        self.costs, self.trace, self.plan = solution.breakdown._asdict(), thinned(solution.trace), packed(solution.plan)
        self.states, self.transitions = (None if count is None else int(np.int64(count)) for count in solution.effort)
        self.counters = dict(solution.counters)
        if solution.stopped_by not in (None, "gap", "work"):  # those two are options, and no limits of the study
            self.limit_hit = "memory" if solution.stopped_by == "memory" else "time"
            self.message = f"stopped at the {self.limit_hit} limit with a plan"

    def columns(self) -> dict[str, Any]:
        """The fields. A kind of cost that a plan does not have, or that its journal does not know, is zero."""
        columns = vars(self) | {"counters": json.dumps(self.counters) if self.counters else None}
        if self.cost is None:
            return columns
        return columns | {kind.column: self.costs.get(kind.name, 0.0) for kind in COST_KINDS}

    def wants_repeats(self, timing: Timing) -> bool:
        """Whether the run ended by itself, too soon to be timed as seldom as it was."""
        whole = self.cost is not None and self.limit_hit is None
        return whole and self.wall_seconds < timing.short_seconds and self.repeats < timing.repeats

    def holds_under(self, limits: RunLimits) -> bool:
        """Whether a new run under these limits would end the same way."""
        time_holds = self.limit_seconds == limits.seconds or (
            self.limit_hit != "time" and not self.read_its_limit and self.wall_seconds <= limits.seconds
        )
        memory_holds = self.limit_memory_mb == limits.memory_mb or (
            self.limit_hit != "memory" and self.peak_memory_mb <= limits.memory_mb
        )
        return time_holds and memory_holds
