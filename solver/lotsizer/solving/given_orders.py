"""The best plan around orders that are given product by product, whether or not they keep the rules."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.decomposition.routes import routes_for
from lotsizer.errors import LimitError, NumericalError, PlanError, shown, warn
from lotsizer.kernels.compiled import CompilerNeeded, may_run_uncompiled, uncompiled
from lotsizer.kernels.container_mixes import load_orders, mixes_for
from lotsizer.kernels.dispatching import merged
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan, departures_of, make_plan, parts_of
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.levels import needs
from lotsizer.problem.limits import Limits
from lotsizer.problem.pricing import broken_rule, leaving
from lotsizer.problem.restating import Restated, reserve_tables
from lotsizer.problem.tables import ContainerTypes, Decisions, Ints, Problem
from lotsizer.programmes.searching import NoSolutionError

COMPLETION_SECONDS = 60  # the usual limit on the search for dispatches
COLUMNS_A_SECOND = 20_000  # of the MIP for the dispatches; a larger one is not even built and loaded in time


class Completion(NamedTuple):
    """A whole plan, the parts that were `added`, and the most that other dispatches could save."""

    plan: Plan
    added: tuple[str, ...] = ()
    doubt: float = 0.0


def completed(instance: Instance, draft: Plan, limits: Limits) -> Completion:
    """Give a plan with no dispatches its best ones, and each order with no counts its cheapest containers.

    Where none keep the rules, the plan gets some that let the checker name the rule.
    """
    lacks = {
        "dispatches": not draft.dispatches and bool(instance.total_demand),
        "containers": any(not order.containers for order in draft.orders),
    }
    reserve_tables(instance, limits, all_products=any(lacks.values()))
    if not any(lacks.values()):
        return Completion(draft)
    if problems := list(_order_problems(instance, draft)):
        raise PlanError(*problems)
    restated = Restated(instance, all_products=True)
    blank = (0,) * len(instance.containers)
    ordered = restated.decisions_of(Plan(tuple(order._replace(containers=blank) for order in draft.orders), ())).ordered
    problem, decisions, doubt = restated.problem, None, 0.0
    with suppress(CompilerNeeded), uncompiled():
        decisions = _soonest(problem, ordered) if may_run_uncompiled() else None
    decisions = decisions or _soonest(problem, ordered)
    if lacks["dispatches"] and _may_pay_to_wait(problem) and not _is_short(problem, ordered):
        decisions, doubt = _best_dispatches(problem, decisions, limits)
    whole = restated.plan_of(decisions)
    counts = {order.period: order.containers for order in whole.orders}
    orders = [order._replace(containers=order.containers or counts.get(order.period, blank)) for order in draft.orders]
    if lacks["dispatches"] and departures_of(draft):
        warn("the plan has departures but no dispatches, so its vehicles were chosen anew")
    rest = whole if lacks["dispatches"] else draft
    added = [part for part, is_lacking in lacks.items() if is_lacking]
    added += ["vehicles"] if lacks["dispatches"] and instance.vehicles else []
    return Completion(make_plan(orders, rest.dispatches, departures_of(rest)), tuple(added), doubt)


def _order_problems(instance: Instance, draft: Plan) -> Iterator[str]:
    """Those that leave no table of orders to work on. The checker finds all others."""
    seen, names, most = set(), instance.initial_stocks, MAX_QUANTITY / 10**instance.decimals
    for order in draft.orders:
        where = f"order in period {order.period}"
        if not 1 <= order.period <= instance.periods or order.period in seen:
            yield f"{where}: give each period from 1 to {instance.periods} at most once"
        seen.add(order.period)
        for name, units in parts_of(order).items():
            if name not in names:
                problem = "give its units by product" if name is None else f"the instance has no product {shown(name)}"
                yield f"{where}: {problem}"
            elif not 0 <= units <= most:
                yield f"{where}: a quantity of {units} is out of range"


def _is_short(problem: Problem, ordered: Ints) -> bool:
    return bool((ordered.cumsum(axis=1) < needs(problem)[2]).any())


def _may_pay_to_wait(problem: Problem) -> bool:
    """Otherwise every unit best leaves at once. With backlog, one may wait for a demand whose window lies inside."""
    late = problem.demands.at(np.isfinite(problem.products.backlog_cost[problem.demands.product, 1]))
    late = late.at(np.lexsort((late.latest, late.earliest, late.product)))
    return problem.pays_to_dispatch or bool(((np.diff(late.latest) < 0) & (np.diff(late.product) == 0)).any())


def _soonest(problem: Problem, ordered: Ints) -> Decisions:
    if _is_short(problem, ordered):
        sent = np.array([np.arange(len(problem.demands.quantity)), problem.deadlines(), problem.demands.quantity])
    else:
        routes = routes_for(problem, ordered)
        sent = np.array([routes.demand, routes.sent, routes.units])
    plan = Decisions(ordered, _cheapest(problem.containers, problem.space_of(ordered)), ordered[:0], merged(sent))
    return plan._replace(vehicles=_cheapest(problem.vehicles, problem.space_of(leaving(problem, plan))))


def _cheapest(types: ContainerTypes, loads: Ints) -> Ints:
    counts = load_orders(types, loads)
    is_scarce = (counts > types.available).any(axis=0)
    return np.where(is_scarce, mixes_for(types, loads * is_scarce), counts) if is_scarce.any() else counts


def _best_dispatches(problem: Problem, start: Decisions, limits: Limits) -> tuple[Decisions, float]:
    """The orders become receipts, in a problem in which nothing more may be ordered."""
    from lotsizer.algorithms.mip.cuts import add_cuts
    from lotsizer.algorithms.mip.models import stock_balance, stock_columns
    from lotsizer.algorithms.mip.search import solve_programme

    goods, nothing = problem.products, np.zeros_like(start.ordered)
    fixed = problem._replace(products=goods._replace(receipts=goods.receipts + start.ordered, maximum_order=nothing))
    best, plan = Incumbent(fixed), start._replace(ordered=nothing, containers=np.zeros_like(start.containers))
    if not broken_rule(fixed, plan):
        best.offer(plan, "")
    try:
        if stock_columns(fixed) > COLUMNS_A_SECOND * limits.seconds_left():
            raise limits.out_of_time()
        model = stock_balance(fixed, limits, cuts=False)
        add_cuts(model, fixed, setups=False)
        stop = solve_programme(model, limits, best, "mip")
    except NoSolutionError:
        return start, best.cost if best.plan else 0.0
    except (LimitError, NumericalError):
        if best.plan is None:
            raise
    if best.plan is None:
        raise limits.out_of_memory() if stop == "memory" else limits.out_of_time()
    doubt = 0.0 if best.proven else best.cost - best.bound
    return best.plan._replace(ordered=start.ordered, containers=start.containers), doubt
