"""reports/index.html: one file, with its pictures inside."""

from base64 import b64encode
from pathlib import Path

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from lotsizer.algorithms import ALGORITHMS
from lotstudy.analysis.effort_law import RECURRENCES
from lotstudy.analysis.study import LEAST_CPU_SHARE, Study, cpu_share
from lotstudy.config.family import Family
from lotstudy.plugins.places import EXAMPLES
from lotstudy.report.contents import Section
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import Table

MOST_ROWS = 200
LEADING = 8  # of the built-in findings
ABOUT_THE_PAPER = "plan", "paper-table-1"
ABOUT_ITS_EFFORT = "law/", "gcd/least", "demands/change", "container-types/growth", "paper/nested/"  # names of numbers


def render_page(study: Study, look: Look, sections: list[Section], images: dict[str, bytes]) -> str:
    """The page opens with the user's views and findings, and then with ours. All else is folded."""
    findings = [finding for section in sections for finding in section.findings]
    answers_question = all(any(name in each.numbers for each in findings) for name in ("law/instances", "gcd/least"))
    own_families = {family.name for family in study.families if _is_users_experiment(family)}
    ranked = sorted((each for each in findings if each.rank is not None), key=lambda finding: finding.rank or 0)
    own = [each for each in ranked if (each.rank or 0) < 0 or (each.family in own_families and not _is_on_effort(each))]
    ours = [each for each in ranked if not any(each is other for other in own)]
    ours = [each for each in ours if answers_question or not (own_families and _is_on_effort(each))][:LEADING]
    views: list[Table | Chart] = [table for section in sections for table in section.tables if table.is_view]
    views += [chart for section in sections for chart in section.charts if chart.is_view]
    shares = {name: cpu_share(runs) for name, runs in study.measured.groupby("family", sort=False)}
    templates = Environment(
        loader=PackageLoader("lotstudy.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters["yaml"] = lambda data: yaml.safe_dump(
        data, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    templates.filters["typeset"] = look.text.for_page
    return templates.get_template("page.html.jinja").render(
        sections=sections,
        own=own,
        ours=ours,
        views=views,
        is_leading=lambda finding: any(finding is each for each in (*own, *ours)),
        answers_question=answers_question,
        has_faster_forms=set(RECURRENCES) <= set(study.runs["built_in"]),
        charts={chart.name: chart for section in sections for chart in section.charts},
        hidden=() if answers_question else ABOUT_THE_PAPER,
        images={name: b64encode(image).decode() for name, image in images.items()},
        look=look,
        metadata=study.metadata,
        runs_by_environment=study.runs["environment"].value_counts().to_dict(),
        faults=int(study.runs["fault"].notna().sum()),
        starved={name: share for name, share in shares.items() if share < LEAST_CPU_SHARE},
        most_rows=MOST_ROWS,
    )


def _is_users_experiment(family: Family) -> bool:
    """Whether it has views, report functions, or an algorithm that is neither built in nor an example."""
    own = [entry for entry in family.algorithms.values() if entry not in ALGORITHMS]
    return bool(family.views or family.report or any(Path(entry).parent != EXAMPLES for entry in own))


def _is_on_effort(finding: Finding) -> bool:
    """Whether it is about Seo and Lee's recurrence."""
    return bool(finding.origin) and any(name.startswith(ABOUT_ITS_EFFORT) for name in finding.numbers)
