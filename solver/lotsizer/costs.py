"""What a feasible plan costs, by kind."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import mul
from typing import Any, NamedTuple

from lotsizer.instance import Container, Instance
from lotsizer.plan import Plan, departures_of, parts_of

WIDER_KEYS = frozenset({"products", "dispatch_cost", "vehicles"})


class CostBreakdown(NamedTuple):
    """A plan's cost by kind."""

    setup: float
    purchase: float
    freight: float
    holding: float

    @property
    def total(self) -> float:
        """All kinds together."""
        return _add(self)


class _WiderBreakdown(NamedTuple):
    setup: float
    purchase: float
    freight: float
    holding: float
    product_setup: float
    dispatch: float
    vehicles: float


class WiderBreakdown(_WiderBreakdown, CostBreakdown):  # type: ignore[misc]
    """The same with three more kinds, for an instance that has products, a dispatch cost or vehicles."""

    __slots__ = ()


def price_plan(instance: Instance, plan: Plan, stocks: Mapping[Any, Sequence[float]]) -> CostBreakdown:
    """Price a plan that breaks no rule, given each product's stock."""
    setup, goods = instance.per_period(instance.setup_cost), {each.name: each for each in instance.goods}
    parts = [(goods[name], order.period, x) for order in plan.orders for name, x in parts_of(order).items() if x]
    basic = CostBreakdown(
        setup=_add([setup[order.period - 1] for order in plan.orders]),
        purchase=_add([each.unit_cost[t - 1] * units for each, t, units in parts]),
        freight=_hire(instance, instance.containers, [(order.period, order.containers) for order in plan.orders]),
        holding=_add([math.fsum(map(mul, each.holding_cost, stocks[name])) for name, each in goods.items()]),
    )
    if WIDER_KEYS.isdisjoint(instance.extensions):
        return basic
    dispatch_cost = instance.per_period(instance.dispatch_cost)
    return WiderBreakdown(
        *basic,
        product_setup=_add([each.setup_cost[t - 1] for each, t, _ in parts]),
        dispatch=_add([dispatch_cost[t - 1] for t in {t for _, t, units in plan.dispatches if units}]),
        vehicles=_hire(instance, instance.vehicles, departures_of(plan) or ()),
    )


def _hire(instance: Instance, types: Sequence[Container], hired: Iterable[tuple[int, Sequence[int]]]) -> float:
    costs = [instance.per_period(kind.cost) for kind in types]
    return _add([cost[t - 1] * n for t, counts in hired for cost, n in zip(costs, counts, strict=True)])


def _add(amounts: Iterable[float]) -> float:
    # Fifteen digits drop the binary noise of decimal costs: 0.1 × 3 comes out as 0.3.
    return float(f"{math.fsum(amounts):.15g}")
