"""Tables as order systems write them: nothing in them is misread in silence."""

import json
import re
import warnings
import zipfile
from datetime import date, timedelta
from functools import partial
from random import Random

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from typer.testing import CliRunner

from lotsizer import InputError, InputWarning, Instance, Product, read_instance
from lotsizer.cli import app

COSTS = {"setup_cost": 20, "unit_cost": 2, "holding_cost": 1, "containers": [{"capacity": 40, "cost": 30}]}
WEEK_10 = {"calendar": {"start": "2027-03-08", "period": "week"}}
WEEK_52 = {"calendar": {"start": "2026-12-21", "period": "week"}}
MARCH = {"calendar": {"start": "2027-03-01", "period": "month"}}
LISTED = WEEK_10 | {"products": [{"name": "A-1"}, {"name": "B-2"}]}
# In the tables below, a slash between spaces ends a row, and @2 is a day in period 2.
DUE = [(6, 2), (7, 4)]
WIDE = [(6, 1), (7, 2), (9, 3)]


def csv_of(text):
    days = re.sub(r"@(-?\d+)", lambda period: str(date(2027, 3, 3) + timedelta(weeks=int(period[1]))), text)
    return days.replace(" / ", "\n") + "\n"


@pytest.fixture
def load(write):
    def load(demands, terms=WEEK_10, **options):
        for kind, table in {"demands": demands, **options}.items():
            if kind in ("demands", "products", "receipts"):
                options[kind] = (
                    write(f"{kind}.csv", csv_of(table)) if isinstance(table, str) and "," in table else table
                )
        data = {key: value for key, value in (COSTS | terms).items() if value is not None}
        return read_instance(write("terms.json", json.dumps(data)), **options)

    return load


@pytest.fixture
def read(load):
    return lambda *arguments, **options: [(d.quantity, d.latest) for d in load(*arguments, **options).demands]


@pytest.mark.parametrize(
    "table",
    [
        "Order Lines/Quantity,Customer,Notes,Empty,Delivery Date / 6,Total,,,@2 / 7,Shell,rush,,@4",
        "Description,Qty,Due / Wall units,6,@2 / Power supply,7,@4",
        "Week ending,Forecast / 2027-03-21,6 / 2027-04-04,7",
        "Year,Week,Forecast / 2027,11,6 / 2027,13,7",
        "KW,Forecast / 11,6 / 13,7",
        *(
            f"Qty,Due / 6,{form.format(11)} / 7,{form.format(13)}"
            for form in ("W {}/2027", "KW {}", "CW{}/27", "2027-KW{}", "2027{}", "Week {} 2027")
        ),
    ],
)
def test_an_ordinary_export_is_read_without_a_warning(read, table):
    assert read(table) == DUE


@pytest.mark.parametrize(
    ("table", "unused"),
    [
        ("Qty Remaining,Amount,Due Date / 6,150.00,@2 / 7,175.00,@4", ["Amount"]),
        ("Order Qty,Qty Shipped,Outstanding Quantity,Due / 9,3,6,@2 / 7,0,7,@4", ["Order Qty", "Qty Shipped"]),
        (
            "Quantity,Open Quantity,Qty Shipped,Weight,Line Amount,Due / 6,6,0,2,50,@2 / 7,7,0,3,70,@4",
            ["Open Quantity", "Qty Shipped", "Weight", "Line Amount"],
        ),
        ("Order Qty,Units,Due / 6,PCS,@2 / 7,pcs,@4", ["Units"]),
        (
            "Type,No.,Quantity,Unit of Measure Code,Shipment Date / Item,A-1,6,PCS,@2 / Item,A-1,7,PCS,@4",
            ["Type", "No.", "Unit of Measure Code"],
        ),
        ("Order Lines/Quantity,Customer,Status,Delivery Date / 6,Total,Open,@2 / 7,Shell,Open,@4", ["Status"]),
        ("Qty,Due,出荷済,Toimitettu,Customer Qty / 6,@2,1,,2 / 7,@4,0,x,2", ["出荷済", "Toimitettu", "Customer Qty"]),
        ("Qty;;Due / 6;1,5;@2 / 7;;@4;x", ["column 2", "column 4"]),
        ("SKU,Laji,@2,@4,Total / A,x,6,7,13", ["Laji"]),
    ],
)
def test_one_warning_names_every_unused_column_until_they_are_ignored(read, table, unused):
    with pytest.warns(InputWarning) as caught:
        assert read(table) == DUE
    (warning,) = caught
    assert re.findall(r"'([^']+)' \('", str(warning.message)) == unused
    assert read(table, ignore=unused) == DUE


