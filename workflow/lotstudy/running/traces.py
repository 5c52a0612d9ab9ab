"""A run's history in few points."""

import math
from collections.abc import Sequence

from lotsizer.model.solution import TracePoint

FIRST_MOMENT = 1e-3  # seconds
STEP = 1.05  # the ratio of one moment to the next


def thinned(trace: Sequence[TracePoint]) -> list[list[float | None]]:
    """The last point of each moment, so that no plan is dated more than 5%, or a millisecond, later than it came.

    >>> thinned([TracePoint(1.0, 9, None), TracePoint(1.001, 8, None), TracePoint(2.0, 8, 7)])
    [[1.001, 8, None], [2.0, 8, 7]]
    """
    last = {math.ceil(math.log(max(1.0, point.seconds / FIRST_MOMENT), STEP)): point for point in trace}
    return [[round(seconds, 7), cost, bound] for seconds, cost, bound in last.values()]
