"""A validated problem instance."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from lotsizer.errors import InputError, shown
from lotsizer.numerals import to_number, to_whole
from lotsizer.validation import Model, Whole, explain

MAX_PERIODS = 100_000
MAX_DEMANDS = 1_000_000
MAX_CONTAINER_TYPES = 200
MAX_QUANTITY = 10**12  # of all demands together; far below 2**53, so every sum of units is exact in a double
MAX_COST = 10**12


def _amount(value: Any) -> float:
    number = to_number(value)
    if not 0 <= number <= MAX_COST:
        raise ValueError(f"{shown(value)} is out of range; a cost lies between 0 and {MAX_COST:,}")
    return number


def _cost(value: Any, info: ValidationInfo) -> float | tuple[float, ...]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return _amount(value)
    amounts, problems = [], []
    if info.context and len(value) != info.context["periods"]:
        problems.append(f"the list has {len(value)} costs; give one number, or {info.context['periods']}, one a period")
    for period, entry in enumerate(value, 1):
        try:
            amounts.append(_amount(entry))
        except ValueError as error:
            problems.append(f"in period {period}, {error}")
    if problems:
        raise ValueError(". Also, ".join(problems[:10]))
    return tuple(amounts)


def _within_horizon(period: int, info: ValidationInfo) -> int:
    if info.context and period > info.context["periods"]:
        hint = " (a spreadsheet's date?)" if 36_000 < period < 73_000 else ""
        raise ValueError(
            f"{period}{hint} is past the last period, {info.context['periods']}; lower it or raise periods"
        )
    return period


def _label(value: Any) -> Any:
    return str(value).strip() or None if isinstance(value, str | int | float) else value


Cost = Annotated[float | tuple[float, ...], PlainValidator(_cost), PlainSerializer(lambda cost: cost)]
Period = Annotated[Whole, Field(ge=1), AfterValidator(_within_horizon)]


class Container(Model):
    """A container type: capacity W_n, and freight F_nt for each one used."""

    model_config = ConfigDict(revalidate_instances="always")

    capacity: Annotated[Whole, Field(ge=1, le=MAX_QUANTITY)]
    cost: Cost


class Demand(Model):
    """d_i units, dispatched in any split within the window [E_i, L_i]."""

    model_config = ConfigDict(revalidate_instances="always")

    quantity: Annotated[Whole, Field(ge=0, le=MAX_QUANTITY)]
    earliest: Period
    latest: Period
    label: Annotated[str | None, BeforeValidator(_label)] = None

    @field_validator("latest")
    @classmethod
    def _window_is_open(cls, latest: int, info: ValidationInfo) -> int:
        if latest < (earliest := info.data.get("earliest", 1)):
            raise ValueError(f"the window [{earliest}, {latest}] ends before it starts; make latest at least earliest")
        return latest


class Instance(Model):
    """One product over T periods. A cost is one number, or a list with one number a period.

    In the paper's symbols: `periods` T, `setup_cost` S_t, `unit_cost` p_t, `holding_cost` h_t.

    >>> instance = Instance.from_dict({
    ...     "periods": 5, "setup_cost": 20, "unit_cost": 3, "holding_cost": 1,
    ...     "containers": [{"capacity": 5, "cost": 30}, {"capacity": 10, "cost": 50}],
    ...     "demands": [{"quantity": 7, "earliest": 1, "latest": 2}],
    ... })
    >>> instance.gcd, instance.total_demand, instance.nested
    (5, 7, False)
    """

    periods: Annotated[Whole, Field(ge=1, le=MAX_PERIODS)]
    setup_cost: Cost
    unit_cost: Cost
    holding_cost: Cost
    containers: Annotated[tuple[Container, ...], Field(min_length=1, max_length=MAX_CONTAINER_TYPES)]
    demands: Annotated[tuple[Demand, ...], Field(max_length=MAX_DEMANDS)]

    def __init__(self, /, **data: Any) -> None:
        # Handing the horizon to every field lets one pass report all the problems, not just the first layer of them.
        context = None
        with suppress(ValueError):
            if (periods := to_whole(data.get("periods"))) >= 1:
                context = {"periods": periods}
        self.__pydantic_validator__.validate_python(data, self_instance=self, context=context)

    @field_validator("demands")
    @classmethod
    def _total_is_in_range(cls, demands: tuple[Demand, ...]) -> tuple[Demand, ...]:
        if (total := sum(demand.quantity for demand in demands)) > MAX_QUANTITY:
            raise ValueError(
                f"they add up to {total:,} units; the limit is {MAX_QUANTITY:,}, so count in a larger unit"
            )
        return demands

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build an instance, or raise InputError with every problem in the data."""
        if not isinstance(data, Mapping):
            raise InputError(f"an instance is a mapping of keys to values, not {shown(data)}")
        try:
            return cls(**{str(key): value for key, value in data.items()})
        except ValidationError as error:
            raise InputError(*explain(error, cls)) from None

    def to_dict(self) -> dict[str, Any]:
        """Return plain data that `from_dict` reads back."""
        return self.model_dump(mode="json", exclude_none=True)

    def per_period(self, cost: float | tuple[float, ...]) -> tuple[float, ...]:
        """Spread one of this instance's costs over the horizon; period t is at index t − 1."""
        return cost if isinstance(cost, tuple) else (cost,) * self.periods

    @property
    def gcd(self) -> int:
        """W, the greatest common divisor of the capacities."""
        return math.gcd(*(container.capacity for container in self.containers))

    @property
    def total_demand(self) -> int:
        """The units of all demands together."""
        return sum(demand.quantity for demand in self.demands)

    @property
    def nested(self) -> bool:
        """Whether some window lies strictly inside another. Demands of zero units do not count."""
        deadlines = [latest for _, latest in sorted((d.earliest, d.latest) for d in self.demands if d.quantity)]
        return deadlines != sorted(deadlines)
