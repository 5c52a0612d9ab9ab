"""How far from the optimum, and how often, along a sweep."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from lotstudy.analysis.comparisons import gaps_along
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, label_sweep_axis, legend_on_top
from lotstudy.report.figures.series import draw_series, pen_handle


def gap_chart(sweep: Sweep, look: Look) -> Chart | None:
    """None if no plan is known to miss the optimum, unless the sweep is over the windows, where that is news."""
    data = gaps_along(sweep)
    about_windows = sweep.key in ("window_width", "windows") and (data["to_best"] + data["unknown"] == 0).any()
    if not (data["largest_gap_percent"] > 0).any() and not about_windows:
        return None
    gap = look.gap
    caption = [f"The gap is a plan's excess over the proven optimum of its instance, {gap.share}."]
    if to_best := data["to_best"].any():
        caption.append(
            "Where no optimum is proven, the least cost of any run stands in for it, so the true gap may be larger."
        )
    if gap.prefix:
        caption.append(wording.AVOIDABLE)
    intervals = ", with 95% bootstrap intervals" if data["low"].notna().any() else ""
    caption.append(f"Markers are means{intervals}; the second panel gives the share of plans with a gap above zero.")
    if data[["unknown", "unfinished", "to_best"]].to_numpy().any():
        caption.append(
            "k/n marks a point where, on k of n instances, a run met a limit or failed, or no optimum is proven. It "
            "is hollow if all of them still have a gap, and missing otherwise."
        )
    title = (
        f"Gap to the {'best plan found' if to_best else 'optimum'} against {wording.key_name(sweep.key, sweep.family)}"
    )
    text = " ".join([*caption, wording.origin(sweep)])
    return Chart(wording.file_stem(sweep, "gap"), title, text, data, partial(_draw, sweep, data))


def _draw(sweep: Sweep, data: pd.DataFrame, figure: Figure, look: Look) -> None:
    to_best = data["to_best"].any()
    prefix = look.gap.prefix
    sizes = {f"Gap ({look.gap.axis})": [f"mean_{look.gap.percent}", f"{prefix}low", f"{prefix}high"]}
    panels, algorithms = look.panels(figure, len(sizes) + 1), list(sweep.family.algorithms)
    data = data.assign(flagged=data[["unknown", "unfinished", "to_best"]].max(axis=1), none=float("nan"))
    for axes, (mean, low, high) in zip(panels, [*sizes.values(), ["missed_percent", "none", "none"]], strict=True):
        for rank, algorithm in enumerate(algorithms):
            points = data[data["algorithm"] == algorithm]
            points = points.assign(mean=points[mean], low=points[low], high=points[high])
            draw_series(axes, sweep, points, look.pens[algorithm], rank, joined=True)
    for axes, (label, columns) in zip(panels, sizes.items(), strict=False):
        top = max(0.001, 1.15 * data[columns].fillna(0).to_numpy().max())
        axes.set(ylabel=label, ylim=(-0.05 * top, top))
    missed = f"Not {'best' if to_best else 'optimal'} (% of runs)"
    panels[-1].set(ylabel=missed, ylim=(-6, 115), yticks=range(0, 101, 25))
    label_sweep_axis(panels, sweep)
    handles = [pen_handle(look.pens[name], joined=sweep.numeric) for name in algorithms]
    legend_on_top(figure, handles, algorithms, wording.setting(sweep))
