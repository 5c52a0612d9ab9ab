"""The collected tables, as the analysis takes them."""

import json
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotstudy.analysis.derived import with_derived_measures
from lotstudy.config.family import Family
from lotstudy.config.measures import COUNTER
from lotstudy.config.study import as_presented_now
from lotstudy.core.layout import BLOCKS, RUNS, TRACES
from lotstudy.results.reading import read_metadata, read_runs

SHORTEST_TIME = 1e-7  # a coarse clock can read zero, which has no logarithm
LEAST_CPU_SHARE = 0.8  # runs that got less of their time on a core shared the machine
MOST_BLOCKS = 5_000_000
CPU_TIMES = "cpu_seconds", "algorithm_seconds"
TIMES = *CPU_TIMES, "wall_seconds", "primal_integral"


@dataclass(frozen=True)
class Study:
    """`measured` has the rows as `read_runs` gives them. `runs` has them ready for the statistics:

    - `algorithm` is the label of a setting, and `built_in` names the built-in algorithm that it stands for, if any.
    - `finished` says that a run has a plan and met no limit.
    - `failed` says that it ended without an answer. Its times are then its time limit, so that a crash is not fast.
    """

    runs: pd.DataFrame
    measured: pd.DataFrame
    families: list[Family]
    metadata: dict[str, Any]
    configured: frozenset[str] = frozenset()  # the families whose file is here

    @classmethod
    def read(cls) -> "Study":
        """Open the tables in the current study folder."""
        metadata = read_metadata(RUNS)
        if read_metadata(BLOCKS) != metadata:
            raise InputError(f"{RUNS} and {BLOCKS} were not collected together; copy both again")
        stored = [Family(**family) for family in metadata["families"].values()]
        families = list(map(as_presented_now, stored))
        configured = {now.name for now, then in zip(families, stored, strict=True) if now is not then}
        measured = read_runs(RUNS)
        return cls(_for_statistics(measured, families), measured, families, metadata, frozenset(configured))

    @property
    def has_avoidable_costs(self) -> bool:
        """A file of the first format lacks them."""
        return bool(self.runs["unavoidable_cost"].notna().all())

    def runs_of(self, family: Family) -> pd.DataFrame:
        """One family's rows."""
        return self.runs[self.runs["family"] == family.name]

    def only(self, *families: Family) -> "Study":
        """Return the study as if it had no other families."""
        runs = self.runs[self.runs["family"].isin([family.name for family in families])]
        return replace(self, runs=runs, families=list(families))

    def as_read(self, family: Family) -> pd.DataFrame:
        """The same as `read_runs` gives them, with the grid's and the counters' columns of this family alone."""
        runs, own = self.measured[self.measured["family"] == family.name], [f"grid.{k}" for k in family.source.swept]
        runs = runs.drop(columns=[name for name in runs if str(name).startswith("grid.") and name not in own])
        runs = runs.drop(
            columns=[name for name in runs.columns if name.startswith(COUNTER) and runs[name].isna().all()]
        )
        points = [json.loads(text) for text in runs["grid_point"]]
        grid = {f"grid.{key}": [point[key] for point in points] for key in family.source.swept}
        return runs.assign(**grid).reset_index(drop=True)

    def traces_of(self, family: Family) -> pd.DataFrame:
        """Empty if the study has no traces, or they were not copied with its runs."""
        if not TRACES.exists() or read_metadata(TRACES) != self.metadata:
            return pd.DataFrame()
        return pd.read_parquet(TRACES, filters=[("family", "=", family.name)])


def _for_statistics(measured: pd.DataFrame, families: list[Family]) -> pd.DataFrame:
    built_in = {(family.name, family.label_of(name)): name for family in families for name in ALGORITHMS}
    failed = measured["cost"].isna() & (measured["status"] != "infeasible")
    times = {name: measured[name].mask(failed, measured["limit_seconds"]) for name in TIMES}
    times |= {name: times[name].clip(lower=SHORTEST_TIME) for name in CPU_TIMES}
    runs = measured.assign(
        algorithm=measured["setting"],
        built_in=[built_in.get(setting, "") for setting in zip(measured["family"], measured["setting"], strict=True)],
        finished=measured["cost"].notna() & measured["limit_hit"].isna(),
        failed=failed,
        **times,
    )
    return with_derived_measures(runs)


def grid_values(key: str, family: Family, runs: pd.DataFrame) -> "pd.Series[Any]":
    """Each run's value of a key of the family's grid, swept or not."""
    points = {text: json.loads(text) for text in runs["grid_point"].unique()}
    fixed = family.source.grid[key][0]
    return pd.Series([points[text].get(key, fixed) for text in runs["grid_point"].tolist()], runs.index, object)


def distinct_runs_of(built_in: str, runs: pd.DataFrame) -> pd.DataFrame:
    """A built-in algorithm's runs. Families may hold the same instance, which must count once."""
    finished_first = runs[runs["built_in"] == built_in].sort_values("finished", ascending=False, kind="stable")
    return finished_first.drop_duplicates(["instance_hash", "seed"])


def cpu_share(runs: pd.DataFrame) -> float:
    """The part of their time by the clock for which some runs had a core."""
    wall = runs["wall_seconds"].sum()
    return float(runs["cpu_seconds"].clip(upper=runs["wall_seconds"]).sum() / wall) if wall else 1.0


def read_blocks(runs: pd.DataFrame) -> pd.DataFrame:
    """The blocks of one setting's runs, with their run's columns; of the first replicates, if there are too many."""
    sizes = (runs["periods"] * (runs["periods"] + 1) // 2).groupby(runs["replicate"]).sum().cumsum()
    runs = runs[runs["replicate"].isin(sizes.index[: max(1, (sizes <= MOST_BLOCKS).sum())])]
    columns = ["instance_id", "s", "t", "quantity", "remainder", "cost", "states", "transitions", "seconds"]
    keys = [key for key in ("instance_id", "setting") if key in pq.read_schema(BLOCKS).names]  # formats 1 to 5 lack one
    filters = [(key, "in", runs[key].unique().tolist()) for key in keys]
    blocks: pd.DataFrame = pq.read_table(BLOCKS, columns=columns, filters=filters).to_pandas()
    return blocks.merge(runs[["instance_id", "replicate", "gcd", "x"]].drop_duplicates("instance_id"), on="instance_id")
