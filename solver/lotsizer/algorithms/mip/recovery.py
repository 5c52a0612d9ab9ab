"""Recover a plan in whole units from the values of a formulation's columns, and those values from a plan."""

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
INTEGRALITY_TOLERANCE = 1e-6  # a flow this near to a whole number counts as whole
FLOW_GAP = 1e-4  # the relative gap at which a search for whole flows ends; it need not prove anything
# The range of the costs in that search:
LEAST_COST = 2**-6  # well above HiGHS's tolerance
LARGEST_COST = 2.0**30  # any higher cost is lowered to this


def integer_values(problem: Problem, model: Formulation, plan: Decisions) -> dict[int, float]:
    """Return the value that a plan gives to each integer column."""
    is_ordered = plan.ordered[:, 1:] > 0
    values = np.zeros(len(model.cost))
    values[model.setups] = is_ordered.any(axis=0)
    values[model.containers] = plan.containers.T[1:]
    for k, columns in model.product_setups.items():
        values[columns] = is_ordered[k]
    for k, columns in model.packs.items():
        values[columns] = plan.ordered[k, 1:] // problem.products.pack_size[k]
    if model.departures:
        values[model.departures] = np.bincount(plan.sent[1], minlength=len(model.setups) + 1)[1:] > 0
    if model.vehicles:
        values[model.vehicles] = plan.vehicles.T[1:]
    columns = np.flatnonzero(model.integer).tolist()
    return dict(zip(columns, np.minimum(values, model.upper)[columns].tolist(), strict=True))


def read_plan(problem: Problem, model: Formulation, values: Floats, scale: Scale) -> Decisions | None:
    """Return the plan for a solver's values, which are in its scale, or None if that takes a further programme."""
    if not problem.keys_in_use() and not any(model.lower):
        return _rounded_basic_plan(problem, model, values, scale.units)
    flows = values[_flow_columns(model)]
    if scale.units == 1 and np.abs(flows - flows.round()).max() < INTEGRALITY_TOLERANCE:
        return _plan_of_whole_flows(problem, model, values)
    return None


def find_flows(problem: Problem, model: Formulation, values: Floats, limits: Limits) -> Decisions:
    """Return a plan for a solver's values whose flows are fractional or too coarse.

    The flows are found again in whole units, on the stock-balance formulation, for the counts that the solver chose.
    """
    column_of = {name: column for column, name in enumerate(model.names)}
    flow_model = stock_balance(problem, limits, cuts=False, most=model.most_ordered)
    fixed, counts = {}, {}
    for column, name in enumerate(flow_model.names):
        if name in column_of and model.lower[column_of[name]]:
            fixed[column] = model.lower[column_of[name]]
        if flow_model.integer[column] and model.integer[column_of[name]]:
            counts[column] = round(values[column_of[name]])
    return best_flows(problem, flow_model.fixing(fixed), counts, limits)


def best_flows(problem: Problem, model: Formulation, counts: Mapping[int, float], limits: Limits) -> Decisions:
    """Return the cheapest plan with these values of the integer columns or, if there is none, one with higher ones."""
    model = replace(model, cost=_in_range(model.cost))
    values = _whole_flows(model.fixing(counts), limits)
    if values is None:
        for higher in _higher_counts(problem, model, counts, limits):
            values = values or _whole_flows(model.fixing(higher), limits)
    if values is None or (plan := _plan_of_whole_flows(problem, model, np.array(values, float))) is None:
        raise NumericalError("HiGHS found no plan in whole units for this instance's numbers; count in larger units")
    return plan


def _higher_counts(
    problem: Problem, model: Formulation, counts: Mapping[int, float], limits: Limits
) -> list[dict[int, float]]:
    """Return two sets of counts to try: those of the linear relaxation above `counts`, rounded up; and the largest.

    The second leaves the packs and the set-ups of minimum orders as they are, since those force units to be ordered.
    """
    lower = [counts.get(column, least) for column, least in enumerate(model.lower)]
    relaxed = relaxed_values(replace(model, lower=lower), limits) or model.upper
    rounded_up = {column: min(math.ceil(relaxed[column]), model.upper[column]) for column in counts}
    minimum_setups = [columns for k, columns in model.product_setups.items() if problem.products.minimum_order[k]]
    forcing = {column for columns in (*model.packs.values(), *minimum_setups) for column in columns}
    largest = {column: counts[column] if column in forcing else model.upper[column] for column in counts}
    return [rounded_up, largest]


