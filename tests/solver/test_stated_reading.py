"""What a user can state about a table: formulas, units, rows to skip, and all of that under `tables`."""

import json
import logging
import re
import shlex
from decimal import localcontext
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from lotsizer import InputError, InputWarning, read_instance
from lotsizer.cli import app
from lotsizer.cli.inputs import Inputs
from lotsizer.files.exports.read_options import ReadOptions
from lotsizer.files.exports.tables_key import TableEntry
from oracle import ROOT

TERMS = """
calendar: {start: 2027-03-08, period: week}
periods: 6
setup_cost: 20
unit_cost: 2
holding_cost: 1
containers: [{capacity: 40, cost: 30}]
"""
# In the tables below, a slash between spaces ends a row.
ORDERS = "SKU,Qty,Due / A,6,2 / B,7,4"
ITEMS = "SKU,Cost / A,1 / B,2"


@pytest.fixture
def load(write, caplog):
    caplog.set_level(logging.INFO, "lotsizer")

    def file(kind, table):
        if isinstance(table, list):  # a cell may be a pair of a value and its number format
            book = openpyxl.Workbook()
            for r, row in enumerate(table, 1):
                for c, cell in enumerate(row, 1):
                    value, number_format = cell if isinstance(cell, tuple) else (cell, "General")
                    book.active.cell(r, c, value).number_format = number_format
            book.save(f"{kind}.xlsx")
            return f"{kind}.xlsx"
        return write(f"{kind}.csv", table.replace(" / ", "\n") + "\n") if isinstance(table, str) else table

    def load(demands=ORDERS, products=None, receipts=None, terms=TERMS, **options):
        tables = {"demands": demands, "products": products, "receipts": receipts}
        return read_instance(write("terms.yaml", terms), **{k: file(k, t) for k, t in tables.items()}, **options)

    return load


def due(instance):
    return [(demand.quantity, demand.latest) for demand in instance.demands]


def key(instance, name):
    return list(instance.by_product(name).values())


@pytest.mark.parametrize(
    ("table", "formula", "quantities"),
    [
        ("A,B,Due / 0.3,0.1,2 / 1.1,,4", "[A] - [B]", [0.2, 1.1]),
        ("A;B;Due / 1.200;0,5;2 / 7;-;4", "[a]−[ b ]", [1199.5, 7]),
        ("A,B,Due / 1,3,2 / 2,3,4", "[A] / [B] * 3", [1, 2]),
        ("A,B,Due / 1.1,3,2 / 2,7,4", "[A] ** 2 + ceil(2 / [B] * [B]) + -[B] % 2 + 7 // [B]", [6.21, 8]),
        ("A,B,Due / 200,2.5%,2 / $10,50%,4", "[A] * (1 + [B])", [205, 15]),
        ("Qty,UOM,Je #,Due / 2,ctn,12,2 / 7,Stk,,4", "[Qty] * [Je #] if [UoM] in ('CTN', 'x') else [Qty]", [24, 7]),
        ("Qty,Code,Due / 2,007,2 / 7,7,4", "0 if [Code] == '007' else [Qty]", [0, 7]),
        ("Menge [Stk],Buyer's,Due / 5,1,2 / 7,9,4", "max([Menge [Stk]] - [Buyer's], 0)", [4, 0]),
        ("[A] - [B],Due / 5,2 / 7,4", "[A] - [B]", [5, 7]),
        ("Order,A,B,Due / S1,9,3,2 / S2,7,,4", "[A] - [B]", [6, 7]),
        ([["A", "B", "Due"], [0.1 + 0.2, 0.1, 2], [10, (0.5, "0%"), 4]], "[A] - [B]", [0.2, 9.5]),
        (pd.DataFrame({"A": [0.3, 7], "B": [0.1, None], "Due": [2, 4]}), "[A] - [B]", [0.2, 7]),
    ],
    ids=range(12),
)
def test_a_formula_is_exact(load, table, formula, quantities):
    with localcontext(prec=20):
        assert due(load(table, columns={"quantity": formula})) == list(zip(quantities, [2, 4], strict=True))


def test_a_formula_sees_only_the_selected_rows_and_each_line_its_own_numbers(load):
    table = "Order,Status,A,B,Due / S1,Open,9,3,2 / ,,5,, / S2,Void,x,0,3"
    assert due(load(table, columns={"quantity": "[A] - [B]"}, where="Status=Open")) == [(6, 2), (5, 2)]


