"""The single blocks C(s,t) of each algorithm that has a table, for a sweep over W."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from lotstudy.analysis.effort_law import block_factor
from lotstudy.analysis.study import read_blocks
from lotstudy.analysis.sweeps import Sweep
from lotstudy.core.naming import number_name
from lotstudy.report import wording
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import LAW, Look, log_scale

MOST_MAPS = 4
MOST_TABLES = 8  # the settings of a family that get heat maps
BINS_PER_DECADE = 4


class _Shading(NamedTuple):
    """How a heat map shows a column of the blocks."""

    label: str  # of the colour bar
    meaning: str  # for the caption, with a place for the algorithm
    least: float | None  # where a logarithmic scale starts; None for a linear one


# A heat map shows the first of these that all blocks have.
_SHADINGS = {
    "transitions": _Shading("Transitions", "number of transitions that {} evaluates", 1),
    "states": _Shading("States", "number of states that {} evaluates", 1),
    "seconds": _Shading("CPU time (s)", "CPU time that {} takes", 1e-7),
    "cost": _Shading("Cost C(s,t)", "cost that {} finds", None),
}


def block_charts(sweep: Sweep) -> list[Chart]:
    """Return the heat maps of each setting that has a table, and the collapse of `paper` onto its law."""
    with_table = set(sweep.runs.loc[sweep.runs["table_cells"].notna(), "algorithm"])
    labels = [label for label in dict.fromkeys([sweep.paper, *sweep.family.algorithms]) if label in with_table]
    return [chart for label in labels[:MOST_TABLES] for chart in _charts_of(sweep, label)]


def _charts_of(sweep: Sweep, label: str) -> list[Chart]:
    """Return one setting's charts, for each W at which every run finished with a table."""
    runs = sweep.runs[sweep.runs["algorithm"] == label]
    is_whole = runs["finished"] & runs["table_cells"].notna()
    complete = runs[is_whole.groupby(runs["x"]).transform("all")]
    if complete.empty:
        return []
    blocks = read_blocks(complete)
    ending = wording.origin(sweep)
    if (replicates := blocks["replicate"].nunique()) < sweep.family.replicates:
        ending += f" Only the first {replicates:,} are drawn."
    if left_out := sorted(set(runs["x"]) - set(complete["x"])):
        unfinished = wording.counted((~is_whole).sum(), "run")
        cause = "met a limit or failed" if is_whole.equals(runs["finished"]) else "gave no table or did not finish"
        ending += f" W = {', '.join(map(str, left_out))} is left out, since {unfinished} there {cause}."
    collapse = _collapse(sweep, blocks, ending) if label == sweep.paper else None  # only it follows that law
    return [chart for chart in (_heat_maps(sweep, label, blocks, ending), collapse) if chart]


def _heat_maps(sweep: Sweep, label: str, blocks: pd.DataFrame, ending: str) -> Chart:
    column = next(column for column in _SHADINGS if blocks[column].notna().all())
    shading, is_paper = _SHADINGS[column], label == sweep.paper
    values = np.unique(blocks["x"])
    spread = np.geomspace(values[0], values[-1], MOST_MAPS)
    shown = values if len(values) <= MOST_MAPS else {values[np.abs(np.log(values / w)).argmin()] for w in spread}
    data = blocks[blocks["x"].isin(shown)].groupby(["x", "s", "t"], as_index=False)[[column]].mean()
    data = data.rename(columns={"x": "gcd", column: f"mean_{column}"})
    caption = (
        f"Each cell is the mean {shading.meaning.format(wording.recurrence(sweep) if is_paper else label)} for the "
        f"block from period s to period t. All panels share one {'logarithmic' if shading.least else 'linear'} "
        f"colour scale; the longest blocks are at the top left. {ending}"
    )
    name = wording.file_stem(sweep, "heatmap", "" if is_paper else number_name(label))
    title = f"{'Cost' if column == 'cost' else 'Effort'} of each block C(s,t)" + ("" if is_paper else f" in {label}")
    return Chart(name, title, caption, data, partial(_draw_heat_maps, data, column))


