"""How fast `exact` is."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotstudy.analysis.statistics import geometric_mean
from lotstudy.analysis.study import Study
from lotstudy.analysis.trends import TREND, along_trends, with_grid
from lotstudy.report import wording
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import plain_table
from lotstudy.report.wording import counted, number


def on_mips(runs: pd.DataFrame) -> Iterator[Finding]:
    """Against each MIP that ran on the same instances."""
    exact = runs[(runs["algorithm"] == "exact") & runs["finished"]].set_index("instance_id")["cpu_seconds"]
    for name in "mip", "mip_facility":
        rival = runs[(runs["algorithm"] == name) & runs["instance_id"].isin(exact.index)]
        rival = rival.drop_duplicates("instance_hash")
        if rival.empty:
            continue
        ratios = rival["cpu_seconds"].to_numpy() / exact[rival["instance_id"]].to_numpy()
        unfinished, mean, periods = (~rival["finished"]).sum(), geometric_mean(ratios), rival["periods"].max()
        row = {"instances": len(rival), "longest_horizon": periods, "unfinished": unfinished}
        row |= {"geometric_mean": mean, "least": ratios.min(), "most": ratios.max()}
        caption = f"The CPU time of {name} over that of exact, on the distinct instances that exact finished."
        headers = {key: key.replace("_", " ").capitalize() for key in row}
        table = plain_table(
            f"speed-{name}", f"The speed of exact against {name}", caption, pd.DataFrame([row]), headers
        )
        bound = f" The mean is a lower bound: {name} did not finish {unfinished:,} of them." if unfinished else ""
        text = (
            f"On the {counted(len(rival), 'distinct instance')} with T up to {periods:,} that exact finished and "
            f"{name} also ran, {name} takes {number(mean)} times the CPU time as a geometric mean, and "
            f"{number(ratios.min())} times at the least.{bound}"
        )
        yield Finding(text, [table])


def on_trends(study: Study) -> Iterator[Finding]:
    """What each key of a family of price trends does to the time."""
    for family in study.families:
        if not (keys := along_trends(family)):
            continue
        runs = with_grid(study.runs_of(family))
        rows, effects = [], []
        for key in TREND, *keys:
            own = [_times(wording.key_name(key), wording.plain(value), part) for value, part in runs.groupby(key)]
            least, *_, most = sorted(own, key=lambda row: row["mean_ms"])
            effects.append(
                f"{number(most['mean_ms'] / least['mean_ms'], 2)}-fold with the {wording.key_name(key)} "
                f"(least at {least['value']}, most at {most['value']})"
            )
            rows += own
        points = [
            _times("all", ", ".join(map(wording.plain, values)), part) for values, part in runs.groupby([TREND, *keys])
        ]
        easiest, *_, hardest = sorted(points, key=lambda row: row["mean_ms"])
        rows += [easiest, hardest]
        unfinished = (~runs["finished"]).sum()
        ending = f"{unfinished:,} did not finish, and count at the time they used" if unfinished else "all finished"
        text = (
            f"In family {family.name}, the geometric mean CPU time of {next(iter(family.algorithms))} varies "
            f"{', '.join(effects)}. Each of these averages over the other keys; single grid points differ "
            f"{number(hardest['mean_ms'] / easiest['mean_ms'], 2)}-fold. "
            f"Of its {counted(len(runs), 'run')} {ending}; the slowest took "
            f"{number(runs['cpu_seconds'].max(), 2)} s."
        )
        headers = {key: key.capitalize() for key in ("key", "value", "runs", "unfinished")}
        headers |= {"mean_ms": "Geometric\nmean (ms)", "slowest_ms": "Slowest\n(ms)"}
        caption = f"CPU time at each value of each swept key, over the replicates and the other keys of {family.name}."
        caption += " The last two rows are the fastest and the slowest grid point."
        yield Finding(
            text,
            [plain_table(f"{family.slug}-trends", "Time under each price trend", caption, pd.DataFrame(rows), headers)],
        )


def _times(key: str, value: str, runs: pd.DataFrame) -> dict[str, Any]:
    seconds = runs["cpu_seconds"].to_numpy()
    counts = {"runs": len(runs), "unfinished": (~runs["finished"]).sum()}
    return {
        "key": key,
        "value": value,
        **counts,
        "mean_ms": 1000 * geometric_mean(seconds),
        "slowest_ms": 1000 * seconds.max(),
    }


def on_horizon(runs: pd.DataFrame) -> Iterator[Finding]:
    """At the longest horizon of the study."""
    longest = runs[(runs["algorithm"] == "exact") & (runs["periods"] == runs["periods"].max())]
    if longest.empty or runs["periods"].nunique() == 1:
        return
    periods, proven, slowest = (
        runs["periods"].max(),
        (longest["status"] == "optimal").sum(),
        longest["cpu_seconds"].max(),
    )
    text = (
        f"At the longest horizon, T = {periods:,}, exact proves the optimum of {proven:,} of "
        f"{counted(len(longest), 'instance')}; its slowest run takes {number(slowest, 2)} s. They are of family "
        f"{' and '.join(longest['family'].unique())}; other prices or windows can take far longer."
    )
    data = pd.DataFrame([{"periods": periods, "instances": len(longest), "proven": proven, "slowest_seconds": slowest}])
    headers = dict(zip(data.columns, ("T", "Instances", "Proven", "Slowest (s)"), strict=True))
    yield Finding(
        text, [plain_table("longest-horizon", "The longest horizon", "The runs of exact, by CPU time.", data, headers)]
    )
