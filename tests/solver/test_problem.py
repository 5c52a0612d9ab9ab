"""The array form follows from the declared keys, and nothing takes a key that it does not list."""

import gc
import pickle
import subprocess
import sys
import weakref
from random import Random

import grimp
import numba
import numpy as np
import pytest

from lotsizer import InputError, Instance, check_plan, solve
from lotsizer import algorithms as catalogue
from lotsizer.algorithms.wider import aggregation
from lotsizer.checking.costs import COST_KINDS
from lotsizer.problem.basic import basic_less_unavoidable
from lotsizer.problem.cutting import BLANK, of_products, over_periods
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.relaxing import less_unavoidable
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import KEYS, OPTIONAL_KEYS, Problem
from lotsizer.solving.built_in import BuiltInAttempt
from lotstudy.plugins.fingerprint import files_of
from oracle import ORDER_KEYS, PAPER_EXAMPLE, ROOT, WIDER_KEYS, changed, random_instance, wider_instance

EVERY_KEY = wider_instance(Random(3), WIDER_KEYS + ORDER_KEYS, periods=5, demands=8)
PAPER = Instance.from_dict(PAPER_EXAMPLE)


def test_each_key_is_neutral_unless_it_is_used():
    assert Restated(PAPER).problem.keys_in_use() == set()
    features = {key.feature for key in OPTIONAL_KEYS} | {"products", "vehicles"}
    restated = {"lead_time"}  # as a maximum order
    assert Restated(EVERY_KEY).problem.keys_in_use() | restated == features == set(catalogue.FORMULATIONS.takes)


def test_compiled_code_takes_a_problem_and_a_cut_one_as_one_type():
    problem = Restated(EVERY_KEY).problem
    shapes = [Restated(PAPER).problem, over_periods(problem, [2, 0]), of_products(problem, [1, BLANK])[0]]
    assert {numba.typeof(each) for each in shapes} == {numba.typeof(problem)}


@pytest.mark.parametrize("first_quantity", [0, 3, 2.5])
@pytest.mark.parametrize("seed", range(10))
def test_the_short_ways_of_the_basic_model_give_the_general_numbers(monkeypatch, seed, first_quantity):
    instance = random_instance(Random(seed), periods=4, demands=seed, quantity=8)
    due_at_once = {"quantity": first_quantity, "earliest": 1, "latest": 1}
    instance = changed(instance, demands=[*instance.to_dict()["demands"], due_at_once])
    short = Restated(instance).problem
    monkeypatch.setattr(Instance, "extensions", ("storage",))
    general = Restated(instance).problem
    np.testing.assert_equal(short, general)
    np.testing.assert_equal(basic_less_unavoidable(short), less_unavoidable(general))
    np.testing.assert_equal(short, general)  # neither has changed its argument


def test_a_finished_attempt_frees_its_arrays_without_a_garbage_collection():
    attempt = BuiltInAttempt(PAPER, "exact")
    gc.disable()
    try:
        attempt.run(Limits(gap=1))
        prices = weakref.ref(attempt.restated.problem.products.unit_cost)
        del attempt
        assert prices() is None
    finally:
        gc.enable()


def test_a_cut_keeps_every_key():
    problem = Restated(EVERY_KEY).problem
    shorter, (fewer, rows) = over_periods(problem, [4, 2, 0]), of_products(problem, [BLANK, 1])
    for key in KEYS:
        if key.by_period:
            assert np.array_equal(shorter.array(key)[..., 1:3], problem.array(key)[..., [4, 2]])
            assert (shorter.array(key)[..., 3] == key.neutral).all()
        if key.table == "products":
            assert np.array_equal(fewer.array(key)[1], problem.array(key)[1])
            assert (fewer.array(key)[0] == key.neutral).all()
    assert rows.tolist() == [i for i, demand in enumerate(EVERY_KEY.demands) if demand.product == "B b"]
    assert set(fewer.demands.product) == {1}


@pytest.mark.parametrize("algorithm", catalogue.ALGORITHMS)
def test_a_key_that_no_record_lists_is_refused(monkeypatch, algorithm):
    monkeypatch.setattr(Problem, "keys_in_use", lambda _: {"colour"})
    monkeypatch.setattr(Instance, "extensions", ("colour",))
    with pytest.raises(InputError, match=f"`{algorithm}` cannot handle colour"):
        solve(PAPER, algorithm)
    assert not aggregation.has_one_product_in_effect(Restated(PAPER).problem)


@pytest.mark.parametrize("algorithm", catalogue.ALGORITHMS)
def test_the_hash_of_an_algorithm_covers_all_that_it_imports(algorithm):
    """Even what it imports only on the way."""
    graph, root = grimp.build_graph("lotsizer", cache_dir=None, exclude_type_checking_imports=True), ROOT / "solver"
    entry = "lotsizer.algorithms." + catalogue.ALGORITHMS[algorithm].entry.split(":")[0]
    hashed = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__") for file in files_of(algorithm)
    }
    assert graph.find_upstream_modules(entry) | graph.find_upstream_modules("lotsizer.solving.solver") <= hashed


def test_the_incumbent_keeps_the_best_of_each_and_drops_a_refuted_bound():
    attempt = BuiltInAttempt(PAPER, "paper")
    attempt.run(Limits())
    good, best = attempt.best.plan, Incumbent(attempt.best.problem)
    poor, best.clock = good._replace(containers=good.containers * 2), iter(range(9)).__next__
    for bound in 100, 300, 200:
        best.raise_bound(bound)
    best.offer(poor, "first")
    assert (best.cost, best.bound, best.proven) == (376, 300, False)
    best.offer(good, "second")
    best.offer(poor, "third")
    assert (best.cost, best.bound, best.finder, best.proven) == (246, 100, "second", False)
    assert [event[1:] for event in best.events] == [(None, 100), (None, 300), (376, None), (246, None)]
    assert [event.seconds for event in best.events] == [0, 1, 2, 3]


def test_the_table_of_kinds_gives_a_breakdown_that_can_be_pickled():
    instance = changed(PAPER, dispatch_cost=1, backlog_cost=1)
    breakdown = check_plan(instance, solve(instance).plan)
    assert breakdown._fields == tuple(kind.name for kind in COST_KINDS)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).total)"
    assert (
        float(subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(breakdown))) == breakdown.total
    )
