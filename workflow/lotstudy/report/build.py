"""Decide which figures and tables a study gets, and write them all."""

import shutil
import tempfile
from pathlib import Path

from joblib import Parallel, delayed

from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Sweep, sweep_count, sweeps_of
from lotstudy.config.family import Family
from lotstudy.config.settings import Style
from lotstudy.core.layout import DRAWING
from lotstudy.core.naming import digest
from lotstudy.report import tables
from lotstudy.report.figures.blocks import block_charts
from lotstudy.report.figures.chart import Chart, save_chart
from lotstudy.report.figures.costs import cost_chart
from lotstudy.report.figures.effort import effort_chart
from lotstudy.report.figures.gaps import gap_chart
from lotstudy.report.figures.look import Look
from lotstudy.report.figures.plan import plan_chart
from lotstudy.report.figures.runtimes import profile_chart, times_chart
from lotstudy.report.figures.trends import trend_chart
from lotstudy.report.findings import findings
from lotstudy.report.folders import FIGURES, FOLDERS, PAGE, TABLES, publish
from lotstudy.report.page import Section, render_page
from lotstudy.running.cores import usable_cores
from lotstudy.running.pool import worker_pool

MOST_SWEEPS_A_KEY = 12
CHARTS_A_WORKER = 8  # fewer do not repay a worker's imports


def build_report(style: Style, threads: int) -> None:
    """Replace reports/figures, reports/tables and reports/index.html, once all of the new ones are written."""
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


def draw_report(style: Style, threads: int, folder: Path) -> None:
    """Write the figures, the tables and the page into an empty folder."""
    study = Study.read()
    # The sweeps over W are the study's subject, so they come first.
    families = sorted(study.families, key=lambda family: "gcd" not in family.source.swept)
    by_trend = {family.name: trend_chart(family, study.runs_of(family)) for family in families}
    sweeps = {
        f.name: [] if by_trend[f.name] else list(sweeps_of(f, study.runs_of(f), MOST_SWEEPS_A_KEY)) for f in families
    }
    every_sweep = [sweep for group in sweeps.values() for sweep in group]
    sections = [
        Section(family, [chart], 0)
        if (chart := by_trend[family.name])
        else Section(
            family, _charts(study, family, sweeps[family.name]), sweep_count(family) - len(sweeps[family.name])
        )
        for family in families
    ]
    plan, unfinished = plan_chart(study.metadata["examples"]), tables.unfinished_table(study.runs)
    shown = [
        *(tables.effort_table(sweep) for sweep in every_sweep if sweep.key == "gcd"),
        tables.exponent_table(every_sweep),
        tables.solver_table(study.runs),
        tables.paper_table(study.metadata["examples"]),
    ]
    charts = [*(chart for section in sections for chart in section.charts), plan]
    texts = [str([*family.algorithms, family.source.grid]) for family in families]
    look = Look(style, study.runs["algorithm"].unique(), texts)

    for name in FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    images = _save_charts(charts, look, folder / FIGURES, threads)
    for table in *shown, unfinished:
        table.save(folder / TABLES)
    content = {"sections": sections, "plan": plan, "tables": shown, "unfinished": unfinished}
    page = render_page(study, style, images, findings=findings(study, every_sweep), **content)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="backslashreplace")


def _charts(study: Study, family: Family, sweeps: list[Sweep]) -> list[Chart]:
    runs = study.runs_of(family)
    charts: list[Chart | None] = [] if sweeps else [times_chart(family, runs)]
    for sweep in sweeps:
        charts.append(effort_chart(sweep))
        if sweep.key == "gcd":
            charts += [*block_charts(sweep), cost_chart(sweep)]
        charts.append(gap_chart(sweep))
    return [chart for chart in (*charts, profile_chart(family, runs)) if chart]


def _save_charts(charts: list[Chart], look: Look, folder: Path, threads: int) -> dict[str, bytes]:
    workers = max(1, min(threads, len(usable_cores()), len(charts) // CHARTS_A_WORKER))
    with worker_pool(workers):
        images = Parallel()(delayed(save_chart)(chart, look, folder) for chart in charts)
    return dict(zip((chart.name for chart in charts), images, strict=True))
