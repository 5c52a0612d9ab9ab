"""Random numbers for kernels: Park and Miller's, whose products fit 64 bits compiled or not."""

import numpy as np

from lotsizer.kernels.compiled import inner
from lotsizer.problem.tables import Ints

MODULUS = 2**31 - 1


def seeded(seed: int) -> Ints:
    """The state of a generator."""
    return np.array([1 + (seed * 69_069 + 12_345) % (MODULUS - 1)], np.int64)


@inner()
def chance(random: Ints) -> float:
    """A number above 0 and below 1."""
    random[0] = random[0] * 48_271 % MODULUS
    return float(random[0] / MODULUS)


@inner()
def draw(random: Ints, count: int) -> int:
    """A number from 0 to `count` − 1."""
    return int(chance(random) * count)
