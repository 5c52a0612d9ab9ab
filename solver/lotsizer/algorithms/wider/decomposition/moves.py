"""The neighbourhoods of the annealing. Each move plans some products again, within a random span of periods.

A move returns whether it has reached a plan that is worth evaluating. The caller then accepts it or undoes it.
"""

import math

from lotsizer.algorithms.wider.annealing.state import EARLIER, LATER
from lotsizer.algorithms.wider.decomposition.repair import (
    LOW_PENALTY,
    REPAIR_SWEEPS,
    free_vehicles,
    insert_at_mix_costs,
    insert_at_penalties,
    make_containers_divisible,
    repair,
    set_penalties,
    sweep_all,
    use_spare_capacity,
)
from lotsizer.algorithms.wider.decomposition.state import (
    State,
    begin_move,
    choose_mix,
    fit_mixes_to_loads,
    remove_product,
    total_cost,
)
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, VEHICLES, has_vehicles, horizon
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.random_numbers import one_in, uniform, uniform_int

# The most order periods, or departure periods, by which a move's span reaches out on each side:
SHORT_REINSERTION_REACH = 4
LONG_REINSERTION_REACH = 16
EJECTION_REACH = 5
MIX_REACH = 3

MOST_REMOVED = 3  # the products that a reinsertion move removes
KEEP_CAPACITY_ONE_IN = 3  # one in so many reinsertion moves keeps a resource's mixes for the removed products
MOST_EJECTION_PENALTY = 2  # at the start of an ejection move, as a multiple of the typical holding cost
REPLAN_ORDERS_ONE_IN = 8  # one in so many mix moves for vehicles plans the orders again, and not only the dispatches
FREE_VEHICLES_ONE_IN = 2  # one in so many mix moves for containers lets the vehicles follow the new orders freely

# The relative frequencies with which a mix move drops a mix, shrinks it or enlarges it:
DROP_WEIGHT = 3
SHRINK_WEIGHT = 3
ENLARGE_WEIGHT = 2
MOST_SHIFT = 3  # the periods by which a mix move shifts load, unless that goes to the next period with a mix
NO_SHIFT_ONE_IN = 5  # one in so many mix moves changes only one period
# Containers count as divisible for a load of more of the largest than a number that is drawn from this range.
DIVISIBLE_FROM, DIVISIBLE_TO = 1, 4


