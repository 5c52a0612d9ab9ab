"""One line of means, with its intervals, and with the runs that it could not include in full."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from lotstudy.config.style import POINT_MM
from lotstudy.report.drawing.look import KeyAxis
from lotstudy.report.drawing.pens import Pen

DODGE = 0.018  # the share of the axis between two lines' bars, so that neither hides the other
WIDEST_DODGE = 0.09
NOTE_ROW = 7  # points


def dodge(rank: int, count: int) -> float:
    """Return the share of the x axis by which the line of this rank is moved aside."""
    return min(DODGE, WIDEST_DODGE / count) * (rank - (count - 1) / 2)


def draw_series(
    axes: Axes,
    axis: KeyAxis,
    points: pd.DataFrame,
    pen: Pen,
    rank: int = 0,
    count: int = 1,
    *,
    joined: bool = True,
    note_row: int | None = None,
) -> None:
    """Draw the line of this `rank` among `count`.

    `points` has the columns `level`, which numbers the axis's levels, and value, low, high, instances and marked. A
    point with marked instances is hollow, and says how many they are, unless that is all. Without a value, that count
    stands at the top of the panel, in `note_row` or else in the row of its rank.
    """
    value, marked, instances = (points[name].to_numpy(float) for name in ("value", "marked", "instances"))
    shift = dodge(rank, count) if joined else 0.0
    x = axis.shifted(np.array(axis.places, float)[points["level"].to_numpy()], shift)
    value, whole = np.where(np.isfinite(value), value, np.nan), marked == 0
    if (has_bar := points["low"].notna().to_numpy() & whole).any():
        axes.vlines(x[has_bar], points["low"][has_bar], points["high"][has_bar], color=pen.color, linewidth=0.5)
    if joined:
        axes.plot(x, value, color=pen.color, linestyle=pen.linestyle, linewidth=0.9)
    for part, face in (whole, pen.color), (~whole, "white"):
        if part.any():
            marks = {"marker": pen.marker, "markerfacecolor": face, "markeredgewidth": 0.6}
            axes.plot(x[part], value[part], color=pen.color, linestyle="none", zorder=3, **marks)  # type: ignore[arg-type]
    for n in np.flatnonzero(~whole & (np.isnan(value) | (marked < instances))):
        placed, row = not np.isnan(value[n]), rank if note_row is None else note_row
        if not placed:  # a marker beside the count says whose it is
            beside = offset_copy(
                axes.get_xaxis_transform(), axes.get_figure(root=True), -12, 2 - NOTE_ROW * (row + 1), "points"
            )
            axes.plot(x[n], 1, transform=beside, color=pen.color, marker=pen.marker, fillstyle="none", clip_on=False)
        axes.annotate(
            f"{marked[n]:.0f}/{instances[n]:.0f}",
            (x[n], value[n] if placed else 1),
            xycoords="data" if placed else ("data", "axes fraction"),
            xytext=(0, 4 if placed else -NOTE_ROW * (row + 1)),
            textcoords="offset points",
            ha="center",
            size="small",
            color=pen.color,
        )


def make_room_for_notes(axes: Axes, rows: int, height_mm: float) -> None:
    """Extend the y axis, so that the counts at its top cover no data."""
    if rows:
        scale, share = axes.yaxis.get_transform(), min(0.5, 1.2 * rows * NOTE_ROW * POINT_MM / height_mm)
        low, high = scale.transform(axes.get_ylim()).ravel()
        axes.set_ylim(*scale.inverted().transform([low, low + (high - low) / (1 - share)]).ravel())


def pen_handle(pen: Pen, *, joined: bool = True) -> Line2D:
    """An algorithm's entry in a legend."""
    line: Any = pen.linestyle if joined else "none"
    return Line2D([], [], color=pen.color, marker=pen.marker, linestyle=line, linewidth=0.9, markeredgewidth=0.6)
