"""What rounding the capacities costs, and what wider windows and shared containers save."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotstudy.analysis.savings import Question, answers, rounding_losses, sharing_savings, window_savings
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.figures.look import Look
from lotstudy.report.findings.finding import Finding, Numbers
from lotstudy.report.tables import Table, plain_table
from lotstudy.report.wording import AVOIDABLE, counted, number, percent, plain


def on_rounding(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the middle of the first sweep."""
    for sweep, data in _with_answers(sweeps, rounding_losses):
        column = f"{style.gap.prefix}percent"
        rows = data.iloc[1 : len(sweep.values)].dropna(subset=[column, "transitions_saved"]).to_dict("records")
        extra = {"transitions_saved": "Transitions\nsaved (times)", "cpu_seconds_saved": "Time saved\n(times)"}
        extra |= {"cpu_seconds": "paper\n(s)", "exact_cpu_seconds": "exact\n(s)"}
        table = _table(sweep, data, "tradeoff", "Rounding the capacities down", "Loss", wording.ROUNDING, extra)
        if rows:
            n, row = Numbers(f"{sweep.family.slug}/rounding"), rows[len(rows) // 2]
            n("largest-loss", percent(row[f"{style.gap.prefix}most"]))
            start = "" if sweep.values[0] == 1 else f" and not of {n('from', sweep.values[0])}"
            text = (
                f"Rounding the capacities down to multiples of {n('multiple', row['x'])}{start}{_at(row)} cuts the "
                f"transitions {n('transitions-fold', number(row['transitions_saved'], 2))}-fold, and adds "
                f"{n('loss', percent(row[column]))} {style.gap.of}{_doubt(row)}."
            )
            yield Finding(text, [table], n, wording.file_stem(sweep, "tradeoff"), 7, sweep.family.name)


def on_windows(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the widest windows of the last sweep."""
    for sweep, data in _with_answers(sweeps, window_savings):
        table = _table(sweep, data, "window-savings", "What wider windows save", "Saving", wording.WINDOWS, {})
        n, row = Numbers(f"{sweep.family.slug}/windows"), data.to_dict("records")[-1]
        if pd.notna(saving := row[f"{style.gap.prefix}percent"]):
            text = (
                f"Widening the windows from {n('narrowest', plain(sweep.values[0]))} to at most "
                f"{n('widest', plain(row['x']))} periods{_at(row)} saves {n('saving', percent(saving))} "
                f"{style.gap.of}{_doubt(row)}."
            )
            yield Finding(text, [table], n, table.name, 8, sweep.family.name)


def on_sharing(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the most products of the last sweep."""
    for sweep, data in _with_answers(sweeps, sharing_savings):
        table = _table(sweep, data, "product-savings", "What sharing containers saves", "Saving", wording.SHARING, {})
        n, row = Numbers(f"{sweep.family.slug}/sharing"), data.to_dict("records")[-1]
        if pd.notna(saving := row[f"{style.gap.prefix}percent"]):
            text = (
                f"With {n('products', row['x'])} products{_at(row) or ','} sharing containers saves "
                f"{n('saving', percent(saving))} {style.gap.of} against planning each alone{_doubt(row)}."
            )
            yield Finding(text, [table], n, table.name, 8, sweep.family.name)


def _with_answers(sweeps: list[Sweep], question: Question) -> Iterator[tuple[Sweep, pd.DataFrame]]:
    for group in answers(sweeps, question):
        yield group[0][0], wording.by_setting(group)


def _at(row: dict[Any, Any]) -> str:
    return f", at {row['setting']}," if row["setting"] else ""


def _doubt(row: dict[Any, Any]) -> str:
    return ", by plans of which some are not proven optimal" if row["unproven"] else ""


def _ending(sweep: Sweep, data: pd.DataFrame) -> str:
    unproven = data["unproven"].sum()
    proof = f"Optimality is not proven in {unproven:,} of the {data['runs'].sum():,} comparisons."
    size = f"T = {sweep.runs['periods'].max():,} and M = {sweep.runs['demands'].max():,}"
    sizes_vary = not {"periods", "demands", "demands_per_period"}.isdisjoint(sweep.fixed)
    origin = f"Family {sweep.family.name}" + ("" if sizes_vary else f", at {size}")
    origin += f"; {counted(sweep.family.replicates, 'replicate')}."
    return f"{proof if unproven else 'Every cost compared is a proven optimum.'} {origin}"


def _table(
    sweep: Sweep, data: pd.DataFrame, kind: str, title: str, change: str, method: str, extra: dict[str, str]
) -> Table:
    headers = {"setting": "At"} if sweep.fixed else {}
    headers |= {"x": wording.key_name(sweep.key, sweep.family).capitalize(), **extra, "percent": f"{change}\n(%)"}
    headers |= {"low": "95%\nfrom", "high": "to", "least": "Least", "most": "Most"}
    headers |= {"avoidable_percent": "Of avoidable\ncost (%)", "unproven": "Unproven"}
    return plain_table(
        f"{sweep.family.slug}-{kind}", title, f"{method} {AVOIDABLE} {_ending(sweep, data)}", data, headers
    )
