"""The built-in generator.

It draws with `Random.random` alone: Python promises that one method the same numbers in every version.
"""

import math
from bisect import bisect
from itertools import accumulate, pairwise
from typing import Any

from lotstudy.generation.capacities import draw_capacities
from lotstudy.generation.costs import Cost, hire, rounded, scaled
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.prices import trend_factors
from lotstudy.generation.streams import Streams
from lotstudy.generation.wider import widen

SEASONAL_SWING = 0.8
LUMPY_SHARE = 0.25


def standard(parameters: Parameters, streams: Streams) -> dict[str, Any]:
    """Draw an instance, as the data that `Instance.from_dict` takes."""

    def over_time(name: str, mean: float, variation: float) -> Cost:
        if not variation:
            return rounded(mean)
        draw = streams(name).random
        return [rounded(mean * (1 + variation * (2 * draw() - 1))) for _ in range(parameters.periods)]

    containers = []
    for n, capacity in enumerate(draw_capacities(parameters, streams("capacities"))):
        mean = hire(capacity * parameters.unit_size, parameters.freight_rate, parameters.smallest_container, parameters)
        cost = over_time(f"freight {n}", mean, parameters.freight_variation)
        containers.append({"capacity": capacity - capacity % parameters.round_down_to, "cost": cost})
    price = _with_trend(over_time("price", parameters.unit_cost, parameters.price_variation), parameters, streams)
    holding = over_time("holding", parameters.holding_cost, parameters.holding_variation)
    data = {
        "periods": parameters.periods,
        "setup_cost": over_time("setup", parameters.setup_cost, parameters.setup_variation),
        "unit_cost": scaled(price, parameters.unit_size),
        "holding_cost": scaled(holding, parameters.unit_size),
        "containers": containers,
        "demands": _demands(parameters, streams),
    }
    widen(data, parameters, streams)
    return data


def _with_trend(price: Cost, parameters: Parameters, streams: Streams) -> Cost:
    if parameters.price_trend == "constant":
        return price
    factors = trend_factors(
        parameters.price_trend, parameters.price_swing, parameters.periods, parameters.season_length, streams("trend")
    )
    prices = price if isinstance(price, list) else [price] * parameters.periods
    return [rounded(level * factor) for level, factor in zip(prices, factors, strict=True)]


def _demands(parameters: Parameters, streams: Streams) -> list[dict[str, int]]:
    draw = streams("demands").random
    weights = list(accumulate(_deadline_weights(parameters, streams)))
    spread = parameters.max_quantity - parameters.min_quantity + 1
    demands = []
    for _ in range(parameters.demand_count):
        quantity = round(parameters.min_quantity / parameters.unit_size) + int(draw() * spread / parameters.unit_size)
        latest = 1 + bisect(weights, draw() * weights[-1], hi=len(weights) - 1)
        earliest = max(1, latest - int(draw() * (parameters.window_width + 1)))
        demands.append({"quantity": quantity, "earliest": earliest, "latest": latest})
    if parameters.total_demand is not None:
        _scale_to(round(parameters.total_demand / parameters.unit_size), demands)
    if parameters.windows == "ordered":
        # Handing the same openings out in the order of the deadlines keeps the total width, and nests nothing.
        openings = sorted(demand["earliest"] for demand in demands)
        for demand, earliest in zip(sorted(demands, key=lambda d: d["latest"]), openings, strict=True):
            demand["earliest"] = earliest
    return demands


def _scale_to(total: int, demands: list[dict[str, int]]) -> None:
    """Rounding the running sums keeps the total exact."""
    sums = list(accumulate(demand["quantity"] for demand in demands))
    scaled_sums = [0, *(units * total // sums[-1] for units in sums)]
    for demand, (before, after) in zip(demands, pairwise(scaled_sums), strict=True):
        demand["quantity"] = after - before


def _deadline_weights(parameters: Parameters, streams: Streams) -> list[float]:
    periods = range(parameters.periods)
    if parameters.demand_pattern == "seasonal":
        return [1 + SEASONAL_SWING * math.cos(math.tau * t / parameters.season_length) for t in periods]
    if parameters.demand_pattern == "lumpy":
        draw = streams("lumps").random
        busy = set(sorted(periods, key=lambda _: draw())[: math.ceil(LUMPY_SHARE * parameters.periods)])
        return [float(t in busy) for t in periods]
    return [1.0] * parameters.periods
