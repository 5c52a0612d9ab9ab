"""The laws against counts on instances that no shipped family has."""

from random import Random

import numpy as np
import pytest

from lotsizer import count_effort, solve
from lotstudy.analysis.effort_law import (
    expected_one_pass_transitions,
    expected_shared_transitions,
    expected_states,
    expected_transitions,
    leading_transitions,
)
from oracle import make


@pytest.mark.parametrize(
    ("periods", "demands", "gcd", "draws"), [(5, 30, 1, 1500), (9, 40, 7, 1500), (30, 200, 50, 200), (365, 20000, 3, 2)]
)
def test_the_law_is_the_mean_of_the_counts(periods, demands, gcd, draws):
    random, ratios = Random(periods), []
    for _ in range(draws):
        drawn = [(random.randint(1, 60), 1, random.randint(1, periods)) for _ in range(demands)]
        effort, sizes = count_effort(make(periods, [(gcd, 1)], drawn)), np.array(drawn, float)[:, 0]
        states = expected_states(periods, sizes.sum(), gcd)
        transitions = expected_transitions(periods, sizes.sum(), (sizes**2).sum(), gcd)
        ratios.append([effort.states / states, effort.transitions / transitions])
    assert np.mean(ratios, axis=0) == pytest.approx([1, 1], abs=0.025)


def test_the_leading_term_is_the_limit():
    assert expected_transitions(1e4, 1e9, 1e10, 6) == pytest.approx(leading_transitions(1e4, 1e9, 6), rel=1e-3)


def ratios_to_the_faster_laws(periods, demands, capacities, draws):
    """Return the mean ratio of the transitions to the law, for `paper_shared` and for `paper_one_pass`."""
    random, ratios, gcd = Random(periods), [], np.gcd.reduce(capacities)
    for _ in range(draws):
        drawn = [(random.randint(1, 199), 1, random.randint(1, periods)) for _ in range(demands)]
        instance = make(periods, [(capacity, capacity) for capacity in capacities], drawn)
        laws = {
            "paper_shared": expected_shared_transitions(periods, instance.total_demand, len(capacities), gcd),
            "paper_one_pass": expected_one_pass_transitions(
                periods, instance.total_demand, demands, len(capacities), gcd
            ),
        }
        ratios.append([solve(instance, name).effort.transitions / law for name, law in laws.items()])
    return np.mean(ratios, axis=0)


@pytest.mark.parametrize(
    ("periods", "demands", "capacities", "draws"),
    [
        (5, 30, [2, 3], 150),  # one layer
        (9, 40, [7, 14, 21, 28, 35], 100),  # W is near T
        (30, 200, [50], 30),  # W is above T
        (60, 40, [30], 80),  # half of the periods have no deadline, and so no residue of their own
        (100, 200, [20, 30], 40),  # W is well below T
    ],
)
def test_the_laws_of_the_faster_forms_are_the_means_of_their_counts(periods, demands, capacities, draws):
    assert ratios_to_the_faster_laws(periods, demands, capacities, draws) == pytest.approx([1, 1], abs=0.025)


def test_those_laws_are_too_high_by_about_the_mean_capacity_over_the_demand():
    assert ratios_to_the_faster_laws(24, 100, [600, 1005, 1395], 100) == pytest.approx([0.9, 0.9], abs=0.025)


def test_the_leading_terms_of_the_faster_forms_are_their_limits():
    periods, demand, types = 1e5, 1e15, 1e3
    of_the_table = periods**3 * demand / (24 * 6) + 2 * types * periods**2 * demand / (3 * 6)
    assert expected_shared_transitions(periods, demand, types, 6) == pytest.approx(of_the_table, rel=1e-3)
    for gcd, residues in (2, 2), (100, 100), (1e9, periods):
        of_one_pass = (4 * types + 1) * periods * demand * residues / (2 * gcd)
        assert expected_one_pass_transitions(periods, demand, 1e7, types, gcd) == pytest.approx(of_one_pass, rel=1e-3)
