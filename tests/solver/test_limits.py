"""The command keeps its limits whatever an algorithm does, and loses no plan."""

import json
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotsizer import Instance, solve
from lotsizer.algorithms.genetic import evolution
from lotsizer.cli import app, watching
from lotsizer.programmes import highs
from oracle import PAPER_EXAMPLE, ROOT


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
    monkeypatch.setattr("lotsizer.algorithms.mip.search._Search._share", lambda *_: None)  # it tells no bound either
    monkeypatch.setattr(
        highs, "run", lambda *arguments, run=highs.run, **options: run(*arguments, **options) and then()
    )
    command = ["solve", str(ROOT / "examples/paper.yaml"), "-a", "mip", limit, "30", "-o", "plan.json"]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    saved = json.loads(Path("plan.json").read_text())
    assert (saved["cost"], saved["status"], saved["stopped_by"]) == (246, "feasible", stop)


def test_genetic_stops_within_its_first_generation_with_a_plan(monkeypatch):
    sizes = []

    def first_generation(*arguments, make=evolution.first_generation):
        sizes.append(len((made := make(*arguments))[1]))
        return made

    monkeypatch.setattr(evolution, "first_generation", first_generation)
    solution = solve(Instance.from_dict(PAPER_EXAMPLE), "genetic", seconds=1e-9, options={"population": 10**5})
    assert (solution.stopped_by, sizes) == ("time", [1])
