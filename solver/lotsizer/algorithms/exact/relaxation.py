"""The Lagrangian relaxation from which all bounds come; see "Completion bounds" in docs/exact.md.

The **demand multiplier** v_i prices the constraint that demand i is served. The **capacity multiplier** λ_t prices the
constraint that the order in t fits in its containers. That order then pays a fixed cost f_t, and the landed cost
p_t + λ_t for each unit. The **profit** π_t of period t's Lagrangian subproblem is the most by which the multipliers of
an order's units can exceed its cost, or 0. Every plan costs at least Σ d_i · v_i − Σ π_t.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.compiled import Records, inner, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

STOCK_ROUNDING_ALLOWANCE = 1e-12  # the share by which the negative fixed cost of period 0 is enlarged

RELAXED_PERIOD = record_type(
    [
        ("fixed_cost", "f8"),  # f_t
        ("landed_cost", "f8"),  # p_t + λ_t
        # Over the periods up to this one:
        ("least_held_cost", "f8"),  # the least landed cost plus holding until this period
        ("least_landed_cost", "f8"),
        ("bound", "f8"),  # Σ d_i · v_i over the demands due in them, less Σ π_t
    ]
)


class Multipliers(NamedTuple):
    """A choice of all multipliers, and the bounds that it gives."""

    periods: Records  # RELAXED_PERIOD, for periods 0 to T, under the capacity multipliers
    demands: Floats  # v_i
    blocking_periods: Ints  # for each demand, the period that stopped its multiplier from rising in the dual ascent


def lagrangian_bound(multipliers: Multipliers) -> float:
    """Return the lower bound on the cost of every plan."""
    return float(multipliers.periods[-1]["bound"])


def placeholder_multipliers() -> Multipliers:
    """Return a value of the right type for a pass without bounds, which does not read it."""
    return Multipliers(np.empty(0, RELAXED_PERIOD), np.empty(0), np.empty(0, np.int64))


@inner()
def fixed_cost(tables: Tables, t: int, capacity_multiplier: float) -> float:
    """Return f_t, the least that an order in t pays beyond the landed cost of its units.

    The multiplier must be at most the best rate. Period 0 has only one container, so there it may be of any size.
    """
    if not t:
        return float(-capacity_multiplier * tables.periods[0].spare_stock * (1 + STOCK_ROUNDING_ALLOWANCE))
    least_reduced_cost = math.inf
    for n in range(tables.periods[t].type_count):
        container = tables.container_types[t, n]
        least_reduced_cost = min(least_reduced_cost, container.freight - capacity_multiplier * container.capacity)
    return float(tables.periods[t].setup_cost + max(0.0, least_reduced_cost))


@subroutine
def relaxed_periods(tables: Tables, capacity_multipliers: Floats) -> Records:
    """Return a RELAXED_PERIOD for each period. The caller must set `bound` from period 1 on."""
    relaxed = np.zeros(len(capacity_multipliers), RELAXED_PERIOD)
    relaxed[0].landed_cost = tables.periods[0].price + capacity_multipliers[0]
    relaxed[0].least_held_cost = relaxed[0].least_landed_cost = relaxed[0].landed_cost
    relaxed[0].bound = fixed_cost(tables, 0, capacity_multipliers[0])
    for t in range(1, len(relaxed)):
        period, previous = relaxed[t], relaxed[t - 1]
        period.fixed_cost = fixed_cost(tables, t, capacity_multipliers[t])
        period.landed_cost = tables.periods[t].price + capacity_multipliers[t]
        period.least_held_cost = min(previous.least_held_cost + tables.periods[t - 1].holding_cost, period.landed_cost)
        period.least_landed_cost = min(previous.least_landed_cost, period.landed_cost)
    return relaxed
