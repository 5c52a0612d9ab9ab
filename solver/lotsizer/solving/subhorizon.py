"""Plan some periods of an instance again, after a plan has been followed up to them."""

import math
from collections import defaultdict
from typing import Any, TypeVar

from lotsizer.checking.checker import check_plan, stocks_by_product
from lotsizer.errors import InputError, PlanError, shown
from lotsizer.model.instance import Demand, Instance, in_period
from lotsizer.model.keys import keys_of
from lotsizer.model.lead_times import booking_periods
from lotsizer.model.plan import Dispatch, Plan, departures_of, make_plan, parts_of
from lotsizer.values.numerals import sum_exactly
from lotsizer.values.validation import Model

Owner = TypeVar("Owner", bound=Model)


class Subhorizon:
    """The periods `first` to `last` of an instance, as they stand once `plan` has been followed until `first`.

    What the plan does before `first` is fixed: its dispatches, and the orders that it has placed. An order is placed
    whole, by the longest lead time among its products, and nothing is added to it later. The rest is planned anew.

    Attributes:
        instance: An instance of these periods, numbered from 1 and without a calendar. Its initial stock is the stock
            that the plan leaves, and fixed orders that are still to arrive are among its receipts. It has what is left
            of each demand that is due by `last`, and no demand that is due later, even if its window is already open.
            Its `maximum_order` is 0 where a lead time or a fixed order rules a new order out.

    Examples:
        >>> import lotsizer
        >>> instance = lotsizer.read_instance("examples/paper.yaml")
        >>> start = Subhorizon(instance, 1, 3)
        >>> plan = start.whole_plan(lotsizer.solve(start.instance).plan)
        >>> rest = Subhorizon(instance, 3, 5, plan)
        >>> plan = rest.whole_plan(lotsizer.solve(rest.instance).plan)
        >>> lotsizer.check_plan(instance, plan).total
        262.0
    """

    def __init__(self, instance: Instance, first: int, last: int, plan: Plan | None = None) -> None:
        if not (type(first) is type(last) is int and 1 <= first <= last <= instance.periods):
            rule = f"give whole numbers with 1 <= first <= last <= {instance.periods}"
            raise InputError(f"the periods {shown(first)} to {shown(last)} are no part of the horizon; {rule}")
        self._whole = instance
        self._periods = range(first, last + 1)
        self._fixed = _fixed_part(instance, plan or Plan((), ()), first)
        demands = self._open_demands()
        self._demand_numbers = list(demands)
        terms = self._product_terms()
        self.instance = self._cut(
            instance,
            periods=len(self._periods),
            calendar=None,
            demands=tuple(demands.values()),
            containers=tuple(map(self._cut, instance.containers)),
            vehicles=tuple(map(self._cut, instance.vehicles)),
            products=tuple(self._cut(product, **terms[product.name]) for product in instance.products),
            **terms.get(None, {"lead_time": 0}),
        )

    def whole_plan(self, plan: Plan) -> Plan:
        """Return the fixed part together with a plan for `instance`, in the whole instance's periods and demands.

        It serves every demand that is due by `last`. PlanError means that the given plan is infeasible.
        """
        check_plan(self.instance, plan)
        fixed, periods = self._fixed, self._periods
        orders = [order._replace(period=periods[order.period - 1]) for order in plan.orders]
        dispatches = [
            Dispatch(self._demand_numbers[number - 1], periods[period - 1], units)
            for number, period, units in plan.dispatches
        ]
        departures = [each._replace(period=periods[each.period - 1]) for each in departures_of(plan) or ()]
        return make_plan(
            sorted([*fixed.orders, *orders], key=lambda order: order.period),
            [*fixed.dispatches, *dispatches],
            [*(departures_of(fixed) or ()), *departures] if self._whole.vehicles else None,
        )

    def _open_demands(self) -> dict[int, Demand]:
        """Return what is left of each demand that is due by the last period, by its number in the whole instance."""
        first, last = self._periods[0], self._periods[-1]
        backlog_costs = self._whole.by_product("backlog_cost")
        taken_off = defaultdict(list)
        for number, _, units in self._fixed.dispatches:
            taken_off[number].append(-units)
        demands = {}
        for number, demand in enumerate(self._whole.demands, 1):
            if demand.latest > last or not (left := sum_exactly([demand.quantity, *taken_off[number]])):
                continue
            if left < 0 or (demand.latest < first and backlog_costs[demand.product] is None):
                sent = -sum_exactly(taken_off[number])
                raise PlanError(f"demand {number}: {sent} of its {demand.quantity} units leave before period {first}")
            window = {key: max(1, getattr(demand, key) - first + 1) for key in ("earliest", "latest")}
            demands[number] = demand.model_copy(update={"quantity": left, **window})
        return demands

    def _product_terms(self) -> dict[str | None, dict[str, Any]]:
        """Return, for each product, the keys that depend on the fixed part or on the lead time.

        The key `lead_time` cannot stay, since it would lift the safety stock again in the first of these periods.
        """
        whole, periods, first = self._whole, self._periods, self._periods[0]
        lead_times, receipts, safety_stocks, maxima = map(
            whole.by_product, ("lead_time", "receipts", "safety_stock", "maximum_order")
        )
        on_order = {order.period: parts_of(order) for order in self._fixed.orders}
        enough = _largest_useful_orders(whole)
        terms = {}
        for name, levels in stocks_by_product(whole, self._fixed).items():
            if (stock := levels[first - 2] if first > 1 else whole.initial_stocks[name]) < 0:
                raise PlanError(f"period {first - 1}: the plan has dispatched {-stock} units more than have arrived")
            lead_time = lead_times[name]
            terms[name] = {
                "lead_time": 0,
                "initial_stock": stock,
                "receipts": tuple(
                    sum_exactly([in_period(receipts[name], t), on_order.get(t, {}).get(name, 0)]) for t in periods
                ),
                "safety_stock": tuple(in_period(safety_stocks[name], t) if t > lead_time else 0 for t in periods),
            }
            if closed := {t for t in periods if t < first + lead_time or t in on_order}:
                most = enough[name] if maxima[name] is None else maxima[name]
                terms[name]["maximum_order"] = tuple(0 if t in closed else in_period(most, t) for t in periods)
        return terms

    def _cut(self, owner: Owner, **changes: Any) -> Owner:
        """Return an instance, a product or a type of container with its lists cut to these periods, and the changes.

        It is not validated again, since a product that cannot be ordered in any of these periods is no mistake.
        """
        values = {name: getattr(owner, name) for name in keys_of(type(owner))}
        kept = slice(self._periods[0] - 1, self._periods[-1])
        lists = {name: value[kept] for name, value in values.items() if isinstance(value, tuple)}
        return owner.model_copy(update=lists | changes)


def _fixed_part(instance: Instance, plan: Plan, first: int) -> Plan:
    """Return the orders that a plan places before this period, and its dispatches and departures before it."""
    booked = booking_periods(instance, plan.orders)
    return make_plan(
        (order for order in plan.orders if booked[order.period] < first),
        (dispatch for dispatch in plan.dispatches if dispatch.period < first),
        (departure for departure in departures_of(plan) or () if departure.period < first),
    )


def _largest_useful_orders(instance: Instance) -> dict[str | None, int]:
    """Return, for each product, a `maximum_order` that rules out no order that could pay."""
    safety_stocks, minima, packs = map(instance.by_product, ("safety_stock", "minimum_order", "pack_size"))
    demanded = instance.total_demand
    return {
        name: math.ceil(demanded + max(instance.per_period(safety_stocks[name])) + minima[name] + (packs[name] or 0))
        for name in minima
    }
