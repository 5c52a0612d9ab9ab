"""The container mixes among which each period chooses, and the cumulative load that they must hold.

The orders are the **inbound side** of a problem, and the departures are its **outbound side**. On that side, the
vehicles take the place of the containers, and the dispatch cost takes that of the order's set-up.

A mix's **net cost** is its cost and the set-up, less what it earns at the multipliers. Mix 0 is the empty one, whose
net cost is 0.
"""

from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, record_type
from lotsizer.kernels.container_mixes import types_by_rate, undominated_mixes
from lotsizer.problem.tables import ContainerTypes, Floats, Ints

MOST_MIXES = 400  # listed for a period; beyond them, containers count as divisible
MOST_MIXES_IN_ALL = 2 * 10**6  # so a long horizon lists fewer for each period,
LEAST_MIXES = 8  # but may always list this many
FEW_CONTAINERS = 60  # of the largest type; if the horizon needs no more, the mixes are chosen by a path
BUCKETS = 384  # into which the path sorts a period's labels, by their cumulative capacity
MOST_LABELS = 10**6  # of all periods together; a horizon that needs more has no path

PERIOD = record_type(
    [
        ("mix_count", "i8"),  # the mixes that are listed, with the empty one
        ("is_truncated", "i8"),  # whether there are larger mixes of use than those
        ("most_load", "i8"),  # that can be of use
        ("cumulative_due", "i8"),  # the least that the loads up to this period add up to
        ("most_cumulative_load", "i8"),  # the most that they add up to, C_t
        ("setup_cost", "f8"),
        ("best_rate", "f8"),  # the least cost of a unit of capacity
        ("dearest_container", "f8"),  # the cost of the dearest that is available
        # At the present multipliers:
        ("best_mix", "i8"),  # the one of the least net cost
        ("least_net_cost", "f8"),
        ("path_mix", "i8"),  # the one on the cheapest path
        ("capacity", "i8"),  # of the chosen mix: the path's if there is a path, and otherwise the best
        ("cutoff_depth", "f8"),  # how far the knapsack's cutoff lies below the best rate
        ("listed_units", "i8"),  # of all the knapsack's items
        # Moving averages over the iterations:
        ("mean_capacity", "f8"),
        ("frequency", "f8"),  # of choosing a mix that is not empty
    ]
)
# A choice of mixes for the periods up to some t.
LABEL = record_type(
    [
        ("cumulative_capacity", "i8"),  # U_t
        ("predecessor", "i8"),  # the label of t − 1 that it extends
        ("mix", "i8"),  # of period t
        ("cost", "f8"),  # the sum of its mixes' net costs, less the sum of those periods' least
    ]
)


class Side(NamedTuple):
    """The orders or the departures, as a choice of one container mix for each period."""

    periods: Records  # PERIOD
    container_types: Records  # by period, from the best rate up
    mixes: Records  # by period, the undominated ones from the empty one up
    labels: Records  # LABEL, by period; working space for the path
    has_path: bool  # whether the mixes are chosen together, as a cheapest path
    is_outbound: bool = False


def side_bytes(periods: int) -> int:
    """Return about how much memory a side takes."""
    return 25 * periods * _longest_list(periods)


def side_of(
    container_types: ContainerTypes, setup_cost: Floats, most_load: Ints, cumulative_due: Ints, most_cumulative: Ints
) -> Side:
    """Return an inbound side. The arrays are by period, and PERIOD gives their meanings."""
    types = types_by_rate(container_types)
    periods = np.zeros(len(setup_cost), PERIOD)
    mixes, mix_counts, is_truncated = undominated_mixes(types, most_load, _longest_list(len(periods)))
    periods["mix_count"] = mix_counts
    periods["is_truncated"] = is_truncated
    periods["most_load"] = most_load
    periods["cumulative_due"] = cumulative_due
    periods["most_cumulative_load"] = most_cumulative
    periods["setup_cost"] = setup_cost
    periods["best_rate"] = types["rate"][:, 0]
    periods["dearest_container"] = (types["cost"] * (types["available"] > 0)).max(axis=1)
    needs_few = 0 < cumulative_due[-1] <= FEW_CONTAINERS * container_types.capacity.max()
    has_path = bool(needs_few and not is_truncated.any() and len(periods) * BUCKETS < MOST_LABELS)
    labels = np.zeros((len(periods) if has_path else 0, BUCKETS + 1), LABEL)
    return Side(periods, types, mixes, labels, has_path)


def _longest_list(periods: int) -> int:
    return max(LEAST_MIXES, min(MOST_MIXES, MOST_MIXES_IN_ALL // periods))
