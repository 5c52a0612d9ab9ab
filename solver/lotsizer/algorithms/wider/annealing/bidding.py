"""A fresh start from given fleets: the products are planned in turn, at tolls and rents that rise with the overloads.

This is a method of multipliers. It ends near a feasible plan, with lots that suit the fleets.
"""

from lotsizer.algorithms.wider.annealing.lots import replan, settle
from lotsizer.algorithms.wider.annealing.state import State, horizon, is_open
from lotsizer.algorithms.wider.annealing.steps import flip, set_room
from lotsizer.kernels.clock import Alarm, rings
from lotsizer.kernels.compiled import inner
from lotsizer.problem.tables import Floats, Ints

RENT_STIFFNESS = 8.0  # periods of holding by which a rent rises if the stock doubles; a toll rises by one


@inner()
def bid_for_room(state: State, rooms: Ints, rents: Floats, sweeps: int, alarm: Alarm) -> bool:
    """False if a product finds no lot in time, or the alarm rings."""
    _hire_near(state, rooms)
    for t in range(1, horizon(state) + 1):
        state.saved[t].toll, state.saved[t].rent = 0.0, rents[t]
    _bid(state, 0.0, 0.0)
    for sweep in range(sweeps):
        for k in range(len(state.products)):
            state.tally[0].steps = 0
            if not (_choose_lots(state, k) and settle(state, k, 1, horizon(state))) or rings(alarm):
                return False
            if sweep:
                _bid(state, state.tally[0].holding, 1 / len(state.products))
    return True


@inner()
def _hire_near(state: State, rooms: Ints) -> None:
    """Hire fleets of about these rooms. What one has too much or too little is made up by the next."""
    wanted = hired = 0
    for t in range(1, horizon(state) + 1):
        wanted, u = wanted + rooms[t], t
        while u < horizon(state) and not rooms[u + 1]:
            u += 1
        needed = state.periods[u].due - hired
        set_room(state, t, max(wanted - hired, needed, 1) if rooms[t] else 0)
        above = state.terms[t].room
        if above > max(wanted - hired, needed, 1):
            set_room(state, t, max(2 * (wanted - hired) - above, needed, 1))
        hired += state.terms[t].room


@inner()
def _choose_lots(state: State, k: int) -> bool:
    if state.products[k].pays:
        return replan(state, k)
    for t in range(1, horizon(state) + 1):
        if is_open(state, k, t) != (state.terms[t].room > 0):
            flip(state, k, t)
    return True


@inner(inline=False)
def _bid(state: State, stiffness: float, share: float) -> None:
    """`saved` holds the multipliers, which take this share of a step."""
    rents = 0.0
    for t in range(1, horizon(state) + 1):
        period, terms, base = state.periods[t], state.terms[t], state.saved[t]
        terms.toll = max(0.0, base.toll + stiffness * (period.load / terms.room - 1)) if terms.room else 0.0
        base.toll += share * (terms.toll - base.toll)
        if state.tally[0].has_storage:
            overflow = (period.stock - period.storage) / max(period.storage, period.stock, 1)
            terms.rent = max(0.0, base.rent + RENT_STIFFNESS * stiffness * overflow)
            base.rent += share * (terms.rent - base.rent)
        terms.rents, rents = rents, rents + terms.rent
    state.tally[0].work += 4 * horizon(state)