@pytest.mark.parametrize(
    ("table", "formula", "message"),
    [
        ("A,B,Due / 1,x,2", "[A] - [B]", "row 2, column 'B': 'x' is not a number"),
        ("A,B,Due / 1,2027-03-09,2", "[A] - [B]", "row 2, column 'B': .* is a date"),
        ("A;B;Due / 7.000;1;2", "[A] - [B]", "row 2, column 'A': '7.000' may mean 7 or 7000"),
        ("A,B,Due / 1,1,2 / 0,0,2", "[A] / [B]", "row 3, the formula for quantity: it divides by zero"),
        ("A,B,Due / 9,9,2", "[A] ** [B] ** 9", "too large"),
        ("A,B,Due / 1,2,2", "[A] - [B]", "row 2, quantity: -1 is negative.*--skip negative"),
        ("A,B,Due / 1,3,2", "[A] / [B]", "over 9 decimals.*--round"),
        ("Sent,B,Due / 1,2,2", "[Snet] - [B]", "no column named 'Snet', as the formula .* did you mean 'Sent'"),
        ("A (kg),Due / 1,2", "[A (t)] * 1000", r"no column named 'A \(t\)'"),
        ("A (kg),A (t),Due / 1,2,2", "[A] * 2", r"\[A\] may mean 'A \(kg\)' and 'A \(t\)'"),
        ("A,B,Due / 1,2,2", "A - B", r"put each column's name in \[brackets\]"),
        ("A,B,Due / 1,2,2", "[A] - B", "'B' is not known"),
        ("A,B,Due / 1,2,2", "[A] - ([B] or 0)", "join comparisons"),
        ("A,B,Due / 1,2,2", "[A].real", r"'\[A\].real' is not allowed"),
        ("A,B,Due / 1,2,2", "sum([A])", "within a row"),
        ("SKU,Box,W1,W2,W3 / A,2,1,1,1", "[Box] * 2", "cannot be applied to a table with a column for each period"),
        ("Qty / 1 / 2", "[Qty] * 2", "cannot be applied to a list"),
    ],
)
def test_a_faulty_formula_is_refused_with_its_cause(load, table, formula, message):
    with pytest.raises(InputError, match=message):
        load(table, columns={"quantity": formula})


def test_an_empty_factor_gives_no_value_and_a_misspelt_word_a_warning(load):
    with pytest.warns(InputWarning, match="the formula for minimum_order has no value in row 3"):
        items = load(products="SKU,N,Je / A,2,12 / B,3,", columns={"minimum_order": "[N] * [Je]"})
    assert key(items, "minimum_order") == [24, 0]
    with pytest.warns(InputWarning, match="no row has 'carton' in the column 'U'"):
        load("Qty,U,Due / 2,cartons,2", columns={"quantity": "[Qty] * (12 if [U] == 'carton' else 1)"})


def test_formulas_in_an_item_master(load):
    table = "SKU;Preis;PE;CBM/ctn;Case qty;Holding %;Land / A;1.250;100;0,48;24;26;CN / B;8;1;0,36;12;52;DE"
    columns = {
        "unit_cost": "[Preis] / [PE]",
        "size": "[CBM/ctn] / [Case qty]",
        "holding_cost": "[Holding %] / 5200 * [Preis] / [PE]",
        "lead_time": "3 if [Land] == 'CN' else 1",
    }
    instance = load(products=table, columns=columns)
    assert {name: key(instance, name) for name in (*columns, "pack_size")} == {
        "unit_cost": [12.5, 8],
        "size": [0.02, 0.03],
        "holding_cost": [0.0625, 0.08],
        "lead_time": [3, 1],
        "pack_size": [24, 12],
    }


