"""What a product lacks even if it has all the capacity to itself, and a fault in words."""

from typing import NamedTuple

import numpy as np

from lotsizer.errors import InfeasibleError, shown
from lotsizer.problem.levels import needs
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import UNLIMITED, Ints, Problem
from lotsizer.values.numerals import of_steps

_SHARED = "available", "storage"


class Fault(NamedTuple):
    """`short` units of a product are lacking in `period` or, without one, that much storage.

    `rules` are the keys that cause it; by default, the limits that the products share. If `short` is 0, the period is
    proven to be at fault, but it is not known by how much.
    """

    period: int
    short: int
    product: int | None
    rules: tuple[str, ...] = ()


def own_shortage(problem: Problem, inbound: Ints) -> Fault | None:
    """The first period in which the largest possible orders of a product are too little."""
    goods, pack = problem.products, problem.products.pack_size[:, None]
    fitting = inbound // goods.size[:, None]
    allowed = np.minimum(goods.maximum_order, fitting)
    most = allowed // pack * pack * (allowed // pack * pack >= goods.minimum_order[:, None])
    most[:, 0] = 0
    lacking = needs(problem)[2] - most.cumsum(axis=1)
    if not (lacking > 0).any():
        return None
    t = int((lacking > 0).any(axis=0).argmax())
    k, so_far = int(lacking[:, t].argmax()), slice(1, t + 1)
    binds = {
        "maximum_order": (goods.maximum_order < np.minimum(fitting + 1, UNLIMITED))[k, so_far],
        "available": (fitting < goods.maximum_order)[k, so_far],
        "pack_size": (allowed % pack > 0)[k, so_far],
        "minimum_order": ((most == 0) & (allowed >= pack))[k, so_far],
        "safety_stock": goods.safety_stock[k, t] > 0,
    }
    return Fault(t, int(lacking[k, t]), k, tuple(key for key, periods in binds.items() if periods.any()))


def explained(fault: Fault, restated: Restated) -> InfeasibleError:
    """In the user's units and names."""
    instance, problem, when = restated.instance, restated.problem, f"period {fault.period}"
    if instance.calendar:
        when += f" (from {instance.calendar.start_of(fault.period)})"
    if not fault.short:
        cause = f"the demands and the rules on stock up to {when} cannot all be met; {_remedy(fault, restated)}"
        return InfeasibleError(f"no plan exists: {cause}", fault.period)
    if fault.product is None:
        short = of_steps(fault.short, restated.space_decimals)
        cause = f"the stock at the end of {when} cannot be stored: storage is {short:,} units short"
        forcing = ("receipts", "safety_stock", "minimum_order", "pack_size")
        if forced := [key for key in forcing if key in instance.extensions]:
            cause += f"; raise storage, or lower {' or '.join(forced)}"
        return InfeasibleError(f"no plan exists: {cause}", fault.period, short)
    name, short = restated.names[fault.product], of_steps(fault.short, restated.decimals)
    cause = f"{when} cannot be served: {short:,} units{'' if name is None else f' of {shown(name)}'} are short; "
    cause += _remedy(fault, restated)
    is_firm = problem.products.backlog_cost[fault.product, fault.period] == np.inf
    is_of_demand = fault.short > problem.products.safety_stock[fault.product, fault.period]
    if is_firm and is_of_demand and fault.period < problem.periods:
        cause += ". With a backlog_cost, the demand would be planned late"
    return InfeasibleError(f"no plan exists: {cause}", fault.period, short, name)


def _remedy(fault: Fault, restated: Restated) -> str:
    instance, name = restated.instance, restated.names[fault.product or 0]
    lead_time = 0 if fault.product is None else instance.by_product("lead_time")[name]
    if fault.period <= lead_time:
        return f"no order arrives within the lead_time of {lead_time}, so add initial_stock or receipts"
    keys = restated.problem.keys_in_use()
    rules = fault.rules or (*_SHARED, "maximum_order", "safety_stock", "minimum_order", "pack_size")
    rules = tuple(
        key for key in rules if key in keys and (key != "maximum_order" or instance.by_product(key)[name] is not None)
    )
    higher = [key for key in rules if key in (*_SHARED, "maximum_order")]
    lower = [key for key in rules if key not in higher] + ["lead_time"] * bool(lead_time)
    steps = [f"{verb} {' or '.join(listed)}" for verb, listed in (("raise", higher), ("lower", lower)) if listed]
    return ", ".join([*steps, "or widen windows"])
