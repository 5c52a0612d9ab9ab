"""Every instance against the effort law."""

from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import LAW, Look, Pen, legend_on_top, log_scale, name_x_axis
from lotstudy.report.figures.series import pen_handle

PENS = {
    "uniform": Pen("#d55e00", "o", "-"),
    "seasonal": Pen("#0072b2", "^", "-"),
    "lumpy": Pen("#009e73", "s", "-"),
    "other": Pen("#555555", "D", "-"),
}


def law_chart(data: pd.DataFrame) -> Chart:
    """`data` is that of `against_the_law`."""
    ranges = {"T": "periods", "M": "demands", "N": "container_types", "W": "gcd"}
    spans = ", ".join(f"{symbol} from {data[key].min():,} to {data[key].max():,}" for symbol, key in ranges.items())
    caption = (
        "A marker is one instance, solved by paper or counted. The law is T³D²(3 − 2/W)/(120W²) with its terms of "
        f"lower order, for deadlines that are spread evenly. Nothing is held fixed: {spans}."
    )
    return Chart("law", "The transitions against the law", caption, data, partial(_draw, data))


def _draw(data: pd.DataFrame, figure: Figure, look: Look) -> None:
    counts, ratios = panels = look.panels(figure, 2)
    data = data.assign(ratio=data["transitions"] / data["law"])
    pens = {pattern: pen for pattern, pen in PENS.items() if (data["deadlines"] == pattern).any()}
    for axes, column in (counts, "transitions"), (ratios, "ratio"):
        for pattern, pen in pens.items():
            marks = {"marker": pen.marker, "color": pen.color, "s": 7, "linewidth": 0, "alpha": 0.6, "rasterized": True}
            sns.scatterplot(data[data["deadlines"] == pattern], x="law", y=column, ax=axes, **marks)
    ends = np.array([data["law"].min() / 2, data["law"].max() * 2])
    counts.plot(ends, ends, **LAW)
    ratios.plot(ends, [1, 1], **LAW)
    counts.set_ylabel("Transitions (count)")
    ratios.set(ylabel="Measured over law", ylim=(0, max(2, 1.05 * data["ratio"].max())))
    log_scale(counts, "y")
    for axes in panels:
        log_scale(axes, "x")
    name_x_axis(panels, "Transitions by the law (count)")
    handles = [*(pen_handle(pen, joined=False) for pen in pens.values()), Line2D([], [], **LAW)]
    legend_on_top(figure, handles, [*pens, "law"])
