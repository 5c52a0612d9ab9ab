"""The least that could do a family's work: `python -m benchmarks.bare_loop COUNT WORKERS SOLVES`."""

import sys

from joblib import Parallel, delayed

from lotsizer import Instance, solve
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams

SMALL = {"periods": 12, "demands": 24}
ALGORITHMS = ("paper", "exact")


def small_instance(replicate: int) -> Instance:
    """Return one of a study's small instances."""
    return Instance.from_dict(standard(Parameters.at(SMALL), Streams(2014, replicate)))


def costs(replicate: int, solves: int) -> list[float]:
    """Generate one instance, and solve it so many times with each algorithm."""
    instance = small_instance(replicate)
    return [solve(instance, algorithm).cost for algorithm in ALGORITHMS for _ in range(solves)]


if __name__ == "__main__":
    count, workers, solves = map(int, sys.argv[1:])
    Parallel(workers)(delayed(costs)(replicate, solves) for replicate in range(1, count + 1))
