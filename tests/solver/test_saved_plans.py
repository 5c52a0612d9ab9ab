"""Plans as people read, edit and compare them."""

import csv
import json
import math
from collections import Counter
from datetime import datetime
from pathlib import Path
from random import Random

import openpyxl
import pytest
from typer.testing import CliRunner

from lotsizer import InputWarning, Instance, Plan, check_plan, read_instance, solve
from lotsizer import read_plan as read_whole_plan
from lotsizer.checking.checker import audit_plan
from lotsizer.checking.comparison import Entrant, difference
from lotsizer.checking.costs import CostBreakdown
from lotsizer.cli import app
from lotsizer.display.comparison import describe_comparison
from lotsizer.files.changes import changed
from lotsizer.files.saved.reading import read_plan
from lotsizer.files.saved.writing import write_plan
from lotsizer.files.tables import Dialect
from lotsizer.model.instance import ORDER_KEYS
from lotsizer.model.plan import parts_of
from lotsizer.problem.limits import Limits
from lotsizer.solving.given_orders import completed
from lotsizer.solving.rules_of_thumb import ordering_every
from oracle import ROOT, wider_brute_force, wider_instance

KEYS = ["products", "initial_stock", "storage", "available", "dispatch_cost", "vehicles", *ORDER_KEYS]
TERMS = {
    "calendar": {"start": "2027-03-08", "period": "week"},
    "periods": 5,
    "setup_cost": 40,
    "unit_cost": 2,
    "holding_cost": 1,
    "containers": [{"name": "van", "capacity": 50, "cost": 30}],
}
BOOK = ["label,qty,ready,due", "A,20,1,2", "B,10,2,2", "B,10,4,5", "B,30,4,4"]
# Orders of 30 in period 2 and of 40 in period 4 hold nothing: 2 × (40 + 30) + 70 × 2.
OPTIMUM = 280


def lotsizer(*arguments, code=0):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture
def check(write):
    def check(plan, book=BOOK, code=0, name="plan.csv", **terms):
        write("terms.json", json.dumps(TERMS | terms))
        write("book.csv", "\n".join(book))
        result = lotsizer("check", "terms.json", write(name, plan), "--demands", "book.csv", "--json", code=code)
        return json.loads(result.stdout) if code < 2 else result.stderr

    return check


@pytest.fixture
def saved(write):
    def saved(name, **terms):
        files = write("terms.json", json.dumps(TERMS | terms)), write("book.csv", "\n".join(BOOK))
        lotsizer("solve", files[0], "--demands", files[1], "-o", name)
        return Path(name).read_text(encoding="utf-8-sig")

    return saved


def orders_alone_get_their_best_plan(seed):
    """Returns whether the orders had a feasible plan."""
    random = Random(seed)
    instance = wider_instance(random, random.sample(KEYS, random.randint(0, 5)), periods=4)
    draft = ordering_every(instance, random.randint(1, 3))
    if draft.orders and random.random() < 0.3:  # some come too late
        last = draft.orders[-1]
        draft = Plan((*draft.orders[:-1], last._replace(period=min(last.period + 1, 4))), ())
    ordered = Counter({(name, o.period): units for o in draft.orders for name, units in parts_of(o).items()})
    completion = completed(instance, draft, Limits())
    problems, breakdown = audit_plan(instance, completion.plan)
    if not any("maximum_order" in problem for problem in problems):  # the brute force takes orders as they are
        cost = breakdown.total if breakdown else math.inf
        assert (cost, completion.doubt) == (pytest.approx(wider_brute_force(instance, ordered=ordered)), 0), seed
    return not problems


def test_orders_alone_get_their_best_plan():
    assert 60 < sum(map(orders_alone_get_their_best_plan, [*range(150), 7115, 8934])) < 150


def test_a_rule_of_thumb_keeps_every_rule_that_is_no_upper_limit():
    keys = sorted(set(KEYS) - {"storage", "available", "vehicles", "maximum_order"})
    for seed in range(100):
        random = Random(seed)
        instance = wider_instance(random, random.sample(keys, 4), periods=4, demands=3)
        plans = [completed(instance, ordering_every(instance, k), Limits()).plan for k in (1, 2, 3)]
        assert {not audit_plan(instance, plan).problems for plan in plans} == {wider_brute_force(instance) < math.inf}


def test_rules_of_thumb_by_hand():
    demands = [{"quantity": q, "earliest": t, "latest": t} for t, q in enumerate([4, 5, 0, 9, 1, 30], 1)]
    terms = TERMS | {"periods": 6, "demands": demands, "initial_stock": 6, "pack_size": 4, "minimum_order": 7}
    orders = {k: [order[:2] for order in ordering_every(Instance.from_dict(terms), k).orders] for k in (1, 3)}
    assert orders == {1: [(2, 8), (4, 8), (6, 28)], 3: [(2, 12), (5, 32)]}


