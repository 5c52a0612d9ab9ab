"""First plans for a wider instance. They heed no storage and no scarce fleet, so they may be infeasible."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lotsizer.algorithms.arrays import Costs
from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.loading import HURRIED_MIXES, load_orders
from lotsizer.algorithms.mip.extensions import pays_to_dispatch
from lotsizer.algorithms.restating import without_limits
from lotsizer.algorithms.wider import parts
from lotsizer.instance import MAX_COST, Demand, Instance
from lotsizer.limits import Limits
from lotsizer.plan import Departure, Dispatch, Plan, make_order, make_plan

SHARE_OF_A_SOLVE = 0.15  # of the time that is left


class Needs(NamedTuple):
    """What the orders must serve: demands, perhaps with narrower windows, and the instance's number for each."""

    demands: list[Demand]
    numbers: list[int]


def first_plans(instance: Instance, limits: Limits) -> Iterator[Plan]:
    """Order for all products together or for each alone, under each of a few schedules of departures."""
    for needs in _schedules(instance, limits):
        together = _together(instance, needs, limits)
        yield together
        if any(any(goods.setup_cost) for goods in instance.goods):
            yield _each_alone(instance, needs, {order.period for order in together.orders}, limits)
            yield _each_alone(instance, needs, set(range(1, instance.periods + 1)), limits)


def split_by_product(instance: Instance, needs: Needs, plan: Plan, from_stock: Iterable[Dispatch] = ()) -> Plan:
    """Turn a plan for pooled demands into the instance's own. Units leave in the order in which they came."""
    ordered: dict[int, Counter[Any]] = defaultdict(Counter)
    arrivals = [[order.period, order.quantity] for order in reversed(plan.orders)]
    for i, _, units in sorted(plan.dispatches, key=lambda dispatch: dispatch.period) if instance.products else ():
        while units:
            period, taken = int(arrivals[-1][0]), min(units, arrivals[-1][1])
            ordered[period][needs.demands[i - 1].product] += int(taken)
            units, arrivals[-1][1] = units - taken, arrivals[-1][1] - taken
            if not arrivals[-1][1]:
                arrivals.pop()
    for arrival, rest in arrivals:
        ordered[int(arrival)][None] = int(rest)
    sent = [Dispatch(needs.numbers[i - 1], t, units) for i, t, units in plan.dispatches]
    return _assemble(instance, ordered, [*sent, *from_stock])


def all_needs(instance: Instance) -> Needs:
    """The demands as they are."""
    return Needs(list(instance.demands), list(range(1, len(instance.demands) + 1)))


def _schedules(instance: Instance, limits: Limits) -> Iterator[Needs]:
    """Leave as soon as the goods are in; with the cheapest departures; or when an order pays for a departure too."""
    yield all_needs(instance)
    if not pays_to_dispatch(instance):
        return
    outbound = parts.outbound(instance)
    crossdock = parts.pooled(instance, instance.demands, 0, 0, outbound.holding_cost, instance.dispatch_cost)
    for schedule in outbound, crossdock:
        sent = _solved(schedule, limits).dispatches
        fixed = [
            instance.demands[i - 1].model_copy(update={"quantity": units, "earliest": t, "latest": t})
            for i, t, units in sent
        ]
        yield Needs(fixed, [dispatch.demand for dispatch in sent])


def _together(instance: Instance, needs: Needs, limits: Limits) -> Plan:
    """Plan the pool at the products' average costs."""
    goods, from_stock = instance.goods, list[Dispatch]()
    weights = np.array(list(instance.to_order.values()), float) + 1e-9
    price = np.average([each.unit_cost for each in goods], axis=0, weights=weights)
    holding = np.average([each.holding_cost for each in goods], axis=0, weights=weights)
    # An order holds only some of the products: about those with a demand in two periods.
    counts = Counter(demand.product for demand in needs.demands)
    fee = np.sum([np.multiply(each.setup_cost, min(1, counts[each.name] / instance.periods)) for each in goods], axis=0)
    if instance.products:
        needs, from_stock = _less_stocks(instance, needs)
    pool = parts.pooled(instance, needs.demands, instance.initial_stock, price, holding, fee)
    return split_by_product(instance, needs, _solved(pool, limits), from_stock)


def _less_stocks(instance: Instance, needs: Needs) -> tuple[Needs, list[Dispatch]]:
    """Give each product's initial stock to its earliest deadlines."""
    stock, demands, sent = instance.initial_stocks, needs.demands.copy(), []
    for i, demand in sorted(enumerate(needs.demands), key=lambda entry: entry[1].latest):
        if units := min(demand.quantity, stock[demand.product]):
            stock[demand.product] -= units
            demands[i] = demand.model_copy(update={"quantity": demand.quantity - units})
            sent.append(Dispatch(needs.numbers[i], demand.earliest, units))
    return Needs(demands, needs.numbers), sent


def _each_alone(instance: Instance, needs: Needs, periods: set[int], limits: Limits) -> Plan:
    """Plan each product with freight at the best rate, in these periods if it can."""
    rate, places = parts.best_rate(instance, instance.containers), parts.by_product(instance, needs.demands)
    barred = [0 if t in periods else MAX_COST for t in range(1, instance.periods + 1)]
    ordered: dict[int, Counter[Any]] = defaultdict(Counter)
    sent = []
    for name, price, holding, setup, stock in instance.goods:
        demands = (needs.demands[i] for i in places[name])
        plan = _solved(parts.alone(instance, demands, stock, price + rate, holding, np.add(setup, barred)), limits)
        for order in plan.orders:
            ordered[order.period][name] = int(order.quantity)
        sent += [Dispatch(needs.numbers[places[name][i - 1]], t, units) for i, t, units in plan.dispatches]
    return _assemble(instance, ordered, sent)


def _solved(instance: Instance, limits: Limits) -> Plan:
    return exact.solve(instance, limits.aside(SHARE_OF_A_SOLVE * limits.seconds_left())).plan


def _assemble(instance: Instance, ordered: dict[int, Counter[Any]], dispatches: list[Dispatch]) -> Plan:
    """Add the cheapest containers and vehicles."""
    arriving, leaving = np.zeros((2, instance.periods + 1), np.int64)
    sent = Counter[tuple[int, int]]()
    for period, units in ordered.items():
        arriving[period] = units.total()
    for i, t, quantity in dispatches:
        sent[i, t] += int(quantity)
        leaving[t] += quantity
    loads = load_orders(Costs.of(without_limits(instance)), arriving, HURRIED_MIXES)
    orders = [make_order(t, units, counts, ordered[t]) for t, units, counts in loads]
    departures = None
    if instance.vehicles:
        fleet = Costs.of(without_limits(instance.model_copy(update={"containers": instance.vehicles})))
        departures = [Departure(t, counts) for t, _, counts in load_orders(fleet, leaving, HURRIED_MIXES)]
    return make_plan(orders, (Dispatch(i, t, units) for (i, t), units in sorted(sent.items())), departures)
