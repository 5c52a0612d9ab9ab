"""A mixed-integer programme as plain lists."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

Terms = list[tuple[int, float]]


@dataclass
class Programme:
    """Minimise cost · x over lower ≤ x ≤ upper and rows in compressed sparse form."""

    names: list[str] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    row_lower: list[float] = field(default_factory=list)
    row_upper: list[float] = field(default_factory=list)
    row_start: list[int] = field(default_factory=lambda: [0])
    entries: Terms = field(default_factory=list)

    def column(self, name: str, cost: float, upper: float, *, integer: bool = False) -> int:
        """Add a variable and return its index."""
        self.names.append(name)
        self.cost.append(cost)
        self.lower.append(0.0)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.names) - 1

    def row(self, name: str, terms: Iterable[tuple[int, float]], upper: float, *, equal: bool = False) -> None:
        """Add the constraint Σ terms ≤ upper, or = upper. An empty one that holds is left out: GLPK refuses it."""
        self.entries.extend(term for term in terms if term[1])
        if len(self.entries) == self.row_start[-1] and (upper == 0 or (upper > 0 and not equal)):
            return
        self.row_start.append(len(self.entries))
        self.row_names.append(name)
        self.row_lower.append(upper if equal else -math.inf)
        self.row_upper.append(upper)

    def fixing(self, values: Mapping[int, float]) -> Self:
        """The same programme with some columns held at these values."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for column, value in values.items():
            lower[column] = upper[column] = value
        return replace(self, lower=lower, upper=upper)

    def with_all(self, *, integer: bool) -> Self:
        """The same programme with every column integer, or with none."""
        return replace(self, integer=[integer] * len(self.integer))
