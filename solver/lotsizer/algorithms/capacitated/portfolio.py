"""When to run the recursion over the levels, and when the matheuristic.

The time of the recursion is known beforehand, and that of the matheuristic is not. So the matheuristic goes first, for
no longer than the recursion will take, and it goes on afterwards if a gap remains.
"""

import math
from contextlib import suppress
from copy import copy

from lotsizer.algorithms import FLOW_SEARCH
from lotsizer.algorithms.capacitated.grid import is_exact
from lotsizer.algorithms.capacitated.recursion import BYTES_PER_STATE, Recursion, recursion_within
from lotsizer.algorithms.wider import matheuristic
from lotsizer.algorithms.wider.rounds import limits_for_exact
from lotsizer.errors import LimitError, NumericalError
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem

# The time for `exact`, which settles the problem if the limits do not bind, is the sum of these:
EXACT_SECONDS = 0.05
EXACT_SECONDS_PER_PERIOD = 5e-4
EXACT_SECONDS_PER_STATE = 3e-8

SHORTEST_TURN = 0.01  # in seconds; the rounds prove next to nothing in less, so a quicker recursion does not wait
TIME_RESERVE = 1.5  # the recursion starts only if so many times its expected time is left
RELAXATION_TIME_RESERVE = 8  # likewise where it may give only a bound
SPARE_TIME_SHARE = 0.25  # the most that the matheuristic's first turn gets of the time beyond that reserve


def solve(limits: Limits, best: Incumbent, seed: int) -> Stop | None:
    """Solve a problem with one product, and return what cut that short, if anything."""
    problem = best.problem
    matheuristic.start(best, _limits_for_exact(problem, limits))
    if not best.proven and (recursion := recursion_within(problem, limits)):
        reserve = TIME_RESERVE if is_exact(problem) else RELAXATION_TIME_RESERVE
        if (spare_seconds := limits.seconds_left() - reserve * recursion.expected_seconds) > 0:
            _first_turn(recursion, spare_seconds, limits, best, seed)
            if not best.proven:
                recursion.run(limits, best)
                limits = copy(limits)
                limits.work -= recursion.work
    return matheuristic.improve(best, limits, seed)


def _limits_for_exact(problem: Problem, limits: Limits) -> Limits:
    """Return the limits that `exact` has in the matheuristic, or shorter ones if the recursion is sure to be quick."""
    part = limits_for_exact(limits)
    most_states = problem.periods * int(problem.to_order()[0])
    fits = BYTES_PER_STATE * most_states <= limits.memory_bytes
    if fits and limits.work == math.inf and FLOW_SEARCH.supports(problem.keys_in_use()) and is_exact(problem):
        seconds = EXACT_SECONDS + EXACT_SECONDS_PER_PERIOD * problem.periods + EXACT_SECONDS_PER_STATE * most_states
        return part.within(seconds)
    return part


def _first_turn(recursion: Recursion, spare_seconds: float, limits: Limits, best: Incumbent, seed: int) -> None:
    """Run the matheuristic before a long recursion. A limit on work rules that out, since a turn goes by the clock."""
    if limits.work == math.inf and recursion.expected_seconds > SHORTEST_TURN:
        seconds = min(recursion.expected_seconds, SPARE_TIME_SHARE * spare_seconds)
        with suppress(LimitError, NumericalError):
            matheuristic.improve(best, limits.aside(seconds), seed)
