"""How the time of `lotstudy merge` grows with the number of runs."""

import json
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.timing import print_header, print_row
from benchmarks.workflow import snakemake
from lotstudy.cli.scaffold import write_study
from lotstudy.core.layout import JOURNAL
from lotstudy.core.naming import digest
from lotstudy.revisions.merging import merge_study
from lotstudy.running.journal import copy_runs, journal_entries

FAMILY, INSTANCES = "small", 50
MOST_RATIO = 15  # for ten times the runs
ROUNDS = 3


def study_with_runs(folder: Path, solved: Path, count: int) -> Path:
    """Write a study whose journal repeats the runs of a solved one, as if on further instances."""
    runs = list(journal_entries(solved / JOURNAL / FAMILY, lambda _: True))
    repeated = (runs[number % len(runs)] for number in range(count))
    renamed = ((f"{digest(n, 24)}-{key.partition('-')[2]}", entry) for n, (key, entry) in enumerate(repeated))
    copy_runs(renamed, write_family(folder) / JOURNAL / FAMILY)
    return folder


def write_family(folder: Path) -> Path:
    """Write a study with one family of its own, and return its folder."""
    write_study(folder)
    family = {"replicates": INSTANCES, "algorithms": ["exact", "paper"], "grid": {"periods": 12, "demands": 24}}
    (folder / f"config/families/{FAMILY}.json").write_text(json.dumps(family))
    return folder


def merge_seconds(theirs: Path, count: int) -> tuple[float, float]:
    """Return the CPU time of a merge into a new study, and of repeating it."""
    times = []
    with tempfile.TemporaryDirectory() as name, chdir(name):
        write_study(Path(name))
        for expected in count, 0:
            start = time.process_time()
            taken = sum(account.runs for account in merge_study(theirs, {}))
            times.append(time.process_time() - start)
            assert taken == expected
    return times[0], times[1]


def main(count: Annotated[int, typer.Option(help="Runs in the smaller study")] = 10_000) -> None:
    """Print the best of three times at each size, and fail if ten times the runs take over fifteen times as long."""
    with tempfile.TemporaryDirectory() as name:
        solved = write_family(Path(name, "solved"))
        snakemake(solved, "--until", "solve", "--config", f"families={FAMILY}")
        folders = {size: study_with_runs(Path(name, str(size)), solved, size) for size in (count, 10 * count)}
        rounds = [[merge_seconds(folder, size) for size, folder in folders.items()] for _ in range(ROUNDS)]
    print_header("Merge", *(f"{size:,} runs" for size in folders), "Ratio")
    ratios = []
    for place, kind in enumerate(["Into a new study", "Repeated"]):
        small, large = (min(each[size][place] for each in rounds) for size in (0, 1))
        print_row(kind, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}×")
        ratios.append(large / small)
    if max(ratios) > MOST_RATIO:
        raise SystemExit(f"ten times the runs take more than {MOST_RATIO} times as long")


if __name__ == "__main__":
    typer.run(main)