@pytest.mark.parametrize(
    ("table", "units", "role", "values"),
    [
        ("SKU,Lead time / A,14 / B,15", {"lead_time": "days"}, "lead_time", [2, 3]),
        ("SKU,Lead time (days) / A,6 / B,1 week", {"lead_time": "working days"}, "lead_time", [2, 1]),
        ("SKU,Lead time (dni) / A,7 / B,8", {"lead_time": "Days"}, "lead_time", [1, 2]),
        ("SKU,Lead time / A,7 / B,14", {"lead_time": "weeks"}, "lead_time", [7, 14]),
        ("SKU,Carrying cost % / A,26 / B,13", {"holding_rate": "year"}, "holding_cost", [0.01, 0.005]),
        ("SKU,Holding rate / A,0.26 / B,13%", {"holding_rate": "per year"}, "holding_cost", [0.01, 0.005]),
        ("SKU,Holding rate / A,26 / B,13", {"holding_rate": "% per year"}, "holding_cost", [0.01, 0.005]),
        ("SKU,Holding rate / A,0.25 / B,0.5", {"holding_rate": "week"}, "holding_cost", [0.5, 1]),
        ("SKU,Holding cost per year / A,26 / B,13", {"holding_cost": "year"}, "holding_cost", [0.5, 0.25]),
        ("SKU,Backorder cost / A,0.1 / B,2", {"backlog_cost": "day"}, "backlog_cost", [0.7, 14]),
        ([["SKU", "Holding %"], ["A", (0.02, "0.0%")], ["B", 1]], {}, "holding_cost", [0.04, 0.02]),
        ([["SKU", "Holding cost"], ["A", (0.02, "0%")], ["B", (1, '0"%"')]], {}, "holding_cost", [0.04, 0.02]),
        ([["SKU", "Lead time"], ["A", (8, '0 "days"')], ["B", 1]], {}, "lead_time", [2, 1]),
        ("SKU,Cost (USD) / A,$1 / B,2 USD", {}, "unit_cost", [1, 2]),
    ],
    ids=range(14),
)
def test_a_unit_is_converted(load, table, units, role, values):
    assert key(load(products=table, units=units), role) == values


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("SKU,Lead time / A,1 / B,1", {"units": {"lead_time": "dais"}}, "'dais' is no unit of lead_time"),
        ("SKU,Volume / A,1 / B,1", {"units": {"size": "litres"}}, "no unit of size; .* formula"),
        (ITEMS, {"units": {"lead_time": "days"}}, "no column has that role"),
        (ITEMS, {"units": {"quantity": "boxes"}}, "quantity takes no unit"),
        (ITEMS, {"columns": {"product": "[Cost] + 1"}}, "product is text"),
        (ITEMS, {"skip": "late"}, "did you mean 'later'"),
        ("SKU,Holding rate / A,25 / B,1", {"units": {"holding_rate": "year"}}, "25 is over 100%.*'holding_rate=% per"),
        ([["SKU", "Backorder cost"], ["A", (0.02, "0%")], ["B", 1]], {}, "'2%' is not a number"),
        ("SKU,Cost / A,5 zł / B,1", {}, "'5 zł' has a currency or a unit that is not known"),
    ],
    ids=range(9),
)
def test_a_unit_that_cannot_apply_is_refused(load, table, options, message):
    with pytest.raises(InputError, match=message):
        load(products=table, **options)


@pytest.mark.parametrize(
    ("table", "options", "warning"),
    [
        ("SKU,Cost / A,$5 / B,₹80", {}, r"several currencies, \$, ₹"),
        ("SKU,Cost (EUR),Setup cost / A,5,HK$1 / B,8,", {}, r"several currencies, HK\$, €"),
        ([["SKU", "Cost"], ["A", (5, '"$"0.00')], ["B", (8, "0 [$€-407]")]], {}, "several currencies"),
        ("SKU,P,N / A,$5,1 / B,€8,1", {"columns": {"unit_cost": "[P] / [N]"}}, "several currencies"),
        ("SKU,Cost,Waluta / A,5,USD / B,8,EUR", {}, "several currencies|not used: 'Waluta'"),
        ("SKU,Holding % / A,1 / B,18", {}, "up to 18% per week, but looks like a rate per year"),
        ("SKU,X (days) / A,1 / B,2", {"columns": {"lead_time": "[X] + 1"}}, "state the unit of its result"),
        ("SKU,Lead time (weeks) / A,1 / B,2", {"units": {"lead_time": "days"}}, "though its name says week"),
        ("SKU,Holding % / A,0.26 / B,0.1", {"units": {"holding_rate": "year"}}, "come to only 0.26% per year"),
        ("SKU,Volume (ctn) / A,1 / B,2", {}, "read as size without converting 'ctn'"),
    ],
    ids=range(10),
)
def test_a_doubtful_unit_is_warned_of(load, table, options, warning):
    with pytest.warns(InputWarning, match=warning):
        load(products=table, **options)


