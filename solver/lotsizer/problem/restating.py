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
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import KEYS_BY_TABLE, ContainerTypes, Decisions, DemandTable, Ints, Problem, Products
from lotsizer.values.numerals import as_decimal, in_steps, of_steps

# Bytes for each period: of the tables that last as long as the problem, and of working copies, such as the checker's.
PRODUCT_BYTES, PRODUCT_WORKING_BYTES = 80, 64
TYPE_BYTES, TYPE_WORKING_BYTES = 24, 16  # of container or vehicle
NEGLIGIBLE_BYTES = 10**7
_REAL_PERIODS = slice(1, None)  # period 0 stays neutral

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
        self.instance, self.decimals = instance, instance.decimals
        self.names = list(instance.initial_stocks) if all_products else _products_in_use(instance)
        self.space_decimals = instance.room_decimals if instance.products else self.decimals
        self._given = instance.model_fields_set.union(*[product.model_fields_set for product in instance.products])
        self.problem = Problem(
            **{name: array[0] for name, array in self._arrays("", 1).items()},
            containers=ContainerTypes(**self._arrays("containers", len(instance.containers))),
            vehicles=ContainerTypes(**self._arrays("vehicles", len(instance.vehicles))),
            products=Products(**self._arrays("products", len(self.names))),
            demands=self._demands(),
        )
        if "lead_time" in self._given:
            goods = self.problem.products
            is_too_soon = np.arange(instance.periods + 1) <= goods.lead_time[:, None]
            is_too_soon[:, 0] = False
            goods.maximum_order[is_too_soon] = goods.safety_stock[is_too_soon] = goods.lead_time[:] = 0

    def plan_of(self, decisions: Decisions) -> Plan:
        """The plan in the user's units and names."""
        loads = np.add.reduce(decisions.ordered)
        (periods,) = loads.nonzero()
        columns = periods.tolist(), self._own(loads[periods].tolist()), _counts(decisions.containers, periods)
        orders = _records(Order, *columns)
        if self.instance.products:
            orders = [ProductOrder(*order, self._parts(decisions.ordered[:, order.period])) for order in orders]
        rows, leaving, units = decisions.sent.take(np.lexsort(decisions.sent[1::-1]), axis=1).tolist()
        dispatches = _records(Dispatch, [row + 1 for row in rows], leaving, self._own(units))
        if not self.instance.vehicles:
            return make_plan(orders, dispatches, None)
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

    def _arrays(self, table: str, rows: int) -> dict[str, Any]:
        """Return the arrays of a table by name. That of a key which the instance leaves out stays neutral."""
        arrays, shape = {}, (rows, self.instance.periods + 1)
        for key in KEYS_BY_TABLE[table]:
            name, by_period = key.name, key.by_period
            arrays[name] = array = key.neutral_array(shape if by_period else rows)
            if table != "products" or name in self._given:
                for row, value in enumerate(self._values(table, name)):
                    if value is not None and (self.space_decimals or value != key.neutral):
                        place = (row, _REAL_PERIODS) if by_period else row
                        array[place] = self._in_steps(value, key.dimension) if self.space_decimals else value
        return arrays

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
        demands, row_of = self.instance.demands, {name: row for row, name in enumerate(self.names)}
        quantities = [demand.quantity for demand in demands]
        products = [row_of[demand.product] for demand in demands] if len(row_of) > 1 else None
        return DemandTable(
            np.array(self._in_steps(tuple(quantities), Dimension.UNITS) if self.decimals else quantities, np.int64),
            np.array([demand.earliest for demand in demands], np.int64),
            np.array([demand.latest for demand in demands], np.int64),
            np.array(products, np.int64) if products else np.zeros(len(demands), np.int64),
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


def _records(kind: type[Record], *columns: Iterable[Any]) -> list[Record]:
    """Return a named tuple for each row of the columns. This takes half the time of calling `kind` for each."""
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))
