"""An order file, or a DataFrame, as the demands of an instance."""

import logging
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, InputWarning, shown, some, suggest
from lotsizer.files.cells import text_of
from lotsizer.files.columns import ROLES
from lotsizer.files.date_columns import DATE_COLUMNS, settle_dates
from lotsizer.files.layouts import Hints, Layout, read_layout
from lotsizer.files.sheets import frame_sheet, read_sheets
from lotsizer.files.tables import Dialect, Table, open_sheets, settle
from lotsizer.model.horizon import horizon_of, product_names
from lotsizer.model.instance import values_by_period
from lotsizer.values.dates import Span
from lotsizer.values.numerals import to_whole

logger = logging.getLogger("lotsizer")


class Reading(NamedTuple):
    """The user's options for an order file, beyond its Dialect."""

    columns: Mapping[str, str]
    date_format: str | None
    window: int | None
    product: str | None


def read_orders(demands: Any, terms: Mapping[str, Any], dialect: Dialect, reading: Reading) -> Table:
    """Read a table into rows that an instance with these other `terms` takes as its demands."""
    for role in reading.columns.keys() - ROLES:
        raise InputError(f"--column: {shown(role)} is not a column's role; {suggest(role, ROLES)}")
    if isinstance(demands, str | PathLike):
        source, sheets = str(Path(demands)), read_sheets(Path(demands), dialect.encoding)
    elif hasattr(demands, "iloc"):
        source, sheets = "the DataFrame", [frame_sheet(demands)]
    else:
        raise InputError(f"demands must be a file's name or a pandas DataFrame, not {shown(demands)}")
    horizon = stated_horizon(terms)
    hints = Hints(reading.columns, dialect.decimal is not None, horizon["stated_periods"])
    layout = read_layout(source, open_sheets(source, sheets, dialect.sheet), hints)
    table = layout.table
    try:
        settle_dates(table.rows, horizon, reading.date_format, table.place)
    except InputError as error:
        raise InputError(*table.problems, *error.problems) from None
    settle(table, layout.sheet, ["quantity", *DATE_COLUMNS], dialect.decimal)
    _choose_products(layout, reading.product, lists_products=bool(product_names(terms)))
    if layout.has_openings and reading.window is not None and all("earliest" in row for row in table.rows):
        raise InputError(
            f"{table.source}: every row has its own opening, so --window would change nothing; leave it out"
        )
    if reading.window is not None or not layout.has_openings:
        open_windows(table.rows, horizon, reading.window or 0)
    if reading.window is None and not layout.has_openings:
        logger.info("%s: each demand leaves in the period when it is due; --window K allows K periods earlier", source)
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


def _choose_products(layout: Layout, wanted: str | None, *, lists_products: bool) -> None:
    """Keep the wanted product's rows. Their product stays in them only if the instance lists products."""
    table, source = layout.table, layout.table.source
    names = {key: [text_of(row.pop(key, "")) for row in table.rows] for key in layout.products}
    if wanted is None and not lists_products:
        for key, column in names.items():
            if (count := len(set(column) - {""})) > 1:
                message = (
                    f"{source}: the {count:,} products in the column {shown(layout.products[key])} are pooled as one"
                )
                warnings.warn(
                    f"{message}; take one with --product, or list them in products", InputWarning, stacklevel=2
                )
                return
        return
    if len(names) != 1:
        titles = " and ".join(map(shown, layout.products.values()))
        problem = f"{titles} may each name the product" if names else "no column names the product"
        raise InputError(f"{source}: {problem}; say which does with --column product=NAME")
    ((key, column),) = names.items()
    logger.info("%s: took %s for product", source, shown(layout.products[key]))
    if lists_products:
        for row, name in zip(table.rows, column, strict=True):
            row["product"] = name
    if wanted is not None:
        if wanted.strip() not in column:
            known = some(map(shown, dict.fromkeys(column)), 10)
            raise InputError(f"{source}: no row has the product {shown(wanted)}; give --product one of {known}")
        if blank := [number for number, name in zip(table.numbers, column, strict=True) if not name]:
            problem = "names no product, so --product cannot tell whether it counts; fill it in"
            table.problems.append(f"{source}, row {some(dict.fromkeys(blank))}: {problem}")
        table.keep([i for i, name in enumerate(column) if name == wanted.strip()])
