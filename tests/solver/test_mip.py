from random import Random

import pytest
from hypothesis import given, settings

from lotsizer import LimitError, solve
from oracle import brute_force, instances, random_instance


@pytest.mark.parametrize("algorithm", ["mip", "mip_facility"])
@settings(max_examples=100)
@given(instances())
def test_matches_brute_force(algorithm, instance):
    solution = solve(instance, algorithm)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(brute_force(instance))


def test_with_no_time_it_reports_a_timeout():
    with pytest.raises(LimitError) as error:
        solve(random_instance(Random(1), periods=30, demands=60, quantity=50), "mip", seconds=1e-9)
    assert error.value.status == "timeout"


def test_a_model_beyond_the_memory_limit_is_not_built():
    with pytest.raises(LimitError, match="variables would take"):
        solve(random_instance(Random(1), periods=30, demands=60, quantity=50), "mip_facility", memory_mb=0.1)
