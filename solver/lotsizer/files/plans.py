"""Plans as JSON or CSV."""

import csv
import json
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, ValidationError

from lotsizer.errors import InputError, shown
from lotsizer.files.documents import read_document
from lotsizer.files.tables import Dialect, read_table
from lotsizer.files.writing import replacing, spreadsheet_text
from lotsizer.instance import MAX_CONTAINER_TYPES, Instance
from lotsizer.plan import Dispatch, Order, Plan
from lotsizer.solution import Solution
from lotsizer.validation import Location, Model, Number, Whole, explain, key_path


class _Lenient(Model):
    model_config = ConfigDict(extra="ignore")


class _Order(_Lenient):
    period: Whole
    quantity: Whole
    containers: tuple[Whole, ...]


class _Dispatch(_Lenient):
    demand: Whole
    period: Whole
    quantity: Whole


class _PlanFile(_Lenient):
    orders: tuple[_Order, ...]
    dispatches: tuple[_Dispatch, ...]
    cost: Number | None = None


def write_plan(solution: Solution, path: Path) -> None:
    """Save a solution as JSON, or its plan as CSV with a row for each order and each dispatch."""
    with replacing(path) as draft:
        if path.suffix.lower() == ".json":
            draft.write_text(json.dumps(solution.to_dict(), indent=1) + "\n", encoding="utf-8")
            return
        instance = solution.instance
        # Without the byte-order mark, Excel reads the labels in a legacy code page.
        with draft.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
            writer = csv.writer(file)
            columns = _container_columns(len(instance.containers))
            writer.writerow(["kind", "period", "quantity", "demand", "label", *columns])
            writer.writerows(["order", t, units, "", "", *counts] for t, units, counts in solution.plan.orders)
            for number, t, units in solution.plan.dispatches:
                label = spreadsheet_text(instance.demands[number - 1].label or "")
                writer.writerow(["dispatch", t, units, number, label, *[""] * len(columns)])


def read_plan(path: Path, instance: Instance, dialect: Dialect) -> tuple[Plan, float | None]:
    """Return the plan in a file, and the cost that the file claims for it, if any. Orders of nothing are left out."""
    places: dict[Location, str] = {}
    if path.suffix.lower() in (".json", ".yaml", ".yml"):
        data, problems = read_document(path, dialect.encoding)
    else:
        data, problems = _from_table(path, len(instance.containers), dialect, places)

    def place(location: Location) -> str:
        row = places.get(location[:2])
        return f"{row}, {key_path(location[2:])}" if row else f"{path}: {key_path(location)}"

    try:
        read = _PlanFile.model_validate(data)
    except ValidationError as error:
        problems += explain(error, _PlanFile, place)
    if problems:
        raise InputError(*problems)
    orders = tuple(Order(o.period, o.quantity, o.containers) for o in read.orders if o.quantity or any(o.containers))
    return Plan(orders, tuple(Dispatch(d.demand, d.period, d.quantity) for d in read.dispatches)), read.cost


def _from_table(
    path: Path, types: int, dialect: Dialect, places: dict[Location, str]
) -> tuple[dict[str, Any], list[str]]:
    columns = _container_columns(MAX_CONTAINER_TYPES)  # all, so that the checker sees a type that the instance lacks
    required = dict.fromkeys(["kind", "period", "quantity"], ())
    table = read_table(path, required, dict.fromkeys(["demand", *columns], ()), dialect)
    data: dict[str, Any] = {"orders": [], "dispatches": []}
    for index, row in enumerate(table.rows):
        key = {"order": "orders", "dispatch": "dispatches"}.get(str(row.get("kind")).strip().lower())
        if key is None:
            table.problems.append(
                f"{table.place(index, 'kind')}: found {shown(row.get('kind'))}; write order or dispatch"
            )
            continue
        places[key, len(data[key])] = table.place(index)
        if key == "orders":
            row["containers"] = [row.get(name, 0) for n, name in enumerate(columns) if n < types or name in row]
        data[key].append(row)
    return data, table.problems


def _container_columns(types: int) -> list[str]:
    return [f"container_{n}" for n in range(1, types + 1)]
