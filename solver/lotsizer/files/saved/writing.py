"""Save a solution as JSON, or its plan as a table with a row for each order and each dispatch."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.writing import csv_text, replacing
from lotsizer.model.lead_times import booking_periods
from lotsizer.model.plan import ProductOrder, departures_of, leaving_by_period
from lotsizer.model.solution import Solution

PLAN_SHEET, ORDERS_SHEET = "plan", "orders"


def write_plan(solution: Solution, path: Path) -> None:
    """Write the format of the path's suffix: .json, .xlsx, or else CSV."""
    with replacing(path) as draft:
        if path.suffix.lower() == ".json":
            draft.write_text(json.dumps(solution.to_dict(), indent=1) + "\n", encoding="utf-8")
        elif path.suffix.lower() == ".xlsx":
            _write_workbook(solution, draft, path)
        else:
            # Without the byte-order mark, Excel reads the labels in a legacy code page.
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                rows = ([csv_text(c) if isinstance(c, str) else c for c in row] for row in _rows(solution))
                csv.writer(file).writerows(rows)


def numbered(noun: str, types: int) -> list[str]:
    """The columns that count containers or vehicles."""
    return [f"{noun}_{n}" for n in range(1, types + 1)]


def _rows(solution: Solution) -> Iterator[list[Any]]:
    instance, plan = solution.instance, solution.plan
    containers, vehicles = numbered("container", len(instance.containers)), numbered("vehicle", len(instance.vehicles))
    header = ["kind", "period", *(["date"] if instance.calendar else []), "quantity", "demand", "label"]
    header += [*(["product"] if instance.products else []), *containers, *vehicles]
    lead_times = instance.by_product("lead_time") if "lead_time" in instance.extensions else {}
    booked = booking_periods(instance, plan.orders)
    for column in ("placed", "booked") if lead_times else ():
        header += [column, f"{column}_on"] if instance.calendar else [column]

    def placing(name: str | None, period: int) -> dict[str, Any]:
        periods = {"booked": booked[period]} | ({"placed": period - lead_times[name]} if name in lead_times else {})
        return periods | {f"{key}_on": instance.calendar.start_of(t) for key, t in periods.items() if instance.calendar}

    def row(kind: str, period: int, quantity: float, **cells: Any) -> list[Any]:
        day = instance.calendar and instance.calendar.start_of(period)
        cells |= {"kind": kind, "period": period, "date": day, "quantity": quantity}
        return list(map(cells.get, header))

    yield header
    for order in plan.orders:
        counts_of = dict(zip(containers, order.containers, strict=True))
        yield row("order", order.period, order.quantity, **counts_of, **placing(None, order.period))
        for name, units in order.products.items() if isinstance(order, ProductOrder) else ():
            yield row("product", order.period, units, product=name, **placing(name, order.period))
    leaving = leaving_by_period(plan)
    for number, period, units in plan.dispatches:
        demand = instance.demands[number - 1]
        yield row("dispatch", period, units, demand=number, label=demand.label, product=demand.product)
    for period, counts in departures_of(plan) or ():
        yield row("departure", period, leaving.get(period, 0), **dict(zip(vehicles, counts, strict=True)))


def _write_workbook(solution: Solution, draft: Path, path: Path) -> None:
    from lotsizer.files.saved.views import Views
    from lotsizer.files.saved.worksheets import MOST_ROWS, Worksheet, write_workbook

    rows = list(_rows(solution))
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path}: the plan has {len(rows):,} rows, which is too many for Excel; save it as .csv")
    write_workbook([Worksheet(PLAN_SHEET, rows), *Views(solution).all()], draft)
