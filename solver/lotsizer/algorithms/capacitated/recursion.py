"""The forward recursion over the levels, and the plan and the bound that it gives."""

import math

import numpy as np

from lotsizer.algorithms.capacitated.freight import Freight, Loads
from lotsizer.algorithms.capacitated.grid import Grid, grid_of
from lotsizer.algorithms.capacitated.kernels import add_any_load, add_excess_cost, add_full_load
from lotsizer.algorithms.wider.decomposition.routes import routes_for
from lotsizer.checking.tolerance import TOLERANCE
from lotsizer.errors import PlanError
from lotsizer.kernels.routes import decisions_of
from lotsizer.model.solution import Effort
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Decisions, Floats, Ints, Problem

BYTES_PER_STATE = 8
WORKING_BYTES_PER_LEVEL = 128  # of the widest period: the working arrays, and the list of mixes
BYTES_PER_LOAD = 200
MOST_LEVELS = 2 * 10**7  # in one period; the limits are checked after each pass over them

# The work is counted in steps that take about as long as those of the matheuristic.
WORK_PER_SECOND = 1.5e8
STATE_WORK = 0.8  # for each state, apart from its loads
ANY_LOAD_WORK = 0.6  # for each level and each load that may be part-filled
FULL_LOAD_WORK = 0.1  # for each level and each full load
CALL_WORK = 400  # for each load
PERIOD_WORK = 10_000

UNIT_ROUNDOFF = 2.0**-53
ROUNDINGS_PER_PERIOD = 12  # along one path, apart from the containers
ROUNDINGS_PER_BUNDLE = 6  # likewise, for each bundle of containers


def recursion_within(problem: Problem, limits: Limits) -> "Recursion | None":
    """Return the problem's recursion, or None if it has no grid or does not fit the limits on memory, work and time."""
    if not (grid := grid_of(problem)):
        return None
    widest = int(grid.spans.max())
    size_in_bytes = BYTES_PER_STATE * grid.states + WORKING_BYTES_PER_LEVEL * widest
    if widest > MOST_LEVELS:
        return None
    freight = Freight(problem.containers, grid)
    work = STATE_WORK * grid.states + PERIOD_WORK * problem.periods
    all_loads = [Loads([], False, 0)]
    for t, span in enumerate(grid.spans[1:].tolist(), 1):
        if (loads := freight.loads(t)) is None:
            return None
        all_loads.append(loads)
        for least, most, _ in loads.loads:
            work += CALL_WORK + span * (FULL_LOAD_WORK if loads.are_combined and least == most else ANY_LOAD_WORK)
        size_in_bytes += BYTES_PER_LOAD * len(loads.loads)
        if size_in_bytes > limits.memory_bytes or work > min(limits.work, WORK_PER_SECOND * limits.seconds_left()):
            return None
    return Recursion(problem, grid, freight, all_loads, work)


