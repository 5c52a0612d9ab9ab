"""A whole plan from a heuristic's order quantities."""

from collections.abc import Sequence

import numpy as np

from lotsizer.algorithms.arrays import Costs, Demands
from lotsizer.algorithms.loading import complete_plan
from lotsizer.errors import PlanError
from lotsizer.instance import Instance
from lotsizer.numerals import as_decimal, of_steps
from lotsizer.plan import Plan
from lotsizer.units import in_own_units, in_whole_steps


def plan_from_quantities(instance: Instance, quantities: Sequence[float]) -> Plan:
    """Return the cheapest plan that orders `quantities[t - 1]` units in each period t.

    With scarce containers, products or a cost of dispatching, that takes a MIP.
    """
    whole, decimals = in_whole_steps(instance), instance.decimals
    steps = [as_decimal(x) * 10**decimals for x in quantities] if decimals else quantities
    if len(steps) != instance.periods or any(x < 0 or x != int(x) for x in steps):
        kind = f"a number with at most {decimals} decimals" if decimals else "a whole number"
        raise PlanError(f"give {instance.periods} order quantities, one a period, each {kind} from 0 up")
    ordered, needed = [int(x) for x in steps], int(sum(whole.to_order.values()))
    if sum(ordered) != needed:
        got, due = of_steps(sum(ordered), decimals), of_steps(needed, decimals)
        stock = "" if needed == whole.total_demand else ", less the initial stock,"
        raise PlanError(f"the orders add up to {got} units, but the demands{stock} to {due}")
    if set(whole.extensions) <= {"initial_stock", "storage"}:
        plan = complete_plan(Costs.of(whole), Demands.of(whole), np.array([0, *ordered], np.int64))
    else:
        from lotsizer.algorithms.mip.highs import solve_for_orders

        plan = solve_for_orders(whole, ordered)
    return in_own_units(plan, instance)