@pytest.mark.parametrize(
    ("table", "warning", "option", "demands"),
    [
        (
            "Quantity,Open Quantity,Due / 9,6,@2 / 7,7,@4",
            "not used: 'Open Quantity'",
            {"columns": {"quantity": "Open Quantity"}, "ignore": "Quantity"},
            DUE,
        ),
        (
            "Order Qty,Qty Shipped,Due / 9,3,@2 / 7,0,@4",
            "not used: 'Qty Shipped'",
            {"columns": {"quantity": "[Order Qty] - [Qty Shipped]"}},
            DUE,
        ),
        ("Qty,Delivered,Due / 6,1,@2 / 7,0,@4", "not used: 'Delivered'", {"ignore": "Delivered"}, DUE),
        (
            "Qty,Order Date,Shipment Date / 6,@1,@2 / 7,@1,@4",
            "not used: 'Order Date'",
            {"columns": {"earliest": "Order Date"}},
            DUE,
        ),
        (
            "Qty,Due,Confirmed date / 6,@1,@2 / 7,@4,@4",
            "not used: 'Confirmed date'",
            {"columns": {"latest": "Confirmed date"}, "ignore": "Due"},
            DUE,
        ),
        (
            "Anzahl,Amount,Due / 6,90,@2 / 7,95,@4",
            "not used: 'Anzahl'",
            {"columns": {"quantity": "Anzahl"}, "ignore": "Amount"},
            DUE,
        ),
        (
            "Qty,X,Due / 6,Open,@2 / 9,Canceled,@3 / 7,Firm,@4",
            "'X' .'Open', 'Canceled'",
            {"where": "x != canceled"},
            DUE,
        ),
        ("Qty,Deleted,Due / 6,,@2 / 9,X,@3 / 7,,@4", "--where 'Deleted!=X'", {"where": "Deleted="}, DUE),
        ("Qty,Plant,Due / 6,10,@2 / 9,20,@3 / 7,30,@4", "'Plant' .*--where", {"where": {"Plant": [10, 30]}}, DUE),
        ("Qty,BUn,Due / 6,EA,@2 / 9,PAL,@3 / 7,EA,@4", "'BUn' .'EA', 'PAL'", {"where": ["BUn=EA"]}, DUE),
        (
            "Qty,Due / 6,@2 / 7,@4 / 1,2099-12-31",
            "2099-12-31 .* may stand for no date",
            {"where": "Due!=2099-12-31"},
            DUE,
        ),
        ("SKU,Week 1,Week 2,Week 3 / A,6,7,9", "read as period 1, though .* week 10", {"date_format": "period"}, WIDE),
        ("SKU,10,11,12 / A,6,7,9", "read as period 10, though", {"date_format": "%V"}, WIDE),
    ],
)
def test_a_doubt_is_warned_of_and_its_option_settles_it(read, table, warning, option, demands):
    with pytest.warns(InputWarning, match=warning):
        read(table)
    assert read(table, **option) == demands


