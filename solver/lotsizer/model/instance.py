"""A validated problem instance."""

import math
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import Field, ValidationError, field_validator, model_validator

from lotsizer.errors import InputError, shown
from lotsizer.model.calendars import Calendar
from lotsizer.model.fields import (
    MAX_QUANTITY,
    Cost,
    Delay,
    Pack,
    Quantities,
    Quantity,
    Rate,
    Room,
    UnitCost,
)
from lotsizer.model.holding import with_holding_costs
from lotsizer.model.horizon import MAX_PERIODS, entries, horizon_of, product_names
from lotsizer.model.keys import Dimension, defaults_test, keys_in, keys_of, keys_set_in
from lotsizer.model.parts import Container as Container
from lotsizer.model.parts import Demand as Demand
from lotsizer.model.parts import Product as Product
from lotsizer.model.parts import check_order_limits
from lotsizer.values.numerals import decimals_in, in_steps, of_steps, sum_exactly
from lotsizer.values.validation import Model, Whole, explain

MAX_DEMANDS = 1_000_000
MAX_CONTAINER_TYPES = 200
MAX_PRODUCTS = 10_000
MAX_PRODUCT_PERIODS = 100_000_000  # a solve keeps several tables with this many entries
# What a real order obeys. Without products, the instance takes these itself, but for `size`.
ORDER_KEYS = (
    "size",
    "lead_time",
    "receipts",
    "safety_stock",
    "minimum_order",
    "maximum_order",
    "pack_size",
    "backlog_cost",
)
_OF_ONE_PRODUCT = ("initial_stock", "receipts", "safety_stock", "minimum_order", "maximum_order", "pack_size")

Value = TypeVar("Value")