class Recursion:
    """The dynamic programme for one product, whose work is known before it runs."""

    def __init__(self, problem: Problem, grid: Grid, freight: Freight, loads: list[Loads], work: float) -> None:
        self.problem = problem
        self.grid = grid
        self.freight = freight
        self.loads = loads  # by period
        self.work = work
        self.expected_seconds = work / WORK_PER_SECOND
        self.setup_cost = problem.setup_cost + problem.products.setup_cost[0]
        self.price = problem.products.unit_cost[0] * grid.step  # of one step

    def run(self, limits: Limits, best: Incumbent) -> None:
        """Offer the bound, and the plan if it keeps the rules. Offer nothing if the time runs out or no path exists."""
        tables = self._tabulate(limits)
        if tables is None or tables[-1].min() == math.inf or (path := self._trace_back(tables, limits)) is None:
            return
        problem, goods = self.problem, self.problem.products
        bound = float(tables[-1].min() + dot(goods.holding_cost[0], goods.safety_stock[0]))
        spans = self.grid.spans.tolist()
        best.effort = Effort(self.grid.states, sum(spans[t] * len(each.loads) for t, each in enumerate(self.loads)))
        if not broken_rule(problem, plan := self._plan_of(*path)):
            best.offer(plan, "capacitated")
        if best.cost < bound * (1 - TOLERANCE):
            raise PlanError(f"the recursion over the levels gives a bound of {bound}, but a plan costs {best.cost}")
        allowance = self._rounding_allowance() * bound
        is_proof = best.plan is not None and best.is_negligible(allowance + max(0.0, best.cost - bound))
        best.raise_bound(bound if is_proof else bound - allowance)

    def _tabulate(self, limits: Limits) -> list[Floats] | None:
        """Return for each period the least cost of reaching each of its levels, or None if the time runs out."""
        grid, goods = self.grid, self.problem.products
        tables = np.split(np.zeros(grid.states), grid.widths.cumsum()[:-1])
        spans = grid.spans.tolist()
        working = np.empty((3, max(spans)))
        for t in range(1, self.problem.periods + 1):
            without_order, with_order, scratch = working[:, : spans[t]]  # from the lowest level of t − 1 up
            without_order[: len(tables[t - 1])] = tables[t - 1]
            without_order[len(tables[t - 1]) :] = math.inf
            if not self._order(t, without_order, with_order, scratch, limits):
                return None
            costs = tables[t]
            np.add(with_order[-len(costs) :], self.setup_cost[t], out=costs)
            np.minimum(costs, without_order[-len(costs) :], out=costs)
            lowest_units = int(grid.lowest[t]) * grid.step
            add_excess_cost(costs, lowest_units - int(grid.opened[t]), grid.step, float(goods.holding_cost[0, t]))
            if (backlog_cost := float(goods.backlog_cost[0, t])) < math.inf:
                add_excess_cost(costs, int(grid.due[t]) - lowest_units, -grid.step, backlog_cost)
        return tables

    def _order(self, t: int, before: Floats, after: Floats, scratch: Floats, limits: Limits) -> bool:
        """Fill `after` with the least costs after an order in t, without its set-up. Return whether time is left."""
        loads, are_combined, _ = self.loads[t]
        price = float(self.price[t])
        after[:] = before if are_combined else math.inf
        for least, most, freight in loads:
            if limits.seconds_left() <= 0:
                return False
            if not are_combined:
                add_any_load(after[least:], before, most - least, freight + price * least, price, scratch)
            elif least == most:
                add_full_load(after, most, freight + price * most)
            else:
                add_any_load(after, after, most, freight, price, scratch)
        return limits.seconds_left() > 0

    def _trace_back(self, tables: list[Floats], limits: Limits) -> tuple[Ints, Floats] | None:
        """Return by period the units and the freight of a cheapest path's orders, or None if the time runs out."""
        grid = self.grid
        ordered, freights = np.zeros(len(tables), np.int64), np.zeros(len(tables))
        level = int(grid.lowest[-1] + tables[-1].argmin())
        for t in range(len(tables) - 1, 0, -1):
            if limits.seconds_left() <= 0:
                return None
            before = tables[t - 1]
            place = level - int(grid.lowest[t - 1])  # of the level in `before`, or beyond its end
            orders = np.arange(max(grid.least_order, place - len(before) + 1), min(grid.most_order[t], place) + 1)
            if len(orders):
                freight = self.freight.of_orders(t, orders, self.loads[t].most_mixes)
                costs = before[place - orders] + self.setup_cost[t] + self.price[t] * orders + freight
                n = costs.argmin()
                if place >= len(before) or costs[n] < before[place]:
                    ordered[t] = orders[n] * grid.step
                    freights[t] = freight[n]
                    level -= int(orders[n])
        return ordered, freights

    def _plan_of(self, ordered: Ints, freights: Floats) -> Decisions:
        """Return the plan with these orders. Where the quick choice of containers costs more, it is made exactly."""
        problem = self.problem
        plan = decisions_of(problem, routes_for(problem, ordered[None]), ordered[None])
        spaces = problem.space_of(plan.ordered)
        for t in np.flatnonzero((plan.containers * problem.containers.cost).sum(axis=0) > freights).tolist():
            if (counts := self.freight.cheapest_counts(t, int(spaces[t]), self.loads[t].most_mixes)) is not None:
                plan.containers[:, t] = counts
        return plan

    def _rounding_allowance(self) -> float:
        """Return the share of the optimum by which rounding can have raised the recursion's value."""
        capacity, _, available = self.problem.containers
        counts = np.minimum(available, -(-self.grid.most_order * self.grid.step_space // capacity[:, None]))
        bundles = int((np.frexp(counts)[1] + (counts > 1)).sum())  # the binary digits, and one that is part-filled
        return UNIT_ROUNDOFF * (ROUNDINGS_PER_PERIOD * self.problem.periods + ROUNDINGS_PER_BUNDLE * bundles)