@pytest.mark.parametrize(
    ("table", "message", "option", "demands"),
    [
        (
            "Stk,Preis,Amount,Due / 6,2.5,15,@2 / 7,3,21,@4",
            "looks like money",
            {"columns": {"quantity": "Stk"}, "ignore": ["Preis", "Amount"]},
            DUE,
        ),
        (
            "Qty,Order Date,Termin / 6,@1,@2 / 7,@1,@4",
            "'Order Date' and 'Termin'",
            {"columns": {"latest": "Termin"}, "ignore": "Order Date"},
            DUE,
        ),
        (
            "SKU,Row,@1,@2,@3 / A,Stock,1,1,1 / ,Forecast,6,7,9",
            "several measures.*Row=Forecast",
            {"where": "Row=Forecast", "product": "A"},
            WIDE,
        ),
        (
            "Key Figure,Qty,Due / KF1,6,@2 / KF2,1,@2 / KF1,7,@4",
            "'Key Figure' holds several",
            {"where": "Key Figure=KF1"},
            DUE,
        ),
        ("Qty,Due / PCS,Date / 6,@2 / 7,@4", "row 2: this row gives units", {"where": "Qty!=PCS"}, DUE),
        ("Qty,Due / 6,@2 / 7,@4 / 13,", "row 4: this is the total", {"where": "Qty!=13"}, DUE),
        ("Qty,Due / 5,@-1 / 7,@4", "row 2, latest: .*--overdue first", {"overdue": "first"}, [(5, 1), (7, 4)]),
        ("SKU,Past due,@1,@2 / A,5,0,7", "'Past due' is overdue.*--overdue", {"overdue": "first"}, [(5, 1), (7, 2)]),
        ("SKU,202710,202711,202712 / A,6,7,9", "a week or a month", {"date_format": "%G%V"}, WIDE),
        ("SKU,Week 11,Week 12,Week 13 / A,6,,7", "--date-format %V", {"date_format": "%V"}, DUE),
        ("Week,Forecast / 11,6 / 13,7", "--date-format period", {"date_format": "period"}, [(6, 11), (7, 13)]),
        (
            "Qty,Due / 5.5,@2 / 7.333333333333333,@4 / 0.1111111111111111,@4",
            "like 1 more; .*--round DECIMALS .or tables: {demands: {round: DECIMALS}}.$",
            {"round": 0},
            [*DUE, (0, 4)],
        ),
    ],
)
def test_what_is_refused_is_read_with_the_option_that_the_message_names(read, table, message, option, demands):
    with pytest.raises(InputError, match=message) as error:
        read(table)
    assert len(error.value.problems) == 1
    assert read(table, **option) == demands


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("Artikel,@1,@2 / Bolt,5,6 / Nut,1,3 / Yhteensä,6,9", 4),
        ("Artikel,@1,@2 / Yhteensä,6,9 / Bolt,5,6 / Nut,1,3", 2),
        ("SKU,Who,@1,@2 / A-1,x,5,6 / A-1,y,1,3 / A-1 Összesen,,6,9 / B-2,x,2,2 / B-2 Összesen,,2,2 / Mind,,8,11", 4),
        ("SKU,@1,@2 / A-1,5,6 / A-1 Total,5,7 / B-2,1,1", 3),
        ("SKU,@1,@2,@3 / A-1,51,16,40 / A-2,12,33,7 / FAM-1,63,49,47 / B-1,4,4,4", 4),
        ("SKU,Qty,Due / A-1,1,@2 / B-2,4,@2 / Összeg,5,@2 / A-1,2,@3 / Összeg,2,@3", 4),
        ("Order,Due,Qty / S1,@2,5 / ,,5 / S2,@3,4 / ,,4", 3),
        ('SKU,Qty,Due / A,"1,200",@2 / B,950,@3 / Kaikki,"2,150",', 4),
        ("SKU,Qty,Due / A,5,@2 / B,6,@3 / Grand Total,99,", 4),
    ],
)
def test_a_total_is_known_by_its_sum_or_its_word(read, table, row):
    with pytest.raises(InputError, match=f"row {row}: this is the total"):
        read(table)


