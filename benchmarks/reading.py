"""How the time and the memory of reading a dated order file grow with its rows, and what a formula adds."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.timing import print_header, print_row
from lotsizer import read_instance
from lotstudy.running.memory import MemoryGauge

TERMS = """{calendar: {start: 2026-01-05, period: day}, setup_cost: 900, unit_cost: 2, holding_cost: 0.1,
containers: [{capacity: 24000, cost: 2100}]}"""
FORMULA_ROWS = 500_000
ROUNDS = 2
MAX_FORMULA_RATIO = 2


def write_orders(path: Path, rows: int) -> None:
    """Two years of orders, with day-first dates and decimal weights."""
    random = Random(rows)
    with path.open("w") as file:
        file.write("Order;Weight (kg);Ready date;Due date\n")
        for n in range(rows):
            ready = date(2026, 1, 5) + timedelta(random.randrange(730))
            due = ready + timedelta(random.randrange(10))
            file.write(f"A{n};{random.randrange(900)},{random.randrange(10)};{ready:%d.%m.%Y};{due:%d.%m.%Y}\n")


def write_export(path: Path, rows: int) -> None:
    """Orders of three lines, with their number, status and date on the first, and a second column of quantities."""
    random = Random(rows)
    with path.open("w") as file:
        file.write("Order,Status,Customer,Shipment Date,Item,Order Qty,Open Qty\n")
        for n in range(rows):
            due, status = date(2026, 1, 5) + timedelta(random.randrange(730)), random.choice(["Open"] * 9 + ["Closed"])
            head = ",,," if n % 3 else f"S{n},{status},{random.choice(['North', 'South', 'Total Oil'])},{due}"
            file.write(f"{head},P,{random.randrange(50, 90)},{random.randrange(50)}\n")


def write_deliveries(path: Path, rows: int) -> None:
    """Partly delivered orders. Hardly two rows have the same quantities, so the formula is evaluated for each."""
    random = Random(rows)
    with path.open("w") as file:
        file.write("Ordered,Delivered,Open,Due date\n")
        for _ in range(rows):
            due = date(2026, 1, 5) + timedelta(random.randrange(730))
            delivered, left = random.randrange(50_000), random.randrange(1000)
            file.write(f"{(delivered + left) / 10},{delivered / 10},{left / 10},{due}\n")


def read(folder: Path, options: dict[str, Any]) -> tuple[float, int]:
    """Return the CPU time, and the memory beyond that of the libraries."""
    gauge = MemoryGauge()
    before, start = gauge.read()[1], time.process_time()
    read_instance(folder / "terms.yaml", folder / "orders.csv", **options)
    return time.process_time() - start, gauge.read()[0] - before


def read_in_new_process(folder: Path, **options: Any) -> tuple[float, int]:
    """Return both measures from a process that has read nothing before."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(read, folder, options).result()


def print_growth(folder: Path) -> None:
    """Print both measures for each file."""
    print_header("File", "Rows", "CPU time (s)", "Peak memory (MB)")
    export_options = {"where": "Status=Open", "ignore": "Order Qty"}
    for title, write, options in ("Windows", write_orders, {}), ("Export", write_export, export_options):
        for rows in 50_000, 500_000:
            write(folder / "orders.csv", rows)
            seconds, peak = read_in_new_process(folder, **options)
            print_row(title, f"{rows:,}", f"{seconds:.2f}", f"{peak / 1e6:.0f}")


def print_formula_ratio(folder: Path) -> float:
    """Print the best times for the same quantities from a column and from a formula, and return their ratio."""
    write_deliveries(folder / "orders.csv", FORMULA_ROWS)
    times: dict[str, list[float]] = {"Open": [], "[Ordered] - [Delivered]": []}
    for _ in range(ROUNDS):
        for quantity, taken in times.items():
            unused = ["Ordered", "Delivered"] if quantity == "Open" else ["Open"]
            taken.append(read_in_new_process(folder, columns={"quantity": quantity}, ignore=unused)[0])
    plain, computed = map(min, times.values())
    print_header("Rows", "From a column (s)", "From a formula (s)", "Ratio")
    print_row(f"{FORMULA_ROWS:,}", f"{plain:.2f}", f"{computed:.2f}", f"{computed / plain:.2f}")
    return computed / plain


def main() -> None:
    """Print both tables, and fail if a formula takes too long."""
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("terms.yaml").write_text(TERMS)
        print_growth(folder)
        print()
        if print_formula_ratio(folder) > MAX_FORMULA_RATIO:
            raise SystemExit(f"a formula takes over {MAX_FORMULA_RATIO} times as long as a column")


if __name__ == "__main__":
    main()
