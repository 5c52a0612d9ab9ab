"""A lower bound with order rules, by Lagrangian relaxation. The volume algorithm improves the multipliers.

Three kinds of rule are relaxed, each with its own multipliers:

- The **capacity multiplier** prices the rule that a period's load fits its capacity.
- The **storage multiplier** prices the rule that its end-of-period stock fits the storage.
- The **linking multiplier** prices the rule that a product is ordered only in an order period.

What remains is a single-item problem for each product, and the choice of the periods' container mixes. That choice and
the volume algorithm use the records of the package `relaxation`.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.decomposition.dynamic_programme import plan_product
from lotsizer.algorithms.wider.decomposition.sequence import first_covered, ready_units
from lotsizer.algorithms.wider.decomposition.tables import (
    CONTAINERS,
    STORAGE,
    Tables,
    bytes_for,
    horizon,
    level_at,
    tables_for_bound,
)
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.algorithms.wider.relaxation.path import cheapest_path
from lotsizer.algorithms.wider.relaxation.sides import Side, side_bytes, side_of
from lotsizer.algorithms.wider.relaxation.volume import (
    COUNTERS,
    FIRST_STEP_FACTOR,
    MULTIPLIER,
    average_solution,
    move_multipliers,
)
from lotsizer.kernels.clock import Alarm, alarm_of, rings
from lotsizer.kernels.compiled import Records, inner, kernel
from lotsizer.problem.levels import in_packs, most_to_order, needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import UNLIMITED, Ints, Problem

LINKING = CONTAINERS + 1  # the multipliers have a row for each resource, and then product k has the row LINKING + k

# The scales of these multipliers' steps, beside those of the capacity multipliers:
STORAGE_WEIGHT = 0.3
LINKING_WEIGHT = 50
WARM_START_ITERATIONS = 120  # in which the multipliers are improved without the minimum and maximum orders
WARM_START_SAVING = 2  # the factor by which dropping those must shrink the grids, or there is no warm start
ROUNDING_ALLOWANCE = 1e-13  # the share of the size of its terms by which the bound is lowered


class Dual(NamedTuple):
    """The Lagrangian dual problem, apart from the products' tables."""

    side: Side  # the container mixes among which each period chooses
    storage: Ints  # by period, or 0 where it is unlimited
    multipliers: Records  # MULTIPLIER, by row and period
    flat_multipliers: Records  # the same records in one row, as the volume algorithm takes them
    counters: Records  # a single record of COUNTERS


class Budget(NamedTuple):
    """The totals at which the volume algorithm pauses."""

    work: float
    iterations: float


class DecompositionRelaxation:
    """The counterpart of `Relaxation` for order rules. `departures_bound` is a lower bound on the departures' cost."""

    def __init__(self, problem: Problem, limits: Limits, departures_bound: float = 0.0) -> None:
        limits.reserve(bytes_for(problem) + side_bytes(problem.periods), "the bound")
        self.departures_bound = departures_bound
        self.can_rise = True
        self.dual = _new_dual(problem)
        warm_start = tables_for_bound(problem, keeps_order_limits=False)
        full = tables_for_bound(problem, keeps_order_limits=True)
        has_warm_start = len(full.levels) >= WARM_START_SAVING * len(warm_start.levels)
        self.stages = [warm_start, full] if has_warm_start else [full]  # the first is in use
        # A period takes any load or none. A limit in between would call for more levels than the breakpoints.
        has_containers = self.dual.side.periods["mix_count"] > 1
        for tables in self.stages:
            prices = tables.prices[CONTAINERS]
            prices["spare_capacity"] = prices["most_load"] = UNLIMITED * has_containers

    @property
    def work(self) -> int:
        """The work that has been done so far."""
        return int(self.dual.counters["work"][0])

    def improve(self, upper: float, work: float, limits: Limits) -> float:
        """Return the bound after about this much more work, given a plan that costs `upper`."""
        counters = self.dual.counters
        end = self.work + work
        while self.can_rise and self.work < end and limits.seconds_left() > 0:
            is_warm_start = len(self.stages) > 1
            budget = Budget(float(end), float(WARM_START_ITERATIONS if is_warm_start else math.inf))
            self.can_rise = _improve(self.stages[0], self.dual, upper - self.departures_bound, budget, alarm_of(limits))
            if is_warm_start and (not self.can_rise or counters["iterations"][0] >= budget.iterations):
                self._end_warm_start()
        return float(counters["bound"][0]) + self.departures_bound

    def hints(self) -> Hints:
        """Return the relaxation's mean and last solutions and its storage multipliers, for a search to start from."""
        periods = self.dual.side.periods
        storage_multipliers = self.dual.multipliers["centre"][STORAGE].copy()
        no_departures = np.zeros(0)
        return Hints(
            periods["mean_capacity"],
            periods["capacity"].copy(),
            periods["frequency"],
            no_departures,
            storage_multipliers,
        )

    def _end_warm_start(self) -> None:
        """Restart the volume algorithm from its best multipliers, now with the minimum and maximum orders."""
        del self.stages[0]
        self.can_rise = True
        self.dual.multipliers["value"] = self.dual.multipliers["centre"]
        self.dual.counters["phase"] = 0
        self.dual.counters["step_factor"] = FIRST_STEP_FACTOR


