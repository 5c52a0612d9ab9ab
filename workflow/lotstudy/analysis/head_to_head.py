"""Each pair of a family's algorithms, compared instance by instance."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from lotsizer.checking.tolerance import same_cost
from lotstudy.analysis.comparisons import unavoidable_costs
from lotstudy.analysis.statistics import Floats, column_means, holm

SIGNIFICANT = 0.05


def head_to_head(algorithms: list[str], runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair. A difference is the first's cost less the second's, in percent of the best cost found.

    An instance counts once, at the mean cost of its seeds. If a seed has no plan, the algorithm has none there: it
    loses to one that has, and the instance stays out of the mean and the tests.
    """
    instances = runs.drop_duplicates("instance_hash").set_index("instance_id")
    seeds = runs.groupby(["instance_id", "algorithm"])["cost"]
    costs = seeds.mean().where(seeds.count() == seeds.size()).unstack().reindex(instances.index)
    best = runs.groupby("instance_id")["cost"].min().reindex(instances.index)
    rows, pairs = [], math.comb(len(algorithms), 2)
    for first, second in combinations(algorithms, 2):
        one, other = costs[first].fillna(math.inf), costs[second].fillna(math.inf)
        both = costs[first].notna() & costs[second].notna()
        tied = (one == other) | (both & np.array(list(map(same_cost, one, other, unavoidable_costs(instances)))))
        differences = (100 * (one - other) / best).mask(tied, 0.0)[both]
        by_replicate = differences.groupby(instances["replicate"][both])
        rows.append(
            {
                "first": first,
                "second": second,
                "wins": (~tied & (one < other)).sum(),
                "ties": tied.sum(),
                "losses": (~tied & (one > other)).sum(),
                "both_have_plans": both.sum(),
                "mean_cost_difference": (one - other).mask(tied, 0.0)[both].mean(),
                "mean_difference_percent": differences.mean(),
                **dict(zip(("low", "high"), _interval(by_replicate.sum(), by_replicate.size()), strict=True)),
                "p": _signed_rank(differences.to_numpy()),
                "p_by_replicate": _signed_rank(by_replicate.mean().to_numpy()),
                "least_p_holm": _least_p(len(differences), pairs),
                "least_p_holm_by_replicate": _least_p(by_replicate.ngroups, pairs),
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(
        p_holm=holm(table["p"].to_numpy()), p_holm_by_replicate=holm(table["p_by_replicate"].to_numpy())
    )


def _least_p(count: int, pairs: int) -> float:
    """What the best of the pairs would get if all of its differences had one sign."""
    return min(1.0, pairs * 2.0 ** (1 - min(count, 1000)))


def _interval(sums: "pd.Series[float]", counts: "pd.Series[int]") -> tuple[float, float]:
    """Of the mean over instances, from resampling whole replicates."""
    if len(sums) < 2 or not np.isfinite(sums).all():
        return math.nan, math.nan
    means = column_means(np.column_stack([sums, counts]), geometric=False)
    low, high = means.ratio(0, 1).interval()
    return float(low[0]), float(high[0])


def _signed_rank(differences: Floats) -> float:
    """Two-sided, with ties dropped as Wilcoxon did; 1 if there are only ties."""
    untied = differences[np.abs(differences) > 1e-10].round(10)  # so that equal differences share a rank
    return float(wilcoxon(untied).pvalue) if len(untied) else 1.0
