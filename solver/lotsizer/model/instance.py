"""A validated problem instance."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from lotsizer.errors import InputError, shown, suggest
from lotsizer.model.calendars import Calendar
from lotsizer.model.fields import (
    MAX_QUANTITY,
    Capacity,
    Cost,
    Counts,
    Name,
    OptionalName,
    Period,
    Quantity,
    Room,
    UnitCost,
)
from lotsizer.model.horizon import MAX_PERIODS, entries, horizon_of, product_names
from lotsizer.model.keys import keys_of, optional_keys, quantity_keys
from lotsizer.values.numerals import decimals_in, in_steps, of_steps, sum_exactly
from lotsizer.values.validation import Model, Whole, explain

MAX_DEMANDS = 1_000_000
MAX_CONTAINER_TYPES = 200
MAX_PRODUCTS = 10_000

Value = TypeVar("Value")


def in_period(value: Value | tuple[Value, ...], period: int) -> Value:
    """What a cost or a limit is in one period."""
    return value[period - 1] if isinstance(value, tuple) else value


class _Part(Model):
    model_config = ConfigDict(revalidate_instances="always")


class Container(_Part):
    """A type of container or vehicle: capacity W_n, the cost F_nt of each one used, and the most that a period has."""

    capacity: Capacity
    cost: Cost
    available: Counts | None = None


class Demand(_Part):
    """d_i units, dispatched in any split within the window [E_i, L_i]."""

    quantity: Quantity
    earliest: Period
    latest: Period
    label: OptionalName = None
    product: OptionalName = Field(None, validate_default=True)

    @field_validator("latest")
    @classmethod
    def _window_is_open(cls, latest: int, info: ValidationInfo) -> int:
        if latest < (earliest := info.data.get("earliest", 1)):
            raise ValueError(f"the window [{earliest}, {latest}] ends before it starts; make latest at least earliest")
        return latest

    @field_validator("product")
    @classmethod
    def _product_is_listed(cls, name: str | None, info: ValidationInfo) -> str | None:
        listed = (info.context or {}).get("products")
        if listed is None or name in listed or not (name or listed):
            return name
        if not listed:
            raise ValueError(f"{shown(name)} is named, but the instance has no products; list them, or remove the name")
        if name is None:
            raise ValueError("missing; where the instance lists products, each demand names one")
        raise ValueError(f"{shown(name)} is not among the products; {suggest(name, listed)}")


class Product(_Part):
    """One of several goods that share containers. Its `setup_cost` is paid for each order that holds it."""

    name: Name
    unit_cost: UnitCost | None = None
    holding_cost: UnitCost | None = None
    setup_cost: Cost = 0.0
    initial_stock: Quantity = 0


class Goods(NamedTuple):
    """A product's terms with the instance's defaults filled in, period by period. The only product has no name."""

    name: str | None
    unit_cost: tuple[float, ...]
    holding_cost: tuple[float, ...]
    setup_cost: tuple[float, ...]
    initial_stock: float


class Instance(Model):
    """A warehouse over T periods. A cost or a limit is one number, or a list with one number a period.

    In the paper's symbols: `periods` T, `setup_cost` S_t, `unit_cost` p_t, `holding_cost` h_t. The keys after
    `demands` go beyond the paper, and change nothing by default.

    Examples:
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
    unit_cost: UnitCost
    holding_cost: UnitCost
    containers: Annotated[tuple[Container, ...], Field(min_length=1, max_length=MAX_CONTAINER_TYPES)]
    demands: Annotated[tuple[Demand, ...], Field(max_length=MAX_DEMANDS)]
    calendar: Calendar | None = None
    initial_stock: Quantity = 0
    storage: Room | None = None
    products: Annotated[tuple[Product, ...], Field(max_length=MAX_PRODUCTS)] = ()
    dispatch_cost: Cost = 0.0
    vehicles: Annotated[tuple[Container, ...], Field(max_length=MAX_CONTAINER_TYPES)] = ()

    def __init__(self, /, **data: Any) -> None:
        context = horizon_of(data, values_by_period(data)) | {"products": product_names(data)}
        if data.get("periods") is None and "periods" in context:
            data["periods"] = context["periods"]
        self.__pydantic_validator__.validate_python(data, self_instance=self, context=context)

    @field_validator("demands")
    @classmethod
    def _total_is_in_range(cls, demands: tuple[Demand, ...]) -> tuple[Demand, ...]:
        if (total := sum(demand.quantity for demand in demands)) > MAX_QUANTITY:
            raise ValueError(
                f"they add up to {total:,} units; the limit is {MAX_QUANTITY:,}, so count in a larger unit"
            )
        return demands

    @field_validator("products")
    @classmethod
    def _products_are_distinct(cls, products: tuple[Product, ...], info: ValidationInfo) -> tuple[Product, ...]:
        names = [product.name for product in products]
        if len(set(names)) < len(names):
            raise ValueError(f"{shown(max(names, key=names.count))} is listed twice; give each product its own name")
        if products and info.data.get("initial_stock"):
            raise ValueError("the instance's initial_stock is of no product; give each product its own")
        return products

    @model_validator(mode="after")
    def _steps_and_dates_are_in_range(self) -> Self:
        if (decimals := self.decimals) and max(self.total_demand, *self._quantities()) * 10**decimals > MAX_QUANTITY:
            raise ValueError(
                f"with {decimals} decimals, the quantities come to over {MAX_QUANTITY:,} steps, which is the limit; "
                "round them to fewer decimals"
            )
        try:
            if self.calendar:
                self.calendar.start_of(self.periods + 1)
        except (OverflowError, ValueError):
            raise ValueError(f"{self.periods:,} periods end after the year 9999; plan fewer") from None
        return self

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
        """Return plain data that `from_dict` reads back. Keys at their defaults are left out."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def per_period(self, cost: Value | tuple[Value, ...]) -> tuple[Value, ...]:
        """Spread one of this instance's costs or limits over the horizon; period t is at index t − 1."""
        return cost if isinstance(cost, tuple) else (cost,) * self.periods

    @property
    def gcd(self) -> float:
        """W, the greatest common divisor of the capacities."""
        capacities = [container.capacity for container in self.containers]
        decimals = max(map(decimals_in, capacities))
        return of_steps(math.gcd(*(in_steps(capacity, decimals) for capacity in capacities)), decimals)

    @property
    def total_demand(self) -> float:
        """The units of all demands together."""
        return sum_exactly([demand.quantity for demand in self.demands])

    @property
    def nested(self) -> bool:
        """Whether some window lies strictly inside another. Demands of zero units do not count."""
        deadlines = [latest for _, latest in sorted((d.earliest, d.latest) for d in self.demands if d.quantity)]
        return deadlines != sorted(deadlines)

    @property
    def decimals(self) -> int:
        """The most decimals in any quantity, capacity or stock; 0 if all are whole."""
        numbers = self._quantities()
        return max(map(decimals_in, numbers)) if float in set(map(type, numbers)) else 0

    def by_product(self, key: str) -> dict[str | None, Any]:
        """A key of `Product` for each product, or for the only one, whose name is None.

        A product that leaves the key empty has the instance's value. The instance's `setup_cost` is no product's.
        """
        default = keys_of(Product)[key].neutral
        shared = default if key == "setup_cost" else getattr(self, key, default)
        if not self.products:
            return {None: shared}
        own = {product.name: getattr(product, key) for product in self.products}
        return {name: shared if value is None else value for name, value in own.items()}

    @property
    def goods(self) -> tuple[Goods, ...]:
        """The terms of each product, or of the only one."""
        costs = [self.by_product(key) for key in ("unit_cost", "holding_cost", "setup_cost")]
        return tuple(
            Goods._make([name, *(self.per_period(cost[name]) for cost in costs), stock])
            for name, stock in self.initial_stocks.items()
        )

    @property
    def initial_stocks(self) -> dict[str | None, float]:
        """The initial stock of each product, or of the only one."""
        return self.by_product("initial_stock")

    @property
    def to_order(self) -> dict[str | None, float]:
        """The units that every plan orders of each product: its demand less its initial stock."""
        balances = {name: [-stock] for name, stock in self.initial_stocks.items()}
        for demand in self.demands:
            balances[demand.product].append(demand.quantity)
        return {name: max(0, sum_exactly(balance)) for name, balance in balances.items()}

    @property
    def unavoidable_cost(self) -> float:
        """What the goods cost if each unit is bought at the lowest price up to its deadline. No plan pays less.

        Initial stock takes the place of the units that are due first, whose lowest prices are the highest.
        """
        lowest = {
            name: list(accumulate(self.per_period(cost), min)) for name, cost in self.by_product("unit_cost").items()
        }
        stocks, amounts = self.initial_stocks, []
        for demand in sorted(self.demands, key=lambda demand: demand.latest):
            covered = min(demand.quantity, stocks[demand.product])
            stocks[demand.product] -= covered
            amounts.append((demand.quantity - covered) * lowest[demand.product][demand.latest - 1])
        return float(f"{math.fsum(amounts):.15g}")

    @property
    def extensions(self) -> tuple[str, ...]:
        """The keys in use that go beyond the paper's model."""
        used = [key.name for key in optional_keys(Instance) if key.is_set_in(self)]
        used += [key.name for key in optional_keys(Container) if any(map(key.is_set_in, self.containers))]
        used += [name for name in ("products", "vehicles") if getattr(self, name)]
        return tuple(sorted(used, key=_ORDER_OF_KEYS.index))

    def _quantities(self) -> list[float]:
        numbers = [demand.quantity for demand in self.demands]
        for owner in self, *self.containers, *self.vehicles, *self.products:
            for key in quantity_keys(type(owner)):
                numbers += filter(None, key.values_in(owner))
        return numbers


# The lists of an instance whose entries have costs and limits of their own.
PARTS: dict[str, type[Model]] = {"containers": Container, "vehicles": Container, "products": Product}
_ORDER_OF_KEYS = ["initial_stock", "storage", *Container.model_fields, *Instance.model_fields]


def values_by_period(data: Mapping[str, Any]) -> Iterator[Any]:
    """What unchecked data give for the keys that may vary by period."""
    owners = [(Instance, data), *((model, entry) for name, model in PARTS.items() for entry in entries(data, name))]
    for model, owner in owners:
        yield from (owner.get(key.name) for key in keys_of(model).values() if key.by_period)