def test_converted_currencies_need_no_warning(load):
    options = {"columns": {"unit_cost": "[Cost] * [FX]"}, "units": {"unit_cost": "USD"}}
    assert key(load(products="SKU,Cost,FX / A,$5,1 / B,¥1200,0.007", **options), "unit_cost") == [5, 8.4]


@pytest.mark.parametrize(
    ("row", "kind", "left_out"),
    [
        ("A,40,7 / B,2.5,2099-12-31", "later", "2 rows with 42.5 units"),
        ('FREIGHT,"1,200",someday', "unlisted", "1 row with 1,200 units ('FREIGHT')"),
        ("A,-5,2020-01-01 / A,3-,2 / B,(2),2", "negative", "3 rows with 10 units"),
    ],
)
def test_odd_rows_are_refused_once_or_else_skipped_and_counted(load, caplog, row, kind, left_out):
    with pytest.raises(InputError, match=f"row 4, .*--skip {kind} ") as error:
        load(f"{ORDERS} / {row}", ITEMS)
    assert len(error.value.problems) == 1
    assert due(load(f"{ORDERS} / {row}", ITEMS, skip=kind)) == [(6, 2), (7, 4)]
    assert f"--skip {kind} leaves out {left_out}" in caplog.text


def test_skipping_hides_no_other_fault(load):
    with pytest.raises(InputError, match="row 4, product: missing"):
        load(f"{ORDERS} / ,5,2", ITEMS, skip="unlisted")
    with pytest.raises(InputError, match="--skip later"):
        load(f"{ORDERS} / A,5,9", ITEMS, skip=["unlisted", "negative"])
    with pytest.warns(InputWarning, match="'a' is left out as unlisted, but may mean 'A'"):
        load(f"{ORDERS} / a,5,2", ITEMS, skip="unlisted")
    with pytest.warns(InputWarning, match="no demand, since every row is left out"):
        load("Qty,Due / 5,9", skip="later")


def test_a_negative_stock_and_a_size_of_zero(load, caplog):
    tables = f"{ORDERS} / C,3,2", "SKU,On hand,Volume / A,-4,1 / B,2,1 / C,0,0", "SKU,Qty,ETA / C,1,1 / A,9,7"
    with pytest.raises(InputError, match=r"--skip negative(.|\n)*max\(\[Volume\], 0.001\).*--skip sizeless"):
        load(*tables[:2])
    instance = load(*tables, skip=["negative", "sizeless", "later"])
    assert (instance.initial_stocks, due(instance), key(instance, "receipts")) == (
        {"A": 0, "B": 2},
        [(6, 2), (7, 4)],
        [0, 0],
    )
    for remark in "1 negative stock of 4 units", "1 product ('C')", "1 row with 3 units", "1 row with 9 units":
        assert f"leaves out {remark}" in caplog.text


def test_one_supplier_at_a_time(load):
    items = "SKU,Cost,Supplier / A,1,North / B,2,South"
    assert due(load(products=items, where="Supplier=South", skip="unlisted")) == [(7, 4)]


def test_each_table_has_one_summary(load, caplog):
    load(
        "SKU,Qty,Sent,Status,Due / A,9,3,Open,2027-03-17 / B,7,0,Firm,2027-03-31 / B,1,0,Void,2027-03-31",
        "SKU,Cost,Lead time,Holding %,On hand,Buyer / A,€1,1,0.5,4,x / B,€2,2,1,,y",
        columns={"quantity": "[Qty] - [Sent]"},
        where="Status!=Void",
        ignore="Buyer",
        window=1,
    )
    assert caplog.messages == [
        "products.csv: 2 rows, 4 units in stock; product from 'SKU', unit cost in € from 'Cost', "
        "holding rate in % per week from 'Holding %', initial stock from 'On hand', "
        "lead time in weeks from 'Lead time'; --ignore leaves out 'Buyer'",
        "demands.csv: 2 rows, 13 units, due in periods 2 to 4 (2027-03-17 to 2027-03-31); "
        "quantity from '[Qty] - [Sent]', latest from 'Due', product from 'SKU'; "
        "--where leaves out 1 row, and keeps 'Status' ('Open', 'Firm')",
    ]


