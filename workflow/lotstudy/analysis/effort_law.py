"""The effort laws of `paper` and of its two faster forms; docs/algorithms.md derives them."""

import json

import numpy as np
import pandas as pd
from scipy.special import comb

from lotstudy.analysis.statistics import Floats
from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Curve, Sweep
from lotstudy.config.family import Family
from lotstudy.generation.source import Source

RECURRENCES = "paper", "paper_shared", "paper_one_pass"  # the algorithms that give the same F(t), each with a law


def expected_effort(measure: str, gcd: Floats) -> Floats:
    """The law, relative to W = 1. Time is held against the law of the transitions.

    >>> expected_effort("transitions", np.array([1.0, 2.0])).tolist()
    [1.0, 0.5]
    """
    return (2 - 1 / gcd) / gcd if measure == "states" else (3 - 2 / gcd) / gcd**2


def block_factor(length: Floats, remainder: Floats) -> Floats:
    """A block's transitions divided by (Q/W)², if Q/W is large and falls due evenly over its `length` periods."""
    return np.where(remainder > 0, 3, 1) * (length - 1) * (length - 2) * (2 * length + 3) / (12 * length**2)


def law_along(sweep: Sweep, curve: Curve) -> Floats:
    """The law at each W of a curve, scaled to meet its first complete point. All NaN unless it is `paper` against W."""
    usable = curve.points["in_fit"].to_numpy()
    if curve.algorithm != sweep.paper or not sweep.is_along("gcd") or not usable.any():
        return np.full(len(usable), np.nan)
    expected, first = expected_effort(curve.measure, np.array(sweep.values, float)), usable.argmax()
    law: Floats = expected * curve.points["mean"].iloc[first] / expected[first]
    return law


def leading_transitions(periods: Floats, demand: Floats, gcd: Floats) -> Floats:
    """T³ D² (3 − 2/W) / (120 W²)."""
    return periods**3 * demand**2 * expected_effort("transitions", gcd) / 120


def expected_states(periods: Floats, demand: Floats, gcd: Floats) -> Floats:
    """The mean over all blocks' states, if each demand's deadline is equally likely to be any period."""
    layers, steps = 2 - 1 / gcd, demand / (gcd * periods)
    ends = (1 + 2 / gcd - 1 / gcd**2) / 2
    return np.asarray(layers * steps * comb(periods + 2, 4) + ends * comb(periods + 1, 3) + comb(periods + 1, 2))


def expected_transitions(periods: Floats, demand: Floats, squares: Floats, gcd: Floats) -> Floats:
    """Likewise for the transitions. `squares` is the sum of the squares of the demands."""
    two, three, four, five = (comb(periods + 1, k) for k in (2, 3, 4, 5))
    pairs_of_units = (demand**2 - squares) / periods**2 * (five + 1.5 * four) + squares / (2 * periods) * four
    layers, steps, ends = 2 - 1 / gcd, demand / (gcd * periods), (1 + 2 / gcd - 1 / gcd**2) / 2
    of_sources, of_targets = 1 + 1 / gcd - 1 / gcd**2, 1 - 1 / (2 * gcd)
    linear = (of_sources + of_targets) * four + of_sources * comb(periods, 3) + layers * (comb(periods, 2) + three)
    return np.asarray(expected_effort("transitions", gcd) * pairs_of_units + steps * linear + ends * three + two)


def expected_shared_transitions(periods: Floats, demand: Floats, types: Floats, gcd: Floats) -> Floats:
    """Return the mean transitions of `paper_shared` with N container `types`: its joins, and those of its passes."""
    steps = demand / (gcd * periods)  # δ
    rounding = (1 + 1 / gcd) / 2  # κ, by which the mean of ⌊x/W⌋ + 1 exceeds x/W
    joins = steps * comb(periods + 2, 4) + rounding * comb(periods + 2, 3)
    forward_states = steps * comb(periods + 2, 3) + rounding * periods + comb(periods, 2) / gcd
    backward_states = steps * comb(periods + 1, 3) + rounding * comb(periods, 2)
    return np.asarray(joins + 2 * types * (forward_states + backward_states))


def expected_residues(periods: Floats, demands: Floats, gcd: Floats) -> Floats:
    """Return R, the mean number of residues modulo W among D_0 to D_T, if there are M `demands`."""
    distinct_values = 1 + periods * (1 - (1 - 1 / periods) ** demands)  # 0, and one for each period with a deadline
    return np.asarray(gcd * (1 - (1 - 1 / gcd) ** distinct_values))


