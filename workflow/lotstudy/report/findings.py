"""The sentences that open the page. Each is written only if this study has the runs for it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lotstudy.analysis.effort_law import law_along
from lotstudy.analysis.statistics import Means, fit_power_law, geometric_mean
from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Sweep
from lotstudy.analysis.trends import TREND, along_trends, with_grid
from lotstudy.report import wording
from lotstudy.report.wording import counted, exponent, number, slope_with_interval


def findings(study: Study, sweeps: list[Sweep]) -> list[str]:
    """In the order in which a reader should meet them."""
    runs = study.runs
    # Families may hold the same instance, which must count once.
    distinct = runs.sort_values("finished", ascending=False, kind="stable")
    distinct = distinct.drop_duplicates(["instance_hash", "algorithm"])
    return [
        *_on_gcd(sweeps),
        *_on_gaps(distinct),
        *_on_speed(runs),
        *_on_trends(study),
        *_on_horizon(distinct),
        _on_endings(runs),
    ]


def _on_gcd(sweeps: list[Sweep]) -> Iterator[str]:
    fitted = [s for s in sweeps if s.key == "gcd" and (curve := s.curves.get(("paper", "transitions"))) and curve.fit]
    if not fitted:
        return
    sweep = max(fitted, key=lambda sweep: (len(sweep.runs), sweep.runs["transitions"].sum()))
    transitions = sweep.curves["paper", "transitions"]
    used = transitions.points["in_fit"].to_numpy()
    gcd, means = (transitions.points.loc[used, column].to_numpy(float) for column in ("x", "mean"))
    law = law_along(sweep, transitions)[used]
    change = f"fall {number(means[0] / means[-1])}" if means[0] > means[-1] else f"rise {number(means[-1] / means[0])}"
    skipped = "" if used.all() else f" This leaves out {counted((~used).sum(), 'value')} of W with unfinished runs."
    yield (
        f"From W = {gcd[0]:.0f} to W = {gcd[-1]:.0f}, the transitions of the blocks C(s,t) {change}-fold. Their means "
        f"lie within {np.ceil(1000 * np.abs(means / law - 1).max()) / 10:.1f}% of the effort law (3 − 2/W)/W²."
        f"{skipped} {wording.origin(sweep)}"
    )
    slopes = [
        f"{slope_with_interval(curve.fit)} for {wording.MEASURE_NAMES[measure]}"
        for (algorithm, measure), curve in sweep.curves.items()
        if algorithm == "paper" and curve.fit
    ]
    own_slope = exponent(fit_power_law(gcd, Means(law, np.empty((0, len(law))))).slope)
    text = (
        f"Over that range, the log-log slope of paper in W is {', '.join(slopes)}. "
        f"The law for the transitions has a slope of {own_slope} there, and tends to −2 only as W grows."
    )
    if (exact := sweep.curves.get(("exact", "cpu_seconds"))) and exact.fit:
        text += f" The CPU time of exact has a slope of {slope_with_interval(exact.fit)}."
    yield text


def _on_gaps(runs: pd.DataFrame) -> Iterator[str]:
    paper = runs[runs["algorithm"] == "paper"]
    parts = []
    for nested, kind in (True, "nested"), (False, "ordered"):
        if len(gaps := paper.loc[paper["nested"] == nested, "gap"].dropna()):
            part = f"{(gaps > 0).sum():,} of {counted(len(gaps), 'distinct instance')} with {kind} windows"
            sizes = f" (mean gap {number(100 * gaps.mean(), 2)}%, largest {number(100 * gaps.max(), 2)}%)"
            parts.append(part + sizes * bool(gaps.any()))
    if parts:
        unknown = paper["gap"].isna().sum()
        rest = f" On {unknown:,} more it has no plan, or no optimum is proven." if unknown else ""
        yield f"The paper's recurrence misses the optimum on {', and on '.join(parts)}.{rest}"


def _on_speed(runs: pd.DataFrame) -> Iterator[str]:
    exact = runs[(runs["algorithm"] == "exact") & runs["finished"]].set_index("instance_id")["cpu_seconds"]
    for name in "mip", "mip_facility":
        rival = runs[(runs["algorithm"] == name) & runs["instance_id"].isin(exact.index)]
        rival = rival.drop_duplicates("instance_hash")
        if len(rival):
            ratio = geometric_mean(rival["cpu_seconds"].to_numpy() / exact[rival["instance_id"]].to_numpy())
            unfinished = (~rival["finished"]).sum()
            bound = f" That is a lower bound: {name} did not finish {unfinished:,} of them." if unfinished else ""
            yield (
                f"On the {counted(len(rival), 'distinct instance')} that exact finished and {name} also ran, {name} "
                f"takes {number(ratio)} times the CPU time, as a geometric mean.{bound}"
            )


def _on_trends(study: Study) -> Iterator[str]:
    for family in study.families:
        if not (keys := along_trends(family)):
            continue
        runs = with_grid(study.runs_of(family))
        effects = []
        for key in TREND, *keys:
            times = runs.groupby(key)["cpu_seconds"].agg(lambda seconds: geometric_mean(seconds.to_numpy()))
            effects.append(
                f"{number(times.max() / times.min(), 2)}-fold with the {wording.key_name(key)} "
                f"(least at {wording.plain(times.idxmin())}, most at {wording.plain(times.idxmax())})"
            )
        unfinished = (~runs["finished"]).sum()
        ending = f"{unfinished:,} did not finish, and count at the time they used" if unfinished else "all finished"
        yield (
            f"In family {family.name}, the geometric mean CPU time of {next(iter(family.algorithms))} varies "
            f"{', '.join(effects)}. Of its {counted(len(runs), 'run')} {ending}; the slowest took "
            f"{number(runs['cpu_seconds'].max(), 2)} s."
        )


def _on_horizon(runs: pd.DataFrame) -> Iterator[str]:
    longest = runs[(runs["algorithm"] == "exact") & (runs["periods"] == runs["periods"].max())]
    if len(longest) and runs["periods"].nunique() > 1:
        yield (
            f"At the longest horizon, T = {runs['periods'].max():,}, exact proves the optimum of "
            f"{(longest['status'] == 'optimal').sum():,} of {counted(len(longest), 'instance')}; its slowest run takes "
            f"{number(longest['cpu_seconds'].max(), 2)} s."
        )


def _on_endings(runs: pd.DataFrame) -> str:
    return (
        f"Of {counted(len(runs), 'run')} on {counted(runs['instance_id'].nunique(), 'instance')}, "
        f"{runs['finished'].sum():,} finished, {runs['limit_hit'].notna().sum():,} met a limit, "
        f"and {(runs['status'] == 'error').sum():,} failed."
    )
