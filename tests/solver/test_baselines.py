"""The counted effort, the options, and the algorithms that others are measured against."""

from random import Random

import numpy as np
import pytest
from hypothesis import given

from lotsizer import InputError, InputWarning, Instance, count_effort, solve
from lotsizer.algorithms.paper.counting import warn_if_hopeless
from lotsizer.problem.restating import Restated
from oracle import PAPER_EXAMPLE, changed, instances, make, random_instance, wider_instance

EXAMPLE = Instance.from_dict(PAPER_EXAMPLE)


@given(instances(periods=8, demands=8, quantity=30, capacity=12))
def test_the_counted_effort_is_the_effort_of_paper(instance):
    assert count_effort(instance) == solve(instance, "paper").effort


def test_a_count_beyond_64_bits_stays_exact():
    def all_due_last(units):
        return count_effort(make(3, [(1, 1)], [(units, 3, 3)])).transitions

    # The count is a quadratic in the units, so three small ones give it for any.
    first, second, third = map(all_due_last, (1, 2, 3))
    n = 10**10 - 1
    expected = first + n * (second - first) + n * (n - 1) // 2 * (third - 2 * second + first)
    assert all_due_last(10**10) == expected > 2**63


def test_only_a_hopeless_run_is_warned_of():
    year = make(365, [(83, 1), (139, 1)], [(100, t, t) for t in range(1, 366)])
    with pytest.warns(InputWarning, match=r"needs about \d\.\de\+14 transitions here, or \d+ hours"):
        warn_if_hopeless(Restated(year).problem)
    assert solve(EXAMPLE, "paper").cost == 246  # any warning is an error here
    with pytest.raises(InputError, match="cannot handle initial_stock"):
        count_effort(changed(EXAMPLE, initial_stock=1))


def test_genetic_is_seeded_and_near_the_optimum():
    random, gaps = Random(5), []
    for _ in range(60):
        instance = random_instance(random, 10, 12, 30)
        one, again = (solve(instance, "genetic", options={"seed": 4, "generations": 60}) for _ in range(2))
        assert one.plan == again.plan
        assert one.lower_bound is None
        optimum = solve(instance, "exact").cost
        gaps.append(one.cost / optimum - 1 if optimum else one.cost)
    assert min(gaps) > -1e-9
    assert np.mean(gaps) < 0.01


def test_more_generations_never_lose_the_best_plan_and_seeds_differ():
    instance = make(40, [(83, 300), (139, 450)], [(20 + 7 * t % 60, max(1, t - 3), t) for t in range(1, 41)], 200, 3, 1)
    costs = [solve(instance, "genetic", options={"generations": count}).cost for count in (0, 5, 50)]
    assert costs[0] >= costs[1] > costs[2]
    assert len({solve(instance, "genetic", options={"generations": 5, "seed": seed}).cost for seed in range(4)}) > 1


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("genetic", {"populaton": 5}, "no option 'populaton'; did you mean 'population'"),
        ("genetic", {"population": 1}, "option population: 1 is too small"),
        ("genetic", {"mutation": "often"}, "option mutation: .*often"),
        ("exact", {"seed": 1}, "exact has no option 'seed'; it has none"),
    ],
)
def test_a_wrong_option_is_named(algorithm, options, message):
    with pytest.raises(InputError, match=message):
        solve(EXAMPLE, algorithm, options=options)


def test_planning_alone_costs_the_products_own_optima_and_never_beats_sharing():
    random = Random(2)
    for _ in range(25):
        data = wider_instance(random, {"products", "initial_stock"}, periods=4, demands=6).to_dict() | {"setup_cost": 0}
        alone = [
            data | {"products": [each], "demands": [d for d in data["demands"] if d["product"] == each["name"]]}
            for each in data["products"]
        ]
        separate = solve(Instance.from_dict(data), "separate").cost
        assert separate == pytest.approx(sum(solve(Instance.from_dict(part), "mip").cost for part in alone))
        assert separate >= solve(Instance.from_dict(data), "mip").cost - 1e-6
