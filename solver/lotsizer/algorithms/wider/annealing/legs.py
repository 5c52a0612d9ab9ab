"""A plan's two legs, each as a problem of ordering.

The inbound leg is the problem without its vehicles. The outbound leg, with time running backwards, is one too: a
departure is an order, which is held until the goods' arrival. So one search serves both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.kernels.routes import Routes
from lotsizer.problem.tables import UNLIMITED, DemandTable, Ints, Problem


class Leg(NamedTuple):
    """Each demand of `problem` is ordered from its `first` period to its `latest`, and is held until its `earliest`.

    What could leave in t does so in `leave[t]`. `origin` has the route or the demand that each demand stands for.
    """

    problem: Problem
    first: Ints
    leave: Ints
    origin: Routes
    is_outbound: bool = False

    def pieces_of(self, routes: Routes) -> tuple[Ints, Ints, Ints]:
        """The reverse of `routes_of`. A leg that was made for some routes takes only those."""
        if self.is_outbound:
            return np.arange(len(self.first)), self.problem.periods + 1 - self.origin.sent, self.origin.units
        if self.origin.sent.any():
            return np.arange(len(self.first)), self.origin.ordered, self.origin.units
        line = np.argsort(self.origin.demand)
        rows = line[self.origin.demand[line].searchsorted(routes.demand)]
        return rows, np.minimum(routes.ordered, self.problem.demands.latest[rows]), routes.units

    def routes_of(self, rows: Ints, periods: Ints, units: Ints) -> Routes:
        """The routes if these units of its demands are ordered in these periods."""
        if self.is_outbound:
            return Routes(
                self.origin.demand[rows], self.origin.ordered[rows], self.problem.periods + 1 - periods, units
            )
        sent = self.leave[np.maximum(periods, self.problem.demands.earliest[rows])]
        return Routes(self.origin.demand[rows], periods, sent, units)


def inbound(problem: Problem, departs: NDArray[np.bool_]) -> Leg:
    """The orders, if goods leave as soon as they can in the periods that `departs` marks. Each window must have one."""
    (rows,) = problem.demands.quantity.nonzero()
    quantity, earliest, latest, product = problem.demands.at(rows)
    (days,) = departs.nonzero()
    leave = days[np.minimum(days.searchsorted(np.arange(problem.periods + 1)), len(days) - 1)]
    demands = DemandTable(quantity, leave[earliest], days[days.searchsorted(latest, "right") - 1], product)
    return _leg(problem, demands, np.ones_like(rows), leave, Routes(rows, rows * 0, rows * 0, quantity))


def inbound_for(problem: Problem, routes: Routes) -> Leg:
    """The orders, if the dispatches stay as they are."""
    demands = DemandTable(routes.units, routes.sent, routes.sent, problem.demands.product[routes.demand])
    return _leg(problem, demands, np.ones_like(routes.units), np.arange(problem.periods + 1), routes)


def outbound_for(problem: Problem, routes: Routes) -> Leg:
    """The dispatches, if the orders stay as they are."""
    end, whole = problem.periods + 1, problem.demands.at(routes.demand)
    periods, nights = np.r_[0, end - 1 : 0 : -1], np.r_[0, end - 2 : -1 : -1]
    arrives, nothing = np.maximum(routes.ordered, 1), np.zeros_like(problem.products.unit_cost)
    products = problem.products._replace(
        unit_cost=nothing,
        setup_cost=nothing,
        holding_cost=np.ascontiguousarray(problem.products.holding_cost[:, nights]),
        initial_stock=np.zeros_like(problem.products.initial_stock),
    )
    vehicles = problem.vehicles if problem.has_vehicles else problem.free_room()
    mirror = problem._replace(
        setup_cost=problem.dispatch_cost[periods],
        storage=_storage_left(problem)[nights],
        containers=vehicles._replace(cost=vehicles.cost[:, periods], available=vehicles.available[:, periods]),
        products=products,
    )
    demands = DemandTable(routes.units, end - arrives, end - np.maximum(arrives, whole.earliest), whole.product)
    return _leg(mirror, demands, end - whole.latest, np.arange(end), routes)._replace(is_outbound=True)


def _leg(problem: Problem, demands: DemandTable, first: Ints, leave: Ints, origin: Routes) -> Leg:
    """Line the demands up by product and deadline, and set aside the stock that no demand needs."""
    line = np.lexsort((demands.earliest, demands.latest, demands.product))
    products = problem.products._replace(initial_stock=problem.products.initial_stock - problem.surplus())
    part = problem._replace(demands=demands.at(line), products=products, storage=_storage_left(problem))
    return Leg(part, first[line], leave, Routes._make(column[line] for column in origin))


def _storage_left(problem: Problem) -> Ints:
    return np.where(problem.storage < UNLIMITED, problem.storage - problem.surplus().sum(), UNLIMITED)
