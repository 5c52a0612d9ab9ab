"""What the workflow adds to the solving, and how it scales with cores and instances. It needs two idle cores."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from benchmarks.bare_loop import ALGORITHMS, SMALL
from benchmarks.timing import print_header, print_row
from lotstudy.cli.scaffold import write_study
from lotstudy.config.settings import Timing
from lotstudy.core.layout import MANIFESTS, RUNS

ROOT = Path(__file__).parent.parent
CORES = 2


class Usage(NamedTuple):
    """Of a command."""

    seconds: float
    peak_mb: float


def python(folder: Path, *arguments: object) -> Usage:
    """Run Python in a folder."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=output, stderr=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            output.seek(0)
            raise SystemExit(output.read().decode())
    return Usage(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def snakemake(folder: Path, *arguments: object, cores: int = CORES) -> float:
    """Return the seconds that Snakemake takes."""
    return python(folder, "-m", "snakemake", "--cores", cores, *arguments).seconds


def parallel_speedup(folder: Path) -> None:
    """Time the GCD family's solve jobs, with Snakemake's own start-up counted in."""
    write_study(folder)
    gcd = "--config", "families=gcd"
    snakemake(folder, "--until", "generate", "examples", *gcd)
    one, two = (snakemake(folder, "--until", "solve", "--forcerun", "solve", *gcd, cores=cores) for cores in (1, 2))
    print_row("GCD family, solve stage, two cores against one", f"{one / two:.2f}× ({two:.1f} and {one:.1f} s)")


def small_instances(folder: Path, count: int, repeats: int) -> float:
    """Take a family of small instances from its file to the Parquet tables."""
    write_study(folder)
    family = {"replicates": count, "algorithms": ALGORITHMS, "grid": SMALL}
    (folder / "config/families/small.json").write_text(json.dumps(family))
    return snakemake(folder, RUNS, "--config", "families=small", f"timing={{repeats: {repeats}}}")


def collect_peak(folder: Path) -> float:
    """Run a finished study's collect job again, alone."""
    (manifest,) = (folder / MANIFESTS).glob("*.json")
    return python(folder, "-m", "lotstudy.jobs", os.getpid(), "collect.log", "collect", manifest).peak_mb


def main(count: Annotated[int, typer.Option(help="Instances in the smaller study")] = 10_000) -> None:
    """Print each measure."""
    print_header("Measure", "Value")
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        python(ROOT, "-m", "benchmarks.bare_loop", 1, 1, 1)  # compile
        parallel_speedup(root / "gcd")
        start_up = snakemake(root / "gcd", "--dry-run", "figures")
        for repeats in Timing().repeats, 1:
            bare = python(ROOT, "-m", "benchmarks.bare_loop", count, CORES, repeats).seconds
            small = small_instances(root / f"small-{repeats}", count, repeats)
            print_row(
                f"{count:,} small instances, each run timed {repeats}×, against a bare loop plus start-up",
                f"{small / (bare + start_up):.2f}× ({small:.1f} against {bare:.1f} + {start_up:.1f} s)",
            )
        large = small_instances(root / "large", 10 * count, 1)
        print_row(
            f"Time a run, at {10 * count:,} instances against {count:,}", f"{large / small / 10:.2f}× ({large:.0f} s)"
        )
        more, less = collect_peak(root / "large"), collect_peak(root / "small-1")
        print_row("Peak memory of the collect step, likewise", f"{more / less:.2f}× ({more:.0f} and {less:.0f} MB)")


if __name__ == "__main__":
    typer.run(main)
