"""How many of a product's ready units leave in each period, at the vehicles' prices.

Ready units leave by earliest deadline first. They always take the vehicles' spare capacity, which costs nothing. The
others wait, even beyond their deadlines if backlog is allowed, unless it is cheaper to overload the vehicles. That
choice is greedy, with a look-ahead for what waiting will cost in later periods.

Two numbers describe what has left. All **dispatched** units count against the stock. The **served** units are the first
ones of the sequence, without a gap, and show which deadlines are met. The two differ only where windows are nested, so
that a demand opens before one that precedes it. `served` may then count too few, which is safe.
"""

import math
from typing import NamedTuple

from lotsizer.algorithms.wider.decomposition.sequence import first_covered, ready_units
from lotsizer.algorithms.wider.decomposition.tables import STORAGE, VEHICLES, Tables, has_vehicles, horizon, level_at
from lotsizer.kernels.compiled import Record, inner
from lotsizer.problem.tables import UNLIMITED


class UnitsSoFar(NamedTuple):
    """A product's units from the start until some period, whether or not they have left. See `sequence`."""

    supply: int
    usable: int
    ready: int


class Progress(NamedTuple):
    """A product's units that have left by the end of some period."""

    dispatched: int
    served: int


@inner()
def progress_in(tables: Tables, k: int, t: int) -> Progress:
    """Return what has left by the end of period t in product k's present plan."""
    lot = tables.lots[k, t]
    return Progress(level_at(tables, k, lot.node) + lot.given - lot.stock if t else 0, lot.served)


@inner(inline=False)
def set_targets(tables: Tables, k: int, first: int, last: int) -> None:
    """Set the targets for planning product k in the periods `first` to `last`, so that its later plan stays valid."""
    at_end = progress_in(tables, k, last)
    ends_horizon = last == horizon(tables)
    for t in range(last, first - 1, -1):
        target = tables.targets[t]
        target.least_served = tables.lots[k, t].firm_units
        target.least_dispatched = 0
        target.most_dispatched = UNLIMITED if ends_horizon else at_end.dispatched
        if t < last:
            _set_lookahead(tables, k, t)
        else:
            target.wanted_served = 0
            target.shortfall_cost = 0.0
            if not ends_horizon:
                target.least_dispatched, target.least_served = at_end
    tables.work[0] += 8 * (last - first + 1)


@inner()
def _set_lookahead(tables: Tables, k: int, t: int) -> None:
    """Set what period t should serve, from the next period's targets, less what its spare capacity can take.

    A unit that falls short must overload the next period. If it need not leave then, it can instead wait on, and
    pay for holding, for being late, and for falling short again. The estimate is that of the last unit that is wanted.
    """
    target, next_target = tables.targets[t], tables.targets[t + 1]
    next_lot, prices = tables.lots[k, t + 1], tables.prices[VEHICLES, t + 1]
    size = tables.products[k].unit_size
    spare_units = prices.spare_capacity // size
    wanted_next = max(next_lot.due_units, next_target.least_served, next_target.wanted_served)
    target.wanted_served = wanted_next - spare_units
    units_at_stake = max(1, target.wanted_served - tables.lots[k, t].due_units)
    target.shortfall_cost = prices.penalty * size + prices.expansion_cost / units_at_stake
    if wanted_next > next_target.least_served:
        is_late_next = wanted_next == next_lot.due_units
        is_short_next = wanted_next == next_target.wanted_served
        waiting_cost = next_lot.holding_cost + next_lot.backlog_cost * is_late_next
        waiting_cost += next_target.shortfall_cost * is_short_next
        target.shortfall_cost = min(target.shortfall_cost, waiting_cost)


@inner()
def lookahead(target: Record, progress: Progress) -> float:
    """Return an estimate of what it will cost in later periods that no more has been served."""
    return float(target.shortfall_cost * max(0, target.wanted_served - progress.served))


