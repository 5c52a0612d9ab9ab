"""How `exact` scales in T, how fast `paper` runs against a C loop, and how soon the command answers."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.cases import load_cases
from benchmarks.timing import median_cpu_seconds, print_header, print_row
from lotsizer import Instance, solve
from lotsizer.algorithms.paper import kernels
from lotsizer.kernels.compiled import machine_code
from lotstudy.running.memory import MemoryGauge

EXAMPLE = Path(__file__).parent.parent / "examples/paper.yaml"


def peak_of_solving(instance: Instance) -> int:
    """The peak memory of a whole process, with its libraries."""
    gauge = MemoryGauge()
    solve(instance, "exact")
    return gauge.read()[0]


def vector_instructions() -> int:
    """Count the packed minimum instructions in the inner loop of `paper`, compiled afresh for inspection."""
    import numba

    join = machine_code(kernels.join)
    fresh = numba.jit(**join.targetoptions)(join.py_func)
    fresh.compile("(f8[::1], i8, f8[::1], i8, i8, f8[::1])")
    return sum(map(fresh.inspect_asm(fresh.signatures[0]).count, ("minpd", "fminnm\tv")))


def command_seconds(*, cold: bool) -> float:
    """The wall-clock time of `lotsizer solve` on the paper's example, with or without compiled kernels on disk."""
    command = [str(Path(sys.executable).with_name("lotsizer")), "solve", str(EXAMPLE)]
    with tempfile.TemporaryDirectory() as empty:
        environment, start = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {}), time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        return time.perf_counter() - start


def main(
    cases: Annotated[Path | None, typer.Option(help="A JSON Lines file with T24-W1, T365 and T3650")] = None,
    baseline: Annotated[Path | None, typer.Option(help="A program that prints min-plus transitions a second")] = None,
) -> None:
    """Print each measure."""
    instances = load_cases(cases)
    print_header("Measure", "Value")
    year, decade = median_cpu_seconds(
        *(partial(solve, instances[name], "exact") for name in ("T365", "T3650")), rounds=41
    )
    print_row(
        "`exact`, T = 3,650 against T = 365", f"{decade / year:.1f}× ({1e3 * decade:.0f} and {1e3 * year:.1f} ms)"
    )
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        peak = pool.submit(peak_of_solving, instances["T3650"]).result()
    print_row("`exact`, T = 3,650, peak memory of the process", f"{peak / 1e6:.0f} MB")

    run = partial(solve, instances["T24-W1"], "paper")
    rate = (run().effort.transitions or 0) / median_cpu_seconds(run)[0]
    print_row("`paper`, T = 24, W = 1, transitions a second", f"{rate / 1e9:.2f} billion")
    if baseline:
        limit = statistics.median(float(subprocess.check_output([baseline.resolve()])) for _ in range(3))
        print_row("The same, against the C loop", f"{rate / limit:.2f}×")
    print_row("Packed minimum instructions in its inner loop", vector_instructions())
    pairs = [(command_seconds(cold=True), command_seconds(cold=False)) for _ in range(11)]
    cold, warm = map(statistics.median, zip(*pairs, strict=True))
    print_row(
        "`lotsizer solve` on the example, cold cache against warm", f"{cold / warm:.2f}× ({cold:.2f} and {warm:.2f} s)"
    )


if __name__ == "__main__":
    typer.run(main)
