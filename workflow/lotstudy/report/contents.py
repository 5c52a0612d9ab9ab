"""Which figures, tables and findings a study gets: the report functions, and what they yield."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from lotsizer.display.lettering import type_3_fonts
from lotsizer.errors import printable
from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Sweep, sweep_count, sweeps_of
from lotstudy.analysis.trends import along_trends
from lotstudy.config.family import Family
from lotstudy.report import authoring, tables
from lotstudy.report.authoring import Item
from lotstudy.report.bounds import on_products
from lotstudy.report.design import design_table
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.factors import factorial
from lotstudy.report.figures.blocks import block_charts
from lotstudy.report.figures.convergence import convergence_chart
from lotstudy.report.figures.costs import cost_chart
from lotstudy.report.figures.effort import effort_chart
from lotstudy.report.figures.freight import freight_chart
from lotstudy.report.figures.gaps import gap_chart
from lotstudy.report.figures.plan import plan_chart
from lotstudy.report.figures.runtimes import profile_chart, times_chart
from lotstudy.report.figures.savings import saving_charts
from lotstudy.report.figures.time_model import time_charts
from lotstudy.report.figures.trends import trend_chart
from lotstudy.report.findings import algorithms, effort, exponents, law, same_numbers, savings, speed
from lotstudy.report.findings.finding import Finding
from lotstudy.report.order_rules import on_order_rules, on_packs
from lotstudy.report.processors import marked, processors_of
from lotstudy.report.tables import Table
from lotstudy.report.users_views import users_views
from lotstudy.report.worst_runs import Ranking, worst_runs
from lotstudy.running.pool import parallel_map

MOST_SWEEPS_A_KEY = 12

logger = logging.getLogger(__name__)


@dataclass
class Section:
    """The items of a family or, without one, of the whole study."""

    family: Family | None
    sweeps: list[Sweep] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    stable_numbers: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)  # the files that the user's report functions loaded
    worst_runs: list[Ranking] = field(default_factory=list)
    processors: list[str] = field(default_factory=list)  # on which its runs were made
    marked_numbers: set[str] = field(default_factory=set)  # those that may rest on the times of several processors


def sweep_charts(runs: pd.DataFrame, style: Look, *, family: Family, sweeps: list[Sweep]) -> Iterator[Item | None]:
    """The figures along each key, at each setting of the others."""
    solved = [sweep for sweep in sweeps if not sweep.counted]
    yield from (tables.effort_table(sweep) for sweep in sweeps if sweep.is_along("gcd"))
    if chart := trend_chart(family, runs):
        yield chart
        return
    yield from (about_costs := list(saving_charts(solved, style)))
    if about_costs and len(family.algorithms) == 1:  # such a family is about the costs, and not about its algorithm
        return
    yield from map(effort_chart, sweeps) if sweeps else [times_chart(family, runs)]
    for sweep in solved:
        if sweep.is_along("gcd"):
            yield from [*time_charts(sweep), *block_charts(sweep), cost_chart(sweep)]
        yield from [freight_chart(sweep), gap_chart(sweep, style)]
    yield profile_chart(family, runs)


def overview(runs: pd.DataFrame, style: Look, *, study: Study, sweeps: list[Sweep]) -> Iterator[Item]:
    """What concerns all families."""
    examples = study.metadata["examples"]
    yield from [tables.exponent_table(sweeps), tables.solver_table(runs), tables.unfinished_table(study.measured)]
    yield tables.paper_table(examples)
    yield plan_chart(examples)


OF_A_FAMILY = (
    *(
        users_views,
        design_table,
        factorial,
        algorithms.on_heuristics,
        convergence_chart,
        algorithms.in_pairs,
        sweep_charts,
    ),
    *(
        savings.on_rounding,
        savings.on_windows,
        savings.on_sharing,
        on_products,
        on_order_rules,
        on_packs,
        speed.on_trends,
        exponents.on_exponents,
        same_numbers.on_laws,
        same_numbers.on_one_pass_gap,
    ),
)
OF_THE_POOLED_FAMILIES = (
    *(law.on_law, effort.on_gcd, effort.on_demands, effort.on_container_types),
    *(algorithms.on_paper, speed.on_mips, speed.on_horizon),
)
OF_THE_STUDY = algorithms.on_endings, overview
POOLED = law.on_law, algorithms.on_paper, speed.on_mips, speed.on_horizon


def sections_of(study: Study, look: Look, threads: int = 1) -> list[Section]:
    """One for each family, those that sweep W first, and the last for the whole study."""
    families = sorted(study.families, key=lambda family: "gcd" not in family.source.swept)
    sections = [_with_users_items(study, family, look) for family in families]  # here, since they change `look.text`
    sections = parallel_map(lambda section: _with_built_in_items(section, study, look), sections, threads)
    whole = Section(None, [sweep for section in sections for sweep in section.sweeps])
    whole.processors = processors_of(study.runs)
    pooled = study.only(*(family for family in study.families if family.pooled))
    for function in *OF_THE_POOLED_FAMILIES, *OF_THE_STUDY:
        part = study if function in OF_THE_STUDY else pooled
        sweeps = [sweep for sweep in whole.sweeps if part is study or sweep.family.pooled]
        processors = processors_of(part.runs)
        for item in authoring.call(function, part.runs, look, study=part, sweeps=sweeps):
            home = next((s for s in sections if s.family and s.family.name == getattr(item, "family", "")), whole)
            _add(item, home, look, processors)
    for section in sections:
        _add(Finding("", stable_numbers=_pooled_numbers(study, section, look)), section, look, section.processors)
    drawn = [chart.name for section in (*sections, whole) for chart in section.charts]
    for pattern in look.style.figures:
        if not any(fnmatchcase(name, pattern) for name in drawn):
            whole.notes.append(f"No figure's name matches the pattern {pattern} of style.figures.")
            logger.warning("%s", whole.notes[-1])
    if len(whole.processors) > 1:
        logger.warning("warning: the runs come from several kinds of processor; the report marks where times meet")
    for note in _notes_on_the_style(look, study):
        whole.notes.append(note)
        logger.warning("warning: %s", printable(note))
    return [*sections, whole]


def _notes_on_the_style(look: Look, study: Study) -> Iterator[str]:
    if {"pdf", "eps"} & set(look.style.formats) and (fonts := type_3_fonts(look.settings["font.family"])):
        yield (
            f"The figures embed their fonts as Type 3, which many journals reject, since {' and '.join(fonts)} is no "
            "TrueType font. Choose another as style.font, or install a TrueType font with all letters of your labels."
        )
    labels = {name for family in study.families for label in family.algorithms for name in (label, label.split("(")[0])}
    yield from (f"No algorithm has the label {name} of style.pens." for name in look.style.pens if name not in labels)


def _pooled_numbers(study: Study, section: Section, look: Look) -> dict[str, str]:
    """The numbers that pool all families, for this one alone: FAMILY/law/instances, say."""
    if (family := section.family) is None:
        return {}
    alone = study.only(family)
    items = (item for function in POOLED for item in authoring.call(function, alone.runs, look, study=alone, sweeps=[]))
    findings = (item for item in items if isinstance(item, Finding))
    return {f"{family.slug}/{name}": value for finding in findings for name, value in finding.numbers.items()}


def _with_users_items(study: Study, family: Family, look: Look) -> Section:
    """Return a family's section with its sweeps, and with what the functions of its `report` make."""
    runs = study.runs_of(family)
    section = Section(family, processors=processors_of(runs))
    if not along_trends(family):
        solved = list(sweeps_of(family, runs, MOST_SWEEPS_A_KEY))
        section.sweeps = [*filter(None, map(Sweep.as_counted, solved)), *solved]
        if left_out := sweep_count(family) - len(solved):
            section.notes.append(
                f"{left_out:,} of its sweeps are not drawn one by one, for room or since rounding has changed their W."
            )
    context = {"study": study, "family": family, "sweeps": section.sweeps}
    for entry in family.report:
        if Path(entry.rpartition(":")[0]).is_file() or family.name in study.configured:
            items, sources = authoring.call_users(entry, family, study.as_read(family), look, context)
            section.sources = sources | section.sources
            for item in items:
                _add(item, section, look, section.processors)
        else:  # the tables have travelled without it
            section.notes.append(f"Its report function {entry} is not here, so what that makes is missing.")
    return section


