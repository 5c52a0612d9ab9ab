"""How the algorithms' plans and bounds approach the best known cost over time."""

import numpy as np
import pandas as pd

from lotstudy.analysis.comparisons import least_costs, unavoidable_costs
from lotstudy.analysis.statistics import Floats

MOMENTS = 150
_RUN = ["instance_id", "seed"]


def convergence(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """For each algorithm, the mean distance of its `plan` and of its `bound` from the best known cost, in percent.

    Both curves are over the runs that ever have a plan, and each starts once all of those have its kind of value.
    """
    least = least_costs(runs)
    facts = pd.DataFrame({"least": least, "unavoidable": unavoidable_costs(runs), "instance_id": runs["instance_id"]})
    traces = traces.merge(facts.drop_duplicates("instance_id"), on="instance_id").fillna({"seed": 0})
    traces = traces.sort_values("seconds", kind="stable")
    moments = np.geomspace(max(traces["seconds"].min(), 1e-5), 1.2 * max(runs["wall_seconds"].max(), 1e-4), MOMENTS)
    frames = []
    for setting, own in traces.groupby("setting", sort=False):
        has_plan = own.groupby(_RUN)["cost"].transform("count") > 0
        own = own[has_plan & (own["least"] > own["unavoidable"])]
        count = own.groupby(_RUN).ngroups
        for curve, column, sign in ("plan", "cost", 1), ("bound", "lower_bound", -1):
            points = own[own[column].notna()]
            if points.empty or points.groupby(_RUN).ngroups < count:
                continue
            excess = (100 * sign * (points[column] - points["least"])).clip(lower=0)
            start = points.groupby(_RUN)["seconds"].min().max()
            times = np.array([start, *moments[moments > start]])
            means = {
                "gap_percent": _mean_at(times, points, excess / points["least"]),
                "avoidable_gap_percent": _mean_at(times, points, excess / (points["least"] - points["unavoidable"])),
            }
            frames.append(
                pd.DataFrame({"algorithm": setting, "curve": curve, "seconds": times, **means, "runs": count})
            )
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def improves_over_time(traces: pd.DataFrame) -> bool:
    """Whether some run has had more than one plan."""
    return bool(len(traces) and traces.groupby([*_RUN, "setting"], dropna=False)["cost"].nunique().max() > 1)


def _mean_at(times: Floats, points: pd.DataFrame, gaps: "pd.Series[float]") -> Floats:
    runs = gaps.groupby([points[key] for key in _RUN])
    totals = (gaps - runs.shift(fill_value=0)).cumsum().to_numpy()
    means: Floats = totals[points["seconds"].searchsorted(times, side="right") - 1] / runs.ngroups
    return means.round(10).clip(min=0)
