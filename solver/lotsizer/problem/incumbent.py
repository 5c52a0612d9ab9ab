"""The best plan and the best bound so far. Algorithms keep neither themselves, so a result is always in hand."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

from lotsizer.checking.tolerance import ROUNDING, TOLERANCE
from lotsizer.model.counters import Counters
from lotsizer.model.solution import BlockTable, Effort
from lotsizer.problem.pricing import cost_of, finest_cost
from lotsizer.problem.tables import Decisions, Problem

NEGLIGIBLE_SHARE = 0.01  # of the finest cost
_NO_EFFORT = Effort()


class Listener(Protocol):
    """Whoever is told of each better plan and bound. An incumbent is one."""

    def offer(self, plan: Decisions, finder: str) -> object: ...

    def raise_bound(self, bound: float) -> None: ...


class Event(NamedTuple):
    """A better plan or a higher bound came after this many seconds. The other of the two is None."""

    seconds: float
    cost: float | None
    bound: float | None


class Incumbent:
    """Takes feasible plans and lower bounds of one problem, and notes when each came.

    Its costs are the problem's. A plan's whole cost is `unavoidable` more. The incumbent of a subproblem may share
    the `counters` of the whole run.
    """

    def __init__(
        self,
        problem: Problem,
        unavoidable: float = 0.0,
        listener: Listener | None = None,
        counters: Counters | None = None,
    ) -> None:
        self.problem, self.unavoidable, self.listener = problem, unavoidable, listener
        self.plan: Decisions | None = None
        self.cost, self.finder = math.inf, ""
        self.effort = _NO_EFFORT
        self.counters = counters or Counters()
        self.table: BlockTable | None = None
        self.events: list[Event] = []
        self.clock: Callable[[], float] = lambda: 0.0  # the seconds that the solve has used
        self.on_gain: Callable[[Incumbent], None] = lambda best: None  # called after each better plan or bound
        self.floor = 0.0  # a weaker bound is raised to this
        self._bounds: list[float] = []  # rising

    def offer(self, plan: Decisions, finder: str) -> float:
        """Keep a plan if it is cheaper than the best so far, and return its cost."""
        cost = cost_of(self.problem, plan)
        if cost < self.cost * (1 - ROUNDING):
            self.plan, self.cost, self.finder = plan, cost, finder
            self.events.append(Event(self.clock(), cost, None))
            if self.listener:
                self.listener.offer(plan, finder)
            self.on_gain(self)
        return cost

    def raise_bound(self, bound: float) -> None:
        """Note that no plan costs less than this."""
        bound = max(self.floor, bound)
        if not self._bounds or bound > self.bound:
            self._bounds.insert(bisect_right(self._bounds, bound), bound)
            self.events.append(Event(self.clock(), None, bound))
            if self.listener:
                self.listener.raise_bound(bound)
            self.on_gain(self)

    @property
    def has_bound(self) -> bool:
        """Whether any bound was claimed."""
        return bool(self._bounds)

    @property
    def bound(self) -> float:
        """The highest bound that no plan has refuted, as one may where it rests on a MIP solver's tolerances."""
        standing = len(self._bounds)
        if standing and self._bounds[-1] > self.cost:
            standing = bisect_right(self._bounds, self.cost + TOLERANCE * self.cost)
        return min(self._bounds[standing - 1], self.cost) if standing else 0.0

    @property
    def proven(self) -> bool:
        """Whether the bound shows that the plan is optimal."""
        return self.plan is not None and self.has_bound and self.is_negligible(self.cost - self.bound)

    def is_negligible(self, amount: float) -> bool:
        """Whether a proof may overlook this much."""
        if amount <= ROUNDING * self.cost:
            return True
        return amount <= TOLERANCE * self.cost and amount <= self.tolerance(self.cost)

    def tolerance(self, cost: float) -> float:
        """The most that a proof of this cost may overlook: a billionth, and far less than any decision is worth."""
        return max(ROUNDING * cost, min(TOLERANCE * cost, NEGLIGIBLE_SHARE * self._finest))

    def of_relaxation(self, relaxed: Problem, translate: Callable[[Decisions], Decisions | None]) -> "Incumbent":
        """An incumbent for a problem whose bounds hold for this one. Its plans count here if they translate."""
        return Incumbent(relaxed, self.unavoidable, _Relay(self, translate), self.counters)

    @cached_property
    def _finest(self) -> float:
        return finest_cost(self.problem)


class _Relay(NamedTuple):
    target: Incumbent
    translate: Callable[[Decisions], Decisions | None]

    def offer(self, plan: Decisions, finder: str) -> None:
        if (translated := self.translate(plan)) is not None:
            self.target.offer(translated, finder)

    def raise_bound(self, bound: float) -> None:
        self.target.raise_bound(bound)
