import csv
import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from typer.testing import CliRunner

from lotsizer import Instance, solve
from lotsizer.cli import app
from oracle import PAPER_EXAMPLE, ROOT, make
from studies import BIN

PAPER, TERMS = str(ROOT / "examples/paper.yaml"), str(ROOT / "examples/terms.yaml")


def lotsizer(*arguments, code=0):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def test_json_is_the_result_of_solve():
    result = json.loads(lotsizer("solve", PAPER, "--algorithm", "paper", "--json"))
    assert result == solve(Instance.from_dict(PAPER_EXAMPLE), "paper").to_dict()
    assert result["orders"][0] == {"period": 2, "quantity": 9, "containers": [0, 1]}
    assert result["dispatches"][0] == {"demand": 1, "period": 2, "quantity": 7}


def test_the_readable_plan_splits_the_cost_and_may_add_the_table():
    lines = lotsizer("solve", PAPER, "--table").splitlines()
    assert lines[1] == "Cost 246 = set-up 40 + purchase 72 + freight 130 + holding 4"
    assert lines[-1].split() == ["5", "246", "246", "171", "171", "62", "246"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.yaml"], "missing.yaml: cannot be read"),
        ([PAPER, "-a", "exatc"], "did you mean 'exact'?"),
        ([PAPER, "--seconds", "0"], "limits must be positive"),
        ([PAPER, "-o", "plan.doc"], "must end in .csv or .xlsx or .json"),
        ([PAPER, "--table", "-a", "mip"], "only `paper`"),
        ([TERMS, "--demands", "orders.csv", "-o", "orders.csv"], "this is an input file"),
    ],
)
def test_bad_input_exits_with_2(write, arguments, message):
    write("orders.csv", "d,E,L\n1,1,1\n")
    assert message in lotsizer("solve", *arguments, code=2)


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_a_saved_plan_passes_the_audit_and_a_spoilt_one_does_not(write, name):
    lotsizer("solve", PAPER, "-o", name)
    assert "Cost 246 " in lotsizer("check", PAPER, name)
    write(name, Path(name).read_bytes().replace(b"15", b"16"))
    assert "16 units do not fit" in lotsizer("check", PAPER, name, code=1)


def test_the_audit_holds_a_stated_cost_against_the_plan(write):
    write("plan.json", json.dumps(json.loads(lotsizer("solve", PAPER, "--json")) | {"cost": 240}))
    assert "states a cost of 240, but the plan costs 246" in lotsizer("check", PAPER, "plan.json", code=1)


def test_labels_stay_text(write):
    labels = ["=HYPERLINK(1)", "\x1b[31mred", "[bold]$x_$", "a,b\nc"]
    write("orders.csv", "label,d,E,L\n" + "".join(f'"{label}",5,1,2\n' for label in labels))
    output = lotsizer("solve", TERMS, "--demands", "orders.csv", "-o", "plan.csv", "--picture", "plan.png")
    assert "\x1b" not in output
    assert all(shown in output for shown in (r"\x1b[31mred", "[bold]$x_$", r"a,b\nc"))
    with Path("plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["label"] for row in csv.DictReader(file)][1:] == ["'=HYPERLINK(1)", *labels[1:]]
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("demands", [[], [(900, t, t + 1) for t in range(1, 60)]])
def test_empty_and_crowded_plans_can_be_drawn(write, demands):
    write("a.json", json.dumps(make(60, [(7, 1)], demands, setup=5, holding=1).to_dict()))
    lotsizer("solve", "a.json", "--picture", "plan.pdf")
    assert Path("plan.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("formulation", ["stock-balance", "facility-location"])
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_an_exported_model_solves_to_the_optimum(write, name, formulation):
    lotsizer("export", PAPER, name, "--formulation", formulation)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(name)
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(246)


@pytest.mark.parametrize("formulation", ["stock-balance", "facility-location"])
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
@pytest.mark.parametrize(
    ("files", "optimum"),
    [(["paper.yaml"], 246), (["products.yaml"], 483), (["warehouse.yaml", "--demands", "order_book.csv"], 10_683.2)],
)
@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
def test_a_second_solver_reads_the_export_as_an_integer_programme(write, name, formulation, files, optimum):
    files = [str(ROOT / "examples" / file) if "." in file else file for file in files]
    lotsizer("export", files[0], name, *files[1:], "--formulation", formulation)
    output = subprocess.run(["cbc", name, "solve"], capture_output=True, text=True, check=True).stdout
    assert float(re.search(r"Objective value: +(\S+)", output)[1]) == pytest.approx(optimum), output


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_a_full_disk_leaves_the_old_export_alone(write, name):
    write(name, "good")
    write("a.json", json.dumps(make(40, [(7, 1)], [(9, 1, t) for t in range(1, 41)]).to_dict()))
    command = ["sh", "-c", 'ulimit -f 4; exec "$@"', "sh", BIN / "lotsizer", "export", "a.json", name]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, "is the disk full?" in result.stderr) == (2, True)
    assert ({path.name for path in Path().iterdir()}, Path(name).read_text()) == ({"a.json", name}, "good")


def test_a_warning_is_one_plain_line(write):
    write("orders.csv", "d,E,L\n")
    output = lotsizer("solve", TERMS, "--demands", "orders.csv")
    assert "warning: orders.csv: no demand, since there are no rows under the header\n" in output


def test_a_long_solve_shows_progress_and_stops_on_ctrl_c(write):
    write("a.json", json.dumps(make(50, [(1, 1)], [(10**5, t, t) for t in range(1, 51)]).to_dict()))
    command = [BIN / "lotsizer", "solve", "a.json", "-a", "paper"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("warning: `paper` needs about 2.6e+16 transitions")
            assert process.stderr.readline().startswith("paper: ")
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


@pytest.mark.parametrize("command", ["lotsizer", "lotstudy"])
@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy(command, flag):
    result = subprocess.run([sys.executable, "-X", "importtime", BIN / command, flag], capture_output=True, text=True)
    assert (result.returncode, command in result.stdout) == (0, True)
    assert not any(heavy in result.stderr for heavy in ("numpy", "pydantic", "pandas", "snakemake"))


@pytest.mark.parametrize("formulation", ["stock-balance", "facility-location"])
@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_glpk_reads_an_export_with_vehicles_and_a_period_in_no_window(write, formulation):
    instance = Instance.from_dict(PAPER_EXAMPLE | {"vehicles": [{"capacity": 9, "cost": 2}]})
    lotsizer("export", write("a.json", json.dumps(instance.to_dict())), "model.lp", "--formulation", formulation)
    subprocess.run(["glpsol", "--lp", "model.lp", "-o", "out.txt"], check=True, capture_output=True)
    assert float(re.search(r"Objective: .*= (\S+)", Path("out.txt").read_text())[1]) == solve(instance).cost


def test_a_function_of_the_users_solves_with_its_options(write):
    write("helper.py", "def first(instance): return [instance.total_demand] + [0] * (instance.periods - 1)")
    function = [
        "import lotsizer, helper",
        "def early(instance, *, N: int = 0, text='', rate=None):",
        "    print([N, text, rate])",
        "    return lotsizer.plan_from_quantities(instance, helper.first(instance))",
    ]
    write("mine.py", "\n".join(function))
    options = "--option=N=3", "--option=text=4", "--option=rate=0.5"
    command = [BIN / "lotsizer", "solve", ROOT / "examples/paper.yaml", "-a", "mine.py:early", "--json", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (json.loads(done.stdout)["cost"], done.stderr) == (273, "[3, '4', 0.5]\n")
