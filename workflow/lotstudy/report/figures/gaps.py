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


def gap_chart(sweep: Sweep) -> Chart | None:
    """None if no plan is known to miss the optimum, unless the sweep is over the windows, where that is news."""
    data = gaps_along(sweep)
    about_windows = sweep.key in ("window_width", "windows")
    if not (data["largest_gap_percent"] > 0).any() and not (about_windows and data["mean_gap_percent"].notna().any()):
        return None
    caption = [
        "The gap is a plan's cost over the proven optimum of its instance, less one. The first panel gives its mean"
        + (", with a 95% bootstrap interval" if sweep.family.replicates > 1 else "")
        + "; the second, the share of plans that are not optimal."
    ]
    if data["unknown"].any() or data["unfinished"].any():
        caption.append(
            "k/n marks a point where k of n runs met a limit, failed, or have no proven optimum to compare with. It "
            "is hollow if all of them still have a gap, and missing otherwise."
        )
    title = f"Gap to the optimum against {wording.key_name(sweep.key)}"
    text = " ".join([*caption, wording.origin(sweep)])
    return Chart(wording.file_stem(sweep, "gap"), title, text, data, partial(_draw, sweep, data))


def _draw(sweep: Sweep, data: pd.DataFrame, figure: Figure, look: Look) -> None:
    size, share = panels = look.panels(figure, 2)
    algorithms = list(sweep.family.algorithms)
    for rank, algorithm in enumerate(algorithms):
        points = data[data["algorithm"] == algorithm]
        points = points.assign(flagged=points["unknown"].where(points["unknown"] > 0, points["unfinished"]))
        missed = points.assign(mean=points["missed_percent"], low=float("nan"), high=float("nan"))
        draw_series(
            size, sweep, points.assign(mean=points["mean_gap_percent"]), look.pens[algorithm], rank, joined=True
        )
        draw_series(share, sweep, missed, look.pens[algorithm], rank, joined=True)
    top = max(0.001, 1.15 * data[["mean_gap_percent", "high"]].fillna(0).to_numpy().max())
    size.set(ylabel="Mean gap (%)", ylim=(-0.05 * top, top))
    share.set(ylabel="Not optimal (% of runs)", ylim=(-6, 115), yticks=range(0, 101, 25))
    label_sweep_axis(panels, sweep)
    handles = [pen_handle(look.pens[name], joined=sweep.numeric) for name in algorithms]
    legend_on_top(figure, handles, algorithms, wording.setting(sweep))
