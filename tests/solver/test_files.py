import datetime
import json
import re
import zipfile
from contextlib import nullcontext

import openpyxl
import pytest

from lotsizer import InputError, InputWarning, Instance, read_instance
from lotsizer.files import documents
from oracle import PAPER_EXAMPLE, ROOT

TERMS = ROOT / "examples/terms.yaml"
PAPER_YAML = (ROOT / "examples/paper.yaml").read_text(encoding="utf-8")
CLEAN = "quantity,earliest,latest\n1200,1,2\n7,3,8\n"
ROWS = [(1200, 1, 2), (7, 3, 8)]


def demands(path, **options):
    return [(d.quantity, d.earliest, d.latest) for d in read_instance(TERMS, path, **options).demands]


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", ", ")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        '"Orders, March",,\n\n' + CLEAN.replace("\n7", "\n\n,,\n7"),
        " LATEST ,Notes,Quantity (units),Earliest\n2,x,1200,1\n8,,7,3\n",
        "d,E,L\n1200,1,2\n7,3,8\n",
        "d,E,L\n1200.0,1.0,2.0\n7.0,3.0,8.0\n",
        'd,E,L\n"1,200",1,2\n7,3,8\n',
        "d;E;L\n1.200;1;2\n7;3;8\n",
        "d;E;L\n1.200,00;1,0;2\n7,00;3;8\n",
        "d\tE\tL\n1,200\t1\t2\n7\t3\t8\n",
        "d,E,L\n1\u00a0200,1,2\n7,3,8\n",
        "d,E,L\n1200.000,1.000,2.000\n7.000,3.000,8.000\n",
        "d,E,L\n1.2E+03,1,2\n7,3,8\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(write, content):
    assert demands(write("orders.csv", content)) == ROWS


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Größe", "cp1252"),
        ("Café “Müller” – 5 €", "cp1252"),
        ("부산 창고", "cp949"),
        ("똠방각하", "cp949"),
        ("007", "utf-8"),
    ],
)
def test_labels_keep_their_letters(write, label, encoding):
    path = write("orders.csv", f"label,d,E,L\n{label} ,1,1,1\n".encode(encoding))
    with nullcontext() if encoding == "utf-8" else pytest.warns(InputWarning, match=f"read as {encoding} .*--encoding"):
        assert read_instance(TERMS, path).demands[0].label == label


def test_chinese_that_passes_for_korean_says_so_and_can_be_named(write):
    path = write("orders.csv", "label,d,E,L\n北京,1,1,1\n".encode("gbk"))
    with pytest.warns(InputWarning, match=r"read as cp949 \(Korean\).*--encoding"):
        read_instance(TERMS, path)
    assert read_instance(TERMS, path, encoding="gbk").demands[0].label == "北京"


@pytest.mark.parametrize("rows", ["", "0,1,1\n"])
def test_a_table_without_demand_says_so(write, rows):
    with pytest.warns(InputWarning, match="orders.csv: no demand"):
        assert read_instance(TERMS, write("orders.csv", "d,E,L\n" + rows)).total_demand == 0


def test_a_formula_whose_stored_zero_was_never_calculated_is_refused(write):
    with zipfile.ZipFile(workbook("plain.xlsx", a=[["d", "E", "L"], ["=50+5", 1, 2], [0, 1, 1]])) as source:
        parts = {name: re.sub(rb"<v\s*/>|<v></v>", b"<v>0</v>", source.read(name)) for name in source.namelist()}
    assert any(b"<f>50+5</f><v>0</v>" in content for content in parts.values())
    for name, flag in ("stale.xlsx", b'fullCalcOnLoad="1"'), ("unmarked.xlsx", b""):
        with zipfile.ZipFile(name, "w") as target:
            for part, content in parts.items():
                target.writestr(part, content.replace(b'fullCalcOnLoad="1"', flag))
    with pytest.raises(InputError, match=r"row 2, quantity: '=50\+5' is a formula with no stored value") as error:
        demands("stale.xlsx")
    assert len(error.value.problems) == 1
    with pytest.warns(InputWarning, match="every quantity is 0|a formula in row 2 is stored as 0") as caught:
        demands("unmarked.xlsx")
    assert len(caught) == 2


def test_hidden_rows_count_with_a_warning(write):
    book = openpyxl.load_workbook(workbook("a.xlsx", a=[["title"], ["d", "E", "L"], [1200, 1, 2], [7, 3, 8]]))
    book["a"].row_dimensions[1].hidden = book["a"].row_dimensions[4].hidden = True
    book.save("a.xlsx")
    with pytest.warns(InputWarning, match=r"hidden or filtered rows count too, 1 of 2 \(row 4\)"):
        assert demands("a.xlsx") == ROWS


