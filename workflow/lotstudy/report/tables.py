"""The tables: unrounded in CSV, and rounded for LaTeX and the page."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lotstudy.analysis.comparisons import summarise_algorithms
from lotstudy.analysis.effort_law import law_along
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.csv_files import write_csv
from lotstudy.report.latex import booktabs
from lotstudy.report.wording import exponent, number


class Table(NamedTuple):
    """`header` and `rows` are `data` as people read it. A header may hold line breaks."""

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    header: list[str]
    rows: list[list[str]]
    text_columns: int

    def save(self, folder: Path) -> None:
        """Write the CSV file, the LaTeX file and the caption."""
        write_csv(self.data, folder / f"{self.name}.csv")
        latex = booktabs(self.header, self.rows, self.text_columns)
        for suffix, text in ("tex", latex), ("txt", f"{self.title}. {self.caption}\n"):
            (folder / f"{self.name}.{suffix}").write_text(text, encoding="utf-8", errors="backslashreplace")


def effort_table(sweep: Sweep) -> Table:
    """For a sweep over W."""
    frames = []
    for algorithm in sweep.family.algorithms:
        points = sweep.curves[algorithm, "cpu_seconds"].points
        frame = points[["runs", "unfinished"]].assign(algorithm=algorithm, gcd=points["x"], cpu_seconds=points["mean"])
        for measure in "states", "transitions":
            if curve := sweep.curves.get((algorithm, measure)):
                frame[measure] = curve.points["mean"]
                frame[f"{measure}_over_law"] = curve.points["mean"] / law_along(sweep, curve)
        frames.append(frame)
    counts = ["states", "states_over_law", "transitions", "transitions_over_law"]
    data = pd.concat(frames).reindex(columns=["algorithm", "gcd", *counts, "cpu_seconds", "runs", "unfinished"])
    rows = [
        [algorithm, str(gcd), *map(number, means), _milliseconds(seconds, unfinished), f"{unfinished}/{runs}"]
        for algorithm, gcd, *means, seconds, runs, unfinished in data.itertuples(index=False)
    ]
    header = ["Algorithm", "W", "States", "over\nlaw", "Transitions", "over\nlaw", "CPU\n(ms)", "Unfinished"]
    caption = (
        "Arithmetic means of the counts, their ratio to the effort law scaled to the first row, and the geometric mean "
        f"of the time. With unfinished runs, counts have no mean and the time is a lower bound. {wording.origin(sweep)}"
    )
    return Table(wording.file_stem(sweep, "effort"), "Effort by W", caption, data, header, rows, 1)


def exponent_table(sweeps: list[Sweep]) -> Table:
    """Every fit of the study, with a line for each sweep and algorithm."""
    records, rows = [], []
    for sweep in (sweep for sweep in sweeps if sweep.logarithmic):
        for algorithm in sweep.family.algorithms:
            cells = []
            for measure in wording.MEASURE_NAMES:
                curve = sweep.curves.get((algorithm, measure))
                fit = curve.fit if curve else None
                ends = wording.interval_ends(fit) if fit else []
                cells.append(exponent(fit.slope) + (f" [{', '.join(ends)}]" if ends else "") if fit else "–")
                if curve:
                    used, unfinished = curve.points["in_fit"].sum(), curve.points["unfinished"].sum()
                    names = sweep.family.name, sweep.key, wording.setting(sweep), algorithm, measure
                    records.append((*names, *(fit[:3] if fit else [None] * 3), used, len(sweep.values), unfinished))
            family = sweep.family.name + (f" ({wording.setting(sweep, brief=True)})" if sweep.fixed else "")
            rows.append([family, wording.key_name(sweep.key), algorithm, *cells, f"{used}/{len(sweep.values)}"])
    names = ("family", "key", "held_at", "algorithm", "measure")
    data = pd.DataFrame(records, columns=[*names, "slope", "low", "high", "points_in_fit", "points", "unfinished_runs"])
    header = ["Family", "In", "Algorithm", "States", "Transitions", "CPU time", "Points"]
    caption = (
        "Slopes of straight log-log fits over the swept range, with 95% intervals from resampling whole replicates, "
        "rounded outwards. "
        "They describe that range, and are not asymptotic orders. Points counts the grid values in the fit: one with "
        "an unfinished run is left out."
    )
    return Table("exponents", "Scaling exponents", caption, data, header, rows, 3)


def solver_table(runs: pd.DataFrame) -> Table:
    """How each algorithm fared in each family."""
    data = summarise_algorithms(runs)
    rows = [
        [
            row["family"],
            row["algorithm"],
            *(f"{row[key]:,}" for key in ("runs", "proven", "at_limit", "errors")),
            _milliseconds(row["cpu_seconds_geometric_mean"], row["at_limit"] + row["errors"]),
            f"{row['missed']:,}/{row['gap_known']:,}",
            number(row["mean_gap_percent"], 2),
            number(row["largest_gap_percent"], 2),
        ]
        for row in data.to_dict("records")
    ]
    header = ["Family", "Algorithm", "Runs", "Proven", "At a\nlimit", "Errors", "CPU\n(ms)", "Missed"]
    caption = (
        "Proven counts the runs that proved their own plan optimal. The time is a geometric mean over all runs; ≥ "
        "marks one that counts unfinished runs at the time they had used. Missed gives the plans that are "
        "dearer than the optimum, out of those whose gap is known, and the gaps are over the latter."
    )
    header += ["Mean\ngap (%)", "Largest\ngap (%)"]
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
    """Every run that met a limit, failed or has a fault; faults come first, and then errors."""
    data = runs[~runs["finished"] | runs["fault"].notna()]
    data = data.assign(rank=2 * data["fault"].isna() + (data["status"] != "error")).sort_values("rank", kind="stable")
    data = data[["family", "instance_id", "algorithm", "status", "message", "fault", "wall_seconds", "peak_memory_mb"]]
    rows = [
        [instance_id, algorithm, status, fault if pd.notna(fault) else message, number(seconds), f"{memory:,.0f}"]
        for _, instance_id, algorithm, status, message, fault, seconds, memory in data.itertuples(index=False)
    ]
    header = ["Instance", "Algorithm", "Status", "Message", "Time (s)", "Memory (MB)"]
    caption = "Every run that met a limit, failed, or has a fault. The command lotstudy export ID prints an instance."
    return Table("unfinished-runs", "Failed and unfinished runs", caption, data, header, rows, 4)


def _milliseconds(seconds: float, unfinished: int) -> str:
    return ("≥ " if unfinished else "") + number(1000 * seconds)
