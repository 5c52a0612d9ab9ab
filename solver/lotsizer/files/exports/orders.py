"""A table of quantities by date: the demands of an instance, or its open purchase orders."""

import logging
from collections.abc import Mapping
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.bodies import Table
from lotsizer.files.exports.date_columns import DATE_COLUMNS, settle_dates
from lotsizer.files.exports.deadlines import settle_overdue, warn_of_odd_dates
from lotsizer.files.exports.layouts import Known, read_layout
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.products import choose_products
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.model.horizon import horizon_of, product_names
from lotsizer.model.instance import values_by_period
from lotsizer.values.dates import Span
from lotsizer.values.numerals import to_whole

logger = logging.getLogger("lotsizer")


def read_orders(export: Export, terms: Mapping[str, Any], pooled: dict[str, None]) -> Table:
    """Read a table into rows that an instance with these other `terms` takes as its demands.

    `pooled` has the names of the products that count as one so far, and gets this table's.
    """
    reading, horizon, products = export.reading, stated_horizon(terms), product_names(terms)
    layout = read_layout(export, Known(horizon["stated_periods"], horizon.get("calendar"), products))
    table = layout.table
    choose_products(table, layout.products, export, products, pooled)
    try:
        spelling = layout.spelling._replace(date_format=reading.date_format, serial_zero=layout.sheet.serial_zero)
        settle_dates(table.rows, horizon, spelling, table.place)
        warn_of_odd_dates(table.rows, horizon, table.place, least_months=2 if spelling.headings else 3)
        settle_overdue(table.rows, horizon.get("calendar"), reading.overdue, table.place)
    except InputError as error:
        raise InputError(*table.problems, *error.problems) from None
    table.settle_numbers(["quantity", *DATE_COLUMNS], layout.sheet.delimiter, reading.decimal)
    table.problems += settle_decimals(table.rows, ["quantity"], reading.round, table.place)
    if export.kind == "demands" and reading.window is None and not layout.has_openings:
        open_windows(table.rows, horizon, 0)
        logger.info(
            "%s: each demand leaves in the period when it is due; --window K allows K periods earlier", export.source
        )
    return table


def stated_horizon(terms: Mapping[str, Any]) -> dict[str, Any]:
    """The calendar, and as `stated_periods` the periods that do not depend on the demands, or 0."""
    horizon = horizon_of({**terms, "demands": ()}, values_by_period(terms))
    return horizon | {"stated_periods": horizon["periods"] if horizon.get("periods", 0) > 1 else 0}


def open_windows(rows: list[dict[str, Any]], horizon: Mapping[str, Any], width: int) -> None:
    """Let each demand that has no opening leave up to `width` periods before it is due."""
    for row in rows:
        if "earliest" not in row:
            due = row.get("latest")
            try:
                period = horizon["calendar"].period_of(due.first) if isinstance(due, Span) else to_whole(due)
            except ValueError:
                period = 1  # the deadline is reported
            row["earliest"] = max(1, period - width) if period <= (horizon["stated_periods"] or period) else 1
