"""The law against counts on instances that no shipped family has."""

from random import Random

import numpy as np
import pytest

from lotsizer import count_effort
from lotstudy.analysis.effort_law import expected_states, expected_transitions, leading_transitions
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