@pytest.mark.parametrize(
    "plan",
    [
        "period,quantity\n2,30\n4,40\n",
        "PO;Qty;Expected Receipt Date\n1;30;17.03.2027\n2;25;29.03.2027\n3;15;02.04.2027\n",
        "Item,2027-03-15,2027-03-22,2027-03-29\nA,30,0,40\n",
        "kind,period,date,quantity,container_1\norder,2,3/15/2027,30,1\norder,4,,40,\n",
    ],
)
def test_orders_alone_are_completed(check, plan):
    result = check(plan)
    assert (result["cost"], result["feasible"], result["added"]) == (OPTIMUM, True, ["dispatches", "containers"])
    assert [order["containers"] for order in result["orders"]] == [[1], [1]]


def test_a_list_of_orders_is_read_like_an_export(check):
    assert check("period,qty,status\n2,30,open\n4,40,open\n3,9,cancelled\n", code=1)["cost"] > OPTIMUM
    files = "terms.json", "plan.csv", "--demands", "book.csv"
    assert check("period,date,qty,status\n2,,30,open\n4,,40,open\n3,,9,cancelled\n", code=1)["cost"] > OPTIMUM
    assert "--where 'plan:status!=cancelled'" in lotsizer("check", *files, code=1).stderr
    assert f"Cost {OPTIMUM} " in lotsizer("check", *files, "--where", "plan:status!=cancelled").stdout


def test_the_containers_that_a_plan_names_are_kept(check):
    assert check("period,quantity,container_1\n2,30,3\n4,40,\n")["cost"] == OPTIMUM + 60
    assert "30 units do not fit" in check("period,quantity,container_1\n2,30,0\n4,40,1\n", code=1)["problems"][0]
    assert check('{"orders": [{"period": 2, "quantity": 70}]}', name="plan.json")["cost"] == 40 + 60 + 140 + 80


@pytest.mark.parametrize(
    ("plan", "terms", "message"),
    [
        ("3,70", {}, "period 2: stock is -30, below zero"),
        ("9,70", {}, "give each period from 1 to 5 at most once"),
        ("2,70", {"storage": 39}, "period 2: stock is 40, but storage holds 39"),
        ("2,70", {"containers": [{"capacity": 50, "cost": 1, "available": 1}]}, "hold 50, and no more are available"),
        ("2,70", {"vehicles": [{"capacity": 9, "cost": 1, "available": 1}]}, "hold 9, and no more are available"),
    ],
)
def test_orders_that_no_plan_fits_are_told_why(check, plan, terms, message):
    result = check(f"period,quantity\n{plan}\n", code=1, **terms)
    assert (result["feasible"], result["cost"]) == (False, None)
    assert message in result["problems"][0]


def test_a_plan_whose_only_fault_is_surplus_has_a_cost(check):
    result = check("period,quantity\n2,30\n4,45\n", code=1)
    assert (result["cost"], result["problems"]) == (OPTIMUM + 10 + 10, ["5 units are left in stock at the end"])
    assert "Cost 300 =" in lotsizer("check", "terms.json", "plan.csv", "--demands", "book.csv", code=1).stdout


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_dispatches_find_their_demands_in_any_order(saved, check, name):
    plan = saved(name)
    for seed in range(12):
        assert check(plan, [BOOK[0], *Random(seed).sample(BOOK[1:], 4)], name=name)["cost"] == OPTIMUM
    assert "of its 11 units" in check(plan, [*BOOK[:3], "B,11,4,5", BOOK[4]], code=1, name=name)["problems"][0]


def test_demands_that_differ_only_in_their_windows_are_found_too(write):
    for seed in range(60):
        random = Random(seed)
        windows = [sorted(random.choices(range(1, 6), k=2)) for _ in range(6)]
        demands = [{"label": "A", "quantity": 10, "earliest": first, "latest": last} for first, last in windows]
        terms = TERMS | ({"backlog_cost": [3, 0.5, 2, 1, 1]} if seed % 2 else {})
        write_plan(solution := solve(Instance.from_dict(terms | {"demands": demands}), "mip"), Path("plan.csv"))
        instance = Instance.from_dict(terms | {"demands": random.sample(demands, 6)})
        assert check_plan(instance, read_plan(Path("plan.csv"), instance, Dialect())[0]).total == solution.cost


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_a_date_that_disagrees_with_its_period_is_refused(saved, check, name):
    plan = saved(name, lead_time=1)
    assert check(plan.replace("2027-03-29", "2027-04-02"), name=name, lead_time=1)["feasible"]
    moved = check(plan.replace("2027-03-29", "2027-04-05", 1), name=name, code=2, lead_time=1)
    assert "'2027-04-05' is in period 5, but the period is 4" in moved
    assert "but the period is 2, and the lead time 0" in check(plan, name=name, code=2)


