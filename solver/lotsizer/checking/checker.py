"""Hold a plan against each rule of the model.

Quantities are added up as decimals, so that 0.1 and 0.2 make 0.3.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from lotsizer.checking.costs import CostBreakdown, price_plan
from lotsizer.errors import PlanError, shown
from lotsizer.model.instance import Container, Demand, Instance, in_period
from lotsizer.model.plan import Departure, Dispatch, Order, Plan, departures_of, leaving_by_period, parts_of
from lotsizer.values.numerals import as_decimal, as_quantity


def check_plan(instance: Instance, plan: Plan) -> CostBreakdown:
    """Return the cost of a feasible plan, or raise PlanError with every rule that it breaks."""
    audit = _Audit(instance, plan)
    if problems := [*audit.order_problems(), *audit.dispatch_problems()]:
        raise PlanError(*problems)
    stocks = audit.stocks()
    if problems := [*audit.stock_problems(stocks), *audit.storage_problems(stocks), *audit.departure_problems()]:
        raise PlanError(*problems)
    return price_plan(instance, plan, _as_quantities(stocks) if audit.has_decimals else stocks)


def stocks_by_product(instance: Instance, plan: Plan) -> dict[Any, list[float]]:
    """Return each product's stock at the end of each period. The only product's name is None."""
    stocks = _as_quantities(_Audit(instance, plan).stocks())
    return {name: stocks.get(name, [0] * instance.periods) for name in instance.initial_stocks}


def stock_levels(instance: Instance, plan: Plan) -> list[float]:
    """Return the stock at the end of each period, of all products together."""
    return [as_quantity(total) for total in _totals(instance, _Audit(instance, plan).stocks())]


class _Audit:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.has_decimals = instance.decimals > 0
        self.initial_stocks = instance.initial_stocks
        self.exact: Any = as_decimal if self.has_decimals else int

    def order_problems(self) -> Iterator[str]:
        seen: set[int] = set()
        for order in self.plan.orders:
            if problem := self._order_problem(order, seen):
                yield f"order in period {order.period}: {problem}"
            seen.add(order.period)

    def dispatch_problems(self) -> Iterator[str]:
        demands = self.instance.demands
        served = [0] * len(demands)
        for dispatch in self.plan.dispatches:
            number, period, units = dispatch
            problem = self._dispatch_problem(dispatch)
            if not problem:
                served[number - 1] += self.exact(units)
                problem = _window_problem(demands[number - 1], period)
            if problem:
                yield f"dispatch of demand {number} in period {period}: {problem}"
        for number, (demand, units) in enumerate(zip(demands, served, strict=True), 1):
            if units != self.exact(demand.quantity):
                yield f"demand {number}: {units} of its {demand.quantity} units are dispatched"

    def stocks(self) -> dict[Any, list[Any]]:
        """The stock at the end of each period, of each product that ever has or needs any."""
        demands, periods = self.instance.demands, self.instance.periods
        changes: dict[Any, list[Any]] = defaultdict(lambda: [0] * periods)
        for name, units in self.initial_stocks.items():
            if units:
                changes[name][0] += self.exact(units)
        for order in self.plan.orders:
            for name, units in parts_of(order).items():
                changes[name][order.period - 1] += self.exact(units)
        for number, period, units in self.plan.dispatches:
            changes[demands[number - 1].product][period - 1] -= self.exact(units)
        return {name: list(accumulate(by_period)) for name, by_period in changes.items()}

    def stock_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        for name, levels in stocks.items():
            stock = "stock" if name is None else f"stock of {shown(name)}"
            for period, level in enumerate(levels, 1):
                if level < 0:
                    yield f"period {period}: {stock} is {level}, below zero"
            if levels[-1] > 0 and any(parts_of(order).get(name) for order in self.plan.orders):
                yield f"{levels[-1]} units are left in {stock} at the end"

    def storage_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        if self.instance.storage is None:
            return
        for period, total in enumerate(_totals(self.instance, stocks), 1):
            room = in_period(self.instance.storage, period)
            if total > self.exact(room):
                yield f"period {period}: stock is {total}, but storage holds {room}"

    def departure_problems(self) -> Iterator[str]:
        departures = departures_of(self.plan) or ()
        if not self.instance.vehicles:
            if departures:
                yield "the plan hires vehicles, but the instance has none"
            return
        leaving = leaving_by_period(self.plan)
        seen: set[int] = set()
        for departure in departures:
            if problem := self._departure_problem(departure, leaving, seen):
                yield f"departure in period {departure.period}: {problem}"
            seen.add(departure.period)
        for period, units in sorted(leaving.items()):
            if units and period not in seen:
                yield f"period {period}: {units} units leave, but no vehicle is hired"

    def _order_problem(self, order: Order, seen: set[int]) -> str | None:
        if not (_are_whole(order.period, *order.containers) and self._is_quantity(order.quantity)):
            return "its period, quantity and container counts must be of type int"
        if not 1 <= order.period <= self.instance.periods:
            return f"periods run from 1 to {self.instance.periods}"
        if order.period in seen:
            return "the period already has an order; merge the two"
        if order.quantity <= 0:
            return f"its quantity is {order.quantity}; an order has at least one unit"
        types = self.instance.containers
        problem = self._load_problem("containers", types, order.period, order.containers, order.quantity)
        return problem or self._product_problem(order)

    def _product_problem(self, order: Order) -> str | None:
        total = 0
        for name, units in parts_of(order).items():
            if name not in self.initial_stocks:
                return "give its units by product" if name is None else f"the instance has no product {shown(name)}"
            if not self._is_quantity(units) or units < 0:
                return f"it has {shown(units)} units of {shown(name)}; give a quantity from 0 up"
            total += self.exact(units)
        if total != self.exact(order.quantity):
            return f"its products add up to {total} units, not {order.quantity}"
        return None

    def _dispatch_problem(self, dispatch: Dispatch) -> str | None:
        number, period, units = dispatch
        if not (type(number) is int and type(period) is int and self._is_quantity(units)):
            return "its demand, period and quantity must be of type int"
        if not 1 <= number <= len(self.instance.demands):
            return f"demands run from 1 to {len(self.instance.demands)}"
        if units < 0:
            return f"its quantity is {units}, below zero"
        return None

    def _departure_problem(self, departure: Departure, leaving: dict[int, float], seen: set[int]) -> str | None:
        period, counts = departure
        if not _are_whole(period, *counts):
            return "its period and vehicle counts must be of type int"
        if not 1 <= period <= self.instance.periods or period in seen:
            return f"give each period from 1 to {self.instance.periods} at most once"
        return self._load_problem("vehicles", self.instance.vehicles, period, counts, leaving.get(period, 0))

    def _load_problem(
        self, noun: str, types: Sequence[Container], period: int, counts: Sequence[int], load: float
    ) -> str | None:
        if len(counts) != len(types) or min(counts) < 0:
            return f"its {noun} are {list(counts)}; give {len(types)} counts, none negative"
        room = 0
        for number, (count, kind) in enumerate(zip(counts, types, strict=True), 1):
            if kind.available is not None and count > (most := in_period(kind.available, period)):
                return f"it takes {count} {noun} of type {number}, but {most} are available"
            room += count * self.exact(kind.capacity)
        if self.exact(load) > room:
            return f"{load} units do not fit in {noun} that hold {room}"
        return None

    def _is_quantity(self, number: Any) -> bool:
        return type(number) is int or (self.has_decimals and type(number) is float and math.isfinite(number))


def _window_problem(demand: Demand, period: int) -> str | None:
    if demand.earliest <= period <= demand.latest:
        return None
    return f"outside the window [{demand.earliest}, {demand.latest}]"


def _are_whole(*numbers: Any) -> bool:
    return {int} == set(map(type, numbers))


def _totals(instance: Instance, stocks: dict[Any, list[Any]]) -> list[Any]:
    return [sum(levels[t] for levels in stocks.values()) for t in range(instance.periods)]


def _as_quantities(stocks: dict[Any, list[Any]]) -> dict[Any, list[float]]:
    return {name: [as_quantity(level) for level in levels] for name, levels in stocks.items()}
