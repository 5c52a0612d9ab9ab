"""Algorithms count in whole steps. An instance with two decimals is solved in hundredths of its unit."""

from typing import Any

from lotsizer.instance import Instance
from lotsizer.numerals import in_steps, of_steps
from lotsizer.plan import Dispatch, Plan, departures_of, make_order, make_plan, parts_of

_QUANTITIES = {"quantity", "capacity", "initial_stock", "storage"}
_COSTS_OF_A_UNIT = {"unit_cost", "holding_cost"}


def in_whole_steps(instance: Instance) -> Instance:
    """The same problem with whole quantities; its plans cost the same."""
    decimals = instance.decimals

    def restate(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {name: restate(part, name) for name, part in value.items()}
        if isinstance(value, list):
            return [restate(entry, key) for entry in value]
        if key in _QUANTITIES:
            return in_steps(value, decimals)
        return value / 10**decimals if key in _COSTS_OF_A_UNIT else value

    return Instance(**restate(instance.to_dict(), "")) if decimals else instance


def in_own_units(plan: Plan, instance: Instance) -> Plan:
    """Turn a plan for `in_whole_steps(instance)` into one for the instance."""
    if not (decimals := instance.decimals):
        return plan

    def own(steps: float) -> float:
        return of_steps(int(steps), decimals)

    orders = (
        make_order(order.period, own(order.quantity), order.containers, {k: own(x) for k, x in parts_of(order).items()})
        for order in plan.orders
    )
    return make_plan(orders, (Dispatch(i, t, own(units)) for i, t, units in plan.dispatches), departures_of(plan))
