"""The kinds of cost, and what a feasible plan pays of each."""

import math
from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, starmap
from operator import mul
from typing import Any, NamedTuple

from lotsizer.checking.tolerance import in_fifteen_digits
from lotsizer.model.instance import Container, Instance, in_period
from lotsizer.model.plan import Plan, departures_of, parts_of

Stocks = Mapping[Any, Sequence[float]]  # by product, at the end of each period


class CostKind(NamedTuple):
    """A line of the bill. It appears for instances that use one of its `keys`, or for all if it names none."""

    name: str
    label: str
    meaning: str
    colour: str
    amounts: Callable[[Instance, Plan, Stocks], Iterable[float]]
    keys: tuple[str, ...] = ()

    @property
    def column(self) -> str:
        """Its name in a study's results."""
        return f"cost_{self.name}"


def _setup(instance: Instance, plan: Plan, stocks: Stocks) -> list[float]:
    costs = instance.per_period(instance.setup_cost)
    return [costs[order.period - 1] for order in plan.orders]


def _purchase(instance: Instance, plan: Plan, stocks: Stocks) -> list[float]:
    prices = instance.by_product("unit_cost")
    return [
        in_period(prices[name], order.period) * units
        for order in plan.orders
        for name, units in parts_of(order).items()
    ]


def _freight(instance: Instance, plan: Plan, stocks: Stocks) -> list[float]:
    return _mix_costs(instance, instance.containers, [(order.period, order.containers) for order in plan.orders])


def _holding(instance: Instance, plan: Plan, stocks: Stocks) -> Iterator[float]:
    rates = instance.by_product("holding_cost")
    pairs = (zip(instance.per_period(rates[name]), levels, strict=True) for name, levels in stocks.items())
    return starmap(mul, chain.from_iterable(pairs))


def _product_setup(instance: Instance, plan: Plan, stocks: Stocks) -> Iterator[float]:
    costs = instance.by_product("setup_cost")
    for order in plan.orders:
        for name, units in parts_of(order).items():
            if units:
                yield in_period(costs[name], order.period)


def _dispatch(instance: Instance, plan: Plan, stocks: Stocks) -> Iterator[float]:
    for period in {dispatch.period for dispatch in plan.dispatches if dispatch.quantity}:
        yield in_period(instance.dispatch_cost, period)


def _vehicles(instance: Instance, plan: Plan, stocks: Stocks) -> list[float]:
    return _mix_costs(instance, instance.vehicles, departures_of(plan) or ())


def _backlog(instance: Instance, plan: Plan, stocks: Stocks) -> Iterator[float]:
    rates = instance.by_product("backlog_cost")
    for number, period, units in plan.dispatches:
        demand = instance.demands[number - 1]
        for overdue in range(demand.latest, period):
            yield in_period(rates[demand.product], overdue) * units


def _mix_costs(
    instance: Instance, types: Sequence[Container], mixes: Iterable[tuple[int, Sequence[int]]]
) -> list[float]:
    """Return the cost of each type in each period that is listed with its counts by type."""
    costs = [(row, instance.per_period(kind.cost)) for row, kind in enumerate(types)]
    return [cost[period - 1] * counts[row] for period, counts in mixes for row, cost in costs if counts[row]]


_WIDER = "products", "dispatch_cost", "vehicles"
# The colours differ in greyscale too, and are no algorithm's.
COST_KINDS = (
    CostKind("setup", "set-up", "the orders' set-ups", "#b0b0d6", _setup),
    CostKind("purchase", "purchase", "the goods", "#2d2a55", _purchase),
    CostKind("freight", "freight", "the containers", "#6a6aa8", _freight),
    CostKind("holding", "holding", "the stock", "#f1e7c3", _holding),
    CostKind("product_setup", "product set-up", "the products' own set-ups", "#d9b96a", _product_setup, _WIDER),
    CostKind("dispatch", "dispatch", "the periods with a dispatch", "#a67c2e", _dispatch, _WIDER),
    CostKind("vehicles", "vehicles", "the vehicles", "#5e4413", _vehicles, _WIDER),
    CostKind("backlog", "backlog", "the demands that leave late", "#8c2d3a", _backlog, ("backlog_cost",)),
)


class CostBreakdown(NamedTuple):
    """A plan's cost by kind. Where an instance has further kinds, they follow these four."""

    setup: float
    purchase: float
    freight: float
    holding: float

    @property
    def total(self) -> float:
        """All kinds together."""
        return in_fifteen_digits(math.fsum(self))


def price_plan(instance: Instance, plan: Plan, stocks: Stocks, extensions: tuple[str, ...]) -> CostBreakdown:
    """Price a plan that breaks no rule."""
    kinds, breakdown = _kinds_of(extensions)
    return breakdown(*[in_fifteen_digits(math.fsum(kind.amounts(instance, plan, stocks))) for kind in kinds])


@cache
def _kinds_of(extensions: tuple[str, ...]) -> tuple[list[CostKind], type[CostBreakdown]]:
    """Return the kinds of cost of an instance with these keys, and the tuple that has them as its fields."""
    kinds = [kind for kind in COST_KINDS if not kind.keys or set(extensions).intersection(kind.keys)]
    return kinds, breakdown_type(tuple(kind.name for kind in kinds))


def _breakdown(amounts: dict[str, float]) -> CostBreakdown:
    return breakdown_type(tuple(amounts))(**amounts)


@cache
def breakdown_type(kinds: tuple[str, ...]) -> type[CostBreakdown]:
    """The tuple that has these kinds as its fields."""
    if kinds == CostBreakdown._fields:
        return CostBreakdown

    class WiderBreakdown(namedtuple("WiderBreakdown", kinds), CostBreakdown):  # type: ignore[misc]
        __slots__ = ()

        def __reduce__(self) -> tuple[Any, ...]:
            return _breakdown, (dict(zip(kinds, self, strict=True)),)

    return WiderBreakdown
