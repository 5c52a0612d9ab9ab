"""When two costs count as equal."""

import math

TOLERANCE = 1e-9  # of the avoidable cost
ROUNDING = 2e-14  # of the whole cost, which is stated in fifteen digits
_STEPS = 1e4  # in one unit of money; most costs have at most four decimals
_FITS_FIFTEEN_DIGITS = 1e11  # a smaller cost has room for those decimals
_NOISE = 3e-16  # of a cost; with a float's own rounding, this is still less than half of its fifteenth digit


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
    if 0.0 <= cost < _FITS_FIFTEEN_DIGITS:
        near = math.floor(cost * _STEPS + 0.5) / _STEPS
        if abs(near - cost) <= _NOISE * cost:  # the way through text would give the same, but slowly
            return near
    return float(f"{cost:.15g}")
