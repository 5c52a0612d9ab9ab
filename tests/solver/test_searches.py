"""The two annealings move by move, run as plain Python; and the plans that they find with scarce vehicles."""

import math
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from benchmarks.catalogue_cases import catalogue_case
from benchmarks.planted_cases import planted_case
from scipy.optimize import linprog

from lotsizer import InfeasibleError, InputError, solve
from lotsizer.algorithms.wider.annealing import changes as flow_changes
from lotsizer.algorithms.wider.annealing import loop as flow_loop
from lotsizer.algorithms.wider.annealing import moves as flow_moves
from lotsizer.algorithms.wider.annealing import state as flow_state
from lotsizer.algorithms.wider.annealing.search import FlowSearch
from lotsizer.algorithms.wider.annealing.subproblems import inbound
from lotsizer.algorithms.wider.decomposition import moves
from lotsizer.algorithms.wider.decomposition.routes import dispatches_for
from lotsizer.algorithms.wider.decomposition.search import DecompositionSearch, Settings
from lotsizer.algorithms.wider.decomposition.state import plan_cost, total_overload, undo_move
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, tables_for_search
from lotsizer.algorithms.wider.randomised_rounding import every_period
from lotsizer.kernels.clock import alarm_of
from lotsizer.kernels.first import first_plan
from lotsizer.kernels.routes import decisions_of, routes_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule, cost_of, leaving, stocks
from lotsizer.problem.restating import Restated
from oracle import ORDER_KEYS, WIDER_KEYS, changed, make, wider_instance

FLOW_MOVES = flow_moves.lot_move, flow_moves.replanning_move, flow_moves.container_move, flow_moves.joint_move


@pytest.fixture(autouse=True)
def wrapping_integers():
    with np.errstate(all="ignore"):  # as in compiled code
        yield


def flow_states(keys, count=4, moves_of_each=60):
    """Yield the subproblem and the state after each move, and whether the move was accepted."""
    for seed in range(count):
        size = {"periods": 7, "products": 3, "demands": 14, "product_cycle": 2}
        problem = Restated(catalogue_case(seed, keys=keys, **size).instance).problem
        subproblem, alarm = inbound(problem, every_period(problem)), alarm_of(Limits())
        state = flow_state.empty_state(subproblem, seed)
        state.counters["work_limit"] = math.inf
        flow_loop.set_plan(state, *subproblem.allocations_of(routes_of(problem, first_plan(problem))))
        flow_loop.prepare(state, flow_loop.Start(False, np.zeros(0, np.int64), np.zeros(0), 1), alarm)
        for n in range(moves_of_each):
            before = flow_plan(state)
            threshold = FLOW_MOVES[n % len(FLOW_MOVES)](state, 5.0)
            is_accepted = state.counters[0].is_in_move and flow_loop._accept_or_undo(state, threshold, alarm)
            assert is_accepted or flow_plan(state) == before
            yield problem, subproblem, state, is_accepted


def flow_plan(state):
    used = state.allocations[state.allocations["units"] > 0]
    allocations = sorted(zip(used["demand"], used["period"], used["units"], strict=True))
    parts = state.lots[["last_open", "units"]], state.orders, state.periods[["load", "stock"]], state.counters["cost"]
    return allocations, *(part.tolist() for part in parts)


def open_lots(state):
    return (state.lots["last_open"] == np.arange(state.lots.shape[1])) & (state.lots["last_open"] > 0)


def unit_cost(problem, demand, period):
    _, earliest, _, k = problem.demands.rows()[demand]
    return problem.products.unit_cost[k, period] + problem.products.holding_cost[k, period:earliest].sum()


def fixed_cost(state):
    return state.orders["fixed_cost"].sum() + state.lots["setup_cost"][open_lots(state)].sum()


