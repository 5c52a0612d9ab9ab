"""The fixed cost of a solve: its CPU time outside the algorithm, on small instances."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from benchmarks.bare_loop import ALGORITHMS, small_instance
from benchmarks.timing import print_header, print_row
from benchmarks.varied_cases import varied_case
from lotsizer import Instance
from lotsizer.problem.tables import Floats

ROOT = Path(__file__).parent.parent
WORKER = ROOT / "benchmarks" / "fixed_cost_worker.py"
VARIED_SEEDS = 150
SHORT_HORIZONS = 12, 24, 52
REPLICATES = 20  # of the study's small instance
BATCH = 5  # the solves that one version does before the next has its turn

Worker = subprocess.Popen[str]


def groups() -> dict[tuple[str, str], list[Instance]]:
    """Return the instances by their description and the algorithm that solves them."""
    varied = [varied_case(seed).instance for seed in range(VARIED_SEEDS)]
    small = [small_instance(replicate) for replicate in range(1, REPLICATES + 1)]
    chosen = {(f"Varied, T = {T}", "exact"): [each for each in varied if each.periods == T] for T in SHORT_HORIZONS}
    return chosen | {("A study's, T = 12 and M = 24", algorithm): small for algorithm in ALGORITHMS}


def start_worker(checkout: Path) -> Worker:
    """Return a process that solves with this checkout's `lotsizer`."""
    if not (checkout / "solver" / "lotsizer").is_dir():
        raise SystemExit(f"{checkout} has no solver/lotsizer; give the folder of a checkout")
    environment = os.environ | {"PYTHONPATH": str(checkout / "solver")}
    command = [sys.executable, str(WORKER), *ALGORITHMS]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(worker: Worker, line: str) -> list[float]:
    """Return the worker's fixed costs for one line of solves."""
    assert worker.stdin
    assert worker.stdout
    print(line, file=worker.stdin, flush=True)
    return list(json.loads(worker.stdout.readline()))


def median_seconds(workers: list[Worker], algorithm: str, instances: list[Instance], rounds: int) -> Floats:
    """Return the median fixed cost by worker and instance. The workers take turns."""
    tasks = [(algorithm, instance.to_dict()) for instance in instances]
    lines = [json.dumps(tasks[start : start + BATCH]) for start in range(0, len(tasks), BATCH)]
    times: list[list[float]] = [[] for _ in workers]
    for line in lines * rounds:
        for worker, taken in zip(workers, times, strict=True):
            taken += ask(worker, line)
    return np.asarray(np.median(np.reshape(times, (len(workers), rounds, -1)), axis=1))


def print_means(description: str, algorithm: str, seconds: Floats) -> None:
    """Print a row with each worker's mean over the instances, and with their ratio if there is a baseline."""
    own, *baseline = 1e6 * seconds.mean(axis=1)
    compared = [f"{baseline[0]:.0f}", f"{own / baseline[0]:.2f}"] if baseline else []
    print_row(description, algorithm, seconds.shape[1], f"{own:.0f}", *compared)


def main(
    baseline: Annotated[Path | None, typer.Option(help="A checkout of another version, to measure alongside")] = None,
    rounds: Annotated[int, typer.Option(help="Solves of each instance", min=1)] = 15,
) -> None:
    """Print the fixed cost for each group of instances."""
    with ExitStack() as stack:
        workers = [stack.enter_context(start_worker(checkout)) for checkout in (ROOT, baseline) if checkout]
        print_header(
            "Instances", "Algorithm", "Number", "Fixed cost (µs)", *("Baseline (µs)", "Ratio") * bool(baseline)
        )
        measured = []
        for (description, algorithm), instances in groups().items():
            measured.append(median_seconds(workers, algorithm, instances, rounds))
            print_means(description, f"`{algorithm}`", measured[-1])
        print_means("All", "", np.hstack(measured))


if __name__ == "__main__":
    typer.run(main)
