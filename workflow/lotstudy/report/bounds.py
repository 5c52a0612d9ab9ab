"""The figure, the table and the finding on time and gap against the number of products."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lotstudy.analysis.bounds import own_gaps
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.authoring import Item
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, label_sweep_axis, legend_on_top, log_scale
from lotstudy.report.figures.series import draw_series, pen_handle
from lotstudy.report.findings.finding import Finding, Numbers
from lotstudy.report.tables import plain_table
from lotstudy.report.wording import duration, percent

TITLE = "Time and proven gap against the number of products"
METHOD = (
    "The gap is how far a plan lies above its own run's lower bound, so the optimum is at most that much cheaper. "
    "Times are geometric means, and gaps arithmetic ones."
)
WORST: dict[str, Any] = {"marker": "_", "linestyle": "none", "markersize": 6, "markeredgewidth": 0.8}


def on_products(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Item]:
    """The finding is at the most products of each sweep, for its first algorithm with bounds."""
    gap = style.gap
    for sweep in sweeps:
        if (data := own_gaps(sweep)) is None:
            continue
        name, origin = wording.file_stem(sweep, "bound"), _endings(sweep) + wording.origin(sweep)
        method = f"{METHOD} The gap is {gap.share}. {wording.AVOIDABLE if gap.prefix else ''}".strip()
        marks = "Bands are 95% bootstrap intervals, and dashes mark the widest gap."
        if data[["unfinished", "unbounded"]].to_numpy().any():
            marks += " k/n counts the runs that met a limit, or that have no bound."
        yield Chart(name, TITLE, f"{method} {marks} {origin}", data, partial(_draw, sweep, data))
        headers = {"algorithm": "Algorithm", "x": "Products", "cpu_seconds": "Time (s)", gap.percent: "Mean gap\n(%)"}
        headers |= {f"{gap.prefix}most": "Widest\n(%)", "unfinished": "At a limit"}
        table = plain_table(name, TITLE, f"{method} {origin}", data, headers)
        row = data.to_dict("records")[len(sweep.values) - 1]
        if not row["unbounded"]:
            n = Numbers(f"{sweep.family.slug}/bound{wording.slice_name(sweep)}")
            text = (
                f"With {n('products', row['x'])} products{f', at {wording.setting(sweep)}' if sweep.fixed else ''}, "
                f"{row['algorithm']} takes {n('time', duration(row['cpu_seconds']))} for a plan that lies above "
                f"its own bound by {n('gap', percent(row[gap.percent]))} {gap.of}, and by "
                f"{n('widest-gap', percent(row[f'{gap.prefix}most']))} at worst."
            )
            yield Finding(text, [table], n, name, None, sweep.family.name)


def _endings(sweep: Sweep) -> str:
    """A time says little without the options that end its run."""
    sentences = []
    for label in sweep.family.algorithms:
        options = sweep.family.variant(label).options
        if ends := [f"{key} = {wording.plain(options[key])}" for key in ("gap", "work") if options.get(key)]:
            sentences.append(f"A run of {label} ends at {' or '.join(ends)}. ")
    return "".join(sentences)


def _draw(sweep: Sweep, data: pd.DataFrame, figure: Figure, look: Look) -> None:
    panels, prefix, algorithms = look.panels(figure, 2), look.gap.prefix, list(data["algorithm"].unique())
    times, gaps = panels
    for rank, algorithm in enumerate(algorithms):
        points, pen = data[data["algorithm"] == algorithm], look.pens[algorithm]
        for axes, columns in (
            (times, ["cpu_seconds", "cpu_low", "cpu_high", "unfinished"]),
            (gaps, [look.gap.percent, f"{prefix}low", f"{prefix}high", "unbounded"]),
        ):
            series = points[["runs"]].copy()
            series[["mean", "low", "high", "flagged"]] = points[columns]
            draw_series(axes, sweep, series, pen, rank, joined=True)
        gaps.plot(points["x"], points[f"{prefix}most"], color=pen.color, **WORST)
    times.set_ylabel("CPU time (s)")
    times.margins(y=0.14)
    log_scale(times, "y")
    top = max(0.001, 1.15 * data[f"{prefix}most"].fillna(0).max())
    gaps.set(ylabel=f"Gap ({look.gap.axis})", ylim=(-0.05 * top, top))
    label_sweep_axis(panels, sweep)
    handles = [
        *(pen_handle(look.pens[name], joined=True) for name in algorithms),
        Line2D([], [], color="black", **WORST),
    ]
    legend_on_top(figure, handles, [*algorithms, "widest gap"], wording.setting(sweep))
