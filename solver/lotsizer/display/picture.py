"""A plan drawn in three panels over time: windows and dispatches, container loads, and stock."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from lotsizer.checking.checker import stock_levels, stocks_by_product
from lotsizer.display.lettering import font_settings, literal
from lotsizer.files.writing import replacing
from lotsizer.model.instance import Demand, Instance, in_period
from lotsizer.model.plan import Plan, parts_of

DARK, LIGHT, GREY, LATE = "#0b4f7c", "#8fc1e3", "#d9d9d9", "#c1121f"
MOST_NAMED_DEMANDS = 40
MOST_DRAWN_CONTAINERS = 25  # an order with more is drawn as one bar
PRODUCT_COLOURS = (
    "#56b4e9",
    "#e69f00",
    "#009e73",
    "#f0e442",
    "#cc79a7",
    "#0072b2",
    "#d55e00",
)  # then grey, for all others


def save_plan(instance: Instance, plan: Plan, path: Path) -> None:
    """Write the picture in the format of the path's suffix."""
    fonts = font_settings({f"{demand.label or ''}{demand.product or ''}" for demand in instance.demands})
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
    _stock(bottom, instance, plan)
    bottom.set(xlabel="Period", xlim=(0.5, instance.periods + 0.5))
    bottom.xaxis.set_major_locator(MaxNLocator(7 if instance.calendar else 13, integer=True, min_n_ticks=1))
    if calendar := instance.calendar:
        periods = range(1, instance.periods + 1)
        bottom.xaxis.set_major_formatter(lambda t, _: f"{t:.0f}\n{calendar.start_of(int(t))}" if t in periods else "")
        bottom.set_xlabel("Period, and its first day")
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
    colours = [LATE if t > instance.demands[number - 1].latest else DARK for number, t, _ in plan.dispatches]
    late = "; red if late" if LATE in colours else ""
    if named:
        for point, dispatch, colour in zip(points, plan.dispatches, colours, strict=True):
            axes.annotate(str(dispatch.quantity), point, ha="center", va="center_baseline", size="small", color=colour)
        axes.set_yticks(range(len(line)), [_name(number, demand) for number, demand in line])
        axes.set_title(f"Windows, with the units dispatched{late}", loc="left", size="medium")
    else:
        axes.scatter([t for t, _ in points], [row for _, row in points], s=4, linewidths=0, color=colours, zorder=3)
        axes.set_yticks([])
        axes.set_title(f"Windows, with a dot at each dispatch{late}", loc="left", size="medium")
    axes.set(ylabel="Demand", ylim=(max(1, len(line)) - 0.3, -0.7))


def _name(number: int, demand: Demand) -> str:
    name = demand.label or str(number)
    return literal(name if demand.product in (None, demand.label) else f"{demand.product}: {name}", 24)


def _layers(instance: Instance, units: Mapping[Any, Sequence[float]]) -> list[tuple[str, str, Any, Any]]:
    """Stack the products, the largest first, by the room that they take: each one's label, colour, floor and top."""
    needed, sizes = instance.to_order, instance.by_product("size")
    units = {name: [count * sizes[name] for count in counts] for name, counts in units.items()}
    names = sorted(units, key=lambda name: -needed[name] * sizes[name])
    own, others = names[: len(PRODUCT_COLOURS)], names[len(PRODUCT_COLOURS) :]
    layers = [
        (literal(name, 16), colour, np.array(units[name])) for name, colour in zip(own, PRODUCT_COLOURS, strict=False)
    ]
    if others:
        layers.append((f"{len(others)} more", GREY, np.sum([units[name] for name in others], axis=0)))
    tops = np.cumsum([heights for _, _, heights in layers], axis=0)
    return [(label, colour, top - heights, top) for (label, colour, heights), top in zip(layers, tops, strict=True)]


def _stock(axes: Axes, instance: Instance, plan: Plan) -> None:
    edges, stock = np.arange(instance.periods + 1) + 0.5, stock_levels(instance, plan)
    if instance.products:
        for _, colour, floor, top in _layers(instance, stocks_by_product(instance, plan)):
            axes.stairs(top, edges, baseline=floor, fill=True, color=colour)
            stock = top.tolist()
    else:
        axes.stairs(stock, edges, fill=True, color=DARK)
    highest, notes = max(stock) or 1, [f"Initial stock {instance.initial_stock}"] if instance.initial_stock else []
    if instance.storage is not None:
        storage = instance.per_period(instance.storage)
        axes.stairs(storage, edges, baseline=None, color="black", linestyle="--", linewidth=0.8)
        highest = max(highest, min(storage))
        notes.append("storage dashed" if notes else "Storage dashed")
    if "safety_stock" in instance.extensions:
        safety = _safety_stock(instance)
        axes.stairs(safety, edges, baseline=None, color="black" if instance.products else LIGHT, linestyle=":")
        highest = max(highest, *safety)
        notes.append("safety stock dotted" if notes else "Safety stock dotted")
    if notes:
        axes.set_title("; ".join(notes), loc="left", size="medium")
    axes.set(ylabel=f"End stock\n({_measure(instance)})", ylim=(0, 1.1 * highest))
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=not instance.room_decimals))


def _measure(instance: Instance) -> str:
    return "room" if instance.has_sizes else "units"


def _safety_stock(instance: Instance) -> list[float]:
    """Of all products together, as room."""
    levels, sizes, lead_times = (instance.by_product(key) for key in ("safety_stock", "size", "lead_time"))
    return [
        sum(in_period(level, t) * sizes[name] for name, level in levels.items() if t > lead_times[name])
        for t in range(1, instance.periods + 1)
    ]


def _loads(axes: Axes, instance: Instance, plan: Plan) -> None:
    periods, floors, rooms = [], [], []
    for t, counts in ((order.period, order.containers) for order in plan.orders):
        used = sorted(zip((container.capacity for container in instance.containers), counts, strict=True), reverse=True)
        if sum(counts) <= MOST_DRAWN_CONTAINERS:
            boxes = [capacity for capacity, count in used for _ in range(count)]
        else:
            boxes = [sum(capacity * count for capacity, count in used)]
        periods += [t] * len(boxes)
        floors += [sum(boxes[:k]) for k in range(len(boxes))]
        rooms += boxes
    ordering = [order.period for order in plan.orders]
    title = ("Arriving containers" if "lead_time" in instance.extensions else "Containers") + ", filled to their load"
    if instance.products:
        parts = {name: [parts_of(order).get(name, 0) for order in plan.orders] for name in instance.to_order}
        layers = _layers(instance, parts)
        for _, colour, floor, top in layers:
            axes.bar(ordering, top - floor, 0.7, bottom=floor, color=colour)
        keys = [Patch(color=colour) for _, colour, _, _ in layers]
        axes.legend(keys, [layer[0] for layer in layers], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    else:
        axes.bar(ordering, [order.quantity for order in plan.orders], 0.7, color=LIGHT)
    if all(container.available is not None for container in instance.containers):
        most = sum(np.multiply(instance.per_period(c.available or 0), c.capacity) for c in instance.containers)
        axes.stairs(
            most, np.arange(instance.periods + 1) + 0.5, baseline=None, color="black", linestyle="--", linewidth=0.8
        )
        title += "; all that is available dashed"
    axes.bar(periods, rooms, 0.7, bottom=floors, fill=False, edgecolor=DARK, linewidth=0.7)
    axes.set_title(title, loc="left", size="medium")
    axes.set(
        ylabel=f"Order ({_measure(instance)})",
        ylim=(0, 1.05 * max(map(sum, zip(floors, rooms, strict=True)), default=1)),
    )
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=not instance.room_decimals))