def test_an_ignored_column_has_no_role(load):
    assert key(load(products="SKU,Standard cost,Last cost / A,1,3 / B,2,4", ignore="Last cost"), "unit_cost") == [1, 2]
    assert key(load(products="SKU,Cost,Volume / A,1,3 / B,2,4", columns={"size": "none"}), "size") == [1, 1]
    wide = "SKU,Past due,W0,W1,Q1,W2 / A,9,9,6,99,7"
    assert due(load(wide, ignore=["Past due", "W0", "Q1"], date_format="period0")) == [(6, 2), (7, 3)]


@pytest.mark.parametrize(
    ("demands", "products"),
    [
        ('Qty,Due,"Note: #1, [x]",null,Größe,007 / 6,2,a,b,c,d', None),
        (f"{ORDERS} / A,1,9", None),
        ("Qty,Due / 6,2020-01-01", None),
        ("Qty,Due / 6,03/04/2027", None),
        ("Qty,Due / 6,P0 / 7,P1", None),
        ("SKU,W0,W1 / A,,7", None),
        ("SKU,P0,P1 / A,,7", None),
        ("Qty (Karton),Due / 6,2", None),
        (ORDERS, "SKU,Lead time / A,14 / B,7"),
        (ORDERS, "SKU,Holding % / A,0.004 / B,0.002"),
        (ORDERS, "SKU,Holding % / A,25 / B,20"),
        (ORDERS, "SKU,Price,Price unit / A,1,100 / B,1,1"),
        (ORDERS, "SKU,Holding cost per year / A,1 / B,1"),
        (ORDERS, "SKU,Volume / A,0.0208333333333 / B,1"),
        ("SKU,Qty,Due,Cost / A,6,2,9", ITEMS),
    ],
)
@pytest.mark.filterwarnings("ignore:.*are pooled as one")
def test_the_option_and_the_line_in_a_message_both_settle_it(load, demands, products):
    with pytest.raises((InputError, InputWarning)) as error:
        load(demands, products)
    offers = re.findall(r"(--\w(?:(?!\(or |[.;,] [A-Za-z]).)*) \(or (tables: .*?}})\)", str(error.value))
    flags, line = offers[-1] if "not used" in str(error.value) else offers[0]
    Path("saved.yaml").write_text(f"{TERMS}{line}\n", encoding="utf-8")
    files = ["--demands", "demands.csv", *(["--products", "products.csv"] if products else [])]
    for arguments in ["terms.yaml", "a.lp", *shlex.split(flags)], ["saved.yaml", "b.lp"]:
        result = CliRunner().invoke(app, ["export", *arguments, *files])
        assert (result.exit_code, re.findall("warning:(?!.*pooled)", result.stderr)) == (0, [])
    assert Path("a.lp").read_text() == Path("b.lp").read_text()


def test_every_option_can_be_saved_and_given_in_python():
    flags = {{"column": "columns", "unit": "units"}.get(name, name) for name in Inputs._fields}
    assert (
        flags - {"demands", "products", "receipts"} == {*ReadOptions._fields} == {*TableEntry.model_fields} - {"file"}
    )
    assert read_instance.__kwdefaults__.keys() >= {*ReadOptions._fields}


@pytest.fixture
def saved(write):
    Path("week").mkdir()
    write(
        "week/orders.csv", "Art;Menge;Offen;Werk;Termin;Status\nA;9;6;N;01.04.2027;\nB;7;7;S;02.04.2027;\nA;1;1;N;;X\n"
    )
    write("week/items.csv", "SKU,Lieferzeit,Käufer\nA,8,x\nB,7,y\n".encode("cp1252"))
    tables = """
tables:
  demands:
    file: orders.csv
    columns: {product: Art, quantity: "[Menge] - ([Menge] - [Offen])", latest: Termin}
    where: {Werk: N, Status: }
    date_format: "%d.%m.%Y"
    window: 1
  products:
    {file: items.csv, Encoding: cp1252, columns: {lead time: Lieferzeit}, units: {lead_time: days}, ignore: Käufer}
"""
    return write("week/terms.yaml", TERMS + tables)


