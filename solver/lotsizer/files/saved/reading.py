"""Read a plan from JSON, YAML, CSV or Excel."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, ValidationError, model_validator

from lotsizer.errors import InputError, warn
from lotsizer.files.exports.read_options import ReadOptions
from lotsizer.files.headers import open_sheets
from lotsizer.files.saved.dating import date_problems
from lotsizer.files.saved.forms import plan_document
from lotsizer.files.saved.matching import Saved, by_label
from lotsizer.files.saved.writing import ORDERS_SHEET, PLAN_SHEET
from lotsizer.files.sheets import read_sheets
from lotsizer.files.tables import Dialect
from lotsizer.model.fields import OptionalName
from lotsizer.model.horizon import entries
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Departure, Order, Plan, make_order, make_plan, parts_of
from lotsizer.values.numerals import sum_exactly
from lotsizer.values.validation import Location, Model, Number, SignedQuantity, Whole, explain, key_path


class _Lenient(Model):
    model_config = ConfigDict(extra="ignore")


class _Order(_Lenient):
    period: Whole
    quantity: SignedQuantity | None = None
    containers: tuple[Whole, ...] = ()
    products: dict[str, SignedQuantity] | None = None

    @model_validator(mode="after")
    def _has_units(self) -> Self:
        if self.quantity is None and not self.products:
            raise ValueError("it has no quantity; add it")
        return self

    def as_order(self) -> Order:
        parts: dict[Any, Any] = self.products or {None: self.quantity}
        quantity = sum_exactly(list(parts.values())) if self.quantity is None else self.quantity
        return make_order(self.period, quantity, self.containers, parts)


class _Dispatch(_Lenient):
    demand: Whole | None = None
    period: Whole
    quantity: SignedQuantity
    label: OptionalName = None
    product: OptionalName = None


class _Departure(_Lenient):
    period: Whole
    vehicles: tuple[Whole, ...]


class _PlanFile(_Lenient):
    orders: tuple[_Order, ...]
    dispatches: tuple[_Dispatch, ...] = ()
    departures: tuple[_Departure, ...] = ()
    cost: Number | None = None


def read_plan(
    path: Path, instance: Instance, dialect: Dialect, reading: ReadOptions | None = None
) -> tuple[Plan, float | None]:
    """Return the plan in a file, and the cost that the file claims for it, if any. Orders of nothing are left out.

    It may lack its dispatches, and an order its counts of containers. `reading` bears on a user's own list of orders.
    """
    if document := plan_document(path, dialect.encoding):
        data, problems = document
        return _plan_of(path, data, [*problems, *_date_problems(path, data, instance)], {}, instance)
    from lotsizer.files.saved.table import data_of_table  # which loads all the readers of tables

    sheets = read_sheets(path, dialect.encoding)
    options = reading or ReadOptions(dialect.encoding, dialect.decimal)

    def plan_in(sheet: str | None) -> tuple[Plan, float | None]:
        places: dict[Location, str] = {}
        data, problems = data_of_table(path, open_sheets(str(path), sheets, sheet), instance, options, places)
        return _plan_of(path, data, problems, places, instance)

    names = {sheet.name for sheet in sheets}
    if dialect.sheet or PLAN_SHEET not in names:
        return plan_in(dialect.sheet)
    plan, cost = plan_in(PLAN_SHEET)
    with suppress(InputError):  # a person may have edited the other sheet
        if ORDERS_SHEET not in names or _units(plan_in(ORDERS_SHEET)[0]) == _units(plan):
            return plan, cost
    problem = f"the sheets {PLAN_SHEET!r} and {ORDERS_SHEET!r} disagree, and only the first was read"
    warn(f"{path}: {problem}; if you have edited the second, add --sheet plan:{ORDERS_SHEET}")
    return plan, cost


def _units(plan: Plan) -> dict[int, Any]:
    return {order.period: parts_of(order) for order in plan.orders}


def _plan_of(
    path: Path, data: dict[str, Any], problems: list[str], places: dict[Location, str], instance: Instance
) -> tuple[Plan, float | None]:
    def place(location: Location) -> str:
        row = places.get(location[:2])
        return ", ".join(filter(None, (row, key_path(location[2:])))) if row else f"{path}: {key_path(location)}"

    try:
        read = _PlanFile.model_validate(data)
    except ValidationError as error:
        problems += explain(error, _PlanFile, place)
    if problems:
        raise InputError(*problems)
    orders = [order for order in map(_Order.as_order, read.orders) if order.quantity or any(order.containers)]
    saved = [Saved(**vars(dispatch)) for dispatch in read.dispatches]
    dispatches = by_label(instance, saved, lambda index: place(("dispatches", index)), is_priced=read.cost is not None)
    departures = [Departure(departure.period, departure.vehicles) for departure in read.departures]
    return make_plan(orders, dispatches, departures if departures or instance.vehicles else None), read.cost


def _date_problems(path: Path, data: dict[str, Any], instance: Instance) -> Iterator[str]:
    lead_times = instance.by_product("lead_time")
    for key in "orders", "dispatches", "departures":
        for index, entry in enumerate(entries(data, key)):
            if not isinstance(entry, dict):
                continue
            problems = list(date_problems(entry, instance.calendar, lead_times.get(None) if key == "orders" else None))
            for name, placed in entry["placed"].items() if isinstance(entry.get("placed"), dict) else ():
                line = {"period": entry.get("period"), "placed": placed, "booked": entry.get("booked")}
                problems += date_problems(line, None, lead_times.get(name))
            yield from (f"{path}: {key_path((key, index))}: {problem}" for problem in problems)
