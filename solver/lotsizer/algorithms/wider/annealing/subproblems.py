"""The inbound and the outbound subproblem, each stated as a problem of ordering, so that one search serves both.

The inbound subproblem chooses the orders, and is the problem without its vehicles. The outbound subproblem chooses the
departures. With time reversed, a departure is an order, which is held until the goods' arrival.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.kernels.routes import Routes
from lotsizer.problem.tables import UNLIMITED, DemandTable, Ints, Problem


class Subproblem(NamedTuple):
    """A problem of ordering. A demand is ordered from its `first_order` to its `latest`, and held to its `earliest`."""

    problem: Problem  # with its demands sorted by product and deadline
    first_order: Ints  # by demand, the first period in which it may be ordered
    departure: Ints  # by period, when the units leave that could leave in it
    origin: Routes  # by demand, the route that it stands for; with periods of 0, a whole demand of the full problem
    is_outbound: bool = False  # whether time is reversed

    @property
    def demand_count(self) -> int:
        """The number of its demands."""
        return len(self.first_order)

    def cumulative_due(self) -> Ints:
        """Return for each period the net requirements that are due by then."""
        latest = self.problem.demands.latest
        return np.bincount(latest, self.problem.bought(latest), self.problem.periods + 1).cumsum().astype(np.int64)

    def allocations_of(self, routes: Routes) -> tuple[Ints, Ints, Ints]:
        """Return the demands, periods and units of the allocations that give these routes.

        A subproblem that was made for some routes takes only those.
        """
        if self.is_outbound:
            return np.arange(self.demand_count), self.problem.periods + 1 - self.origin.sent, self.origin.units
        if self.origin.sent.any():
            return np.arange(self.demand_count), self.origin.ordered, self.origin.units
        by_origin = np.argsort(self.origin.demand)
        rows = by_origin[self.origin.demand[by_origin].searchsorted(routes.demand)]
        return rows, np.minimum(routes.ordered, self.problem.demands.latest[rows]), routes.units

    def routes_of(self, rows: Ints, periods: Ints, units: Ints) -> Routes:
        """Return the routes in the full problem if these units of these demands are ordered in these periods."""
        if self.is_outbound:
            sent = self.problem.periods + 1 - periods
            return Routes(self.origin.demand[rows], self.origin.ordered[rows], sent, units)
        sent = self.departure[np.maximum(periods, self.problem.demands.earliest[rows])]
        return Routes(self.origin.demand[rows], periods, sent, units)


def inbound(problem: Problem, may_depart: NDArray[np.bool_]) -> Subproblem:
    """Return the subproblem of the orders, if goods leave as soon as they can in the periods that `may_depart` marks.

    Each demand's window must contain such a period.
    """
    (rows,) = problem.demands.quantity.nonzero()
    quantity, earliest, latest, product = problem.demands.at(rows)
    (marked,) = may_depart.nonzero()
    departure = marked[np.minimum(marked.searchsorted(np.arange(problem.periods + 1)), len(marked) - 1)]
    last_departure = marked[marked.searchsorted(latest, "right") - 1]
    demands = DemandTable(quantity, departure[earliest], last_departure, product)
    origin = Routes(rows, np.zeros_like(rows), np.zeros_like(rows), quantity)
    return _subproblem(problem, demands, np.ones_like(rows), departure, origin)


def inbound_for(problem: Problem, routes: Routes) -> Subproblem:
    """Return the subproblem of the orders, if the departures of these routes are fixed."""
    demands = DemandTable(routes.units, routes.sent, routes.sent, problem.demands.product[routes.demand])
    return _subproblem(problem, demands, np.ones_like(routes.units), np.arange(problem.periods + 1), routes)


def outbound_for(problem: Problem, routes: Routes) -> Subproblem:
    """Return the subproblem of the departures, if the orders of these routes are fixed. Period t becomes T + 1 − t."""
    end = problem.periods + 1
    periods = np.r_[0, end - 1 : 0 : -1]  # the original of each reversed period
    period_ends = np.r_[0, end - 2 : -1 : -1]  # the same for the stock at its end
    no_cost = np.zeros_like(problem.products.unit_cost)
    products = problem.products._replace(
        unit_cost=no_cost,
        setup_cost=no_cost,
        holding_cost=np.ascontiguousarray(problem.products.holding_cost[:, period_ends]),
        initial_stock=np.zeros_like(problem.products.initial_stock),
    )
    vehicles = problem.vehicles if problem.has_vehicles else problem.free_container()
    reversed_problem = problem._replace(
        setup_cost=problem.dispatch_cost[periods],
        storage=_storage_left(problem)[period_ends],
        containers=vehicles._replace(cost=vehicles.cost[:, periods], available=vehicles.available[:, periods]),
        products=products,
    )
    served = problem.demands.at(routes.demand)
    arrival = np.maximum(routes.ordered, 1)
    demands = DemandTable(routes.units, end - arrival, end - np.maximum(arrival, served.earliest), served.product)
    subproblem = _subproblem(reversed_problem, demands, end - served.latest, np.arange(end), routes)
    return subproblem._replace(is_outbound=True)


def _subproblem(
    problem: Problem, demands: DemandTable, first_order: Ints, departure: Ints, origin: Routes
) -> Subproblem:
    """Sort the demands by product and deadline, and set aside the initial stock that no demand needs."""
    rows = np.lexsort((demands.earliest, demands.latest, demands.product))
    products = problem.products._replace(initial_stock=problem.products.initial_stock - problem.surplus())
    reduced = problem._replace(demands=demands.at(rows), products=products, storage=_storage_left(problem))
    return Subproblem(reduced, first_order[rows], departure, Routes._make(column[rows] for column in origin))


def _storage_left(problem: Problem) -> Ints:
    """Return each period's storage, less the initial stock that no demand needs."""
    return np.where(problem.storage < UNLIMITED, problem.storage - problem.surplus().sum(), UNLIMITED)
