"""The tables: unrounded in CSV, and rounded for LaTeX and the page."""

import re
from collections.abc import Sequence
from itertools import accumulate, takewhile
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from lotstudy.analysis.comparisons import summarise_algorithms
from lotstudy.analysis.effort_law import law_along
from lotstudy.analysis.statistics import MOST_BEND
from lotstudy.analysis.sweeps import Sweep
from lotstudy.config.view import Width
from lotstudy.report import wording
from lotstudy.report.wording import AVOIDABLE

GAP_HEADERS = {
    "mean_gap_percent": "Mean gap (%)",
    "largest_gap_percent": "Max. gap (%)",
    "mean_avoidable_gap_percent": "Mean gap on avoidable cost (%)",
    "largest_avoidable_gap_percent": "Max. gap on avoidable cost (%)",
}
_AT_LEAST = "≥ marks a mean in which a run that met a limit counts at the time it used, or a failed one at its limit."
_EMPTY_CELL = re.compile(r"–?|0(\.0+)?(/[\d,]+)?")


class Table(NamedTuple):
    """`header` and `rows` are `data` as people read it. The first `text_columns` say what a row is about.

    `groups` are titles over the header, each with its number of columns. `bold` has the row and the column of each cell
    that is. In the first `merged` columns, a cell that repeats the one above it is left blank.
    """

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    header: list[str]
    rows: list[list[str]]
    text_columns: int
    groups: Sequence[tuple[str, int]] = ()
    bold: frozenset[tuple[int, int]] = frozenset()
    merged: int = 0
    width: Width | None = None
    is_view: bool = False  # whether it is one of the user's views
    may_show_times: bool = True

    def spans(self) -> list[list[int]]:
        """The columns of each group; without groups, each column alone."""
        sizes = [size for _, size in self.groups] or [1] * len(self.header)
        return [list(range(end - size, end)) for size, end in zip(sizes, accumulate(sizes), strict=True)]

    def merged_rows(self) -> tuple[list[list[str]], set[int]]:
        """The rows as they are shown, and those that start a new part."""
        rows, starts = [list(row) for row in self.rows], set[int]()
        for r in range(1, len(rows)):
            same = len(list(takewhile(bool, map(str.__eq__, self.rows[r][: self.merged], self.rows[r - 1]))))
            rows[r][:same] = [""] * same
            starts |= {r} if self.merged and not same else set()
        return rows, starts

    def with_columns(self, columns: Sequence[int]) -> "Table":
        """Only these."""
        sizes = [len(set(span) & set(columns)) for span in self.spans()]
        return self._replace(
            header=[self.header[c] for c in columns],
            rows=[[row[c] for c in columns] for row in self.rows],
            text_columns=sum(c < self.text_columns for c in columns),
            groups=[(title, size) for (title, _), size in zip(self.groups, sizes, strict=False) if size],
            bold=frozenset((r, columns.index(c)) for r, c in self.bold if c in columns),
            merged=sum(c < self.merged for c in columns),
        )

    def with_rows(self, start: int, stop: int) -> "Table":
        """Only these."""
        bold = frozenset((r - start, c) for r, c in self.bold if start <= r < stop)
        return self._replace(rows=self.rows[start:stop], bold=bold)

    def without_empty_columns(self) -> "Table":
        """Less those that hold only dashes or zeros, unless no value would be left."""
        values = range(self.text_columns, len(self.header))
        filled = [c for c in values if not all(_EMPTY_CELL.fullmatch(row[c]) for row in self.rows)]
        return self.with_columns([*range(self.text_columns), *filled]) if filled else self


def plain_table(name: str, title: str, caption: str, data: pd.DataFrame, headers: dict[str, str]) -> Table:
    """Show those columns of the data that have a header, text first. A column of numbers has common decimals."""

    def cells(key: str) -> list[str]:
        values = data[key].tolist()
        is_missing = [value is None or value is pd.NA or value != value for value in values]
        known = [value for value, missing in zip(values, is_missing, strict=True) if not missing]
        if key != "x" and all(isinstance(value, Real) and not isinstance(value, bool) for value in known):
            return [f"{v:,}" for v in values] if all(type(v) is int for v in values) else wording.column(values)
        return ["–" if missing else wording.plain(value) for value, missing in zip(values, is_missing, strict=True)]

    text_columns = len(list(takewhile(lambda key: not pd.api.types.is_numeric_dtype(data[key]), headers)))
    rows = [list(row) for row in zip(*map(cells, headers), strict=True)]
    keys = max(1, text_columns, *(place + 1 for place, key in enumerate(headers) if key == "x"))
    return Table(name, title, caption, data, list(headers.values()), rows, keys)


