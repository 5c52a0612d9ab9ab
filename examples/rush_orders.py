"""A generator of one's own. A family names it as `examples/rush_orders.py:rush_orders`."""

from typing import Any

from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams


def rush_orders(parameters: Parameters, streams: Streams, *, rush_share: float = 0.25) -> dict[str, Any]:
    """A standard instance in which some demands must leave on the very day that they are due.

    Being keyword-only, `rush_share` is a key of the grid. Its own stream leaves the rest of the instance as it was.
    """
    instance = standard(parameters, streams)
    random = streams("rush")
    for demand in instance["demands"]:
        if random.random() < rush_share:
            demand["earliest"] = demand["latest"]
    return instance
