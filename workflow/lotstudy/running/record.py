"""What is known of one run."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lotsizer.costs import WiderBreakdown
from lotstudy.config.settings import RunLimits, Timing

Status = Literal["optimal", "feasible", "timeout", "out_of_memory", "infeasible", "error"]
BLOCK_FIELDS = np.dtype(
    [
        (name, "<f8" if name in ("cost", "seconds") else "<i8")
        for name in ("s", "t", "quantity", "remainder", "cost", "states", "transitions", "seconds")
    ]
)


@dataclass
class Record:
    """A run's result and measurements. docs/results.md describes the fields, which are columns of the runs table."""

    status: Status
    message: str | None = None
    limit_hit: Literal["time", "memory"] | None = None
    fault: str | None = None
    cost: float | None = None
    cost_setup: float | None = None
    cost_purchase: float | None = None
    cost_freight: float | None = None
    cost_holding: float | None = None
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
    cost_product_setup: float | None = None
    cost_dispatch: float | None = None
    cost_vehicles: float | None = None

    @classmethod
    def stopped(cls, limit: Literal["time", "memory"], message: str) -> "Record":
        """A run that met a limit with no plan in hand."""
        return cls("timeout" if limit == "time" else "out_of_memory", message, limit)

    def columns(self) -> dict[str, Any]:
        """The fields. A kind of cost that a plan does not have, or that its journal does not know, is zero."""
        kinds = () if self.cost is None else (f"cost_{kind}" for kind in WiderBreakdown._fields)
        return vars(self) | {name: getattr(self, name) or 0.0 for name in kinds}

    def wants_repeats(self, timing: Timing) -> bool:
        """Whether the run ended by itself, too soon to be timed as seldom as it was."""
        whole = self.cost is not None and self.limit_hit is None
        return whole and self.wall_seconds < timing.short_seconds and self.repeats < timing.repeats

    def holds_under(self, limits: RunLimits) -> bool:
        """Whether a new run under these limits would end the same way."""
        time_holds = self.limit_seconds == limits.seconds or (
            self.limit_hit != "time" and self.wall_seconds <= limits.seconds
        )
        memory_holds = self.limit_memory_mb == limits.memory_mb or (
            self.limit_hit != "memory" and self.peak_memory_mb <= limits.memory_mb
        )
        return time_holds and memory_holds
