"""The five kinds of Lagrange multiplier, with their first values and the weights that scale their steps.

Each prices one kind of rule that is relaxed:

- A **demand multiplier**, v_i or π_i: all units of demand i are ordered, or all of them leave.
- A **storage multiplier**, σ_t: the end-of-period stock fits the storage.
- An **early-load multiplier**, η_t: the units that are ordered in t before their windows open fit the storage, and are
  none without an order.
- A **cover multiplier**, ν_t: some order comes in the **cover interval** after t. That interval is the shortest that
  contains the windows of more units than the storage of t holds.
- A **precedence multiplier**, λ_it: no more of demand i has left by t than has arrived.

Where departures are free, there is no π and no λ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.algorithms.wider.relaxation.volume import MULTIPLIER
from lotsizer.kernels.compiled import Records
from lotsizer.problem.tables import Floats, Ints, Problem

INBOUND, OUTBOUND = 0, 1  # the rows of the demand multipliers
LONGEST_COVER_INTERVAL = 50  # periods
# The scales of these multipliers' steps, beside those of the demand multipliers:
STORAGE_WEIGHT = 0.3
COVER_WEIGHT = 5
EOQ_DIVISOR = 3  # at first, a unit pays what it costs in an economic order quantity, divided by this


class Multipliers(NamedTuple):
    """Records of MULTIPLIER. The other fields are views of `flat`."""

    flat: Records  # all in one row, as the volume algorithm takes them
    demand: Records  # by side and demand
    storage: Records  # by period
    early_load: Records  # by period
    cover: Records  # by period
    precedence: Records  # by demand and period of its window, in one row


def window_lengths(problem: Problem) -> Ints:
    """Return the number of each demand's precedence multipliers: one for each period of its window, or none."""
    return np.asarray((problem.demands.latest - problem.demands.earliest + 1) * problem.pays_to_dispatch)


def cover_ends(problem: Problem, storage: Ints) -> Ints:
    """Return the last period of the cover interval after each period, or 0 where there is none."""
    quantity, earliest, latest, _ = problem.demands
    end = problem.periods + 1
    if not (storage < quantity.sum()).any():
        return np.zeros(end, np.int64)
    is_short = latest - earliest < LONGEST_COVER_INTERVAL
    by_window = np.zeros((end + 1, LONGEST_COVER_INTERVAL), np.int64)
    np.add.at(by_window, (earliest[is_short], (latest - earliest)[is_short]), quantity[is_short])
    contained = by_window.cumsum(axis=1)  # at [a, n], the units whose windows lie within the periods a to a + n
    for n in range(1, LONGEST_COVER_INTERVAL):
        contained[:-1, n] += contained[1:, n - 1]
    exceeds_storage = contained[1:] > storage[:, None]
    ends = np.minimum(np.arange(1, end + 1) + exceeds_storage.argmax(axis=1), problem.periods)
    return np.asarray(np.where(exceeds_storage.any(axis=1), ends, 0))


def first_multipliers(
    problem: Problem, storage: Ints, has_cover: NDArray[np.bool_], container_rates: Floats, vehicle_rates: Floats
) -> Multipliers:
    """Return the multipliers at their first values. The arrays are by period, and the rates are the best ones."""
    units = problem.demands.quantity
    multipliers = _zero_multipliers(problem)
    multipliers.flat["upper_limit"] = math.inf
    multipliers.demand["lower_limit"] = -math.inf
    multipliers.demand["weight"] = 1 / units
    multipliers.demand["value"][INBOUND] = _estimated_unit_costs(problem, container_rates)

    can_bind = storage < units.sum()
    typical_stock = storage + units.mean()
    multipliers.early_load["weight"] = can_bind / typical_stock
    multipliers.storage["weight"] = STORAGE_WEIGHT * multipliers.early_load["weight"]
    multipliers.cover["weight"] = COVER_WEIGHT * has_cover * typical_stock
    if problem.pays_to_dispatch:
        _start_outbound(problem, multipliers, vehicle_rates)
    multipliers.flat["centre"] = multipliers.flat["value"]
    return multipliers


def _zero_multipliers(problem: Problem) -> Multipliers:
    side_count = 2 if problem.pays_to_dispatch else 1
    end = problem.periods + 1
    counts = [side_count * len(problem.demands.quantity), end, end, end, int(window_lengths(problem).sum())]
    flat = np.zeros(sum(counts), MULTIPLIER)
    demand, storage, early_load, cover, precedence = np.split(flat, np.cumsum(counts[:-1]))
    return Multipliers(flat, demand.reshape(side_count, -1), storage, early_load, cover, precedence)


def _estimated_unit_costs(problem: Problem, container_rates: Floats) -> Floats:
    """Estimate what a unit of each demand costs: its purchase, capacity at the best rate, holding and set-ups."""
    units, earliest, latest, product = problem.demands
    goods = problem.products
    holding_before = np.zeros(goods.holding_cost.shape)
    holding_before[:, 1:] = goods.holding_cost.cumsum(axis=1)[:, :-1]
    landed = goods.unit_cost + container_rates
    landed[:, 0] = math.inf
    by_opening = np.minimum.accumulate(landed - holding_before, axis=1)[product, earliest]
    by_opening += holding_before[product, earliest]
    variable_cost = np.nan_to_num(np.minimum(by_opening, landed[product, latest]), posinf=0.0)

    demand_rate = np.bincount(product, units, problem.product_count)[product] / problem.periods
    setup_cost = goods.setup_cost.mean(axis=1)[product]
    holding_cost = goods.holding_cost.mean(axis=1)[product]
    eoq_unit_cost = np.sqrt(2 * setup_cost * holding_cost / demand_rate)
    return np.asarray(variable_cost + np.minimum(eoq_unit_cost / EOQ_DIVISOR, setup_cost / units))


def _start_outbound(problem: Problem, multipliers: Multipliers, vehicle_rates: Floats) -> None:
    """Start π at the best vehicle rate in the demand's window, and λ at the holding cost."""
    units, earliest, latest, product = problem.demands
    lengths = window_lengths(problem)
    starts = lengths.cumsum() - lengths
    demand = np.repeat(np.arange(len(units)), lengths)  # of each precedence multiplier
    period = np.arange(len(demand)) - starts[demand] + earliest[demand]
    multipliers.demand["value"][OUTBOUND] = np.minimum.reduceat(vehicle_rates[period], starts)
    multipliers.precedence["value"] = problem.products.holding_cost[product[demand], period]
    multipliers.precedence["weight"] = (period < latest[demand]) / (units * lengths)[demand]
