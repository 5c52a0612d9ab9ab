"""Order files as planners keep them: dates, their own column names, other layouts, decimals and products."""

import json
import logging
import subprocess
import sys
from datetime import date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from lotsizer import Calendar, InputError, InputWarning, Instance, read_instance, solve
from lotsizer.cli import app

COSTS = {"setup_cost": 20, "unit_cost": 2, "holding_cost": 1, "containers": [{"capacity": 40, "cost": 30}]}
WEEKS = {"calendar": {"start": "2026-03-02", "period": "week"}}
MONTHS = {"calendar": {"start": "2026-03-01", "period": "month"}}
SIX = {"periods": 6}


@pytest.fixture
def read(write):
    def read(content, terms=WEEKS, **options):
        if isinstance(content, list):
            book, merged = openpyxl.Workbook(), options.pop("merged", ())
            for row in content:
                book.active.append(row)
            for cells in merged:
                book.active.merge_cells(cells)
            book.save(content := "orders.xlsx")
        elif isinstance(content, str):
            content = write("orders.csv", content)
        instance = read_instance(write("terms.json", json.dumps(COSTS | terms)), content, **options)
        return [(demand.quantity, demand.earliest, demand.latest) for demand in instance.demands]

    return read


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y. %m. %d.", "%Y년 %m월 %d일", "%Y-%m-%dT23:59:59-05:00", "%G-W%V"),
        *("%d.%m.%Y", "%d/%m/%Y 23:59", "%m/%d/%Y 11:59 PM", "%d-%m-%y", "%m/%d/%y", "%y-%m-%d"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%dth %B %Y"),
    ],
)
def test_dates_in_any_usual_form_fall_in_their_periods(read, form):
    days = [(date(2026, 2, 13), date(2026, 3, 8)), (date(2026, 3, 9), date(2026, 4, 5))]
    rows = "".join(f"5;{opens.strftime(form)};{due.strftime(form)}\n" for opens, due in days)
    assert read("quantity;earliest;latest\n" + rows) == [(5, 1, 1), (5, 2, 5)]


@given(st.dates(date(1990, 1, 1), date(2090, 1, 1)), st.sampled_from(["day", "week", "month"]), st.integers(0, 2000))
def test_a_date_lies_between_the_start_of_its_period_and_the_next(start, period, days):
    calendar, day = Calendar(start=start, period=period), start + timedelta(days)
    assert calendar.start_of(1) == start
    assert calendar.start_of(calendar.period_of(day)) <= day < calendar.start_of(calendar.period_of(day) + 1)


def test_date_cells_and_whole_months(read):
    assert read([["d", "E", "L"], [5, date(2026, 3, 9), datetime(2026, 3, 22, 23, 59)]]) == [(5, 2, 3)]
    assert read("month,forecast\n2026-04,5\nMay 2026,6\n") == [(5, 5, 9), (6, 9, 13)]
    assert read("month,forecast\nApr-26,5\n", MONTHS) == [(5, 2, 2)]


def test_periods_come_from_the_lists_or_else_from_the_last_deadline():
    dated = COSTS | WEEKS | {"demands": [{"quantity": 1, "earliest": date(2026, 1, 1), "latest": "2026-03-17"}]}
    instance = Instance.from_dict(dated)
    assert (instance.periods, Instance.from_dict(dated | {"unit_cost": [1] * 7}).periods) == (3, 7)
    assert Instance.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance
    assert solve(instance).to_dict()["orders"][0]["date"] in ("2026-03-02", "2026-03-09", "2026-03-16")


def test_listed_demands_have_their_dates_read_together(write):
    terms = json.dumps(COSTS | WEEKS | {"demands": [{"d": 1, "L": "03.04.2026"}, {"d": 1, "L": "13.03.2026"}]})
    demands = read_instance(write("terms.yaml", terms), window=1).demands
    assert [(demand.earliest, demand.latest) for demand in demands] == [(4, 5), (1, 2)]