def clean_table(random):
    """Round, small quantities, among which sums come about by chance."""
    rows, periods = random.choice([3, 5, 20, 200]), random.randint(2, 6)
    names = [f"P-{n}" for n in range(rows)]

    def quantity():
        return 10 * random.randint(1, 6)

    if random.random() < 0.5:
        header = "SKU," + ",".join(f"@{t}" for t in range(1, periods + 1))
        return " / ".join(
            [header, *(",".join(map(str, [name, *(quantity() for _ in range(periods))])) for name in names)]
        )
    customers = ["North", "South", "East", "Total Oil"]
    lines = (
        f"SO-{n},{random.choice(customers)},{random.choice(names)},{quantity()},@{random.randint(1, 9)}"
        for n in range(rows)
    )
    return " / ".join(["Order,Customer,SKU,Qty,Due", *lines])


@pytest.mark.filterwarnings("ignore:.*are pooled as one")
def test_a_sum_by_chance_is_no_total(read):
    assert all(read(clean_table(Random(seed))) for seed in range(200))
    assert (
        len(
            read(
                "SKU,@1,@2 / Bolt,5,6 / Nut,1,3 / Kit,6,9",
                {"products": [{"name": n} for n in ("Bolt", "Nut", "Kit")]} | WEEK_10,
            )
        )
        == 6
    )


def test_a_lone_dated_sum_is_at_most_in_doubt(read):
    assert len(read("quantity,earliest,latest,label / 50,1,2,SO-1 / 50,2,4,SO-2 / 100,3,4,rush")) == 3
    with pytest.warns(InputWarning, match="row 4 is the sum of other rows"):
        assert len(read("quantity,latest,label / 50,2,SO-1 / 50,4,SO-2 / 100,4,rush")) == 3


@pytest.mark.parametrize("middle", ["Summe", "Yht.", "Mar 2027"])
def test_a_column_of_totals_is_left_out(read, middle):
    assert read(f"SKU,@1,@2,{middle},@5 / A,6,7,13,9") == [(6, 1), (7, 2), (9, 5)]


def test_a_filter_that_matches_nothing_warns_if_it_may_be_a_slip(read):
    table = "Qty,Kind,Due / 6,Firm,@2 / 7,Tentative,@4"
    assert read(table, where="Kind!=Cancelled") == DUE
    with pytest.warns(InputWarning, match="no row has 'Tentativ'"):
        read(table, where="Kind!=Tentativ")


def test_the_totals_alone_may_be_chosen(read):
    assert read("SKU,@1,@2 / A,5,6 / B,1,1 / Total,6,7", where="SKU=Total") == WIDE[:2]


def test_the_lines_of_an_order_share_its_date_and_its_status(load, read):
    table = "Order,Status,Due,SKU,Qty / S1,Open,@2,A-1,6 / ,,,B-2,1 / S2,Cancelled,@3,A-1,8 / ,,,B-2,8"
    table += " / S3,Open,@4,, / S3,,,A-1,7"
    demands = load(table, LISTED, where="Status=Open").demands
    assert [(d.label, d.product, d.quantity, d.latest) for d in demands] == [
        ("S1", "A-1", 6, 2),
        ("S1", "B-2", 1, 2),
        ("S3", "A-1", 7, 4),
    ]
    assert read("Order,Qty,Due,Status / 1,6,@2,Open / ,1,, / 2,7,@4,Open / ,2,,Hold", where="Status=Open") == [
        (6, 2),
        (1, 2),
        (7, 4),
    ]
    assert read("Order,Qty,Due,Cancelled / 1,9,@2,X / 1,6,, / 2,7,@4,", where="Cancelled!=X") == DUE
    for table in "Order,Due,Qty / S1,@2,6 / S2,,7", "Due,Qty / @2,6 / ,7":
        with pytest.raises(InputError, match="row 3, latest: missing"):
            read(table)


def test_products_may_differ_in_their_unit_and_are_found_by_the_list(load):
    demands = load("Item,No.,Qty,UoM,Due / 10,A-1,6,EA,@2 / 20,B-2,7,KG,@4", LISTED, ignore=["Item", "UoM"]).demands
    assert [demand.product for demand in demands] == ["A-1", "B-2"]