def _new_dual(problem: Problem) -> Dual:
    sizes = problem.products.size
    floors = in_packs(problem, np.maximum.accumulate(needs(problem)[2], axis=1))
    due = dot(sizes, floors)
    most_load = dot(sizes, most_to_order(problem))
    side = side_of(problem.containers, problem.setup_cost, most_load, due, np.full_like(due, due[-1]))
    has_storage_limit = problem.storage < UNLIMITED
    storage = np.where(has_storage_limit, problem.storage, 0)
    mean_loads = 1 + sizes * floors[:, -1] / problem.periods  # of each product in a period

    # At first, capacity costs its best rate, and the products share an order's set-up cost by their loads.
    multipliers = np.zeros((LINKING + len(sizes), problem.periods + 1), MULTIPLIER)
    multipliers["centre"][CONTAINERS] = np.nan_to_num(side.periods["best_rate"], posinf=0.0)
    multipliers["centre"][LINKING:] = np.outer(mean_loads / mean_loads.sum(), problem.setup_cost)
    multipliers["value"] = multipliers["centre"]
    multipliers["weight"][CONTAINERS] = 1 / mean_loads.sum()
    multipliers["weight"][STORAGE] = STORAGE_WEIGHT * has_storage_limit / (storage + mean_loads.mean())
    multipliers["weight"][LINKING:] = LINKING_WEIGHT * mean_loads[:, None]
    # Above the rate of its best container type, a period that has enough of that type would take all that it can.
    best_type = side.container_types[:, 0]
    has_enough = best_type["available"].astype(float) * best_type["capacity"] >= most_load
    multipliers["upper_limit"] = math.inf
    multipliers["upper_limit"][CONTAINERS] = np.where(has_enough, best_type["rate"], math.inf)

    counters = np.zeros(1, COUNTERS)
    counters["bound"] = -math.inf
    return Dual(side, storage, multipliers, multipliers.ravel(), counters)


@kernel()
def _improve(tables: Tables, dual: Dual, upper: float, budget: Budget, alarm: Alarm) -> bool:
    """Run the volume algorithm until the budget or the time is spent, and return whether the bound can still rise."""
    counters = dual.counters[0]
    while counters.work < budget.work and counters.iterations < budget.iterations and not rings(alarm):
        value, magnitude = _plan_products(tables, dual)
        value += _choose_container_mixes(dual, upper - value)
        counters.work += tables.work[0]
        tables.work[0] = 0
        if not math.isfinite(value):
            return False
        bound = value - ROUNDING_ALLOWANCE * (magnitude + abs(value))
        can_rise = move_multipliers(dual.flat_multipliers, dual.counters, bound, upper)
        average_solution(dual.side, dual.counters)
        if not can_rise:
            return False
    return True


