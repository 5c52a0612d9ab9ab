"""Read a table of quantities by date: the demands of an instance, or its open purchase orders."""

import logging
from collections.abc import Mapping
from typing import Any

from lotsizer.errors import InputError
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
from lotsizer.files.exports.sources import Export
from lotsizer.files.raw_tables import Table
from lotsizer.model.horizon import product_names

logger = logging.getLogger("lotsizer")

# How many distinct dates must be whole months apart before they are suspected of standing for months.
MIN_MONTHS_IN_HEADER = 2
MIN_MONTHS_IN_COLUMN = 3


def read_orders(export: Export, instance_data: Mapping[str, Any], pooled: dict[str, None]) -> Table:
    """Return a table whose rows have the form of an instance's demands.

    `instance_data` gives the horizon and the products. `pooled` has the names of the products that earlier tables
    have pooled as one, and this table's are added to it.
    """
    options = export.options
    horizon = stated_horizon(instance_data)
    known_products = product_names(instance_data)
    layout = read_layout(export, InstanceContext(horizon["stated_periods"], horizon.get("calendar"), known_products))
    table = layout.table
    select_products(table, layout.product_columns, export, known_products, pooled)
    hints = layout.date_hints._replace(date_format=options.date_format, serial_zero=layout.sheet.serial_zero)
    min_months = MIN_MONTHS_IN_HEADER if hints.header_periods else MIN_MONTHS_IN_COLUMN
    try:
        parse_dates(table.rows, horizon, hints, table.place)
        warn_of_outlying_date(table.rows, horizon, table.place)
        warn_of_monthly_dates(table.rows, horizon, table.place, min_months)
        handle_overdue(table.rows, horizon.get("calendar"), options.overdue, table.place)
    except InputError as error:
        raise InputError(*table.problems, *error.problems) from None
    table.settle_numbers(["quantity", *DATE_COLUMNS], layout.sheet.delimiter, options.decimal)
    table.problems += round_quantities(table.rows, ["quantity"], options.round, table.place)
    if export.table_type == "demands" and options.window is None and not layout.has_earliest:
        fill_in_earliest(table.rows, horizon, periods_early=0)
        logger.info(
            "%s: each demand leaves in the period when it is due; --window K allows K periods earlier", export.source
        )
    return table