@pytest.mark.parametrize(
    ("content", "terms", "message"),
    [
        ("qty,due\n1,03/04/2026\n1,05/04/2026\n", WEEKS, "row 2, latest: .*2026-04-03 with --date-format %d/%m/%Y"),
        ("qty,due\n1,13/04/2026\n1,04/14/2026\n", WEEKS, "row 3, latest: .*another order than '13/04/2026'"),
        ("qty,due\n1,2026-03-04\n", SIX, r"row 2, latest: .*calendar: \{start: 2026-03-04, period: week\}"),
        ("qty,due\n1,2026-03-01\n", WEEKS, "row 2, latest: 2026-03-01 is before the calendar's start"),
        ("qty,due\n1,2026-04-13\n", WEEKS | SIX, "row 2, latest: 2026-04-13, in period 7, is past the last period"),
        ("qty,due\n1,2026-02-30\n", WEEKS, "row 2, latest: '2026-02-30' lacks a year, or is no real date"),
        ("qty,due\n1,3 Apr\n", WEEKS, "row 2, latest: '3 Apr' lacks a year"),
        ("qty,due\n1,Mar 26\n", WEEKS, "row 2, latest: 'Mar 26' may be a day without its year"),
        ("qty,due\n1,46090\n", WEEKS, "row 2, latest: '46090' is neither .*--date-format excel"),
        ([["qty", "due"], [1, date(2026, 5, 4)], [1, "13/04/2026"]], WEEKS, "row 3, latest: .*may have swapped"),
        ("qty,due\n1,2026-03-04\n", {"calendar": {"start": "soon", "period": "week"}}, "calendar.start: found 'soon'"),
        ("amount,weight,due\n1,2,3\n", SIX, "row 1: .*'amount' and 'weight'; .*--column quantity=NAME"),
        ("qty,due date,deadline\n1,2,3\n", SIX, "row 1: .*'due date' and 'deadline'; .*--column latest=NAME"),
        ("Amount (EUR),due\n1,2\n", SIX, "row 1 has no column named quantity; .*--column quantity=NAME"),
        ("quantity,earlist,latest\n1,2,3\n", SIX, "row 1: 'earlist' may be a slip"),
        ("year,month,forecast\n2026,6,1\n2027,1,1\n", SIX, "row 1: the year has its own column"),
        ("1,30\n2,55\n", SIX, "no row near the top names the columns"),
        ("30\n\n55\n", SIX, "row 2: a list has one number in each row"),
        ("item,1,2\na,5,6\nTotal,5,6\n", SIX, "row 3: this is the total"),
        ("item,2026-03,Q1,2026-04\na,5,5,6\n", MONTHS, "row 1: 'Q1' is among the periods"),
        ("item,1,2\na,5,x\n", SIX, "row 2, column '2', quantity: 'x' is not a number"),
        ("qty,due\n0.1234567891,1\n", SIX, "row 2, quantity: .*over 9 decimals"),
        ("qty,due\n0.000001,1\n2000000,1\n", SIX, "with 6 decimals.*round them"),
    ],
)
def test_a_doubtful_file_is_refused_by_row(read, content, terms, message):
    with pytest.raises(InputError, match=message):
        read(content, terms)


def test_the_options_that_the_messages_name_settle_them(read):
    assert read("qty,due\n1,03/04/2026 08:00\n", date_format="%d/%m/%Y") == [(1, 5, 5)]
    assert read("qty,due\n1,03/04/2026\n", date_format="%m/%d/%Y") == [(1, 1, 1)]
    assert read("qty,due\n1,46090\n", date_format="excel") == [(1, 2, 2)]
    assert read("amount,weight,due\n1,2,3\n", SIX, columns={"quantity": "Weight"}, ignore="amount") == [(2, 3, 3)]
    assert read("quantity,Menge,E,L\n1,2,3,3\n", SIX, columns={"quantity": "Menge"}, ignore="quantity") == [(2, 3, 3)]
    with pytest.raises(InputError, match=r"no column named 'Mnge', as --column says; did you mean 'Menge'"):
        read("Menge,E,L\n2,3,3\n", SIX, columns={"quantity": "Mnge"})
    with pytest.raises(InputError, match="row 2, latest: '13/04/2026' does not fit --date-format"):
        read("qty,due\n1,13/04/2026\n", date_format="%m/%d/%Y")


@pytest.mark.parametrize(
    "header",
    [
        "Order Qty,Ready date,Due Date",
        "amount,release,deadline",
        "Weight (kg),Available_Time,RequestedDeliveryDate",
        "quantity_kg,from,to",
        "Demand,Window start,Window end",
    ],
)
def test_usual_names_are_taken_and_reported(read, header, caplog):
    caplog.set_level(logging.INFO, "lotsizer")
    assert read(f"Ship to,{header},Unit weight\nBusan,7,2,3,1\n", SIX, ignore=["Ship to", "Unit weight"]) == [(7, 2, 3)]
    assert "quantity from {!r}, earliest from {!r}, latest from {!r}".format(*header.split(",")) in caplog.text


