"""The statistics behind the report's findings, on numbers whose answer is known."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import wilcoxon

from lotstudy.analysis import time_model
from lotstudy.analysis.bounds import own_gaps
from lotstudy.analysis.head_to_head import head_to_head
from lotstudy.analysis.savings import rounding_losses, rule_costs, sharing_savings, window_savings
from lotstudy.analysis.statistics import shape_of
from lotstudy.analysis.sweeps import sweeps_of
from lotstudy.config.family import Family, Source
from lotstudy.config.settings import RunLimits
from lotstudy.results.comparing import compare_runs


def sweep_of(key, rows, **fixed):
    """Each row has `algorithm`, `replicate` and the key's value `x`."""
    runs = pd.DataFrame(rows)
    defaults = {"finished": True, "status": "optimal", "states": None, "transitions": None, "cpu_seconds": 1.0}
    runs = runs.assign(
        **{name: value for name, value in defaults.items() if name not in runs},
        grid_point=[json.dumps({key: x}) for x in runs["x"]],
        instance_id=runs["replicate"].astype(str) + "-" + runs["x"].astype(str),
    )
    grid = {key: sorted(set(runs["x"]))} | {name: [value] for name, value in fixed.items()}
    family = Family(
        source=Source(family="a", seed=1, grid=grid),
        description="",
        replicates=runs["replicate"].nunique(),
        algorithms={name: name for name in runs["algorithm"]},
        limits=RunLimits(),
    )
    return next(sweeps_of(family, runs, 1))


def test_a_power_law_is_straight_and_the_effort_law_bends():
    x = np.array([1.0, 2, 4, 10, 40])
    straight, law = shape_of(x, 7 * x**-1.5), shape_of(x, (3 - 2 / x) / x**2)
    assert (*straight, straight.bends) == pytest.approx((1, -1.5, -1.5, False))
    assert (law.most_slope, law.bends, law.r_squared > 0.98) == (pytest.approx(-1), True, True)
    assert shape_of(x[:2], x[:2]) is None


def test_seeds_are_reduced_before_anything_else():
    rows = [
        {"algorithm": "a", "replicate": 1, "x": x, "cpu_seconds": seconds, "finished": finished, "cost": cost}
        for x, seconds, finished, cost in [(1, 1, True, 10), (1, 4, True, 20), (2, 1, True, 10), (2, 1, False, None)]
    ]
    sweep = sweep_of("gcd", rows)
    assert sweep.matrix("a", "cpu_seconds").iloc[0].tolist() == pytest.approx([2, 1])
    assert sweep.matrix("a", "finished").iloc[0].tolist() == [True, False]
    assert sweep.matrix("a", "cost").iloc[0].tolist() == pytest.approx([15, math.nan], nan_ok=True)


def test_head_to_head_takes_the_instance_as_its_unit():
    extra = [3, -1, 4, 0, 5, 9, 2, 6]
    costs = {"base": [[100]] * 8, "twin": [[100 + 1e-11]] * 8, "noisy": [[100 + e - 7, 100 + e + 7] * 5 for e in extra]}
    costs["failing"] = [[None, 1]] * 2 + [[100]] * 6
    runs = pd.DataFrame(
        {"algorithm": name, "instance_id": f"i{i}", "instance_hash": f"h{i}", "replicate": i, "cost": cost}
        for name, instances in costs.items()
        for i, seeds in enumerate(instances)
        for cost in seeds
    )
    three = runs[runs["algorithm"] != "failing"]
    twins, noisy, _ = head_to_head(list(costs)[:3], three).itertuples()
    assert (twins.wins, twins.ties, twins.losses, twins.p_holm) == (0, 8, 0, 1)
    assert (noisy.wins, noisy.ties, noisy.losses, noisy.mean_cost_difference) == (6, 1, 1, -3.5)
    differences = [-100 * e / min(100, 93 + e) for e in extra]
    assert noisy.low < noisy.mean_difference_percent == pytest.approx(np.mean(differences))
    assert noisy.mean_difference_percent < noisy.high
    assert noisy.p == pytest.approx(wilcoxon([d for d in differences if d]).pvalue)
    assert noisy.p_holm == pytest.approx(3 * noisy.p)
    (failing,) = head_to_head(["base", "failing"], runs).itertuples()
    assert (failing.wins, failing.ties, failing.both_have_plans) == (2, 6, 6)


def test_the_time_model_recovers_known_rates(monkeypatch):
    rates = {"fixed": 1e-3, "blocks": 4e-7, "states": 2e-8, "transitions": 3e-10}
    blocks = pd.DataFrame({"x": w, "s": s, "t": t} for w in (1, 4, 16) for t in range(1, 13) for s in range(1, t + 1))
    length = blocks["t"] - blocks["s"] + 1
    blocks = blocks.assign(states=100 * length**2 / blocks["x"], transitions=3000 * length**3 / blocks["x"] ** 2)
    blocks["seconds"] = rates["blocks"] + sum(rates[part] * blocks[part] for part in ("states", "transitions"))
    runs = blocks.groupby("x", as_index=False).sum().assign(algorithm="paper", replicate=1, periods=12)
    monkeypatch.setattr(time_model, "read_blocks", lambda runs: blocks)
    model = time_model.fit_time_model(sweep_of("gcd", runs.assign(cpu_seconds=runs["seconds"] + rates["fixed"])))
    assert model.rates == pytest.approx(rates, rel=1e-6)
    assert model.runs["residual_percent"].abs().max() < 1e-6


