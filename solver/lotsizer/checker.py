"""Audit a plan from the model's definition. No algorithm's logic is used here.

Decimal quantities are added up as decimals, so that 0.1 and 0.2 make 0.3.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from lotsizer.costs import CostBreakdown as CostBreakdown
from lotsizer.costs import price_plan
from lotsizer.errors import PlanError, shown
from lotsizer.instance import Container, Instance
from lotsizer.numerals import as_decimal, as_quantity
from lotsizer.plan import Order, Plan, departures_of, leaving_by_period, parts_of


def check_plan(instance: Instance, plan: Plan) -> CostBreakdown:
    """Return the cost of a feasible plan, or raise PlanError with every rule that it breaks."""
    audit = _Audit(instance, plan)
    if problems := [*audit.order_problems(), *audit.dispatch_problems()]:
        raise PlanError(*problems)
    stocks = audit.stocks()
    if problems := [*audit.stock_problems(stocks), *audit.vehicle_problems()]:
        raise PlanError(*problems)
    return price_plan(instance, plan, audit.plain(stocks))


def stocks_by_product(instance: Instance, plan: Plan) -> dict[Any, list[float]]:
    """Return each product's stock at the end of each period. The only product's name is None."""
    audit = _Audit(instance, plan)
    return audit.plain(audit.stocks())


def stock_levels(instance: Instance, plan: Plan) -> list[float]:
    """Return the stock at the end of each period, of all products together."""
    return [as_quantity(sum(levels)) for levels in zip(*_Audit(instance, plan).stocks().values(), strict=True)]


def same_cost(a: float, b: float) -> bool:
    """Whether two costs differ by no more than floating-point rounding can explain."""
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)


class _Audit:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.decimal = instance, plan, instance.decimals > 0
        self.exact: Any = as_decimal if self.decimal else int
        self.kinds = {int, float} if self.decimal else {int}
        self.initial = instance.initial_stocks

    def order_problems(self) -> Iterator[str]:
        seen: set[int] = set()
        for order in self.plan.orders:
            period, quantity, counts = order.period, order.quantity, order.containers
            if not (all(type(number) is int for number in (period, *counts)) and self._is_quantity(quantity)):
                problem: str | None = "its period, quantity and container counts must be of type int"
            elif not 1 <= period <= self.instance.periods:
                problem = f"periods run from 1 to {self.instance.periods}"
            elif period in seen:
                problem = "the period already has an order; merge the two"
            elif quantity <= 0:
                problem = f"its quantity is {quantity}; an order has at least one unit"
            else:
                load = self.exact(quantity)
                problem = self._load_problem("containers", self.instance.containers, period, counts, load)
                problem = problem or self._product_problem(order)
            if problem:
                yield f"order in period {period}: {problem}"
            seen.add(period)

    def dispatch_problems(self) -> Iterator[str]:
        demands, exact = self.instance.demands, self.exact
        served = [0] * len(demands)
        for number, period, quantity in self.plan.dispatches:
            problem = None
            if not (type(number) is type(period) is int and (type(quantity) is int or self._is_quantity(quantity))):
                problem = "its demand, period and quantity must be of type int"
            elif not 1 <= number <= len(demands):
                problem = f"demands run from 1 to {len(demands)}"
            elif quantity < 0:
                problem = f"its quantity is {quantity}, below zero"
            else:
                served[number - 1] += quantity if type(quantity) is int else exact(quantity)
                demand = demands[number - 1]
                if not demand.earliest <= period <= demand.latest:
                    problem = f"outside the window [{demand.earliest}, {demand.latest}]"
            if problem:
                yield f"dispatch of demand {number} in period {period}: {problem}"
        for number, (demand, units) in enumerate(zip(demands, served, strict=True), 1):
            if units != demand.quantity and units != exact(demand.quantity):
                yield f"demand {number}: {units} of its {demand.quantity} units are dispatched"

    def stocks(self) -> dict[Any, list[Any]]:
        exact, demands = self.exact, self.instance.demands
        flows = {name: [exact(stock)] + [0] * (self.instance.periods - 1) for name, stock in self.initial.items()}
        for order in self.plan.orders:
            for name, units in parts_of(order).items():
                flows[name][order.period - 1] += exact(units)
        only = flows.get(None)
        for number, period, units in self.plan.dispatches:
            (only or flows[demands[number - 1].product])[period - 1] -= units if type(units) is int else exact(units)
        return {name: list(accumulate(flow)) for name, flow in flows.items()}

    def plain(self, stocks: dict[Any, list[Any]]) -> dict[Any, list[float]]:
        return {name: list(map(as_quantity, levels)) for name, levels in stocks.items()} if self.decimal else stocks

    def stock_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        bought = {name for order in self.plan.orders for name, units in parts_of(order).items() if units}
        for name, levels in stocks.items():
            stock = "stock" if name is None else f"stock of {shown(name)}"
            yield from (f"period {t}: {stock} is {level}, below zero" for t, level in enumerate(levels, 1) if level < 0)
            if levels[-1] > 0 and name in bought:
                yield f"{levels[-1]} units are left in {stock} at the end"
        if self.instance.storage is not None:
            totals = map(sum, zip(*stocks.values(), strict=True))
            rooms = self.instance.per_period(self.instance.storage)
            for t, (total, room) in enumerate(zip(totals, rooms, strict=True), 1):
                if total > self.exact(room):
                    yield f"period {t}: stock is {total}, but storage holds {room}"

    def vehicle_problems(self) -> Iterator[str]:
        types, departures = self.instance.vehicles, departures_of(self.plan) or ()
        if not types:
            yield from ["the plan hires vehicles, but the instance has none"] if departures else []
            return
        leaving, seen = leaving_by_period(self.plan), set[int]()
        for period, counts in departures:
            if not all(type(number) is int for number in (period, *counts)):
                problem: str | None = "its period and vehicle counts must be of type int"
            elif not 1 <= period <= self.instance.periods or period in seen:
                problem = f"give each period from 1 to {self.instance.periods} at most once"
            else:
                problem = self._load_problem("vehicles", types, period, counts, self.exact(leaving.get(period, 0)))
            if problem:
                yield f"departure in period {period}: {problem}"
            seen.add(period)
        for period in sorted(period for period, units in leaving.items() if units and period not in seen):
            yield f"period {period}: {leaving[period]} units leave, but no vehicle is hired"

    def _is_quantity(self, number: Any) -> bool:
        return type(number) in self.kinds and -math.inf < number < math.inf

    def _load_problem(self, noun: str, types: Sequence[Container], t: int, counts: Sequence[int], load: Any) -> Any:
        if len(counts) != len(types) or min(counts) < 0:
            return f"its {noun} are {list(counts)}; give {len(types)} counts, none negative"
        room = 0
        for n, (count, kind) in enumerate(zip(counts, types, strict=True), 1):
            most = kind.available[t - 1] if isinstance(kind.available, tuple) else kind.available
            if most is not None and count > most:
                return f"it takes {count} {noun} of type {n}, but {most} are available"
            room += count * self.exact(kind.capacity)
        return f"{load} units do not fit in {noun} that hold {room}" if load > room else None

    def _product_problem(self, order: Order) -> str | None:
        parts = parts_of(order)
        for name, units in parts.items():
            if name not in self.initial:
                return "give its units by product" if name is None else f"the instance has no product {shown(name)}"
            if name is not None and not (self._is_quantity(units) and units >= 0):
                return f"it has {shown(units)} units of {shown(name)}; give a quantity from 0 up"
        if None not in parts and (total := sum(map(self.exact, parts.values()))) != self.exact(order.quantity):
            return f"its products add up to {total} units, not {order.quantity}"
        return None