@pytest.mark.parametrize(
    ("header", "terms", "options"),
    [
        ("Week 10,Week 11,Week 12", WEEK_10, {}),
        ("W52,W53,W1", WEEK_52, {}),
        ("KW 52,KW 53,KW 01", WEEK_52, {}),
        ("202652,202653,202701", WEEK_52, {}),
        ("W/E 14.03.2027,W/E 21.03.2027,W/E 28.03.2027", WEEK_10, {}),
        ("10.2027,11.2027,12.2027", WEEK_10, {"date_format": "%V.%Y"}),
        (
            "2026-W51,2026-W52,2027-W01",
            {"calendar": {"start": "2026-12-21", "period": "week"}},
            {"date_format": "%Y-W%W"},
        ),
        ("2027-10,2027-11,2027-12", {"calendar": {"start": "2027-03-07", "period": "week"}}, {"date_format": "%Y-%U"}),
        ("46454,46461,46468", WEEK_10, {"date_format": "excel"}),
        ("Month 3,Month 4,Month 5", MARCH, {}),
        ("Week 1,Week 2,Week 3", {"calendar": {"start": "2027-01-04", "period": "week"}}, {}),
    ],
)
def test_weeks_and_months_fall_in_their_periods(read, header, terms, options):
    assert read(f"SKU,{header} / A,6,7,9", terms, **options) == WIDE


@pytest.mark.parametrize(
    "table",
    [
        "SKU,Mar,Apr,May / A,6,7,9",
        "SKU,3월,4월,5월 / A,6,7,9",
        "SKU,März 2027,avr. 2027,Mai 2027 / A,6,7,9",
        "SKU,Year,Jan,Feb,Mar,Apr,May / A,2027,0,0,6,7,9",
        "Year,Month,Qty / 2027,Mar,6 / 2027,Apr,7 / 2027,May,9",
        "Year,Month,Day,Qty / 2027,3,31,6 / 2027,4,14,7 / 2027,5,2,9",
    ],
)
def test_months_by_name_and_years_in_a_column(read, table):
    assert read(table, MARCH) == WIDE


@pytest.mark.parametrize(
    "table",
    [
        "Yr,Month,Qty / 2028,Jan,6 / ,Feb,7",
        "Year,Start month,Due month,Qty / 2028,1,1,6 / 2028,2,2,7",
        ",2028, / SKU,Jan,Feb / A,6,7",
    ],
)
def test_a_year_holds_wherever_it_stands(load, table):
    assert [(demand.earliest, demand.latest) for demand in load(table, MARCH).demands] == [(11, 11), (12, 12)]


def test_a_year_outlasts_the_filter_of_its_row(read):
    table = "Year,Month,Site,Qty / 2027,Apr,N,6 / 2028,Jan,S,9 / ,Feb,N,7"
    assert read(table, MARCH, where="Site=N") == [(6, 2), (7, 12)]


def test_a_year_that_tells_no_date_is_not_passed_over(read):
    with pytest.raises(InputError, match="'Fiscal Year' does not give each row's calendar year"):
        read("Fiscal Year,Month,Qty / 2028,Apr,6", MARCH)
    with pytest.warns(InputWarning, match="though a title says 2028"):
        read("Forecast 2028, / SKU,Apr,May / A,6,7", MARCH)
    assert read("quantity,earliest,latest,year / 6,1,2,2026 / 7,3,4,2027", ignore="year") == DUE


