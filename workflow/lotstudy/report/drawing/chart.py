"""A figure with its data and its caption, and how it is saved."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import pandas as pd
from fontTools import subset
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lotsizer.display.lettering import DEFAULT_FONT, installed_fonts
from lotstudy.config.view import Width
from lotstudy.report.drawing.look import Look
from lotstudy.report.drawing.pens import remove_colour
from lotstudy.results.csv_files import write_csv

_WITHOUT_DATES: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
    "eps": {},
}
# Our own axes spell their numbers out, so a title need not search for a free place, which is slow.
_NOTHING_ABOVE_THE_AXES: dict[Any, Any] = {
    "axes.formatter.limits": (-12, 15),
    "axes.formatter.useoffset": False,
    "axes.titley": 1.0,
}
_PNG_COMPRESSION = 3  # of 9; it takes half as long as the usual 6, for files that are a seventh larger


class Chart(NamedTuple):
    """`data` is what `draw` plots. That may be a finished figure too, or its files by their formats."""

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    draw: Callable[[Figure, Look], None] | Figure | dict[str, bytes]
    width: Width = "column"
    is_view: bool = False  # whether it is one of the user's views
    may_show_times: bool = True


@contextmanager
def styled(look: Look) -> Iterator[None]:
    """Draw in the study's style within this block."""
    with mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # no installed font has it; it is drawn as a box
        mpl.rcdefaults()  # a user's matplotlibrc would make the same data give other files
        mpl.rcParams.update(look.settings | {"figure.figsize": look.figure().get_size_inches()})
        mpl.rcParams["figure.constrained_layout.use"] = True
        if look.settings["font.family"] != [DEFAULT_FONT]:
            installed_fonts()  # Matplotlib's stored list may lack the font
        yield


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF has its letters placed already. Cutting a font's rules for that to size would take a third of our time."""
    dropped = getattr(subset.Options, "_drop_tables_default", [])
    dropped += (unused := ["GDEF", "GPOS", "GSUB", "MATH"])
    try:
        yield
    finally:
        del dropped[-len(unused) :]


def save_chart(chart: Chart, look: Look, folder: Path) -> bytes:
    """Write the figure in each format, with its data and its caption beside it. Returns a PNG for the page."""
    write_csv(chart.data, folder / f"{chart.name}.csv")
    caption = f"{chart.title}. {chart.caption}\n"
    (folder / f"{chart.name}.txt").write_text(caption, encoding="utf-8", errors="backslashreplace")
    images = rendered(chart, look)
    for kind in look.style.formats:
        (folder / f"{chart.name}.{kind}").write_bytes(images[kind])
    return images["png"]


def rendered(chart: Chart, look: Look) -> dict[str, bytes]:
    """The figure's file in each format of the style, and in PNG."""
    if isinstance(chart.draw, dict):
        return chart.draw
    with styled(look), _without_layout_tables():
        figure = chart.draw if isinstance(chart.draw, Figure) else Figure()
        if not isinstance(chart.draw, Figure):
            mpl.rcParams.update(_NOTHING_ABOVE_THE_AXES)
            chart.draw(figure, look.at_width(chart.width))
        if look.style.greyscale:
            remove_colour(figure)
        _settle_layout(figure, look)
        images: dict[str, bytes] = {}
        for kind in dict.fromkeys(["png", *look.style.formats]):
            images[kind] = _as_tiff(images["png"], look) if kind == "tiff" else _saved(figure, kind, look)
    return images


def _settle_layout(figure: Figure, look: Look) -> None:
    """Once, so that it is the same in every format."""
    figure.set_dpi(look.style.dpi)
    FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    mpl.rcParams["figure.constrained_layout.use"] = False
    figure.set_layout_engine(None)


def _saved(figure: Figure, kind: str, look: Look) -> bytes:
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": _PNG_COMPRESSION}} if kind == "png" else {}
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=look.style.dpi, metadata=_WITHOUT_DATES[kind], **options)
    return re.sub(rb"%%CreationDate:.*\n", b"", buffer.getvalue(), count=1) if kind == "eps" else buffer.getvalue()


def _as_tiff(png: bytes, look: Look) -> bytes:
    """Without transparency, and with the lossless compression that publishers ask for."""
    image = Image.open(io.BytesIO(png)).convert("L" if look.style.greyscale else "RGB")
    image.save(buffer := io.BytesIO(), "TIFF", compression="tiff_lzw", dpi=(look.style.dpi, look.style.dpi))
    return buffer.getvalue()
