"""A problem restricted to some periods and products of a plan, so that this part can be solved again and put back.

The restriction keeps the plan's stock at both ends of its span of periods, and the units of each demand that leave
within the span. The stock at the end is the demand of one more period, the **closing period**, in which nothing can
arrive and leaving is free. A product with order rules may end with more stock, which is then held to the horizon.

The products that may change are **free**. The others only take up space, so they are aggregated into one last product.
"""

from collections.abc import Sequence

import numpy as np

from lotsizer.kernels.dispatching import merged
from lotsizer.problem.cutting import BLANK, of_products, over_periods
from lotsizer.problem.pricing import leaving, stocks
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Decisions, DemandTable, Ints, Problem


class Restriction:
    """The restriction of a plan to the periods `first` to `last`, and to the `free` products."""

    problem: Problem  # the restricted problem, whose period 1 is `first`
    plan: Decisions  # the given plan, as a plan of that problem
    has_fixed_products: bool  # whether that problem's last product is the aggregate of those that are not free

    def __init__(self, problem: Problem, plan: Decisions, first: int, last: int, free: Sequence[int]) -> None:
        self._whole_problem = problem
        self._whole_plan = plan
        self._free = list(free)
        self._span = slice(first, last + 1)
        self._shift = first - 1  # from a period of the restriction to that of the whole problem
        self._closing = last - first + 2  # the closing period
        self.has_fixed_products = len(free) < problem.product_count

        rows, periods, _ = plan.sent
        self._is_free_dispatch = (first <= periods) & (periods <= last) & np.isin(problem.demands.product[rows], free)
        self._free_rows, free_demands, free_sent = self._free_demands()

        stock = self._aggregated(stocks(problem, plan))
        fixed_units = self._fixed_units(stock[:, last], ends_at_horizon=last == problem.periods)
        products, due = fixed_units.nonzero()
        fixed_demands = DemandTable(fixed_units[products, due], due, due, products)
        fixed_sent = [len(self._free_rows) + np.arange(len(due)), due, fixed_demands.quantity]

        demands = DemandTable._make(np.hstack((free_demands, fixed_demands)))
        self.problem = self._without_demands(first, last, stock[:, first - 1])._replace(demands=demands)

        vehicles = self._in_span(plan.vehicles)
        closing_load = self.problem.space_of(fixed_units[:, self._closing])
        vehicles[:1, self._closing] = np.ceil(closing_load / problem.vehicles.capacity[:1])
        ordered = self._in_span(self._aggregated(plan.ordered))
        self.plan = Decisions(ordered, self._in_span(plan.containers), vehicles, np.hstack((free_sent, fixed_sent)))

    def put_back(self, better: Decisions) -> Decisions:
        """Return the whole plan, with a plan of the restricted problem in place of its part."""
        ordered, containers, vehicles = (array.copy() for array in self._whole_plan[:3])
        ordered[self._free, self._span] = better.ordered[: len(self._free), 1:-1]
        containers[:, self._span] = better.containers[:, 1:-1]
        vehicles[:, self._span] = better.vehicles[:, 1:-1]
        rows, periods, units = better.sent[:, better.sent[0] < len(self._free_rows)]
        kept = self._whole_plan.sent[:, ~self._is_free_dispatch]
        sent = np.hstack((kept, [self._free_rows[rows], periods + self._shift, units]))
        return Decisions(ordered, containers, vehicles, merged(sent))

    def _without_demands(self, first: int, last: int, initial_stock: Ints) -> Problem:
        """Return the restricted problem's costs and limits."""
        whole, free, closing = self._whole_problem, self._free, self._closing
        problem = over_periods(whole, [*range(first, last + 1), 0])
        problem = of_products(problem, [*free, BLANK] if self.has_fixed_products else free)[0]
        problem.containers.available[:, closing] = 0
        products = problem.products
        products.initial_stock[:] = initial_stock
        products.receipts[:] = self._in_span(self._aggregated(whole.products.receipts))
        products.backlog_cost[:, closing - 1] = np.inf
        products.holding_cost[: len(free), closing] = whole.products.holding_cost[free, last + 1 :].sum(axis=1)
        return problem

    def _free_demands(self) -> tuple[Ints, DemandTable, Ints]:
        """Return the free demands' rows in the whole problem, their parts in the span, and those parts' dispatches."""
        problem = self._whole_problem
        rows, periods, units = self._whole_plan.sent[:, self._is_free_dispatch]
        rows, new_rows = np.unique(rows, return_inverse=True)
        whole = problem.demands.at(rows)
        new_product = np.zeros(problem.product_count, np.int64)
        new_product[self._free] = range(len(self._free))
        demands = DemandTable(
            quantity=np.bincount(new_rows, units).astype(np.int64),
            earliest=np.maximum(1, whole.earliest - self._shift),
            latest=np.clip(whole.latest - self._shift, 1, self._closing - 1),
            product=new_product[whole.product],
        )
        return rows, demands, np.array([new_rows, periods - self._shift, units])

    def _fixed_units(self, closing_stock: Ints, *, ends_at_horizon: bool) -> Ints:
        """Return by product and period what must leave just then: the fixed dispatches, and the closing stock.

        At the horizon, a free product that may end with a surplus need not keep its closing stock.
        """
        problem, free_count = self._whole_problem, len(self._free)
        units = self._in_span(self._aggregated(leaving(problem, self._whole_plan)))
        units[:free_count] = 0
        units[:, self._closing] = closing_stock
        if ends_at_horizon:
            units[:free_count, self._closing] *= ~problem.may_leave_stock()[self._free]
        return units

    def _aggregated(self, by_product: Ints) -> Ints:
        """Return the free products' rows of a table, and one more with the space that any others take."""
        free = by_product[self._free]
        if not self.has_fixed_products:
            return free
        sizes = self._whole_problem.products.size
        return np.vstack((free, dot(sizes, by_product) - dot(sizes[self._free], free)))

    def _in_span(self, by_period: Ints) -> Ints:
        """Return the span's columns of a table, with zeros for period 0 and for the closing period."""
        return np.pad(by_period[:, self._span], ((0, 0), (1, 1)))
