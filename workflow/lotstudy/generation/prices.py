"""How the price moves over the horizon."""

import math
from random import Random
from typing import Literal

Trend = Literal["constant", "rising", "falling", "seasonal", "promotions"]
PROMOTION_CHANCE = 0.15


def trend_factors(trend: Trend, swing: float, periods: int, season_length: int, random: Random) -> list[float]:
    """What the price is multiplied by in each period.

    >>> trend_factors("rising", 0.5, 3, 12, Random())
    [1.0, 1.25, 1.5]
    """
    elapsed = [t / max(1, periods - 1) for t in range(periods)]
    match trend:
        case "rising":
            return [1 + swing * share for share in elapsed]
        case "falling":
            return [1 - swing * share for share in elapsed]
        case "seasonal":
            return [1 + swing * math.sin(math.tau * t / season_length) for t in range(periods)]
        case "promotions":
            return [1 - swing * (random.random() < PROMOTION_CHANCE) for _ in range(periods)]
    return [1.0] * periods
