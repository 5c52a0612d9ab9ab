"""`lotstudy rerun`: repeat one stored run in this process."""

import json
import shlex
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lotsizer.cli.foreground import solve_in_foreground
from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Solution
from lotsizer.problem.limits import Limits
from lotsizer.solving.solver import solve_within, warm_up
from lotstudy.config.family import Family
from lotstudy.core.layout import RUNS
from lotstudy.results.lookup import find_instance
from lotstudy.results.reading import read_metadata, read_runs
from lotstudy.running.entries import load_entry
from lotstudy.running.measure import MEMORY_SHARE


class StoredRun(NamedTuple):
    """A row of the runs table, with what it takes to repeat it."""

    instance_id: str
    setting: str
    entry: str  # as in a Family's `algorithms`
    options: dict[str, Any]  # with any seed
    seed: int | None
    other_seeds: list[int | None]  # those of the setting's other runs on the instance
    limit_seconds: float
    limit_memory_mb: float
    status: str
    cost: float | None
    message: str | None
    met_a_limit: bool


def find_run(instance_id: str, setting: str, seed: int | None) -> StoredRun:
    """Return a run of the collected table. Without a seed, it is the setting's first on that instance."""
    runs = read_runs(RUNS)
    if (runs := runs[runs["instance_id"] == instance_id]).empty:
        raise InputError(f"{RUNS} has no run on an instance {shown(instance_id)}; take one from its `instance_id`")
    family = Family(**read_metadata(RUNS)["families"][runs["family"].iloc[0]])
    setting = _one_setting(setting, family)
    variant = family.variant(setting)
    if seed is not None and seed not in variant.seeds:
        mend = "leave out --seed" if variant.seeds == (None,) else f"choose from {some(variant.seeds, 20)}"
        raise InputError(f"{setting} has no run with the seed {seed}; {mend}")
    seed = variant.seeds[0] if seed is None else seed
    row = runs[runs["setting"] == setting].iloc[variant.seeds.index(seed)]  # the rows follow the order of the seeds
    return StoredRun(
        instance_id=instance_id,
        setting=setting,
        entry=family.algorithms[setting],
        options=variant.options | ({} if seed is None else {"seed": seed}),
        seed=seed,
        other_seeds=[other for other in variant.seeds if other != seed],
        limit_seconds=float(row["limit_seconds"]),
        limit_memory_mb=float(row["limit_memory_mb"]),
        status=row["status"],
        cost=None if pd.isna(row["cost"]) else float(row["cost"]),
        message=None if pd.isna(row["message"]) else row["message"],
        met_a_limit=not pd.isna(row["limit_hit"]),
    )


def _one_setting(name: str, family: Family) -> str:
    """An algorithm's name stands for its setting, if it has only one."""
    if name in family.algorithms:
        return name
    settings = [label for label in family.algorithms if family.variant(label).name == name]
    if len(settings) > 1:
        raise InputError(f"{name} has several settings; choose from {some(map(shlex.quote, settings), 20)}")
    if not settings:
        raise InputError(f"family {family.name} has no setting {shown(name)}; {suggest(name, family.algorithms)}")
    return settings[0]


def repeat_run(run: StoredRun) -> tuple[Solution, float]:
    """Return the solution by the algorithm's present code, and the seconds that it took by the clock."""
    instance = Instance.from_dict(json.loads(find_instance(run.instance_id)))
    limits = Limits(run.limit_seconds, MEMORY_SHARE * run.limit_memory_mb)
    with chdir(Path.cwd()):  # a kept version enters its copy
        algorithm, options = load_entry(run.entry, None)(run.options)
        warm_up("exact" if callable(algorithm) else algorithm, instance)
        if callable(algorithm):
            solution = solve_in_foreground(instance, algorithm, limits, options)
        else:
            limits.restart_clock()
            solution = solve_within(instance, algorithm, limits, options)
    return solution, limits.seconds_used()
