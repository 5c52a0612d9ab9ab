import json
import math

import numpy as np
import pandas as pd
import pytest

from lotstudy.analysis.comparisons import gaps_along, performance_ratios
from lotstudy.analysis.statistics import column_means, fit_power_law
from lotstudy.analysis.sweeps import sweeps_of
from lotstudy.analysis.trends import trend_means
from lotstudy.config.family import Family, Source
from lotstudy.config.settings import RunLimits
from lotstudy.results.comparing import compare_runs

X = np.array([1.0, 2, 4, 10, 40])


def noisy_power_law(seed, replicates):
    """The slope is −1.5. Replicates differ a great deal in level, and a little from point to point."""
    random = np.random.default_rng(seed)
    return X**-1.5 * random.lognormal(0, 2, (replicates, 1)) * random.lognormal(0, 0.1, (replicates, len(X)))


def test_the_interval_covers_a_known_slope_about_95_times_in_100():
    fits = [fit_power_law(X, column_means(noisy_power_law(seed, 30), geometric=True)) for seed in range(100)]
    assert np.mean([fit.slope for fit in fits]) == pytest.approx(-1.5, abs=0.005)
    assert 88 <= sum(fit.low <= -1.5 <= fit.high for fit in fits) <= 99


@pytest.mark.parametrize("geometric", [True, False])
def test_whole_replicates_are_resampled_so_their_levels_cancel(geometric):
    fit = fit_power_law(X, column_means(np.outer([1, 30, 900], X**-2), geometric=geometric))
    assert (fit.low, fit.slope, fit.high) == pytest.approx((-2, -2, -2))
    assert fit.factor == pytest.approx(30 if geometric else 931 / 3)


def test_one_replicate_has_a_slope_but_no_interval():
    fit = fit_power_law(X, column_means(np.array([X**3]), geometric=True))
    assert fit.slope == pytest.approx(3)
    assert math.isnan(fit.low)


def test_an_unfinished_run_is_counted_and_keeps_its_point_out_of_the_fit():
    source = Source(family="a", seed=1, grid={"gcd": [1, 2, 4]})
    family = Family(source=source, description="", replicates=2, algorithms={"paper": "paper"}, limits=RunLimits())
    rows = [
        {"algorithm": "paper", "replicate": r, "grid_point": json.dumps({"gcd": w}), "finished": True, "gap": 0.0}
        | {"instance_id": f"{r}-{w}", "cost": 5.0, "unavoidable_cost": 1.0, "gap_to_best": 0.0, "gap_avoidable": 0.0}
        | {"states": 8 / w, "transitions": None, "cpu_seconds": 16 / w**2}
        for r in (1, 2)
        for w in (1, 2, 4)
    ]
    rows[0] |= {"finished": False, "states": None, "cpu_seconds": 1.0, "gap": None, "cost": None, "gap_to_best": None}
    (sweep,) = sweeps_of(family, pd.DataFrame(rows), 9)
    time, states = sweep.curves["paper", "cpu_seconds"], sweep.curves["paper", "states"]
    assert time.points["unfinished"].tolist() == [1, 0, 0]
    assert time.points["in_fit"].tolist() == [False, True, True]
    assert time.points["mean"].tolist() == pytest.approx([4, 4, 1])
    assert math.isnan(states.points["mean"][0])
    assert (time.fit.slope, states.fit.slope) == pytest.approx((-2, -1))
    gaps = gaps_along(sweep)
    assert (gaps["unknown"].tolist(), gaps["mean_gap_percent"].isna().tolist()) == ([1, 0, 0], [True, False, False])


def test_a_fast_but_dearer_or_unfinished_run_is_no_success():
    runs = pd.DataFrame(
        {"cost": [10, 10, 11, 10, None], "finished": [True, True, True, False, False], "cpu_seconds": [2, 6, 1, 1, 1]}
    )
    ratios = performance_ratios(runs.assign(instance_id="a", algorithm=list("abcde")))
    assert ratios["any_plan"].tolist() == [2, 6, 1, math.inf, math.inf]
    assert ratios["best_plan"].tolist() == [1, 3, math.inf, math.inf, math.inf]


def compared(*runs):
    rows = [{"algorithm": "x", "status": status, "cost": cost, "lower_bound": bound} for status, cost, bound in runs]
    compare_runs(rows)
    return [row.get("gap") for row in rows], ["fault" in row for row in rows]


def test_gaps_need_a_proven_optimum_that_nothing_contradicts():
    proof, miss = ("optimal", 100, 100), ("feasible", 105, None)
    assert compared(proof, miss, ("timeout", None, None)) == ([0, 0.05, None], [False] * 3)
    assert compared(proof, ("feasible", 100 + 1e-10, None)) == ([0, 0], [False] * 2)
    assert compared(miss, ("feasible", 110, 90)) == ([None] * 2, [False] * 2)
    assert compared(proof, ("optimal", 101, 101)) == ([None] * 2, [False, True])
    assert compared(proof, ("feasible", 120, 100.5)) == ([None] * 2, [False, True])


def test_trend_means_are_geometric_and_flag_unfinished_runs():
    points = [json.dumps({"price_trend": "rising", "unit_size": size}) for size in (1, 1, 0.1, 0.1)]
    columns = {"states": [10, 1000, 5, 7], "cpu_seconds": [1.0, 4.0, 2.0, 8.0], "finished": [True, True, True, False]}
    fine, whole = trend_means(pd.DataFrame({"grid_point": points, **columns}), ["unit_size"]).itertuples()
    assert (whole.x, whole.states, whole.cpu_seconds, whole.unfinished) == pytest.approx((1, 100, 2, 0))
    assert (np.isnan(fine.states), fine.cpu_seconds, fine.unfinished) == (True, pytest.approx(4), 1)