@pytest.mark.parametrize("keys", [[], ["available"], ["storage"], ["initial_stock", "storage"]], ids="+".join)
def test_over_flows_the_running_cost_is_right_after_every_move_and_an_undo_restores_the_plan(keys):
    outcomes = []
    for problem, subproblem, state, is_accepted in flow_states(keys):
        allocations = flow_plan(state)[0]
        flows = sum(units * unit_cost(subproblem.problem, i, t) for i, t, units in allocations)
        assert state.counters["cost"][0] == pytest.approx(fixed_cost(state) + flows)
        assert (state.periods["load"][1:] <= state.orders["capacity"][1:]).all()
        assert not broken_rule(problem, decisions_of(problem, subproblem.routes_of(*np.array(allocations).T)))
        outcomes.append(is_accepted)
    assert 30 < sum(outcomes) < len(outcomes) - 30


@pytest.mark.parametrize("keys", [[], ["available"]], ids="+".join)
def test_the_flows_after_a_move_are_those_of_a_linear_programme(keys):
    checked = 0
    for _, subproblem, state, is_accepted in flow_states(keys):
        if is_accepted:
            problem, is_open = subproblem.problem, open_lots(state)
            arcs = [
                (i, t)
                for i, (_, _, latest, k) in enumerate(problem.demands.rows())
                for t in range(1, latest + 1)
                if is_open[k, t]
            ]
            demands, periods = np.array(arcs).T
            optimum = linprog(
                [unit_cost(problem, i, t) for i, t in arcs],
                A_ub=periods == np.arange(problem.periods + 2)[:, None],
                b_ub=state.orders["capacity"],
                A_eq=demands == np.arange(subproblem.demand_count)[:, None],
                b_eq=problem.demands.quantity,
            )
            assert state.counters["cost"][0] - fixed_cost(state) == pytest.approx(optimum.fun)
            checked += 1
    assert checked > 30


def test_over_flows_an_undo_restores_a_move_that_was_repaired():
    for _, _, state, _ in flow_states(["storage"], count=2, moves_of_each=20):
        before = flow_plan(state)
        flow_moves.container_move(state, 5.0)
        if state.counters[0].is_in_move:
            flow_loop.repair(state, math.inf, alarm_of(Limits()))
            flow_changes.undo_move(state)
            state.counters[0].is_in_move = False
        assert flow_plan(state) == before


def decomposition_searches(keys, has_nested_windows):
    for seed in range(14):
        with suppress(InputError):  # a size that fits no container
            instance = wider_instance(Random(f"{keys}{seed}"), keys, periods=7, demands=9, quantity=8)
            if not has_nested_windows:
                demands = [each | {"earliest": max(1, each["latest"] - 2)} for each in instance.to_dict()["demands"]]
                instance = changed(instance, demands=demands)
            problem = Restated(instance).problem
            search = DecompositionSearch(Incumbent(problem), seed, Limits(), Settings(problem))
            search.start_with_all_capacity(Limits())
            if search.has_start:
                yield search


def any_move(state, random):
    kind = random.randrange(2 + len(state.resources) - CONTAINERS)
    if kind == 0:
        return moves.reinsertion_move(state, 5.0)
    if kind == 1:
        return moves.ejection_move(state, 5.0, math.inf)
    return moves.mix_move(state, kind - 2 + CONTAINERS, math.inf)