def _with_built_in_items(section: Section, study: Study, look: Look) -> Section:
    """Return a family's section, completed. It may come from a worker, so its charts must be picklable."""
    family = section.family
    assert family is not None
    runs = study.runs_of(family)
    section.worst_runs = worst_runs(family, runs.assign(cpu_seconds=study.measured["cpu_seconds"]), look.gap)
    has_own_design = any(table.name == f"{family.slug}-design" for table in section.tables)
    for function in (each for each in OF_A_FAMILY if not (each is design_table and has_own_design)):
        for item in authoring.call(function, runs, look, study=study, family=family, sweeps=section.sweeps):
            _add(item, section, look, section.processors)
    return section


def _add(item: Item, section: Section, look: Look, processors: list[str]) -> None:
    """`processors` are those of the runs from which the item was made."""
    if len(processors) > 1 and item.may_show_times:
        item = marked(item)
        if isinstance(item, Finding):
            section.marked_numbers.update(item.numbers, item.stable_numbers)
    if isinstance(item, Chart):
        selections = look.style.figures, section.family.figures if section.family else ("*",)
        if item.is_view or all(any(fnmatchcase(item.name, pattern) for pattern in patterns) for patterns in selections):
            section.charts.append(item)
    elif isinstance(item, Finding):
        section.findings += [item] if item.text else []
        section.stable_numbers |= item.stable_numbers
    else:
        section.tables.append(item)
