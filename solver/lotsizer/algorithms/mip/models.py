"""Two formulations of the problem as a mixed-integer programme.

Both have, for each period t, the units ordered `x_t`, a binary set-up `y_t`, and container counts `n_t_k`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

from lotsizer.instance import Instance
from lotsizer.limits import Limits

BYTES_PER_COLUMN = 1500  # the lists here and HiGHS's first copies; its search takes more

Terms = list[tuple[int, float]]


@dataclass
class Programme:
    """Minimise cost · x over 0 ≤ x ≤ upper and rows in compressed sparse form."""

    names: list[str] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)
    row_start: list[int] = field(default_factory=lambda: [0])
    entries: Terms = field(default_factory=list)
    # The columns from which a plan is read, by period from index 0.
    ordered: list[int] = field(default_factory=list)
    setups: list[int] = field(default_factory=list)
    containers: list[list[int]] = field(default_factory=list)

    def column(self, name: str, cost: float, upper: float, *, integer: bool = False) -> int:
        """Add a variable and return its index."""
        self.names.append(name)
        self.cost.append(cost)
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


def stock_balance(instance: Instance, limits: Limits) -> Programme:
    """Model (P) of the paper: `d_i_t` units of demand i leave in period t, and `I_t` stay in stock."""
    model = _orders(instance, limits, stock_columns(instance))
    leaving: list[Terms] = [[] for _ in range(instance.periods)]
    for i, demand in enumerate(instance.demands, 1):
        window = range(demand.earliest, demand.latest + 1)
        columns = {t: model.column(f"d_{i}_{t}", 0, demand.quantity) for t in window}
        model.row(f"demand_{i}", ((column, 1) for column in columns.values()), demand.quantity, equal=True)
        for t, column in columns.items():
            leaving[t - 1].append((column, -1))
    carried: Terms = []
    for t, holding in enumerate(instance.per_period(instance.holding_cost), 1):
        stock = model.column(f"I_{t}", holding, math.inf if t < instance.periods else 0)
        model.row(f"balance_{t}", [*carried, (model.ordered[t - 1], 1), *leaving[t - 1], (stock, -1)], 0, equal=True)
        carried = [(stock, 1)]
    return model


def facility_location(instance: Instance, limits: Limits) -> Programme:
    """The tighter, larger form: `w_i_t` units of demand i are ordered in period t ≤ L_i, at most d_i · y_t."""
    model = _orders(instance, limits, facility_columns(instance))
    held = [0.0, *accumulate(instance.per_period(instance.holding_cost))]
    assigned: list[Terms] = [[] for _ in range(instance.periods)]
    for i, demand in enumerate(instance.demands, 1):
        columns = []
        for t in range(1, demand.latest + 1):
            column = model.column(f"w_{i}_{t}", max(0.0, held[demand.earliest - 1] - held[t - 1]), demand.quantity)
            model.row(f"open_{i}_{t}", [(column, 1), (model.setups[t - 1], -demand.quantity)], 0)
            assigned[t - 1].append((column, -1))
            columns.append((column, 1))
        model.row(f"demand_{i}", columns, demand.quantity, equal=True)
    for t, terms in enumerate(assigned, 1):
        model.row(f"assign_{t}", [(model.ordered[t - 1], 1), *terms], 0, equal=True)
    return model


def stock_columns(instance: Instance) -> int:
    """The variables that `stock_balance` has for the demands."""
    return sum(demand.latest - demand.earliest + 1 for demand in instance.demands)


def facility_columns(instance: Instance) -> int:
    """The variables that `facility_location` has for the demands."""
    return sum(demand.latest for demand in instance.demands)


FORMULATIONS = {"stock-balance": stock_balance, "facility-location": facility_location}


def _orders(instance: Instance, limits: Limits, further_columns: int) -> Programme:
    """The part that both forms share: an order needs a set-up, and containers that hold it."""
    columns = further_columns + instance.periods * (3 + len(instance.containers))
    limits.reserve(columns * BYTES_PER_COLUMN, f"a model of {columns:,} variables")
    due = [0] * instance.periods
    for demand in instance.demands:
        due[demand.latest - 1] += demand.quantity
    setup, price = instance.per_period(instance.setup_cost), instance.per_period(instance.unit_cost)
    freight = [instance.per_period(container.cost) for container in instance.containers]

    model, still_open = Programme(), instance.total_demand
    for t in range(1, instance.periods + 1):
        units = model.column(f"x_{t}", price[t - 1], still_open)
        is_set_up = model.column(f"y_{t}", setup[t - 1], 1, integer=True)
        room = []
        for k, container in enumerate(instance.containers, 1):
            most = math.ceil(still_open / container.capacity)
            count = model.column(f"n_{t}_{k}", freight[k - 1][t - 1], most, integer=True)
            room.append((count, -min(container.capacity, instance.total_demand)))
        model.row(f"setup_{t}", [(units, 1), (is_set_up, -still_open)], 0)
        model.row(f"load_{t}", [(units, 1), *room], 0)
        model.ordered.append(units)
        model.setups.append(is_set_up)
        model.containers.append([count for count, _ in room])
        still_open -= due[t - 1]
    return model
