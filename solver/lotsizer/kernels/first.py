"""A first plan, at once: everything as late as the limits allow."""

from collections.abc import Iterator

import numpy as np

from lotsizer.kernels.compiled import Records, kernel
from lotsizer.kernels.heaps import ENTRY, pop, push
from lotsizer.kernels.routes import Routes, decisions_of
from lotsizer.problem.pricing import broken_rule
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import UNLIMITED, ContainerTypes, Decisions, Ints, Problem


def first_plan(problem: Problem) -> Decisions | None:
    """A feasible plan, or None. Without stock and with enough vehicles, None means that there is no plan at all."""
    plans = (decisions_of(problem, routes) for routes in _candidates(problem))
    return next((plan for plan in plans if not broken_rule(problem, plan)), None)


def available_capacity(fleet: ContainerTypes) -> Ints:
    """The most units that all available containers, or vehicles, can carry in each period."""
    rooms = dot(fleet.capacity.astype(float), fleet.available) if len(fleet.capacity) else np.inf
    return np.broadcast_to(np.minimum(rooms, UNLIMITED), fleet.cost.shape[1]).astype(np.int64)


def _candidates(problem: Problem) -> Iterator[Routes]:
    demands, inbound, outbound = (
        problem.demands,
        available_capacity(problem.containers),
        available_capacity(problem.vehicles),
    )
    rows = np.arange(len(demands.quantity))
    if outbound.min() < UNLIMITED:
        rows, periods, units = load_backwards(demands.quantity, demands.earliest, demands.latest, outbound)
        if (periods < demands.earliest[rows]).any():
            return
        demands = demands.at(rows)._replace(quantity=units, earliest=periods, latest=periods)
    # The stock spares most containers if it goes to the first deadlines, and most storage if to the first openings.
    for key in (demands.latest, demands.earliest) if problem.products.initial_stock.any() else (demands.latest,):
        stocked = demands.quantity - problem._replace(demands=demands).bought(key)
        parts, periods, units = load_backwards(demands.quantity - stocked, demands.earliest, demands.latest, inbound)
        (served,) = stocked.nonzero()
        parts, periods, units = np.r_[parts, served], np.r_[periods, served * 0], np.r_[units, stocked[served]]
        yield Routes(rows[parts], periods, np.maximum(periods, demands.earliest[parts]), units)


def load_backwards(quantity: Ints, earliest: Ints, latest: Ints, room: Ints) -> Ints:
    """Load demands as late as the rooms allow: rows of a demand, a period and units. What is left is in period 0."""
    line, parts = np.argsort(latest, kind="stable"), np.zeros((3, len(quantity) + len(room)), np.int64)
    count = _load(quantity.copy(), earliest, latest, line, room, np.zeros(len(line), ENTRY), parts)
    return parts[:, :count]


@kernel()
def _load(left: Ints, earliest: Ints, latest: Ints, line: Ints, room: Ints, heap: Records, parts: Ints) -> int:
    """Each period takes the waiting units whose window opens last, so that the least stock is held."""
    waiting, count, n = 0, 0, len(line) - 1
    for t in range(len(room) - 1, -1, -1):
        while n >= 0 and latest[line[n]] == t:
            if left[line[n]]:
                waiting = push(heap, waiting, -float(earliest[line[n]]), line[n])
            n -= 1
        space = room[t] if t else UNLIMITED
        while waiting and space:
            i = heap[0].value
            units = min(space, left[i])
            parts[0, count], parts[1, count], parts[2, count] = i, t, units
            count, space, left[i] = count + 1, space - units, left[i] - units
            if not left[i]:
                waiting = pop(heap, waiting)[2]
    return count
