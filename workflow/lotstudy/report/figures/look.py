"""The one style of all figures."""

import math
import textwrap
from collections.abc import Iterable
from itertools import accumulate, cycle
from typing import Any, NamedTuple

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from lotsizer.display.lettering import font_settings, literal
from lotsizer.errors import printable
from lotstudy.analysis.sweeps import Sweep
from lotstudy.config.settings import Style
from lotstudy.report import wording

MM = 1 / 25.4
WIDE_MM = 140  # from this width on, a figure's panels stand side by side
MARKERS = "os^DvPXph*"
LAW: dict[str, Any] = {"color": "#555555", "linestyle": (0, (3, 1.6)), "linewidth": 0.9}  # the line of an effort law


class Pen(NamedTuple):
    """An algorithm's colour, with a marker and dashes that tell it apart in greyscale too."""

    color: str
    marker: str
    linestyle: Any


# The colours are Okabe and Ito's, which stay distinct under the common kinds of colour blindness.
_ALGORITHMS_PENS = {
    "auto": Pen("#332288", "X", (0, (8, 1))),
    "exact": Pen("#0072b2", "o", "-"),
    "paper": Pen("#d55e00", "s", (0, (4, 1.5))),
    "mip": Pen("#000000", "^", (0, (1, 1.2))),
    "mip_facility": Pen("#009e73", "D", (0, (5, 1.2, 1, 1.2))),
}
_FURTHER_COLOURS = ("#cc79a7", "#e69f00", "#56b4e9", "#777777", "#882255", "#44aa99", "#999933")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 1.5)))


def ordered_pens(count: int) -> list[Pen]:
    """For the values of one key, from dark to light."""
    shades = sns.color_palette("viridis", as_cmap=True)
    colours = [mpl.colors.to_hex(shades(0.8 * n / max(1, count - 1))) for n in range(count)]
    return list(map(Pen, colours, cycle(MARKERS), cycle(_DASHES)))


class Look:
    """The style section, turned into Matplotlib's terms for one study. `pens` has each setting's colour, marker and
    line style."""

    def __init__(
        self, style: Style, algorithms: Iterable[str], texts: Iterable[str], *, has_avoidable: bool = True
    ) -> None:
        self.style, self.gap = style, wording.GAPS[style.gap if has_avoidable else "whole"]
        self.wide = style.column_width_mm >= WIDE_MM
        self.pens = dict(_ALGORITHMS_PENS)
        others = sorted(set(algorithms) - set(self.pens))
        for n, (name, color, marker) in enumerate(zip(others, cycle(_FURTHER_COLOURS), cycle(MARKERS[4:]))):
            self.pens[name] = Pen(color, marker, (0, (7, 1.2, *(1, 1.2) * (n + 2))))
        size, small = style.font_size, style.font_size - 1
        self.settings: dict[Any, Any] = {
            **sns.axes_style("ticks"),
            **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize", "figure.titlesize"], size),
            **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize"], small),
            **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 0.6),
            **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 2.5),
            **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon"], False),
            **font_settings(texts, style.font),
            "mathtext.default": "regular",
            "lines.linewidth": 1.1,
            "lines.markersize": 3.8,
            "legend.borderaxespad": 0.2,
            "legend.columnspacing": 1.0,
            "legend.handletextpad": 0.5,
            "legend.labelspacing": 0.25,
            "svg.hashsalt": "lotstudy",
        }

    def __getattr__(self, key: str) -> Any:
        """The keys of the style section, such as `column_width_mm`."""
        if key not in Style.model_fields:
            raise AttributeError(f"the style has no {key!r}")
        return getattr(self.style, key)

    def figure(self, height_mm: float = 60) -> Figure:
        """An empty figure, one column wide."""
        self.resize(figure := Figure(layout="constrained"), height_mm)
        return figure

    def resize(self, figure: Figure, height_mm: float) -> None:
        """Make a figure one column wide; its height is given for 8-point text."""
        figure.set_size_inches(self.style.column_width_mm * MM, height_mm * MM * self.style.font_size / 8)

    def panels(self, figure: Figure, count: int) -> list[Axes]:
        """Panels with a common x axis: stacked in a narrow column, and side by side in a wide one."""
        rows, columns = (1, count) if self.wide else (count, 1)
        self.resize(figure, 68 if rows == 1 else 20 + 38 * rows)
        return list(figure.subplots(rows, columns, sharex=True, squeeze=False).flat)


