"""The boundary: from a user's instance to the problem, and from decisions back to the user's plan."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from lotsizer.errors import PlanError
from lotsizer.model.instance import Instance
from lotsizer.model.keys import Dimension
from lotsizer.model.plan import Departure, Dispatch, Order, Plan, ProductOrder, departures_of, make_plan, parts_of
from lotsizer.problem.basic import write_basic_keys
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import KEYS, ArrayKey, Decisions, DemandTable, Ints, neutral_problem
from lotsizer.values.numerals import as_decimal, in_steps, of_steps

# Bytes for each period: of the tables that last as long as the problem, and of working copies, such as the checker's.
PRODUCT_BYTES, PRODUCT_WORKING_BYTES = 80, 64
TYPE_BYTES, TYPE_WORKING_BYTES = 24, 16  # of container or vehicle
NEGLIGIBLE_BYTES = 10**7
_REAL_PERIODS = slice(1, None)  # period 0 stays neutral
_WHOLE = np.dtype(np.int64)
_QUANTITY, _EARLIEST, _LATEST = attrgetter("quantity"), attrgetter("earliest"), attrgetter("latest")

Record = TypeVar("Record", bound=tuple[Any, ...])


def reserve_tables(instance: Instance, limits: Limits, *, all_products: bool = False) -> None:
    """Before an instance is restated, take its tables off the memory limit. LimitError means that they do not fit."""
    products = len(instance.initial_stocks if all_products else _products_in_use(instance))
    types = len(instance.containers) + len(instance.vehicles)
    lasting = instance.periods * (products * PRODUCT_BYTES + types * TYPE_BYTES)
    working = instance.periods * (products * PRODUCT_WORKING_BYTES + types * TYPE_WORKING_BYTES)
    if lasting + working > NEGLIGIBLE_BYTES:
        rows = f"{products:,} products" if products > types else f"{types:,} types of container and vehicle"
        limits.reserve(lasting + working, f"the tables of {rows} over {instance.periods:,} periods")
        limits.memory_bytes -= lasting


class Restated:
    """An instance with its problem, whose plans cost the same. One with two decimals is counted in hundredths.

    The problem has the products in `names`: all of them, or else those that have a demand or hold a stock.
    """

    def __init__(self, instance: Instance, *, all_products: bool = False) -> None:
        self.instance, self.decimals, self.extensions = instance, instance.decimals, instance.extensions
        self.names = list(instance.initial_stocks) if all_products else _products_in_use(instance)
        self.space_decimals = instance.room_decimals if instance.products else self.decimals
        self.problem = neutral_problem(
            instance.periods, len(instance.containers), len(instance.vehicles), len(self.names), self._demands()
        )
        if self.extensions or self.decimals:
            self._write_keys()
        else:
            write_basic_keys(instance, self.problem)

    def plan_of(self, decisions: Decisions) -> Plan:
        """The plan in the user's units and names."""
        loads = np.add.reduce(decisions.ordered)
        (periods,) = loads.nonzero()
        columns = periods.tolist(), self._own(loads.take(periods).tolist()), _counts(decisions.containers, periods)
        orders = _records(Order, *columns)
        if self.instance.products:
            orders = tuple(ProductOrder(*order, self._parts(decisions.ordered[:, order.period])) for order in orders)
        rows, leaving, units = decisions.sent.take(np.lexsort(decisions.sent[1::-1]), axis=1).tolist()
        dispatches = _records(Dispatch, [row + 1 for row in rows], leaving, self._own(units))
        if not self.instance.vehicles:
            return Plan(orders, dispatches)
        departure_periods = np.flatnonzero(decisions.vehicles.any(axis=0))
        departures = map(Departure, departure_periods.tolist(), _counts(decisions.vehicles, departure_periods))
        return make_plan(orders, dispatches, departures)

    def decisions_of(self, plan: Plan) -> Decisions:
        """The reverse, for a plan that has passed the checker."""
        problem, row_of = self.problem, {name: row for row, name in enumerate(self.names)}
        tables = problem.products.unit_cost, problem.containers.cost, problem.vehicles.cost
        ordered, containers, vehicles = (np.zeros(table.shape, np.int64) for table in tables)
        for order in plan.orders:
            containers[:, order.period] = order.containers
            for name, units in parts_of(order).items():
                if units:
                    ordered[row_of[name], order.period] = self._steps(units)
        for period, counts in departures_of(plan) or ():
            vehicles[:, period] = counts
        sent = [(number - 1, period, self._steps(units)) for number, period, units in plan.dispatches if units]
        return Decisions(ordered, containers, vehicles, np.array(sent, np.int64).reshape(-1, 3).T)

    def _steps(self, units: float) -> int:
        steps = as_decimal(units) * 10**self.decimals
        if steps != int(steps):
            raise PlanError(f"the plan has a quantity of {units}; give it at most {self.decimals} decimals")
        return int(steps)

    def _write_keys(self) -> None:
        """Write the instance's costs and limits into the problem. A key that it leaves out stays neutral."""
        instance = self.instance
        given = instance.model_fields_set.union(*[product.model_fields_set for product in instance.products])
        for key in KEYS:
            if key.table in ("containers", "vehicles") or key.name in given:
                self._write(key)
        if "lead_time" in given:
            goods = self.problem.products
            is_too_soon = np.arange(instance.periods + 1) <= goods.lead_time[:, None]
            is_too_soon[:, 0] = False
            goods.maximum_order[is_too_soon] = goods.safety_stock[is_too_soon] = goods.lead_time[:] = 0

    def _write(self, key: ArrayKey) -> None:
        array = self.problem.array(key)
        rows = array if key.table else array[np.newaxis]  # a key of the problem itself is one row
        for row, value in enumerate(self._values(key.table, key.name)):
            if value is not None and (self.space_decimals or value != key.neutral):
                place = (row, _REAL_PERIODS) if key.by_period else row
                rows[place] = self._in_steps(value, key.dimension) if self.space_decimals else value

    def _values(self, table: str, name: str) -> Iterable[Any]:
        """Return what the instance gives for a key, in each row of its table."""
        if table == "products":
            return map(self.instance.by_product(name).get, self.names)
        return map(attrgetter(name), getattr(self.instance, table) if table else [self.instance])

    def _in_steps(self, value: Any, dimension: Dimension) -> Any:
        if isinstance(value, tuple):
            return [self._in_steps(entry, dimension) for entry in value]
        if dimension is Dimension.UNITS:
            return in_steps(value, self.decimals)
        if dimension in (Dimension.ROOM, Dimension.ROOM_PER_UNIT):
            return in_steps(value, self.space_decimals - self.decimals * (dimension is Dimension.ROOM_PER_UNIT))
        return value / 10**self.decimals if dimension is Dimension.MONEY_PER_UNIT else value

    def _demands(self) -> DemandTable:
        demands = self.instance.demands
        count, quantities = len(demands), map(_QUANTITY, demands)
        if self.decimals:
            quantities = map(in_steps, quantities, repeat(self.decimals))
        if len(self.names) > 1:
            row_of = {name: row for row, name in enumerate(self.names)}
            products = np.array([row_of[demand.product] for demand in demands], _WHOLE)
        else:
            products = np.zeros(count, _WHOLE)
        return DemandTable(
            np.fromiter(quantities, _WHOLE, count),
            np.fromiter(map(_EARLIEST, demands), _WHOLE, count),
            np.fromiter(map(_LATEST, demands), _WHOLE, count),
            products,
        )

    def _own(self, steps: list[Any]) -> list[float]:
        return [of_steps(count, self.decimals) for count in steps] if self.decimals else steps

    def _parts(self, units: Ints) -> dict[Any, float]:
        (rows,) = units.nonzero()
        return dict(zip([self.names[row] for row in rows.tolist()], self._own(units[rows].tolist()), strict=True))


def _products_in_use(instance: Instance) -> list[str | None]:
    if not instance.products:
        return [None]
    wanted = {demand.product for demand in instance.demands}
    wanted |= {each.name for each in instance.products if each.initial_stock or each.receipts or each.safety_stock}
    used = [product.name for product in instance.products if product.name in wanted]
    return list(used or [instance.products[0].name])


def _counts(by_type: Ints, periods: Ints) -> Iterator[tuple[int, ...]]:
    return map(tuple, by_type.T.take(periods, axis=0).tolist())


def _records(kind: type[Record], *columns: Iterable[Any]) -> tuple[Record, ...]:
    """Return a named tuple for each row of the columns. This takes half the time of calling `kind` for each."""
    return tuple(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))
