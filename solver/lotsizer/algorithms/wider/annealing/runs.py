"""The kernels that Python calls: take a plan, prepare it, and anneal."""

import math

from lotsizer.algorithms.wider.annealing.bidding import bid_for_room
from lotsizer.algorithms.wider.annealing.flows import repair
from lotsizer.algorithms.wider.annealing.lots import settle
from lotsizer.algorithms.wider.annealing.moves import move_fleets, move_lots, move_lots_and_fleets, move_product
from lotsizer.algorithms.wider.annealing.state import NONE, State, horizon, is_open
from lotsizer.algorithms.wider.annealing.steps import begin, outdate, put, set_room, toggle, undo
from lotsizer.kernels.chances import chance, draw
from lotsizer.kernels.clock import Alarm, now, rings
from lotsizer.kernels.compiled import Records, inner, kernel
from lotsizer.kernels.cooling import heat_at, share_done
from lotsizer.problem.tables import Floats, Ints

# A heat is a share of an order's mean fixed cost. For moves of lots alone, it is this many times that share of the
# product's set-up.
LOT_HEAT = 3.0
LOT_SHARE = 0.4  # of the work
JOINT_CHANCE = 0.35  # that a move of fleets follows a product's lots
BATCH = 3000  # the work between two looks at the clock


@kernel()
def take(state: State, rows: Ints, periods: Ints, units: Ints) -> None:
    """Fill an empty state with a plan."""
    for n in range(len(rows)):
        put(state, rows[n], periods[n], units[n])
    for t in range(1, horizon(state) + 1):
        set_room(state, t, state.periods[t].load)
        for k in range(len(state.products)):
            if state.lots[k, t].units or (state.periods[t].load and not state.products[k].pays):
                toggle(state, k, t)


@kernel()
def prepare(state: State, rooms: Ints, rents: Floats, sweeps: int, alarm: Alarm) -> bool:
    """Find the best loads for the fleets and lots as they are or, given `rooms`, after bidding for those.

    If a fresh start fails, the state is of no further use.
    """
    is_fresh = len(rooms) > 0
    fits = not is_fresh or bid_for_room(state, rooms, rents, sweeps, alarm)
    begin(state)
    for k in range(len(state.products)):
        fits = fits and settle(state, k, 1, horizon(state))
        state.tally[0].steps *= not is_fresh
    fits = _finish(state, (math.inf if is_fresh else 0.0) if fits else -math.inf, alarm)
    for t in range(1, horizon(state) + 1 if fits else 0):
        for k in range(len(state.products)):
            _close_if_idle(state, k, t)
    return fits


@kernel()
def anneal(state: State, hot: float, alarm: Alarm, best: Records) -> None:
    """Cool down within the tally's budget and in time for the alarm. Leaves the best plan's pieces in `best`."""
    tally, hire, orders, has_lots = state.tally[0], 0.0, 0, False
    for t in range(1, horizon(state) + 1):
        hire, orders = hire + state.terms[t].hire, orders + (state.terms[t].room > 0)
    for k in range(len(state.products)):
        has_lots |= state.products[k].pays > 0
    least, began, on_lots, kept = _keep(state, best), now(alarm.timespec), 0, tally.work
    while orders and not rings(alarm):
        done = share_done(tally.work / tally.budget, began, alarm)
        if done >= 1:
            break
        heat, start = heat_at(hot, done), tally.work
        moves_lots = has_lots and on_lots < LOT_SHARE * start
        while tally.work < start + BATCH:
            if moves_lots:
                slack = (
                    move_lots(state, LOT_HEAT * heat)
                    if draw(state.random, 200)
                    else move_product(state, LOT_HEAT * heat)
                )
            elif has_lots and chance(state.random) < JOINT_CHANCE:
                slack = move_lots_and_fleets(state, heat * hire / orders)
            else:
                slack = move_fleets(state, heat * hire / orders)
            is_kept = tally.is_moving and _finish(state, slack, alarm)
            if is_kept and tally.cost < least * (1 - 1e-12) and tally.work > kept + 4 * len(best):
                least, kept = _keep(state, best), tally.work
        on_lots += moves_lots * (tally.work - start)
    if tally.cost < least:
        _keep(state, best)


@inner()
def _finish(state: State, slack: float, alarm: Alarm) -> bool:
    """Repair and keep the move, without the lots and containers that it leaves idle, or undo it."""
    tally = state.tally[0]
    tally.is_moving = False
    if slack == -math.inf or not repair(state, tally.saved_cost + slack, alarm):
        undo(state)
        return False
    for n in range(tally.steps):
        step = state.log[n]
        if step.demand == NONE:
            _close_if_idle(state, step.source, step.target)
        elif step.source:
            _close_if_idle(state, state.demands[step.demand].product, step.source)
    for t in range(1, horizon(state) + 1):
        period, terms = state.periods[t], state.terms[t]
        if period.load < terms.room and (period.load != period.hired_for or terms.room != state.saved[t].room):
            _trim(state, t)
    return True


@inner(inline=False)
def _close_if_idle(state: State, k: int, t: int) -> None:
    if is_open(state, k, t) and not state.lots[k, t].units and (state.products[k].pays or not state.terms[t].room):
        toggle(state, k, t)
        outdate(state, k, t)


@inner()
def _trim(state: State, t: int) -> None:
    """Hire no more than the load needs, if that is cheaper."""
    terms, tally = state.terms[t], state.tally[0]
    room, hire, cost, state.periods[t].hired_for = terms.room, terms.hire, tally.cost, state.periods[t].load
    set_room(state, t, state.periods[t].load)
    if terms.room and terms.hire >= hire:
        terms.room, terms.hire, tally.cost = room, hire, cost
    for k in range(0 if terms.room else len(state.products)):
        _close_if_idle(state, k, t)


@inner(inline=False)
def _keep(state: State, best: Records) -> float:
    for p in range(len(best)):
        best[p] = state.pieces[p]
    state.tally[0].work += len(best) // 2
    return float(state.tally[0].cost)
