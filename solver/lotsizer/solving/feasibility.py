"""Whether any plan exists, and if none does, the first period at fault.

Period t is at fault if no plan can serve all that must leave by t, and keep the rules on stock up to t. Unless products
have stocks of their own or order rules, or vehicles are few, this is a flow problem that simple cuts decide.
"""

import numpy as np

from lotsizer.algorithms import FEASIBILITY_CUTS, FEASIBILITY_TEST
from lotsizer.kernels.first import available_capacity, first_plan
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import UNLIMITED, Problem
from lotsizer.solving.shortages import Fault, explained, own_shortage

QUICK_TO_TEST = 1500  # periods times demands and products; a larger programme waits until an algorithm finds no plan


def require_feasible(restated: Restated, limits: Limits, *, is_in_doubt: bool = False) -> None:
    """Raise InfeasibleError if there is no plan. A large problem with order rules is tested in full only in doubt.

    Only a proof counts, so an instance that passes may still have no plan.
    """
    problem, keys = restated.problem, restated.problem.keys_in_use()
    if not (keys & {"available", "storage", "maximum_order"} and FEASIBILITY_TEST.supports(keys)):
        return
    inbound, outbound = available_capacity(problem.containers), available_capacity(problem.vehicles)
    fault, needs_programme = None, False
    if not FEASIBILITY_CUTS.supports(keys):
        is_small = problem.periods * (len(problem.demands.quantity) + problem.product_count) <= QUICK_TO_TEST
        fault = own_shortage(problem, inbound)
        needs_programme = bool(keys & {"available", "storage"}) and (is_small or is_in_doubt)
    elif outbound.min() < UNLIMITED or {"products", "initial_stock"} <= keys:
        needs_programme = not first_plan(problem)
    else:
        fault = _first_fault(problem, inbound.tolist())
    if needs_programme:
        from lotsizer.solving.diagnosis import first_fault

        shared = first_fault(problem, inbound.tolist(), outbound.tolist(), limits, is_in_doubt=is_in_doubt)
        if shared and not (fault and _says_as_much(fault, shared)):
            fault = shared
    if fault:
        raise explained(fault, restated)


def _says_as_much(own: Fault, shared: Fault) -> bool:
    """Whether a product's own shortage, which names its causes, is as early and as large as the shared one."""
    return own.period <= shared.period and own.short >= shared.short


def _first_fault(problem: Problem, inbound: list[int]) -> Fault | None:
    due: list[list[tuple[int, int, int]]] = [[] for _ in range(problem.periods + 1)]
    opening = [0] * (problem.periods + 1)
    for quantity, earliest, latest, product in problem.demands.rows():
        due[latest].append((earliest, quantity, product))
        opening[earliest] += quantity
    unsent, storage = int(problem.products.initial_stock.sum()), problem.storage.tolist()
    # Entry e: the units that open after e and are due by now, less the most that e's stock and later orders can give.
    lacking = -np.array([unsent, *storage[1:]] if min(storage) < UNLIMITED else [unsent], np.int64)
    for t in range(1, problem.periods + 1):
        lacking[:t] -= inbound[t]
        for earliest, units, _ in due[t]:
            lacking[:earliest] += units
        unsent -= opening[t]
        if (short := int(lacking[:t].max())) > 0:
            return Fault(t, short, max(due[t])[2])
        if unsent > storage[t]:
            return Fault(t, unsent - storage[t], None)
    return None
