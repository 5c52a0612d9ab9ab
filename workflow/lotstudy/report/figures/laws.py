"""The transitions and the own CPU time of the algorithms that give the recurrence's numbers, with their laws."""

from functools import partial

import pandas as pd
from matplotlib.lines import Line2D

from lotstudy.analysis.sweeps import Sweep
from lotstudy.analysis.views import Values
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import LAW, sweep_axis
from lotstudy.report.drawing.series import dodge
from lotstudy.report.views import lines
from lotstudy.report.views.making import sweep_chart
from lotstudy.report.views.panels import Panel


def laws_chart(sweep: Sweep, values: Values, data: pd.DataFrame) -> Chart:
    """Return the figure FAMILY-laws-KEY. `data` has the mean `law` for each algorithm and level `x`."""
    notes = ["The time is that of the algorithm alone, without restating the instance and checking the plan."]
    if data["law"].notna().any():
        notes.append("Each algorithm's effort law is averaged over the same instances, and has no fitted constant.")
    chart = sweep_chart(sweep, "laws", values, data, notes)
    return chart._replace(draw=partial(lines.draw, values, overlay=partial(_draw_laws, sweep, data)))


def _draw_laws(sweep: Sweep, data: pd.DataFrame, panel: Panel) -> dict[str, Line2D]:
    """Draw the laws among the transitions, and mark where W passes T. Return the entries for the legend."""
    entries = {}
    if panel.statistic.column == "transitions":
        by_algorithm = data.groupby("algorithm", sort=False)
        for rank, (_, own) in enumerate(by_algorithm):
            if own["law"].notna().any():
                beside_markers = sweep_axis(sweep).shifted(own["x"], dodge(rank, len(by_algorithm)))
                entries["effort laws"] = panel.axes.plot(beside_markers, own["law"], **LAW)[0]
    periods = sweep.held.get("periods", 0)
    if sweep.key == "gcd" and sweep.values[0] < periods < sweep.values[-1]:
        entries["W = T"] = panel.axes.axvline(periods, color="#777777", linewidth=0.6, linestyle="dotted", zorder=0)
    return entries
