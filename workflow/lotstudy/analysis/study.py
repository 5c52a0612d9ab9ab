"""The collected tables, as the analysis takes them."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from lotsizer.errors import InputError
from lotstudy.config.family import Family
from lotstudy.core.layout import BLOCKS, RUNS
from lotstudy.core.naming import algorithm_label
from lotstudy.results.reading import read_metadata, read_runs

SHORTEST_TIME = 1e-7  # a coarse clock can read zero, which has no logarithm
MOST_BLOCKS = 5_000_000


@dataclass(frozen=True)
class Study:
    """In `runs`, `algorithm` is the label of a setting, and `finished` says that a run has a plan and met no limit."""

    runs: pd.DataFrame
    families: list[Family]
    metadata: dict[str, Any]

    @classmethod
    def read(cls) -> "Study":
        """Open the tables in the current study folder."""
        metadata = read_metadata(RUNS)
        if read_metadata(BLOCKS) != metadata:
            raise InputError(f"{RUNS} and {BLOCKS} were not collected together; copy both again")
        runs = read_runs(RUNS)
        settings = list(zip(runs["algorithm"], runs["options"], strict=True))
        labels = {(name, options): algorithm_label(name, json.loads(options)) for name, options in set(settings)}
        runs["algorithm"] = [labels[setting] for setting in settings]
        runs["finished"] = runs["cost"].notna() & runs["limit_hit"].isna()
        runs["cpu_seconds"] = runs["cpu_seconds"].clip(lower=SHORTEST_TIME)
        return cls(runs, [Family(**family) for family in metadata["families"].values()], metadata)

    def runs_of(self, family: Family) -> pd.DataFrame:
        """One family's rows."""
        return self.runs[self.runs["family"] == family.name]


def read_blocks(runs: pd.DataFrame) -> pd.DataFrame:
    """The blocks of these `paper` runs, with their run's columns; of the first replicates, if there are too many."""
    sizes = (runs["periods"] * (runs["periods"] + 1) // 2).groupby(runs["replicate"]).sum().cumsum()
    runs = runs[runs["replicate"].isin(sizes.index[: max(1, (sizes <= MOST_BLOCKS).sum())])]
    columns = ["instance_id", "s", "t", "quantity", "remainder", "states", "transitions", "seconds"]
    table = pq.read_table(BLOCKS, columns=columns, filters=[("instance_id", "in", runs["instance_id"].tolist())])
    blocks: pd.DataFrame = table.to_pandas()
    return blocks.merge(runs[["instance_id", "replicate", "gcd", "x"]], on="instance_id")
