"""Add up open purchase orders by period, as the scheduled `receipts` of an instance or of its products."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pydantic import ValidationError

from lotsizer.errors import InputError, warn
from lotsizer.files.raw_tables import Table
from lotsizer.model.horizon import entries, product_names
from lotsizer.model.parts import Demand
from lotsizer.values.numerals import sum_exactly
from lotsizer.values.validation import Location, explain


def add_receipts(data: dict[str, Any], tables: list[Table], horizon: Mapping[str, Any]) -> None:
    """Replace the receipts in an instance's data, which has its demands and products, by those of these tables."""
    if not (periods := horizon.get("periods")):
        return  # the instance will report that it has no valid horizon
    due = arrivals(tables, horizon, product_names(data))
    owners: list[Any] = entries(data, "products") or [data]
    if list(filter(None, (owner.pop("receipts", None) for owner in owners))):
        warn(f"{tables[0].source} replaces the receipts in the instance file")
    for owner in owners:
        if by_period := due.get(None if owner is data else str(owner.get("name")).strip()):
            owner["receipts"] = [by_period.get(t, 0) for t in range(1, periods + 1)]


def arrivals(
    tables: list[Table], horizon: Mapping[str, Any], known_products: Collection[str]
) -> dict[str | None, dict[int, float]]:
    """Return the units that arrive, by product and period."""
    due: dict[str | None, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for table in tables:
        for receipt in _validated(table, {"calendar": horizon.get("calendar"), "products": known_products}):
            due[receipt.product][receipt.latest].append(receipt.quantity)
    return {name: {t: sum_exactly(units) for t, units in by_period.items()} for name, by_period in due.items()}


def _validated(table: Table, context: dict[str, Any]) -> list[Demand]:
    """Return the rows as demands, whose deadline is the period of arrival, or raise InputError."""
    receipts = []
    problems = []
    for index, row in enumerate(table.rows):
        try:
            receipts.append(Demand.model_validate(row | {"earliest": 1}, context=context))
        except ValidationError as error:
            problems += explain(error, Demand, _place_in_row(table, index))
    if problems:
        raise InputError(*problems)
    return receipts


def _place_in_row(table: Table, index: int) -> Callable[[Location], str]:
    return lambda location: table.place(index, *location)
