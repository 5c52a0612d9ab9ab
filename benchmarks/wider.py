"""What the keys beyond the paper cost a solver: the initial stock, and the cuts."""

import statistics
import time
from functools import partial
from itertools import product
from typing import Any

import typer

from benchmarks.timing import median_cpu_seconds, print_header, print_row
from benchmarks.varied_cases import varied_case
from lotsizer import Instance, LimitError, solve, warm_up
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams

PRODUCTS = {"product_setup_cost": 40, "product_spread": 0.3}
DEPARTURES = {"dispatch_cost": 100, "vehicles": 2}
LARGE: list[dict[str, Any]] = [
    {"products": 5, "periods": 26, "demands": 130, **PRODUCTS},
    {"products": 20, "periods": 52, "demands": 500, **PRODUCTS},
    {"periods": 52, "demands": 150, **DEPARTURES},
    {"products": 10, "periods": 52, "demands": 150, **PRODUCTS, **DEPARTURES},
]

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


def _mip(instance: Instance, cap: float, options: dict[str, bool]) -> tuple[float, float]:
    """The CPU time, and the gap that is left; 1 without a plan."""
    start = time.process_time()
    try:
        gap = solve(instance, "mip", seconds=cap, options=options).gap or 0.0
    except LimitError:
        gap = 1.0
    return time.process_time() - start, gap


@app.command()
def cuts(replicates: int = 3, cap: float = 10.0) -> None:
    """`mip` with each choice of cuts: its time on small instances, and its gap at the cap on large ones."""
    warm_up("mip")
    kinds: list[dict[str, Any]] = [{"products": 3, **PRODUCTS}, {"products": 8, **PRODUCTS}, DEPARTURES]
    shapes = product(kinds, (8, 12), range(replicates))
    small = [drawn(n, periods=periods, demands=2 * periods, window_width=3, **keys) for keys, periods, n in shapes]
    large = [drawn(0, **point) for point in LARGE]
    print_header("Cuts", f"Time on {len(small)} small cases (s)", "Proven", f"Gaps on {len(large)} large cases")
    for name, options in {"None": {"cuts": False}, "The default": {}, "With rounding": {"rounding": True}}.items():
        seconds, left = zip(*(_mip(instance, cap, options) for instance in small), strict=True)
        far = ", ".join(f"{_mip(instance, cap, options)[1]:.1%}" for instance in large)
        print_row(name, f"{statistics.geometric_mean(seconds):.2f}", left.count(0), far)


if __name__ == "__main__":
    app()
