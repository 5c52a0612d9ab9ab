"""Completion bounds from the Lagrangian relaxation, and the pruning of partial plans that cannot beat the best plan.

The bound gives each queued unit a **value**, which is at least its layer's least c_it. The unit may instead count as
one of any demand that has joined the queue and opens no later, and its value is then that demand's multiplier.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.labels import Pool, buy, leave, units_in_layer
from lotsizer.algorithms.exact.relaxation import Multipliers
from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

JOINED_DEMAND = record_type(
    [
        ("value", "f8"),  # v_i, less the holding that the labels have already paid for such a unit
        ("units", "f8"),  # d_i
        ("earliest", "i8"),  # E_i, or the latest period that may still order if that is earlier
    ]
)


class CompletionBound(NamedTuple):
    """The data from which the cost of completing a label is bounded."""

    least_value: Floats  # of a unit in each layer: its least c_it
    joined_demands: Records  # JOINED_DEMAND: those whose value is above that, by layer and then by falling value
    layer_starts: Ints  # those of layer j are `joined_demands[layer_starts[j] : layer_starts[j + 1]]`
    most_value: float  # of any unit: p_u + r_u while period u may order, and infinite once it is closed
    unjoined_bound: float  # the Lagrangian bound for the demands that have not joined


@subroutine
def add_joined_demands(joined_demands: Records, tables: Tables, multipliers: Multipliers, u: int) -> Records:
    """Return the joined demands of period u + 1, followed by the demands due in u."""
    start, end = tables.periods[u].first_demand, tables.periods[u + 1].first_demand
    result = np.empty(len(joined_demands) + end - start, JOINED_DEMAND)
    for k in range(len(joined_demands)):
        result[k] = joined_demands[k]
    for i in range(start, end):
        joined = result[len(joined_demands) + i - start]
        joined.value = multipliers.demands[i]
        joined.units, joined.earliest = tables.demands[i].units, tables.demands[i].earliest
    return result


@subroutine
def completion_bound(
    joined_demands: Records, tables: Tables, multipliers: Multipliers, openings: Ints, latest: int
) -> CompletionBound:
    """Return the bound's data if the periods up to `latest` may still order.

    The top layer opens in the current period u. So `latest` is u while that period may order, and u − 1 once closed.
    """
    u = openings[-1]
    is_closed = latest < u
    relaxed = multipliers.periods
    least_value = np.empty(len(openings))
    t = latest
    least_landed_cost = math.inf  # of the periods after t
    for j in range(len(openings) - 1, -1, -1):
        while t > openings[j]:
            least_landed_cost = min(least_landed_cost, relaxed[t].landed_cost)
            t -= 1
        least_value[j] = min(least_landed_cost, relaxed[t].least_held_cost)

    kept = np.empty(len(joined_demands), JOINED_DEMAND)
    layers = np.empty(len(joined_demands), np.int64)  # of those that are kept
    layer_starts = np.zeros(len(openings) + 1, np.int64)
    count = 0
    for k in range(len(joined_demands)):
        value, earliest = joined_demands[k].value, joined_demands[k].earliest
        if is_closed and earliest == u:
            value -= tables.periods[u - 1].holding_cost
            earliest = u - 1
        layer = len(openings) - 1
        while layer and openings[layer - 1] >= earliest:
            layer -= 1
        if value > least_value[layer]:
            place = count  # an insertion sort
            while place and (layers[place - 1], -kept[place - 1].value) > (layer, -value):
                kept[place], layers[place] = kept[place - 1], layers[place - 1]
                place -= 1
            kept[place].value, kept[place].units, kept[place].earliest = value, joined_demands[k].units, earliest
            layers[place] = layer
            layer_starts[layer + 1] += 1
            count += 1
    for j in range(len(openings)):
        layer_starts[j + 1] += layer_starts[j]
    most_value = math.inf if is_closed else tables.periods[u].price + tables.periods[u].best_rate
    return CompletionBound(least_value, kept[:count], layer_starts, most_value, relaxed[u - 1].bound)


@inner()
def _layer_value(completion: CompletionBound, layer: int, units: float) -> float:
    """Return the total value of this many units in a layer, which is concave in their number."""
    value = 0.0
    for k in range(completion.layer_starts[layer], completion.layer_starts[layer + 1]):
        joined = completion.joined_demands[k]
        value += min(joined.value, completion.most_value) * min(units, joined.units)
        units -= joined.units
        if units <= 0:
            return value
    return float(value + completion.least_value[layer] * units)


@inner(inline=False)
def prune_by_bound(pool: Pool, row: int, completion: CompletionBound, cutoff: float) -> None:
    """Set a label's bound, and prune those of its partial plans whose own bound reaches the cutoff."""
    label = pool.labels[row]
    bound = label.cost + completion.unjoined_bound
    for j in range(len(completion.least_value)):
        units = units_in_layer(pool, row, j)
        if units:
            bound += _layer_value(completion, j, units)
    for slot in range(pool.ranges.shape[1]):
        if pool.ranges[row, slot].length:
            bound += min(_bounds_at_range_ends(pool, row, slot, completion))
    label.bound = bound
    label.alive = bound < cutoff
    if not label.alive:
        return

    # Along a range, the bound lies above its chord. Remove the part in which the chord is above the cutoff.
    for slot in range(pool.ranges.shape[1]):
        length = pool.ranges[row, slot].length
        if length:
            if_bought, if_left = _bounds_at_range_ends(pool, row, slot, completion)
            rise = abs(if_bought - if_left)
            if rise > cutoff - bound:
                decided = length - math.floor(length * (cutoff - bound) / rise)
                if if_bought < if_left:
                    buy(pool, row, slot, decided)
                else:
                    leave(pool, row, slot, decided)


@inner()
def _bounds_at_range_ends(pool: Pool, row: int, slot: int, completion: CompletionBound) -> tuple[float, float]:
    """Return what a range adds to the bound if all its units are bought, and what it adds if all are left."""
    range_ = pool.ranges[row, slot]
    layer = range_.layer
    units = units_in_layer(pool, row, layer)
    if_left = _layer_value(completion, layer, units + range_.length) - _layer_value(completion, layer, units)
    return range_.price * range_.length, if_left
