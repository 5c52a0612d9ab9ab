"""Schedules of orders and departures, drawn by rounding the relaxation's mean solution."""

from random import Random

import numpy as np
from numpy.typing import NDArray

from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.problem.tables import Floats, Ints, Problem


def draw_rooms(hints: Hints, due: Ints, random: Random) -> Ints:
    """The room of each period. An order takes the mean rooms that are nearest to it. `due` adds up what is due."""
    is_open, first = _rounded(hints.orders, random), min(int(due.searchsorted(1)), len(due) - 1)
    is_open[first] |= not is_open[: first + 1].any()
    (days,), opened, rooms = is_open.nonzero(), hints.orders.cumsum(), np.zeros_like(due)
    sums = np.interp(np.arange(1, len(days) + 1) * opened[-1] / len(days), opened, hints.mean_rooms.cumsum())
    rooms[days] = np.maximum(1, np.diff(sums.round(), prepend=0))
    return rooms


def draw_departures(problem: Problem, hints: Hints, random: Random) -> NDArray[np.bool_]:
    """The periods in which goods may leave, with one in each window."""
    if not problem.dispatch_cost.any():
        return every_period(problem)
    departs, opens = _rounded(hints.departures, random), np.zeros(problem.periods + 1, np.int64)
    np.maximum.at(opens, problem.demands.latest, problem.demands.earliest * (problem.demands.quantity > 0))
    last = 0
    for t, earliest in enumerate(opens.tolist()):
        departs[t] |= last < earliest
        last = t if departs[t] else last
    return departs


def every_period(problem: Problem) -> NDArray[np.bool_]:
    """The schedule that holds nothing back."""
    return np.arange(problem.periods + 1) > 0


def _rounded(shares: Floats, random: Random) -> NDArray[np.bool_]:
    """Periods that lie as densely as these shares, everywhere."""
    return np.asarray(np.diff(np.floor(shares.cumsum() + random.uniform(0.2, 0.8)), prepend=0) > 0)