@pytest.mark.parametrize("has_nested_windows", [False, True])
@pytest.mark.parametrize(
    "keys",
    [["products", *ORDER_KEYS], ["products", "vehicles", "dispatch_cost", "backlog_cost"], WIDER_KEYS + ORDER_KEYS],
    ids=len,
)
def test_by_decomposition_the_running_cost_is_right_after_every_move_and_an_undo_restores_the_plan(
    keys, has_nested_windows
):
    """With nested windows, the search may count units as late that are not."""
    random, checked = Random(0), 0
    for search in decomposition_searches(keys, has_nested_windows):
        problem, state = search.problem, search.state
        lots = state.tables.lots
        for _ in range(8):
            before = lots.tolist(), state.resources.tolist(), plan_cost(state)
            has_plan = any_move(state, random)
            if has_plan:
                plan = decisions_of(problem, dispatches_for(problem, lots["sent"]), lots["units"].copy())
                quantities = stocks(problem, plan), plan.ordered, leaving(problem, plan)
                for resource, units in zip(state.resources, quantities, strict=False):
                    assert resource["load"][1:].tolist() == problem.space_of(units)[1:].tolist()
                assert (plan.sent[1] >= problem.demands.earliest[plan.sent[0]]).all()
                assert (plan.sent[1] <= problem.deadlines()[plan.sent[0]]).all()
                assert bool(broken_rule(problem, plan)) == bool(total_overload(state))
                excess = plan_cost(state) - cost_of(problem, plan)
                assert -1e-9 < excess < (math.inf if has_nested_windows else 1e-9)
                checked += 1
            if not has_plan or random.random() < 0.4:
                undo_move(state)
                assert (lots.tolist(), state.resources.tolist(), plan_cost(state)) == before
    assert checked > 40


def test_a_plan_that_breaks_a_rule_is_not_dropped_silently():
    problem = Restated(make(2, [(10, 5)], [(4, 1, 2)])).problem
    plan, search = first_plan(problem), FlowSearch(Incumbent(problem), 1)
    with pytest.warns(RuntimeWarning, match="in period 2, the order exceeds the containers"):
        search.offer(plan._replace(containers=0 * plan.containers))
    assert search.best.plan is None


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr("lotsizer.solving.feasibility.QUICK_TO_TEST", 0)
    monkeypatch.setattr("lotsizer.programmes.highs.load", None)


@pytest.mark.parametrize("has_order_rules", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_scarce_vehicles_get_a_good_plan_from_the_search_alone(without_highs, seed, has_order_rules):
    limits = {"limits_containers": True, "limits_storage": True}
    instance = planted_case(seed, has_order_rules, periods=12, products=8, **limits).instance
    assert solve(instance, options={"work": 30}).avoidable_gap < 0.1


def test_a_demand_is_late_on_purpose_if_that_saves_a_departure(without_highs):
    """Both demands leave in period 3, at a backlog cost of 2 × 4 and no second dispatch cost."""
    instance = changed(make(3, [(10, 0)], [(4, 1, 1), (5, 3, 3)]), dispatch_cost=50, backlog_cost=1)
    assert solve(instance, options={"work": 1}).cost == 58


def test_a_demand_that_must_leave_early_gets_the_order_that_the_safety_stock_then_needs(without_highs):
    vehicles = [{"capacity": 10, "cost": 0, "available": [1, 0]}]
    instance = changed(make(2, [(20, 0)], [(6, 1, 2)], price=1), vehicles=vehicles, safety_stock=[3, 0])
    assert solve(instance, options={"work": 1}).cost == 9


def test_a_coarse_grid_orders_no_more_than_is_demanded():
    """The grid's step is 2."""
    instance = changed(make(3, [(300, 0)], [(70, 1, 2), (45, 3, 3)], setup=9), backlog_cost=5)
    assert tables_for_search(Restated(instance).problem).levels.max() == 115


@pytest.mark.parametrize("keys", [["products", "vehicles"], ["products", "dispatch_cost", *ORDER_KEYS]], ids=len)
def test_restarts_take_a_small_instance_to_its_optimum(keys):
    ratios = []
    for seed in range(20):
        with suppress(InputError, InfeasibleError):
            instance = wider_instance(Random(f"{keys}{seed}"), keys, periods=4, demands=6, quantity=9)
            ratios.append(solve(instance, "matheuristic", options={"work": 15}).cost / solve(instance, "mip").cost)
    assert len(ratios) > 3
    assert 1 - 1e-9 <= min(ratios) <= max(ratios) < 1.01