def expected_one_pass_transitions(
    periods: Floats, demand: Floats, demands: Floats, types: Floats, gcd: Floats
) -> Floats:
    """Return the mean transitions of `paper_one_pass`, for the total `demand` D of M `demands`, and N `types`."""
    layers = np.where(gcd > 1, 2, 1)
    steps = demand / (gcd * periods)
    positions = expected_residues(periods, demands, gcd) * steps * comb(periods + 1, 2) + periods
    return np.asarray((2 * types * layers + layers - 1) * positions)


def transitions_by_law(family: Family, runs: pd.DataFrame) -> "pd.Series[float]":
    """Return, for some runs of a family, the transitions that each one's algorithm should have by its law.

    They are NaN unless the run is of one of the RECURRENCES, on some demand whose deadlines are evenly spread.
    """
    is_even = np.array([_pattern(family.source, point) == "uniform" for point in runs["grid_point"]], bool)
    covered = runs[is_even & (runs["total_demand"] > 0)]
    sizes = "periods", "total_demand", "demands", "container_types", "gcd"
    periods, demand, demands, types, gcd = (covered[size].to_numpy(float) for size in sizes)
    laws = [
        expected_transitions(periods, demand, _squares(covered), gcd),
        expected_shared_transitions(periods, demand, types, gcd),
        expected_one_pass_transitions(periods, demand, demands, types, gcd),
    ]
    expected = np.select([covered["built_in"] == name for name in RECURRENCES], laws, np.nan)
    return pd.Series(expected, covered.index).reindex(runs.index)


def against_the_law(study: Study) -> pd.DataFrame:
    """Each distinct instance whose effort `paper` has reported or counted, with what the law expects.

    `deadlines` is the pattern of the built-in generator, or `other`.
    """
    sizes = ["periods", "total_demand", "gcd", "demands", "container_types", "states", "transitions"]
    others = ["built_in", "paper_states", "paper_transitions", "instance_hash", "grid_point", "squared_demand"]
    runs = study.runs[["family", "instance_id", *sizes, *others]]
    solved = runs[(runs["built_in"] == "paper") & runs["transitions"].notna()]
    counted = runs.assign(states=runs["paper_states"], transitions=runs["paper_transitions"]).dropna(
        subset="transitions"
    )
    data = pd.concat([solved, counted], ignore_index=True).drop_duplicates("instance_hash")
    data = data[data["total_demand"] > 0]
    sources = {family.name: family.source for family in study.families}
    deadlines = [_pattern(sources[name], point) for name, point in zip(data["family"], data["grid_point"], strict=True)]
    periods, demand, gcd = (data[size].to_numpy(float) for size in sizes[:3])
    return data[["family", "instance_id", *sizes]].assign(
        deadlines=deadlines,
        leading_term=leading_transitions(periods, demand, gcd),
        law=expected_transitions(periods, demand, _squares(data), gcd),
        law_of_states=expected_states(periods, demand, gcd),
    )


def regression(data: pd.DataFrame) -> pd.DataFrame:
    """The exponents of a joint log-log fit of the transitions, for those sizes that vary apart from the others."""
    sizes = {"T": data["periods"], "D": data["total_demand"], "(3 − 2/W)/W²": (3 - 2 / data["gcd"]) / data["gcd"] ** 2}
    sizes |= {"M": data["demands"], "N": data["container_types"]}
    columns = {"": np.ones(len(data))}
    for name, size in sizes.items():
        logs = np.log(size.to_numpy(float))
        if size.nunique() > 2 and np.linalg.matrix_rank(np.column_stack([*columns.values(), logs])) > len(columns):
            columns[name] = logs
    fitted = np.linalg.lstsq(np.column_stack(list(columns.values())), np.log(data["transitions"].to_numpy(float)))[0]
    leading = dict(zip(sizes, (3, 2, 1, 0, 0), strict=True))
    names = list(columns)[1:]
    return pd.DataFrame({"size": names, "exponent": fitted[1:], "leading_term": [leading[name] for name in names]})


def _squares(runs: pd.DataFrame) -> Floats:
    """Return each run's sum of the squares of the demands. An older format lacks it, so its demands count as equal."""
    if_equal = runs["total_demand"].to_numpy(float) ** 2 / runs["demands"]
    return np.asarray(runs["squared_demand"].astype(float).fillna(if_equal), np.float64)


def _pattern(source: Source, point: str) -> str:
    varies_in_time = "quantity" in source.parsed_formulas.affected_by(["t", "latest", "width"])
    if source.generator or source.folder or "latest" in source.formulas or varies_in_time:
        return "other"
    return str(json.loads(point).get("demand_pattern") or source.grid.get("demand_pattern", ["uniform"])[0])
