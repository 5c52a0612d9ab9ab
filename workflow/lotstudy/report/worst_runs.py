"""A family's worst runs, each with the command that repeats it."""

import shlex
from typing import NamedTuple

import pandas as pd

from lotstudy.config.family import Family
from lotstudy.report import wording

RUNS_LISTED = 5  # for each measure


class Ranking(NamedTuple):
    """The worst runs by one measure."""

    title: str
    heading: str  # of the measure's column
    rows: list[tuple[str, str, str]]  # each run's value, status and command


def worst_runs(family: Family, runs: pd.DataFrame, gap: wording.Gap) -> list[Ranking]:
    """Return the rankings by gap and by time. `runs` are in the order of the table, with their measured times."""
    runs = runs.assign(position=runs.groupby(["instance_id", "setting"]).cumcount())
    runs["percent"] = 100 * runs[gap.measure("to_best")]
    by_gap = "largest gaps", f"Gap to the best plan {gap.header}", "percent"
    by_time = "longest times", "CPU time (s)", "cpu_seconds"
    rankings = []
    for title, heading, column in by_gap, by_time:
        worst = runs[runs[column] > 0].nlargest(RUNS_LISTED, column).to_dict("records")
        rows = [
            (
                wording.number(run[column]),
                run["status"],
                _command(family, run["instance_id"], run["setting"], run["position"]),
            )
            for run in worst
        ]
        rankings += [Ranking(title, heading, rows)] if rows else []
    return rankings


def _command(family: Family, instance_id: str, setting: str, position: int) -> str:
    """The seed is found by the run's position among its setting's, since the table's column may have rounded it."""
    seeds = family.variant(setting).seeds
    options = [f"--seed={seeds[position]}"] if len(seeds) > 1 else []
    return shlex.join(["lotstudy", "rerun", *options, *["--"] * setting.startswith("-"), instance_id, setting])
