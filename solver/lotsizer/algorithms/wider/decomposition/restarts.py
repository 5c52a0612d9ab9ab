"""New searches by decomposition: for a first plan, and for diversity once a search has converged.

A search serves each product's demands in one fixed sequence. With nested windows, no sequence suits every plan: the
sequence by deadline keeps stock for a demand that has not opened, although another could take it away at once. So a new
search may get a **resequenced** problem, in which some deadlines are brought forward until the sequence by deadline is
the wanted one, up to ties. Each plan of that problem is a plan of the given one, at no higher cost.
"""

from random import Random

import numpy as np

from lotsizer.algorithms.wider.decomposition.search import DecompositionSearch, Settings
from lotsizer.algorithms.wider.single_item import rows_by_product
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Decisions, DemandTable, Floats, Ints, Problem

# The search for a first plan:
WORK_FOR_A_TRY = 2e4  # for each lot
MOST_TRIES = 25
MOST_WORK = 3e8  # of all tries together
FIRST_PLAN_SHARE = 0.4  # the most of the time, or of a limit on work, that they may take

# A diversified search draws its settings:
MOST_REFINEMENT = 8  # the factor by which its grids may be finer
MOST_TEMPERATURE_FACTOR = 30  # the factor by which its initial temperature may be higher
RESEQUENCING_PROBABILITY = 0.6


def search_with_first_plan(best: Incumbent, seed: int, limits: Limits) -> DecompositionSearch:
    """Return a search that has tried to find a plan without overloads. Its `is_feasible` says whether it has.

    If the first try leaves the storage overloaded in some periods, each further try serves some demands sooner that
    could leave in those.
    """
    problem, random = best.problem, Random(seed)
    work_for_a_try = WORK_FOR_A_TRY * problem.product_count * problem.periods
    work_limit = min(MOST_WORK, MOST_TRIES * work_for_a_try, FIRST_PLAN_SHARE * limits.work)
    tries_limits = limits.within(FIRST_PLAN_SHARE * limits.seconds_left())
    search = DecompositionSearch(best, seed, limits, Settings(problem))
    search.start_with_all_capacity(limits)
    search.remove_overloads(min(work_for_a_try, work_limit), tries_limits)
    overloaded = search.overloaded_storage_periods()
    work = search.work
    while search.has_start and not search.is_feasible and work < work_limit and tries_limits.seconds_left() > 0:
        settings = Settings(_with_earlier_service(problem, overloaded, random))
        other = DecompositionSearch(best, random.getrandbits(30), limits, settings)
        other.start_with_all_capacity(tries_limits)
        other.remove_overloads(min(work_for_a_try, work_limit - work), tries_limits)
        work += other.work
        if other.is_feasible:
            search = other
    search.work = work
    return search


def search_in_sequence_of(best: Incumbent, seed: int, limits: Limits) -> DecompositionSearch:
    """Return a search that serves the demands in the sequence in which they leave in the incumbent's plan."""
    assert best.plan is not None
    return DecompositionSearch(best, seed, limits, Settings(_as_dispatched(best.problem, best.plan)))


def diversified_search(best: Incumbent, seed: int, limits: Limits) -> DecompositionSearch:
    """Return a search with a random sequence, grid and temperature. The incumbent must have a plan."""
    assert best.plan is not None
    problem, random = best.problem, Random(seed)
    if random.random() < RESEQUENCING_PROBABILITY:
        problem = _as_dispatched(problem, best.plan) if random.getrandbits(1) else _shuffled(problem, best.plan, random)
    refinement = 1 + (MOST_REFINEMENT - 1) * random.random() ** 2
    temperature_factor = 1 + (MOST_TEMPERATURE_FACTOR - 1) * random.random() ** 2
    return DecompositionSearch(best, seed, limits, Settings(problem, refinement, temperature_factor))


def _as_dispatched(problem: Problem, plan: Decisions) -> Problem:
    """Return the problem with a demand for each dispatch of a plan, in the sequence in which they leave."""
    parts = _parts_of(problem, plan)
    return _resequenced(problem, parts, np.minimum(plan.sent[1], parts.latest))


def _shuffled(problem: Problem, plan: Decisions, random: Random) -> Problem:
    """Return the problem with a demand for each dispatch of a plan, sorted by random points in their windows."""
    parts = _parts_of(problem, plan)
    points = [random.uniform(earliest, latest) for _, earliest, latest, _ in parts.rows()]
    return _resequenced(problem, parts, np.array(points))


def _with_earlier_service(problem: Problem, periods: list[int], random: Random) -> Problem:
    """Return the problem in which, of the demands that are open in these periods, random parts come first."""
    demands = problem.demands
    keys = demands.latest.copy()
    for t in periods:
        keys[(demands.earliest <= t) & (t < keys)] = t
    shares = np.array([random.choice([0, 1, random.random()]) for _ in keys])
    sooner = (shares * demands.quantity * (keys < demands.latest)).astype(np.int64)
    halves = demands._replace(quantity=sooner), demands._replace(quantity=demands.quantity - sooner)
    parts = DemandTable._make(np.hstack(halves))
    (rows,) = parts.quantity.nonzero()
    return _resequenced(problem, parts.at(rows), np.r_[keys, demands.latest][rows])


def _parts_of(problem: Problem, plan: Decisions) -> DemandTable:
    """Return a demand for each dispatch of a plan, with the window of the demand that it serves."""
    rows, _, units = plan.sent
    return problem.demands.at(rows)._replace(quantity=units)


def _resequenced(problem: Problem, demands: DemandTable, keys: Ints | Floats) -> Problem:
    """Return the problem with these demands, whose deadlines are brought forward so that they rise with the keys."""
    latest = demands.latest.copy()
    for rows in rows_by_product(demands, problem.product_count):
        last_first = rows[np.lexsort((latest[rows], keys[rows]))[::-1]]
        latest[last_first] = np.minimum.accumulate(latest[last_first])
    return problem._replace(demands=demands._replace(latest=latest))
