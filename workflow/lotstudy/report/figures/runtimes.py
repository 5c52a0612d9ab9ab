"""The algorithms of a family side by side."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lotsizer.display.lettering import literal
from lotstudy.analysis.comparisons import performance_ratios
from lotstudy.analysis.statistics import geometric_mean
from lotstudy.config.family import Family
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, legend_on_top, log_scale, name_x_axis

MOST_VECTOR_POINTS = 2000


def profile_chart(family: Family, runs: pd.DataFrame) -> Chart | None:
    """None for a family with one algorithm, or with no success at all."""
    data = performance_ratios(runs)
    if len(family.algorithms) < 2 or np.isinf(data["any_plan"]).all():
        return None
    caption = (
        "After Dolan and Moré. A curve gives the share of instances that an algorithm solved within τ times the CPU "
        "time of the fastest run that did; higher is better. In the first panel, any run that finished has solved its "
        "instance, so a curve ends below 100% by the runs that met a limit or failed. In the second, a run must also "
        "have the least cost that any run found. "
        + ("Each seed's run counts for its share of the instance. " if family.has_seeds else "")
        + f"Family {family.name}; all {wording.counted(family.instance_count, 'instance')}."
    )
    draw = partial(_draw_profile, list(family.algorithms), data)
    return Chart(f"{family.slug}-profile", "Performance profiles", caption, data, draw)


def _draw_profile(algorithms: list[str], data: pd.DataFrame, figure: Figure, look: Look) -> None:
    columns = {"any_plan": "Finished (%)", "best_plan": "Best cost found (%)"}
    end = max(30, 2 * data[list(columns)].replace(np.inf, 1).to_numpy().max())
    pens = [look.pens[name] for name in algorithms]
    lines: list[dict[str, Any]] = [{"color": pen.color, "linestyle": pen.linestyle, "linewidth": 1.3} for pen in pens]
    panels = look.panels(figure, 2)
    for axes, (column, label) in zip(panels, columns.items(), strict=True):
        for name, line in zip(algorithms, lines, strict=True):
            ratios = np.sort(data.loc[data["algorithm"] == name, column])
            steps = np.unique([1, *ratios[np.isfinite(ratios)], end])
            shares = 100 * ratios.searchsorted(steps, side="right") / len(ratios)
            sns.lineplot(x=steps, y=shares, estimator=None, drawstyle="steps-post", ax=axes, **line)
        axes.set(ylabel=label, xlim=(1, end), ylim=(-3, 103))
        log_scale(axes, "x")
    name_x_axis(panels, "Time over the fastest run's, τ (ratio)")
    legend_on_top(figure, [Line2D([], [], **line) for line in lines], algorithms)


def times_chart(family: Family, runs: pd.DataFrame) -> Chart:
    """Every run's time, for a family that sweeps nothing."""
    data = runs[["algorithm", "instance_id", "status", "finished", "cpu_seconds"]]
    caption = (
        "A marker is one run, and the bar is the geometric mean. A hollow marker is a run that met a limit or failed, "
        "at the time it had used; it makes the mean a lower bound. "
        f"Family {family.name}; {wording.counted(family.instance_count, 'instance')}."
    )
    draw = partial(_draw_times, list(family.algorithms), data)
    return Chart(f"{family.slug}-times", "CPU time of each run", caption, data, draw)


def _draw_times(algorithms: list[str], data: pd.DataFrame, figure: Figure, look: Look) -> None:
    look.resize(figure, 16 + 12 * len(algorithms))
    axes, labels = figure.subplots(), []
    for row, name in enumerate(algorithms):
        runs, pen = data[data["algorithm"] == name], look.pens[name]
        runs = runs.assign(row=row + np.linspace(-0.25, 0.25, len(runs) + 2)[1:-1])
        for finished, part in runs.groupby("finished"):
            marks = {"marker": pen.marker, "facecolor": pen.color if finished else "white", "edgecolor": pen.color}
            many = len(part) > MOST_VECTOR_POINTS
            sns.scatterplot(part, x="cpu_seconds", y="row", s=12, linewidth=0.6, rasterized=many, ax=axes, **marks)
        axes.vlines(geometric_mean(runs["cpu_seconds"].to_numpy()), row - 0.35, row + 0.35, color="black")
        unfinished = (~runs["finished"]).sum()
        labels.append(
            "\n".join(map(literal, textwrap.wrap(name, 20, max_lines=3, placeholder="…")))
            + (f"\n{unfinished}/{len(runs)} unfinished" if unfinished else "")
        )
    axes.set_yticks(range(len(algorithms)), labels)
    axes.set(xlabel="CPU time (s)", ylabel="", ylim=(len(algorithms) - 0.5, -0.5))
    log_scale(axes, "x")
