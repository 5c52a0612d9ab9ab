"""Mark whatever may average or compare times from different kinds of processor.

Every item of the report passes through here. Only a view can tell that it shows no time, so all others are marked.
"""

from typing import cast

import pandas as pd

from lotstudy.report.authoring import Item
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import Table

MARK = "The runs come from several kinds of processor, whose times are not comparable."
COLUMN = "several_processors"  # in the CSV file of a marked figure or table


def processors_of(runs: pd.DataFrame) -> list[str]:
    """Return the models on which some runs were made."""
    return sorted(runs["cpu"].dropna().unique())


def marked(item: Item) -> Item:
    """Return an item that rests on the runs of several processors, with that said in its words and in its data."""
    if isinstance(item, Finding):
        return item._replace(text=item.text and f"{item.text} {MARK}", tables=list(map(_marked_table, item.tables)))
    return item._replace(caption=f"{item.caption} {MARK}".strip(), data=item.data.assign(**{COLUMN: True}))


def _marked_table(table: Table) -> Table:
    return cast(Table, marked(table)) if table.may_show_times else table
