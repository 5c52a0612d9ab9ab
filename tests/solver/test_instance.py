import json
import pickle
import subprocess
import sys
from random import Random

import pytest
from hypothesis import given

from lotsizer import InputError, Instance, plan_from_quantities, solve
from lotsizer.algorithms import ALGORITHMS
from oracle import PAPER_EXAMPLE, instances, make, order_cost


@given(instances())
def test_plain_data_survives_a_round_trip_through_json(instance):
    assert Instance.from_dict(json.loads(json.dumps(instance.to_dict()))) == instance


@given(instances())
def test_nested_means_one_window_strictly_inside_another(instance):
    demands = [demand for demand in instance.demands if demand.quantity]
    assert instance.nested == any(a.earliest < b.earliest and b.latest < a.latest for a in demands for b in demands)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_demands_cost_nothing(algorithm):
    result = solve(make(3, [(5, 1)], [], setup=9), algorithm).to_dict()
    status = "feasible" if algorithm in ("genetic", "separate") else "optimal"  # these two never claim a bound
    assert (result["status"], result["cost"], result["orders"], result["dispatches"]) == (status, 0, [], [])


def test_every_problem_is_reported_at_once():
    windows = [(8, 2, 1), (-1, 1, 1), (2, 1.5, 2), (1, 1, 9), (1, "2024-03-01", 2)]
    demands = [dict(zip(("quantity", "earliest", "latest"), row, strict=True)) for row in windows]
    with pytest.raises(InputError) as error:
        Instance.from_dict(
            PAPER_EXAMPLE | {"setup_cost": [1, 2], "unit_cost": float("nan"), "demands": demands, "holding_cots": 1}
        )
    assert error.value.problems == (
        "setup_cost: the list has 2 costs; give one number, or 5, one a period",
        "unit_cost: nan is not a finite number; write one",
        "demands[1].latest: the window [2, 1] ends before it starts; make latest at least earliest",
        "demands[2].quantity: -1 is too small; it must be at least 0",
        "demands[3].earliest: 1.5 is not a whole number; round it",
        "demands[4].latest: 9 is past the last period, 5; lower it or raise periods",
        "demands[5].earliest: 2024-03-01 is a date; add a key such as calendar: {start: 2024-03-01, period: week}",
        "holding_cots: unknown key; did you mean 'holding_cost'?",
    )


@pytest.mark.parametrize("change", [{"periods": 10**9}, {"periods": True}, {"containers": []}, {"holding_cost": -1}])
def test_values_out_of_range_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        Instance.from_dict(PAPER_EXAMPLE | change)


def test_an_order_goes_into_its_cheapest_containers():
    for seed in range(300):
        random = Random(seed)
        rate = random.choice([0, 2])
        sizes = random.sample(range(1, 15), random.randint(1, 4))
        units = random.randint(1, 250)
        instance = make(1, [(size, rate * size + random.choice([0, 0, 1, 5])) for size in sizes], [(units, 1, 1)])
        solution = solve(instance, lambda instance, units=units: plan_from_quantities(instance, [units]))
        assert solution.cost == order_cost(instance)(1, units), seed


def test_the_solver_loads_none_of_the_study():
    code = f"import sys, lotsizer; lotsizer.solve(lotsizer.Instance.from_dict({PAPER_EXAMPLE})); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "lotsizer.algorithms.exact.search" in loaded
    assert {"pandas", "seaborn", "snakemake", "lotstudy", "matplotlib"}.isdisjoint(loaded)


def test_a_copy_of_an_instance_finds_its_own_decimals():
    whole = make(2, [(5, 1)], [(3, 1, 2)])
    assert whole.decimals == 0
    assert whole.model_copy(update={"initial_stock": 0.25}).decimals == 2
    restored = pickle.loads(pickle.dumps(whole))
    assert (restored, restored.decimals) == (whole, 0)
    assert dict(whole).keys() == Instance.model_fields.keys()
