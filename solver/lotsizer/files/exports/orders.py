"""Read a table of quantities by date: the demands of an instance, or its open purchase orders."""

from collections.abc import Collection, Mapping
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.exports.date_columns import DATE_COLUMNS, parse_dates
from lotsizer.files.exports.deadlines import (
    fill_in_earliest,
    handle_overdue,
    stated_horizon,
    warn_of_monthly_dates,
    warn_of_outlying_date,
)
from lotsizer.files.exports.layouts import InstanceContext, read_layout
from lotsizer.files.exports.product_column import select_products
from lotsizer.files.exports.rounding import round_quantities
from lotsizer.files.exports.skipping import skip_later, skip_negative
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import counted, total_units
from lotsizer.files.raw_tables import Table
from lotsizer.model.calendars import Calendar
from lotsizer.model.horizon import product_names
from lotsizer.values.dates import Span

# How many distinct dates must be whole months apart before they are suspected of standing for months.
MIN_MONTHS_IN_HEADER = 2
MIN_MONTHS_IN_COLUMN = 3


def read_orders(
    export: Export,
    instance_data: Mapping[str, Any],
    pooled: dict[str, None],
    sizeless: Collection[str] = (),
    last_period: int | None = None,
) -> Table:
    """Return a table whose rows have the form of an instance's demands, and log its summary.

    `instance_data` gives the horizon and the products. `pooled` has the names of the products that earlier tables
    have pooled as one, and this table's are added to it. `sizeless` has those that were left out of the item master.
    Rows that are due after the `last_period` are skipped or refused.
    """
    horizon = stated_horizon(instance_data)
    calendar = horizon.get("calendar")
    known_products = product_names(instance_data)
    with export.naming_options():
        layout = read_layout(export, InstanceContext(horizon["stated_periods"], calendar, known_products))
        options = export.options
        table = layout.table
        select_products(table, layout.product_columns, export, known_products, pooled, sizeless)
        skip_negative(table, export)
        hints = layout.date_hints._replace(date_format=options.date_format, serial_zero=layout.sheet.serial_zero)
        min_months = MIN_MONTHS_IN_HEADER if hints.header_periods else MIN_MONTHS_IN_COLUMN
        try:
            parse_dates(table.rows, horizon, hints, table.place)
            table.settle_numbers(["quantity", *DATE_COLUMNS], table.delimiter, options.decimal)
            if last_period:
                skip_later(table, export, calendar, last_period)
            warn_of_outlying_date(table.rows, horizon, table.place)
            warn_of_monthly_dates(table.rows, horizon, table.place, min_months)
            handle_overdue(table.rows, calendar, options.overdue, table.place, export.summary)
        except InputError as error:
            raise InputError(*table.problems, *error.problems) from None
        table.problems += round_quantities(table.rows, ["quantity"], options.round, table.place)
    if export.table_type == "demands" and options.window is None and not layout.has_earliest:
        fill_in_earliest(table.rows, horizon, periods_early=0)
        export.summary.remarks.append("each demand leaves in the period when it is due, unless you give --window")
    if not table.problems:
        units = total_units(row.get("quantity") for row in table.rows)
        export.summary.log(table.source, counted(len(set(table.numbers)), "row"), units, *_deadlines(table, calendar))
    return table


def _deadlines(table: Table, calendar: Calendar | None) -> list[str]:
    """Return a phrase for the range of the deadlines, so that a user sees how dates were read, or none."""
    deadlines = {row.get("latest") for row in table.rows}
    days = sorted(due.last for due in deadlines if isinstance(due, Span))
    periods = [due for due in deadlines if type(due) is int] + (list(map(calendar.period_of, days)) if calendar else [])
    if not periods:
        return []
    first, last = min(periods), max(periods)
    phrase = f"due in period{'s' * (first < last)} {_range(first, last)}"
    if days:
        return [f"{phrase} ({_range(days[0], days[-1])})" if len(days) == len(periods) else phrase]
    if table.headings:
        heading_of = {row.get("latest"): heading for row, heading in zip(table.rows, table.headings, strict=True)}
        return [f"{phrase} ({_range(shown(heading_of[first]), shown(heading_of[last]))})"]
    return [phrase]


def _range(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"
