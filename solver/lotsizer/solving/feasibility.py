"""Whether any plan exists, and if none does, the first period at fault.

Period t is at fault if no plan can serve all that is due by t and keep within storage up to t. Unless products
have stocks of their own or vehicles are few, this is a flow problem that simple cuts decide; see docs/wider-model.md.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.algorithms import FEASIBILITY_TEST
from lotsizer.errors import InfeasibleError
from lotsizer.kernels.first import first_plan, most_room
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import UNLIMITED, Problem
from lotsizer.values.numerals import of_steps


class Fault(NamedTuple):
    """`short` units can be neither served nor stored in `period`."""

    period: int
    short: int
    stored: bool  # whether storage is what is lacking


def require_feasible(restated: Restated, limits: Limits) -> None:
    """Raise InfeasibleError if a problem has no plan. The message counts in the user's units."""
    problem, keys = restated.problem, restated.problem.keys_in_use()
    binding = [key for key in ("available", "storage") if key in keys]
    if not (binding and FEASIBILITY_TEST.supports(keys)):
        return
    inbound, outbound = most_room(problem.containers).tolist(), most_room(problem.vehicles).tolist()
    if min(outbound) < UNLIMITED or {"products", "initial_stock"} <= keys:
        if first_plan(problem):
            return
        from lotsizer.solving.diagnosis import first_fault

        found = first_fault(problem, inbound, outbound, limits)
        fault = Fault(*found) if found else None
    else:
        fault = _first_fault(problem, inbound)
    if not fault:
        return
    short, when = of_steps(fault.short, restated.decimals), f"period {fault.period}"
    if calendar := restated.instance.calendar:
        when += f" (from {calendar.start_of(fault.period)})"
    if fault.stored:
        cause = f"the stock at the end of {when} cannot be stored: storage is {short:,} units short"
    else:
        cause = f"{when} cannot be served: {short:,} units are short; raise {' or '.join(binding)}, or widen windows"
    raise InfeasibleError(f"no plan exists: {cause}", fault.period, short)


def _first_fault(problem: Problem, inbound: list[int]) -> Fault | None:
    due: list[list[tuple[int, int]]] = [[] for _ in range(problem.periods + 1)]
    opening = [0] * (problem.periods + 1)
    for quantity, earliest, latest, _ in problem.demands.rows():
        due[latest].append((earliest, quantity))
        opening[earliest] += quantity
    unsent, storage = int(problem.products.initial_stock.sum()), problem.storage.tolist()
    # Entry e: the units that open after e and are due by now, less the most that e's stock and later orders can give.
    lacking = -np.array([unsent, *storage[1:]] if min(storage) < UNLIMITED else [unsent], np.int64)
    for t in range(1, problem.periods + 1):
        lacking[:t] -= inbound[t]
        for earliest, units in due[t]:
            lacking[:earliest] += units
        unsent -= opening[t]
        if (short := int(lacking[:t].max())) > 0:
            return Fault(t, short, stored=False)
        if unsent > storage[t]:
            return Fault(t, unsent - storage[t], stored=True)
    return None
