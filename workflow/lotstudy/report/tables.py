"""The tables: unrounded in CSV, and rounded for LaTeX and the page."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lotstudy.analysis.comparisons import summarise_algorithms
from lotstudy.analysis.effort_law import law_along
from lotstudy.analysis.statistics import MOST_BEND
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.latex import booktabs
from lotstudy.report.wording import AVOIDABLE, number
from lotstudy.results.csv_files import write_csv

GAP_HEADERS = {
    "mean_gap_percent": "Mean\ngap (%)",
    "largest_gap_percent": "Largest\ngap (%)",
    "mean_avoidable_gap_percent": "Mean,\navoidable (%)",
    "largest_avoidable_gap_percent": "Largest,\navoidable (%)",
}


class Table(NamedTuple):
    """`header` and `rows` are `data` as people read it. A header may hold line breaks.

    `groups` are titles over the header, each with its number of columns. `bold` has the row and the column of each cell
    that is, and `rules` the rows that start a new part.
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
    rules: frozenset[int] = frozenset()

    def save(self, folder: Path) -> None:
        """Write the CSV file, the LaTeX file and the caption."""
        write_csv(self.data, folder / f"{self.name}.csv")
        latex = booktabs(self.header, self.rows, self.text_columns, self.groups, self.bold, self.rules)
        for suffix, text in ("tex", latex), ("txt", f"{self.title}. {self.caption}\n"):
            (folder / f"{self.name}.{suffix}").write_text(text, encoding="utf-8", errors="backslashreplace")


def plain_table(name: str, title: str, caption: str, data: pd.DataFrame, headers: dict[str, str]) -> Table:
    """Show those columns of the data that have a header, text first, with three digits for what is not whole."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return number(value)
        return f"{value:,}" if type(value) is int else "–" if value is None or value is pd.NA else str(value)

    columns = [list(map(wording.plain if key == "x" else cell, data[key].tolist())) for key in headers]
    text_columns = len(list(takewhile(lambda key: not pd.api.types.is_numeric_dtype(data[key]), headers)))
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Table(name, title, caption, data, list(headers.values()), rows, max(1, text_columns))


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
    rows = [
        [
            algorithm,
            str(gcd),
            *map(number, means),
            _milliseconds(seconds, unfinished),
            number(over),
            f"{unfinished}/{runs}",
        ]
        for algorithm, gcd, *means, seconds, runs, unfinished, over in data.itertuples(index=False)
    ]
    header = [
        "Algorithm",
        "W",
        "States",
        "over\nlaw",
        "Transitions",
        "over\nlaw",
        "CPU\n(ms)",
        "over\nlaw",
        "Unfinished",
    ]
    caption = (
        "Arithmetic means of the counts and the geometric mean of the time, each with its ratio to the effort law "
        "scaled to the first row. With unfinished runs, counts have no mean and the time is a lower bound. "
        + wording.origin(sweep)
    )
    if sweep.counted:
        caption = (
            f"Arithmetic means, and their ratio to the effort law scaled to the first row. {wording.origin(sweep)}"
        )
        header, rows = header[:6], [row[:6] for row in rows]
    title = "Effort by W, counted without solving" if sweep.counted else "Effort by W"
    return Table(wording.file_stem(sweep, "effort"), title, caption, data, header, rows, 1)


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
                    wording.held(sweep),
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
    return Table("exponents", "Scaling exponents", caption, pd.DataFrame(records, columns=columns), header, rows, 5)


def solver_table(runs: pd.DataFrame) -> Table:
    """How each algorithm fared in each family."""
    data = summarise_algorithms(runs)
    rows = [
        [
            row["family"],
            row["algorithm"],
            *(f"{row[key]:,}" for key in ("runs", "proven", "at_limit", "errors")),
            _milliseconds(row["cpu_seconds_geometric_mean"], row["at_limit"] + row["errors"]),
            f"{row['missed']:,}/{row['gap_known']:,}" + (" *" if row["to_best"] else ""),
            *(number(row[key], 2) for key in GAP_HEADERS),
        ]
        for row in data.to_dict("records")
    ]
    header = ["Family", "Algorithm", "Runs", "Proven", "At a\nlimit", "Errors", "CPU\n(ms)", "Missed"]
    caption = (
        "Proven counts the runs that proved their own plan optimal. The time is a geometric mean over all runs; ≥ "
        "marks one that counts unfinished runs at the time they had used. Missed gives the plans that are "
        "dearer than the optimum, out of those whose gap is known, and the gaps are over the latter. A star "
        f"means that some of them are measured from the best plan found, since no optimum is proven. {AVOIDABLE}"
    )
    header += GAP_HEADERS.values()
    return Table("solvers", "The algorithms compared", caption, data, header, rows, 2)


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


def unfinished_table(runs: pd.DataFrame) -> Table:
    """Every run that met a limit, failed or has a fault; faults come first, then errors, then the killed."""
    data = runs[~runs["finished"] | runs["fault"].notna()]
    is_killed = data["cost"].isna() | (data["wall_seconds"] > data["limit_seconds"] + 1)
    rank = 4 * data["fault"].isna() + 2 * (data["status"] != "error") + ~is_killed
    data = data.assign(rank=rank).sort_values("rank", kind="stable")
    data = data[["family", "instance_id", "algorithm", "status", "message", "fault", "wall_seconds", "peak_memory_mb"]]
    rows = [
        [instance_id, algorithm, status, fault if pd.notna(fault) else message, number(seconds), f"{memory:,.0f}"]
        for _, instance_id, algorithm, status, message, fault, seconds, memory in data.itertuples(index=False)
    ]
    header = ["Instance", "Algorithm", "Status", "Message", "Time (s)", "Memory (MB)"]
    caption = (
        "Every run that met a limit, failed, found the instance infeasible, or has a fault. "
        "The command lotstudy export ID prints an instance."
    )
    return Table("unfinished-runs", "Failed and unfinished runs", caption, data, header, rows, 4)


def _milliseconds(seconds: float, unfinished: int) -> str:
    return ("≥ " if unfinished else "") + number(1000 * seconds)
