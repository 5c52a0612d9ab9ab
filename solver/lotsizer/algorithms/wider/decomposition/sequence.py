"""Which of a product's units are ready to leave.

The product's **supply** is its initial stock, its receipts and its orders so far. What the safety stock leaves of that
is **usable**, and covers the first units of the demands in their sequence. A covered unit is **ready** once its
demand's window has opened.
"""

from typing import NamedTuple

from lotsizer.algorithms.wider.decomposition.tables import Tables
from lotsizer.kernels.compiled import Record, index, inner


class Covered(NamedTuple):
    """The first demands of a product's sequence, which some number of usable units covers in full."""

    end: int  # one past the last of them
    units: int
    ready_units: int  # those whose windows have opened


@inner()
def first_covered(lot: Record) -> Covered:
    """Return where `ready_units` starts to count in a lot's period: after the demands that have all opened."""
    return Covered(lot.first_unopened, lot.opened_units, lot.opened_units)


@inner()
def ready_units(tables: Tables, k: int, t: int, usable: int, covered: Covered) -> tuple[int, Covered]:
    """Return how many of product k's usable units are ready by period t, and the demands that they cover.

    The count goes on from `covered`, which is the result for fewer usable units, or else that of `first_covered`.
    """
    end = tables.products[k].demands_end
    i, units, ready = covered
    while i < end and units + tables.demands[index(i)].units <= usable:
        demand = tables.demands[index(i)]
        units += demand.units
        ready += demand.units * (demand.earliest <= t)
        i += 1
    # The rest is ready too if the next demand has opened. It is negative if the opened demands are not all covered.
    rest = usable - units
    is_rest_ready = rest < 0 or (i < end and tables.demands[index(i)].earliest <= t)
    return ready + rest * is_rest_ready, Covered(i, units, ready)