def effort_table(sweep: Sweep) -> Table:
    """For a sweep over W."""
    frames = []
    for algorithm in sweep.family.algorithms:
        curves = [curve for curve in sweep.curves.values() if curve.algorithm == algorithm]
        frame = curves[0].points[["runs", "unfinished"]].assign(algorithm=algorithm, gcd=sweep.values)
        for curve in curves:
            frame[curve.measure] = curve.points["mean"]
            frame[f"{curve.measure}_over_law"] = curve.points["mean"] / law_along(sweep, curve)
        frames.append(frame)
    counts = ["states", "states_over_law", "transitions", "transitions_over_law"]
    columns = ["algorithm", "gcd", *counts, "cpu_seconds", "runs", "unfinished", "cpu_seconds_over_law"]
    data = pd.concat(frames).reindex(columns=columns)
    cells = {
        "Algorithm": data["algorithm"].tolist(),
        "W": [str(gcd) for gcd in data["gcd"]],
        "States": wording.column(data["states"].round()),
        "States over law": wording.column(data["states_over_law"]),
        "Transitions": wording.column(data["transitions"].round()),
        "Transitions over law": wording.column(data["transitions_over_law"]),
        "CPU time (ms)": _milliseconds(data["cpu_seconds"], data["unfinished"]),
        "Time over law": wording.column(data["cpu_seconds_over_law"]),
        "Unfinished": [f"{some}/{runs}" for some, runs in zip(data["unfinished"], data["runs"], strict=True)],
    }
    caption = "Means are arithmetic for counts and geometric for times. The law is scaled to the first row. "
    if data["unfinished"].any():
        caption += f"With unfinished runs, counts have no mean. {_AT_LEAST} "
    title = "Effort by W, counted without solving" if sweep.counted else "Effort by W"
    name = wording.file_stem(sweep, "effort")
    return Table(name, title, caption + wording.origin(sweep), data, list(cells), _rows(cells), 2, merged=1)


def exponent_table(sweeps: list[Sweep]) -> Table:
    """Every fit of the study, with a line for each sweep, algorithm and measure."""
    records, rows = [], []
    for sweep in (sweep for sweep in sweeps if sweep.logarithmic):
        family = sweep.family.name + (f" ({wording.setting(sweep, brief=True)})" if sweep.fixed else "")
        for name, measure, points, fit, shape in sweep.curves.values():
            algorithm, used = f"{name} (counted)" if sweep.counted else name, points["in_fit"].sum()
            names = sweep.family.name, sweep.key, wording.setting(sweep), algorithm, measure
            sizes = used, len(points), points["unfinished"].sum()
            records.append(
                (
                    *names,
                    *(fit[:3] if fit else [None] * 3),
                    *sizes,
                    *((*shape, shape.bends) if shape else [None] * 4),
                    wording.held(sweep, "about"),
                )
            )
            slope = wording.slope_with_interval(fit) if fit else "turns" if shape else "–"
            fitness = ["–", "–"]
            if shape:
                fitness[1] = wording.local_slopes(shape) + (" *" if shape.bends else "")
                fitness[0] = wording.r_squared(shape) if fit else "–"
            named = family, wording.key_name(sweep.key, sweep.family), wording.held(sweep), algorithm
            rows.append([*named, wording.MEASURE_NAMES[measure], slope, *fitness, f"{used}/{len(points)}"])
    columns = ["family", "key", "held_at", "algorithm", "measure", "slope", "low", "high", "points_in_fit", "points"]
    columns += ["unfinished_runs", "r_squared", "least_local_slope", "most_local_slope", "bends", "held_fixed"]
    header = ["Family", "In", "Held fixed", "Algorithm", "Measure", "Slope", "R²", "Local slopes", "Points"]
    caption = (
        "Slopes of straight log-log fits over the swept range, with 95% intervals from resampling whole replicates, "
        "rounded outwards. They describe that range, and are not asymptotic orders. Any of T, M, N, W and D that is "
        "not held fixed changes along, and is part of the slope. Points that turn get no slope, and two get no "
        "interval. Local slopes are those between "
        f"neighbouring points. A star marks a curve on which they differ by more than {MOST_BEND}: it bends or "
        "scatters, and is not a power law. Points counts the grid values in the fit: one with an unfinished run is "
        "left out."
    )
    return Table(
        "exponents", "Scaling exponents", caption, pd.DataFrame(records, columns=columns), header, rows, 5, merged=3
    )


