"""Valid inequalities for the wider model. docs/wider-methods.md states them.

Most concern a short **interval** of periods a..b, and the demands whose windows lie within it. Those units come from
the stock before a or from the interval's orders, and they leave in the interval's vehicles.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.problem.tables import ContainerTypes, Problem
from lotsizer.programmes.programme import Terms

LONGEST_INTERVAL = 6  # periods
# HiGHS has drawn false conclusions from cuts that turn on a few units in millions. So none is added in which a count
# has a coefficient below this share of the largest demand.
LEAST_COEFFICIENT_SHARE = 1e-4


class _Interval(NamedTuple):
    """The periods a..b, and the demands whose windows lie within them."""

    first: int  # a
    last: int  # b
    due: dict[int, Counter[int]]  # those demands' units, by product and deadline
    net_demand: dict[int, int]  # D, by product: the units that the stock before a and the orders must supply
    products_due_last: list[int]  # those with such a demand that is due in b


def add_cuts(model: Formulation, problem: Problem, *, setups: bool, rounding: bool = False) -> None:
    """Add the rows that give each order a container and each departure a vehicle.

    `setups` adds the (l, S) inequalities on the set-ups, and `rounding` the mixed-integer rounding inequalities on
    the containers and vehicles.
    """
    _require_a_count(model, "filled", model.setups, model.containers)
    _require_a_count(model, "driven", model.departures, model.vehicles)
    if not (setups or rounding):
        return
    cuts = _IntervalCuts(model, problem)
    for interval in _intervals(problem):
        if rounding:
            cuts.add_rounding_cuts(interval)
        if setups:
            cuts.add_setup_cuts(interval)


def _require_a_count(model: Formulation, name: str, binaries: list[int], counts: list[list[int]]) -> None:
    """Add binary_t ≤ Σ_j count_tj. This cuts off only plans that pay for an order or a departure of nothing."""
    for t, columns in enumerate(counts, 1):
        model.row(f"{name}_{t}", [(binaries[t - 1], 1), *((column, -1) for column in columns)], 0)


def _intervals(problem: Problem) -> Iterator[_Interval]:
    """Yield each short interval in whose last period one of its demands is due. Each is valid until the next."""
    by_deadline: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    deadlines = problem.deadlines().tolist()
    for (quantity, earliest, _, k), deadline in zip(problem.demands.rows(), deadlines, strict=True):
        by_deadline[deadline].append((quantity, earliest, k))
    initial_stock = problem.products.initial_stock.tolist()
    received_by = problem.products.receipts.cumsum(axis=1).tolist()
    safety_stock = problem.products.safety_stock.tolist()

    for a in range(1, problem.periods + 1):
        due: dict[int, Counter[int]] = defaultdict(Counter)
        for b in range(a, min(a + LONGEST_INTERVAL, problem.periods + 1)):
            due_last = [(k, quantity) for quantity, earliest, k in by_deadline[b] if earliest >= a and quantity]
            if not due_last:
                continue
            for k, quantity in due_last:
                due[k][b] += quantity
            net_demand = {}
            for k, units in due.items():
                supply = received_by[k][b] - received_by[k][a - 1] + (initial_stock[k] if a == 1 else 0)
                net_demand[k] = max(0, units.total() + safety_stock[k][b] - supply)
            yield _Interval(a, b, due, net_demand, list(dict(due_last)))


class _IntervalCuts:
    """Adds the inequalities of one interval at a time to a formulation."""

    def __init__(self, model: Formulation, problem: Problem) -> None:
        self.model = model
        self.problem = problem
        self.sizes = problem.products.size.tolist()
        self.safety_stock = problem.products.safety_stock.tolist()
        self.least_coefficient = LEAST_COEFFICIENT_SHARE * int(problem.demands.quantity.max(initial=0))

    def add_setup_cuts(self, interval: _Interval) -> None:
        """Add I_(a−1) + Σ_t D_t · z_t ≥ D for each product that has a demand due in b."""
        model, a, b = self.model, interval.first, interval.last
        for k in interval.products_due_last:
            setups = model.product_setups.get(k, model.setups)
            safety_stock = self.safety_stock[k]
            still_due = interval.due[k].total()
            terms = Terms()
            for t in range(a, b + 1):
                most_useful = max(0, still_due + safety_stock[b] - safety_stock[t - 1])
                terms.append((setups[t - 1], min(most_useful, interval.net_demand[k])))
                still_due -= interval.due[k][t]
            stock: Terms = [(model.stocks[k][a - 2], 1.0)] if a > 1 else []
            self._add(f"cover_{len(model.row_names)}", stock, terms, interval.net_demand[k])

    def add_rounding_cuts(self, interval: _Interval) -> None:
        """Add the rounded forms of I_(a−1) + capacity ≥ D for the containers, and of capacity ≥ D for the vehicles."""
        model, a, b = self.model, interval.first, interval.last
        stock: Terms = [(model.stocks[k][a - 2], float(self.sizes[k])) for k in interval.due] if a > 1 else []
        inbound = sum(units * self.sizes[k] for k, units in interval.net_demand.items())
        for n, terms, least in _mixed_integer_rounding(self.problem.containers, model.containers[a - 1 : b], inbound):
            self._add(f"room_{a}_{b}_{n}", stock, terms, least)
        outbound = sum(units.total() * self.sizes[k] for k, units in interval.due.items())
        for n, terms, least in _mixed_integer_rounding(self.problem.vehicles, model.vehicles[a - 1 : b], outbound):
            self._add(f"seats_{a}_{b}_{n}", [], terms, least)

    def _add(self, name: str, stock: Terms, counts: Terms, least: float) -> None:
        """Add the row stock + counts ≥ least, unless a count's coefficient is too small to be safe."""
        if all(coefficient >= self.least_coefficient for _, coefficient in counts if coefficient):
            self.model.row(name, [(column, -coefficient) for column, coefficient in stock + counts], -least)


def _mixed_integer_rounding(
    types: ContainerTypes, counts: list[list[int]], load: float
) -> Iterator[tuple[int, Terms, float]]:
    """Round stock + capacity ≥ load, with each of the two largest capacities as the divisor.

    Yields each cut's number, the terms of its counts, and its right-hand side. `counts` has the columns by period.
    """
    capacities = types.capacity.tolist()
    for number, divisor in enumerate(sorted(set(capacities))[-2:], 1):
        if remainder := load % divisor:
            rounded = [capacity // divisor * remainder + min(capacity % divisor, remainder) for capacity in capacities]
            terms = [term for columns in counts for term in zip(columns, rounded, strict=True)]
            yield number, terms, remainder * (load // divisor + 1)