def test_the_released_names_win_over_usual_ones_and_over_a_title(read):
    with pytest.warns(InputWarning) as caught:
        assert read("forecast,week\namount,qty,due,latest,ready,E\n1,2,3,4,1,2\n", SIX) == [(2, 2, 4)]
    assert [str(warning.message).split(". ")[0] for warning in caught] == [
        "orders.csv: these columns are not used: 'amount' ('1'), 'due' ('3'), 'ready' ('1')"
    ]


def test_a_unit_in_full_width_brackets_is_passed_over(read):
    assert read("Weight \uff08kg\uff09,Due\n5,2\n", SIX) == [(5, 2, 2)]


def test_a_due_date_alone_gets_a_window_on_request(read):
    assert read("qty,due\n1,2\n1,5\n", SIX) == [(1, 2, 2), (1, 5, 5)]
    assert read("qty,due\n1,2\n1,5\n", SIX, window=2) == [(1, 1, 2), (1, 3, 5)]
    assert read("qty,ready,due\n1,4,5\n1,,5\n", SIX, window=2) == [(1, 4, 5), (1, 3, 5)]
    with pytest.raises(InputError, match="--window would change nothing"):
        read("qty,ready,due\n1,4,5\n", SIX, window=2)
    with pytest.warns(InputWarning, match="not used: 'Order date'"):
        assert read("qty,Order date,due\n1,2026-03-02,2026-03-09\n") == [(1, 2, 2)]


