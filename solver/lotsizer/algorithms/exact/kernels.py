"""One period of the label search, compiled.

A label is a row (KEY, QUEUE, SOURCE, PEAK), and a list of labels is sorted by falling QUEUE.

- QUEUE is R, the units that earlier periods must still order.
- KEY is the cost so far, plus R times the lowest price that is still to come.
- SOURCE is the label of the period before, from which this one descends. Labels share their source's profile:
  `opened[source, j]` of its units have a window that opens in period `openings[j]` or earlier. Orders take the other
  units first, so a label's q(e) is max(0, R − opened).
- PEAK is the highest KEY in the list up to this row.

Units are doubles: they stay below 2**53, so they are exact.
"""

import math

import numpy as np

from lotsizer.algorithms.clock import now
from lotsizer.algorithms.compiled import Floats, Ints, kernel

KEY, QUEUE, SOURCE, PEAK = range(4)
LISTS = 5
WAITING, ORDERED, SPARE, PART_LOADED, PART_SPARE = range(LISTS)
DONE, POOL_FULL, OUT_OF_TIME, OUT_OF_MEMORY = range(4)
# A new label is tried on at most this many survivors with a longer queue. A label that is missed only costs time.
LOOK_BACK = 48


@kernel(inline=True)
def dominates(slack: float, queue_a: float, a: int, queue_b: float, b: int, opened: Floats, weight: Floats) -> bool:
    """Whether label a, `slack` cheaper than b and with a queue no longer, can pay for all it may hold beyond b."""
    if slack < 0:
        return False
    if a != b:
        for j in range(len(weight) - 1, -1, -1):
            slack -= weight[j] * max(0.0, queue_a - opened[a, j] - max(0.0, queue_b - opened[b, j]))
            if slack < 0:
                return False
    return True


@kernel()
def merge(
    pool: Floats,
    size: Ints,
    target: int,
    kept: int,
    loaded: int,
    load: float,
    fixed: float,
    unit: float,
    opened: Floats,
    weight: Floats,
) -> int:
    """Fill list `target` with the undominated labels of `kept`, and of `loaded` after taking up to `load` units.

    Taking x units costs fixed + unit · x. If `loaded` is `target`, the load is taken any number of times. Returns the
    number of labels offered, or −1 if the pool is full.
    """
    i = j = n = offered = 0
    repeats = loaded == target
    while True:
        can_load = j < (n if repeats else size[loaded]) and not (repeats and pool[loaded, j, QUEUE] == 0)
        queue = max(0.0, pool[loaded, j, QUEUE] - load) if can_load else -1.0
        if i < size[kept] and pool[kept, i, QUEUE] >= queue:
            key, queue, source = pool[kept, i, KEY], pool[kept, i, QUEUE], int(pool[kept, i, SOURCE])
            i += 1
        elif can_load:
            key = pool[loaded, j, KEY] + fixed + unit * (pool[loaded, j, QUEUE] - queue)
            source = int(pool[loaded, j, SOURCE])
            j += 1
        else:
            size[target] = n
            return offered
        offered += 1

        k, beaten = n - 1, False
        while k >= 0 and pool[target, k, QUEUE] == queue and not beaten:
            rival = int(pool[target, k, SOURCE])
            beaten = dominates(key - pool[target, k, KEY], queue, rival, queue, source, opened, weight)
            k -= 1
        if beaten:
            continue

        k, lowest_dropped, survivors = n - 1, n, 0
        while k >= 0 and pool[target, k, PEAK] >= key and survivors < LOOK_BACK:
            rival_queue, rival = pool[target, k, QUEUE], int(pool[target, k, SOURCE])
            if dominates(pool[target, k, KEY] - key, queue, source, rival_queue, rival, opened, weight):
                pool[target, k, SOURCE], lowest_dropped = -1, k
            elif rival_queue > queue:
                survivors += 1
            k -= 1
        end, n, next_to_load = n, lowest_dropped, j
        peak = pool[target, n - 1, PEAK] if n else -math.inf
        for k in range(lowest_dropped, end):
            if pool[target, k, SOURCE] >= 0:
                peak = max(peak, pool[target, k, KEY])
                for field in range(PEAK):
                    pool[target, n, field] = pool[target, k, field]
                pool[target, n, PEAK] = peak
                n += 1
            elif repeats and k < next_to_load:
                j -= 1

        if n == pool.shape[1]:
            return -1
        pool[target, n, KEY], pool[target, n, QUEUE] = key, queue
        pool[target, n, SOURCE], pool[target, n, PEAK] = source, max(peak, key)
        n += 1


@kernel()
def join_openings(u: int, openings: Ints, earliest: Ints) -> Ints:
    """The periods before u in which a queued window may open, given the sorted E_i of the demands due in u."""
    joined = np.empty(len(openings) + len(earliest), np.int64)
    i = j = n = 0
    while True:
        period = min(openings[i] if i < len(openings) else u, earliest[j] if j < len(earliest) else u)
        if period >= u:
            return joined[:n]
        joined[n] = period
        n += 1
        i += i < len(openings) and openings[i] == period
        while j < len(earliest) and earliest[j] == period:
            j += 1


@kernel()
def join_profiles(labels: Floats, opened: Floats, old: Ints, new: Ints, quantity: Ints, earliest: Ints) -> Floats:
    """Give each label a profile of its own, on the openings `new`, with the given demands added."""
    column, added = np.empty(len(new), np.int64), np.empty(len(new))
    i = k = units = 0
    for j in range(len(new)):
        while i < len(old) and old[i] <= new[j]:
            i += 1
        while k < len(earliest) and earliest[k] <= new[j]:
            units += quantity[k]
            k += 1
        column[j], added[j] = i - 1, units
    joined = np.empty((len(labels), len(new)))
    for i in range(len(labels)):
        queue, source = labels[i, QUEUE], int(labels[i, SOURCE])
        for j in range(len(new)):
            joined[i, j] = added[j] + (min(queue, opened[source, column[j]]) if column[j] >= 0 else 0.0)
    return joined


