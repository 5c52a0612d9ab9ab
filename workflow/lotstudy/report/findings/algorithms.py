"""How good the algorithms' plans are."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotstudy.analysis.comparisons import summarise_gaps
from lotstudy.analysis.effort_law import RECURRENCES
from lotstudy.analysis.factors import main_effects
from lotstudy.analysis.head_to_head import SIGNIFICANT, head_to_head
from lotstudy.analysis.study import distinct_runs_of
from lotstudy.analysis.sweeps import Sweep
from lotstudy.config.family import Family
from lotstudy.core.naming import number_name, slug
from lotstudy.report import wording
from lotstudy.report.drawing.look import Look
from lotstudy.report.factors import factors_table
from lotstudy.report.findings.finding import Finding, Numbers, origin_of
from lotstudy.report.tables import GAP_HEADERS, Table, plain_table
from lotstudy.report.wording import AVOIDABLE, duration, percent

# Other findings speak of these.
NO_HEURISTICS = ("auto", "exact", *RECURRENCES, "mip", "mip_facility", "separate")
WIDE = 4  # periods between the ends of a window


def on_paper(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Finding]:
    """How often the recurrence misses the optimum, and by how much."""
    paper = distinct_runs_of("paper", runs)
    if paper.empty:
        return
    is_wide = ~paper["nested"] & (paper["widest_window"] >= WIDE)
    kinds = {"nested": paper[paper["nested"]], "ordered": paper[~paper["nested"]], "ordered and wide": paper[is_wide]}
    data = pd.DataFrame({"windows": kind, "instances": len(own), **summarise_gaps(own)} for kind, own in kinds.items())
    headers = {"windows": "Windows", "instances": "Instances", "gap_known": "Gap known", "missed": "Missed"}
    caption = (
        "Over all distinct instances, so the counts reflect the design of this study. The means "
        f"include the optimal plans. Wide means that some window spans at least {WIDE + 1} periods. {AVOIDABLE}"
    )
    table = plain_table("paper-gaps", "The gaps of the recurrence", caption, data, headers | GAP_HEADERS)
    nested, ordered, wide = data.to_dict("records")
    if nested["gap_known"]:
        n, widths = Numbers("paper/nested"), [sweep for sweep in sweeps if sweep.key == "window_width"]
        n("largest-gap", percent(nested[f"largest_{style.gap.percent}"]))
        n("missed", nested["missed"])
        text = (
            f"Where one window lies inside another, the recurrence misses the optimum on "
            f"{n('share-missed', percent(100 * nested['missed'] / nested['gap_known']))} of "
            f"{n('instances', nested['gap_known'])} instances, with a mean gap of "
            f"{n('mean-gap', percent(nested[f'mean_{style.gap.percent}']))} {style.gap.of}."
        )
        widths = [sweep for sweep in widths if sweep.paper and sweep.runs["nested"].any()]
        figure = wording.file_stem(widths[0], "gap") if widths else ""
        yield Finding(text, [table], n, figure, rank=4, origin=origin_of(kinds["nested"]["family"]))
    if ordered["gap_known"]:
        n = Numbers("paper/ordered")
        text = (
            f"With ordered windows, the recurrence misses the optimum on {n('missed', ordered['missed'])} of "
            f"{n('instances', ordered['gap_known'])} instances"
        )
        if paper["widest_window"].notna().all():
            text += f", of which {n('wide', wide['gap_known'])} have a window of {WIDE + 1} periods or more"
        yield Finding(f"{text}.", [table], n, origin=origin_of(kinds["ordered"]["family"]))


def on_heuristics(runs: pd.DataFrame, style: Look, *, family: Family) -> Iterator[Finding]:
    """For a family that has a heuristic. Its numbers also give each algorithm's figures over the whole family."""
    heuristics = [label for label, entry in family.algorithms.items() if entry not in NO_HEURISTICS]
    if not heuristics:
        return
    effects, n, gap = main_effects(family, runs), Numbers(family.slug), style.gap.percent
    totals = effects[effects["key"] == ""].set_index("algorithm")
    n("instances", family.instance_count)
    if not family.source.folder:
        n("replicates", family.replicates)
    failing = set(runs.loc[runs["failed"], "algorithm"])
    for label, row in totals.iterrows():
        name = number_name(str(label))
        n(f"{name}/mean-gap", percent(math.nan if label in failing else row[gap]))
        n(f"{name}/time", ("≥ " if label in failing else "") + duration(row["cpu_seconds"]))
        n(f"{name}/{'best' if totals['to_best'].any() else 'optimal'}", f"{row['best']:,.1f}".removesuffix(".0"))
        n(f"{name}/at-limit", row["at_limit"])
        n(f"{name}/without-plan", row["without_plan"])
    ranked = totals.loc[heuristics].query("without_plan == 0").dropna(subset=gap).sort_values(gap, kind="stable")
    reference = "best plan found" if totals["to_best"].any() else "optimum"
    if ranked.empty:
        text = f"In family {family.name}, no heuristic has a plan with a known gap on every instance."
    else:
        best, worst = ranked.index[[0, -1]]
        text = (
            f"In family {family.name}, the mean gap to the {reference} is "
            f"{n('best/mean-gap', percent(ranked[gap].iloc[0]))} {style.gap.of} for {n('best/name', best)}"
        )
        if len(ranked) > 1:
            text += f", the best heuristic, and {n('worst/mean-gap', percent(ranked[gap].iloc[-1]))} for "
            text += f"{n('worst/name', worst)}, the worst"
        text += "." if len(ranked) == len(heuristics) else "; the others lack a plan on some instances."
    swept = family.source.without_equivalents(family.source.swept)
    figure = "effects" if len(swept) > 1 else f"gap-{slug(swept[0])}" if swept else "times"
    yield Finding(text, [factors_table(family, runs, effects, style)], n, f"{family.slug}-{figure}", 6, family.name)


