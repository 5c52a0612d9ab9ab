"""When two costs count as equal."""

import math

TOLERANCE = 1e-9  # of the avoidable cost
ROUNDING = 2e-14  # of the whole cost, which is stated in fifteen digits


def same_cost(a: float, b: float, unavoidable: float = 0.0) -> bool:
    """Whether two costs differ by no more than arithmetic can explain. What every plan pays excuses no difference.

    >>> same_cost(10**12 + 5, 10**12 + 9), same_cost(10**12 + 5, 10**12 + 9, unavoidable=10**12)
    (True, False)
    """
    same_avoidable = math.isclose(a - unavoidable, b - unavoidable, rel_tol=TOLERANCE, abs_tol=1e-12)
    return same_avoidable or math.isclose(a, b, rel_tol=ROUNDING)


def in_fifteen_digits(cost: float) -> float:
    """Drop the binary noise of decimal costs.

    >>> 0.1 * 3, in_fifteen_digits(0.1 * 3)
    (0.30000000000000004, 0.3)
    """
    return float(f"{cost:.15g}")
