"""The two annealings side by side, on instances without order rules, which both can take."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from benchmarks.catalogue_cases import Case, catalogue_case
from benchmarks.planted_cases import planted_case
from benchmarks.timing import print_header, print_row
from lotsizer import Instance, warm_up
from lotsizer.algorithms.wider.rounds import Rounds
from lotsizer.kernels.first import first_plan
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated

KINDS: dict[str, Callable[[int], Case]] = {
    "Free dispatch": partial(catalogue_case, keys=[]),
    "Limited containers and storage": partial(catalogue_case, keys=["available", "storage"]),
    "A dispatch cost and vehicles": partial(catalogue_case, keys=["dispatch_cost", "vehicles"]),
    "Scarce vehicles": partial(planted_case, has_order_rules=False),
}


def avoidable_cost(instance: Instance, seconds: float, *, decomposes: bool) -> float:
    """Return the avoidable cost of the plan that one search finds in this time."""
    problem = Restated(instance).problem
    best = Incumbent(problem)
    if plan := first_plan(problem):
        best.offer(plan, "")
    rounds = Rounds(best, Limits(seconds), 1, has_order_rules=False, decomposes=decomposes)
    rounds.uses_mips = False
    rounds.run()
    return best.cost - instance.unavoidable_cost


def main(count: Annotated[int, typer.Option(help="Instances of each kind")] = 15, seconds: float = 2.0) -> None:
    """Print how far each search's plan lies above the better of the two."""
    warm_up("matheuristic")
    print_header("Instances", "Over flows, mean", "Worst", "By decomposition, mean", "Worst")
    for kind, draw in KINDS.items():
        instances = [draw(seed).instance for seed in range(count)]
        pairs = [[avoidable_cost(each, seconds, decomposes=flag) for flag in (False, True)] for each in instances]
        cells = []
        for n in range(2):
            excesses = [pair[n] / min(pair) - 1 for pair in pairs]
            cells += [f"{statistics.fmean(excesses):.2%}", f"{max(excesses):.1%}"]
        print_row(kind, *cells)


if __name__ == "__main__":
    typer.run(main)
