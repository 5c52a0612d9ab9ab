"""Write a study's figures, tables, numbers and page."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from lotsizer.errors import InputError
from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Sweep
from lotstudy.config.settings import Style
from lotstudy.core.layout import DRAWING, REPORTS
from lotstudy.core.naming import digest
from lotstudy.core.receipts import Sources
from lotstudy.report import wording
from lotstudy.report.contents import Section, sections_of
from lotstudy.report.drawing.chart import Chart, save_chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.fitting import Fitter
from lotstudy.report.floats import FLOATS, plain_tabular, table_float
from lotstudy.report.folders import FIGURES, FOLDERS, NUMBERS, PAGE, TABLES, publish
from lotstudy.report.numbers import numbers_file, origins_of, warn_of_new_origins, warnings_for
from lotstudy.report.page import render_page
from lotstudy.report.tables import Table
from lotstudy.results.csv_files import write_csv
from lotstudy.running.pool import parallel_map


def build_report(style: Style, threads: int) -> None:
    """Replace all of reports/ that is ours, once all of the new files are written."""
    with tempfile.TemporaryDirectory() as name:
        drawing = Path(name)
        draw_report(style, threads, drawing)
        # Snakemake takes its own drawing as proof that reports/ is current, so one that differs must go.
        if not ((DRAWING / PAGE).exists() and _same_drawing(drawing, DRAWING)):
            shutil.rmtree(DRAWING, ignore_errors=True)
        publish(drawing)


def _same_drawing(one: Path, other: Path) -> bool:
    first, second = (
        {path.relative_to(folder): digest(path.read_bytes()) for path in folder.rglob("[!.]*") if path.is_file()}
        for folder in (one, other)
    )
    return first == second


def draw_report(style: Style, threads: int, folder: Path) -> Sources:
    """Write everything into an empty folder. Returns the user's files that the report functions loaded."""
    study = Study.read()
    look = Look.of(study, style)
    sections = sections_of(study, look, threads)
    _add_evidence(sections)
    charts = [chart for section in sections for chart in section.charts]
    tables = [table for section in sections for table in section.tables]
    numbers = [number for section in sections for each in section.findings for number in each.numbers.items()]
    for kind, names in (
        ("figure", (c.name for c in charts)),
        ("table", (t.name for t in tables)),
        ("number", (n for n, _ in numbers)),
    ):
        _require_distinct(kind, names)

    for name in FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    images = _save_charts(charts, look, folder / FIGURES, threads)
    _save_tables(tables, look, folder / TABLES)
    for name in FOLDERS:
        _copy_to_numbered_names(folder / name, sections[-1].sweeps)
    stable = {name: value for section in sections for name, value in section.stable_numbers.items()}
    origins = origins_of(finding for section in sections for finding in section.findings)
    warn_of_new_origins(origins, REPORTS / NUMBERS)
    marked = {name for section in sections for name in section.marked_numbers}
    definitions = numbers_file(stable | dict(numbers), origins, charts, tables, look) + warnings_for(marked)
    for name, text in (NUMBERS, definitions), (PAGE, render_page(study, look, sections, images)):
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")
    return {name: version for section in reversed(sections) for name, version in section.sources.items()}


def _add_evidence(sections: list[Section]) -> None:
    """Put each table of a finding beside it, unless it has a place already."""
    placed = {table.name for section in sections for table in section.tables}
    for section in sections:
        for table in (table for finding in section.findings for table in finding.tables):
            if table.name not in placed:
                section.tables.append(table)
                placed.add(table.name)


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the report has more than one {kind} named {twice[0]}; rename yours, or its family")


def _save_tables(tables: list[Table], look: Look, folder: Path) -> None:
    """Each as CSV, as a bare `tabular`, as a float, and with its caption."""
    fitter = Fitter(look.style, look.text)
    (folder / FLOATS).mkdir(exist_ok=True)
    for table in tables:
        write_csv(table.data, folder / f"{table.name}.csv")
        texts = {
            f"{table.name}.tex": plain_tabular(table, fitter),
            f"{FLOATS}/{table.name}.tex": table_float(table, look, fitter),
            f"{table.name}.txt": f"{table.title}. {table.caption}\n",
        }
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")


def _save_charts(charts: list[Chart], look: Look, folder: Path, threads: int) -> dict[str, bytes]:
    images = parallel_map(lambda chart: save_chart(chart, look, folder), charts, threads)
    return dict(zip((chart.name for chart in charts), images, strict=True))


def _copy_to_numbered_names(folder: Path, sweeps: list[Sweep]) -> None:
    """A slice is also written under its number in the grid, which changes its meaning as the grid grows."""
    files = [path for path in folder.iterdir() if path.is_file()]
    for sweep in (sweep for sweep in sweeps if sweep.fixed):
        ending = wording.slice_name(sweep)
        for path in files:
            if path.stem.startswith(f"{sweep.family.slug}-") and path.stem.endswith(ending):
                shutil.copy(path, path.with_stem(f"{path.stem.removesuffix(ending)}-{sweep.number}"))