def test_a_year_of_months_runs_through_the_start(read):
    months = ",".join(date(2027, month, 1).strftime("%b") for month in range(1, 13))
    with pytest.raises(InputError, match=r"2027-01-01 to 2027-01-31 is before the calendar's start"):
        read(f"SKU,{months} / A" + ",1" * 12, {"calendar": {"start": "2027-11-01", "period": "month"}})
    assert read("SKU,Year,KW10,KW11 / A,2027,6,7 / A,2028,9,0")[1:] == [(7, 2), (9, 53)]


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("SKU,Name of run,@1,@2 / A,Base,6,7 / A,High,8,9", "not used: 'Name of run'"),
        ("SKU,UoM,@1,@2 / A,EA,6,7 / A,Fässer,8,9", "not used: 'UoM'"),
        ("SKU,@1,@2,2027-03-22 (est) / A,6,7,9", "not used: '2027-03-22 .est.'"),
        ("SKU,@1,@2,Later / A,6,7,9", "not used: 'Later'"),
        ("Forecast in thousands, / SKU,@1,@2 / A,6,7", "the title 'Forecast in thousands'"),
        ("Open Amount,Due / 480.50,@2", "may be money"),
        ("Qty,Order Date / 4,@2", "usually when an order was placed"),
        ("Qty,Release,Due / 4,1,@2", "took 'Release' for earliest, though it holds no dates"),
        ("Quantity,Deliver remainder,Due / 5,4,@2", "not used: 'Deliver remainder'"),
        ("Type,Qty,Due / Item,5,@2 / G/L Account,1,@2", "--where 'Type!=G/L Account'"),
    ],
)
def test_what_may_be_no_demand_is_warned_of(read, table, warning):
    with pytest.warns(InputWarning, match=warning):
        read(table)


def test_quantities_that_count_up_are_no_header(read):
    with pytest.raises(InputError, match="--date-format excel"):
        read("SKU,46454,46461 / A-1,4,5 / B-2,7,9", LISTED)
    with pytest.raises(InputError, match="row 1 has no column named quantity"):
        read("SKU,Spring,Summer / A,4,5 / B,7,9")


def test_quantities_are_not_added_to_their_values(read):
    with pytest.raises(InputError, match="'Values' holds several measures"):
        read("SKU,Values,@1,@2 / A,Sum of Qty,6,7 / A,Sum of Amount,60,70")
    with pytest.raises(InputError, match="heads the columns 2 and 4"):
        read(",Qty,Qty,Value,Value / SKU,@1,@2,@1,@2 / A,6,7,60,70")
    assert len(read("SKU,Customer,@1,@2 / A,North,6,7 / A,South,60,70")) == 4


def test_a_week_that_its_year_lacks_and_months_in_a_week(read):
    with pytest.raises(InputError, match="2027 has no week 53"):
        read("SKU,KW 52,KW 53,KW 1 / A,6,7,9", {"calendar": {"start": "2027-12-27", "period": "week"}})
    with pytest.warns(InputWarning, match="each month falls into one week"):
        read("SKU,2027-04-01,2027-05-01 / A,6,7")


def workbook(changes=(), epoch=None, due=date(2027, 3, 17), quantity=6):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in ["Qty", "Due"], [quantity, due]:
        book.active.append(row)
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as source, zipfile.ZipFile("orders.xlsx", "w") as target:
        for name in source.namelist():
            part = source.read(name).decode()
            for old, new in changes:
                part = re.sub(old, new, part)
            target.writestr(name, part)
    return "orders.xlsx"


def test_workbooks_of_other_makes(read):
    strict = [
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/", "purl.oclc.org/ooxml/officeDocument/"),
    ]
    assert read(workbook(strict)) == DUE[:1]
    assert read(workbook(epoch=CALENDAR_MAC_1904, due=45001), date_format="excel") == DUE[:1]
    for style in 31, 35, 55, 57, 58:
        assert read(workbook([("<numFmts.*</numFmts>", ""), ('numFmtId="164"', f'numFmtId="{style}"')])) == DUE[:1]
    calculated = [("fullCalcOnLoad=.1.", ""), ("<v ?/>|<v></v>", "<v>6</v>")]
    assert read(workbook(calculated, quantity="=5+1")) == DUE[:1]


