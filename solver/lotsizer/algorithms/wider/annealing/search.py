"""The search over flows as the driver runs it: construct fresh starts, anneal the best, and then the incumbent's plan.

With dispatch costs or vehicles, a run alternates between the inbound and the outbound subproblem.
"""

import numpy as np

from lotsizer.algorithms.wider.annealing import loop
from lotsizer.algorithms.wider.annealing.state import State, bytes_for, empty_state
from lotsizer.algorithms.wider.annealing.subproblems import Subproblem, inbound, inbound_for, outbound_for
from lotsizer.algorithms.wider.driver import WORK_FOR_A_STATE, Annealing
from lotsizer.algorithms.wider.randomised_rounding import draw_departures, every_period
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.first import available_capacity
from lotsizer.kernels.routes import Routes, decisions_of, routes_of
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Ints

FRESH_TEMPERATURES = 0.015, 0.06  # the range from which a fresh start's initial relative temperature is drawn
RESTART_TEMPERATURE = 0.01  # the initial relative temperature for a plan that has been annealed before
FRESH_SHARE = 0.7  # of the work and time that are left, for annealing the fresh start
FRESH_SHARE_IF_ALTERNATING = 0.45  # the same, if the two subproblems are then to alternate
ALTERNATION = outbound_for, inbound_for, outbound_for, inbound_for, outbound_for  # the subproblem of each turn
INCUMBENT_TURN = 3  # the turn, counted from 0, that starts from the incumbent and not from the last result

SWEEPS = 12  # over all products, in the construction of a fresh start
LEAST_WORK_FOR_A_DEMAND = 3000  # that the preparation of a state may take


class FlowSearch(Annealing):
    """The annealing for problems without order rules. The incumbent must have a plan."""

    starts_work_share = 0.1
    starts_time_share = 0.2
    subproblem: Subproblem  # of the present run's fresh starts
    routes: Routes  # of the incumbent's plan when that run began
    start: State  # the best of its fresh starts, if `has_start`

    def begin_run(self, hints: Hints) -> Ints:
        """Draw the periods in which goods may leave, and return the net requirements that are due by each period."""
        self.has_start = False
        self.subproblem = inbound(self.problem, draw_departures(self.problem, hints, self.random))
        self.routes = self._incumbent_routes()
        return self.subproblem.cumulative_due()

    def try_start(self, capacities: Ints, hints: Hints, limits: Limits) -> None:
        """Construct a plan for these capacities, and keep it if it is feasible and the cheapest so far."""
        state = self._new_state(self.subproblem, self.routes)
        sweeps = SWEEPS if state.products["has_setup_cost"].any() or hints.storage_multipliers.any() else 1
        start = loop.Start(True, capacities, hints.storage_multipliers, sweeps)
        is_feasible = loop.prepare(state, start, alarm_of(limits))
        self._collect_work(state)
        if is_feasible and (not self.has_start or state.counters["cost"] < self.start.counters["cost"]):
            self.start = state
            self.has_start = True

    def anneal_start(self) -> None:
        """Anneal the best fresh start, or the incumbent's plan if none is feasible, and then go on from the results."""
        temperature = self.random.uniform(*FRESH_TEMPERATURES)
        share = FRESH_SHARE_IF_ALTERNATING if self.problem.pays_to_dispatch else FRESH_SHARE
        if self.has_start:
            routes = self._anneal(self.subproblem, self.start, temperature, share)
        else:
            subproblem = inbound(self.problem, every_period(self.problem))
            routes = self._anneal_routes(subproblem, self.routes, temperature, share)
        if self.problem.pays_to_dispatch:
            self._alternate(routes, temperature)
        else:
            self._anneal_routes(self.subproblem, self._incumbent_routes(), RESTART_TEMPERATURE, share=1)

    def _alternate(self, routes: Routes, first_temperature: float) -> None:
        """Anneal the departures and the orders in turns, which share the rest of the run equally."""
        for turn, subproblem_for in enumerate(ALTERNATION):
            if self.limits.seconds_left() > 0 and not self.best.proven:
                if turn == INCUMBENT_TURN:
                    routes = self._incumbent_routes()
                temperature = RESTART_TEMPERATURE if turn else first_temperature
                share = 1 / (len(ALTERNATION) - turn)
                routes = self._anneal_routes(subproblem_for(self.problem, routes), routes, temperature, share)

    def _incumbent_routes(self) -> Routes:
        assert self.best.plan is not None
        return routes_of(self.problem, self.best.plan)

    def _new_state(self, subproblem: Subproblem, routes: Routes) -> State:
        """Return a state that holds these routes, and is yet to be prepared."""
        self.limits.reserve(2 * bytes_for(subproblem), "the search")
        state = empty_state(subproblem, self.random.getrandbits(30))
        loop.set_plan(state, *subproblem.allocations_of(routes))
        self.work += WORK_FOR_A_STATE
        least_work = LEAST_WORK_FOR_A_DEMAND * subproblem.demand_count
        state.counters["work_limit"] = max(self.work_limit - self.work, least_work)
        return state

    def _anneal_routes(self, subproblem: Subproblem, routes: Routes, temperature: float, share: float) -> Routes:
        """Anneal a subproblem from these routes, and return the best routes found.

        Orders that were chosen without regard to the vehicles may overload all of them. The outbound subproblem then
        starts afresh with all vehicles. If that fails too, the incumbent's routes are returned.
        """
        state = self._new_state(subproblem, routes)
        is_overloaded = bool((state.periods["load"][1:] > state.orders["capacity"][1:]).any())
        capacities = np.minimum(available_capacity(subproblem.problem.containers), routes.units.sum())
        start = loop.Start(is_overloaded, capacities, np.zeros(len(capacities)), 1)
        has_succeeded = loop.prepare(state, start, alarm_of(self.limits))
        self._collect_work(state)
        if is_overloaded and not has_succeeded:
            return self._incumbent_routes()
        return self._anneal(subproblem, state, temperature, share)

    def _anneal(self, subproblem: Subproblem, state: State, temperature: float, share: float) -> Routes:
        """Anneal a prepared state with this share of what is left. Offer the best plan, and return its routes."""
        allocations = state.allocations.copy()
        loop.anneal(state, self.schedule(temperature, share), allocations)
        self._collect_work(state)
        allocations = allocations[allocations["units"] > 0]
        routes = subproblem.routes_of(allocations["demand"], allocations["period"], allocations["units"])
        leaving = np.bincount(routes.sent, routes.units, self.problem.periods + 1)
        if subproblem.is_outbound or (leaving <= available_capacity(self.problem.vehicles)).all():
            self.offer(decisions_of(self.problem, routes))
        return routes

    def _collect_work(self, state: State) -> None:
        """Add the work that a state has counted to the search's own, and reset the state's counter."""
        self.work += int(state.counters["work"][0])
        state.counters["work"] = 0
