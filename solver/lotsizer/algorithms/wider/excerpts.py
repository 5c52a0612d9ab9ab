"""A part of a plan as a small problem of its own, so that it can be solved again and put back.

An excerpt keeps the stock at both of its ends, and the units of each demand that leave within it. The stock at its end
is the demand of one more period, in which nothing can arrive and leaving is free. A product with order rules may end
with more, which then stays for good.
"""

from collections.abc import Sequence

import numpy as np

from lotsizer.kernels.dispatching import merged
from lotsizer.problem.cutting import BLANK, of_products, over_periods
from lotsizer.problem.pricing import leaving, stocks
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import Decisions, DemandTable, Ints, Problem


class Excerpt:
    """Periods `first` to `last` of a plan. The products outside `free` only take up room, as one last product."""

    def __init__(self, problem: Problem, plan: Decisions, first: int, last: int, free: Sequence[int]) -> None:
        self._plan, self._shift, self._free = plan, first - 1, list(free)
        self._span, end = slice(first, last + 1), last - first + 2
        self.has_rest = len(free) < problem.product_count
        self._sizes, is_the_end = problem.products.size, last == problem.periods
        stock = self._pooling_the_rest(stocks(problem, plan))

        rows, periods, _ = plan.sent
        self._is_free = (first <= periods) & (periods <= last) & np.isin(problem.demands.product[rows], self._free)
        self._rows, own, sent = self._free_demands(problem, end - 1)
        fixed = self._padded(self._pooling_the_rest(leaving(problem, plan)))
        fixed[: len(free)] = 0
        fixed[:, end] = stock[:, last]
        fixed[: len(free), end] *= ~(is_the_end & problem.may_leave_stock()[self._free])
        products, due = fixed.nonzero()
        others = DemandTable(fixed[products, due], due, due, products)
        sent = np.hstack((sent, [len(self._rows) + np.arange(len(due)), due, others.quantity]))

        part = over_periods(problem, [*range(first, last + 1), 0])
        part = of_products(part, [*free, BLANK] if self.has_rest else free)[0]
        part.containers.available[:, end] = 0
        part.products.initial_stock[:] = stock[:, first - 1]
        part.products.receipts[:] = self._padded(self._pooling_the_rest(problem.products.receipts))
        part.products.backlog_cost[:, end - 1] = np.inf
        part.products.holding_cost[: len(free), end] = problem.products.holding_cost[self._free, last + 1 :].sum(axis=1)
        self.problem = part._replace(demands=DemandTable._make(np.hstack((own, others))))

        vehicles = self._padded(plan.vehicles)
        vehicles[:1, end] = np.ceil(part.space_of(fixed[:, end]) / problem.vehicles.capacity[:1])
        ordered = self._padded(self._pooling_the_rest(plan.ordered))
        self.plan = Decisions(ordered, self._padded(plan.containers), vehicles, sent)

    def put_back(self, better: Decisions) -> Decisions:
        """The whole plan with this one in the excerpt's place."""
        ordered, containers, vehicles = (array.copy() for array in self._plan[:3])
        ordered[self._free, self._span] = better.ordered[: len(self._free), 1:-1]
        containers[:, self._span] = better.containers[:, 1:-1]
        vehicles[:, self._span] = better.vehicles[:, 1:-1]
        rows, periods, units = better.sent[:, better.sent[0] < len(self._rows)]
        sent = np.hstack((self._plan.sent[:, ~self._is_free], [self._rows[rows], periods + self._shift, units]))
        return Decisions(ordered, containers, vehicles, merged(sent))

    def _free_demands(self, problem: Problem, length: int) -> tuple[Ints, DemandTable, Ints]:
        """The rows of the free demands, those demands within the excerpt, and their dispatches there."""
        rows, periods, units = self._plan.sent[:, self._is_free]
        rows, places = np.unique(rows, return_inverse=True)
        whole, row_of = problem.demands.at(rows), np.zeros(problem.product_count, np.int64)
        row_of[self._free] = range(len(self._free))
        demands = DemandTable(
            quantity=np.bincount(places, units).astype(np.int64),
            earliest=np.maximum(1, whole.earliest - self._shift),
            latest=np.clip(whole.latest - self._shift, 1, length),
            product=row_of[whole.product],
        )
        return rows, demands, np.array([places, periods - self._shift, units])

    def _pooling_the_rest(self, by_product: Ints) -> Ints:
        free = by_product[self._free]
        if not self.has_rest:
            return free
        return np.vstack((free, dot(self._sizes, by_product) - dot(self._sizes[self._free], free)))

    def _padded(self, by_period: Ints) -> Ints:
        """The excerpt's periods, with an empty one at each end."""
        return np.pad(by_period[:, self._span], ((0, 0), (1, 1)))
