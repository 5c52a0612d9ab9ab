"""The entries of an instance's lists: containers, demands and products."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from lotsizer.errors import shown, suggest
from lotsizer.model.fields import (
    Capacity,
    Cost,
    Counts,
    Delay,
    Name,
    OptionalName,
    Pack,
    Period,
    Quantities,
    Quantity,
    Rate,
    Size,
    UnitCost,
)
from lotsizer.model.keys import keys_of
from lotsizer.values.validation import Model, naming


class _Part(Model):
    model_config = ConfigDict(revalidate_instances="always")


class Container(_Part):
    """A type of container or vehicle: capacity W_n, the cost F_nt of each one used, and the most that a period has."""

    capacity: Capacity
    cost: Cost
    available: Counts | None = None
    name: OptionalName = None

    @property
    def largest_unit(self) -> float:
        """The largest size that fits. A capacity of 1, or a limited type, may stand for a share of one room."""
        if self.available is None:
            return math.inf if self.capacity == 1 else self.capacity
        return self.capacity * max(1, *keys_of(Container)["available"].values_in(self))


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
    size: Size = 1
    lead_time: Delay | None = None
    receipts: Quantities = 0
    safety_stock: Quantities = 0
    minimum_order: Quantity = 0
    maximum_order: Quantities | None = None
    pack_size: Pack | None = None
    backlog_cost: UnitCost | None = None
    holding_rate: Rate | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _errors_name_it(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        try:
            check_order_limits(product := validate(data))
        except ValueError as error:
            raise naming(error, data.get("name") if isinstance(data, Mapping) else None) from None
        return product


def check_order_limits(owner: Any) -> None:
    """Of a product, or of an instance that has none."""
    if owner.maximum_order is not None:
        most = max(keys_of(Product)["maximum_order"].values_in(owner))
        if owner.minimum_order > most:
            raise ValueError(f"minimum_order {owner.minimum_order} is above maximum_order {most}; lower the minimum")
