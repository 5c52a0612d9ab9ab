"""Random numbers that keep a sweep paired."""

from random import Random
from typing import NamedTuple


class Streams(NamedTuple):
    """Call it with a name to get that name's own generator, which depends on the seed and the replicate alone.

    With a stream for each part of an instance, a parameter that concerns one part leaves the others as they were.

    Examples:
        >>> Streams(seed=1, replicate=2)("prices").random() == Streams(seed=1, replicate=2)("prices").random()
        True
    """

    seed: int
    replicate: int

    def __call__(self, name: str) -> Random:
        return Random(f"{self.seed}/{self.replicate}/{name}")