@kernel()
def place_orders(
    pool: Floats,
    size: Ints,
    setup: float,
    unit: float,
    capacity: Floats,
    freight: Floats,
    part_step: float,
    opened: Floats,
    weight: Floats,
    seconds: float,
) -> tuple[int, int, int]:
    """Give the WAITING labels every order worth placing. Returns a status, the list of results and the labels offered.

    Capacities rise. If `part_step` is positive, one container may take any multiple of it in place of a full load.
    """
    timespec = np.zeros(2, np.int64)
    deadline = now(timespec) + seconds
    longest = pool[WAITING, 0, QUEUE]
    ordered, spare, part, part_spare = WAITING, ORDERED, WAITING, PART_LOADED
    offered, part_reach = 0, 0.0
    for n in range(len(capacity) if part_step else 0):
        # Optional loads that double in size add up to every part load, in a logarithmic number of merges.
        while part_reach < min(capacity[n], longest):
            load = min(part_reach + part_step, capacity[n] - part_reach)
            count = merge(pool, size, part_spare, part, part, load, 0.0, unit, opened, weight)
            if count < 0 or now(timespec) > deadline:
                return POOL_FULL if count < 0 else OUT_OF_TIME, 0, 0
            part, part_spare = part_spare, PART_LOADED + PART_SPARE - part_spare
            offered, part_reach = offered + count, part_reach + load
        count = merge(pool, size, spare, ordered, part, 0.0, freight[n], unit, opened, weight)
        if count < 0:
            return POOL_FULL, 0, 0
        ordered, spare, offered = spare, ORDERED + SPARE - spare, offered + count
    for n in range(len(capacity) - 1, -1, -1):
        load = longest if freight[n] == 0 and not part_step else capacity[n]
        count = merge(pool, size, spare, ordered, spare, load, freight[n], unit, opened, weight)
        if count < 0 or now(timespec) > deadline:
            return POOL_FULL if count < 0 else OUT_OF_TIME, 0, 0
        ordered, spare, offered = spare, ORDERED + SPARE - spare, offered + count
    count = merge(pool, size, spare, WAITING, ordered, 0.0, setup, 0.0, opened, weight)
    return POOL_FULL if count < 0 else DONE, spare, offered + count


@kernel()
def step_back(
    u: int,
    labels: Floats,
    opened: Floats,
    openings: Ints,
    costs: Floats,
    capacity: Floats,
    freight: Floats,
    step: float,
    quantity: Ints,
    earliest: Ints,
    first: Ints,
    pool: Floats,
    seconds: float,
    spare_bytes: float,
) -> tuple[int, int, Floats, Floats, Ints]:
    """Take the labels through period u. Returns a status, the labels offered, and the next labels and profiles.

    The rows of `costs` are set-up, price, holding, the lowest price up to each period, and the lowest cost of a unit
    that is bought before a period and held until it.
    """
    setup, price, holding, floor, carried = costs[0], costs[1], costs[2], costs[3], costs[4]
    quantity, earliest = quantity[first[u] : first[u + 1]], earliest[first[u] : first[u + 1]]
    old, openings = openings, join_openings(u, openings, earliest)
    if 8.0 * len(labels) * (len(openings) + PEAK) > spare_bytes:
        return OUT_OF_MEMORY, 0, labels, opened, old
    opened = join_profiles(labels, opened, old, openings, quantity, earliest)
    due = quantity.sum()
    for i in range(len(labels)):
        pool[WAITING, i, KEY] = labels[i, KEY] + floor[u] * due
        pool[WAITING, i, QUEUE], pool[WAITING, i, SOURCE] = labels[i, QUEUE] + due, i
    size = np.zeros(LISTS, np.int64)
    size[WAITING] = len(labels)

    weight = np.zeros(len(openings))
    cheapest_before = carried[openings[0] if len(openings) else u]
    for j in range(len(openings)):
        for e in range(openings[j], openings[j + 1] if j + 1 < len(openings) else u):
            weight[j] += holding[e]
            cheapest_before = min(cheapest_before, price[e])
    part_step = step if price[u] > cheapest_before else 0.0
    status, result, offered = place_orders(
        pool, size, setup[u], price[u] - floor[u], capacity, freight[u], part_step, opened, weight, seconds
    )
    if status != DONE:
        return status, 0, labels, opened, old
    if 8.0 * (opened.size + size[result] * PEAK) > spare_bytes:
        return OUT_OF_MEMORY, 0, labels, opened, old

    labels = np.empty((size[result], PEAK))
    for i in range(len(labels)):
        queue, source = pool[result, i, QUEUE], int(pool[result, i, SOURCE])
        held = max(0.0, queue - opened[source, -1]) if len(openings) else queue
        labels[i, KEY] = pool[result, i, KEY] + holding[u - 1] * held + (floor[u - 1] - floor[u]) * queue
        labels[i, QUEUE], labels[i, SOURCE] = queue, source
    return DONE, offered, labels, opened, openings


@kernel()
def price_outlook(costs: Floats) -> None:
    """Fill the last two rows of `costs`, as `step_back` describes them."""
    price, holding, floor, carried = costs[1], costs[2], costs[3], costs[4]
    floor[:2], carried[:2] = price[1], math.inf
    for u in range(2, len(price)):
        floor[u] = min(floor[u - 1], price[u])
        carried[u] = min(carried[u - 1], price[u - 1]) + holding[u - 1]
