"""Between plans and the values of a programme's columns."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import numpy as np

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.algorithms.mip.models import stock_balance
from lotsizer.algorithms.mip.scaling import Scale
from lotsizer.errors import NumericalError
from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.dispatching import best_dispatches, merged
from lotsizer.problem.levels import LARGE
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.tables import ContainerTypes, Decisions, Floats, Ints, Problem
from lotsizer.programmes.branching.hints import relaxed_values
from lotsizer.programmes.branching.search import SHORT_SEARCH, minimise
from lotsizer.programmes.highs import solve_whole

# Rounding all cumulative orders at one threshold keeps an optimal solution optimal. This one is far from the simple
# fractions at which a solver's noise could tip equal values different ways.
ROUNDING_THRESHOLD = math.sqrt(2) - 1
NEAR_ENOUGH = 1e-4  # the gap of a search for whole flows, which proves nothing


def integer_values(problem: Problem, model: Formulation, plan: Decisions) -> dict[int, float]:
    """The values that a plan gives the set-ups and the counts."""
    is_ordered, departs = plan.ordered[:, 1:] > 0, np.bincount(plan.sent[1], minlength=len(model.setups) + 1)[1:] > 0
    values = np.zeros(len(model.cost))
    values[model.setups] = is_ordered.any(axis=0)
    values[model.containers] = plan.containers.T[1:]
    for k, columns in model.part_setups.items():
        values[columns] = is_ordered[k]
    for k, columns in model.packs.items():
        values[columns] = plan.ordered[k, 1:] // problem.products.pack_size[k]
    if model.departing:
        values[model.departing] = departs
    if model.vehicles:
        values[model.vehicles] = plan.vehicles.T[1:]
    columns = np.flatnonzero(model.integer).tolist()
    return dict(zip(columns, np.minimum(values, model.upper)[columns].tolist(), strict=True))


def read_plan(problem: Problem, model: Formulation, values: Floats, scale: Scale) -> Decisions | None:
    """Turn the solver's floats, in its scale, into a plan in whole numbers, unless that takes a further programme."""
    if not problem.keys_in_use() and not any(model.lower):
        return _basic_plan(problem, model, values, scale.units)
    flows = values[_flows(model)]
    if scale.units == 1 and np.abs(flows - flows.round()).max() < 1e-6:
        return _read(problem, model, values)
    return None


def find_flows(problem: Problem, model: Formulation, values: Floats, scale: Scale, limits: Limits) -> Decisions:
    """Where the flows are fractional or too coarse, find them again in whole units for the counts that were chosen."""
    known = {name: column for column, name in enumerate(model.names)}
    again = stock_balance(problem, limits, cuts=False, most=model.most_ordered)
    pinned = {
        c: model.lower[known[name]] for c, name in enumerate(again.names) if name in known and model.lower[known[name]]
    }
    chosen = {c: known[name] for c, name in enumerate(again.names) if again.integer[c] and model.integer[known[name]]}
    counts = {c: round(values[column]) for c, column in chosen.items()}
    return best_flows(problem, again.fixing(pinned), counts, limits)


def best_flows(problem: Problem, model: Formulation, counts: Mapping[int, float], limits: Limits) -> Decisions:
    """The cheapest plan with these values of the integer columns or, if there is none, one with more."""
    model = replace(model, cost=_in_range(model.cost))
    values = _whole_flows(model.fixing(counts), limits)
    if values is None:
        lower = [counts.get(column, least) for column, least in enumerate(model.lower)]
        relaxed = relaxed_values(replace(model, lower=lower), limits) or model.upper
        kept = [*model.packs.values(), *(z for k, z in model.part_setups.items() if problem.products.minimum_order[k])]
        for more in (
            {c: min(math.ceil(relaxed[c]), model.upper[c]) for c in counts},
            {c: model.upper[c] for c in counts} | {c: counts[c] for columns in kept for c in columns if c in counts},
        ):
            values = values or _whole_flows(model.fixing(more), limits)
    if values is None or (plan := _read(problem, model, np.array(values, float))) is None:
        raise NumericalError("HiGHS found no plan in whole units for this instance's numbers; count in larger units")
    return plan


