"""Each way to find a container mix, against trying every mix."""

from itertools import product

import numpy as np
import pytest

from lotsizer.kernels.container_mixes import load_orders, mixes_for, staircase, types_by_rate, undominated_mixes
from lotsizer.problem.tables import ContainerTypes

MOST_LOAD = 24  # where any number of containers may be had


def drawn_types():
    """Three types in period 1, some of them free or not available."""
    random = np.random.default_rng(1)
    for _ in range(40):
        yield ContainerTypes(
            random.integers(1, 12, 3), random.integers(0, 30, (3, 2)) * 1.0, random.integers(0, 5, (3, 2))
        )


def every_mix(types, most_counts):
    mixes = np.array(list(product(*(range(most + 1) for most in most_counts))))
    return mixes @ types.capacity, mixes @ types.cost[:, 1]


def test_with_any_number_of_containers_the_staircase_and_its_mixes_are_the_cheapest():
    for types in drawn_types():
        capacities, costs = every_mix(types, MOST_LOAD // types.capacity + 1)
        listed_capacities, listed_costs, _ = staircase(types.capacity, types.cost[:, 1].copy(), MOST_LOAD, np.inf)
        for load in range(MOST_LOAD + 1):
            counts = load_orders(types, np.array([0, load]))[:, 1]
            assert counts @ types.capacity >= load
            assert counts @ types.cost[:, 1] == costs[capacities >= load].min()
            assert listed_costs[listed_capacities.searchsorted(load)] == costs[capacities >= load].min()


def test_with_limited_numbers_the_branch_and_bound_finds_the_cheapest_mix_or_takes_all():
    for types in drawn_types():
        available = types.available[:, 1]
        capacities, costs = every_mix(types, available)
        for load in range(capacities.max() + 1):
            counts = mixes_for(types, np.array([0, load]))[:, 1]
            assert (counts <= available).all()
            assert counts @ types.capacity >= load
            assert counts @ types.cost[:, 1] == costs[capacities >= load].min()
        assert (mixes_for(types, np.array([0, capacities.max() + 1]))[:, 1] == available).all()


@pytest.mark.parametrize("longest", [400, 5])
def test_with_limited_numbers_the_list_has_the_cheapest_mixes_as_far_as_it_goes(longest):
    for types in drawn_types():
        capacities, costs = every_mix(types, types.available[:, 1])
        (_, listed), (_, count), (_, is_truncated) = undominated_mixes(
            types_by_rate(types), np.array([0, 1000]), longest
        )
        largest = listed["capacity"][count - 1]
        assert is_truncated == (largest < capacities.max())
        for load in range(largest + 1):
            assert listed["cost"][listed["capacity"][:count].searchsorted(load)] == costs[capacities >= load].min()