def test_several_files_and_options_for_one(write, load):
    first, second = write("a.csv", csv_of("Menge,Site,Due / 6,N,@2 / 1,S,@2")), write("b.csv", csv_of("Due,Qty / @4,7"))
    options = ["--demands", first, "--demands", second, "--column", "quantity=Menge", "--where", "a.csv:Site=N"]
    result = CliRunner().invoke(app, ["solve", write("t.json", json.dumps(COSTS | WEEK_10)), *options, "--json"])
    assert [(sent["quantity"], sent["period"]) for sent in json.loads(result.stdout)["dispatches"]] == DUE
    for tables, where, message in [
        ([second, "./b.csv"], None, "names it twice"),
        ([second, write("c.csv", csv_of("Due,Qty / @4,x7"))], None, "c.csv, row 2, quantity"),
        (second, "Dew=1", "no column named 'Dew', as --where says; did you mean 'Due'"),
        (second, "Qty", "write COLUMN=VALUE"),
        (second, "Qty!=7", "leaves none"),
        (second, "receipts:Qty=7", "none is named"),
    ]:
        with pytest.raises(InputError, match=message):
            load(tables, where=where)


ORDERS = "SKU,Qty,Due / A-1,6,@3 / B-2,7,@4"
ITEMS = (
    Product(name="A-1", unit_cost=4, size=1.5, minimum_order=10, pack_size=2, lead_time=2, initial_stock=3),
    Product(name="B-2", unit_cost=2.5, size=0.4, lead_time=1),
)


@pytest.mark.parametrize(
    "table",
    [
        "name,unit_cost,size,minimum_order,pack_size,lead_time,initial_stock / A-1,4,1.5,10,2,2,3 / B-2,2.5,0.4,,,1,",
        "Items, / Item No.,Item Name,Cost,Price,Cube,MOQ,Case Qty,Lead Time (Days),Qty on Hand,Weight"
        " / A-1,Bolt,$4.00,9,1.5,10,2,8,3,2 / B-2,Nut,$2.50,8,0.4,n/a,0,7,0,1",
        "MATERIAL;PRICE (EUR);VOLUME;MIN. ORDER QTY;ORDER MULTIPLE;LEAD TIME;STOCK"
        " / A-1;4,00;1,5;10;2;6 working days;3 / B-2;2,50;0,4;-;-;1W;0",
        pd.DataFrame([product.model_dump(exclude_defaults=True) for product in ITEMS]),
    ],
    ids=range(4),
)
def test_an_item_master_however_it_is_saved(load, table):
    unused = ["Price", "Weight"] if "Weight" in table else []
    assert load(ORDERS, WEEK_10 | {"unit_cost": None}, products=table, ignore=unused).products == ITEMS


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("SKU,Cost / A-1,1 / B-2,1 / A-1,2", "row 4: 'A-1' is also in row 2"),
        ("SKU,Cost / A-1,1", "row 3, product: 'B-2' is not among the products"),
        ("SKU,MOQ / A-1,-1 / B-2,1", "products.csv, row 2, minimum_order: -1 is too small"),
        ("SKU,On hand / A-1,1 / B-2,2 / Total,3", "row 4: this is the total"),
        ("SKU,Standard cost,Last cost / A-1,1,2 / B-2,1,1", "--column products:unit_cost=NAME"),
        ("SKU,Price,Price unit / A-1,1,100 / B-2,1,1", "scales the prices"),
        ("SKU,Holding cost per year / A-1,1 / B-2,1", "is for a year"),
        ("SKU,MOQ (cases) / A-1,1 / B-2,1", "not for single units"),
        ("SKU,Safety stock (days) / A-1,1 / B-2,1", "not for single units"),
        ("SKU,On hand (000s) / A-1,1 / B-2,1", "scales its column"),
        ("SKU,Stock (EUR) / A-1,1 / B-2,1", "not for single units"),
        ("SKU,Lead time (shifts) / A-1,1 / B-2,1", "a unit that is not known"),
        ("SKU,Cost,", "no products under the header"),
        ("Bezeichnung,Cost / A-1,1 / B-2,1", "no column named product"),
    ],
)
def test_a_faulty_item_master_is_refused_with_its_cause(load, table, message):
    with pytest.raises(InputError, match=message):
        load(ORDERS, products=table)


