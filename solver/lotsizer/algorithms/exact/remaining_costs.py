"""The costs of the periods that may still order, as the dominance rules need them."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, subroutine
from lotsizer.problem.tables import Floats, Ints


class RemainingCosts(NamedTuple):
    """The coefficients of the dominance rules. The arrays are by layer j, and t is the latest period that may order."""

    holding_cost: Floats  # what a unit pays in holding for being in layer j and not in j − 1
    least_cost: Floats  # c(E): the least that a unit in layer j can cost, without freight
    least_cost_step: Floats  # least_cost[j] − least_cost[j − 1]
    latest_fixed_cost: float  # S_t + w_t, for Rule 2
    latest_landed_cost: float  # p_t + r_t, for Rule 2
    least_landed_cost: float  # the least that a unit can cost with freight at the best rate, for Rule 3
    most_overhead: float  # the greatest overhead w of any period up to t, for Rule 3
    queue_limit: float  # the longest queue that can be completed; finite once only the initial stock remains


@subroutine
def remaining_costs(periods: Records, openings: Ints, latest: int) -> RemainingCosts:
    """Return the costs if the periods up to `latest` may still order. A later layer counts as opening in `latest`."""
    table = np.zeros((3, len(openings)))
    holding_cost, least_cost, least_cost_step = table[0], table[1], table[2]
    t = latest
    least_price = math.inf  # of the periods after t
    for j in range(len(openings) - 1, -1, -1):
        while t > openings[j]:
            least_price = min(least_price, periods[t].price)
            t -= 1
            holding_cost[j + 1] += periods[t].holding_cost
        least_cost[j] = min(least_price, periods[t].least_held_price)
    for j in range(1, len(openings)):
        least_cost_step[j] = least_cost[j] - least_cost[j - 1]
    period = periods[latest]
    return RemainingCosts(
        holding_cost=holding_cost,
        least_cost=least_cost,
        least_cost_step=least_cost_step,
        latest_fixed_cost=period.setup_cost + period.overhead,
        latest_landed_cost=period.price + period.best_rate,
        least_landed_cost=period.least_landed_cost,
        most_overhead=period.most_overhead,
        queue_limit=math.inf if latest else period.spare_stock,
    )
