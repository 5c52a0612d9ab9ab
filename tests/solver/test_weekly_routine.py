"""The manual's weekly routine: place today's orders whole, book their containers, and plan again a week later."""

import csv
import json
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import openpyxl
import pytest
from typer.testing import CliRunner

from lotsizer import Instance, solve
from lotsizer.cli import app

WEEKS = 8
SETUP_COST, HOLDING_COST = 30, 0.25
CONTAINERS = {"box": (4, 25), "truck": (30, 90)}  # capacity and cost
SHARED = {
    "calendar": {"start": "2027-01-04", "period": "week"},
    "periods": 6,
    "setup_cost": 10,
    "unit_cost": 1,
    "holding_cost": 1,
    "containers": [{"name": "truck", "capacity": 20, "cost": 100}],
    "products": [{"name": "fast", "lead_time": 1}, {"name": "slow", "lead_time": 3}],
    "demands": [{"product": name, "quantity": 10, "earliest": 4, "latest": 4} for name in ("fast", "slow")],
}


def lotsizer(*arguments, code=0):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def day(week):
    return datetime(2027, 1, 4) + timedelta(weeks=week - 1)


def write_table(name, rows):
    with Path(name).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return name


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


class Buyer:
    """Follows the workbook, and keeps accounts of its own. No new demand comes in."""

    def __init__(self, seed):
        random = Random(seed)
        self.backlog_cost = random.choice([None, 3])
        self.trucks = random.choice([None, 1])  # that can be had in a week
        pack = random.choice([1, 1, 4])
        # A longer horizon would allow later dispatches, and charge for leftover packs for longer.
        self.has_fixed_end = self.backlog_cost or pack > 1
        self.items = {
            name: {"SKU": name, "Unit cost": random.randint(2, 6), "Volume": random.choice([0.5, 1, 2])}
            | {"Lead time": lead_time, "Pack size": pack, "On hand": random.randint(0, 4)}
            for name, lead_time in zip("ABC", random.sample(range(5), 3), strict=True)
        }
        self.demands = {}
        for number, name in enumerate("ABCABC"):
            due = random.randint(1 if self.backlog_cost else self.items[name]["Lead time"] + 1, WEEKS)
            ready, due = (due - random.randint(0, 2), due) if number else (WEEKS, WEEKS)
            window = {"Earliest": day(ready).date(), "Due date": day(due).date()}
            self.demands[f"SO-{number}"] = {"Label": f"SO-{number}", "SKU": name, "Qty": random.randint(3, 9), **window}
        self.lines, self.bookings, self.spent = [], Counter(), 0

    def plan(self, week):
        periods = WEEKS - week + 1 if self.has_fixed_end else WEEKS
        containers = {name: {"name": name, "capacity": c, "cost": cost} for name, (c, cost) in CONTAINERS.items()}
        if self.trucks:
            free = [self.trucks - self.bookings[day(week + ahead), "truck"] for ahead in range(periods)]
            containers["truck"]["available"] = free
        terms = {
            "calendar": {"start": str(day(week).date()), "period": "week"},
            "periods": periods,
            "setup_cost": SETUP_COST,
            "holding_cost": HOLDING_COST,
            "containers": list(containers.values()),
        } | ({"backlog_cost": self.backlog_cost} if self.backlog_cost else {})
        Path("terms.json").write_text(json.dumps(terms))
        tables = {
            "demands": [demand for demand in self.demands.values() if demand["Qty"]],
            "products": list(self.items.values()),
            "receipts": [
                {"SKU": line["product"], "Qty": line["quantity"], "ETA": line["arrival date"].date()}
                for line in self.lines
                if line["arrival date"] >= day(week)
            ],
        }
        files = [f"--{kind}={write_table(f'{kind}.csv', rows)}" for kind, rows in tables.items() if rows]
        lotsizer("solve", "terms.json", *files, "--overdue=first", "--algorithm=mip", "--output=plan.xlsx")
        return openpyxl.load_workbook("plan.xlsx")

    def place_and_book(self, book, today):
        lines = [line for line in records(book["orders"]) if line["place and book on"] == today]
        for line in lines:
            item = self.items[line["product"]]
            assert line["arrival date"] >= today + timedelta(weeks=item["Lead time"])
            self.spent += line["quantity"] * item["Unit cost"]
        self.lines += lines
        self.spent += SETUP_COST * len({line["arrival date"] for line in lines})
        for row in (row for row in records(book["containers"]) if row["book on"] == today):
            self.bookings[row["date"], row["type"]] += row["count"]
            self.spent += row["count"] * CONTAINERS[row["type"]][1]

    def receive_and_dispatch(self, book, today):
        arriving = [line for line in self.lines if line["arrival date"] == today]
        room = sum(self.bookings[today, name] * capacity for name, (capacity, _) in CONTAINERS.items())
        assert sum(line["quantity"] * self.items[line["product"]]["Volume"] for line in arriving) <= room
        assert not self.trucks or self.bookings[today, "truck"] <= self.trucks
        for line in arriving:
            self.items[line["product"]]["On hand"] += line["quantity"]
        for row in (row for row in records(book["plan"]) if (row["kind"], row["date"]) == ("dispatch", today)):
            self.items[row["product"]]["On hand"] -= row["quantity"]
            self.demands[row["label"]]["Qty"] -= row["quantity"]
        stocks = [item["On hand"] for item in self.items.values()]
        assert min(stocks) >= 0
        self.spent += HOLDING_COST * sum(stocks)
        if late := sum(demand["Qty"] for demand in self.demands.values() if demand["Due date"] <= today.date()):
            self.spent += self.backlog_cost * late