def _whole_flows(model: Formulation, limits: Limits) -> Sequence[float] | None:
    """Return a solution with whole flows of a programme whose counts are fixed, or None if none was found."""
    flows = _flow_columns(model)
    if max(model.upper[column] for column in flows) < LARGE:
        with suppress(NumericalError):
            if (found := solve_whole(model, flows, limits, mip_rel_gap=FLOW_GAP)) or not model.has_large_numbers:
                return found
    values = minimise(model, limits, SHORT_SEARCH, lambda cost: FLOW_GAP * cost).values
    if values is None and limits.seconds_left() <= 0:
        raise limits.out_of_time()
    return values


def _in_range(costs: Sequence[float]) -> list[float]:
    """Return the costs, scaled so that the least above 0 is LEAST_COST, and capped at LARGEST_COST."""
    least = min((cost for cost in costs if cost), default=1.0)
    return np.minimum(np.divide(costs, least / LEAST_COST), LARGEST_COST).tolist()  # type: ignore[no-any-return]


def _flow_columns(model: Formulation) -> list[int]:
    orders = [column for columns in model.product_orders for column in columns]
    return orders + [column for _, _, column in model.dispatches]


def _plan_of_whole_flows(problem: Problem, model: Formulation, values: Floats) -> Decisions | None:
    """Return the plan with these values, whose flows are whole, or None if it is infeasible."""
    whole = values.round().astype(np.int64)
    ordered = np.pad(whole[model.product_orders], ((0, 0), (1, 0)))
    rows, periods, columns = np.array(model.dispatches, np.int64).reshape(-1, 3).T
    sent = merged(np.array([rows, periods, whole[columns]]))
    spaces = sent[2] * problem.products.size[problem.demands.product[sent[0]]]
    outbound_loads = np.bincount(sent[1], spaces, problem.periods + 1).astype(np.int64)
    containers = _needed_counts(problem.containers, whole[model.containers], problem.space_of(ordered))
    vehicles = _needed_counts(problem.vehicles, whole[model.vehicles], outbound_loads)
    plan = Decisions(ordered, containers, vehicles, sent)
    return None if broken_rule(problem, plan) else plan


def _needed_counts(types: ContainerTypes, mixes: Ints, loads: Ints) -> Ints:
    """Return by type and period the counts of the solver's mixes, less the containers that the loads do not need.

    The types with the highest cost for a unit of capacity are dropped first.
    """
    needed = np.zeros(types.cost.shape, np.int64)
    capacity = types.capacity.tolist()
    for t, counts in enumerate(mixes.tolist(), 1):
        spare_capacity = _capacity_of(counts, capacity) - int(loads[t])
        for j in np.argsort(-types.cost[:, t] / types.capacity, kind="stable").tolist():
            unused = min(counts[j], max(0, spare_capacity) // capacity[j])
            needed[j, t] = counts[j] - unused
            spare_capacity -= unused * capacity[j]
    return needed


def _capacity_of(counts: Sequence[int], capacity: Sequence[int]) -> int:
    return sum(count * each for count, each in zip(counts, capacity, strict=True))


def _rounded_basic_plan(problem: Problem, model: Formulation, values: Floats, unit: float) -> Decisions:
    """Return a plan of the paper's model, by rounding its levels, which are the cumulative order quantities.

    The solver's tolerances may have let a few units into a full container. Those move to orders with spare capacity,
    or else get a further container.
    """
    demands = Demands.of(problem)
    capacity = problem.containers.capacity.tolist()
    mixes = (values[model.containers].round() * values[model.setups].round()[:, None]).astype(np.int64).tolist()
    mix_capacities = [_capacity_of(counts, capacity) for counts in mixes]
    due_by = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]].tolist()

    levels = [0]
    for level, mix_capacity in zip((values[model.ordered] * unit).cumsum().tolist(), mix_capacities, strict=True):
        rounded = max(levels[-1], math.floor(level + ROUNDING_THRESHOLD))
        levels.append(min(rounded, levels[-1] + mix_capacity, due_by[-1]))
    capacity_by = [0, *accumulate(mix_capacities)]
    for t in range(problem.periods, 0, -1):  # cover any shortage from the latest spare capacity
        levels[t] = max(levels[t], due_by[t])
        levels[t - 1] = max(levels[t - 1], min(levels[t] - mix_capacities[t - 1], capacity_by[t - 1]))

    quantities = np.diff([0, *accumulate(levels, max)])
    containers = np.zeros(problem.containers.cost.shape, np.int64)
    for t in quantities.nonzero()[0].tolist():
        containers[:, t] = mixes[t - 1]
        containers[0, t] += max(0, math.ceil((int(quantities[t]) - mix_capacities[t - 1]) / capacity[0]))
    return Decisions(quantities[None], containers, containers[:0], best_dispatches(demands, quantities))
