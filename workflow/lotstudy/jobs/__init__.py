"""What the rules run: `python -m lotstudy.jobs PARENT LOG JOB ARGUMENT...`.

Each job imports only what it needs, and reports both to the terminal and to its log.
"""

import gc
import logging
from collections.abc import Callable
from pathlib import Path

from lotsizer.errors import ProblemList
from lotstudy.core import layout
from lotstudy.core.imports import without_package
from lotstudy.core.receipts import write_receipt
from lotstudy.core.threads import use_one_thread
from lotstudy.processes.lifetime import die_with_parent

logger = logging.getLogger("lotstudy")


def generate(log: Path, part: str, output: str) -> None:
    """Store the instances of a shard."""
    from lotstudy.generation.instances import Slice, write_instances

    write_instances(Slice.model_validate_json(part), Path(output))


def solve(log: Path, task_json: str, threads: str, instances: str, runs: str, *other_tables: str) -> None:
    """Solve a shard, and write its tables, which are named like that of the runs."""
    from lotstudy.plugins.sources import TRY_AGAIN, joined
    from lotstudy.running.solving import solve_shard
    from lotstudy.running.task import Task

    task = Task.model_validate_json(task_json)
    entries = solve_shard(task, Path(instances), int(threads), log)

    from lotstudy.results.shards import write_shard  # Arrow starts threads, so it loads after the last fork

    sources = joined(entry.record.sources for entry in entries.values())
    with without_package("pandas"):  # Arrow would import it, which takes longer than writing most shards
        tables = write_shard(task, Path(instances), entries, Path(runs))
    if errors := sum(entry.record.status == "error" for entry in entries.values()):
        sources = sources | TRY_AGAIN
        logger.info("%s: %d runs ended in an error; the next run of the study tries them again", task.family, errors)
    for table in tables:
        write_receipt(table, sources)


def examples(log: Path, seed: str, output: str) -> None:
    """Solve the report's two examples."""
    from lotstudy.results.examples import write_examples

    write_examples(int(seed), Path(output))
    write_receipt(Path(output))


def collect(log: Path, manifest: str) -> None:
    """Join the shards that the manifest lists, and delete the ones that they replace."""
    from lotstudy.results.collecting import collect

    collect(Path(manifest))


def verify(log: Path) -> None:
    """Fail if any run has a fault."""
    from lotstudy.results.verifying import verify

    verify()


def draw(log: Path, style: str, threads: str) -> None:
    """Draw the figures, and write the tables and the page, out of the user's sight."""
    from lotstudy.config.settings import Style
    from lotstudy.report.build import draw_report

    sources = draw_report(Style.model_validate_json(style), int(threads), layout.DRAWING)
    write_receipt(layout.DRAWING / "index.html", sources)


def publish(log: Path) -> None:
    """Put what `draw` made in reports/."""
    from lotstudy.report.folders import publish

    publish(layout.DRAWING)


def report(log: Path, style: str, threads: str) -> None:
    """Draw and publish in one step."""
    from lotstudy.config.settings import Style
    from lotstudy.report.build import build_report

    build_report(Style.model_validate_json(style), int(threads))


JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (generate, solve, examples, collect, verify, draw, publish, report)
}


def main(parent: str, log: str, job: str, *arguments: str) -> int:
    """Run a job, and return its exit code."""
    die_with_parent(int(parent))
    use_one_thread()  # Snakemake sets the libraries' variables to the rule's threads
    gc.set_threshold(100_000)  # a shard's rows are many objects, and no garbage
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())
    logger.addHandler(file := logging.FileHandler(log, encoding="utf-8", errors="backslashreplace"))
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    try:
        JOBS[job](Path(log), *arguments)
    except ProblemList as error:
        logger.error("error: %s", error)
        return 1
    except Exception:
        logger.exception("error: the %s job failed", job)
        return 1
    logger.info("%s: done", job)
    return 0
