"""One period of the label search, compiled.

A label is a row (KEY, QUEUE, SOURCE, PEAK), and a list of labels is sorted by falling QUEUE.

- QUEUE is R, the units that earlier periods must still order.
- KEY is the cost so far, plus R times the lowest price that is still to come. The part that all labels share, each
  joined demand at the lowest price up to its deadline, is left out, so that it cannot drown small costs in rounding.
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
# The counters of a period follow the sizes of its lists, in one array.
STATUS, OFFERED, TIMESPEC = range(LISTS, LISTS + 3)
DONE, POOL_FULL, OUT_OF_TIME, OUT_OF_MEMORY = range(4)
# A new label is tried on at most this many survivors with a longer queue. A label that is missed only costs time.
LOOK_BACK = 48
MOMENT = 0.1  # seconds

# Costs, rising capacities, their freight, the step of all quantities, and the fields of `Demands` but its numbers.
Terms = tuple[Floats, Floats, Floats, float, Ints, Ints, Ints]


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
    deadline: float,
) -> None:
    """Fill list `target` with the undominated labels of `kept`, and of `loaded` after taking up to `load` units.

    Taking x units costs fixed + unit · x. If `loaded` is `target`, the load is taken any number of times. Does nothing
    once the status is other than DONE.
    """
    i = j = n = 0
    offered = size[OFFERED]
    repeats = loaded == target
    out, stay, taken, kept_size, loaded_size = pool[target], pool[kept], pool[loaded], size[kept], size[loaded]
    while size[STATUS] == DONE:
        can_load = j < (n if repeats else loaded_size) and not (repeats and taken[j, QUEUE] == 0)
        queue = max(0.0, taken[j, QUEUE] - load) if can_load else -1.0
        if i < kept_size and stay[i, QUEUE] >= queue:
            key, queue, source = stay[i, KEY], stay[i, QUEUE], int(stay[i, SOURCE])
            i += 1
        elif can_load:
            key = taken[j, KEY] + fixed + unit * (taken[j, QUEUE] - queue)
            source = int(taken[j, SOURCE])
            j += 1
        else:
            break
        offered += 1
        if offered % 1024 == 0 and now(size[TIMESPEC:]) > deadline:
            size[STATUS] = OUT_OF_TIME

        k, beaten = n - 1, False
        while k >= 0 and out[k, QUEUE] == queue and not beaten:
            rival = int(out[k, SOURCE])
            beaten = dominates(key - out[k, KEY], queue, rival, queue, source, opened, weight)
            k -= 1
        if beaten:
            continue

        k, lowest_dropped, survivors = n - 1, n, 0
        while k >= 0 and out[k, PEAK] >= key and survivors < LOOK_BACK:
            rival_queue, rival = out[k, QUEUE], int(out[k, SOURCE])
            if dominates(out[k, KEY] - key, queue, source, rival_queue, rival, opened, weight):
                out[k, SOURCE], lowest_dropped = -1, k
            elif rival_queue > queue:
                survivors += 1
            k -= 1
        end, n, next_to_load = n, lowest_dropped, j
        peak = out[n - 1, PEAK] if n else -math.inf
        for k in range(lowest_dropped, end):
            if out[k, SOURCE] >= 0:
                peak = max(peak, out[k, KEY])
                for field in range(PEAK):
                    out[n, field] = out[k, field]
                out[n, PEAK] = peak
                n += 1
            elif repeats and k < next_to_load:
                j -= 1

        if n == len(out):
            size[STATUS] = POOL_FULL
            break
        out[n, KEY], out[n, QUEUE] = key, queue
        out[n, SOURCE], out[n, PEAK] = source, max(peak, key)
        n += 1
    size[target] = n
    size[OFFERED] = offered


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
def load_containers(
    pool: Floats,
    size: Ints,
    unit: float,
    capacity: Floats,
    freight: Floats,
    part_step: float,
    opened: Floats,
    weight: Floats,
    deadline: float,
) -> int:
    """Give the WAITING labels every set of containers worth shipping, and return the list that holds the results.

    Capacities rise. If `part_step` is positive, one container may take any multiple of it in place of a full load.
    """
    longest = pool[WAITING, 0, QUEUE]
    ordered, spare, part, part_spare = WAITING, ORDERED, WAITING, PART_LOADED
    part_reach = 0.0
    for n in range(len(capacity) if part_step else 0):
        # Optional loads that double in size add up to every part load, in a logarithmic number of merges.
        while part_reach < min(capacity[n], longest):
            load = min(part_reach + part_step, capacity[n] - part_reach)
            merge(pool, size, part_spare, part, part, load, 0.0, unit, opened, weight, deadline)
            part, part_spare, part_reach = part_spare, PART_LOADED + PART_SPARE - part_spare, part_reach + load
        merge(pool, size, spare, ordered, part, 0.0, freight[n], unit, opened, weight, deadline)
        ordered, spare = spare, ORDERED + SPARE - spare
    for n in range(len(capacity) - 1, -1, -1):
        load = longest if freight[n] == 0 and not part_step else capacity[n]
        merge(pool, size, spare, ordered, spare, load, freight[n], unit, opened, weight, deadline)
        ordered, spare = spare, ORDERED + SPARE - spare
    return ordered


@kernel()
def load_whole_demands(
    pool: Floats, size: Ints, unit: float, cuts: int, opened: Floats, weight: Floats, deadline: float
) -> int:
    """Without freight no demand is split: an order takes the whole queue, or leaves what opens by one of the first
    `cuts` openings. Returns the list that holds the results."""
    waiting, ordered, spare = pool[WAITING, : size[WAITING]], ORDERED, SPARE
    merge(pool, size, ordered, WAITING, WAITING, waiting[0, QUEUE], 0.0, unit, opened, weight, deadline)
    size[PART_LOADED] = len(waiting)
    for j in range(cuts):
        if size[STATUS] != DONE:
            break
        for place, i in enumerate(np.argsort(-opened[:, j], kind="mergesort")):
            pool[PART_LOADED, place, KEY] = waiting[i, KEY] + unit * (waiting[i, QUEUE] - opened[i, j])
            pool[PART_LOADED, place, QUEUE], pool[PART_LOADED, place, SOURCE] = opened[i, j], i
        merge(pool, size, spare, ordered, PART_LOADED, 0.0, 0.0, 0.0, opened, weight, deadline)
        ordered, spare = spare, ordered
    return ordered


@kernel()
def step_back(
    u: int,
    labels: Floats,
    opened: Floats,
    openings: Ints,
    terms: Terms,
    pool: Floats,
    seconds: float,
    spare_bytes: float,
) -> tuple[int, int, Floats, Floats, Ints]:
    """Take the labels through period u. Returns a status and, if it is DONE, the labels offered and the next state.

    The rows of `costs` are set-up, price, holding, the lowest price up to each period, and the lowest cost of a unit
    that is bought before a period and held until it. No capacities mean no freight.
    """
    costs, capacity, freight, step, quantity, earliest, first = terms
    size = np.zeros(TIMESPEC + 2, np.int64)
    deadline = now(size[TIMESPEC:]) + seconds
    if seconds < 0:
        return OUT_OF_TIME, 0, labels, opened, openings
    setup, price, holding, floor, carried = costs[0], costs[1], costs[2], costs[3], costs[4]
    quantity, earliest = quantity[first[u] : first[u + 1]], earliest[first[u] : first[u + 1]]
    old, openings = openings, join_openings(u, openings, earliest)
    if opened.nbytes + 8.0 * len(labels) * len(openings) > spare_bytes:
        return OUT_OF_MEMORY, 0, labels, opened, openings
    opened = join_profiles(labels, opened, old, openings, quantity, earliest)
    due = quantity.sum()
    for i in range(len(labels)):
        pool[WAITING, i, KEY] = labels[i, KEY]
        pool[WAITING, i, QUEUE], pool[WAITING, i, SOURCE] = labels[i, QUEUE] + due, i
    size[WAITING] = len(labels)

    weight = np.zeros(len(openings))
    cheapest_before = carried[openings[0] if len(openings) else u]
    for j in range(len(openings)):
        for e in range(openings[j], openings[j + 1] if j + 1 < len(openings) else u):
            weight[j] += holding[e]
            cheapest_before = min(cheapest_before, price[e])
    unit, may_stop_early = price[u] - floor[u], price[u] > cheapest_before
    if len(capacity):
        part_step = step * may_stop_early
        ordered = load_containers(pool, size, unit, capacity, freight[u], part_step, opened, weight, deadline)
    else:
        ordered = load_whole_demands(pool, size, unit, len(openings) * may_stop_early, opened, weight, deadline)
    result = ORDERED + SPARE - ordered
    merge(pool, size, result, WAITING, ordered, 0.0, setup[u], 0.0, opened, weight, deadline)
    if size[STATUS] != DONE:
        return size[STATUS], 0, labels, opened, openings
    if 8.0 * (opened.size + size[result] * PEAK) > spare_bytes:
        return OUT_OF_MEMORY, 0, labels, opened, openings

    labels = np.empty((size[result], PEAK))
    for i in range(len(labels)):
        queue, source = pool[result, i, QUEUE], int(pool[result, i, SOURCE])
        held = max(0.0, queue - opened[source, -1]) if len(openings) else queue
        labels[i, KEY] = pool[result, i, KEY] + holding[u - 1] * held + (floor[u - 1] - floor[u]) * queue
        labels[i, QUEUE], labels[i, SOURCE] = queue, source
    return DONE, size[OFFERED], labels, opened, openings


@kernel()
def walk(
    u: int,
    labels: Floats,
    opened: Floats,
    openings: Ints,
    terms: Terms,
    pool: Floats,
    seconds: float,
    spare_bytes: float,
) -> tuple[int, int, Floats, Floats, Ints, Floats, Ints]:
    """Step back from period u for a moment, so that Python can report progress and take an interrupt in between.

    Returns the last status, the labels offered, the state after the last finished period, and then the labels of every
    finished period and how many each had.
    """
    timespec = np.zeros(2, np.int64)
    start = now(timespec)
    passed, transitions, status, elapsed = [labels[:0]], 0, DONE, 0.0
    while u and status == DONE and elapsed < MOMENT:
        step = step_back(u, labels, opened, openings, terms, pool, seconds - elapsed, spare_bytes)
        status = step[0]
        if status == DONE:
            offered, labels, opened, openings = step[1:]
            passed.append(labels)
            u, transitions, spare_bytes = u - 1, transitions + offered, spare_bytes - labels.nbytes
        elapsed = now(timespec) - start
    counts = np.array([len(finished) for finished in passed[1:]], np.int64)
    history, n = np.empty((counts.sum(), 2)), 0
    for finished in passed:
        for i in range(len(finished)):
            history[n, 0], history[n, 1] = finished[i, QUEUE], finished[i, SOURCE]
            n += 1
    return status, transitions, labels, opened, openings, history, counts


@kernel()
def trace(history: Floats, counts: Ints, index: int, queues: Ints) -> int:
    """Follow label `index` of a walk's last period to its source before the walk, noting the queues on the way."""
    start = len(history)
    for place in range(len(counts)):
        start -= counts[-1 - place]
        queues[place], index = history[start + index, 0], int(history[start + index, 1])
    return index


@kernel()
def price_outlook(costs: Floats) -> None:
    """Fill the last two rows of `costs`, as `step_back` describes them."""
    price, holding, floor, carried = costs[1], costs[2], costs[3], costs[4]
    floor[:2], carried[:2] = price[1], math.inf
    for u in range(2, len(price)):
        floor[u] = min(floor[u - 1], price[u])
        carried[u] = min(carried[u - 1], price[u - 1]) + holding[u - 1]
