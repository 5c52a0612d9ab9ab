import json
import signal
import subprocess
from pathlib import Path

import pytest
from benchmarks.agreement import tricky_instance, with_bounds
from benchmarks.varied_cases import varied_case

from lotsizer import Instance, solve, warm_up
from lotsizer.algorithms import auto
from lotsizer.algorithms.exact import search
from oracle import PAPER_EXAMPLE
from studies import BIN

HARD = varied_case(1193).instance  # no algorithm proves it within a minute


def test_it_is_the_default_and_credits_exact_with_what_exact_finds():
    example = Instance.from_dict(PAPER_EXAMPLE)
    assert solve(example).to_dict() == solve(example, "auto").to_dict() == solve(example, "exact").to_dict()


def test_highs_takes_over_when_exact_runs_out_of_memory_and_gets_the_credit(monkeypatch):
    instances = [tricky_instance(seed) for seed in range(40)]
    optima = [solve(instance, "exact").cost for instance in instances]
    pass_limits = search.backward_pass.PassLimits
    monkeypatch.setattr(search.backward_pass, "PassLimits", lambda labels, _, rows: pass_limits(labels, 0.0, rows))
    finders = set()
    for instance, optimum in zip(instances, optima, strict=True):
        rough, solution = solve(instance, "exact"), solve(instance)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum))
        assert (solution.algorithm == "exact") == (rough.cost == pytest.approx(optimum, rel=1e-12))
        finders.add(solution.algorithm)
    assert finders == {"exact", "mip_facility"}


def test_turns_of_any_length_reach_the_same_optimum(monkeypatch):
    monkeypatch.setattr(auto, "FIRST_TURN", 1e-5)
    monkeypatch.setitem(auto.COLUMNS_A_SECOND, "mip_facility", 1e9)
    for seed in range(60):
        instance = tricky_instance(seed)
        optimum = solve(instance, "exact").cost
        with with_bounds():
            solution = solve(instance)
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum)), seed


@pytest.mark.parametrize(("limit", "stop"), [({"seconds": 0.3}, "time"), ({"memory_mb": 0.5}, "memory")])
def test_at_a_limit_it_has_a_plan_and_a_near_bound(limit, stop):
    solution = solve(HARD, **limit)
    assert (solution.status, solution.stopped_by) == ("feasible", stop)
    assert 0.8 * solution.cost < solution.lower_bound < solution.cost


@pytest.mark.parametrize(
    ("algorithm", "stop"), [("auto", signal.SIGINT), ("exact", signal.SIGTERM), ("mip", signal.SIGINT)]
)
def test_a_signal_prints_and_saves_the_best_plan(write, algorithm, stop):
    warm_up(algorithm)
    instance = varied_case(9).instance if algorithm == "mip" else HARD
    write("a.json", json.dumps(instance.to_dict()))
    command = [BIN / "lotsizer", "solve", "a.json", "-a", algorithm, "-o", "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("plan " in line and "bound " in line and "gap " in line for line in process.stderr)
            process.send_signal(stop)
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors) == (128 + stop, False)
    assert "feasible, not proven optimal; interrupted; no plan costs less than" in output
    saved = json.loads(Path("plan.json").read_text())
    assert (saved["status"], saved["stopped_by"]) == ("feasible", "interrupt")
