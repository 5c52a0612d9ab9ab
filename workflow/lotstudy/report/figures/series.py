"""One algorithm's means along a sweep, with the runs that they could not include in full."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lotstudy.analysis.sweeps import Sweep
from lotstudy.report.figures.look import Pen, positions


def draw_series(axes: Axes, sweep: Sweep, points: pd.DataFrame, pen: Pen, rank: int, *, joined: bool) -> None:
    """`points` has the columns mean, low, high, runs and flagged. A point with flagged runs is hollow, and bears their
    count; without a mean, the count stands at the top of the panel, in the line given by `rank`."""
    points = points.assign(x=positions(sweep))
    whole = points["flagged"] == 0
    if sweep.numeric:
        low, high = points["low"].where(whole), points["high"].where(whole)
        axes.fill_between(points["x"], low, high, color=pen.color, alpha=0.22, linewidth=0)
    else:
        points["x"] += 0.07 * (rank - (len(sweep.family.algorithms) - 1) / 2)
        axes.vlines(points["x"][whole], points["low"][whole], points["high"][whole], color=pen.color)
    if joined and sweep.numeric:
        axes.plot(points["x"], points["mean"], color=pen.color, linestyle=pen.linestyle, linewidth=0.8)
    for part, face in (points[whole], pen.color), (points[~whole], "white"):
        if part["mean"].notna().any():
            marks = {
                "marker": pen.marker,
                "markerfacecolor": face,
                "markeredgecolor": pen.color,
                "markeredgewidth": 0.7,
            }
            sns.lineplot(part, x="x", y="mean", estimator=None, linestyle="none", zorder=3, ax=axes, **marks)
    for x, mean, flagged, runs in points.loc[~whole, ["x", "mean", "flagged", "runs"]].itertuples(index=False):
        placed = pd.notna(mean)
        axes.annotate(
            f"{flagged}/{runs}",
            (x, mean if placed else 1),
            xycoords="data" if placed else ("data", "axes fraction"),
            xytext=(0, 4 if placed else -7 * (rank + 1)),
            textcoords="offset points",
            ha="center",
            size="small",
            color=pen.color,
        )


def pen_handle(pen: Pen, *, joined: bool) -> Line2D:
    """An algorithm's entry in a legend."""
    return Line2D([], [], color=pen.color, marker=pen.marker, linestyle=pen.linestyle if joined else "none")
