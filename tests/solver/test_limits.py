"""The command keeps its limits whatever an algorithm does, and loses no plan."""

import json
import signal
import time
from pathlib import Path
from random import Random

import pytest
from typer.testing import CliRunner

from lotsizer import InputError, Instance, LimitError, solve
from lotsizer.algorithms.genetic import evolution
from lotsizer.algorithms.mip import search
from lotsizer.cli import app, watching
from lotsizer.problem.restating import Restated
from lotsizer.programmes import highs
from lotsizer.programmes.searching import Guard
from oracle import PAPER_EXAMPLE, ROOT, random_instance


def silent():
    time.sleep(600)


def greedy():
    hoard = []
    while True:
        hoard.append(b"x" * 10**6)
        time.sleep(0.002)


@pytest.mark.parametrize(("then", "limit", "stop"), [(silent, "--seconds", "time"), (greedy, "--memory-mb", "memory")])
def test_a_plan_that_highs_has_found_is_saved_though_highs_never_returns(write, monkeypatch, then, limit, stop):
    monkeypatch.setattr(watching, "warm_up", lambda *_: None)
    monkeypatch.setattr(watching, "hard_stop", lambda seconds: seconds / 15)
    monkeypatch.setattr(search._Search, "_report_bound", lambda *_: None)  # it tells no bound either
    monkeypatch.setattr(
        highs, "run", lambda *arguments, run=highs.run, **options: run(*arguments, **options) and then()
    )
    command = ["solve", str(ROOT / "examples/paper.yaml"), "-a", "mip", limit, "30", "-o", "plan.json"]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    saved = json.loads(Path("plan.json").read_text())
    assert (saved["cost"], saved["status"], saved["stopped_by"]) == (246, "feasible", stop)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("owner", "name"), [(search._Search, "_report_bound"), (Guard, "must_stop")])
def test_ctrl_c_ends_a_mip_solver_wherever_it_arrives(monkeypatch, solver, owner, name):
    pytest.importorskip({"highs": "highspy", "scip": "pyscipopt"}[solver])
    calls, original = [], getattr(owner, name)

    def pressing(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(owner, name, pressing)
    with pytest.raises(KeyboardInterrupt):
        solve(random_instance(Random(3), 40, 120, 200), "mip", seconds=30, options={"solver": solver})
    assert len(calls) < 10
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def catalogue(products, periods, **keys):
    names = [f"p{k}" for k in range(products)]
    demands = [{"product": name, "quantity": 3, "earliest": 1, "latest": periods} for name in names]
    return (
        PAPER_EXAMPLE | {"periods": periods, "products": [{"name": name} for name in names], "demands": demands} | keys
    )


@pytest.mark.parametrize("command", ["solve", "compare", "check orders.json", "export model.lp"])
def test_tables_that_outgrow_the_memory_limit_are_not_built(write, monkeypatch, command):
    monkeypatch.setattr(Restated, "__init__", None)
    write("orders.json", json.dumps({"orders": [{"period": 1, "products": {"p0": 3}}]}))
    name, *files = command.split()
    file = write("wide.json", json.dumps(catalogue(1000, 2000)))
    result = CliRunner().invoke(app, [name, file, *files, "--memory-mb", "50"], catch_exceptions=False)
    assert result.exit_code == 1
    assert "the tables of 1,000 products over 2,000 periods would take about 288.2 MB; the limit is 50" in result.output


def test_tables_count_in_python_too_and_products_times_periods_have_a_limit():
    types = [{"capacity": capacity, "cost": 1} for capacity in range(1, 201)]
    with pytest.raises(LimitError, match="the tables of 200 types of container"):
        solve(Instance.from_dict(PAPER_EXAMPLE | {"periods": 10_000, "containers": types}), memory_mb=50)
    assert Instance.from_dict(catalogue(1000, 100_000)).periods == 100_000
    with pytest.raises(InputError, match=r"1,001 products times 100,000 periods .* the limit is 100,000,000"):
        Instance.from_dict(catalogue(1001, 100_000))


def test_a_machine_that_is_out_of_memory_gives_a_message(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(Restated, "__init__", exhausted)
    result = CliRunner().invoke(app, ["solve", str(ROOT / "examples/paper.yaml")], catch_exceptions=False)
    assert (result.exit_code, result.output.startswith("error: the machine ran out of memory")) == (1, True)


def test_check_reads_through_the_instance_no_more_often_for_more_products(write, monkeypatch):
    passes = []
    monkeypatch.setattr(
        Instance, "_quantities", lambda self, own=Instance._quantities: passes.append(self) or own(self)
    )
    for products in 3, 30:
        write("orders.json", json.dumps({"orders": [{"period": 1, "products": {f"p{k}": 3 for k in range(products)}}]}))
        file = write("instance.json", json.dumps(catalogue(products, 4)))
        assert CliRunner().invoke(app, ["check", file, "orders.json"]).exit_code == 0
    sizes = [len(instance.products) for instance in passes]
    assert sizes.count(3) == sizes.count(30) > 0


def test_check_builds_no_mip_that_would_outlast_its_time(write, monkeypatch):
    monkeypatch.setattr("lotsizer.algorithms.mip.models.stock_balance", None)
    write("orders.json", json.dumps({"orders": [{"period": 1, "products": {f"p{k}": 3 for k in range(100)}}]}))
    file = write("instance.json", json.dumps(catalogue(100, 100, dispatch_cost=5)))
    result = CliRunner().invoke(app, ["check", file, "orders.json", "--seconds", "1"], catch_exceptions=False)
    assert (result.exit_code, "its dispatches are not proven best" in result.output) == (0, True)


def test_genetic_stops_within_its_first_generation_with_a_plan(monkeypatch):
    sizes = []

    def first_generation(*arguments, make=evolution.first_generation):
        sizes.append(len((made := make(*arguments))[1]))
        return made

    monkeypatch.setattr(evolution, "first_generation", first_generation)
    solution = solve(Instance.from_dict(PAPER_EXAMPLE), "genetic", seconds=1e-9, options={"population": 10**5})
    assert (solution.stopped_by, sizes) == ("time", [1])