def test_an_encoding_that_cannot_be_told_is_asked_for(write):
    path = write("orders.csv", "label,d,E,L\nAÇÃO,1,1,1\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"orders.csv, line 2: .*--encoding"):
        read_instance(TERMS, path)
    assert read_instance(TERMS, path, encoding="cp1252").demands[0].label == "AÇÃO"


@pytest.mark.parametrize("content", ["d;E;L\n7.000;1;2\n", "d,E,L\n7.000,1,2\n5,1,2\n", "d\tE\tL\n7.000\t1\t2\n"])
def test_a_decimal_mark_that_cannot_be_told_is_asked_for(write, content):
    path = write("orders.csv", content)
    with pytest.raises(InputError, match=r"row 2, quantity: '7.000' may mean 7 or 7000; .*--decimal"):
        demands(path)
    assert (demands(path, decimal=".")[0][0], demands(path, decimal=",")[0][0]) == (7, 7000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("E,L,d\n1,2,1,200\n", "row 2: 4 cells under 3 headers"),
        ("E,L,d,label\n1,2,1,200,\n1,2,5,\n", "row 2: 5 cells under 4 headers"),
        ("note,d,E,L\na,5,1,1\nb,1 000,1,2\nTotal,1005,2,3\n", "row 4: this is the total"),
        ("label,d,E,L\nA,100,1,2\nB;450;1;6\n", "row 3: its values are in one cell"),
        ('label,d,E,L\n"B,450,1,6"\n', "row 2: its values are in one cell"),
        ("quantity (thousands),E,L\n1,1,1\n", "scales its column"),
        ("quantity,earliest\n1,1\n", "row 1 has no column named latest"),
        ("quantity,Quantity,E,L\n1,2,1,1\n", "2 columns give quantity"),
        ('d,E,L,label\n1,1,1,"open\n2,1,1,x\n', "row 2: not valid CSV"),
        ("d,E,L\n5,1,\n", "row 2, latest: missing"),
        ("d,E,L\nNaN,1,1\n", "row 2, quantity: 'NaN' is not a number"),
        ("d,E,L\n1,1,01/02/2024\n", "row 2, latest: '01/02/2024' is a date"),
        ("d;E;L\n2;1,5;2\n", "row 2, earliest: .* is not a whole number"),
        ("", "no row near the top names the columns"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 torn", "cannot be read as an Excel workbook"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=f"orders.csv.*{message}"):
        demands(write("orders.csv", content))


def test_problems_in_both_files_come_in_one_go(write):
    terms = write("terms.yaml", TERMS.read_text(encoding="utf-8") + "unit_cost: -2\n")
    with pytest.raises(InputError) as error:
        read_instance(terms, write("orders.csv", "Title\nd,E,L\n8,2,1\n\n1,1,9\n"))
    assert [problem.split(";")[0] for problem in error.value.problems] == [
        "terms.yaml: unit_cost: the key is given twice",
        "orders.csv, row 5, latest: 9 is past the last period, 8",
        "terms.yaml: unit_cost: -2 is out of range",
        "orders.csv, row 3, latest: the window [2, 1] ends before it starts",
    ]


def test_workbooks(write):
    table = [["Orders"], [], ["d", "E", "L"], [1200.0, "1", 2], [], [7, 3, 8]]
    assert demands(workbook("one.xlsx", notes=[["hello"]], march=table)) == ROWS
    with pytest.raises(InputError, match="'a' and 'b' each hold such a table; choose one with --sheet"):
        demands(workbook("two.xlsx", a=table, b=table[:4]))
    assert demands("two.xlsx", sheet="b") == ROWS[:1]
    with pytest.raises(InputError, match=r"sheet 'a', row 2, latest: .* is a date"):
        demands(workbook("dated.xlsx", a=[["d", "E", "L"], [1, 1, datetime.date(2024, 3, 1)]]))
    with pytest.raises(InputError, match=r"sheet 'a', row 2, latest: 0 is too(.|\n)*row 3, quantity: '=1\+1'"):
        demands(workbook("faulty.xlsx", a=[["d", "E", "L"], [1, 1, 0], ["=1+1", "=1", "=2"]]))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", json.dumps(PAPER_EXAMPLE).encode("utf-16")),
        ("a.json", json.dumps(PAPER_EXAMPLE).replace("20", '"20,0"').replace("periods", "Periods")),
        ("a.yaml", PAPER_YAML.replace("periods: 5", "periods:\xa05").replace("  - ", "\xa0\xa0-\xa0")),
        ("a.txt", json.dumps(PAPER_EXAMPLE)),
        ("a.yaml", ("# 부산\n" + PAPER_YAML).encode("cp949")),
        ("a.yaml", PAPER_YAML.replace("setup_cost: 20", "Setup cost: 2e1").replace("periods: 5", "periods: 5.0")),
        ("a.yaml", PAPER_YAML.replace("capacity: 10", "capacity: 010").replace("unit_cost: 3", "unit_cost: 3,0")),
        ("a.yaml", PAPER_YAML.replace("quantity", "d").replace("earliest", "E").replace("latest", "L")),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as cp949")
def test_json_and_yaml_as_people_save_them(write, name, content):
    assert read_instance(write(name, content)) == Instance.from_dict(PAPER_EXAMPLE)


@pytest.mark.parametrize("label", ["no", "1.10", "007", "2024-03-01", "1:30"])
def test_yaml_makes_no_guess_about_a_label(write, label):
    path = write("a.yaml", PAPER_YAML.replace("latest: 2}", f"latest: 2, label: {label}}}"))
    assert read_instance(path).demands[0].label == label


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"periods": 1, "periods": 2}', "periods: the key is given twice"),
        ("a.json", '{"periods": 1,}', "line 1, column .*: not valid JSON"),
        ("a.json", "[" * 100_000, "nest over 20 deep"),
        ("a.yaml", "a: " + "[" * 100_000, "nest over 20 deep"),
        ("a.yaml", ALIAS_BOMB, "aliases repeat over"),
        ("a.yaml", "a: 1\n---\na: 2\n", "2 documents"),
        ("a.yaml", "a: [1\nb: 2\n", "line 2: not valid YAML"),
        ("a.yaml", "- 1\n", "must hold a mapping"),
        ("a.yaml", PAPER_YAML.replace("cost: 20", "cost: 1,200"), "'1,200' may mean 1.2 or 1200"),
        ("a.yaml", PAPER_YAML.replace("cost: 20", "cost: [0,5, 1,5, 2]"), "0,5 may be one number or two"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_document_is_refused_with_its_cause(write, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_instance(write(name, content))


def test_an_oversized_file_is_refused(write):
    with pytest.raises(InputError, match="over 20 MB"):
        read_instance(write("a.yaml", b"#" * (documents.MAX_YAML_MB * 10**6 + 1)))
