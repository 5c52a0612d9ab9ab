"""An algorithm portfolio: `exact` takes turns with HiGHS on the instances that it does not solve at once.

HiGHS starts each turn afresh from the best plan so far, so the turns grow. The one with the higher bound is the
likelier to finish, and gets the longer turn. What `exact` cannot handle goes to the matheuristic. With one product,
that shares the time with the dynamic programme in `capacitated/`.
"""

import math
from contextlib import suppress

from lotsizer.algorithms import LABEL_SEARCH, LEVEL_RECURSION
from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.shared_options import Gap, Seed, Work, apply_to_limits
from lotsizer.errors import LimitError, NumericalError
from lotsizer.model.counters import NODES
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Problem

FIRST_TURN = 1.5  # seconds
GROWTH = 4  # the factor from one turn's length to the next
TRAILING_SHARE = 0.4  # of a turn, for the one whose bound is lower
# The largest model for each second of a turn. On a larger one, HiGHS does not get past its first bound.
COLUMNS_A_SECOND = {"mip_facility": 25_000, "mip": 2_500}


def solve(
    problem: Problem, limits: Limits, best: Incumbent, *, seed: Seed = 1, gap: Gap = None, work: Work = None
) -> Stop | None:
    """Find a cheapest plan or, at a limit, the best so far with a bound.

    `gap` ends it at a plan this many percent from its bound. `work` is a limit in millions of steps, which unlike
    one in seconds gives the same plan on every machine. `seed` is for the search for many products.
    """
    apply_to_limits(limits, gap, work)
    best.counters.add(NODES, 0)  # so that a run without a MIP has the counter too
    if LABEL_SEARCH.supports(problem.keys_in_use()):
        return _take_turns(limits, best)
    from lotsizer.algorithms.wider import aggregation, matheuristic

    if not aggregation.has_one_product_in_effect(problem):
        if LEVEL_RECURSION.supports(problem.keys_in_use()):
            from lotsizer.algorithms.capacitated import portfolio

            return portfolio.solve(limits, best, seed)
        return matheuristic.solve(problem, limits, best, seed=seed)
    aggregate = aggregation.aggregate_incumbent(best)
    stop = _take_turns(limits, aggregate)
    best.effort = aggregate.effort
    return stop


def compile_all(problem: Problem) -> None:
    """Compile or load the code that only hard instances reach."""
    from lotsizer.algorithms.capacitated import kernels

    kernels.compile_all()
    exact.compile_all(problem)
    exact.Search(problem, Limits(), best := Incumbent(problem)).run(0.0)
    _run_highs(Limits(), best)


def _take_turns(limits: Limits, best: Incumbent) -> Stop | None:
    """Alternate between `exact` and HiGHS until there is a proof, and return what cut that short, if anything."""
    search = exact.Search(best.problem, limits, best)
    if limits.work < math.inf:  # turns are timed by the clock, so they would make the result depend on the machine
        return search.run()
    turn = FIRST_TURN
    highs_leads = False
    while True:
        stop = search.run(turn * TRAILING_SHARE if highs_leads else turn)
        if best.proven:
            return None
        highs_leads = best.bound > search.bound - search.tables.cost_offset
        if stop in (None, "memory"):  # `exact` can do no more
            stop = _run_highs(limits, best) or stop
            return limits.stop() if limits.seconds_left() <= 0 else stop
        _run_highs(limits.within(turn if highs_leads else turn * TRAILING_SHARE), best)
        if best.proven or limits.seconds_left() <= 0:
            return limits.stop()
        highs_leads = best.bound > search.bound - search.tables.cost_offset
        turn *= GROWTH


def _run_highs(limits: Limits, best: Incumbent) -> Stop | None:
    """Run HiGHS on the tightest formulation that is small enough for these limits, if there is one."""
    from lotsizer.algorithms.mip import models, search

    for name, formulation, columns in (
        ("mip_facility", models.facility_location, models.facility_columns(best.problem)),
        ("mip", models.stock_balance, models.stock_columns(best.problem)),
    ):
        in_time = columns < COLUMNS_A_SECOND[name] * limits.seconds_left()
        if in_time and columns * search.BYTES_PER_COLUMN <= limits.memory_bytes:
            with suppress(LimitError, NumericalError):
                return search.solve_programme(formulation(best.problem, limits), limits, best, name)
            break
    return None
