"""Randomised rounding of the Lagrangian relaxation's mean solution, to order periods and departure periods."""

from random import Random

import numpy as np
from numpy.typing import NDArray

from lotsizer.algorithms.wider.relaxation.bound import Hints
from lotsizer.problem.tables import Floats, Ints, Problem

OFFSET_RANGE = 0.2, 0.8  # of the random offset that is added before rounding down


def draw_capacities(hints: Hints, cumulative_due: Ints, random: Random) -> Ints:
    """Draw the order periods, and return each period's capacity. An order takes the mean capacities nearest to it."""
    has_order = _round_systematically(hints.order_frequencies, random)
    first_deadline = min(int(cumulative_due.searchsorted(1)), len(cumulative_due) - 1)
    has_order[first_deadline] |= not has_order[: first_deadline + 1].any()
    (order_periods,) = has_order.nonzero()
    cumulative_orders = hints.order_frequencies.cumsum()
    equal_shares = np.arange(1, len(order_periods) + 1) * cumulative_orders[-1] / len(order_periods)
    cumulative_capacity = np.interp(equal_shares, cumulative_orders, hints.mean_capacities.cumsum())
    capacities = np.zeros_like(cumulative_due)
    capacities[order_periods] = np.maximum(1, np.diff(cumulative_capacity.round(), prepend=0))
    return capacities


def draw_departures(problem: Problem, hints: Hints, random: Random) -> NDArray[np.bool_]:
    """Draw the periods in which goods may leave, so that each demand's window contains one."""
    if not problem.dispatch_cost.any():
        return every_period(problem)
    may_depart = _round_systematically(hints.departure_frequencies, random)
    window_starts = np.zeros(problem.periods + 1, np.int64)  # by deadline, that of the shortest window
    np.maximum.at(window_starts, problem.demands.latest, problem.demands.earliest * (problem.demands.quantity > 0))
    last_departure = 0
    for t, earliest in enumerate(window_starts.tolist()):
        may_depart[t] |= last_departure < earliest
        if may_depart[t]:
            last_departure = t
    return may_depart


def every_period(problem: Problem) -> NDArray[np.bool_]:
    """Mark all periods from 1 to T as periods in which goods may leave."""
    return np.arange(problem.periods + 1) > 0


def _round_systematically(shares: Floats, random: Random) -> NDArray[np.bool_]:
    """Mark the periods in which the running sum of the shares, plus a random offset, passes a whole number."""
    return np.asarray(np.diff(np.floor(shares.cumsum() + random.uniform(*OFFSET_RANGE)), prepend=0) > 0)
