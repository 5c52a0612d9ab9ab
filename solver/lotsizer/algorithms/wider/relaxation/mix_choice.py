"""Find one period's container mix of the least net cost, given the profits of the knapsack's items.

A mix is **underfilled** if the listed items do not fill it. While the cutoff is positive, its net cost is then only a
lower bound. So the cutoff falls while such a mix is among the best, and otherwise rises, to keep the lists short.
"""

import math

from lotsizer.algorithms.wider.relaxation.knapsack import cutoff_of, list_items
from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.algorithms.wider.relaxation.subproblem import LagrangianSubproblem
from lotsizer.kernels.compiled import Record, inner
from lotsizer.problem.tables import UNLIMITED

NEAR_BEST_SHARE = 0.5  # of the dearest container's cost; with a path, a mix this near the best is among the best
DEPTH_GROWTH = 1.5  # of the cutoff's depth, if an underfilled mix is among the best
DEPTH_DECAY = 0.96  # otherwise
LEAST_DEPTH_SHARE = 1e-6  # of the best rate; at this depth, the decay stops


@inner(inline=False)
def choose_mix(subproblem: LagrangianSubproblem, side: Side, t: int) -> int:
    """Set the net costs of period t's mixes and choose the least. Return the number of items that are left listed."""
    period = side.periods[t]
    _choose(period, 0, 0, 0.0)
    if period.mix_count == 1:
        return 0
    margin = NEAR_BEST_SHARE * period.dearest_container if side.has_path else 0.0
    while True:
        cutoff = cutoff_of(side, t)
        count = list_items(subproblem, side, t)
        least_underfilled = _set_net_costs(subproblem, side, t, count, cutoff)
        cutoff_matters = cutoff > 0 and least_underfilled <= period.least_net_cost + margin
        if cutoff_matters:
            period.cutoff_depth *= DEPTH_GROWTH
        elif cutoff < period.best_rate * (1 - LEAST_DEPTH_SHARE):
            period.cutoff_depth *= DEPTH_DECAY
        if not cutoff_matters or least_underfilled > period.least_net_cost:
            return count


@inner()
def _set_net_costs(subproblem: LagrangianSubproblem, side: Side, t: int, count: int, cutoff: float) -> float:
    """Fill ever larger mixes from the `count` items, choose the best, and return an underfilled one's least net cost.

    Without a path, the mixes that are too large to pay are passed over.
    """
    period, items = side.periods[t], subproblem.items
    net_setup_cost = period.setup_cost
    if not side.is_outbound:
        stock = subproblem.stocks[t]
        net_setup_cost -= subproblem.multipliers.early_load[t].value * stock.storage + stock.cover_multipliers
    _choose(period, 0, 0, 0.0)
    least_underfilled = math.inf
    n, load, profit = 0, 0, 0.0  # the items that fit whole: their number, their units and their profit
    for m in range(1, period.mix_count):
        mix = side.mixes[t, m]
        while n < count and load + items[n].units <= mix.capacity:
            load += items[n].units
            profit += items[n].profit * items[n].units
            n += 1
        marginal_profit = items[n].profit if n < count else cutoff
        mix.net_cost = net_setup_cost + mix.cost - profit - marginal_profit * (mix.capacity - load)
        if mix.net_cost < period.least_net_cost:
            _choose(period, m, mix.capacity, mix.net_cost)
        if n == count:
            least_underfilled = min(least_underfilled, mix.net_cost)
            bound_on_larger = net_setup_cost + (period.best_rate - cutoff) * mix.capacity + cutoff * load - profit
            if not side.has_path and bound_on_larger > 0:
                return least_underfilled
    subproblem.counters[0].work += period.mix_count
    if period.is_truncated:
        net_cost, capacity, is_underfilled = _best_fractional_mix(subproblem, side, t, count, cutoff)
        if net_setup_cost + net_cost < period.least_net_cost:
            _choose(period, period.mix_count, capacity, net_setup_cost + net_cost)
        if is_underfilled:
            least_underfilled = min(least_underfilled, net_setup_cost + net_cost)
    return least_underfilled


@inner()
def _choose(period: Record, mix: int, capacity: int, net_cost: float) -> None:
    period.best_mix = mix
    period.capacity = capacity
    period.least_net_cost = net_cost


@inner(inline=False)
def _best_fractional_mix(
    subproblem: LagrangianSubproblem, side: Side, t: int, count: int, cutoff: float
) -> tuple[float, int, bool]:
    """Find the best mix of divisible containers that is at least as large as the listed ones.

    Returns its net cost without the set-up, its capacity, and whether it is underfilled.
    """
    largest_listed = side.mixes[t, side.periods[t].mix_count - 1].capacity
    net_cost = 0.0
    capacity = 0
    n, loaded = 0, 0  # the item at hand, and how many of its units are loaded
    for j in range(side.container_types.shape[1]):  # from the best rate up
        container_type = side.container_types[t, j]
        available = int(min(float(container_type.available) * container_type.capacity, UNLIMITED))
        while available:
            profit = subproblem.items[n].profit if n < count else cutoff
            units = subproblem.items[n].units if n < count else UNLIMITED
            is_unprofitable = profit <= container_type.rate
            if is_unprofitable and capacity >= largest_listed:
                return net_cost, capacity, n == count
            more = min(available, units - loaded, largest_listed - capacity if is_unprofitable else UNLIMITED)
            net_cost += (container_type.rate - profit) * more
            capacity += more
            available -= more
            loaded += more
            if loaded == units:
                n, loaded = n + 1, 0
    return net_cost, capacity, n == count
