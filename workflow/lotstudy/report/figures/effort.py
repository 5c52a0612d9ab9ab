"""States, transitions and CPU time along a sweep."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lotstudy.analysis.effort_law import expected_effort, law_along
from lotstudy.analysis.statistics import MOST_BEND
from lotstudy.analysis.sweeps import MEASURES, Curve, Sweep
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import LAW, Look, label_sweep_axis, legend_on_top, log_scale
from lotstudy.report.figures.series import draw_series, pen_handle

AXIS_NAMES = {"states": "States (count)", "transitions": "Transitions (count)", "cpu_seconds": "CPU time (s)"}
FIT_WIDTH = 0.6


def effort_chart(sweep: Sweep) -> Chart:
    """The figure that every sweep gets."""
    frames = []
    for curve in sweep.curves.values():
        fitted = curve.fit.factor * curve.points["x"].astype(float) ** curve.fit.slope if curve.fit else np.nan
        frame = curve.points.assign(fit=fitted, law=law_along(sweep, curve))
        frames.append(frame.assign(algorithm=curve.algorithm, measure=curve.measure, key=sweep.key))
    data = pd.concat(frames, ignore_index=True)
    data = data[["algorithm", "measure", "key", *data.columns[:-3]]]

    caption = ["Markers are means over the replicates: arithmetic for counts, geometric for time."]
    if sweep.counted:
        caption = ["What paper would do, counted from each instance without solving it. Markers are arithmetic means."]
    if data["low"].notna().any():
        caption.append(f"{'Bands' if sweep.numeric else 'Bars'} are 95% bootstrap intervals.")
    if data["fit"].notna().any():
        caption.append("Thin lines are log-log fits, with their slopes and R² above each panel.")
    if any(curve.fit and curve.shape and curve.shape.bends for curve in sweep.curves.values()):
        caption.append(
            f"A star marks points whose local slopes differ by more than {MOST_BEND}, which are no power law; the "
            "table of exponents has their range."
        )
    if any(curve.shape and curve.shape.turns for curve in sweep.curves.values()):
        caption.append("Points that both fall and rise get no fit.")
    if data["law"].notna().any():
        caption.append(
            "The dashed line is the effort law of paper, (2 − 1/W)/W for states and (3 − 2/W)/W² for transitions, "
            "scaled to meet the first point."
        )
        caption += [] if sweep.counted else ["Time is held against the latter, but has parts that shrink more slowly."]
    if "exact" in sweep.family.algorithms:
        caption.append("For exact, states are labels kept and transitions are labels offered.")
    if data["unfinished"].any():
        caption.append(
            "k/n marks a point where k of n runs met a limit or failed. It is left out of the fit. Its time, drawn "
            "hollow, counts those runs at the time they had used, so it is a lower bound; its counts have no mean."
        )
    title = f"{'Counted effort' if sweep.counted else 'Effort'} against {wording.key_name(sweep.key, sweep.family)}"
    text = " ".join([*caption, wording.origin(sweep)])
    return Chart(wording.file_stem(sweep, "effort"), title, text, data, partial(_draw, sweep))


def _draw(sweep: Sweep, figure: Figure, look: Look) -> None:
    curves = list(sweep.curves.values())
    measures = [m for m in MEASURES if any(c.measure == m and (c.points["mean"] > 0).any() for c in curves)]
    panels = look.panels(figure, len(measures))
    algorithms = list(sweep.family.algorithms)
    has_law = False
    for axes, measure in zip(panels, measures, strict=True):
        shown = [curve for curve in curves if curve.measure == measure]
        for curve in shown:
            pen, points = look.pens[curve.algorithm], curve.points
            points = points.assign(flagged=points["unfinished"], mean=points["mean"].where(points["mean"] > 0))
            draw_series(axes, sweep, points, pen, algorithms.index(curve.algorithm), joined=not curve.fit)
            if curve.fit:
                ends = points.loc[points["in_fit"], "x"].to_numpy(float)[[0, -1]]
                axes.plot(ends, curve.fit.factor * ends**curve.fit.slope, color=pen.color, linewidth=FIT_WIDTH)
            has_law |= _draw_law(axes, sweep, curve)
        axes.set_ylabel(AXIS_NAMES[measure])
        axes.margins(y=0.14)
        log_scale(axes, "y")
    label_sweep_axis(panels, sweep)
    for axes, measure in zip(panels, measures, strict=True):
        _state_slopes(axes, [curve for curve in curves if curve.measure == measure], look)

    fitted = {curve.algorithm for curve in curves if curve.fit}
    handles = [pen_handle(look.pens[name], joined=sweep.numeric and name not in fitted) for name in algorithms]
    extras = {"log-log fit": Line2D([], [], color="black", linewidth=FIT_WIDTH)} if fitted else {}
    extras |= {"effort law": Line2D([], [], **LAW)} if has_law else {}
    legend_on_top(figure, [*handles, *extras.values()], [*algorithms, *extras], wording.setting(sweep))


def _draw_law(axes: Axes, sweep: Sweep, curve: Curve) -> bool:
    law = law_along(sweep, curve)
    if np.isnan(law).all():
        return False
    gcd = np.geomspace(sweep.values[0], sweep.values[-1], 80)
    expected = expected_effort(curve.measure, gcd)
    axes.plot(gcd, law[0] * expected / expected[0], **LAW)
    return True


def _state_slopes(axes: Axes, curves: list[Curve], look: Look) -> None:
    """List the slopes above the panel, where they cover nothing."""
    fits = {curve.algorithm: (curve.fit, curve.shape) for curve in curves if curve.fit}
    if fits:
        handles = [pen_handle(look.pens[name], joined=False) for name in fits]
        labels = [
            f"slope {wording.exponent(fit.slope)}"
            + (f"{'*' if shape.bends else ''}, R² {wording.r_squared(shape)}" if shape else "")
            for fit, shape in fits.values()
        ]
        spacing = {"handlelength": 0.8, "handletextpad": 0.3, "columnspacing": 0.8, "borderpad": 0}
        columns = 1 if look.wide or look.style.column_width_mm < 10 * look.style.font_size else 2
        axes.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **spacing)
