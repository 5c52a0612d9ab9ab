"""One round of the search: choose a start, anneal it, and offer the result to the incumbent.

With dispatch costs or vehicles, the round alternates between the inbound and the outbound subproblem.
"""

from random import Random

import numpy as np

from lotsizer.algorithms.wider.annealing import loop
from lotsizer.algorithms.wider.annealing.rounding import draw_capacities, draw_departures, every_period
from lotsizer.algorithms.wider.annealing.state import State, bytes_for, empty_state
from lotsizer.algorithms.wider.annealing.subproblems import Subproblem, inbound, inbound_for, outbound_for
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.first import available_capacity
from lotsizer.kernels.routes import Routes, decisions_of, routes_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule

FRESH_TEMPERATURES = 0.015, 0.06  # the range from which a fresh start's initial relative temperature is drawn
RESTART_TEMPERATURE = 0.01  # the initial relative temperature for a plan that has been annealed before
FRESH_SHARE = 0.7  # of the work and time that are left, for annealing the fresh start
FRESH_SHARE_IF_ALTERNATING = 0.45  # the same, if the two subproblems are then to alternate
ALTERNATION = outbound_for, inbound_for, outbound_for, inbound_for, outbound_for  # the subproblem of each turn
INCUMBENT_TURN = 3  # the turn, counted from 0, that starts from the incumbent and not from the last result

SWEEPS = 12  # over all products, in the construction of a fresh start
MOST_STARTS = 30  # that are constructed in a round
LEAST_STARTS = 2  # that are constructed even if their work is spent
LEAST_STARTS_IF_INFEASIBLE = 4  # the same, as long as none is feasible
START_WORK_DIVISOR = 10  # the starts get the round's work divided by this
START_TIME_DIVISOR = 5  # and its time divided by this
LEAST_WORK_FOR_A_DEMAND = 3000  # that the preparation of a state may take
WORK_FOR_A_STATE = 100_000  # what building one counts as


class Search:
    """Simulated annealing that offers its plans to an incumbent. `work` counts the operations of all its rounds."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self.best = best
        self.problem = best.problem
        self.random = Random(seed)
        self.work = 0
        self.work_limit = 0.0  # the value of `work` at which the present round ends
        self.limits = Limits()

    def run(self, hints: Hints, work: float, limits: Limits) -> None:
        """Anneal the best of a few fresh starts that the relaxation suggests, and then the incumbent's plan."""
        self._begin_round(work, limits)
        problem = self.problem
        temperature = self.random.uniform(*FRESH_TEMPERATURES)
        subproblem = inbound(problem, draw_departures(problem, hints, self.random))
        state = self._best_fresh_start(subproblem, hints)
        if state is None:
            subproblem = inbound(problem, every_period(problem))
            state = self._start_from(subproblem, self._incumbent_routes())
        if problem.pays_to_dispatch:
            routes = self._anneal(subproblem, state, temperature, FRESH_SHARE_IF_ALTERNATING)
            self._alternate(routes, temperature)
        else:
            self._anneal(subproblem, state, temperature, FRESH_SHARE)
            state = self._start_from(subproblem, self._incumbent_routes())
            self._anneal(subproblem, state, RESTART_TEMPERATURE, share=1)

    def anneal_departures(self, routes: Routes, work: float, limits: Limits) -> Routes:
        """Anneal only the departures of these routes, and return the best routes found."""
        self._begin_round(work, limits)
        subproblem = outbound_for(self.problem, routes)
        return self._anneal(subproblem, self._start_from(subproblem, routes), min(FRESH_TEMPERATURES), share=1)

    def _begin_round(self, work: float, limits: Limits) -> None:
        self.limits = limits
        self.work_limit = self.work + work

    def _alternate(self, routes: Routes, first_temperature: float) -> None:
        """Anneal the departures and the orders in turns, which share the rest of the round equally."""
        for turn, subproblem_for in enumerate(ALTERNATION):
            if self.limits.seconds_left() > 0 and not self.best.proven:
                if turn == INCUMBENT_TURN:
                    routes = self._incumbent_routes()
                subproblem = subproblem_for(self.problem, routes)
                state = self._start_from(subproblem, routes)
                temperature = RESTART_TEMPERATURE if turn else first_temperature
                routes = self._anneal(subproblem, state, temperature, share=1 / (len(ALTERNATION) - turn))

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

    def _start_from(self, subproblem: Subproblem, routes: Routes) -> State:
        """Return a prepared state for these routes. If a load exceeds all containers, construct one that uses all."""
        state = self._new_state(subproblem, routes)
        capacities = np.zeros(0, np.int64)
        if (state.periods["load"][1:] > state.orders["capacity"][1:]).any():
            capacities = np.minimum(available_capacity(subproblem.problem.containers), routes.units.sum())
        loop.prepare(state, capacities, np.zeros(len(capacities)), 1, alarm_of(self.limits))
        return state

    def _best_fresh_start(self, subproblem: Subproblem, hints: Hints) -> State | None:
        """Construct some starts, and return the cheapest that is feasible, or None.

        Their capacities are drawn. The second has those of the relaxation's last solution, if they cover what is due.
        """
        best = None
        routes = self._incumbent_routes()
        work_limit = self.work + (self.work_limit - self.work) / START_WORK_DIVISOR
        limits = self.limits.within(self.limits.seconds_left() / START_TIME_DIVISOR)
        for n in range(MOST_STARTS):
            least_starts = LEAST_STARTS_IF_INFEASIBLE if best is None else LEAST_STARTS
            if limits.seconds_left() <= 0 or (self.work > work_limit and n >= least_starts):
                break
            state = self._new_state(subproblem, routes)
            cumulative_due = state.periods["cumulative_due"][:-1]
            if n == 1 and (hints.last_capacities.cumsum() >= cumulative_due).all():
                capacities = hints.last_capacities
            else:
                capacities = draw_capacities(hints, cumulative_due, self.random)
            sweeps = SWEEPS if state.products["has_setup_cost"].any() or hints.storage_multipliers.any() else 1
            alarm = alarm_of(self.limits if best is None else limits)
            is_feasible = loop.prepare(state, capacities, hints.storage_multipliers, sweeps, alarm)
            self._collect_work(state)
            if is_feasible and (best is None or state.counters["cost"] < best.counters["cost"]):
                best = state
        return best

    def _anneal(self, subproblem: Subproblem, state: State, initial_temperature: float, share: float) -> Routes:
        """Anneal a state with this share of the work and time that are left. Offer the best plan, and return it."""
        self._collect_work(state)
        allocations = state.allocations.copy()
        limits = self.limits.within(share * self.limits.seconds_left())
        state.counters["work_limit"] = max(1.0, share * (self.work_limit - self.work))
        loop.anneal(state, initial_temperature, alarm_of(limits), allocations)
        self._collect_work(state)
        allocations = allocations[allocations["units"] > 0]
        routes = subproblem.routes_of(allocations["demand"], allocations["period"], allocations["units"])
        plan = decisions_of(self.problem, routes)
        if not broken_rule(self.problem, plan):
            self.best.offer(plan, "matheuristic")
        return routes

    def _collect_work(self, state: State) -> None:
        """Add the work that a state has counted to the search's own, and reset the state's counter."""
        self.work += int(state.counters["work"][0])
        state.counters["work"] = 0