NAMES = [
    "a\u200cb",
    "two\nlines",
    "a\r\nb",
    "=1+1",
    "'=1+1",
    "007",
    "7",
    "1e3",
    "Total",
    "A b",
    "a-b",
    "\x1b[0m",
    "\0",
    "_x0041_",
    "#N/A",
]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json"])
def test_whatever_solve_writes_check_accepts(write, name):
    demands = [{"product": n, "label": n, "quantity": 1.125, "earliest": 2, "latest": 2} for n in NAMES]
    demands.append({"product": "7", "quantity": 1200, "earliest": 3, "latest": 3})
    terms = TERMS | {"products": [{"name": n} for n in NAMES], "demands": demands, "lead_time": 1}
    cost = json.loads(lotsizer("solve", write("t.json", json.dumps(terms)), "-o", name, "--json").stdout)["cost"]
    write("t.json", json.dumps(terms | {"demands": demands[::-1][1:] + demands[-1:]}))
    for options in [], ["--decimal", ","], ["--encoding", "cp949"]:
        result = lotsizer("check", "t.json", name, "--json", *options)
        assert (json.loads(result.stdout)["cost"], "warning" in result.stderr) == (cost, False)
    if name.endswith(".xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(name) for row in sheet for cell in row]
        assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}
    if name.endswith(".csv"):
        with Path(name).open(encoding="utf-8-sig", newline="") as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_the_workbook_explains_the_plan(write):
    week = ROOT / "examples/buying/week-11"
    on_order = "Item No.,Qty,ETA\nDK-140,10,2027-03-16\nCH-200,80,2027-03-15\nDK-140,40,2027-03-22\n"
    tables = {
        "demands": week / "orders.csv",
        "products": week / "items.csv",
        "receipts": write("on-order.csv", on_order),
    }
    files = [str(week / "terms.yaml"), *(f"--{kind}={path}" for kind, path in tables.items())]
    lotsizer("solve", *files, "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    rows, march = {sheet.title: list(sheet.values) for sheet in book}, {d: datetime(2027, 3, d) for d in (15, 22)}
    assert list(rows) == ["plan", "summary", "orders", "containers", "stock", "late"]
    assert [sheet.freeze_panes for sheet in book] == ["A2", None, "A2", "A2", "C2", "A2"]
    assert rows["orders"][1] == (
        *(march[15], march[22], "LP-010", 108, 12.4, 1339.2),
        *(march[22], datetime(2027, 4, 5), 3, "SO-1047, SO-1054", march[15]),
    )
    assert [(row[2], row[0], row[10]) for row in rows["orders"][2:]] == [
        ("CH-200", datetime(2027, 3, 29), datetime(2027, 4, 5)),
        ("DK-140", datetime(2027, 3, 29), datetime(2027, 3, 29)),
    ]
    assert rows["containers"][1] == (march[22], "container", "pallet", 1, 1.8, 1.296, 0.72, 95, march[15])
    assert rows["late"][1:] == [("SO-1053", "DK-140", 6, march[15], march[22], 1)]
    summary = dict(rows["summary"])
    assert sum(row[5] for row in rows["orders"][1:]) == pytest.approx(summary["purchase"])
    assert sum(row[7] for row in rows["containers"][1:]) == summary["freight"]
    assert (summary["gap_on_avoidable_cost"], summary["units_late"]) == (0, 6)
    for start in 1, 6, 11:
        demand, receipts, arrivals, sent, stock = (
            [x or 0 for x in row[2:]] for row in rows["stock"][start : start + 5]
        )
        assert stock[1:] == [stock[t - 1] + receipts[t] + arrivals[t] - sent[t] for t in range(1, 9)]
        assert sum(demand) == sum(sent) > 0
    assert "Cost 4,346.3824 " in lotsizer("check", files[0], "plan.xlsx", *files[1:], "--sheet", "plan:orders").stdout
    book["orders"]["D2"] = 120
    book.save("edited.xlsx")
    assert "'plan' and 'orders' disagree" in lotsizer("check", files[0], "edited.xlsx", *files[1:]).stderr
    assert "warning" not in lotsizer("check", files[0], "plan.xlsx", *files[1:]).stderr
    for cell, key in ("A2", "booked_on"), ("K2", "placed_on"):
        book["orders"][cell] = march[22]
        book.save("edited.xlsx")
        assert key in lotsizer("check", files[0], "edited.xlsx", *files[1:], "--sheet", "orders", code=2).stderr
    with pytest.warns(InputWarning, match="plan.xlsx, sheet 'orders': these columns are not used"):
        placed = read_instance(files[0], **tables | {"receipts": "plan.xlsx"}, sheet="receipts:orders")
    assert placed.products[2].receipts == (0, 108, 0, 0, 0, 0, 0, 0)


def test_compare(write):
    files = [write("terms.json", json.dumps(TERMS | {"storage": 35})), "--demands", write("book.csv", "\n".join(BOOK))]
    options = ["--plan", write("mine.csv", "period,quantity\n1,30\n4,40\n"), "--every", "4"]
    options += ["--set", "containers.van.cost=10", "--set", "holding_rate=0", "--set", "lead_time=2"]
    plans = json.loads(lotsizer("compare", *files, *options, "--json").stdout)["plans"]
    assert [(plan["name"], plan["difference"]) for plan in plans] == [
        ("the plan", None),
        ("containers.van.cost=10", -40),
        ("holding_rate=0", 0),
        ("lead_time=2", None),
        ("lot for lot", 70),
        ("every 4 periods", None),
        ("mine.csv", 10),
    ]
    text = lotsizer("compare", *files, *options).stdout
    assert text.splitlines()[2].split() == ["80", "140", "60", "0", str(OPTIMUM), "the", "plan"]
    assert "every 4 periods: period 2: stock is 40, but storage holds 35" in text
    assert "lead_time=2: no plan exists" in text


def test_a_key_of_products_is_set_for_all_and_for_their_default():
    products = [{"name": "a", "lead_time": 2, "receipts": [1, 0, 0, 0, 2]}, {"name": "b", "setup_cost": 3}]
    data = TERMS | {"demands": [], "products": products, "backlog_cost": 4}
    assert changed(data, "lead_time=1").by_product("lead_time") == {"a": 1, "b": 1}
    assert changed(data, "backlog_cost=null").by_product("backlog_cost") == {"a": None, "b": None}
    assert changed(data, "setup_cost=9").by_product("setup_cost") == {"a": 0, "b": 3}
    assert changed(data, "periods=6").products[0].receipts == (1, 0, 0, 0, 2, 0)
    assert changed(data, "products.b.unit_cost=[1, 2, 3, 4, 5]").products[1].unit_cost == (1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("setup_cots=1", "did you mean 'setup_cost'"),
        ("containers.vn.cost=1", "did you mean 'van'"),
        ("containers[1].cost=-1", "out of range"),
        ("calendar.start=2027-01-04", "cannot be set"),
        ("setup_cost", "write KEY=VALUE"),
    ],
)
def test_a_faulty_what_if_is_refused_before_any_solve(write, change, message):
    files = [write("terms.json", json.dumps(TERMS)), "--demands", write("book.csv", "\n".join(BOOK))]
    result = lotsizer("compare", *files, "--set", change, code=2)
    assert (result.stdout, message in result.stderr) == ("", True)


