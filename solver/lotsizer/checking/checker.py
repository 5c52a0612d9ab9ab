"""Hold a plan against each rule of the model.

Quantities are added up as decimals, so that 0.1 and 0.2 make 0.3.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

from lotsizer.checking.basic import cost_if_feasible
from lotsizer.checking.costs import CostBreakdown, price_plan
from lotsizer.errors import PlanError, shown
from lotsizer.model.instance import ORDER_KEYS, Container, Demand, Instance, in_period
from lotsizer.model.plan import Departure, Order, Plan, ProductOrder, departures_of, leaving_by_period, parts_of
from lotsizer.values.numerals import as_decimal, as_quantity

_NO_TERMS: dict[str, dict[Any, Any]] = {key: {} for key in ORDER_KEYS}


class Verdict(NamedTuple):
    """The rules that a plan breaks, and its cost if it breaks none but that against stock left at the end."""

    problems: tuple[str, ...]
    breakdown: CostBreakdown | None


def check_plan(instance: Instance, plan: Plan) -> CostBreakdown:
    """Return the cost of a feasible plan, or raise PlanError with every rule that it breaks."""
    if not (instance.extensions or instance.decimals) and (breakdown := cost_if_feasible(instance, plan)):
        return breakdown
    problems, breakdown = audit_plan(instance, plan)
    if problems or breakdown is None:
        raise PlanError(*problems)
    return breakdown


def audit_plan(instance: Instance, plan: Plan) -> Verdict:
    """The same without an error."""
    audit = _Audit(instance, plan)
    if problems := (*audit.order_problems(), *audit.dispatch_problems()):
        return Verdict(problems, None)
    stocks = audit.stocks()
    surplus = tuple(audit.surplus_problems(stocks))
    if problems := (*audit.stock_problems(stocks), *audit.storage_problems(stocks), *audit.departure_problems()):
        return Verdict(problems + surplus, None)
    return Verdict(
        surplus, price_plan(instance, plan, _as_quantities(stocks) if audit.has_decimals else stocks, audit.used)
    )


def allows_surplus(extensions: Iterable[str]) -> bool:
    """Whether a plan for an instance with these keys may order more than is needed, of any of its products."""
    return not {"pack_size", "minimum_order", "receipts", "safety_stock"}.isdisjoint(extensions)


def stocks_by_product(instance: Instance, plan: Plan) -> dict[Any, list[float]]:
    """Return each product's stock at the end of each period. The only product's name is None."""
    stocks = _as_quantities(_Audit(instance, plan).stocks())
    return {name: stocks.get(name, [0] * instance.periods) for name in instance.initial_stocks}


def rooms_taken(instance: Instance, plan: Plan) -> tuple[dict[int, float], dict[int, float]]:
    """Return the room that each period's order takes, and that of its dispatches."""
    audit = _Audit(instance, plan)
    parts = {order.period: {name: audit.exact(x) for name, x in parts_of(order).items()} for order in plan.orders}
    ordered = {period: as_quantity(audit.space_of(units)) for period, units in parts.items()}
    return ordered, {period: as_quantity(room) for period, room in audit.loads_leaving().items()}


def stock_levels(instance: Instance, plan: Plan) -> list[float]:
    """Return the stock at the end of each period, of all products together."""
    return [as_quantity(total) for total in _totals(instance, _Audit(instance, plan).stocks())]


class _MixRules:
    """The rules for a mix of containers, or of vehicles, as its `noun` says."""

    def __init__(self, noun: str, types: Sequence[Container], *, has_sizes: bool) -> None:
        self.noun, self.types, self.has_sizes = noun, types, has_sizes
        self.capacities = [as_decimal(kind.capacity) for kind in types]
        self.limits = [(row, kind.available) for row, kind in enumerate(types) if kind.available is not None]

    def load_problem(self, period: int, counts: Sequence[int], load: float) -> str | None:
        """Return why these counts by type cannot carry the load in this period, or None if they can."""
        noun, types = self.noun, self.types
        if len(counts) != len(types) or min(counts) < 0:
            return f"its {noun} are {list(counts)}; give {len(types)} counts, none negative"
        for row, available in self.limits:
            if counts[row] > (most := in_period(available, period)):
                return f"it takes {counts[row]} {noun} of type {types[row].name or row + 1}, but {most} are available"
        room = sum(map(mul, counts, self.capacities))
        if load <= room:
            return None
        is_all = all(in_period(kind.available, period) == count for count, kind in zip(counts, types, strict=True))
        hold = f"hold {room}" + ", and no more are available" * is_all
        if self.has_sizes:
            return f"its load takes {load} of room, but its {noun} {hold}"
        return f"{as_quantity(load)} units do not fit in {noun} that {hold}"


