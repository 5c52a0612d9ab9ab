"""A plan drawn in three panels over time: windows and dispatches, container loads, and stock."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lotsizer.checker import stock_levels
from lotsizer.display.lettering import font_settings, literal
from lotsizer.files.writing import replacing
from lotsizer.instance import Instance
from lotsizer.plan import Plan

DARK, LIGHT, GREY = "#0b4f7c", "#8fc1e3", "#d9d9d9"
MOST_NAMED_DEMANDS = 40
MOST_DRAWN_CONTAINERS = 25  # an order with more is drawn as one bar


def save_plan(instance: Instance, plan: Plan, path: Path) -> None:
    """Write the picture in the format of the path's suffix."""
    fonts = font_settings(demand.label or "" for demand in instance.demands)
    with mpl.rc_context({**fonts, "font.size": 9}), replacing(path) as draft:
        height = 4.5 + 0.17 * min(len(instance.demands), MOST_NAMED_DEMANDS)
        figure = Figure(figsize=(min(16, max(7, instance.periods / 4)), height), layout="constrained")
        draw_plan(figure, instance, plan)
        figure.savefig(draft, dpi=150)


def draw_plan(figure: Figure, instance: Instance, plan: Plan) -> None:
    """Fill an empty figure."""
    rows = min(len(instance.demands), MOST_NAMED_DEMANDS)
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[4 + rows, 13, 6])
    _windows(top, instance, plan)
    _loads(middle, instance, plan)
    edges = [t + 0.5 for t in range(instance.periods + 1)]
    stock = stock_levels(instance, plan)
    bottom.stairs(stock, edges, fill=True, color=DARK)
    bottom.set(xlabel="Period", ylabel="End stock\n(units)", xlim=(edges[0], edges[-1]), ylim=(0, max(1, *stock) * 1.1))
    bottom.xaxis.set_major_locator(MaxNLocator(13, integer=True, min_n_ticks=1))
    bottom.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    for axes in top, middle, bottom:
        axes.spines[["top", "right"]].set_visible(False)
    figure.align_ylabels()


def _windows(axes: Axes, instance: Instance, plan: Plan) -> None:
    line = sorted(enumerate(instance.demands, 1), key=lambda entry: (entry[1].latest, entry[1].earliest))
    row_of = {number: row for row, (number, _) in enumerate(line)}
    named = len(line) <= MOST_NAMED_DEMANDS
    axes.hlines(
        range(len(line)),
        [demand.earliest - 0.45 for _, demand in line],
        [demand.latest + 0.45 for _, demand in line],
        color=GREY,
        linewidth=mpl.rcParams["font.size"] if named else max(0.3, 300 / len(line)),
        label="window",
    )
    points = [(t, row_of[number]) for number, t, _ in plan.dispatches]
    if named:
        for point, dispatch in zip(points, plan.dispatches, strict=True):
            axes.annotate(str(dispatch.quantity), point, ha="center", va="center_baseline", size="small", color=DARK)
        axes.set_yticks(range(len(line)), [literal(demand.label or str(number), 24) for number, demand in line])
        axes.set_title("Windows, with the units dispatched", loc="left", size="medium")
    else:
        axes.scatter([t for t, _ in points], [row for _, row in points], s=4, linewidths=0, color=DARK, zorder=3)
        axes.set_yticks([])
        axes.set_title("Windows, with a dot at each dispatch", loc="left", size="medium")
    axes.set(ylabel="Demand", ylim=(max(1, len(line)) - 0.3, -0.7))


def _loads(axes: Axes, instance: Instance, plan: Plan) -> None:
    periods, floors, rooms = [], [], []
    for t, _, counts in plan.orders:
        used = sorted(zip((container.capacity for container in instance.containers), counts, strict=True), reverse=True)
        if sum(counts) <= MOST_DRAWN_CONTAINERS:
            boxes = [capacity for capacity, count in used for _ in range(count)]
        else:
            boxes = [sum(capacity * count for capacity, count in used)]
        periods += [t] * len(boxes)
        floors += [sum(boxes[:k]) for k in range(len(boxes))]
        rooms += boxes
    axes.bar([order.period for order in plan.orders], [order.quantity for order in plan.orders], 0.7, color=LIGHT)
    axes.bar(periods, rooms, 0.7, bottom=floors, fill=False, edgecolor=DARK, linewidth=0.7)
    axes.set_title("Containers, filled to their load", loc="left", size="medium")
    axes.set(ylabel="Order (units)", ylim=(0, 1.05 * max(map(sum, zip(floors, rooms, strict=True)), default=1)))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
