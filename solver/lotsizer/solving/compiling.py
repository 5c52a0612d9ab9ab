"""Compile every kernel into Numba's cache, on two cores: `python -m lotsizer.solving.compiling`."""

from concurrent.futures import ProcessPoolExecutor

from lotsizer.algorithms import ALGORITHMS
from lotsizer.algorithms.exact import search
from lotsizer.model.instance import Instance
from lotsizer.problem.restating import Restated
from lotsizer.solving.solver import WARM_UP_INSTANCE, warm_up


def compile_everything() -> None:
    """The main kernel of `exact` takes as long as all the others together."""
    with ProcessPoolExecutor(1) as pool:
        main_kernel = pool.submit(warm_up, "exact")
        warm_up("genetic")
        warm_up("paper")
        search.compile_all(Restated(Instance.from_dict(WARM_UP_INSTANCE)).problem)
        main_kernel.result()
    for algorithm in ALGORITHMS:
        warm_up(algorithm)


if __name__ == "__main__":
    compile_everything()
