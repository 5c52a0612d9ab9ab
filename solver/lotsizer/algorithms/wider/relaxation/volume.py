"""The volume algorithm of Barahona and Anbil: step from the best prices so far, along the mean of recent slopes."""

from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.kernels.compiled import Record, Records, inner, record_of

FIRST_STEP, LAST_STEP = 0.02, 2e-5
PHASES = 3  # each waits longer before it shortens its step, and averages more slopes

# A price. It steps from its `centre` along its `drift`, the mean slope, times its `weight`, from `least` to `most`.
DUAL = record_of("", "value centre slope drift weight least most")
COUNTS, AMOUNTS = "rounds phase stalled work", "bound step share"  # the fields that a tally needs here


@inner(inline=False)
def step(duals: Records, tallies: Records, value: float, upper: float) -> bool:
    """Take in the bound and the slopes at the duals' values, and move on. False if there is nowhere to go."""
    tally = tallies[0]
    care, gap, is_better = 3**tally.phase, upper - max(value, tally.bound), value > tally.bound
    tally.share = min(max(_best_share(duals), 0.06 / care), 0.4 / care) if tally.rounds else 1.0
    if is_better:
        tally.bound, tally.stalled, tally.step = value, 0, min(2.0, tally.step * 1.1) if tally.rounds else FIRST_STEP
    elif tally.stalled >= 3 * care or tally.bound - value > 0.1 * care * gap:
        tally.stalled, tally.step = 0, tally.step * 0.66
    tally.rounds, tally.stalled, tally.work = tally.rounds + 1, tally.stalled + 1, tally.work + 2 * len(duals)
    if tally.step < LAST_STEP:
        tally.phase, tally.step = tally.phase + 1, FIRST_STEP
    norm = 0.0
    for dual in duals:
        dual.drift += tally.share * (dual.slope - dual.drift)
        if is_better:
            dual.centre = dual.value
        if _can_move(dual):
            norm += dual.weight * dual.drift * dual.drift
    if tally.phase == PHASES or gap <= 0 or norm < 1e-12:
        return False
    for dual in duals:
        dual.value = min(max(dual.least, dual.centre + tally.step * gap / norm * dual.weight * dual.drift), dual.most)
    return True


@inner()
def _can_move(dual: Record) -> bool:
    return bool(dual.centre < dual.most if dual.drift > 0 else dual.centre > dual.least)


@inner()
def _best_share(duals: Records) -> float:
    """The share of the new slopes that makes the mean ones shortest."""
    along, apart = 0.0, 1e-300
    for dual in duals:
        if _can_move(dual):
            change = dual.slope - dual.drift
            along, apart = along - dual.weight * dual.drift * change, apart + dual.weight * change * change
    return along / apart


@inner(inline=False)
def note_rooms(side: Side, tallies: Records) -> None:
    """Mix the fleets that were chosen last into the means."""
    share = tallies[0].share / 2 if tallies[0].rounds > 1 else 1.0
    for period in side.periods:
        period.mean_room += share * (period.room - period.mean_room)
        period.mean_open += share * ((period.room > 0) - period.mean_open)
