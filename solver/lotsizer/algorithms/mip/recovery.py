"""Between plans and the values of a programme's columns."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from operator import mul

import numpy as np

from lotsizer.algorithms.arrays import Demands
from lotsizer.algorithms.dispatching import best_dispatches
from lotsizer.algorithms.mip.models import stock_balance
from lotsizer.algorithms.mip.programme import NumericalError, Programme, solve_whole
from lotsizer.algorithms.mip.scaling import Scale
from lotsizer.checker import check_plan
from lotsizer.errors import PlanError
from lotsizer.instance import Container, Instance
from lotsizer.limits import Limits
from lotsizer.plan import Departure, Dispatch, Order, Plan, departures_of, make_order, make_plan, parts_of

# Rounding all cumulative orders at one threshold keeps an optimal solution optimal. This one is far from the simple
# fractions at which a solver's noise could tip equal values different ways.
ROUNDING_THRESHOLD = math.sqrt(2) - 1
NEAR_ENOUGH = 1e-4  # the gap of a search for whole flows, which proves nothing


def decisions(model: Programme, plan: Plan) -> dict[int, float]:
    """The values that a plan gives the integer columns."""
    values: dict[int, float] = {column: 0 for column, integer in enumerate(model.integer) if integer}
    for order in plan.orders:
        t = order.period - 1
        values |= {model.setups[t]: 1, **dict(zip(model.containers[t], order.containers, strict=True))}
        values |= {
            model.part_setups[k][t]: 1 for k, units in parts_of(order).items() if units and k in model.part_setups
        }
    if model.departing:
        values |= {model.departing[t - 1]: 1 for _, t, units in plan.dispatches if units}
    for t, counts in departures_of(plan) or ():
        values |= dict(zip(model.vehicles[t - 1], counts, strict=True))
    return {column: min(value, model.upper[column]) for column, value in values.items()}


def plan_of(instance: Instance, model: Programme, values: Sequence[float], scale: Scale, limits: Limits) -> Plan:
    """Turn the solver's floats, in its scale, into a plan that is feasible in whole numbers."""
    if not instance.extensions and not any(model.lower):
        return _basic_plan(instance, model, values, scale.units)
    if scale.units == 1 and all(abs(values[column] - round(values[column])) < 1e-6 for column in _flows(model)):
        with suppress(PlanError):
            return _read(instance, model, values)
    # The flows are fractional or too coarse, so they are found again, unscaled, for the containers and set-ups chosen.
    known = {name: column for column, name in enumerate(model.names)}
    again = stock_balance(instance, limits, cuts=False)
    pinned = {
        c: model.lower[known[name]] for c, name in enumerate(again.names) if name in known and model.lower[known[name]]
    }
    counts = {c: round(values[known[name]]) for c, name in enumerate(again.names) if again.integer[c]}
    return best_flows(instance, again.fixing(pinned), counts, scale.money, limits)


def best_flows(instance: Instance, model: Programme, counts: Mapping[int, float], money: float, limits: Limits) -> Plan:
    """The cheapest plan with these values of the integer columns or, if there is none, one with more."""
    model = replace(model, cost=[cost / money for cost in model.cost])
    values = solve_whole(model.fixing(counts), _flows(model), limits, mip_rel_gap=NEAR_ENOUGH)
    if values is None:
        lower = [counts.get(column, least) for column, least in enumerate(model.lower)]
        relaxed = solve_whole(replace(model, lower=lower), [], limits) or model.upper
        for more in (
            {c: min(math.ceil(relaxed[c]), model.upper[c]) for c in counts},
            {c: model.upper[c] for c in counts},
        ):
            values = values or solve_whole(model.fixing(more), _flows(model), limits, mip_rel_gap=NEAR_ENOUGH)
    with suppress(PlanError):
        if values is not None:
            return _read(instance, model, values)
    raise NumericalError("HiGHS found no plan in whole units for this instance's numbers")


def _flows(model: Programme) -> list[int]:
    return [*(column for parts in model.parts.values() for column in parts), *(entry[2] for entry in model.dispatches)]


def _read(instance: Instance, model: Programme, values: Sequence[float]) -> Plan:
    """The plan with these flows, which are whole, or a PlanError."""
    sent, leaving, orders = Counter[tuple[int, int]](), Counter[int](), []
    for i, t, column in model.dispatches:
        if units := round(values[column]):
            sent[i, t] += units
            leaving[t] += units
    for t, counts in enumerate(model.containers, 1):
        parts = {name: units for name, columns in model.parts.items() if (units := round(values[columns[t - 1]]))}
        if load := sum(parts.values()):
            orders.append(make_order(t, load, _needed(instance.containers, model, counts, values, load), parts))
    departures = [
        Departure(t, _needed(instance.vehicles, model, counts, values, leaving[t]))
        for t, counts in enumerate(model.vehicles, 1)
        if leaving[t]
    ]
    dispatches = (Dispatch(i, t, units) for (i, t), units in sorted(sent.items()))
    plan = make_plan(orders, dispatches, departures if instance.vehicles else None)
    check_plan(instance, plan)
    return plan


def _needed(
    types: Sequence[Container], model: Programme, columns: list[int], values: Sequence[float], load: int
) -> tuple[int, ...]:
    """The solver's counts, less any that the load does not need, the dearest room first."""
    counts = [round(values[column]) for column in columns]
    for n in sorted(range(len(types)), key=lambda n: -model.cost[columns[n]] / types[n].capacity):
        spare = sum(count * kind.capacity for count, kind in zip(counts, types, strict=True)) - load
        counts[n] -= int(min(counts[n], max(0, spare) // types[n].capacity))
    return tuple(counts)


def _basic_plan(instance: Instance, model: Programme, values: Sequence[float], unit: float) -> Plan:
    """Units that the tolerances let into a full container move to orders with room, or get a further container."""
    capacities, demands = [int(container.capacity) for container in instance.containers], Demands.of(instance)
    counts = [
        [round(values[n]) * round(values[y]) for n in row]
        for y, row in zip(model.setups, model.containers, strict=True)
    ]
    rooms = [sum(map(mul, row, capacities)) for row in counts]
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]].tolist()
    totals = [0]
    for total, room in zip(accumulate(values[x] * unit for x in model.ordered), rooms, strict=True):
        totals.append(min(max(totals[-1], math.floor(total + ROUNDING_THRESHOLD)), totals[-1] + room, due_by[-1]))
    most = [0, *accumulate(rooms)]
    for t in range(instance.periods, 0, -1):
        totals[t] = max(totals[t], due_by[t])
        totals[t - 1] = max(totals[t - 1], min(totals[t] - rooms[t - 1], most[t - 1]))
    totals = list(accumulate(totals, max))
    orders = []
    for period, (before, after) in enumerate(pairwise(totals), 1):
        if after > before:
            counts[period - 1][0] += max(0, -((before + rooms[period - 1] - after) // capacities[0]))
            orders.append(Order(period, after - before, tuple(counts[period - 1])))
    return Plan(tuple(orders), best_dispatches(demands, np.diff([0, *totals])))