@pytest.mark.parametrize(
    ("content", "terms"),
    [
        ("period;forecast\n1;30\n2;0\n3;5,5\n", SIX),
        ("30\n0\n5.5\n\n", SIX),
        ("Spring\nforecast\n30\n0\n5,5\n", MONTHS),
        ("30,0,5.5\n", {"periods": 3}),
        ([[30], [0], [5.5]], SIX),
        ("Item,Price,2026-03,2026-04,2026-05,Total\nBolt,9,30,,5.5,35.5\n", MONTHS),
        ("SKU\tWeek 1\tWeek 2\tWeek 3\nBolt\t30\t-\t5.5\n", SIX),
        ([["Plan"], ["Item", date(2026, 3, 1), date(2026, 4, 1), date(2026, 5, 1)], ["Bolt", 30, 0, 5.5]], MONTHS),
        (pd.DataFrame({"Due": pd.to_datetime(["2026-03-31", "2026-05-01"]), "Qty": [30, 5.5]}), MONTHS),
        (pd.Series([30, 0, 5.5], pd.period_range("2026-03", periods=3, freq="M"), dtype="float32"), MONTHS),
        (pd.DataFrame({"forecast": [30, 0, 5.5]}, pd.Index([1, 2, 3], name="period")), SIX),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_series_in_any_layout(read, content, terms):
    demands = [demand for demand in read(content, terms, ignore="Price") if demand[0]]
    assert (demands, type(demands[0][0])) == ([(30, 1, 1), (5.5, 3, 3)], int)


def test_a_data_frame_is_refused_by_row(read):
    with pytest.raises(InputError, match="the DataFrame, row 2, quantity: missing"):
        read(pd.DataFrame({"quantity": [1, None], "latest": [1, 2]}), SIX)


def test_merged_cells(read):
    table = [["d", "E", "L"], [20, 1, 2], [10], [5, 4]]
    assert read(table, SIX, merged=["B2:B3", "C2:C3", "B4:C4"]) == [(20, 1, 2), (10, 1, 2), (5, 4, 4)]
    assert read([["d", "E", "L"], [20, 1, 2], []], SIX, merged=["A2:A3", "B2:B3", "C2:C3"]) == [(20, 1, 2)]
    two_headers = [["Qty", "Window"], [None, "from", "to"], [20, 1, 2]]
    assert read(two_headers, SIX, merged=["A1:A2", "B1:C1"]) == [(20, 1, 2)]
    with pytest.raises(InputError, match="row 3, quantity: merged with row 2"):
        read([["d", "E", "L"], [20, 1, 2], [None, 3, 4]], SIX, merged=["A2:A3"])


def test_decimals_and_a_spreadsheets_noise(read):
    cells = ["54.999999999999986", "0.30000000000000004", "5.551115123125783e-17", "0.09999999997671694", "12.125"]
    quantities = [demand[0] for demand in read("qty,due\n" + "".join(f"{cell},1\n" for cell in cells), SIX)]
    assert (quantities, type(quantities[0])) == ([55, 0.3, 0, 0.1, 12.125], int)
    assert read("qty,due\n12.125,1\n1.500,1\n", SIX) == [(12.125, 1, 1), (1.5, 1, 1)]
    with pytest.warns(InputWarning, match="'12.125' was read as 12125; .*--decimal"):
        read("qty;due\n12.125;1\n", SIX)


def test_a_product_column(read):
    table = "SKU,qty,due\n007,1,1\n7,2,2\n"
    assert read(table, SIX, product="007") == [(1, 1, 1)]
    assert read([["SKU", "qty", "due"], [7.0, 2, 2], ["007", 1, 1]], SIX, product="7") == [(2, 2, 2)]
    assert read("Item,1,2\nA,5,0\nB,0,6\n", SIX, product="B") == [(6, 2, 2)]
    with pytest.warns(InputWarning, match="the 2 products in the column 'SKU' are pooled"):
        assert len(read(table, SIX)) == 2
    for content, terms, product, message in [
        (table, SIX, "07", "no row has the product '07'; give --product one of '007', '7'"),
        (table + ",3,3\n", SIX, "7", "row 4: names no product"),
        ("SKU,Item,qty,due\n7,a,2,2\n", SIX, "7", "'SKU' and 'Item' may each name the product; .*--column product"),
        (table, SIX | {"products": [{"name": "007"}]}, None, "row 3, product: '7' is not among the products"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content, terms, product=product)


WIDER = COSTS | WEEKS | {"products": [{"name": "=A b"}, {"name": "007", "setup_cost": 3}]}
WIDER |= {"vehicles": [{"capacity": 10, "cost": 3}]}


@pytest.mark.parametrize("output", ["plan.csv", "plan.xlsx", "plan.json"])
def test_a_saved_plan_with_dates_decimals_and_products_passes_the_check(write, output):
    table = "Produkt,qty,due,label\n=A b,30.5,2026-03-10,=1+1\n007,0.25,2026-03-17,x\n"
    files = [write("terms.json", json.dumps(WIDER)), "--demands", write("o.csv", table), "--column", "product=Produkt"]
    solved = CliRunner().invoke(app, ["solve", *files, "--window", "1", "-o", output, "--picture", "plan.svg"])
    checked = CliRunner().invoke(app, ["check", files[0], output, *files[1:], "--window", "1"])
    assert (solved.exit_code, checked.exit_code) == (0, 0), checked.output
    assert "2  2026-03-09  30.75   76%  1 × 40: =A b 30.5, 007 0.25" in solved.stdout
    assert checked.stdout.splitlines()[1] == solved.stdout.splitlines()[1]
    assert "product from 'Produkt'" in solved.stderr
    if output == "plan.xlsx":
        cells = [cell for row in openpyxl.load_workbook(output)["plan"] for cell in row if cell.value == "=1+1"]
        assert [cell.data_type for cell in cells] == ["s"]


def test_the_summary_of_many_demands_fits_a_screen(write):
    table = "qty,due\n" + "".join(f"{1 + i % 9},{1 + i % 100}\n" for i in range(5000))
    files = [write("terms.json", json.dumps(COSTS | WEEKS)), "--demands", write("o.csv", table)]
    lines = CliRunner().invoke(app, ["solve", *files]).stdout.splitlines()
    assert len(lines) <= 24
    assert lines[-1].startswith("Dispatches: 5,000 in 100 periods")


def test_a_solution_gives_data_frames_but_solving_needs_no_pandas(write):
    terms, table = write("terms.json", json.dumps(COSTS | WEEKS)), write("o.csv", "qty,due\n30.5,2026-03-10\n")
    solution = solve(read_instance(terms, table))
    row = {"period": 2, "date": pd.Timestamp("2026-03-09"), "quantity": 30.5}
    assert solution.orders_frame().to_dict("records") == [row | {"container_1": 1}]
    assert solution.dispatches_frame().drop(columns="label").to_dict("records") == [row | {"demand": 1}]
    code = (
        f"import sys, lotsizer as L; L.solve(L.read_instance({terms!r}, {table!r})); sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
