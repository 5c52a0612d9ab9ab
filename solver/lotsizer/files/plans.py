"""Read a plan from JSON, YAML, CSV or Excel."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, ValidationError

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import text_of
from lotsizer.files.documents import read_document
from lotsizer.files.plan_writing import numbered
from lotsizer.files.tables import Dialect, read_table
from lotsizer.files.writing import spreadsheet_text
from lotsizer.model.instance import MAX_CONTAINER_TYPES, Instance
from lotsizer.model.plan import Departure, Dispatch, Plan, make_order, make_plan
from lotsizer.values.validation import Location, Model, Number, SignedQuantity, Whole, explain, key_path

_LIST_OF = {"order": "orders", "dispatch": "dispatches", "departure": "departures", "product": "products"}


class _Lenient(Model):
    model_config = ConfigDict(extra="ignore")


class _Order(_Lenient):
    period: Whole
    quantity: SignedQuantity
    containers: tuple[Whole, ...]
    products: dict[str, SignedQuantity] | None = None


class _Dispatch(_Lenient):
    demand: Whole
    period: Whole
    quantity: SignedQuantity


class _Departure(_Lenient):
    period: Whole
    vehicles: tuple[Whole, ...]


class _PlanFile(_Lenient):
    orders: tuple[_Order, ...]
    dispatches: tuple[_Dispatch, ...]
    departures: tuple[_Departure, ...] = ()
    cost: Number | None = None


def read_plan(path: Path, instance: Instance, dialect: Dialect) -> tuple[Plan, float | None]:
    """Return the plan in a file, and the cost that the file claims for it, if any. Orders of nothing are left out."""
    places: dict[Location, str] = {}
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        data, problems = read_document(path, dialect.encoding)
    else:
        data, problems = _from_table(path, instance, dialect, places)

    def place(location: Location) -> str:
        row = places.get(location[:2])
        return f"{row}, {key_path(location[2:])}" if row else f"{path}: {key_path(location)}"

    try:
        read = _PlanFile.model_validate(data)
    except ValidationError as error:
        problems += explain(error, _PlanFile, place)
    if problems:
        raise InputError(*problems)
    orders = [
        make_order(order.period, order.quantity, order.containers, order.products or {None: order.quantity})
        for order in read.orders
        if order.quantity or any(order.containers)
    ]
    dispatches = [Dispatch(dispatch.demand, dispatch.period, dispatch.quantity) for dispatch in read.dispatches]
    departures = [Departure(departure.period, departure.vehicles) for departure in read.departures]
    return make_plan(orders, dispatches, departures if departures or instance.vehicles else None), read.cost


def _from_table(
    path: Path, instance: Instance, dialect: Dialect, places: dict[Location, str]
) -> tuple[dict[str, Any], list[str]]:
    # All columns that there could be, so that the checker sees a type that the instance lacks.
    containers, vehicles = numbered("container", MAX_CONTAINER_TYPES), numbered("vehicle", MAX_CONTAINER_TYPES)
    required = dict.fromkeys(["kind", "period", "quantity"], ())
    table = read_table(path, required, dict.fromkeys(["demand", "product", *containers, *vehicles], ()), dialect)
    data: dict[str, Any] = {key: [] for key in _LIST_OF.values()}
    names = {spreadsheet_text(product.name): product.name for product in instance.products}
    parts: dict[Any, dict[str, Any]] = defaultdict(dict)

    def counts(row: dict[str, Any], columns: list[str], types: int) -> list[Any]:
        return [row.get(name, 0) for n, name in enumerate(columns) if n < types or name in row]

    for index, row in enumerate(table.rows):
        if (key := _LIST_OF.get(str(row.get("kind")).strip().lower())) is None:
            problem = f"found {shown(row.get('kind'))}; write {' or '.join(_LIST_OF)}"
            table.problems.append(f"{table.place(index, 'kind')}: {problem}")
            continue
        places[key, len(data[key])] = table.place(index)
        data[key].append(row)
        if key == "orders":
            row["containers"] = counts(row, containers, len(instance.containers))
            row["products"] = parts[row.get("period")]
        elif key == "departures":
            row["vehicles"] = counts(row, vehicles, len(instance.vehicles))
        elif key == "products":
            name = text_of(row.get("product", ""))
            if (name := names.get(name, name)) in parts[row.get("period")]:
                table.problems.append(f"{table.place(index)}: the period already has this product; merge the two")
            parts[row.get("period")][name] = row.get("quantity")
    ordered = {order.get("period") for order in data["orders"]}
    for k, row in enumerate(data["products"]):
        if row.get("period") not in ordered:
            table.problems.append(f"{places['products', k]}: no order has this period; add its row")
    return data, table.problems
