"""Algorithms against each other, and against the optimum."""

import numpy as np
import pandas as pd

from lotsizer.checker import same_cost
from lotstudy.analysis.statistics import column_means, geometric_mean
from lotstudy.analysis.sweeps import Sweep


def gaps_along(sweep: Sweep) -> pd.DataFrame:
    """For each algorithm and value, the mean gap and the share of plans that miss the optimum, both in percent.

    A run's gap is unknown if it has no plan or its instance no proven optimum. A point with such a run has no mean.
    """
    frames = []
    for algorithm in sweep.family.algorithms:
        gaps = 100 * sweep.matrix(algorithm, "gap").to_numpy(float)
        known = np.isfinite(gaps)
        gaps = np.where(known, gaps, np.nan)
        means = column_means(gaps, geometric=False)
        low, high = means.interval()
        columns = {
            "algorithm": algorithm,
            "x": sweep.values,
            "mean_gap_percent": means.value,
            "low": low,
            "high": high,
            "largest_gap_percent": np.fmax.reduce(gaps),
            "missed_percent": 100 * np.sign(gaps).mean(axis=0),
            "runs": len(gaps),
            "unknown": (~known).sum(axis=0),
            "unfinished": (~sweep.matrix(algorithm, "finished").to_numpy(bool)).sum(axis=0),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def performance_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré's ratios: a run's time over that of the fastest success on its instance, or else infinity.

    For `any_plan`, a run succeeds if it finishes. For `best_plan`, it must also have the least cost that any run found.
    """
    least = runs.groupby("instance_id")["cost"].transform("min")
    best = runs["finished"] & np.array(list(map(same_cost, runs["cost"], least)), bool)
    ratios = runs[["algorithm", "instance_id"]].copy()
    for name, success in ("any_plan", runs["finished"]), ("best_plan", best):
        seconds = runs["cpu_seconds"].where(success)
        ratios[name] = (seconds / seconds.groupby(runs["instance_id"]).transform("min")).fillna(np.inf)
    return ratios


def summarise_algorithms(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each family and algorithm. An unfinished run counts with the time that it had used."""
    rows = [
        {
            "family": family,
            "algorithm": algorithm,
            "runs": len(group),
            "proven": (group["status"] == "optimal").sum(),
            "at_limit": group["limit_hit"].notna().sum(),
            "errors": (group["status"] == "error").sum(),
            "cpu_seconds_geometric_mean": geometric_mean(group["cpu_seconds"].to_numpy()),
            "gap_known": group["gap"].notna().sum(),
            "missed": (group["gap"] > 0).sum(),
            "mean_gap_percent": 100 * group["gap"].mean(),
            "largest_gap_percent": 100 * group["gap"].max(),
        }
        for (family, algorithm), group in runs.groupby(["family", "algorithm"], sort=False)
    ]
    return pd.DataFrame(rows)
