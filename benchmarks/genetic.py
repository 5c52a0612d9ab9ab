"""Tune `genetic` at a fixed budget, on instances that no shipped family has."""

from itertools import product
from statistics import fmean
from typing import Annotated

import typer
from joblib import Parallel, delayed

from benchmarks.timing import print_header, print_row
from lotsizer import Instance, solve, warm_up
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams

CHILDREN = 20_000
CHOICES: dict[str, list[float]] = {
    "population": [25, 50, 100, 200, 400],
    "crossover": [0.4, 0.8, 1],
    "mutation": [0.4, 0.6, 0.8],
    "tournament": [1, 2, 4],
}
SHAPES = list(product([12, 24, 48, 96], [1, 20], ["constant", "rising"], [2, 10]))
TUNING_SEED, TEST_SEED = 1, 2  # the study's is 2014


def mean_gap(options: dict[str, float], seed: int) -> float:
    """Over an instance of each shape, each with its own seed for the algorithm."""
    gaps = []
    for n, (periods, gcd, trend, width) in enumerate(SHAPES):
        point = {"periods": periods, "demands": 2 * periods, "gcd": gcd, "price_trend": trend, "window_width": width}
        instance = Instance.from_dict(standard(Parameters.at(point), Streams(seed, n)))
        budget = {"generations": CHILDREN // options["population"], "seed": n}
        gaps.append(solve(instance, "genetic", options=options | budget).cost / solve(instance, "exact").cost - 1)
    return fmean(gaps)


def main(cores: Annotated[int, typer.Option(help="Settings at a time")] = -1) -> None:
    """Print the five best settings, the median and the worst, each also on fresh instances."""
    warm_up("genetic")
    warm_up("exact")
    settings = [dict(zip(CHOICES, values, strict=True)) for values in product(*CHOICES.values())]
    gaps = Parallel(cores)(delayed(mean_gap)(options, TUNING_SEED) for options in settings)
    ranked = sorted(range(len(settings)), key=gaps.__getitem__)
    print_header("Rank", *CHOICES, "Mean gap", "On fresh instances")
    for rank in *range(5), len(ranked) // 2, len(ranked) - 1:
        options = settings[ranked[rank]]
        print_row(rank + 1, *options.values(), f"{gaps[ranked[rank]]:.3%}", f"{mean_gap(options, TEST_SEED):.3%}")


if __name__ == "__main__":
    typer.run(main)