def in_period(value: Value | tuple[Value, ...], period: int) -> Value:
    """What a cost or a limit is in one period."""
    return value[period - 1] if isinstance(value, tuple) else value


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
    `demands` go beyond the paper, and change nothing by default. A `holding_rate` is turned into `holding_cost`, and
    is then None.

    Examples:
        >>> instance = Instance.from_dict({
        ...     "periods": 5, "setup_cost": 20, "unit_cost": 3, "holding_cost": 1,
        ...     "containers": [{"capacity": 5, "cost": 30}, {"capacity": 10, "cost": 50}],
        ...     "demands": [{"quantity": 7, "earliest": 1, "latest": 2}],
        ... })
        >>> instance.gcd, instance.total_demand, instance.nested
        (5, 7, False)
    """

    # Validation finds `decimals`, and every solve needs it. Unlike a cached property, a slot does not pass to a copy.
    __slots__ = ("_decimals",)
    if TYPE_CHECKING:
        _decimals: int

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
    lead_time: Delay = 0
    receipts: Quantities = 0
    safety_stock: Quantities = 0
    minimum_order: Quantity = 0
    maximum_order: Quantities | None = None
    pack_size: Pack | None = None
    backlog_cost: UnitCost | None = None
    holding_rate: Rate | None = None

    def __init__(self, /, **data: Any) -> None:
        data = with_holding_costs(data)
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
    def _products_are_distinct(cls, products: tuple[Product, ...]) -> tuple[Product, ...]:
        names = [product.name for product in products]
        if len(set(names)) < len(names):
            raise ValueError(f"{shown(max(names, key=names.count))} is listed twice; give each product its own name")
        return products

    @model_validator(mode="after")
    def _products_fit(self) -> Self:
        if (cells := len(self.products) * self.periods) > MAX_PRODUCT_PERIODS:
            raise ValueError(
                f"{len(self.products):,} products times {self.periods:,} periods come to {cells:,}; the limit is "
                f"{MAX_PRODUCT_PERIODS:,}, so use longer periods or fewer products"
            )
        for key in _OF_ONE_PRODUCT if self.products else ():
            if keys_of(Instance)[key].is_set_in(self):
                raise ValueError(f"products: the instance's {key} is of no product; give each product its own")
        for noun, types in ("container", self.containers), ("vehicle", self.vehicles):
            largest = max((kind.largest_unit for kind in types), default=math.inf)
            for product in self.products:
                if product.size > max(largest, 1):
                    raise ValueError(
                        f"product {shown(product.name)}: size {product.size} fits no {noun}, as the largest holds "
                        f"{largest}; give sizes and capacities in the same unit"
                    )
        check_order_limits(self)
        return self

    @model_validator(mode="after")
    def _steps_and_dates_are_in_range(self) -> Self:
        if (decimals := self.decimals) and max(self.total_demand, *self._quantities()) * 10**decimals > MAX_QUANTITY:
            raise ValueError(
                f"with {decimals} decimals, the quantities come to over {MAX_QUANTITY:,} steps, which is the limit; "
                "round them to fewer decimals, as --round DECIMALS does"
            )
        if self.has_sizes and self._most_room() * 10**self.room_decimals > MAX_QUANTITY:
            raise ValueError(
                f"with {self.room_decimals} decimals, the room that the goods take comes to over {MAX_QUANTITY:,} "
                "steps, which is the limit; round the sizes to fewer decimals"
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
        """The most decimals in any quantity or stock and, unless products have sizes, capacity; 0 if all are whole."""
        try:
            return self._decimals
        except AttributeError:
            object.__setattr__(self, "_decimals", _most_decimals(self._quantities()))
            return self._decimals

    @property
    def has_sizes(self) -> bool:
        """Whether a unit of some product takes more or less room than 1."""
        return any(product.size != 1 for product in self.products)

    @property
    def room_decimals(self) -> int:
        """The most decimals that any load, capacity or storage can have."""
        if not self.has_sizes:
            return self.decimals
        sizes, rooms = (_most_decimals(self._numbers(kind)) for kind in (Dimension.ROOM_PER_UNIT, Dimension.ROOM))
        return max(self.decimals + sizes, rooms)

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
        """The least that a plan orders of each product: its demand less its initial stock and its receipts."""
        balances = {name: [-units] for name, units in self._supplies().items()}
        for demand in self.demands:
            balances[demand.product].append(demand.quantity)
        return {name: max(0, sum_exactly(balance)) for name, balance in balances.items()}

    @property
    def unavoidable_cost(self) -> float:
        """What the goods cost if each unit is bought at the lowest price up to its deadline. No plan pays less.

        Initial stock and receipts take the place of the units that are due first, whose lowest prices are the highest.
        With backlog, every deadline is T.
        """
        lowest = {
            name: list(accumulate(self.per_period(cost), min)) for name, cost in self.by_product("unit_cost").items()
        }
        stocks, backlog, amounts = self._supplies(), self.by_product("backlog_cost"), []
        for demand in sorted(self.demands, key=lambda demand: demand.latest):
            covered = min(demand.quantity, stocks[demand.product])
            stocks[demand.product] -= covered
            last = demand.latest if backlog[demand.product] is None else self.periods
            amounts.append((demand.quantity - covered) * lowest[demand.product][last - 1])
        return float(f"{math.fsum(amounts):.15g}")

    @property
    def extensions(self) -> tuple[str, ...]:
        """The keys in use that go beyond the paper's model."""
        if _has_defaults(self) and all(map(_container_has_defaults, self.containers)):
            return ()
        used = keys_set_in(Instance, [self]) | keys_set_in(Container, self.containers)
        if self.vehicles:
            used.add("vehicles")
        if self.products:
            used |= {"products", *keys_set_in(Product, self.products).intersection(ORDER_KEYS)}
        if "lead_time" in used and not any(self.by_product("lead_time").values()):
            used.remove("lead_time")
        if "pack_size" in used and not self.decimals and {*self.by_product("pack_size").values()} <= {None, 1}:
            used.remove("pack_size")
        return tuple(sorted(used, key=_ORDER_OF_KEYS.index))

    def _supplies(self) -> dict[str | None, float]:
        receipts = self.by_product("receipts")
        return {
            name: sum_exactly([stock, *self.per_period(receipts[name])]) for name, stock in self.initial_stocks.items()
        }

    def _most_room(self) -> float:
        sizes = self.by_product("size")
        loads = sum(demand.quantity * sizes[demand.product] for demand in self.demands)
        return max(loads, *self._numbers(Dimension.ROOM), max(sizes.values()) * max(self._quantities(), default=1))

    def _quantities(self) -> list[float]:
        dimensions = (Dimension.UNITS,) if self.has_sizes else (Dimension.UNITS, Dimension.ROOM)
        return [demand.quantity for demand in self.demands] + self._numbers(*dimensions)

    def _numbers(self, *dimensions: Dimension) -> list[float]:
        numbers: list[float] = []
        for owner in self, *self.containers, *self.vehicles, *self.products:
            for key in keys_in(type(owner), *dimensions):
                if value := getattr(owner, key.name):
                    numbers += value if isinstance(value, tuple) else (value,)
        return numbers


# The lists of an instance whose entries have costs and limits of their own.
PARTS: dict[str, type[Model]] = {"containers": Container, "vehicles": Container, "products": Product}
_ORDER_OF_KEYS = ["initial_stock", "storage", *Container.model_fields, *Instance.model_fields, "size"]
_has_defaults = defaults_test(Instance, "products", "vehicles")
_container_has_defaults = defaults_test(Container)


def _most_decimals(numbers: list[float]) -> int:
    return max(map(decimals_in, numbers)) if float in set(map(type, numbers)) else 0


def values_by_period(data: Mapping[str, Any]) -> Iterator[Any]:
    """What unchecked data give for the keys that may vary by period."""
    owners = [(Instance, data), *((model, entry) for name, model in PARTS.items() for entry in entries(data, name))]
    for model, owner in owners:
        yield from (owner.get(key.name) for key in keys_of(model).values() if key.by_period)