def costs(algorithm, by_value, **columns):
    return [
        {"algorithm": algorithm, "replicate": r, "x": x, "cost": cost, "unavoidable_cost": 50.0, "status": "optimal"}
        | {name: values[x] for name, values in columns.items()}
        for x, each in by_value.items()
        for r, cost in enumerate(each, 1)
    ]


def test_a_plan_is_held_against_its_own_bound():
    known = {"lower_bound": {1: 100, 9: 140, 20: None}, "status": {1: "optimal", 9: "feasible", 20: "feasible"}}
    rows = costs("auto", {1: [100, 100], 9: [150, 200], 20: [9, 9]}, **known)
    one, nine, twenty = own_gaps(sweep_of("products", rows)).itertuples()
    assert (one.most, nine.most, nine.avoidable_gap_percent, nine.avoidable_most) == pytest.approx((0, 30, 25, 40))
    assert (nine.unbounded, twenty.unbounded, math.isnan(twenty.gap_percent)) == (0, 2, True)


def test_a_rule_is_held_against_none_at_the_same_windows():
    free = replace(sweep_of("window_width", costs("auto", {0: [100], 4: [80]})), fixed={"pack_size": 1})
    packed = replace(sweep_of("window_width", costs("auto", {0: [120], 4: [85]})), fixed={"pack_size": 6})
    ((sweep, data),) = rule_costs([free, packed])
    assert sweep is packed
    assert data[["percent", "avoidable_percent", "won_back_percent"]].to_numpy().ravel() == pytest.approx(
        [20, 40, 0, 6.25, 100 / 6, 75]
    )


def test_savings_are_paired_and_flag_what_is_not_proven():
    rows = costs("auto", {0: [100, 200], 4: [90, 140]}, status={0: "optimal", 4: "feasible"})
    _, wide = window_savings(sweep_of("window_width", rows, dispatch_cost=9)).itertuples()
    assert (wide.percent, wide.least, wide.avoidable_percent, wide.unproven) == pytest.approx((20, 10, 30, 2))
    assert window_savings(sweep_of("window_width", rows, dispatch_cost=0)) is None

    rows = costs("auto", {1: [100], 4: [120]}) + costs("separate", {1: [100], 4: [150]})
    assert sharing_savings(sweep_of("products", rows))["percent"].tolist() == pytest.approx([0, 20])

    rows = costs("paper", {1: [101], 10: [140]}, transitions={1: 900, 10: 30})
    rows += costs("exact", {1: [100], 10: [105]}, transitions={1: 1, 10: 1})
    _, coarse = rounding_losses(sweep_of("round_down_to", rows)).itertuples()
    assert (coarse.percent, coarse.avoidable_percent, coarse.transitions_saved) == pytest.approx((5, 10, 30))


def test_the_avoidable_gap_and_a_false_claim_of_infeasibility():
    def compared(*runs):
        keys = "status", "cost", "lower_bound"
        compare_runs(rows := [dict(zip(keys, run, strict=True), algorithm="x", unavoidable_cost=80) for run in runs])
        return rows

    _, miss = compared(("optimal", 100, 100), ("feasible", 105, None))
    assert (miss["gap"], miss["gap_to_best"], miss["gap_avoidable"]) == (0.05, 0.05, 0.25)
    assert "no plan exists" in compared(("infeasible", None, None), ("feasible", 105, None))[0]["fault"]
    assert "fault" not in compared(("infeasible", None, None))[0]


def test_a_v_gets_no_slope_and_two_points_no_interval():
    def fit(seconds):
        rows = [
            {"algorithm": "a", "replicate": replicate, "x": x, "cpu_seconds": value * (1 + replicate * x / 100)}
            for replicate in range(1, 6)
            for x, value in seconds.items()
        ]
        return sweep_of("periods", rows).curves["a", "cpu_seconds"].fit

    assert fit({1: 9.0, 2: 1.0, 4: 30.0}) is None
    assert math.isnan(fit({1: 1.0, 2: 4.0}).low)
    assert 2 < fit({1: 1.0, 2: 4.0, 4: 16.0}).low < 2.1


@pytest.mark.parametrize(("state", "miss", "holds"), [(1e-8, 10, True), (0.0, 10, False), (1e-8, 2070, False)])
def test_a_time_model_that_fails_is_in_doubt(state, miss, holds):
    runs = pd.DataFrame({"residual_percent": [-5.0], "widest_block_residual_percent": [miss]})
    assert (time_model.TimeModel({"states": state, "transitions": 1e-10}, runs, runs).doubt is None) == holds
