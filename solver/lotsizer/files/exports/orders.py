"""A table of quantities by date: the demands of an instance, or its open purchase orders."""

import logging
from collections.abc import Collection, Mapping
from typing import Any

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.bodies import Table
from lotsizer.files.cells import text_of
from lotsizer.files.exports.date_columns import DATE_COLUMNS, Spelling, settle_dates
from lotsizer.files.exports.deadlines import settle_overdue, warn_of_odd_dates
from lotsizer.files.exports.layouts import Known, Layout, read_layout
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.model.horizon import horizon_of, product_names
from lotsizer.model.instance import values_by_period
from lotsizer.values.dates import Span
from lotsizer.values.numerals import to_whole

logger = logging.getLogger("lotsizer")

MOST_UNKNOWN_PRODUCTS = 10  # that are reported, each by its first row


def read_orders(export: Export, terms: Mapping[str, Any], pooled: dict[str, None]) -> Table:
    """Read a table into rows that an instance with these other `terms` takes as its demands.

    `pooled` has the names of the products that count as one so far, and gets this table's.
    """
    reading, horizon, products = export.reading, stated_horizon(terms), product_names(terms)
    layout = read_layout(export, Known(horizon["stated_periods"], "calendar" in horizon, products))
    table = layout.table
    _choose_products(layout, export, products, pooled)
    try:
        spelling = Spelling(reading.date_format, layout.sheet.serial_zero, layout.unit, layout.headings)
        settle_dates(table.rows, horizon, spelling, table.place)
        warn_of_odd_dates(table.rows, horizon, table.place, least_months=2 if layout.headings else 3)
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


def _choose_products(layout: Layout, export: Export, listed: Collection[str], pooled: dict[str, None]) -> None:
    """Keep the wanted product's rows. Their product stays in them only if the instance lists products."""
    table, wanted = layout.table, export.reading.product
    names = {key: [text_of(row.pop(key, "")) for row in table.rows] for key in layout.products}
    if wanted is None and not listed:
        _pool(table, {layout.products[key]: column for key, column in names.items()}, pooled)
        return
    if len(names) != 1:
        titles = " and ".join(map(shown, layout.products.values()))
        problem = f"{titles} may each name the product" if names else "no column names the product"
        raise InputError(f"{table.source}: {problem}; say which does with {export.column_option('product')}")
    ((key, column),) = names.items()
    logger.info("%s: took %s for product", table.source, shown(layout.products[key]))
    if listed:
        for row, name in zip(table.rows, column, strict=True):
            row["product"] = name
    if wanted is not None:
        if wanted.strip() not in column and export.must_have_product:
            known = some(map(shown, dict.fromkeys(column)), 10)
            raise InputError(f"{table.source}: no row has the product {shown(wanted)}; give --product one of {known}")
        if blank := [number for number, name in zip(table.numbers, column, strict=True) if not name]:
            problem = "names no product, so --product cannot tell whether it counts; fill it in"
            table.problems.append(f"{table.source}, row {some(dict.fromkeys(blank))}: {problem}")
        table.keep([i for i, name in enumerate(column) if name == wanted.strip()])
    elif unknown := [name for name in dict.fromkeys(column) if name not in listed]:
        reported = set(map(column.index, unknown[:MOST_UNKNOWN_PRODUCTS]))
        table.keep([i for i, name in enumerate(column) if name in listed or i in reported])
        if rest := unknown[MOST_UNKNOWN_PRODUCTS:]:
            table.problems.append(f"{table.source}: {len(unknown):,} products are not listed, such as {shown(rest[0])}")


def _pool(table: Table, columns: Mapping[str, list[str]], pooled: dict[str, None]) -> None:
    if not columns:
        return
    title = max(columns, key=lambda title: len(set(columns[title])))
    before, names = len(pooled), dict.fromkeys(filter(None, columns[title]))
    pooled |= names
    if len(pooled) > max(1, before):
        others = " and in the tables before it" * (len(pooled) > len(names))
        message = f"{table.source}: the {len(pooled):,} products in the column {shown(title)}{others} are pooled as one"
        mend = "take one with --product, or list them in products or with --products"
        warn(f"{message}; {mend}")