def solver_table(runs: pd.DataFrame) -> Table:
    """How each algorithm fared in each family."""
    data = summarise_algorithms(runs)
    cells = {
        "Family": data["family"].tolist(),
        "Algorithm": data["algorithm"].tolist(),
        **{
            heading: wording.column(data[key])
            for heading, key in {
                "Runs": "runs",
                "Proven": "proven",
                "At a limit": "at_limit",
                "Errors": "errors",
            }.items()
        },
        "CPU time (ms)": _milliseconds(data["cpu_seconds_geometric_mean"], data["at_limit"] + data["errors"]),
        "Missed": [
            f"{r['missed']:,}/{r['gap_known']:,}{' *' if r['to_best'] else ''}" for r in data.to_dict("records")
        ],
        **{
            heading: [
                "–†" if failed else wording.fixed(gap, 2) for gap, failed in data[[key, "without_plan"]].to_numpy()
            ]
            for key, heading in GAP_HEADERS.items()
        },
    }
    caption = (
        f"Proven counts the runs that proved their own plan optimal. The time is a geometric mean. {_AT_LEAST} "
        "Missed gives the plans that are dearer than the optimum, out of those whose gap is known, and the gaps are "
        "over the latter. A star means that some of them are measured from the best plan found, since no optimum is "
        f"proven. {AVOIDABLE}"
    )
    if data["without_plan"].any():
        caption += " †\u00a0Withheld, since some runs ended without a plan."
    return Table("solvers", "The algorithms compared", caption, data, list(cells), _rows(cells), 2, merged=1)


def paper_table(examples: dict[str, Any]) -> Table:
    """Table 1 of the paper, recomputed."""
    data = pd.DataFrame(examples["table_1"], columns=["cell", "printed", "recomputed"])
    cells = {
        cell: f"{value:g}" + (f" ({printed:g})" if printed != value else "")
        for cell, printed, value in examples["table_1"]
    }
    periods = range(1, sum(cell.startswith("F") for cell in cells) + 1)
    rows = [[str(t), *(cells.get(f"C({s},{t})", "") for s in periods), cells[f"F({t})"]] for t in periods]
    header = ["t", *(f"C({s},t)" for s in periods), "F(t)"]
    caption = (
        "Seo & Lee's example, with demand 2's impossible window [2, 1] read as [4, 4]. Where their printed value "
        "differs from the recomputed one, it follows in brackets."
    )
    return Table("paper-table-1", "The paper's Table 1, recomputed", caption, data, header, rows, 1)


def unfinished_table(measured: pd.DataFrame) -> Table:
    """Every run that met a limit, failed or has a fault; faults come first, then errors, then the killed."""
    data = measured[measured["cost"].isna() | measured["limit_hit"].notna() | measured["fault"].notna()]
    data = data.assign(algorithm=data["setting"])
    is_killed = data["cost"].isna() | (data["wall_seconds"] > data["limit_seconds"] + 1)
    rank = 4 * data["fault"].isna() + 2 * (data["status"] != "error") + ~is_killed
    data = data.assign(rank=rank).sort_values("rank", kind="stable")
    data = data[["family", "instance_id", "algorithm", "status", "message", "fault", "wall_seconds", "peak_memory_mb"]]
    cells = {
        "Instance": data["instance_id"].tolist(),
        "Algorithm": data["algorithm"].tolist(),
        "Status": data["status"].tolist(),
        "Message": data["fault"].astype(object).fillna(data["message"]).fillna("–").tolist(),
        "Time (s)": wording.column(data["wall_seconds"]),
        "Memory (MB)": wording.column(data["peak_memory_mb"].round()),
    }
    caption = (
        "Every run that met a limit, failed, found the instance infeasible, or has a fault. "
        "The command lotstudy rerun ID SETTING repeats one, and lotstudy export ID prints its instance."
    )
    return Table("unfinished-runs", "Failed and unfinished runs", caption, data, list(cells), _rows(cells), 4)


def _milliseconds(seconds: "pd.Series[float]", unfinished: "pd.Series[int]") -> list[str]:
    return [
        ("≥ " if some else "") + text for text, some in zip(wording.column(1000 * seconds), unfinished, strict=True)
    ]


def _rows(columns: dict[str, list[str]]) -> list[list[str]]:
    return [list(row) for row in zip(*columns.values(), strict=True)]