@inner()
def _plan_products(tables: Tables, dual: Dual) -> tuple[float, float]:
    """Solve the single-item problems at the multipliers, and set the subgradient to their part of it.

    Returns their cost less the value of the whole storage at its multipliers, and the size of the terms in that sum.
    """
    multipliers = dual.multipliers
    last = horizon(tables)
    value = 0.0
    for t in range(1, last + 1):
        tables.prices[CONTAINERS, t].multiplier = multipliers[CONTAINERS, t].value
        tables.prices[STORAGE, t].multiplier = multipliers[STORAGE, t].value
        multipliers[CONTAINERS, t].subgradient = 0.0
        multipliers[STORAGE, t].subgradient = -dual.storage[t]
        value -= multipliers[STORAGE, t].value * dual.storage[t]
    magnitude = -value
    for k in range(len(tables.products)):
        size = tables.products[k].unit_size
        highest_level = level_at(tables, k, tables.products[k].last_node)
        for t in range(1, last + 1):
            tables.prices[CONTAINERS, t].extra_setup_cost = multipliers[LINKING + k, t].value
        cost = plan_product(tables, k, 1, last)
        value += cost
        magnitude += cost
        for t in range(1, last + 1):
            lot = tables.lots[k, t]
            multipliers[CONTAINERS, t].subgradient += size * lot.units
            supply = level_at(tables, k, lot.node) + lot.given
            stock = supply - ready_units(tables, k, t, supply - lot.safety_stock, first_covered(lot))[0]
            multipliers[STORAGE, t].subgradient += size * stock
            multipliers[LINKING + k, t].subgradient = lot.units > 0
            magnitude += (lot.unit_cost + multipliers[CONTAINERS, t].value * size) * highest_level
    return value, magnitude


@inner()
def _choose_container_mixes(dual: Dual, ceiling: float) -> float:
    """Choose all periods' container mixes, add their part to the subgradient, and return their net cost.

    Where the mixes are chosen together, as a cheapest path, the search for that path stops at the cost `ceiling`.
    """
    side, multipliers = dual.side, dual.multipliers
    has_path = side.has_path
    value = 0.0
    for t in range(1, len(side.periods)):
        _choose_container_mix(dual, t)
        value += side.periods[t].least_net_cost
        dual.counters[0].work += side.periods[t].mix_count
    if has_path:
        value += cheapest_path(side, dual.counters, max(0.0, ceiling - value))
    for t in range(1, len(side.periods)):
        period = side.periods[t]
        if has_path:
            period.capacity = side.mixes[t, period.path_mix].capacity
        multipliers[CONTAINERS, t].subgradient -= period.capacity
        if period.capacity:
            for row in range(LINKING, len(multipliers)):
                multipliers[row, t].subgradient -= 1
    return value


@inner()
def _choose_container_mix(dual: Dual, t: int) -> None:
    """Note in period t its container mix of the least net cost, or none if no net cost is negative.

    A mix's net cost is its cost and the set-up, less the capacity multiplier on its capacity and all linking ones.
    """
    side, period = dual.side, dual.side.periods[t]
    capacity_multiplier = dual.multipliers[CONTAINERS, t].value
    net_setup_cost = period.setup_cost
    for row in range(LINKING, len(dual.multipliers)):
        net_setup_cost -= dual.multipliers[row, t].value
    period.best_mix = 0
    period.least_net_cost = 0.0
    period.capacity = 0
    for n in range(1, period.mix_count):
        mix = side.mixes[t, n]
        mix.net_cost = net_setup_cost + mix.cost - capacity_multiplier * mix.capacity
        if mix.net_cost < period.least_net_cost:
            period.best_mix = n
            period.least_net_cost = mix.net_cost
            period.capacity = mix.capacity
    if period.is_truncated:  # there are larger mixes than those that are listed
        net_cost, capacity = _best_fractional_mix(side, t, capacity_multiplier)
        if net_setup_cost + net_cost < period.least_net_cost:
            period.least_net_cost = net_setup_cost + net_cost
            period.capacity = capacity


@inner()
def _best_fractional_mix(side: Side, t: int, capacity_multiplier: float) -> tuple[float, int]:
    """Return the net cost, without the set-up, and the capacity of the best fractional mix beyond the listed ones."""
    largest_listed = side.mixes[t, side.periods[t].mix_count - 1].capacity
    net_cost = 0.0
    capacity = 0
    for container_type in side.container_types[t]:  # from the best rate up
        wanted = side.periods[t].most_load if container_type.rate < capacity_multiplier else largest_listed
        more = int(min(float(container_type.available) * container_type.capacity, wanted - capacity))
        if more > 0:
            net_cost += (container_type.rate - capacity_multiplier) * more
            capacity += more
    return net_cost, capacity
