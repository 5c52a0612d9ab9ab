"""How the time and the memory of reading a dated order file grow with its rows."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from random import Random

from benchmarks.timing import print_header, print_row
from lotsizer import read_instance
from lotstudy.running.memory import MemoryGauge

TERMS = """{calendar: {start: 2026-01-05, period: day}, setup_cost: 900, unit_cost: 2, holding_cost: 0.1,
containers: [{capacity: 24000, cost: 2100}]}"""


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


def read(folder: Path, where: str | None) -> tuple[float, int]:
    """The CPU time, and the memory beyond that of the libraries."""
    gauge = MemoryGauge()
    before, start = gauge.read()[1], time.process_time()
    read_instance(folder / "terms.yaml", folder / "orders.csv", where=where)
    return time.process_time() - start, gauge.read()[0] - before


def main() -> None:
    """Print both measures for each file, each from a fresh process."""
    print_header("File", "Rows", "CPU time (s)", "Peak memory (MB)")
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("terms.yaml").write_text(TERMS)
        for title, write, where in ("Windows", write_orders, None), ("Export", write_export, "Status=Open"):
            for rows in 50_000, 500_000:
                write(folder / "orders.csv", rows)
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    seconds, peak = pool.submit(read, folder, where).result()
                print_row(title, f"{rows:,}", f"{seconds:.2f}", f"{peak / 1e6:.0f}")


if __name__ == "__main__":
    main()
