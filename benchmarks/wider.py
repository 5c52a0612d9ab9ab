"""What the keys beyond the paper cost: initial stock, the cuts, and the gaps left on large instances."""

import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from typing import Any

import typer

from benchmarks.timing import median_cpu_seconds, print_header, print_row
from benchmarks.varied_cases import varied_case
from lotsizer import Instance, LimitError, solve, warm_up
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams
from lotstudy.running.memory import MemoryGauge

PRODUCTS = {"product_setup_cost": 40, "product_spread": 0.3}
DEPARTURES = {"dispatch_cost": 100, "vehicles": 2}
LARGE: dict[str, tuple[dict[str, Any], float]] = {
    "5 products, T = 26, M = 130": ({"products": 5, "periods": 26, "demands": 130, **PRODUCTS}, 10),
    "20 products, T = 52, M = 500": ({"products": 20, "periods": 52, "demands": 500, **PRODUCTS}, 10),
    "Dispatch cost and vehicles, T = 52, M = 150": ({"periods": 52, "demands": 150, **DEPARTURES}, 10),
    "The same with 10 products": ({"products": 10, "periods": 52, "demands": 150, **PRODUCTS, **DEPARTURES}, 10),
    "200 products, T = 52, M = 10,000": ({"products": 200, "periods": 52, "demands": 10_000, **PRODUCTS}, 55),
}

app = typer.Typer(add_completion=False)


def drawn(replicate: int, **point: Any) -> Instance:
    """From the built-in generator."""
    return Instance.from_dict(standard(Parameters(**point), Streams(3, replicate)))


@app.command()
def stock(count: int = 100, cap: float = 1.0) -> None:
    """The time of `exact` with an initial stock over its time without, on the varied cases that it proves in `cap`."""
    warm_up("exact")
    print_header("Stock, of the demand", "Cases", "Ratio, geometric mean", "Over 3×", "Worst")
    plain = [case.instance for case in map(varied_case, range(count))]
    plain = [instance for instance in plain if solve(instance, "exact", seconds=cap).status == "optimal"]
    for share in 0.02, 0.1, 0.4:
        ratios = []
        for instance in plain:
            stocked = Instance.from_dict(instance.to_dict() | {"initial_stock": round(share * instance.total_demand)})
            solves = (partial(solve, each, "exact", seconds=10 * cap) for each in (stocked, instance))
            with_stock, without = median_cpu_seconds(*solves, rounds=3)
            ratios.append(with_stock / without)
        mean, over = statistics.geometric_mean(ratios), sum(ratio > 3 for ratio in ratios)
        print_row(f"{share:.0%}", len(ratios), f"{mean:.2f}", over, f"{max(ratios):.1f}")


@app.command()
def cuts(replicates: int = 4, cap: float = 10.0) -> None:
    """`mip` with and without its cuts. A run that proves nothing counts as the cap."""
    warm_up("mip")
    kinds = {
        "3 products": {"products": 3, **PRODUCTS},
        "8 products": {"products": 8, **PRODUCTS},
        "Dispatch cost and vehicles": DEPARTURES,
    }
    print_header("Kind", "Cases", "Proven with cuts", "Without", "Time without over with, geometric mean", "Least")
    for name, keys in kinds.items():
        proven, ratios = {True: 0, False: 0}, []
        for periods, replicate in product((8, 12), range(replicates)):
            instance, seconds = drawn(replicate, periods=periods, demands=2 * periods, window_width=3, **keys), {}
            for cutting in True, False:
                start = time.process_time()
                try:
                    proven[cutting] += (
                        solve(instance, "mip", seconds=cap, options={"cuts": cutting}).status == "optimal"
                    )
                except LimitError:
                    start -= cap
                seconds[cutting] = min(cap, time.process_time() - start)
            ratios.append(seconds[False] / seconds[True])
        print_row(name, len(ratios), *proven.values(), f"{statistics.geometric_mean(ratios):.2f}", f"{min(ratios):.2f}")


def _large(point: dict[str, Any], seconds: float, replicate: int) -> tuple[float, float, int]:
    gauge, instance = MemoryGauge(), drawn(replicate, **point)
    warm_up("auto")
    start = time.perf_counter()
    gap = solve(instance, seconds=seconds, memory_mb=2000).gap
    return gap or 0.0, time.perf_counter() - start, gauge.read()[0]


@app.command()
def gaps(replicates: int = 3) -> None:
    """How far the plan of `auto` lies above its own bound at a time limit. Each run has a process of its own."""
    print_header("Kind", "Limit (s)", "Mean gap", "Widest", "Longest (s)", "Peak memory (MB)")
    for name, (point, seconds) in LARGE.items():
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            left, taken, peaks = zip(*pool.map(partial(_large, point, seconds), range(replicates)), strict=True)
        print_row(
            name,
            seconds,
            f"{statistics.fmean(left):.2%}",
            f"{max(left):.2%}",
            f"{max(taken):.1f}",
            f"{max(peaks) / 1e6:.0f}",
        )


if __name__ == "__main__":
    app()
