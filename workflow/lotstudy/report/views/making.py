"""A view as an item of the report, with its caption and its CSV file."""

from functools import partial
from typing import Any

import pandas as pd

from lotstudy.analysis.sweeps import Sweep
from lotstudy.analysis.views import POOLED, SERIES, Values, place
from lotstudy.config.family import Family
from lotstudy.config.view import View
from lotstudy.report import wording
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.tables import Table
from lotstudy.report.views import box, lines, profile, scatter
from lotstudy.report.views.table import table_of
from lotstudy.report.views.words import notes_on_marks, notes_on_method, title_of

_FIGURES: dict[str, Any] = {"lines": lines, "box": box, "scatter": scatter, "profile": profile}
_COLUMNS = [
    *("setting", "measure", "instance_id", "seed", "value", "low", "high", "ratio", *box.QUARTILES),
    *("instances", "marked", "failed", "slope", "slope_low", "slope_high"),
]


def view_table(values: Values, name: str, data: pd.DataFrame | None = None) -> Table:
    """For the kind `table`."""
    notes = [*notes_on_method(values), *notes_on_marks(values)]
    table = table_of(values, name, title_of(values), notes, _csv_rows(values) if data is None else data)
    return table._replace(may_show_times=values.shows_times)


def view_chart(values: Values, name: str, data: pd.DataFrame | None = None) -> Chart:
    """For any other kind."""
    kind = _FIGURES[values.view.kind]
    notes = [*notes_on_method(values), *kind.notes(values), *([] if kind is profile else notes_on_marks(values))]
    data = _csv_rows(values) if data is None else data
    draw, width = partial(kind.draw, values), values.view.width or "column"
    return Chart(name, title_of(values), " ".join(notes), data, draw, width, may_show_times=values.shows_times)


def values_of(family: Family, runs: pd.DataFrame, **description: Any) -> Values:
    """For one of the report's own views, whose keys and labels need no checking."""
    return Values.of(View.model_construct(**description), family, runs)


def values_along(sweep: Sweep, kind: str = "lines", **description: Any) -> Values:
    """Likewise along a sweep's key."""
    held = {key: [value] for key, value in sweep.fixed.items()}
    return values_of(sweep.family, sweep.runs, kind=kind, by=[sweep.key], filter=held, **description)


def sweep_chart(sweep: Sweep, kind: str, values: Values, data: pd.DataFrame, notes: list[str]) -> Chart:
    """The figure FAMILY-KIND-KEY. Its caption ends with further notes, and with what is held fixed."""
    chart = view_chart(values, wording.file_stem(sweep, kind), data)
    return chart._replace(caption=" ".join([chart.caption, *notes, wording.circumstances(sweep)]).strip())


def _csv_rows(values: Values) -> pd.DataFrame:
    """Values are unrounded, and in the unit of their column in the runs."""
    source = {"box": box.with_quartiles, "scatter": scatter.by_instance, "profile": profile.ratios}
    rows = source[values.view.kind](values) if values.view.kind in source else values.table
    rows = rows.assign(setting=[list(values.series)[rank] for rank in rows[SERIES]])
    if values.view.fit:
        fits = [fit[:3] if fit else (None,) * 3 for fit in rows["fit"]]
        rows[["slope", "slope_low", "slope_high"]] = pd.DataFrame(fits, rows.index, dtype=float)
    rows = rows[[column for column in _COLUMNS if column in rows] + [place(key) for key in values.view.keys]]
    for number, key in enumerate(values.view.keys):
        levels = [None if n == POOLED else values.levels[key][n] for n in rows.pop(place(key))]
        if key in ("instance_id", "seed") and key in rows:
            del rows[key]
        rows.insert(number, f"grid.{key}" if key in rows else key, pd.Series(levels, rows.index, object))
    return rows
