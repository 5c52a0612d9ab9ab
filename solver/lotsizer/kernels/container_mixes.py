"""Find the cheapest container mix that holds a load: an integer covering knapsack problem. Its cost is the paper's B.

A mix's **capacity** is what its containers hold together, and a type's **rate** is its cost for a unit of capacity.
A mix is **undominated** if no other has both more capacity and a lower cost.

There are three algorithms, and none can do the work of another:

- `staircase` lists the undominated mixes where any number of containers may be had. It makes each mix by adding one
  container to an earlier one, which takes one pass and lets the mix be traced back. With limited numbers, that is
  wrong: the earlier mix may have used up the type. `cheapest_mixes` and `load_orders` read their answers off this list.
- `undominated_mixes` lists them where the numbers are limited, as the lower bounds need. It takes many passes, and
  keeps only each mix's capacity and cost.
- `cheapest_mix` finds the mix for one load where the numbers are limited, by a truncated branch and bound. The searches
  call it in their innermost loops, so it needs no list and takes a bounded time, whatever the load. In return, it may
  miss the optimum, so no proof can rest on it. `mixes_for` applies it to every period.
"""

import math

import numpy as np

from lotsizer.kernels.compiled import Records, inner, kernel, record_type
from lotsizer.problem.tables import ContainerTypes, Floats, Ints

MOST_NODES = 400  # of the branch and bound for one load; few loads need as many, unless the rates are nearly equal

# A container type in one period.
CONTAINER_TYPE = record_type(
    [
        ("row", "i8"),  # in the problem's `ContainerTypes`
        ("capacity", "i8"),
        ("available", "i8"),  # the number of containers that may be had
        ("cost", "f8"),  # of one container
        ("rate", "f8"),  # infinite if none is available
        # Written by `cheapest_mix`:
        ("count", "i8"),  # in the best mix
        ("trial_count", "i8"),  # in the present branch
        ("load_left", "i8"),  # what the types before this one leave over in that branch
        ("cost_before", "f8"),  # what they cost
    ]
)
MIX = record_type(
    [
        ("capacity", "i8"),
        ("cost", "f8"),
        ("net_cost", "f8"),  # at the multipliers of a Lagrangian relaxation, which sets it
    ]
)


@kernel()
def staircase(capacity: Ints, freight: Floats, most: int, longest: float) -> tuple[Ints, Floats, Ints]:
    """List the undominated mixes of types with these capacities and costs, up to the first that holds `most` units.

    Returns each mix's capacity, its cost, and the type of one container in it; taking that container out leaves another
    mix of the list. The capacities rise strictly, so B(x) is the cost of the first mix that holds x. The list ends
    early if it reaches `longest` mixes.
    """
    capacities, costs, last_types = [0], [0.0], [0]
    predecessor = np.zeros(len(capacity), np.int64)  # for each type, the mix to which it is added next
    while capacities[-1] < most and len(capacities) < longest:
        best_capacity, best_cost, best_type = 0, math.inf, 0
        for n in range(len(capacity)):
            while capacities[predecessor[n]] + capacity[n] <= capacities[-1]:
                predecessor[n] += 1
            new_capacity = capacities[predecessor[n]] + capacity[n]
            new_cost = costs[predecessor[n]] + freight[n]
            if new_cost < best_cost or (new_cost == best_cost and new_capacity > best_capacity):
                best_capacity, best_cost, best_type = new_capacity, new_cost, n
        capacities.append(best_capacity)
        costs.append(best_cost)
        last_types.append(best_type)
    return np.array(capacities), np.array(costs), np.array(last_types)