def test_a_saved_reading_needs_no_option_and_yields_to_any(saved, write):
    instance = read_instance(saved)
    assert [(d.product, d.quantity, d.earliest, d.latest) for d in instance.demands] == [("A", 6, 3, 4)]
    assert key(instance, "lead_time") == [2, 1]
    other = read_instance(saved, where="Werk=S", window=3, units={"lead_time": "periods"})
    assert ([(d.product, d.earliest) for d in other.demands], key(other, "lead_time")) == ([("B", 1)], [8, 7])
    assert due(read_instance(saved, columns={"quantity": "Menge"}, ignore="Offen")) == [(9, 4)]
    assert due(read_instance(saved, write("new.csv", "Art;Menge;Offen;Werk;Termin;Status\nB;5;4;N;03.04.2027;"))) == [
        (4, 4)
    ]


def test_a_saved_table_is_not_overwritten(saved):
    result = CliRunner().invoke(app, ["solve", saved, "--output", "week/orders.csv"])
    assert (result.exit_code, "this is an input file" in result.stderr) == (2, True)


def test_files_of_one_type_may_each_have_their_entry(write):
    write("a.csv", "Menge,Due\n6,2\n")
    write("b.csv", "Menge,Due\n7,4\n")
    entries = [
        {"file": "a.csv", "columns": {"quantity": "Menge"}},
        {"file": "b.csv", "columns": {"quantity": "[Menge] * 2"}},
    ]
    terms = write("terms.json", json.dumps(yaml.safe_load(TERMS) | {"tables": {"demands": entries}}, default=str))
    assert (due(read_instance(terms)), due(read_instance(terms, "b.csv"))) == ([(6, 2), (14, 4)], [(14, 4)])
    with pytest.raises(InputError, match=r"none for 'c\.csv'"):
        read_instance(terms, write("c.csv", "Menge,Due\n7,4\n"))


