"""What stays fixed while one of a period's two lists of labels is built."""

from typing import NamedTuple

from lotsizer.algorithms.exact.completion_bounds import CompletionBound
from lotsizer.algorithms.exact.remaining_costs import RemainingCosts
from lotsizer.problem.tables import Ints


class ListSettings(NamedTuple):
    """How the labels of a list are extended and pruned."""

    closes_period: bool  # whether each extension also closes the period, as it does for the closing list
    holding_cost: float  # what a unit in the top layer pays when the period closes
    remaining: RemainingCosts  # for the labels of this list
    parent_remaining: RemainingCosts  # for the labels that are extended
    completion_bound: CompletionBound  # not read if the cutoff is infinite
    cutoff: float  # a label whose bound reaches this is pruned
    length_limit: float  # a list of more rows than this gets no optional extension
    spare_stock: float  # a queue no longer than this is left to the initial stock, and gets no container
    row_by_hash: Ints  # the latest row with each hash of a profile; its size is a power of two
