"""Main effects and interactions of a family's swept keys."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsizer.display.lettering import literal
from lotstudy.analysis.factors import levels_of
from lotstudy.config.family import Family
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, Pen, legend_on_top, log_scale, ordered_pens
from lotstudy.report.figures.series import pen_handle

MOST_PANELS = 6
MOST_NAMED_LEVELS = 7
SPACING = "Levels are evenly spaced, whatever their size."


def effects_chart(family: Family, data: pd.DataFrame, look: Look) -> Chart:
    """`data` is that of `main_effects`."""
    data = data[data["key"] != ""]
    caption = (
        f"Each key's levels, pooled over the replicates and the other keys: the mean gap {look.gap.share}, and the "
        f"geometric mean time. {_bars(data)}{SPACING} {_hollow(data)}Family {family.name}."
    )
    return Chart(f"{family.slug}-effects", "Main effects", caption, data, partial(_draw_effects, family, data))


def interaction_chart(name: str, family: Family, keys: tuple[str, str], data: pd.DataFrame, look: Look) -> Chart:
    """`data` is `pooled` by the two keys."""
    with_gaps = list(data.loc[data[look.gap.percent] > 0, "algorithm"].unique())
    column, algorithms = (look.gap.percent, with_gaps) if with_gaps else ("cpu_seconds", list(family.algorithms))
    first, second = (wording.key_name(key, family) for key in keys)
    measure = (
        f"The mean gap {look.gap.share}, for the algorithms that have one" if with_gaps else "The geometric mean time"
    )
    more = f"The table has all {len(algorithms)} algorithms. " if len(algorithms) > MOST_PANELS else ""
    caption = (
        f"{measure}, pooled over the replicates and any other key. Lines that are not parallel show that the effect of "
        f"{first} depends on {second}. {_bars(data)}{SPACING} {_hollow(data)}{more}Family {family.name}."
    )
    draw = partial(_draw_interaction, family, keys, data, column, algorithms[:MOST_PANELS])
    return Chart(name, f"The interaction of {first} and {second}", caption, data, draw)


def _bars(data: pd.DataFrame) -> str:
    return "Bars are 95% intervals from resampling whole replicates. " if data["cpu_seconds_low"].notna().any() else ""


def _hollow(data: pd.DataFrame) -> str:
    return "A hollow marker includes runs without a plan, which have no gap. " if data["without_plan"].any() else ""


def _draw_effects(family: Family, data: pd.DataFrame, figure: Figure, look: Look) -> None:
    keys, columns = family.source.swept, ["cpu_seconds"]
    if (data[look.gap.percent] > 0).any():
        columns.insert(0, look.gap.percent)
    if look.wide:
        look.resize(figure, 22 + 36 * len(columns))
        panels = figure.subplots(len(columns), len(keys), sharex="col", sharey="row", squeeze=False)
    else:
        look.resize(figure, 12 + 36 * len(keys))
        panels = figure.subplots(len(keys), len(columns), sharey="col", squeeze=False).T
    for row, column in zip(panels, columns, strict=True):
        for axes, key in zip(row, keys, strict=True):
            for rank, name in enumerate(family.algorithms):
                points = data[(data["key"] == key) & (data["algorithm"] == name)]
                _draw_line(
                    axes, points["place"] + _shift(rank, len(family.algorithms)), points, column, look.pens[name]
                )
            _label(axes, family, key, column)
        if column == "cpu_seconds":
            log_scale(row[0], "y")
    for axes in figure.axes if look.wide else ():
        axes.label_outer()
    legend_on_top(
        figure, [pen_handle(look.pens[name], joined=True) for name in family.algorithms], list(family.algorithms)
    )


def _draw_interaction(
    family: Family,
    keys: tuple[str, str],
    data: pd.DataFrame,
    column: str,
    algorithms: list[str],
    figure: Figure,
    look: Look,
) -> None:
    across = min(len(algorithms), 3 if look.wide else 2 if len(algorithms) > 3 else 1)
    down = math.ceil(len(algorithms) / across)
    look.resize(figure, 24 + 36 * down)
    panels = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    levels = levels_of(family, keys[1])
    pens = ordered_pens(len(levels))
    for n, (axes, name) in enumerate(zip(panels, algorithms, strict=False)):
        for place, pen in enumerate(pens):
            points = data[(data["algorithm"] == name) & (data["place_1"] == place)]
            _draw_line(axes, points["place_0"] + _shift(place, len(pens)), points, column, pen)
        _label(axes, family, keys[0], column)
        axes.set_title(
            literal(name, int(look.style.column_width_mm * 4 / (across * look.style.font_size))), size="small"
        )
        if n % across:
            axes.set_ylabel("")
    for axes in panels[len(algorithms) :]:
        axes.remove()
    if column == "cpu_seconds":
        log_scale(panels[0], "y")
    handles = [pen_handle(pen, joined=True) for pen in pens]
    legend_on_top(figure, handles, list(map(wording.plain, levels)), wording.key_name(keys[1], family))


def _shift(rank: int, count: int) -> float:
    return min(0.05, 0.3 / count) * (rank - (count - 1) / 2)


def _draw_line(axes: Axes, x: Any, points: pd.DataFrame, column: str, pen: Pen) -> None:
    axes.vlines(x, points[f"{column}_low"], points[f"{column}_high"], color=pen.color, linewidth=0.6)
    axes.plot(x, points[column], color=pen.color, linestyle=pen.linestyle, linewidth=0.8)
    faces = ["white" if missing else pen.color for missing in points["without_plan"]]
    axes.scatter(x, points[column], 12, faces, marker=pen.marker, edgecolors=pen.color, linewidths=0.6, zorder=3)


def _label(axes: Axes, family: Family, key: str, column: str) -> None:
    texts = [literal(wording.plain(level), 12) for level in levels_of(family, key)]
    step = math.ceil(len(texts) / MOST_NAMED_LEVELS)
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, texts[::step])) > 16 else {}
    axes.set_xticks(range(0, len(texts), step), texts[::step], **slant)
    axes.set(xlim=(-0.4, len(texts) - 0.6), xlabel=literal(wording.key_name(key, family), 26))
    axes.set_ylabel("CPU time (s)" if column == "cpu_seconds" else "Mean gap (%)")
