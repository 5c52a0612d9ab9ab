"""Single-item problems that `exact` can solve, each of which models one aspect of a wider problem."""

import numpy as np
from numpy.typing import ArrayLike

from lotsizer.problem.cutting import BLANK, of_products, over_periods
from lotsizer.problem.relaxing import without_limits
from lotsizer.problem.tables import UNLIMITED, ContainerTypes, Decisions, DemandTable, Floats, Ints, Problem


class SingleItemProblems:
    """Derives them from one problem. A key that a method does not set is at its neutral value in the result."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._unlimited = without_limits(problem)
        neutral = over_periods(of_products(problem, [BLANK])[0], [0] * problem.periods)
        self._neutral = neutral._replace(vehicles=ContainerTypes._make(array[:0] for array in neutral.vehicles))

    def aggregate(
        self, demands: DemandTable, stock: int, price: ArrayLike, holding: ArrayLike, extra_setup: ArrayLike = 0
    ) -> Problem:
        """Return the problem in which these demands are of one product, which pays for the containers.

        An order pays the joint set-up cost plus `extra_setup`. Dispatching is free.
        """
        setup = np.add(self._unlimited.setup_cost, extra_setup)
        return self._single_item(self._unlimited.containers, demands, stock, setup, price, holding)

    def without_freight(
        self, demands: DemandTable, stock: int, price: ArrayLike, holding: ArrayLike, setup: ArrayLike
    ) -> Problem:
        """Return the problem of one product that pays neither for containers nor the joint set-up cost."""
        return self._single_item(self._problem.free_container(), demands, stock, setup, price, holding)

    def outbound(self) -> Problem:
        """Return the problem whose orders are the departures, and whose containers are the vehicles.

        The dispatch cost is its set-up cost. Holding is so dear that nothing leaves before its window opens.
        """
        problem = self._problem
        if problem.has_vehicles:
            vehicles = problem.vehicles._replace(available=np.full_like(problem.vehicles.available, UNLIMITED))
        else:
            vehicles = problem.free_container()
        dearest_departure = problem.dispatch_cost.max() + vehicles.cost.max()  # of a single unit
        sizes = problem.products.size[problem.demands.product]
        loads = problem.demands._replace(quantity=problem.demands.quantity * sizes, latest=problem.deadlines())
        return self._single_item(vehicles, loads, 0, problem.dispatch_cost, price=0, holding=2 * dearest_departure + 1)

    def _single_item(
        self,
        containers: ContainerTypes,
        demands: DemandTable,
        stock: int,
        setup: ArrayLike,
        price: ArrayLike,
        holding: ArrayLike,
    ) -> Problem:
        product = self._neutral.products._replace(
            unit_cost=self._by_period(price)[None],
            holding_cost=self._by_period(holding)[None],
            initial_stock=np.array([stock], np.int64),
        )
        return self._neutral._replace(
            setup_cost=self._by_period(setup),
            containers=containers,
            products=product,
            demands=demands._replace(product=np.zeros_like(demands.product)),
        )

    def _by_period(self, cost: ArrayLike) -> Floats:
        costs: Floats = np.zeros(self._problem.periods + 1) + np.asarray(cost)
        costs[0] = 0.0
        return costs


def rows_by_product(demands: DemandTable, products: int) -> list[Ints]:
    """Return the rows of each product's demands."""
    rows = np.argsort(demands.product, kind="stable")
    return np.split(rows, demands.product[rows].searchsorted(np.arange(1, products)))


def disaggregate(problem: Problem, aggregate_plan: Decisions) -> Ints:
    """Return the orders by product and period for a plan of the aggregate problem. Units leave first in, first out."""
    if problem.product_count == 1:
        return aggregate_plan.ordered
    rows, _, units = aggregate_plan.sent[:, np.argsort(aggregate_plan.sent[1], kind="stable")]
    sent = units.cumsum()
    arrived = aggregate_plan.ordered[0].cumsum()
    arrived += units.sum() - arrived[-1]  # the initial stock comes in period 0
    ends = np.union1d(sent, arrived[arrived > 0])  # of the runs of units that share an order and a dispatch
    products = problem.demands.product[rows[sent.searchsorted(ends)]]
    ordered = problem.by_period(products, arrived.searchsorted(ends), np.diff(ends, prepend=0))
    ordered[:, 0] = 0
    return ordered
