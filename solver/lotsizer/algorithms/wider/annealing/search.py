"""The search as Python sees it. With dispatch costs or vehicles, it takes turns at the orders and the departures."""

from random import Random

import numpy as np

from lotsizer.algorithms.wider.annealing import legs, runs
from lotsizer.algorithms.wider.annealing.legs import Leg
from lotsizer.algorithms.wider.annealing.schedules import draw_departures, draw_rooms, every_period
from lotsizer.algorithms.wider.annealing.state import State, bytes_for, state_of
from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.first import most_room
from lotsizer.kernels.routes import Routes, decisions_of, routes_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule

HOT, WARM = (0.015, 0.06), 0.01  # the first heat of a fresh start, which is drawn, and of a known plan
SWEEPS = 12  # of the bidding for room
MOST_STARTS = 30
LEAST_BUDGET = 3000  # of work for each demand, to prepare a state
WORK_FOR_A_STATE = 100_000  # what building one counts as


class Search:
    """Offers what it finds to an incumbent that has a plan. `work` counts its steps."""

    def __init__(self, best: Incumbent, seed: int) -> None:
        self.best, self.problem, self.random, self.work = best, best.problem, Random(seed), 0
        self.limits, self.end = Limits(), 0.0

    def run(self, hints: Hints, work: float, limits: Limits) -> None:
        """Anneal the best of a few schedules that the relaxation suggests, and then the best plan of all."""
        self.limits, self.end = limits, self.work + work
        problem, heat = self.problem, self.random.uniform(*HOT)
        leg = legs.inbound(problem, draw_departures(problem, hints, self.random))
        state = self._best_start(leg, hints)
        if state is None:
            state = self._state(leg := legs.inbound(problem, every_period(problem)), self._best_routes())
        routes = self._anneal(leg, state, heat, 0.45 if problem.pays_to_dispatch else 0.7)
        if not problem.pays_to_dispatch:
            self._anneal(leg, self._state(leg, self._best_routes()), WARM, 1)
            return
        turns = [legs.outbound_for, legs.inbound_for, legs.outbound_for, legs.inbound_for, legs.outbound_for]
        for n, leg_for in enumerate(turns):
            if limits.seconds_left() > 0 and not self.best.proven:
                leg = leg_for(problem, routes := self._best_routes() if n == 3 else routes)
                routes = self._anneal(leg, self._state(leg, routes), WARM if n else heat, 1 / (len(turns) - n))

    def departures(self, routes: Routes, work: float, limits: Limits) -> Routes:
        """Anneal only the dispatches of these routes."""
        self.limits, self.end = limits, self.work + work
        leg = legs.outbound_for(self.problem, routes)
        return self._anneal(leg, self._state(leg, routes), HOT[0], 1)

    def _best_routes(self) -> Routes:
        assert self.best.plan is not None
        return routes_of(self.problem, self.best.plan)

    def _filled(self, leg: Leg, routes: Routes) -> State:
        self.limits.reserve(2 * bytes_for(leg), "the search")
        state = state_of(leg, self.random.getrandbits(30))
        runs.take(state, *leg.pieces_of(routes))
        self.work += WORK_FOR_A_STATE
        state.tally["budget"] = max(self.end - self.work, LEAST_BUDGET * len(leg.first))
        return state

    def _state(self, leg: Leg, routes: Routes) -> State:
        """If the routes overload a scarce fleet, start from all the room there is."""
        state, rooms = self._filled(leg, routes), np.zeros(0, np.int64)
        if (state.periods["load"][1:] > state.terms["room"][1:]).any():
            rooms = np.minimum(most_room(leg.problem.containers), routes.units.sum())
        runs.prepare(state, rooms, np.zeros(len(rooms)), 1, alarm_of(self.limits))
        return state

    def _best_start(self, leg: Leg, hints: Hints) -> State | None:
        """With a tenth of the work. The second try is the relaxation's last choice of fleets, if that is enough."""
        best, routes, end = None, self._best_routes(), self.work + (self.end - self.work) / 10
        limits = self.limits.within(self.limits.seconds_left() / 5)
        for n in range(MOST_STARTS):
            if limits.seconds_left() <= 0 or (self.work > end and n >= (4 if best is None else 2)):
                break
            state = self._filled(leg, routes)
            due = state.periods["due"][:-1]
            is_last = n == 1 and (hints.last_rooms.cumsum() >= due).all()
            rooms = hints.last_rooms if is_last else draw_rooms(hints, due, self.random)
            sweeps = SWEEPS if state.products["pays"].any() or hints.rents.any() else 1
            fits = runs.prepare(state, rooms, hints.rents, sweeps, alarm_of(self.limits if best is None else limits))
            self._count(state)
            if fits and (best is None or state.tally["cost"] < best.tally["cost"]):
                best = state
        return best

    def _anneal(self, leg: Leg, state: State, heat: float, share: float) -> Routes:
        """With this share of the work and of the time that are left."""
        self._count(state)
        pieces, limits = state.pieces.copy(), self.limits.within(share * self.limits.seconds_left())
        state.tally["budget"] = max(1.0, share * (self.end - self.work))
        runs.anneal(state, heat, alarm_of(limits), pieces)
        self._count(state)
        pieces = pieces[pieces["units"] > 0]
        routes = leg.routes_of(pieces["demand"], pieces["period"], pieces["units"])
        if not broken_rule(self.problem, plan := decisions_of(self.problem, routes)):
            self.best.offer(plan, "matheuristic")
        return routes

    def _count(self, state: State) -> None:
        self.work, state.tally["work"] = self.work + int(state.tally["work"][0]), 0
