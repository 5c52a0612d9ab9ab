"""The report function for a family's `views`."""

from collections.abc import Iterator

import pandas as pd

from lotsizer.errors import InputError
from lotstudy.analysis.views import Values
from lotstudy.config.family import Family
from lotstudy.report.authoring import Item
from lotstudy.report.drawing.look import Look
from lotstudy.report.findings.finding import Finding
from lotstudy.report.views.making import view_chart, view_table
from lotstudy.report.views.numbers import numbers_of
from lotstudy.report.views.panels import facets_of


def users_views(runs: pd.DataFrame, style: Look, *, family: Family) -> Iterator[Item]:
    """Each view's table or figure, and its numbers."""
    for name, view in family.views.items():
        try:
            values, make = Values.of(view, family, runs), view_table if view.kind == "table" else view_chart
            if view.kind != "table":
                facets_of(values)  # which refuses too many
            yield make(values, f"{family.slug}-{name}")._replace(is_view=True)
            yield Finding(
                "", stable_numbers=numbers_of(values, f"{family.slug}/{name}"), may_show_times=values.shows_times
            )
        except InputError as error:
            raise InputError(f"family {family.name}, views.{name}: {error}") from None
