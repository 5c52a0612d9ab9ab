"""A part of a plan as a small instance of its own, so that it can be solved again and put back.

An excerpt keeps the stock at both of its ends, and the units of each demand that leave within it. The stock at its end
is the demand of one more period, in which nothing can arrive and leaving is free.
"""

from collections import Counter
from collections.abc import Collection
from typing import Any

from lotsizer.algorithms.restating import changed
from lotsizer.instance import MAX_QUANTITY, Container, Demand, Goods, Instance, Product
from lotsizer.plan import Departure, Dispatch, Order, Plan, departures_of, make_order, make_plan, parts_of

REST = ""  # the name of all products that an excerpt leaves as they are; no user's product has it


class Excerpt:
    """Periods `first` to `last` of a plan. Products outside `free` only take up room, as one product called REST."""

    def __init__(self, instance: Instance, plan: Plan, first: int, last: int, free: Collection[Any]) -> None:
        self._whole, self._plan, self._first, self._last, self._free = instance, plan, first, last, free
        self._numbers: list[int] = []  # the instance's number for each of the excerpt's first demands
        opening, closing = self._stocks_at_the_ends()
        demands, dispatches = self._demands(closing)
        self.instance = self._restated(demands, opening)
        orders = [self._pooling_the_rest(order) for order in plan.orders if first <= order.period <= last]
        departures = [Departure(t - first + 1, n) for t, n in departures_of(plan) or () if first <= t <= last]
        if instance.vehicles and closing.total():
            count = -(-closing.total() // int(instance.vehicles[0].capacity))
            departures.append(Departure(self.instance.periods, (count, *[0] * (len(instance.vehicles) - 1))))
        self.plan = make_plan(orders, dispatches, departures if instance.vehicles else None)

    def put_back(self, better: Plan) -> Plan:
        """The whole plan with this one in the excerpt's place."""
        first, last, plan, shift = self._first, self._last, self._plan, self._first - 1
        orders, kept = [], {}
        for order in plan.orders:
            if first <= order.period <= last:
                kept[order.period] = {name: x for name, x in parts_of(order).items() if name not in self._free}
            else:
                orders.append(order)
        for order in better.orders:
            period, parts = order.period + shift, {name: x for name, x in parts_of(order).items() if name != REST}
            orders.append(make_order(period, order.quantity, order.containers, parts | kept.get(period, {})))
        dispatches = [dispatch for dispatch in plan.dispatches if not self._is_free(dispatch)]
        dispatches += [
            Dispatch(self._numbers[i - 1], t + shift, x) for i, t, x in better.dispatches if i <= len(self._numbers)
        ]
        departures = [departure for departure in departures_of(plan) or () if not first <= departure.period <= last]
        departures += [Departure(t + shift, n) for t, n in departures_of(better) or () if t + shift <= last]
        orders.sort(key=lambda order: order.period)
        return make_plan(orders, sorted(dispatches), sorted(departures) if self._whole.vehicles else None)

    def _is_free(self, dispatch: Dispatch) -> bool:
        inside = self._first <= dispatch.period <= self._last
        return inside and self._whole.demands[dispatch.demand - 1].product in self._free

    def _named(self, product: Any) -> Any:
        return product if product in self._free else REST

    def _stocks_at_the_ends(self) -> tuple[Counter[Any], Counter[Any]]:
        whole, before, within = self._whole, Counter[Any](), Counter[Any]()
        before.update({name: int(stock) for name, stock in whole.initial_stocks.items()})
        for order in self._plan.orders:
            if order.period <= self._last:
                (before if order.period < self._first else within).update(parts_of(order))
        for i, t, units in self._plan.dispatches:
            if t <= self._last:
                (before if t < self._first else within)[whole.demands[i - 1].product] -= int(units)
        opening, closing = Counter[Any](), Counter[Any]()
        for name in {*before, *within}:
            opening[self._named(name)] += before[name]
            closing[self._named(name)] += before[name] + within[name]
        return opening, closing

    def _demands(self, closing: Counter[Any]) -> tuple[list[Demand], list[Dispatch]]:
        shift, length = self._first - 1, self._last - self._first + 1
        sent: dict[int, list[Dispatch]] = {}
        fixed = Counter[tuple[Any, int]]({(name, length + 1): closing[name] for name in sorted(closing, key=str)})
        for dispatch in self._plan.dispatches:
            if self._is_free(dispatch):
                sent.setdefault(dispatch.demand, []).append(dispatch)
            elif self._first <= dispatch.period <= self._last:
                fixed[REST, dispatch.period - shift] += int(dispatch.quantity)
        demands, dispatches = [], []
        for number, own in sent.items():
            demand = self._whole.demands[number - 1]
            window = max(1, demand.earliest - shift), min(length, demand.latest - shift)
            demands.append(_demand(sum(dispatch.quantity for dispatch in own), *window, demand.product))
            dispatches += [Dispatch(len(demands), t - shift, units) for _, t, units in own]
            self._numbers.append(number)
        for (name, t), units in (+fixed).items():
            demands.append(_demand(units, t, t, name))
            dispatches.append(Dispatch(len(demands), t, units))
        return demands, dispatches

    def _restated(self, demands: list[Demand], opening: Counter[Any]) -> Instance:
        whole, in_use = self._whole, {demand.product for demand in demands}

        def cut(values: Any, final: float = 0.0) -> tuple[Any, ...]:
            return (*whole.per_period(values)[self._first - 1 : self._last], final)

        def hired(kind: Container, finally_available: int) -> Container:
            counts = cut(MAX_QUANTITY if kind.available is None else kind.available, finally_available)
            return Container.model_construct(capacity=kind.capacity, cost=cut(kind.cost), available=counts)

        def product(goods: Goods) -> Product:
            return Product.model_construct(
                name=str(goods.name),
                unit_cost=cut(goods.unit_cost),
                holding_cost=cut(goods.holding_cost),
                setup_cost=cut(goods.setup_cost),
                initial_stock=opening[goods.name],
            )

        nothing = (0.0,) * whole.periods
        listed = [*whole.goods, Goods(REST, nothing, nothing, nothing, 0)] if whole.products else []
        return changed(
            whole,
            periods=self._last - self._first + 2,
            calendar=None,
            demands=tuple(demands),
            containers=tuple(hired(kind, 0) for kind in whole.containers),
            vehicles=tuple(hired(kind, MAX_QUANTITY) for kind in whole.vehicles),
            products=tuple(product(goods) for goods in listed if goods.name in in_use),
            initial_stock=opening[None],
            storage=None if whole.storage is None else cut(whole.storage),
            **{key: cut(getattr(whole, key)) for key in ("setup_cost", "unit_cost", "holding_cost", "dispatch_cost")},
        )

    def _pooling_the_rest(self, order: Order) -> Order:
        parts = Counter[Any]()
        for name, units in parts_of(order).items():
            parts[self._named(name)] += int(units)
        return make_order(order.period - self._first + 1, order.quantity, order.containers, +parts)


def _demand(quantity: float, earliest: int, latest: int, product: Any) -> Demand:
    return Demand.model_construct(quantity=quantity, earliest=earliest, latest=latest, label=None, product=product)
