"""What rounding the capacities costs, and what wider windows and shared containers save."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lotstudy.analysis.savings import Question, answers, rounding_losses, sharing_savings, window_savings
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import Table, plain_table
from lotstudy.report.wording import AVOIDABLE, counted, duration, number, percent, plain

MOST_NAMED = 6


def on_rounding(sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the middle and at the end of the sweep."""
    for sweep, data in _with_answers(sweeps, rounding_losses):
        parts = []
        for _, own in _settings(data):
            rows = own.iloc[1:].dropna(subset=["percent", "transitions_saved"]).to_dict("records")
            for row in {row["x"]: row for row in [*rows[len(rows) // 2 :][:1], *rows[-1:]]}.values():
                saved = row["cpu_seconds_saved"]
                time = f" and its CPU time {number(saved, 2)}-fold" if pd.notna(saved) else ""
                parts.append(
                    f"{_at(row)}to multiples of {row['x']} cuts the transitions of paper "
                    f"{number(row['transitions_saved'], 2)}-fold{time}, and makes the optimum dearer by "
                    f"{_size(row, 'most')}"
                )
        extra = {"transitions_saved": "Transitions\nsaved (times)", "cpu_seconds_saved": "Time saved\n(times)"}
        extra |= {"cpu_seconds": "paper\n(s)", "exact_cpu_seconds": "exact\n(s)"}
        table = _table(sweep, data, "tradeoff", "Rounding the capacities down", "Loss", wording.ROUNDING, extra)
        if parts:
            start = "" if sweep.values[0] == 1 else f", against multiples of {sweep.values[0]},"
            text = f"Rounding the capacities down{start} {'; '.join(parts)}. Any gap of paper's own comes on top."
            first, last = _settings(data)[0][1].iloc[[0, -1]].to_dict("records")
            if pd.notna(first["exact_cpu_seconds"]) and pd.notna(last["cpu_seconds"]):
                text += (
                    f" For comparison, {_at(first)}exact takes {duration(first['exact_cpu_seconds'])} before the "
                    f"rounding, and paper {duration(last['cpu_seconds'])} after the coarsest."
                )
            yield Finding(f"{text} {_ending(sweep, data)}", [table])


def on_windows(sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the widest windows, for each cost of dispatching."""
    for sweep, data in _with_answers(sweeps, window_savings):
        if parts := [f"{_at(row)}{_size(row, 'least')}" for row in _last_rows(data)]:
            narrowest, widest = plain(sweep.values[0]), plain(sweep.values[-1])
            text = f"Widening the windows from {narrowest} to at most {widest} periods saves: {'; '.join(parts)}."
            table = _table(sweep, data, "window-savings", "What wider windows save", "Saving", wording.WINDOWS, {})
            yield Finding(f"{text} {_ending(sweep, data)}", [table])


def on_sharing(sweeps: list[Sweep]) -> Iterator[Finding]:
    """At the fewest products that can share, and at the most."""
    for sweep, data in _with_answers(sweeps, sharing_savings):
        parts = []
        for _, own in _settings(data):
            rows = own[own["x"] > 1].dropna(subset="percent").to_dict("records")
            ends = {row["x"]: row for row in rows[:1] + rows[-1:]}
            parts += [f"{_at(row)}with {row['x']} products, {_size(row, 'least')}" for row in ends.values()]
        if parts:
            text = f"As the same demand is split over more products, sharing containers saves: {'; '.join(parts)}."
            text += " That is against planning each product alone."
            table = _table(
                sweep, data, "product-savings", "What sharing containers saves", "Saving", wording.SHARING, {}
            )
            yield Finding(f"{text} {_ending(sweep, data)}", [table])


def _with_answers(sweeps: list[Sweep], question: Question) -> Iterator[tuple[Sweep, pd.DataFrame]]:
    for group in answers(sweeps, question):
        yield group[0][0], wording.by_setting(group)


def _settings(data: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    return list(data.groupby("setting", sort=False))[:MOST_NAMED]


def _last_rows(data: pd.DataFrame) -> list[dict[Any, Any]]:
    return [row for _, own in _settings(data) for row in own.tail(1).dropna(subset="percent").to_dict("records")]


def _at(row: dict[Any, Any]) -> str:
    return f"at {row['setting']}, " if row["setting"] else ""


def _size(row: dict[Any, Any], worst: str) -> str:
    share = row["avoidable_percent"]
    avoidable = f" ({percent(share)} of the avoidable cost)" if pd.notna(share) else ""
    return f"{percent(row['percent'])} on average{avoidable}, and {percent(row[worst])} in the worst replicate"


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
    headers |= {"x": wording.key_name(sweep.key).capitalize(), **extra, "percent": f"{change}\n(%)"}
    headers |= {"low": "95%\nfrom", "high": "to", "least": "Least", "most": "Most"}
    headers |= {"avoidable_percent": "Of avoidable\ncost (%)", "unproven": "Unproven"}
    return plain_table(
        f"{sweep.family.slug}-{kind}", title, f"{method} {AVOIDABLE} {_ending(sweep, data)}", data, headers
    )
