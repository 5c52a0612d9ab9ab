"""Decide which figures and tables a study gets, and write them all."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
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
from lotstudy.report.figures.savings import saving_charts
from lotstudy.report.figures.time_model import time_charts
from lotstudy.report.figures.trends import trend_chart
from lotstudy.report.findings import traced_findings
from lotstudy.report.findings.algorithms import head_to_head_table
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
    sections, sweeps = [], []
    for family in families:
        section, own = _section(family, study.runs_of(family))
        sections.append(section)
        sweeps += own
    findings = traced_findings(study, sweeps)
    plan, unfinished = plan_chart(study.metadata["examples"]), tables.unfinished_table(study.runs)
    listed = [
        *(table for finding in findings for table in finding.tables),
        *(tables.effort_table(sweep) for sweep in sweeps if sweep.key == "gcd"),
        tables.exponent_table(sweeps),
        tables.solver_table(study.runs),
        *(head_to_head_table(family, study.runs_of(family)) for family in families if len(family.algorithms) > 1),
        tables.paper_table(study.metadata["examples"]),
    ]
    shown = list({table.name: table for table in listed}.values())
    charts = [*(chart for section in sections for chart in section.charts), plan]
    texts = [str([*family.algorithms, family.source.grid]) for family in families]
    look = Look(style, study.runs["algorithm"].unique(), texts)

    for name in FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    images = _save_charts(charts, look, folder / FIGURES, threads)
    for table in *shown, unfinished:
        table.save(folder / TABLES)
    content = {"sections": sections, "plan": plan, "tables": shown, "unfinished": unfinished}
    page = render_page(study, style, images, findings=findings, **content)
    (folder / PAGE).write_text(page, encoding="utf-8", errors="backslashreplace")


def _section(family: Family, runs: pd.DataFrame) -> tuple[Section, list[Sweep]]:
    """A family's figures, and the sweeps behind them."""
    if chart := trend_chart(family, runs):
        return Section(family, [chart], 0), []
    sweeps = list(sweeps_of(family, runs, MOST_SWEEPS_A_KEY))
    left_out, savings = sweep_count(family) - len(sweeps), list(saving_charts(sweeps))
    if savings and len(family.algorithms) == 1:  # such a family is about the costs, and not about its algorithm
        return Section(family, savings, left_out), sweeps
    counted = [each for sweep in sweeps if (each := sweep.as_counted())]
    charts: list[Chart | None] = [*savings, *map(effort_chart, counted)] if sweeps else [times_chart(family, runs)]
    for sweep in sweeps:
        charts.append(effort_chart(sweep))
        if sweep.key == "gcd":
            charts += [*time_charts(sweep), *block_charts(sweep), cost_chart(sweep)]
        charts.append(gap_chart(sweep))
    charts.append(profile_chart(family, runs))
    return Section(family, [chart for chart in charts if chart], left_out), [*counted, *sweeps]


def _save_charts(charts: list[Chart], look: Look, folder: Path, threads: int) -> dict[str, bytes]:
    workers = max(1, min(threads, len(usable_cores()), len(charts) // CHARTS_A_WORKER))
    with worker_pool(workers):
        images = Parallel()(delayed(save_chart)(chart, look, folder) for chart in charts)
    return dict(zip((chart.name for chart in charts), images, strict=True))