@kernel()
def cheapest_mixes(capacity: Ints, freight: Floats, quantity: Ints, longest: float) -> Ints:
    """Return the cheapest mixes' counts by order and type. Order k has `quantity[k]` units and pays `freight[k]`.

    Any number of containers may be had. An order whose staircase passes `longest` mixes gets a greedy mix, which may
    not be the cheapest.
    """
    counts = np.zeros(freight.shape, np.int64)
    largest_first = np.argsort(-capacity, kind="mergesort")
    gcd = 0
    for size in capacity:
        gcd = math.gcd(gcd, size)
    for k in range(len(quantity)):
        best = largest_first[0]  # the type of the best rate
        for n in largest_first:
            if freight[k, n] / capacity[n] < freight[k, best] / capacity[best]:
                best = n
        left = quantity[k]
        for n in largest_first:  # the greedy mix
            if freight[k, n] / capacity[n] == freight[k, best] / capacity[best]:
                counts[k, n], left = divmod(left, capacity[n])
        counts[k, best] += left > 0
        if left == 0 or freight[k, best] == 0:
            continue  # every unit pays the best rate
        # Among any capacity[best] / gcd containers, some add up to whole containers of the best rate. So a cheapest
        # mix needs fewer than that of the other types, and the bulk of a huge order needs no search.
        most_in_others = float(capacity[best] // gcd) * capacity[largest_first[0]]
        bulk = (quantity[k] - int(most_in_others)) // capacity[best] if quantity[k] > most_in_others else 0
        rest = quantity[k] - bulk * capacity[best]
        capacities, _, last_types = staircase(capacity, freight[k], rest, longest)
        untraced = capacities[-1]  # the capacity of the containers that are yet to be counted
        if untraced >= rest:
            counts[k] = 0
            counts[k, best] = bulk
            for mix in range(len(capacities) - 1, 0, -1):
                if capacities[mix] == untraced:
                    counts[k, last_types[mix]] += 1
                    untraced -= capacity[last_types[mix]]
    return counts


def load_orders(container_types: ContainerTypes, loads: Ints, most_mixes: float = math.inf) -> Ints:
    """Return the counts, by type and period, that `cheapest_mixes` finds for these loads, whatever is available."""
    counts = np.zeros(container_types.cost.shape, np.int64)
    if len(container_types.capacity):
        (periods,) = loads.nonzero()
        freight = np.ascontiguousarray(container_types.cost.T[periods])
        counts.T[periods] = cheapest_mixes(container_types.capacity, freight, loads[periods], float(most_mixes))
    return counts


def types_by_rate(container_types: ContainerTypes) -> Records:
    """Return a row of CONTAINER_TYPE for each period, from the best rate up. Among equals, the largest comes first."""
    capacity, cost, available = container_types
    rate = np.where(available > 0, cost / capacity[:, None], math.inf).T
    rows = np.lexsort((np.broadcast_to(-capacity, rate.shape), rate))
    types = np.zeros(rate.shape, CONTAINER_TYPE)
    types["row"] = rows
    types["capacity"] = capacity[rows]
    for name, table in ("available", available.T), ("cost", cost.T), ("rate", rate):
        types[name] = np.take_along_axis(table, rows, axis=1)
    return types


def largest_capacities(types: Records) -> Ints:
    """Return the capacity of each period's largest available container, or 0 if it has none."""
    return np.asarray((types["capacity"] * (types["available"] > 0)).max(axis=1))


@inner(inline=False)
def cheapest_mix(types: Records, t: int, load: int) -> tuple[int, float]:
    """Return the capacity and the cost of the cheapest mix for this load that is found among period t's containers.

    If no mix holds the load, all containers are taken. The mix is left in the types' `count`. The search is depth
    first. It takes the types from the best rate up, and tries the counts of each from the largest down.
    """
    type_count = types.shape[1]
    best_capacity, best_cost = 0, math.inf
    n, left, cost = -1, max(load, 0), 0.0  # the branch: its last type, the load that it leaves over, and its cost
    descends = True
    for _ in range(MOST_NODES + type_count):
        if descends:
            n += 1
            node = types[t, n]
            node.load_left, node.cost_before = left, cost
            node.trial_count = min(node.available, (left + node.capacity - 1) // node.capacity)
        else:
            while n >= 0 and not types[t, n].trial_count:
                n -= 1
            if n < 0:
                break
            node = types[t, n]
            node.trial_count -= 1
        left = node.load_left - node.trial_count * node.capacity
        cost = node.cost_before + node.trial_count * node.cost
        descends = left > 0 and n + 1 < type_count and cost + left * types[t, n + 1].rate < best_cost
        is_better = cost < best_cost or (cost == best_cost and load - left > best_capacity)
        is_first_leaf = best_cost == math.inf and not descends
        if (left <= 0 and is_better) or is_first_leaf:
            best_capacity, best_cost = max(load, 0) - left, cost
            for m in range(type_count):
                types[t, m].count = types[t, m].trial_count if m <= n else 0
            if left > 0:  # even all containers do not hold the load
                break
        elif left > 0 and not descends:  # with fewer of this type, the branch's lower bound only rises
            node.trial_count = 0
    return best_capacity, best_cost


def mixes_for(container_types: ContainerTypes, loads: Ints) -> Ints:
    """Return the counts, by type and period, that `cheapest_mix` finds for these loads."""
    counts = np.zeros(container_types.cost.shape, np.int64)
    if len(container_types.capacity):
        _count_containers(types_by_rate(container_types), loads, counts)
    return counts


@kernel()
def _count_containers(types: Records, loads: Ints, counts: Ints) -> None:
    for t in range(len(loads)):
        if loads[t]:
            cheapest_mix(types, t, loads[t])
            for n in range(types.shape[1]):
                counts[types[t, n].row, t] = types[t, n].count


def undominated_mixes(types: Records, most_loads: Ints, longest: int) -> tuple[Records, Ints, Ints]:
    """Return a row of MIX for each period, the number of mixes in each row, and whether `longest` cut the row short.

    A row begins with the empty mix, and rises in capacity and cost. It ends with a mix that holds the period's
    `most_loads`, or else with all its containers. Capacity beyond that load is not counted.
    """
    mixes = np.zeros((len(most_loads), longest), MIX)
    counts = np.ones_like(most_loads)
    is_truncated = np.zeros_like(most_loads)
    _list_mixes(types, most_loads, mixes, np.zeros(longest, MIX), counts, is_truncated)
    return mixes[:, : counts.max()].copy(), counts, is_truncated


@kernel()
def _list_mixes(
    types: Records, most_loads: Ints, mixes: Records, merged: Records, counts: Ints, is_truncated: Ints
) -> None:
    """Fill `mixes`, `counts` and `is_truncated`, by the list algorithm for knapsacks. `merged` is working space."""
    for t in range(1, len(most_loads)):
        most_load = most_loads[t]
        ceiling = math.inf  # the list is complete below this cost
        for n in range(types.shape[1]):
            capacity, cost = types[t, n].capacity, types[t, n].cost
            left = min(types[t, n].available, (most_load + capacity - 1) // capacity)
            size = 1
            while left:  # bundles of 1, 2, 4 and so on make up any count
                size = min(size, left)
                if size * cost >= ceiling:
                    break
                bundle = (size * capacity, size * cost)
                counts[t], ceiling = _add_bundle(mixes[t], merged, counts[t], bundle, most_load, ceiling)
                left -= size
                size *= 2
        is_truncated[t] = ceiling < math.inf and mixes[t, counts[t] - 1].capacity < most_load


@inner()
def _add_bundle(
    mixes: Records, merged: Records, count: int, bundle: tuple[int, float], most_load: int, ceiling: float
) -> tuple[int, float]:
    """Merge, by cost, the first `count` mixes and the same with a bundle of this capacity and cost added to each.

    Returns the number of undominated mixes that result, and the ceiling, which falls if they do not all fit.
    """
    bundle_capacity, bundle_cost = bundle
    plain, extended = 1, 0  # the next mix to take as it is, and the next to take with the bundle
    length = 1  # the empty mix stays the first
    while plain < count or extended < count:
        if extended == count or (plain < count and mixes[plain].cost < mixes[extended].cost + bundle_cost):
            capacity, cost = mixes[plain].capacity, mixes[plain].cost
            plain += 1
        else:
            capacity = min(most_load, mixes[extended].capacity + bundle_capacity)
            cost = mixes[extended].cost + bundle_cost
            extended += 1
        if capacity <= merged[length - 1].capacity:
            continue
        if length > 1 and cost == merged[length - 1].cost:
            length -= 1
        if length == len(merged) or cost >= ceiling:
            ceiling = min(ceiling, cost)
            break
        merged[length].capacity, merged[length].cost = capacity, cost
        length += 1
    for n in range(length):
        mixes[n] = merged[n]
    return length, ceiling