def test_a_product_that_is_saved_for_one_table_is_not_given_anothers_receipts(load):
    with pytest.warns(InputWarning, match="2 products .* are pooled"):
        load(receipts="SKU,Qty,ETA / B,1,1", terms=TERMS + "tables: {demands: {product: A}}")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("{demand: {}}", "tables.demand: unknown key; did you mean 'demands'"),
        ("{demands: {colums: {}}}", "tables.demands.colums: unknown key; did you mean 'columns'"),
        ("{demands: {columns: {quantity: [Qty]}}}", "tables.demands.columns.quantity: found a list; put quotes"),
        ("{demands: {skip: [late]}}", "tables.demands.skip.1.: 'late' is not a choice"),
        ("{demands: orders.csv}", "tables.demands: found 'orders.csv'; write a mapping"),
        ("{demands: [{file: a.csv}, {}]}", "give each its file"),
        ("{receipts: {window: 2}}", "only demands have a window"),
        ("{receipts: {file: gone.csv}}", "gone.csv: cannot be read"),
        ("[demands]", "tables: found a list"),
    ],
)
def test_a_faulty_tables_key_is_refused_with_its_cause(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(terms=f"{TERMS}tables: {tables}")


def test_the_examples_need_no_option():
    for week, units in (10, 343), (11, 389):
        assert read_instance(ROOT / f"examples/buying/week-{week}/terms.yaml").total_demand == units


def test_a_code_in_brackets_names_a_listed_product(load):
    demands = load("Artikel,Qty,Due / [A] Waage,6,2 / [B] Stuhl [neu],7,4", ITEMS).demands
    assert [demand.product for demand in demands] == ["A", "B"]
    assert due(load("Product,Qty,Due / [A] Scale,6,2 / [B] Chair,7,4", product="B")) == [(7, 4)]
    assert load("SKU,Qty,Due / [A] x,6,2", "SKU,Cost / A,1 / [A] x,2").demands[0].product == "[A] x"


@pytest.mark.parametrize("prefix", ["P", ""])
@pytest.mark.parametrize("cell", ["", "0"])
def test_an_empty_period_zero_shifts_nothing(load, prefix, cell):
    with pytest.warns(InputWarning, match="was read as period 1; .*period0"):
        assert due(load(f"SKU,{prefix}0,{prefix}1,{prefix}2 / A,{cell},6,7")) == [(6, 1), (7, 2)]


@pytest.mark.parametrize("prefix", ["W", "Woche ", "M"])
@pytest.mark.parametrize("cell", ["", "0", "5"])
def test_week_or_month_zero_is_asked_about(load, prefix, cell):
    table = f"SKU,{prefix}0,{prefix}1,{prefix}2 / A,{cell},6,7"
    with pytest.raises(InputError, match=r"is among periods that count from 0.*period0"):
        load(table)
    assert due(load(table, date_format="period0"))[-2:] == [(6, 2), (7, 3)]
    assert due(load(table, date_format="period", overdue="first"))[-2:] == [(6, 1), (7, 2)]


def test_periods_from_zero(load):
    assert due(load("SKU,W0,W1,W2 / A,6,0,7", date_format="period0")) == [(6, 1), (7, 3)]
    assert due(load("SKU,P0,P1,P2 / A,6,0,7", date_format="period", overdue="first")) == [(6, 1), (7, 2)]
    with pytest.raises(InputError, match=r"'W0' is among periods that count from 0.*period0") as error:
        load("Qty,Due / 6,W0 / 5,W0 / 7,W2")
    assert len(error.value.problems) == 1
    assert due(load("Qty,Due / 6,0 / 7,2", date_format="period0")) == [(6, 1), (7, 3)]


def test_months_with_a_point(load):
    monthly = TERMS.replace("03-08, period: week", "03-01, period: month")
    assert due(load("SKU;M 03.2027;M 04.2027 / A;6;7", terms=monthly)) == [(6, 1), (7, 2)]
    with pytest.warns(InputWarning, match="was read as a month, but may be a week"):
        assert due(load("SKU;03.2027;04.2027 / A;6;7", terms=monthly)) == [(6, 1), (7, 2)]
    with pytest.raises(InputError, match="may be a week or a month"):
        load("SKU;10.2027;11.2027 / A;6;7")
    assert due(load("SKU;11.2027;13.2027 / A;6;7")) == [(6, 2), (7, 4)]


def test_a_carriage_return_in_a_workbooks_header(load):
    (demand,) = load([["Qty", "Not_x000D_\nbefore", "Due_x000D_\ndate"], [6, 1, 3]]).demands
    assert (demand.earliest, demand.latest) == (1, 3)


def test_doubtful_keys_of_the_instance_file(load):
    with pytest.warns(InputWarning, match=r"no value is given for backlog_cost, products\[2\].pack_size"):
        load(terms=TERMS + "backlog_cost:\nproducts: [{name: A}, {name: B, pack_size: }]")
    with pytest.warns(InputWarning, match="holding_rate: 25% was read as the rate per week"):
        load("Qty,Due / 6,2", terms=TERMS.replace("holding_cost: 1", "holding_rate: 25%"))
    with pytest.raises(InputError, match=r"^terms.yaml: the instance file is empty") as error:
        load(terms="# nothing yet\n")
    assert len(error.value.problems) == 1


@pytest.mark.parametrize(
    ("header", "formula"),
    [
        ("Order Qty,Price,Qty Shipped", "[Order Qty] - [Qty Shipped]"),
        ("Menge,Preis,Gel. Menge", "[Menge] - [Gel. Menge]"),
    ],
)
def test_a_part_that_may_be_delivered_is_pointed_out(load, header, formula):
    table = f"{header},Due / 10,2,4,2 / 7,2,,3"
    with pytest.warns(InputWarning, match=f"the plan is wrong if .*'quantity={re.escape(formula)}'"):
        load(table, columns={"quantity": "Menge"} if "Menge" in header else None)
    assert due(load(table, columns={"quantity": formula}, ignore=["Price", "Preis"])) == [(6, 2), (7, 3)]


@pytest.mark.parametrize(
    "table", ["Open Qty,Qty Shipped,Due / 10,4,2", "Qty,Value,Buyer,Due / 1,40,a,2 / 1,40,b,2 / 1,40,c,2 / 1,40,d,2"]
)
def test_no_subtraction_or_filter_is_offered_that_cannot_be_right(load, table):
    with pytest.warns(InputWarning, match="not used") as caught:
        load(table)
    assert not re.search("subtract|Buyer!?=", str(caught[0].message))


def test_a_harmless_name_is_harmless_only_in_its_place(load):
    with pytest.warns(InputWarning, match=r"this column is not used: 'PO' "):
        load(products="SKU,Display Name,Cost,PO / A,Scale,1,30 / B,Bowl,2,0")
    with pytest.warns(InputWarning, match=r"this column is not used: 'Sales order \(qty\)'"):
        load("PO,Qty,Due,Sales order (qty),Notes (EN) / 1,6,2,9,x")


def test_an_item_master_with_no_known_column_lists_the_roles(load):
    with pytest.raises(InputError, match=r"--column products:ROLE=NAME .* one of unit_cost, "):
        load(products="Material,Preis / A,1 / B,2")


@pytest.mark.parametrize("role", ["demands", "receipts"])
def test_lines_continue_the_order_in_an_assigned_label(load, role):
    table = {role: "Commande,Statut,Qty,Due / S1,Ouvert,6,2 / ,,7, / S2,Annulé,8,3 / ,,9,"}
    options = {"demands": "Qty,Due / 1,1", **table, "where": "Statut=Ouvert"}
    with pytest.warns(InputWarning, match=r"row 3, 5 has no date.*label=Commande"):
        load(**options, ignore="Commande")
    instance = load(**options, columns={"label": "Commande"})
    assert due(instance) == [(6, 2), (7, 2)] if role == "demands" else instance.receipts == (0, 13, 0, 0, 0, 0)


def test_a_filter_on_what_only_an_order_s_first_line_has(load):
    table = "Order,Status,Qty,Due / S1,Open,6,2 / ,,7,3 / S2,Cancelled,8,3 / ,,9,4"
    with pytest.warns(InputWarning, match="--where takes 'Status' as empty in row 3, 5"):
        load(table, where="Status!=Cancelled")
    assert due(load(table, where=["Status=Open", "Status="])) == [(6, 2), (7, 3), (9, 4)]
    assert due(load(table, where=["Status!=Cancelled", "Status!="])) == [(6, 2)]


@pytest.mark.parametrize("minus_five", ["5,0-", "(5)", "\uff0d5"])
def test_a_minus_in_any_place(load, minus_five):
    table = f"Qty;Sent;Due / {minus_five};0;2 / 7;{minus_five};3"
    assert due(load(table, skip="negative", ignore="Sent")) == [(7, 3)]
    assert due(load(table, skip="negative", columns={"quantity": "[Qty] - [Sent]"})) == [(12, 3)]


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("A;-0.5", {"skip": "negative"}),
        ("Z;0.5", {"skip": "unlisted"}),
        ("B;0.5", {"where": "SKU=A"}),
        ("B;0.5", {"product": "A"}),
    ],
)
def test_a_row_that_is_left_out_still_shows_the_decimal_mark(load, row, options):
    assert due(load(f"SKU;Qty;Due / A;1.200;2 / A;6;3 / {row};3", ITEMS, **options)) == [(1.2, 2), (6, 3)]