@pytest.mark.parametrize(
    ("table", "terms", "warning"),
    [
        ("SKU,Cost,Lieferzeit / A-1,1,2 / B-2,1,1", {}, "not used: 'Lieferzeit'"),
        ("SKU,Lead time / A-1,14 / B-2,7", {}, "was read as up to 14 weeks"),
        ("SKU,Cost,On order / A-1,1,2 / B-2,1,0", {}, "not used: 'On order'"),
        ("SKU,Cost / A-1,1 / B-2,", {}, "'Cost' is empty in row 3"),
        (
            "SKU,Cost / A-1,1 / B-2,1",
            {"products": [{"name": "A-1", "unit_cost": 3}]},
            "overrules the unit_cost of 'A-1'",
        ),
    ],
)
def test_what_an_item_master_leaves_in_doubt(load, table, terms, warning):
    with pytest.warns(InputWarning, match=warning):
        load(ORDERS, WEEK_10 | terms, products=table)


def test_a_lead_time_in_any_unit(load):
    table = "SKU,L/T,Lead Time Unit / A-1,8,Days / B-2,1,Month / C,30,hours / D,10,bus. days / E,1.5,"
    assert list(load(ORDERS, products=table).by_product("lead_time").values()) == [2, 5, 1, 2, 2]
    with pytest.raises(InputError, match=r"row 2, lead_time: it is in days; .*calendar"):
        load("SKU,Qty,Due / A,1,1", {"periods": 2}, products="SKU,Lead time (days) / A,3")


def test_receipts(load):
    load = partial(load, ignore=["Ordered", "Received", "Ship date"])
    table = "PO,SKU,Ordered,Received,Open Qty,Ship date,ETA / 1,A-1,9,4,5,@1,@2"
    table += " / 2,A-1,1.5,0,1.5,@1,@2 / 3,B-2,2,0,2,@-2,@0"
    with pytest.raises(InputError, match=r"receipts\.csv, row 4, latest: .*--overdue"):
        load(ORDERS, LISTED, receipts=table)
    with pytest.raises(InputError, match="'ETA' and 'Revised ETA'"):
        load(ORDERS, LISTED, receipts="SKU,Qty,ETA,Revised ETA / A-1,1,@1,@2")
    products = load(ORDERS, LISTED, receipts=table, overdue="first").products
    assert [product.receipts for product in products] == [(0, 6.5, 0, 0), (2, 0, 0, 0)]
    assert load(ORDERS, receipts=table, product="A-1").receipts == (0, 6.5, 0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = pd.DataFrame({"SKU": ["C", "C"], "Qty": [1, 2], "Date": pd.to_datetime(["2027-03-09", "2027-06-01"])})
        assert load("SKU,Qty,Due / A,6,@2", receipts=frame).receipts == (1, 0)
    assert ["pooled" in str(caught[0].message), "row 2: arrives after" in str(caught[1].message)] == [True, True]


def test_a_holding_rate_is_a_share_of_each_price(load):
    products = [{"name": "a"}, {"name": "b", "unit_cost": [10, 30]}, Product(name="c", holding_rate=0.5)]
    products.append({"name": "d", "unit_cost": 9, "holding_cost": 7})
    data = COSTS | {"periods": 2, "demands": [], "holding_cost": None, "holding_rate": "1%", "products": products}
    instance = Instance.from_dict(data)
    assert instance.by_product("holding_cost") == {"a": 0.02, "b": (0.1, 0.3), "c": 1, "d": 7}
    assert Instance.from_dict(instance.to_dict()) == instance
    items = load(ORDERS, products="SKU,Cost,Holding cost (%) / A-1,4,2 / B-2,10,1.5")
    assert items.by_product("holding_cost") == {"A-1": 0.08, "B-2": 0.15}
    for change, message in ({"holding_cost": 0}, "keep one"), ({"holding_rate": 2}, "write 2% as 0.02"):
        with pytest.raises(InputError, match=f"^holding_rate: .*{message}"):
            Instance.from_dict(data | change)