def _draw_heat_maps(data: pd.DataFrame, column: str, figure: Figure, look: Look) -> None:
    shading, means = _SHADINGS[column], data[f"mean_{column}"]
    most = means.where(np.isfinite(means), 0).max()
    groups = list(data.groupby("gcd"))
    columns = len(groups) if look.wide or len(groups) == 3 else min(2, len(groups))
    rows, width = math.ceil(len(groups) / columns), look.width_mm
    look.resize(figure, 10 + rows * (6 + min(60, (width - 28) / columns)))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    norm = LogNorm(shading.least, max(10 * shading.least, most)) if shading.least else Normalize(0, most or 1)
    horizon = int(data["t"].max())
    periods = range(1, horizon + 1)
    ticks = [1, *(int(t) for t in MaxNLocator(4, integer=True).tick_values(0, horizon) if 1 < t <= horizon)]
    for axes, (_, cells) in zip(panels.flat, groups, strict=True):
        table = cells.pivot(index="t", columns="s", values=f"mean_{column}").reindex(index=periods, columns=periods)
        plain = {"cbar": False, "xticklabels": False, "yticklabels": False}
        sns.heatmap(
            table, norm=norm, cmap="Greys" if look.style.greyscale else "viridis", rasterized=True, ax=axes, **plain
        )
        axes.set(xlabel="", ylabel="", ylim=(0, horizon), box_aspect=1)
    look.name_panels(list(panels.flat), [f"W = {gcd}" for gcd, _ in groups])
    for axes in panels.flat:
        for axis in axes.xaxis, axes.yaxis:
            axis.set_ticks([t - 0.5 for t in ticks], list(map(str, ticks)))
    for axes in panels[-1]:
        axes.set_xlabel("First period s")
    for axes in panels[:, 0]:
        axes.set_ylabel("Last period t")
    bar = figure.colorbar(panels[0, 0].collections[0], ax=panels, label=shading.label, aspect=25, shrink=0.9)
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.outline.set_visible(False)


def _collapse(sweep: Sweep, blocks: pd.DataFrame, ending: str) -> Chart | None:
    length, steps = blocks["t"] - blocks["s"] + 1, blocks["quantity"] / blocks["gcd"]
    usable = (length >= 3) & (steps >= 1)
    if not usable.any():
        return None
    factor = block_factor(length[usable].to_numpy(float), blocks.loc[usable, "remainder"].to_numpy(float))
    cells = pd.DataFrame(
        {"gcd": blocks["x"], "bin": np.floor(BINS_PER_DECADE * np.log10(steps[usable])), "law": steps**2}
    )[usable].assign(scaled_transitions=blocks.loc[usable, "transitions"] / factor)
    groups = cells.groupby(["gcd", "bin"])
    data = groups.mean().assign(blocks=groups.size()).reset_index().drop(columns="bin")
    data.insert(1, "q_over_w", np.sqrt(data["law"]))
    caption = (
        "A block of k periods and Q units takes about (Q/W)² · c · (k − 1)(k − 2)(2k + 3)/(12k²) transitions, where c "
        "is 1 if W divides Q and 3 if not. Each block's count is divided by all but the first factor, and averaged in "
        "bins of Q/W, so every W should fall onto the line (Q/W)², which has no fitted constant. Terms of lower order "
        f"lift the small blocks. The law does not cover the {(~usable).sum():,} of {len(blocks):,} blocks that have "
        f"k < 3 or Q < W. {ending}"
    )
    name = wording.file_stem(sweep, "collapse")
    return Chart(name, "Block effort against Q/W", caption, data, partial(_draw_collapse, data))


def _draw_collapse(data: pd.DataFrame, figure: Figure, look: Look) -> None:
    (axes,) = look.panels(figure, 1)
    ends = np.array([data["q_over_w"].min() / 1.3, data["q_over_w"].max() * 1.3])
    axes.plot(ends, ends**2, label=look.text.for_figure("law (Q/W)²"), **LAW)
    groups = list(data.groupby("gcd"))
    for (gcd, bins), pen in zip(groups, look.level_pens(range(len(groups))), strict=True):
        marks = {"marker": pen.marker, "facecolor": "none", "edgecolor": pen.color, "linewidth": 0.8}
        label = look.text.for_figure(f"W = {gcd}")
        sns.scatterplot(bins, x="q_over_w", y="scaled_transitions", s=20, label=label, ax=axes, **marks)
    axes.set(xlabel=look.text.for_figure("Block quantity over the GCD, Q/W"), ylabel="Scaled transitions")
    log_scale(axes, "x")
    log_scale(axes, "y")
    axes.legend(loc="upper left", ncols=1 + len(groups) // 9)
