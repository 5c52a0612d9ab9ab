"""What the periods that remain can charge for a queue, layer by layer."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.kernels.compiled import Records, subroutine
from lotsizer.problem.tables import Floats, Ints


class Outlook(NamedTuple):
    """The terms of the dominance rules."""

    holding: Floats  # what a unit pays for being in layer j and not in j − 1
    least: Floats  # c(E): the least that a unit in layer j can cost, without freight
    rise: Floats  # least[j] − least[j − 1]
    order_fee: float  # a further order in the latest period costs at most this,
    order_price: float  # and this for each unit
    landed: float  # the least that a unit can cost, with freight at the best rate
    waste: float  # the most freight that leaving units out of an order can fail to save
    longest: float  # no longer queue can be completed


@subroutine
def look_ahead(periods: Records, openings: Ints, last: int) -> Outlook:
    """The outlook when orders may still come in 1..last; a layer that opens later counts as opening in `last`."""
    table = np.zeros((3, len(openings)))
    holding, least, rise = table[0], table[1], table[2]
    t, lowest = last, math.inf
    for j in range(len(openings) - 1, -1, -1):
        while t > openings[j]:
            lowest = min(lowest, periods[t].price)
            t -= 1
            holding[j + 1] += periods[t].holding
        least[j] = min(lowest, periods[t].carried)
    for j in range(1, len(openings)):
        rise[j] = least[j] - least[j - 1]
    period = periods[last]
    fee = period.setup + period.waste
    price, longest = period.price + period.rate, math.inf if last else period.spare
    return Outlook(holding, least, rise, fee, price, period.lowest_landed, period.most_waste, longest)
