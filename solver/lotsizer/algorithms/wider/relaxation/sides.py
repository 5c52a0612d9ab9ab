"""The orders, or the departures, as a choice of fleets: what each period may cheapest_mix, and what must be covered."""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, record_of
from lotsizer.kernels.container_mixes import types_by_rate, undominated_mixes
from lotsizer.problem.tables import ContainerTypes, Floats, Ints

MOST_FLEETS = 400  # listed for a period; beyond them, containers count as divisible
FEW_CONTAINERS = 60  # in the whole horizon; up to here, their rounding is worth a path
CELLS = 384  # of the path's states in a period

# `choice` is the fleet of the `least` net, `last_choice` that of the path, and `room` that of the one that counts.
PERIOD = record_of(
    "fleets is_cut most due usable choice last_choice room listed", "setup rate dearest depth least mean_room mean_open"
)
LABEL = record_of("room parent fleet", "cost")


class Side(NamedTuple):
    """It has `labels` if its fleets are chosen by a path. Its demands' prices are the duals from `prices` on."""

    periods: Records
    offers: Records
    fleets: Records
    labels: Records
    is_outbound: bool = False
    prices: int = 0


def side_bytes(periods: int) -> int:
    """About what a side takes."""
    return 25 * periods * _longest(periods)


def side_of(fleet: ContainerTypes, setup: Floats, most: Ints, due: Ints, usable: Ints) -> Side:
    """No period needs more room than `most`. All the room up to it must reach `due`, and counts up to `usable`."""
    offers, periods = types_by_rate(fleet), np.zeros(len(setup), PERIOD)
    fleets, periods["fleets"], periods["is_cut"] = undominated_mixes(offers, most, _longest(len(setup)))
    periods["due"], periods["usable"], periods["setup"], periods["rate"] = due, usable, setup, offers["rate"][:, 0]
    periods["most"], periods["dearest"] = most, (offers["cost"] * (offers["available"] > 0)).max(axis=1)
    is_few = not periods["is_cut"].any() and 0 < due[-1] <= FEW_CONTAINERS * fleet.capacity.max()
    has_path = is_few and len(periods) * CELLS < 10**6
    return Side(periods, offers, fleets, np.zeros((len(periods) * has_path, CELLS + 1), LABEL))


def _longest(periods: int) -> int:
    return max(8, min(MOST_FLEETS, 2 * 10**6 // periods))