@pytest.mark.parametrize(
    ("cost", "doubt", "is_what_if", "proves_nothing"),
    [(103, 4, True, True), (103, 2, True, False), (96, 0, True, True), (94, 9, True, False), (101, 0, False, False)],
)
def test_a_difference_within_the_gaps_proves_nothing(cost, doubt, is_what_if, proves_nothing):
    base = Entrant("the plan", CostBreakdown(100, 0, 0, 0), doubt=5)
    other = Entrant("other", CostBreakdown(cost, 0, 0, 0), doubt, is_what_if=is_what_if)
    assert difference(other, base).proves_nothing == proves_nothing
    assert ("proves nothing" in describe_comparison([base, other])) == proves_nothing


@pytest.mark.parametrize("form", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("name", ["plan", "plan.json", "plan.csv", "plan.yaml"])
def test_the_form_of_a_plan_is_known_whatever_its_name(tmp_path, form, name):
    solution = solve(instance := read_instance(ROOT / "examples/products.yaml"))
    write_plan(solution, saved := tmp_path / f"saved{form}")
    assert read_whole_plan(str(saved.rename(tmp_path / name)), instance) == solution.plan


@pytest.mark.parametrize(
    "text",
    [
        "{orders: [{period: 2, quantity: 9}, {period: 4, quantity: 15}]}",
        "# one, two\ncost: 246\nOrders: # two\n\n  - {period: 2, quantity: 9}\n  - {period: 4, quantity: 15}",
        "Orders:\nperiod;quantity\n2;9\n4;15",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_orders_alone_are_read_as_a_whole_plan(write, text, encoding):
    instance = read_instance(ROOT / "examples/paper.yaml")
    plan = read_whole_plan(write("plan.json", text.encode(encoding)), instance)
    assert check_plan(instance, plan).total == 246
