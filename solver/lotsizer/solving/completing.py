"""A whole plan from a heuristic's order quantities."""

from collections.abc import Sequence

import numpy as np

from lotsizer.algorithms import COMPLETION_BY_BACKWARD_LOADING, FORMULATIONS
from lotsizer.checking.checker import allows_surplus
from lotsizer.errors import InputError, PlanError
from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.loading import complete_plan
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.restating import Restated
from lotsizer.values.numerals import as_decimal, of_steps


def plan_from_quantities(instance: Instance, quantities: Sequence[float]) -> Plan:
    """Return the cheapest plan that orders `quantities[t - 1]` units in each period t.

    With scarce containers, products or a cost of dispatching, that takes a MIP.
    """
    restated = Restated(instance)
    problem, decimals = restated.problem, restated.decimals
    steps = [as_decimal(x) * 10**decimals for x in quantities] if decimals else quantities
    if len(steps) != instance.periods or any(not 0 <= x <= MAX_QUANTITY or x != int(x) for x in steps):
        kind = f"a number with at most {decimals} decimals" if decimals else "a whole number"
        most = of_steps(MAX_QUANTITY, decimals)
        raise PlanError(f"give {instance.periods} order quantities, one a period, each {kind} from 0 up to {most:,}")
    ordered, needed = [int(x) for x in steps], int(problem.to_order().sum())
    if sum(ordered) < needed or (sum(ordered) > needed and not allows_surplus(instance.extensions)):
        got, due = of_steps(sum(ordered), decimals), of_steps(needed, decimals)
        given = "the initial stock" + " and the receipts" * bool(problem.products.receipts.any())
        stock = "" if needed == problem.demands.quantity.sum() else f", less {given},"
        raise PlanError(f"the orders add up to {got} units, but the demands{stock} to {due}")
    if sum(ordered) > needed:  # the surplus may be of any product, even of one that has no demand
        restated = Restated(instance, all_products=not instance.has_sizes)
        problem = restated.problem.allowing_surplus()
    keys = sorted(problem.keys_in_use())
    if COMPLETION_BY_BACKWARD_LOADING.supports(keys):
        return restated.plan_of(complete_plan(problem, Demands.of(problem), np.array([0, *ordered], np.int64)))
    if refused := FORMULATIONS.refused(keys) or {"size"}.intersection(keys):
        raise InputError(f"`plan_from_quantities` cannot handle {' and '.join(refused)}")
    from lotsizer.algorithms.mip.search import solve_for_orders

    return restated.plan_of(solve_for_orders(less_unavoidable(problem)[0], ordered))
