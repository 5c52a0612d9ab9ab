"""A table of quantities by date: the demands of an instance, or its open purchase orders."""

import logging
from collections.abc import Mapping
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.bodies import Table
from lotsizer.files.exports.date_columns import DATE_COLUMNS, settle_dates
from lotsizer.files.exports.deadlines import open_windows, settle_overdue, stated_horizon, warn_of_odd_dates
from lotsizer.files.exports.layouts import Known, read_layout
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.products import choose_products
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.model.horizon import product_names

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
