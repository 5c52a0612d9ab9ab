from random import Random

import pytest
from hypothesis import given

from lotsizer import Instance, LimitError, solve
from oracle import PAPER_EXAMPLE, brute_force, instances, make, plain_block, random_instance


def test_the_example_gives_table_1_with_its_three_corrections():
    solution = solve(Instance.from_dict(PAPER_EXAMPLE), "paper")
    rows = [[0], [91, 91], [91, 91, 0], [206, 206, 139, 139], [246, 246, 171, 171, 62]]
    assert solution.table.blocks["cost"].tolist() == [cost for row in rows for cost in row]
    assert solution.table.best == (0, 0, 91, 91, 206, 246)
    assert solution.plan.orders == ((2, 9, (0, 1)), (4, 15, (1, 1)))
    assert (solution.status, solution.cost, solution.breakdown) == ("optimal", 246, (40, 72, 130, 4))


@given(instances(periods=5, demands=5, quantity=12))
def test_every_block_has_the_cost_and_effort_of_the_definition(instance):
    solution = solve(instance, "paper")
    blocks = solution.table.blocks
    for block in blocks:
        expected = plain_block(instance, block["s"], block["t"])
        assert (block["cost"], block["states"], block["transitions"]) == pytest.approx(expected)
    assert solution.effort == (blocks["states"].sum(), blocks["transitions"].sum())


def test_it_claims_optimality_only_where_it_is_right():
    claims = 0
    for seed in range(400):
        instance = random_instance(Random(seed), periods=5, demands=3, quantity=4)
        solution, best = solve(instance, "paper"), brute_force(instance)
        assert solution.cost >= best - 1e-9
        if solution.status == "optimal":
            claims += 1
            assert solution.cost == pytest.approx(best), seed
    assert claims > 100


def test_nested_windows_can_make_it_miss_the_optimum():
    instance = make(3, [(10, 30)], [(5, 1, 1), (10, 2, 2), (10, 3, 3), (15, 1, 3)], setup=5, holding=1)
    solution = solve(instance, "paper")
    assert (solution.status, solution.cost, solution.lower_bound) == ("feasible", 140, None)


def test_it_refuses_tables_beyond_the_memory_limit():
    with pytest.raises(LimitError, match=r"would take about .* MB") as error:
        solve(make(2, [(1, 1)], [(10**11, 1, 2)]), "paper")
    assert error.value.status == "out_of_memory"


def test_it_has_no_plan_at_the_time_limit():
    with pytest.raises(LimitError) as error:
        solve(make(30, [(1, 1)], [(10**5, 1, 30)]), "paper", seconds=0.01)
    assert error.value.status == "timeout"
