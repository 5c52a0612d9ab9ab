"""The collected tables, as the analysis takes them."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from lotsizer.errors import InputError
from lotstudy.config.family import Family
from lotstudy.config.study import as_presented_now
from lotstudy.core.layout import BLOCKS, RUNS, TRACES
from lotstudy.results.reading import read_metadata, read_runs

SHORTEST_TIME = 1e-7  # a coarse clock can read zero, which has no logarithm
LEAST_CPU_SHARE = 0.8  # runs that got less of their time on a core shared the machine
MOST_BLOCKS = 5_000_000


@dataclass(frozen=True)
class Study:
    """In `runs`, `algorithm` is the label of a setting, and `finished` says that a run has a plan and met no limit."""

    runs: pd.DataFrame
    families: list[Family]
    metadata: dict[str, Any]
    configured: frozenset[str] = frozenset()  # the families whose file is here

    @classmethod
    def read(cls) -> "Study":
        """Open the tables in the current study folder."""
        metadata = read_metadata(RUNS)
        if read_metadata(BLOCKS) != metadata:
            raise InputError(f"{RUNS} and {BLOCKS} were not collected together; copy both again")
        runs = read_runs(RUNS)
        runs["own_name"], runs["algorithm"] = runs["algorithm"], runs["setting"]
        runs["finished"] = runs["cost"].notna() & runs["limit_hit"].isna()
        runs["cpu_seconds"] = runs["cpu_seconds"].clip(lower=SHORTEST_TIME)
        stored = [Family(**family) for family in metadata["families"].values()]
        families = list(map(as_presented_now, stored))
        configured = {now.name for now, then in zip(families, stored, strict=True) if now is not then}
        return cls(runs, families, metadata, frozenset(configured))

    @property
    def has_avoidable_costs(self) -> bool:
        """A file of the first format lacks them."""
        return bool(self.runs["unavoidable_cost"].notna().all())

    def runs_of(self, family: Family) -> pd.DataFrame:
        """One family's rows."""
        return self.runs[self.runs["family"] == family.name]

    def as_read(self, family: Family) -> pd.DataFrame:
        """The same as `read_runs` gives them, with the grid's columns of this family alone."""
        runs, own = self.runs_of(family), [f"grid.{key}" for key in family.source.swept]
        foreign = [name for name in runs if str(name).startswith("grid.") and name not in own]
        runs = runs.assign(algorithm=runs["own_name"]).drop(columns=["own_name", "finished", *foreign])
        points = [json.loads(text) for text in runs["grid_point"]]
        grid = {f"grid.{key}": [point[key] for point in points] for key in family.source.swept}
        return runs.assign(**grid).reset_index(drop=True)

    def traces_of(self, family: Family) -> pd.DataFrame:
        """Empty if the study has no traces, or they were not copied with its runs."""
        if not TRACES.exists() or read_metadata(TRACES) != self.metadata:
            return pd.DataFrame()
        return pd.read_parquet(TRACES, filters=[("family", "=", family.name)])


def distinct(runs: pd.DataFrame) -> pd.DataFrame:
    """Families may hold the same instance, which must count once."""
    finished_first = runs.sort_values("finished", ascending=False, kind="stable")
    return finished_first.drop_duplicates(["instance_hash", "algorithm", "seed"])


def cpu_share(runs: pd.DataFrame) -> float:
    """The part of their time by the clock for which some runs had a core."""
    wall = runs["wall_seconds"].sum()
    return float(runs["cpu_seconds"].clip(upper=runs["wall_seconds"]).sum() / wall) if wall else 1.0


def read_blocks(runs: pd.DataFrame) -> pd.DataFrame:
    """The blocks of these `paper` runs, with their run's columns; of the first replicates, if there are too many."""
    sizes = (runs["periods"] * (runs["periods"] + 1) // 2).groupby(runs["replicate"]).sum().cumsum()
    runs = runs[runs["replicate"].isin(sizes.index[: max(1, (sizes <= MOST_BLOCKS).sum())])]
    columns = ["instance_id", "s", "t", "quantity", "remainder", "states", "transitions", "seconds"]
    table = pq.read_table(BLOCKS, columns=columns, filters=[("instance_id", "in", runs["instance_id"].tolist())])
    blocks: pd.DataFrame = table.to_pandas()
    return blocks.merge(runs[["instance_id", "replicate", "gcd", "x"]], on="instance_id")
