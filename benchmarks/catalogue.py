"""Many products: the gaps that are left, beside HiGHS's; how the time grows; and the bound against proven optima."""

import math
import statistics
import time
from contextlib import suppress
from itertools import combinations
from random import Random

import typer

from benchmarks.catalogue_cases import KEY_CHANCES, catalogue_case, planner_case
from benchmarks.timing import print_header, print_row
from lotsizer import InfeasibleError, Instance, LimitError, Solution, solve, warm_up
from lotsizer.algorithms.wider.relaxation.bound import Relaxation
from lotsizer.model.instance import ORDER_KEYS
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from lotstudy.running.memory import MemoryGauge

app = typer.Typer(add_completion=False)


def _within(instance: Instance, algorithm: str, seconds: float) -> Solution | None:
    with suppress(LimitError, InfeasibleError):
        return solve(instance, algorithm, seconds=seconds)
    return None


def _spread(shares: list[float]) -> list[str]:
    return [f"{statistics.fmean(shares):.2%}", f"{max(shares):.1%}"]


@app.command()
def gaps(count: int = 40, first: int = 0, seconds: float = 10.0, rules: bool = False) -> None:
    """Each plan against its own bound, and against the best plan of all runs. Means are over the cases with a plan."""
    warm_up("auto")
    runs = [("auto", seconds / 10), ("auto", seconds), ("mip", seconds)]
    cases = [(planner_case if rules else catalogue_case)(seed).instance for seed in range(first, first + count)]
    results = [[_within(instance, *run) for run in runs] for instance in cases]
    print_header("Run", "Has a plan", "Proven", "Gap, mean", "Widest", "Above the best plan, mean", "Worst")
    for n, (algorithm, limit) in enumerate(runs):
        planned = [(own, min(each.cost for each in row if each)) for row in results if (own := row[n])]
        above = [(own.cost - best) / (best - own.instance.unavoidable_cost) for own, best in planned]
        proven, left = (
            sum(own.status == "optimal" for own, _ in planned),
            [own.avoidable_gap or 0 for own, _ in planned],
        )
        print_row(f"`{algorithm}`, {limit:g} s", len(planned), proven, *_spread(left), *_spread(above))


@app.command()
def growth(count: int = 10, gap: float = 3.0, cap: float = 30.0) -> None:
    """The time to a gap with 300 products over that with 30, at 20 demands for each."""
    warm_up("auto")
    ratios = []
    for seed in range(count):
        cases = (catalogue_case(seed, periods=26, products=n, demands=20 * n).instance for n in (30, 300))
        few, many = (solve(instance, gap=gap, seconds=cap) for instance in cases)
        if "time" not in (few.stopped_by, many.stopped_by):
            ratios.append(many.trace[-1].seconds / few.trace[-1].seconds)
    print_header("Pairs that reach the gap", "Ratio, geometric mean", "Worst")
    print_row(f"{len(ratios)} of {count}", f"{statistics.geometric_mean(ratios):.1f}", f"{max(ratios):.1f}")


@app.command()
def large(seconds: float = 60.0, rules: bool = False) -> None:
    """300 products with every key: T = 365 and 50,000 demands or, with the order rules too, T = 52 and 10,000."""
    gauge, size = MemoryGauge(), {"periods": 365, "products": 300, "demands": 50_000, "product_cycle": 2}
    if rules:
        instance = planner_case(
            0, ORDER_KEYS, keys=list(KEY_CHANCES), **size | {"periods": 52, "demands": 10_000}
        ).instance
    else:
        instance = catalogue_case(0, keys=list(KEY_CHANCES), **size).instance
    warm_up("auto")
    start = time.perf_counter()
    solution = solve(instance, seconds=seconds)
    taken, first = time.perf_counter() - start, next(point for point in solution.trace if point.cost)
    print_header("First plan (s)", "Time (s)", "Gap", "Peak memory (MB)")
    print_row(f"{first.seconds:.1f}", f"{taken:.1f}", f"{solution.avoidable_gap:.1%}", f"{gauge.read()[0] / 1e6:.0f}")


@app.command()
def bounds(count: int = 2000, first: int = 0) -> None:
    """The relaxation against the optima that `mip` proves on small cases, for every choice of keys."""
    choices = [list(keys) for size in range(len(KEY_CHANCES) + 1) for keys in combinations(KEY_CHANCES, size)]
    shortfalls, false = [], 0
    for seed in range(first, first + count):
        random = Random(seed)
        size = {"periods": random.randint(3, 8), "products": random.randint(1, 4), "demands": random.randint(3, 14)}
        instance = catalogue_case(seed, keys=choices[seed % len(choices)], **size).instance
        if (best := solve(instance, "mip", seconds=10)).status == "optimal":
            avoidable = best.cost - instance.unavoidable_cost
            bound = Relaxation(Restated(instance).problem, Limits()).improve(best.cost + avoidable, math.inf, Limits())
            false += bound > best.cost
            shortfalls.append((best.cost - bound) / avoidable if avoidable > 1e-6 else 0.0)
    print_header("Optima", "Bounds above them", "Below them, mean", "Worst")
    print_row(len(shortfalls), false, *_spread(shortfalls))
    raise typer.Exit(bool(false))


if __name__ == "__main__":
    app()
