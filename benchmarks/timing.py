"""How the benchmarks take and print their times."""

import statistics
import time
from collections.abc import Callable


def median_cpu_seconds(*tasks: Callable[[], object], rounds: int = 21) -> list[float]:
    """Time the tasks in turn, round after round, so that a drift in the machine's speed touches all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds + 1):
        for task, taken in zip(tasks, times, strict=True):
            start = time.process_time()
            task()
            taken.append(time.process_time() - start)
    return [statistics.median(taken[1:]) for taken in times]  # the first round compiles


def print_row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    """Start a Markdown table."""
    print_row(*cells)
    print_row(*["---"] * len(cells))
