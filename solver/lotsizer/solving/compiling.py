"""Compile every kernel into Numba's cache, on two cores: `python -m lotsizer.solving.compiling`."""

from concurrent.futures import ProcessPoolExecutor

from lotsizer.algorithms import ALGORITHMS
from lotsizer.algorithms.wider import matheuristic
from lotsizer.model.instance import Instance
from lotsizer.problem.restating import Restated
from lotsizer.solving.solver import WARM_UP_INSTANCE, warm_up


def compile_everything() -> None:
    """The search for many products takes about as long as all the others together."""
    with ProcessPoolExecutor(1) as pool:
        others = [pool.submit(warm_up, algorithm) for algorithm in ("exact", "genetic", "paper", "paper_shared")]
        matheuristic.compile_all(Restated(Instance.from_dict(WARM_UP_INSTANCE)).problem)
        for other in others:
            other.result()
    for algorithm in ALGORITHMS:
        warm_up(algorithm)


if __name__ == "__main__":
    compile_everything()