@inner(inline=False)
def reinsertion_move(state: State, noise: float) -> bool:
    """Remove a few products, and insert them one by one at what larger mixes would cost (ruin and recreate).

    The set-up costs are perturbed within a range of width `noise`, except for the last of several products.
    """
    random = state.random
    count = len(state.tables.products)
    centre = 1 + uniform_int(random, horizon(state.tables))
    reach = SHORT_REINSERTION_REACH if uniform_int(random, 2) else LONG_REINSERTION_REACH
    _begin_around(state, CONTAINERS, centre, centre, reach)
    start = uniform_int(random, count)
    step = 1 + uniform_int(random, max(1, count // MOST_REMOVED))
    removed = min(count, 1 + uniform_int(random, MOST_REMOVED))
    for n in range(removed):
        remove_product(state, (start + n * step) % count)
    for r in range(CONTAINERS, len(state.resources)):
        if not one_in(random, KEEP_CAPACITY_ONE_IN):
            _release_capacity(state, r)
    for n in range(removed):
        _cover_overloads(state)
        is_perturbed = n == 0 or n < removed - 1
        if not insert_at_mix_costs(state, (start + n * step) % count, uniform(random), noise * is_perturbed):
            return False
    fit_mixes_to_loads(state)
    return True


@inner()
def _release_capacity(state: State, r: int) -> None:
    """Choose a resource's mixes for the loads that remain, wherever the move has taken some away."""
    for t in range(state.counters[0].first, state.counters[0].last + 1):
        if state.resources[r, t].load != state.saved_resources[r, t].load:
            choose_mix(state, r, t, state.resources[r, t].load)


@inner()
def _cover_overloads(state: State) -> None:
    """Choose larger mixes wherever the containers or the vehicles of the span are overloaded."""
    for r in range(CONTAINERS, len(state.resources)):
        for t in range(state.counters[0].first, state.counters[0].last + 1):
            if state.resources[r, t].load > state.resources[r, t].capacity:
                choose_mix(state, r, t, state.resources[r, t].load)


@inner(inline=False)
def ejection_move(state: State, noise: float, cost_limit: float) -> bool:
    """Let one product overload the resources at a low penalty, and repair the plan, so that other products make way.

    The product's set-up costs are perturbed within a range of width `noise`. The move is given up at `cost_limit`.
    """
    centre = 1 + uniform_int(state.random, horizon(state.tables))
    k = uniform_int(state.random, len(state.tables.products))
    _begin_around(state, CONTAINERS, centre, centre, EJECTION_REACH)
    set_penalties(state, MOST_EJECTION_PENALTY * uniform(state.random) ** 2)
    remove_product(state, k)
    if not (insert_at_penalties(state, k, noise) and repair(state, REPAIR_SWEEPS, cost_limit)):
        return False
    fit_mixes_to_loads(state)
    return True


@inner(inline=False)
def mix_move(state: State, r: int, cost_limit: float) -> bool:
    """Shift, merge, split or resize the mixes of containers or of vehicles, and plan all products again.

    The move is given up at `cost_limit`.
    """
    random = state.random
    t, u = _draw_two_periods(state, r)
    _begin_around(state, r, min(t, u), max(t, u), MIX_REACH)
    if not _change_mixes(state, r, t, u):
        return False
    state.counters[0].keeps_orders = r == VEHICLES and not one_in(random, REPLAN_ORDERS_ONE_IN)
    set_penalties(state, LOW_PENALTY + uniform(random))
    many_containers = DIVISIBLE_FROM + (DIVISIBLE_TO - DIVISIBLE_FROM) * uniform(random)
    is_divisible = r == CONTAINERS and state.resources[r, t].load > many_containers * state.availability[r, t].largest
    frees_vehicles = r == CONTAINERS and has_vehicles(state.tables) and one_in(random, FREE_VEHICLES_ONE_IN)
    if is_divisible:
        make_containers_divisible(state)
    if frees_vehicles:
        free_vehicles(state, False)
    # In both cases the fixed costs are out of date until the mixes are fitted, and cannot decide on giving up.
    repair_limit = math.inf if is_divisible or frees_vehicles else cost_limit
    if not (sweep_all(state) and repair(state, REPAIR_SWEEPS, repair_limit)):
        return False
    fit_mixes_to_loads(state)
    return total_cost(state) <= cost_limit and use_spare_capacity(state)


@inner()
def _change_mixes(state: State, r: int, t: int, u: int) -> bool:
    """Drop, shrink or enlarge the mix of period t, mostly let u make up for that, and return whether either changed."""
    random, mixes, saved = state.random, state.resources[r], state.saved_resources[r]
    load = mixes[t].load
    kind = uniform_int(random, DROP_WEIGHT + SHRINK_WEIGHT + ENLARGE_WEIGHT)
    if kind < DROP_WEIGHT:
        choose_mix(state, r, t, 0)
    elif kind < DROP_WEIGHT + SHRINK_WEIGHT:
        reduction = 1 + int(uniform(random) * min(load, state.availability[r, t].largest))
        choose_mix(state, r, t, mixes[t].capacity - reduction)
    else:
        choose_mix(state, r, t, mixes[t].capacity + 1)
    if u != t and not one_in(random, NO_SHIFT_ONE_IN):
        shortfall = 0 if uniform_int(random, 2) else int(uniform(random) ** 2 * state.availability[r, u].largest)
        choose_mix(state, r, u, mixes[u].load + load - mixes[t].capacity - shortfall)
    return bool(mixes[t].capacity != saved[t].capacity or mixes[u].capacity != saved[u].capacity)


@inner()
def _draw_two_periods(state: State, r: int) -> tuple[int, int]:
    """Return a random period t, and either a period near it or the next with a mix. t has a mix, or is 1 or T."""
    random, last = state.random, horizon(state.tables)
    direction = LATER if uniform_int(random, 2) else EARLIER
    t = _next_with_mix(state, r, uniform_int(random, last), LATER)
    if uniform_int(random, 2):
        most_shift = 1 + uniform_int(random, MOST_SHIFT)
        u = t + direction * (1 + uniform_int(random, most_shift))
    else:
        u = _next_with_mix(state, r, t, direction)
    return t, min(max(u, 1), last)


@inner()
def _next_with_mix(state: State, r: int, t: int, direction: int) -> int:
    """Return the nearest period with a mix that is EARLIER or LATER than t. The first and the last period count too."""
    last = horizon(state.tables)
    t += direction
    while 1 < t < last and not state.resources[r, t].capacity:
        t += direction
    return min(max(t, 1), last)


@inner(inline=False)
def _begin_around(state: State, r: int, first: int, last: int, reach: int) -> None:
    """Begin a move whose span is `first` to `last`, widened on each side by 1 to `reach` periods with a mix."""
    for _ in range(1 + uniform_int(state.random, reach)):
        first = _next_with_mix(state, r, first, EARLIER)
    for _ in range(1 + uniform_int(state.random, reach)):
        last = _next_with_mix(state, r, last, LATER)
    begin_move(state, first, last)
