"""reports/index.html: one file, with its pictures inside."""

from base64 import b64encode
from typing import Any, NamedTuple

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from lotstudy.analysis.study import Study
from lotstudy.config.family import Family
from lotstudy.config.settings import Style
from lotstudy.report.figures.chart import Chart

MOST_ROWS = 200


class Section(NamedTuple):
    """A family's figures, and how many of its sweeps have none because it has too many."""

    family: Family
    charts: list[Chart]
    sweeps_left_out: int


def render_page(study: Study, style: Style, images: dict[str, bytes], **content: Any) -> str:
    """Fill the template; `content` has the findings, the sections, the plan, the tables and the unfinished runs."""
    templates = Environment(
        loader=PackageLoader("lotstudy.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters["yaml"] = lambda data: yaml.safe_dump(
        data, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return templates.get_template("page.html.jinja").render(
        images={name: b64encode(image).decode() for name, image in images.items()},
        style=style,
        metadata=study.metadata,
        runs_by_environment=study.runs["environment"].value_counts().to_dict(),
        faults=int(study.runs["fault"].notna().sum()),
        most_rows=MOST_ROWS,
        **content,
    )