def positions(sweep: Sweep) -> list[float]:
    """Where a sweep's values stand on the x axis."""
    return sweep.values if sweep.numeric else list(range(len(sweep.values)))


def label_sweep_axis(panels: list[Axes], sweep: Sweep) -> None:
    """Put the grid's own values on the x axis as plain numbers, leaving out those that would collide."""
    places = positions(sweep)
    for axes in panels:
        if sweep.logarithmic:
            axes.set_xscale("log")
        scale = axes.xaxis.get_transform()
        scaled = scale.transform(places).ravel()
        span = scaled[-1] - scaled[0]
        margin = 0.07 * span if sweep.numeric else 0.5
        axes.set_xlim(*scale.inverted().transform([scaled[0] - margin, scaled[-1] + margin]).ravel())
        labels = [literal(wording.plain(value), 14) for value in sweep.values]
        letters = (26 if _side_by_side(axes) else 42) * 8 / mpl.rcParams["font.size"]
        last = 0
        for k in range(1, len(labels)):
            if (scaled[k] - scaled[last]) / span * letters < (len(labels[k]) + len(labels[last])) / 2 + 0.8:
                labels[k] = ""
            else:
                last = k
        axes.set_xticks(places, labels)
        axes.xaxis.set_minor_locator(NullLocator())
    name_x_axis(panels, literal(wording.axis_name(sweep.key, sweep.family)))


def name_x_axis(panels: list[Axes], name: str) -> None:
    """Name the panels' common axis once."""
    for axes in panels:
        axes.set_xlabel("")
    if _side_by_side(panels[0]):
        panels[0].figure.supxlabel(name, size="medium")
    else:
        panels[-1].set_xlabel(name)


def _side_by_side(axes: Axes) -> bool:
    grid = axes.get_gridspec()
    return grid is not None and grid.ncols > 1


def log_scale(axes: Axes, name: str) -> None:
    """A log axis ("x" or "y") whose labels stay readable when it spans less than a power of ten."""
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = sorted(axis.get_view_interval())
    if high < 12 * low:
        middle = (low * high) ** 0.5
        axis.set_view_interval(middle / 3.5, middle * 3.5, ignore=True)
        axes.set_autoscale_on(False)
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(_plain_or_power))
    else:
        axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())


def _plain_or_power(value: float, _: int) -> str:
    if 1e-5 <= value < 1e6:
        return f"{value:,.5f}".rstrip("0").rstrip(".")
    mantissa, power = f"{value:.0e}".split("e")
    return ("" if mantissa == "1" else f"{mantissa}×") + f"$10^{{{int(power)}}}$"


def legend_on_top(figure: Figure, handles: list[Any], labels: list[str], title: str = "") -> None:
    """A legend above the panels, where it covers no data."""
    letters = figure.get_figwidth() * 72 / (0.56 * mpl.rcParams["legend.fontsize"])
    wrapped = [
        textwrap.wrap(printable(label), int(letters) - 6, max_lines=3, placeholder="…") or [""] for label in labels
    ]
    lengths = sorted((max(map(len, lines)) + 6 for lines in wrapped), reverse=True)
    rows = math.ceil(len(labels) / max(1, sum(total <= letters for total in accumulate(lengths))))
    # A leading underscore would hide a label, so the texts are set afterwards.
    legend = figure.legend(
        handles, ["x"] * len(labels), loc="outside upper center", ncols=math.ceil(len(labels) / rows)
    )
    legend.set_title(literal(title, int(letters)))
    for text, lines in zip(legend.get_texts(), wrapped, strict=True):
        text.set_text("\n".join(literal(line, len(line)) for line in lines))
    if (height := rows * max(map(len, wrapped))) > 3:  # the panels keep their size
        figure.set_figheight(figure.get_figheight() + (height - 3) * 1.3 * mpl.rcParams["legend.fontsize"] / 72)