def the_routine_costs_what_was_planned(seed):
    """Returns the number of lines that were placed sooner than their own lead time asks."""
    buyer, planned = Buyer(seed), None
    for week in range(1, WEEKS + 1):
        book = buyer.plan(week)
        planned = planned or dict(book["summary"].values)["cost"]
        buyer.place_and_book(book, day(week))
        buyer.receive_and_dispatch(book, day(week))
    assert not any(demand["Qty"] for demand in buyer.demands.values())
    assert buyer.spent == pytest.approx(planned), seed
    return sum(line["place on"] > line["place and book on"] for line in buyer.lines)


@pytest.mark.usefixtures("write")
def test_every_line_arrives_in_a_booked_container_and_the_weeks_cost_what_was_planned():
    assert sum(map(the_routine_costs_what_was_planned, range(5))) >= 5


def test_the_summary_says_what_to_place_now(write):
    text = lotsizer("solve", write("terms.json", json.dumps(SHARED))).stdout
    assert "1 × truck: fast 10, slow 10 (place and book in 1 on 2027-01-04)" in text
    assert "In period 1 on 2027-01-04, place all lines and book all containers of the order for period 4\n" in text
    text = lotsizer("solve", write("terms.json", json.dumps(SHARED | {"demands": SHARED["demands"][:1]}))).stdout
    assert "fast 10 (place and book in 3 on 2027-01-18)\n  In period 1 on 2027-01-04, there is nothing to place" in text


def test_every_form_of_a_plan_has_both_dates(write):
    lotsizer("solve", write("terms.json", json.dumps(SHARED)), "-o", "plan.csv")
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        rows = [[row[key] for key in ("placed", "placed_on", "booked", "booked_on")] for row in csv.DictReader(file)]
    now = ["1", "2027-01-04"]
    assert rows[:3] == [["", "", *now], ["3", "2027-01-18", *now], [*now, *now]]
    solution = solve(Instance.from_dict(SHARED))
    (order,) = solution.to_dict()["orders"]
    assert (order["placed"], order["booked"]) == ({"fast": 3, "slow": 1}, 1)
    assert solution.orders_frame()["booked"].tolist() == [1]


@pytest.mark.parametrize(
    ("column", "fast", "slow", "message"),
    [
        ("place on", "2027-01-18", "2027-01-04", None),
        ("placed", 3, 1, None),
        ("place and book on", "2027-01-04", "2027-01-04", None),
        ("booked", 1, 1, None),
        ("booked_on", "2027-01-18", "2027-01-18", "row 3: booked_on '2027-01-18' is too late: the period is 4"),
        ("place and book in", 2, 2, "row 3: booked 2 is too late: the period is 4, and the lead time 3"),
        ("booked_on", "soon", "", "row 2: booked_on 'soon' names no period"),
    ],
)
def test_a_plan_opens_with_either_date_unless_it_is_booked_too_late(write, column, fast, slow, message):
    plan = f"period,date,product,quantity,{column}\n4,,fast,10,{fast}\n4,,slow,10,{slow}\n"
    result = lotsizer("check", write("t.json", json.dumps(SHARED)), write("plan.csv", plan), code=2 if message else 0)
    assert message in result.stderr if message else "Cost 130 " in result.stdout


def test_a_json_plan_that_is_booked_too_late_is_refused(write):
    plan = json.dumps(solve(Instance.from_dict(SHARED)).to_dict())
    files = write("terms.json", json.dumps(SHARED)), write("plan.json", plan.replace('"booked": 1', '"booked": 3'))
    assert "booked 3 is too late" in lotsizer("check", *files, code=2).stderr
