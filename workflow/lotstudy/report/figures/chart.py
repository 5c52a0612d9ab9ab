"""A figure with its data and its caption, and how it is saved."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from lotsizer.display.lettering import DEFAULT_FONT, installed_fonts
from lotstudy.report.csv_files import write_csv
from lotstudy.report.figures.look import Look

_WITHOUT_DATES: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


class Chart(NamedTuple):
    """`data` is what `draw` plots."""

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    draw: Callable[[Figure, Look], None]


def save_chart(chart: Chart, look: Look, folder: Path) -> bytes:
    """Write the figure in each format, with its data and its caption beside it. Returns a PNG for the page."""
    write_csv(chart.data, folder / f"{chart.name}.csv")
    caption = f"{chart.title}. {chart.caption}\n"
    (folder / f"{chart.name}.txt").write_text(caption, encoding="utf-8", errors="backslashreplace")
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # no installed font has it; it is drawn as a box
        mpl.rcdefaults()  # a user's matplotlibrc would make the same data give other files
        mpl.rcParams.update(look.settings)
        if look.settings["font.family"] != [DEFAULT_FONT]:
            installed_fonts()  # this may be a worker, which has only Matplotlib's stored list
        figure = Figure(layout="constrained")
        chart.draw(figure, look)
        images = {}
        for kind in dict.fromkeys(["png", *look.style.formats]):
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=look.style.dpi, metadata=_WITHOUT_DATES[kind])
            figure.set_layout_engine("none")  # the layout is settled, and the same in every format
            images[kind] = buffer.getvalue()
    for kind in look.style.formats:
        (folder / f"{chart.name}.{kind}").write_bytes(images[kind])
    return images["png"]
