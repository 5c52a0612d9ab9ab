"""One algorithm's labels and time, with a line for each price trend."""

from functools import partial

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lotsizer.display.lettering import literal
from lotstudy.analysis.trends import TREND, along_trends, trend_means
from lotstudy.config.family import Family
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, Pen, legend_on_top, log_scale
from lotstudy.report.figures.series import pen_handle

PENS = {
    "constant": Pen("#000000", "o", "-"),
    "rising": Pen("#d55e00", "^", (0, (4, 1.5))),
    "falling": Pen("#0072b2", "v", (0, (1, 1.2))),
    "seasonal": Pen("#009e73", "s", (0, (5, 1.2, 1, 1.2))),
    "promotions": Pen("#cc79a7", "D", (0, (7, 1.2, 1, 1.2, 1, 1.2))),
}
AXIS_NAMES = {"states": "States (count)", "cpu_seconds": "CPU time (s)"}


def trend_chart(family: Family, runs: pd.DataFrame) -> Chart | None:
    """None unless the family sweeps the price trend and some numbers, with one algorithm."""
    if not (keys := along_trends(family)):
        return None
    data, (algorithm,) = trend_means(runs, keys), family.algorithms
    caption = [f"A marker is a geometric mean for {algorithm}, over the replicates and any other swept key."]
    caption.append("The values of a key are evenly spaced, whatever their size.")
    if "unit_size" in keys:
        caption.append("At a unit size of 0.001, the same goods are counted in grams and not in kilograms.")
    if algorithm in ("exact", "auto"):
        caption.append("States are the labels that it keeps, in all its passes.")
    if data["unfinished"].any():
        caption.append(
            "A hollow marker includes runs that met a limit or failed, at the time they had used, so it is a lower "
            "bound; its states have no mean."
        )
    caption.append(f"Family {family.name}; {wording.counted(family.replicates, 'replicate')}.")
    draw = partial(_draw, family, keys, data)
    return Chart(f"{family.slug}-trends", "Effort under each price trend", " ".join(caption), data, draw)


def _draw(family: Family, keys: list[str], data: pd.DataFrame, figure: Figure, look: Look) -> None:
    trends = family.source.grid[TREND]
    measures = [measure for measure in AXIS_NAMES if data[measure].notna().any()]
    look.resize(figure, 26 + 36 * len(measures))
    panels = figure.subplots(len(measures), len(keys), sharex="col", sharey="row", squeeze=False)
    for row, measure in zip(panels, measures, strict=True):
        for axes, key in zip(row, keys, strict=True):
            values = sorted(data.loc[data["key"] == key, "x"].unique())
            for trend in trends:
                points, pen = data[(data["key"] == key) & (data[TREND] == trend)], PENS[trend]
                points = points.assign(place=points["x"].map(values.index))
                axes.plot(points["place"], points[measure], color=pen.color, linestyle=pen.linestyle, linewidth=0.8)
                for hollow, part in points.dropna(subset=measure).groupby(points["unfinished"] > 0):
                    marks = {
                        "marker": pen.marker,
                        "edgecolor": pen.color,
                        "facecolor": "white" if hollow else pen.color,
                    }
                    sns.scatterplot(part, x="place", y=measure, s=12, linewidth=0.6, zorder=3, ax=axes, **marks)
            axes.set_xticks(range(len(values)), [wording.plain(float(value)) for value in values])
            axes.xaxis.set_minor_locator(NullLocator())
            name = wording.axis_name(key, family) if look.wide else wording.key_name(key, family)
            axes.set(xlabel=literal(name) if measure == measures[-1] else "", ylabel="")
        row[0].set_ylabel(AXIS_NAMES[measure])
        log_scale(row[0], "y")
    legend_on_top(figure, [pen_handle(PENS[trend], joined=True) for trend in trends], trends)
