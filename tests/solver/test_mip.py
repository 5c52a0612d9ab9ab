from random import Random

import pytest
from hypothesis import given, settings

from lotsizer import LimitError, solve
from oracle import brute_force, instances, make, random_instance


@pytest.mark.parametrize("algorithm", ["mip", "mip_facility"])
@settings(max_examples=100)
@given(instances())
def test_matches_brute_force(algorithm, instance):
    solution = solve(instance, algorithm)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("algorithm", ["mip", "mip_facility"])
def test_its_claims_hold_in_any_units(algorithm):
    proven = 0
    for seed in range(60):
        random = Random(seed)
        size, money = 10 ** random.randint(4, 9), 10.0 ** random.randint(-6, 6)
        containers = [(3 * size, random.randint(60, 90) * money), (7 * size, random.randint(99, 140) * money)]
        quantities = [random.choice([random.randint(1, 10 * size), 7 * size + 1, 3]) for _ in range(6)]
        demands = [(units, *sorted(random.choices(range(1, 7), k=2))) for units in quantities]
        instance = make(6, containers, demands, setup=200 * money, holding=random.uniform(2, 20) * money / size)
        solution, optimum = solve(instance, algorithm), solve(instance, "exact").cost
        assert solution.lower_bound <= optimum * (1 + 1e-9), seed
        proven += solution.status == "optimal"
    assert proven >= 45


def test_a_misleading_guess_at_the_cost_is_corrected():
    instance = make(3, [(10, 1e-6)], [(25, 1, 3), (4, 2, 3)], setup=[2e-6, 1e9, 1e9], holding=1e-7)
    assert solve(instance, "mip").lower_bound == pytest.approx(solve(instance, "exact").cost, rel=1e-9)


def test_with_no_time_it_reports_a_timeout():
    with pytest.raises(LimitError) as error:
        solve(random_instance(Random(1), periods=30, demands=60, quantity=50), "mip", seconds=1e-9)
    assert error.value.status == "timeout"


def test_a_model_beyond_the_memory_limit_is_not_built():
    with pytest.raises(LimitError, match="variables would take"):
        solve(random_instance(Random(1), periods=30, demands=60, quantity=50), "mip_facility", memory_mb=0.1)