@pytest.mark.parametrize(
    ("name", "cell"), [("率\uff08\uff05\uff09", 0.5), ("率", "0.5\uff05"), ("率", (0.5, '0.0"\uff05"'))]
)
def test_a_full_width_percent_sign(load, name, cell):
    items = [["SKU", "Cost", name], ["A", 10, cell], ["B", 20, cell]]
    assert key(load(products=items, columns={"holding_rate": name}), "holding_cost") == pytest.approx([0.05, 0.1])


def test_a_formula_s_percentages_are_not_divided_twice_in_silence(load):
    options = {"products": "SKU,Cost,X,Y / A,10,20%,6% / B,20,20%,6%", "columns": {"holding_rate": "[X] + [Y]"}}
    with pytest.warns(InputWarning, match="only 0.26% per year.*leave % out"):
        load(**options, units={"holding_rate": "% per year"})
    assert key(load(**options, units={"holding_rate": "year"}), "holding_cost") == pytest.approx([0.05, 0.1])


@pytest.mark.parametrize(
    ("name", "units", "says"),
    [
        ("Cost", ("zł", "kr"), "several units or currencies, 'kr', 'zł'"),
        ("Cost", ("円", "$"), "several units or currencies"),
        ("Volume", ("l", "m³"), "several units"),
        ("On hand", ("CTN", "CTN"), "without converting 'CTN'"),
        ("Lead time", ("日", "日"), "without converting '日'.*lead_time=days"),
    ],
)
def test_a_unit_that_only_a_number_format_displays(load, name, units, says):
    with pytest.warns(InputWarning, match=says):
        load(products=[["SKU", name], *([sku, (2, f'0 "{unit}"')] for sku, unit in zip("AB", units, strict=True))])


def test_an_encoding_that_is_given_for_another_file(load):
    with pytest.warns(InputWarning, match="demands.csv: it looks like UTF-8, but was read as cp1252"):
        load("Qty,Due,Notes / 6,2,Stühle", encoding="cp1252")
