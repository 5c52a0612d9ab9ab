"""Three kinds of one-product problem that `exact` can solve, each of which sees a part of a wider one."""

import numpy as np
from numpy.typing import ArrayLike

from lotsizer.problem.cutting import BLANK, of_products, over_periods
from lotsizer.problem.relaxing import without_limits
from lotsizer.problem.tables import UNLIMITED, ContainerTypes, Decisions, DemandTable, Floats, Ints, Problem


class Parts:
    """Makes the parts of one problem. A key that they do not set is neutral in them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.inbound = problem, without_limits(problem)
        blank = over_periods(of_products(problem, [BLANK])[0], [0] * problem.periods)
        self.blank = blank._replace(vehicles=ContainerTypes._make(array[:0] for array in blank.vehicles))

    def pooled(
        self, demands: DemandTable, stock: int, price: ArrayLike, holding: ArrayLike, fee: ArrayLike = 0
    ) -> Problem:
        """All products as one, in the shared containers, with `fee` added to the set-up and dispatch for free."""
        setup = np.add(self.inbound.setup_cost, fee)
        return self._basic(self.inbound.containers, demands, stock, setup, price, holding)

    def alone(
        self, demands: DemandTable, stock: int, price: ArrayLike, holding: ArrayLike, setup: ArrayLike
    ) -> Problem:
        """One product, with no containers to pay for."""
        return self._basic(self.problem.free_container(), demands, stock, setup, price, holding)

    def outbound(self) -> Problem:
        """The departures as orders: the dispatch cost is the set-up, and holding is so dear that nothing is early."""
        problem, fleet = self.problem, self.problem.free_container()
        if problem.has_vehicles:
            fleet = problem.vehicles._replace(available=np.full_like(problem.vehicles.available, UNLIMITED))
        alone_in_a_vehicle = problem.dispatch_cost.max() + fleet.cost.max()
        sizes = problem.products.size[problem.demands.product]
        loads = problem.demands._replace(quantity=problem.demands.quantity * sizes, latest=problem.deadlines())
        return self._basic(fleet, loads, 0, problem.dispatch_cost, 0, 2 * alone_in_a_vehicle + 1)

    def _basic(self, containers: ContainerTypes, demands: DemandTable, stock: int, *costs: ArrayLike) -> Problem:
        setup, price, holding = map(self._by_period, costs)
        stocks = np.array([stock], np.int64)
        product = self.blank.products._replace(unit_cost=price[None], holding_cost=holding[None], initial_stock=stocks)
        demands = demands._replace(product=np.zeros_like(demands.product))
        return self.blank._replace(setup_cost=setup, containers=containers, products=product, demands=demands)

    def _by_period(self, cost: ArrayLike) -> Floats:
        costs: Floats = np.zeros(self.problem.periods + 1) + np.asarray(cost)
        costs[0] = 0.0
        return costs


def rows_by_product(demands: DemandTable, products: int) -> list[Ints]:
    """The rows of each product's demands."""
    rows = np.argsort(demands.product, kind="stable")
    return np.split(rows, demands.product[rows].searchsorted(np.arange(1, products)))


def split_by_product(problem: Problem, pooled: Decisions) -> Ints:
    """The orders by product behind a plan for the pooled demands. Units leave in the order in which they came."""
    if problem.product_count == 1:
        return pooled.ordered
    rows, _, units = pooled.sent[:, np.argsort(pooled.sent[1], kind="stable")]
    sent, arrived = units.cumsum(), pooled.ordered[0].cumsum()
    arrived += units.sum() - arrived[-1]  # the initial stock comes in period 0
    ends = np.union1d(sent, arrived[arrived > 0])  # of the runs of units that share an order and a dispatch
    products = problem.demands.product[rows[sent.searchsorted(ends)]]
    ordered = problem.by_period(products, arrived.searchsorted(ends), np.diff(ends, prepend=0))
    ordered[:, 0] = 0
    return ordered
