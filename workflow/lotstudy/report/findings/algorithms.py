"""How good the algorithms' plans are."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotstudy.analysis.comparisons import summarise_gaps
from lotstudy.analysis.head_to_head import head_to_head
from lotstudy.analysis.study import Study
from lotstudy.config.family import Family
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import GAP_HEADERS, Table, plain_table, solver_table
from lotstudy.report.wording import AVOIDABLE, counted, duration, number, percent

# Other findings speak of these.
NO_HEURISTICS = ("auto", "exact", "paper", "mip", "mip_facility", "separate")
MOST_NAMED = 8


def on_paper(runs: pd.DataFrame) -> Iterator[Finding]:
    """How often the recurrence misses the optimum, and by how much."""
    paper = runs[runs["algorithm"] == "paper"]
    kinds = {"nested": paper[paper["nested"]], "ordered": paper[~paper["nested"]]}
    data = pd.DataFrame({"windows": kind, "instances": len(own), **summarise_gaps(own)} for kind, own in kinds.items())
    parts = [
        f"{row['missed']:,} of {counted(row['gap_known'], 'distinct instance')} with {row['windows']} windows"
        + (f" ({_gaps(row)})" if row["missed"] else "")
        for row in data.to_dict("records")
        if row["gap_known"]
    ]
    if parts:
        unknown = paper["gap"].isna().sum()
        rest = f" On {unknown:,} more it has no plan, or no optimum is proven." if unknown else ""
        rest += " The counts pool related instances of all families, so they reflect the design of this study."
        headers = {"windows": "Windows", "instances": "Instances", "gap_known": "Gap known", "missed": "Missed"}
        caption = f"Over the distinct instances of all families. The means include the optimal plans. {AVOIDABLE}"
        table = plain_table("paper-gaps", "The gaps of the recurrence", caption, data, headers | GAP_HEADERS)
        yield Finding(f"The paper's recurrence misses the optimum on {', and on '.join(parts)}.{rest}", [table])


def on_heuristics(study: Study) -> Iterator[Finding]:
    """For each family that holds a heuristic beside another algorithm."""
    for family in study.families:
        if len(family.algorithms) < 2 or all(entry in NO_HEURISTICS for entry in family.algorithms.values()):
            continue
        table = solver_table(study.runs)
        rows = table.data[(table.data["family"] == family.name) & (table.data["gap_known"] > 0)]
        rows = rows[rows["proven"] < rows["runs"]].sort_values("mean_gap_percent", kind="stable")
        if rows.empty:
            continue
        parts = [
            f"{row['algorithm']} takes {duration(row['cpu_seconds_geometric_mean'])} and misses on "
            f"{row['missed']:,} of {counted(row['gap_known'], 'run')}"
            + (f" ({_gaps(row)})" if row["missed"] else "")
            + (f" and has no plan on {row['runs'] - row['gap_known']:,} more" if row["runs"] > row["gap_known"] else "")
            for row in rows.head(MOST_NAMED).to_dict("records")
        ]
        reference = "the best plan found, since not every optimum is proven" if rows["to_best"].any() else "the optimum"
        more = f" The table has {len(rows) - MOST_NAMED} more." if len(rows) > MOST_NAMED else ""
        text = f"In family {family.name}, against {reference}, {'; '.join(parts)}.{more}"
        if family.source.swept:
            text += " These pool the grid; the family's gap figure shows how they change along it."
        yield Finding(text, [table, head_to_head_table(family, study.runs_of(family))])


def on_endings(runs: pd.DataFrame) -> Finding:
    """How the runs ended."""
    endings = {
        "runs": len(runs),
        "instances": runs["instance_id"].nunique(),
        "finished": runs["finished"].sum(),
        "at_limit": runs["limit_hit"].notna().sum(),
        "infeasible": (runs["status"] == "infeasible").sum(),
        "failed": (runs["status"] == "error").sum(),
    }
    infeasible = f"{endings['infeasible']:,} found that no plan exists, " if endings["infeasible"] else ""
    text = (
        f"Of {counted(len(runs), 'run')} on {counted(endings['instances'], 'instance')}, {endings['finished']:,} "
        f"finished, {endings['at_limit']:,} met a limit, {infeasible}and {endings['failed']:,} failed."
    )
    headers = {key: key.replace("_", " a ").capitalize() for key in endings}
    return Finding(
        text, [plain_table("endings", "How the runs ended", "Over all families.", pd.DataFrame([endings]), headers)]
    )


def head_to_head_table(family: Family, runs: pd.DataFrame) -> Table:
    """For a family with several algorithms."""
    data = head_to_head(list(family.algorithms), runs)
    rows = [
        [
            row["first"],
            row["second"],
            *(f"{row[key]:,}" for key in ("wins", "ties", "losses")),
            number(row["mean_difference_percent"], 2),
            "–" if pd.isna(row["low"]) else f"[{number(row['low'], 2)}, {number(row['high'], 2)}]",
            *("< 0.001" if row[key] < 0.001 else f"{row[key]:.3f}" for key in ("p_holm", "p_holm_by_replicate")),
        ]
        for row in data.to_dict("records")
    ]
    header = ["First", "Second", "Wins", "Ties", "Losses", "Difference\n(%)", "95%\ninterval", "p", "p by\nreplicate"]
    caption = (
        "The first algorithm wins an instance if its cost, as a mean over its seeds, is lower, or if it alone has a "
        "plan. Where both have one, the difference is its cost less the second's, in percent of the best cost found; "
        "the interval of its mean resamples whole replicates. p is Wilcoxon's two-sided signed-rank test over the "
        "instances, with Holm's correction for the pairs in this table. The instances of one replicate share random "
        "numbers, so the last column repeats the test on the replicates' means, which are independent."
    )
    return Table(f"{family.slug}-head_to_head", f"Head to head in family {family.name}", caption, data, header, rows, 2)


def _gaps(row: dict[Any, Any]) -> str:
    text = f"mean gap {percent(row['mean_gap_percent'])}, largest {percent(row['largest_gap_percent'])}"
    mean, largest = row["mean_avoidable_gap_percent"], row["largest_avoidable_gap_percent"]
    return text if pd.isna(mean) else f"{text}; on the avoidable cost, {percent(mean)} and {percent(largest)}"
