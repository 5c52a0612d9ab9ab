"""What an algorithm returns (Outcome), and what `solve` returns once it is checked (Solution)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lotsizer.model.lead_times import booking_periods
from lotsizer.model.plan import parts_of

if TYPE_CHECKING:
    from collections.abc import Mapping

    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from lotsizer.checking.costs import CostBreakdown
    from lotsizer.model.instance import Instance
    from lotsizer.model.plan import Plan

Stop = Literal["time", "memory", "interrupt", "gap", "work"]
# The record of one block C(s,t). A count that an algorithm lacks is NOT_COUNTED, and a time that it lacks is NaN.
BLOCK_FIELDS = [
    ("s", "<i8"),
    ("t", "<i8"),
    ("quantity", "<i8"),
    ("remainder", "<i8"),
    ("cost", "<f8"),
    ("states", "<i8"),
    ("transitions", "<i8"),
    ("seconds", "<f8"),
]
NOT_COUNTED = -1


def gap_of(cost: float, bound: float, unavoidable: float) -> float:
    """How far a cost lies above a bound, as a share of what can be avoided of it."""
    return (cost - bound) / (cost - min(bound, unavoidable)) if cost > bound else 0.0


class Effort(NamedTuple):
    """Work counted by a dynamic programme; None for an algorithm that has no such count."""

    states: int | None = None
    transitions: int | None = None


class BlockTable(NamedTuple):
    """An algorithm's table C(s,t), which `block_table` builds from plain numbers.

    `blocks` has a record for each C(s,t), ordered by t and then s, with the fields s, t, quantity, remainder, cost,
    states, transitions and seconds. The last three are -1, -1 and NaN where the algorithm has no such measure for
    each block. `best[t]` is F(t). `freight_seconds` is the time spent on B(u, x), if that was measured.
    """

    blocks: NDArray[np.void]
    best: tuple[float, ...]
    freight_seconds: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, as it appears in JSON. A measure that a block lacks is None."""
        names = self.blocks.dtype.names or ()
        blocks = [dict(zip(names, row, strict=True)) for row in self.blocks.tolist()]
        for block in blocks:
            block |= {name: None for name in ("states", "transitions") if block[name] == NOT_COUNTED}
            block["seconds"] = None if math.isnan(block["seconds"]) else block["seconds"]
        return {"blocks": blocks, "best": list(self.best)}


class Outcome(NamedTuple):
    """A plan with an algorithm's claims about it, which `solve` holds against the checker.

    The plan counts as optimal when `lower_bound` reaches its cost. `cost` is what the algorithm believes the plan
    costs. `stopped_by` names what cut the search short. `counters` has up to 32 further numbers about the run, such as
    `{"labels_pruned": 12}`. `table` is its C(s,t), from `block_table`.
    """

    plan: Plan
    cost: float | None = None
    lower_bound: float | None = None
    effort: Effort = Effort()
    stopped_by: Stop | None = None
    table: BlockTable | None = None
    counters: Mapping[str, float] | None = None


class TracePoint(NamedTuple):
    """The best cost and the best bound after some seconds of a solve; None while there is none."""

    seconds: float
    cost: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class Solution:
    """A plan that has passed the checker, with the checker's cost.

    `trace` says how the plan and the bound came, and `counters` has the numbers that the algorithm recorded.
    """

    instance: Instance
    algorithm: str
    status: Literal["optimal", "feasible"]
    plan: Plan
    breakdown: CostBreakdown
    lower_bound: float | None
    effort: Effort
    stopped_by: Stop | None
    table: BlockTable | None
    trace: tuple[TracePoint, ...] = field(default=(), compare=False, repr=False)
    counters: Mapping[str, float] = field(default_factory=dict, compare=False)

    @property
    def cost(self) -> float:
        """The total cost of the plan."""
        return self.breakdown.total

    @property
    def gap(self) -> float | None:
        """The most by which the cost may exceed the optimum, as a share of the cost; None without a bound."""
        if self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    @property
    def avoidable_gap(self) -> float | None:
        """Likewise as a share of the avoidable cost, which leaves out the instance's `unavoidable_cost`."""
        return None if self.lower_bound is None else gap_of(self.cost, self.lower_bound, self.instance.unavoidable_cost)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, as `lotsizer solve --json` prints it."""
        plan = self.plan.to_dict()
        for dispatch in plan["dispatches"]:
            demand = self.instance.demands[dispatch["demand"] - 1]
            dispatch |= {key: text for key in ("label", "product") if (text := getattr(demand, key)) is not None}
        if "lead_time" in self.instance.extensions:
            lead_times = self.instance.by_product("lead_time")
            booked = booking_periods(self.instance, self.plan.orders)
            for entry, order in zip(plan["orders"], self.plan.orders, strict=True):
                placed = {name: order.period - lead_times[name] for name in parts_of(order)}
                entry["placed"] = placed.get(None, placed)
                entry["booked"] = booked[order.period]
        if calendar := self.instance.calendar:
            for entry in (entry for entries in plan.values() for entry in entries):
                entry["date"] = calendar.start_of(entry["period"]).isoformat()
        return {
            "algorithm": self.algorithm,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "stopped_by": self.stopped_by,
            "breakdown": self.breakdown._asdict(),
            **plan,
            "effort": self.effort._asdict(),
        }

    def orders_frame(self) -> pd.DataFrame:
        """A row for each order: `period`, `date` with a calendar, `quantity`, and `container_1`, ... by type.

        With products, a column `product NAME` has the units of each. Without, a lead time adds the period `placed`.
        With any lead time, `booked` is the period in which to place the whole order and to book its containers.
        """
        containers = [f"container_{n}" for n, _ in enumerate(self.instance.containers, 1)]
        products = {f"product {product.name}": product.name for product in self.instance.products}
        placed = ["placed"] if self.instance.lead_time and not products else []
        booked = ["booked"] if "lead_time" in self.instance.extensions else []
        rows = [
            order
            | dict(zip(containers, order["containers"], strict=True))
            | {column: order["products"].get(name, 0) for column, name in products.items()}
            for order in self.to_dict()["orders"]
        ]
        return self._frame(rows, ["quantity", *containers, *products, *placed, *booked])

    def dispatches_frame(self) -> pd.DataFrame:
        """A row for each dispatch: `period`, any `date`, `quantity`, `demand`, `label` and any `product`."""
        product = ["product"] if self.instance.products else []
        return self._frame(self.to_dict()["dispatches"], ["quantity", "demand", "label", *product])

    def _frame(self, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
        import pandas as pd

        if not self.instance.calendar:
            return pd.DataFrame(rows, columns=["period", *columns])
        return pd.DataFrame(rows, columns=["period", "date", *columns]).astype({"date": "datetime64[s]"})