def on_endings(runs: pd.DataFrame, style: Look) -> Iterator[Finding]:
    """How the runs ended."""
    endings = {
        "runs": len(runs),
        "instances": runs["instance_id"].nunique(),
        "finished": runs["finished"].sum(),
        "at_limit": runs["limit_hit"].notna().sum(),
        "infeasible": (runs["status"] == "infeasible").sum(),
        "failed": (runs["status"] == "error").sum(),
    }
    n = Numbers("study")
    told = {key: n(key.replace("_", "-"), count) for key, count in endings.items()}
    infeasible = f"{told['infeasible']} found that no plan exists, " if endings["infeasible"] else ""
    text = (
        f"Of {wording.counted(len(runs), 'run')} on {wording.counted(endings['instances'], 'instance')}, "
        f"{told['at_limit']} met a limit, {infeasible}and {told['failed']} failed."
    )
    headers = {key: key.replace("_", " a ").capitalize() for key in endings}
    table = plain_table("endings", "How the runs ended", "", pd.DataFrame([endings]), headers)
    yield Finding(text, [table], n)


def in_pairs(runs: pd.DataFrame, style: Look, *, family: Family) -> Iterator[Table]:
    """For a family with several algorithms."""
    if len(family.algorithms) < 2:
        return
    data = head_to_head(list(family.algorithms), runs)
    decimals = wording.common_decimals(data["mean_difference_percent"], 2)
    percents = {
        key: [wording.fixed(each, decimals) for each in data[key]] for key in ("mean_difference_percent", "low", "high")
    }
    rows = [
        [
            row["first"],
            row["second"],
            *(f"{row[key]:,}" for key in ("wins", "ties", "losses")),
            percents["mean_difference_percent"][n],
            "–" if pd.isna(row["low"]) else f"[{percents['low'][n]}, {percents['high'][n]}]",
            *(_p_value(row, key) for key in ("p_holm", "p_holm_by_replicate")),
        ]
        for n, row in enumerate(data.to_dict("records"))
    ]
    header = ["First", "Second", "Wins", "Ties", "Losses", "Difference\n(%)", "95%\ninterval", "p", "p by\nreplicate"]
    caption = (
        "The first algorithm wins an instance if its mean cost there is lower, or if it alone has a "
        "plan. Where both have one, the difference is its cost less the second's, in percent of the best cost found; "
        "the interval of its mean resamples whole replicates. p is Wilcoxon's two-sided signed-rank test over the "
        "instances, with Holm's correction for the pairs in this table. The instances of one replicate share random "
        "numbers, so the last column repeats the test on the replicates' means, which are independent."
    )
    if any("†" in cell for row in rows for cell in row[-2:]):
        caption += f" † marks a test with too few instances or replicates for any result to reach {SIGNIFICANT}."
    yield Table(
        f"{family.slug}-head_to_head", "Pairwise comparison of the costs", caption, data, header, rows, 2, merged=1
    )


def _p_value(row: dict[Any, Any], key: str) -> str:
    text = "< 0.001" if row[key] < 0.001 else f"{row[key]:.3f}"
    return f"{text}†" if row[f"least_{key}"] > SIGNIFICANT else text