class _Audit:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.has_decimals = instance.decimals > 0
        self.initial_stocks = instance.initial_stocks
        self.exact: Any = as_decimal if self.has_decimals else int
        self.used = used = instance.extensions
        # Each holds a key by product, and is empty if the instance does not use it.
        self.terms = {key: instance.by_product(key) if key in used else {} for key in ORDER_KEYS} if used else _NO_TERMS

    def order_problems(self) -> Iterator[str]:
        containers = _MixRules("containers", self.instance.containers, has_sizes=bool(self.terms["size"]))
        seen: set[int] = set()
        for order in self.plan.orders:
            if problem := self._order_problem(order, containers, seen):
                yield f"order in period {order.period}: {problem}"
            seen.add(order.period)

    def dispatch_problems(self) -> Iterator[str]:
        demands, exact = self.instance.demands, self.exact
        served = [0] * len(demands)
        for number, period, units in self.plan.dispatches:
            if not (type(number) is type(period) is int and (type(units) is int or self._is_quantity(units))):
                problem = "its demand, period and quantity must be of type int"
            elif not 1 <= number <= len(demands):
                problem = f"demands run from 1 to {len(demands)}"
            elif units < 0:
                problem = f"its quantity is {units}, below zero"
            else:
                demand = demands[number - 1]
                served[number - 1] += exact(units)
                if demand.earliest <= period <= demand.latest or self._is_backlog(demand, period):
                    continue
                problem = f"outside the window [{demand.earliest}, {demand.latest}]"
            yield f"dispatch of demand {number} in period {period}: {problem}"
        if served != [exact(demand.quantity) for demand in demands]:
            for number, (demand, units) in enumerate(zip(demands, served, strict=True), 1):
                if units != exact(demand.quantity):
                    yield f"demand {number}: {units} of its {demand.quantity} units are dispatched"

    def stocks(self) -> dict[Any, list[Any]]:
        """The stock at the end of each period, of each product that ever has or needs any."""
        demands, periods, exact = self.instance.demands, self.instance.periods, self.exact
        changes: dict[Any, list[Any]] = defaultdict(lambda: [0] * periods)
        for name in self.terms["safety_stock"]:
            changes[name] = [0] * periods
        for name, units in self.initial_stocks.items():
            if units:
                changes[name][0] += exact(units)
        for name, receipts in self.terms["receipts"].items():
            for t, units in enumerate(self.instance.per_period(receipts)):
                changes[name][t] += exact(units)
        for order in self.plan.orders:
            for name, units in parts_of(order).items():
                changes[name][order.period - 1] += exact(units)
        for number, period, units in self.plan.dispatches:
            changes[demands[number - 1].product][period - 1] -= exact(units)
        return {name: list(accumulate(by_period)) for name, by_period in changes.items()}

    def stock_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        for name, levels in stocks.items():
            stock = _stock_of(name)
            safety, lead_time = self.terms["safety_stock"].get(name, 0), self.terms["lead_time"].get(name, 0)
            if not safety and min(levels) >= 0:
                continue
            for period, level in enumerate(levels, 1):
                if level < 0:
                    yield f"period {period}: {stock} is {level}, below zero"
                elif safety and period > lead_time and level < self.exact(least := in_period(safety, period)):
                    yield f"period {period}: {stock} is {level}, below the safety_stock of {least}"

    def surplus_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        if allows_surplus(self.used):
            return
        for name, levels in stocks.items():
            if levels[-1] > 0 and any(parts_of(order).get(name) for order in self.plan.orders):
                yield f"{levels[-1]} units are left in {_stock_of(name)} at the end"

    def storage_problems(self, stocks: dict[Any, list[Any]]) -> Iterator[str]:
        if self.instance.storage is None:
            return
        for period in range(1, self.instance.periods + 1):
            total = self.space_of({name: levels[period - 1] for name, levels in stocks.items()})
            if total > as_decimal(room := in_period(self.instance.storage, period)):
                verb = "takes" if self.terms["size"] else "is"
                yield f"period {period}: stock {verb} {total}, but storage holds {room}"

    def space_of(self, units: Mapping[Any, Any]) -> Any:
        """The room that these exact units of each product take."""
        sizes = self.terms["size"]
        return sum(count * as_decimal(sizes[name]) for name, count in units.items()) if sizes else sum(units.values())

    def loads_leaving(self) -> dict[int, Any]:
        """The room that each period's dispatches take."""
        leaving: dict[int, Any] = defaultdict(int)
        for number, period, units in self.plan.dispatches:
            leaving[period] += self.space_of({self.instance.demands[number - 1].product: self.exact(units)})
        return dict(leaving)

    def departure_problems(self) -> Iterator[str]:
        departures = departures_of(self.plan) or ()
        if not self.instance.vehicles:
            if departures:
                yield "the plan hires vehicles, but the instance has none"
            return
        vehicles = _MixRules("vehicles", self.instance.vehicles, has_sizes=bool(self.terms["size"]))
        leaving = self.loads_leaving()
        seen: set[int] = set()
        for departure in departures:
            if problem := self._departure_problem(departure, vehicles, leaving, seen):
                yield f"departure in period {departure.period}: {problem}"
            seen.add(departure.period)
        if unserved := sorted(period for period, load in leaving.items() if load and period not in seen):
            units = leaving_by_period(self.plan)
            yield from (f"period {period}: {units[period]} units leave, but no vehicle is hired" for period in unserved)

    def _order_problem(self, order: Order, containers: _MixRules, seen: set[int]) -> str | None:
        period, quantity, counts = order.period, order.quantity, order.containers
        if not (_are_whole(period, *counts) and self._is_quantity(quantity)):
            return "its period, quantity and container counts must be of type int"
        if not 1 <= period <= self.instance.periods:
            return f"periods run from 1 to {self.instance.periods}"
        if period in seen:
            return "the period already has an order; merge the two"
        if quantity <= 0:
            return f"its quantity is {quantity}; an order has at least one unit"
        # Without products or order rules, an order that names no product has no further rule but that of its load.
        problem = self._product_problem(order) if self.used or isinstance(order, ProductOrder) else None
        load = self.exact(quantity)
        if self.terms["size"]:
            load = 0 if problem else self.space_of({name: self.exact(units) for name, units in parts_of(order).items()})
        return containers.load_problem(period, counts, load) or problem

    def _product_problem(self, order: Order) -> str | None:
        total = 0
        for name, units in parts_of(order).items():
            if name not in self.initial_stocks:
                return "give its units by product" if name is None else f"the instance has no product {shown(name)}"
            if not self._is_quantity(units) or units < 0:
                return f"it has {shown(units)} units of {shown(name)}; give a quantity from 0 up"
            if units and self.terms is not _NO_TERMS and (problem := self._rule_problem(name, order.period, units)):
                return f"it has {units} units{'' if name is None else f' of {shown(name)}'}, {problem}"
            total += self.exact(units)
        if total != self.exact(order.quantity):
            return f"its products add up to {total} units, not {order.quantity}"
        return None

    def _rule_problem(self, name: str | None, period: int, units: float) -> str | None:
        keys = "lead_time", "minimum_order", "maximum_order", "pack_size"
        lead_time, least, most, pack = (self.terms[key].get(name) for key in keys)
        if lead_time and period <= lead_time:
            return f"which cannot arrive within the lead_time of {lead_time}"
        if least and self.exact(units) < self.exact(least):
            return f"below the minimum_order of {least}"
        if most is not None and self.exact(units) > self.exact(in_period(most, period)):
            return f"above the maximum_order of {in_period(most, period)}"
        if pack and self.exact(units) % self.exact(pack):
            return f"which is no multiple of the pack_size of {pack}"
        return None

    def _is_backlog(self, demand: Demand, period: int) -> bool:
        """Return whether the period is past the deadline, and the demand may still leave then at a cost."""
        may_be_late = self.terms["backlog_cost"].get(demand.product) is not None
        return may_be_late and demand.latest < period <= self.instance.periods

    def _departure_problem(
        self, departure: Departure, vehicles: _MixRules, leaving: dict[int, float], seen: set[int]
    ) -> str | None:
        period, counts = departure
        if not _are_whole(period, *counts):
            return "its period and vehicle counts must be of type int"
        if not 1 <= period <= self.instance.periods or period in seen:
            return f"give each period from 1 to {self.instance.periods} at most once"
        return vehicles.load_problem(period, counts, leaving.get(period, 0))

    def _is_quantity(self, number: Any) -> bool:
        return type(number) is int or (self.has_decimals and type(number) is float and math.isfinite(number))


def _stock_of(name: str | None) -> str:
    return "stock" if name is None else f"stock of {shown(name)}"


def _are_whole(*numbers: Any) -> bool:
    return {int} == set(map(type, numbers))


def _totals(instance: Instance, stocks: dict[Any, list[Any]]) -> list[Any]:
    return [sum(levels[t] for levels in stocks.values()) for t in range(instance.periods)]


def _as_quantities(stocks: dict[Any, list[Any]]) -> dict[Any, list[float]]:
    return {name: [as_quantity(level) for level in levels] for name, levels in stocks.items()}
