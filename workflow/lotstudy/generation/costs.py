"""Costs as the built-in generator writes them."""

from lotstudy.generation.parameters import Parameters

DISCOUNT_EXPONENT = 0.9

Cost = float | list[float]


def rounded(cost: float) -> float:
    """Six decimals at most: enough for any cost level, and it hides the last bits of `pow`, which vary by platform."""
    return round(cost, 6) if cost > 0.01 else float(f"{cost:.4g}")


def scaled(cost: Cost, factor: float) -> Cost:
    """A cost times a factor, without binary noise."""
    if factor == 1:
        return cost
    if isinstance(cost, list):
        return [float(f"{level * factor:.12g}") for level in cost]
    return float(f"{cost * factor:.12g}")


def hire(size: float, rate: float, rated_size: float, parameters: Parameters) -> float:
    """The cost of a container or a vehicle, where a unit of room in one of `rated_size` costs `rate`."""
    exponent = DISCOUNT_EXPONENT if parameters.freight == "discount" else 1
    return float(rate * (size / rated_size) ** (exponent - 1) * size)