def _whole_flows(model: Formulation, limits: Limits) -> Sequence[float] | None:
    """The values of a programme whose counts are fixed, or None if none were found."""
    flows = _flows(model)
    if max(model.upper[column] for column in flows) < LARGE:
        with suppress(NumericalError):
            if (found := solve_whole(model, flows, limits, mip_rel_gap=NEAR_ENOUGH)) or not model.has_large_numbers:
                return found
    values = minimise(model, limits, SHORT_SEARCH, lambda cost: NEAR_ENOUGH * cost).values
    if values is None and limits.seconds_left() <= 0:
        raise limits.out_of_time()
    return values


def _in_range(costs: Sequence[float]) -> list[float]:
    """Costs whose least is well above HiGHS's tolerance. Any that would then be too much for it is lowered."""
    paid = [cost for cost in costs if cost]
    return np.minimum(np.divide(costs, min(paid, default=1.0) * 2**6), 2.0**30).tolist()  # type: ignore[no-any-return]


def _flows(model: Formulation) -> list[int]:
    return [*(column for parts in model.parts for column in parts), *(entry[2] for entry in model.dispatches)]


def _read(problem: Problem, model: Formulation, values: Floats) -> Decisions | None:
    """The plan with these flows, which are whole, if it is feasible."""
    whole = values.round().astype(np.int64)
    ordered = np.pad(whole[model.parts], ((0, 0), (1, 0)))
    rows, periods, columns = np.array(model.dispatches, np.int64).reshape(-1, 3).T
    sent = merged(np.array([rows, periods, whole[columns]]))
    sizes = problem.products.size
    leaving = np.bincount(sent[1], sent[2] * sizes[problem.demands.product[sent[0]]], problem.periods + 1).astype(
        np.int64
    )
    containers = _needed(problem.containers, whole[model.containers], problem.space_of(ordered))
    vehicles = _needed(problem.vehicles, whole[model.vehicles], leaving)
    plan = Decisions(ordered, containers, vehicles, sent)
    return None if broken_rule(problem, plan) else plan


def _needed(fleet: ContainerTypes, hired: Ints, loads: Ints) -> Ints:
    """The solver's counts by period, less any that the load does not need, the dearest room first."""
    needed, capacity = np.zeros(fleet.cost.shape, np.int64), fleet.capacity.tolist()
    for t, counts in enumerate(hired.tolist(), 1):
        spare = _room(counts, capacity) - int(loads[t])
        for n in np.argsort(-fleet.cost[:, t] / fleet.capacity, kind="stable").tolist():
            unused = min(counts[n], max(0, spare) // capacity[n])
            needed[n, t], spare = counts[n] - unused, spare - unused * capacity[n]
    return needed


def _room(counts: Sequence[int], capacity: Sequence[int]) -> int:
    return sum(count * size for count, size in zip(counts, capacity, strict=True))


def _basic_plan(problem: Problem, model: Formulation, values: Floats, unit: float) -> Decisions:
    """Units that the tolerances let into a full container move to orders with room, or get a further container."""
    capacity, demands = problem.containers.capacity.tolist(), Demands.of(problem)
    counts = (values[model.containers].round() * values[model.setups].round()[:, None]).astype(np.int64).tolist()
    rooms = [_room(row, capacity) for row in counts]
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]].tolist()
    totals = [0]
    for total, room in zip((values[model.ordered] * unit).cumsum().tolist(), rooms, strict=True):
        totals.append(min(max(totals[-1], math.floor(total + ROUNDING_THRESHOLD)), totals[-1] + room, due_by[-1]))
    most = [0, *accumulate(rooms)]
    for t in range(problem.periods, 0, -1):
        totals[t] = max(totals[t], due_by[t])
        totals[t - 1] = max(totals[t - 1], min(totals[t] - rooms[t - 1], most[t - 1]))
    quantities = np.diff([0, *accumulate(totals, max)])
    containers = np.zeros(problem.containers.cost.shape, np.int64)
    for t in quantities.nonzero()[0].tolist():
        containers[:, t] = counts[t - 1]
        containers[0, t] += max(0, math.ceil((int(quantities[t]) - rooms[t - 1]) / capacity[0]))
    return Decisions(quantities[None], containers, containers[:0], best_dispatches(demands, quantities))