@inner()
def dispatch(tables: Tables, k: int, t: int, so_far: UnitsSoFar, before: Progress) -> tuple[Progress, float]:
    """Choose how many units leave in period t. Return the progress, and the period's cost with its look-ahead.

    The cost is infinite if the targets cannot be met.
    """
    lot, target = tables.lots[k, t], tables.targets[t]
    prices, size = tables.prices[VEHICLES, t], tables.products[k].unit_size
    waiting = min(so_far.ready, target.most_dispatched) - before.dispatched
    if size * waiting <= prices.spare_capacity:
        return _send(tables, k, t, so_far, before, waiting)
    required = max(target.least_served - before.served, target.least_dispatched - before.dispatched)
    least = min(waiting, max(required, prices.spare_capacity // size))
    most = min(waiting, prices.most_load // size)
    best, best_cost = _send(tables, k, t, so_far, before, least)
    # Beyond the spare capacity, the cost is piecewise linear in the units, with these breakpoints.
    for units in (
        lot.due_units - before.served,
        target.wanted_served - before.served,
        so_far.supply - before.dispatched - tables.prices[STORAGE, t].spare_capacity // size,
        waiting,
    ):
        if min(units, most) > least:
            progress, cost = _send(tables, k, t, so_far, before, min(units, most))
            if cost < best_cost:
                best, best_cost = progress, cost
    return best, best_cost


@inner()
def _send(tables: Tables, k: int, t: int, so_far: UnitsSoFar, before: Progress, units: int) -> tuple[Progress, float]:
    """Return the progress and the cost, as `dispatch` does, if this many units leave."""
    lot, target, size = tables.lots[k, t], tables.targets[t], tables.products[k].unit_size
    vehicles, storage = tables.prices[VEHICLES, t], tables.prices[STORAGE, t]
    dispatched = before.dispatched + units
    servable = min(so_far.usable, lot.opened_units)
    progress = Progress(dispatched, servable if dispatched == so_far.ready else min(servable, before.served + units))
    if progress.served < target.least_served or dispatched < target.least_dispatched:
        return progress, math.inf
    stock = so_far.supply - dispatched
    cost = lot.holding_cost * stock + lot.backlog_cost * _late_units(lot, so_far, progress)
    cost += storage.penalty * max(0, size * stock - storage.spare_capacity)
    if size * units > vehicles.spare_capacity:
        cost += vehicles.expansion_cost + vehicles.penalty * (size * units - vehicles.spare_capacity)
    return progress, cost + lookahead(target, progress)


@inner()
def _late_units(lot: Record, so_far: UnitsSoFar, progress: Progress) -> int:
    """Return the most units that can be late: those that are due but not covered, and those that are due and wait."""
    uncovered = max(0, lot.due_units - so_far.usable)
    waiting = so_far.ready - progress.dispatched
    return int(max(0, min(lot.due_units - progress.served, uncovered + waiting)))


@inner(inline=False)
def dispatch_product(tables: Tables, k: int, first: int, last: int) -> bool:
    """Add dispatches, stocks and costs to product k's orders in the periods `first` to `last`.

    Returns whether the targets are met, which must have been set if there are vehicles. If they are not, the lots are
    of no use until the product is planned again.
    """
    _release(tables, k, first, last)
    before = progress_in(tables, k, first - 1)
    for t in range(first, last + 1):
        lot = tables.lots[k, t]
        usable = tables.targets[t].released
        ready = ready_units(tables, k, t, usable, first_covered(lot))[0]
        so_far = UnitsSoFar(level_at(tables, k, lot.node) + lot.given, usable, ready)
        progress = Progress(ready, min(usable, lot.opened_units))
        if has_vehicles(tables):
            progress, cost = dispatch(tables, k, t, so_far, before)
            tables.work[0] += 20
            if cost == math.inf:
                return False
        lot.sent = progress.dispatched - before.dispatched
        lot.stock = so_far.supply - progress.dispatched
        lot.served = progress.served
        lot.committed = ready if ready <= lot.opened_units else usable
        lot.cost = lot.unit_cost * lot.units + lot.setup_cost * (lot.units > 0) + lot.holding_cost * lot.stock
        lot.cost += lot.backlog_cost * _late_units(lot, so_far, progress)
        before = progress
    return True


@inner()
def _release(tables: Tables, k: int, first: int, last: int) -> None:
    """Note in the targets the units that are usable in each period and in all later ones."""
    released = tables.lots[k, horizon(tables)].due_units if last == horizon(tables) else tables.lots[k, last].committed
    for t in range(last, first - 1, -1):
        lot = tables.lots[k, t]
        released = min(released, level_at(tables, k, lot.node) + lot.given - lot.safety_stock)
        tables.targets[t].released = released
