"""`holding_rate`, which is short for a `holding_cost` of that share of the price."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from lotsizer.model.fields import to_cost, to_rate
from lotsizer.model.horizon import entries


def with_holding_costs(data: dict[str, Any]) -> dict[str, Any]:
    """Turn each rate in an instance's unchecked data into a cost. What is at fault stays, for the fields to report."""
    products = entries(data, "products")
    if all(owner.get("holding_rate") is None for owner in (data, *products)):
        return data
    resolved = _resolved(data, {})
    if products:
        resolved["products"] = [
            _resolved(entry, data) or given for entry, given in zip(products, data["products"], strict=True)
        ]
    return resolved


def _resolved(owner: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A product with a price of its own also pays the instance's rate on that."""
    own = {key: value for key, value in owner.items() if value is not None}
    if own and "holding_cost" not in own and own.keys() & {"holding_rate", "unit_cost"}:
        terms = {**defaults, **own}
        with suppress(ValueError):
            if terms.get("holding_rate") is not None:
                cost = _share(to_rate(terms["holding_rate"]), terms.get("unit_cost"))
                return {**owner, "holding_cost": cost, "holding_rate": None}
        if "holding_rate" in own:
            return {**owner, "holding_cost": 0}
    return dict(owner)


def _share(rate: float, price: Any) -> Any:
    price = price.tolist() if hasattr(price, "tolist") else price
    if isinstance(price, list | tuple):
        return [_share(rate, entry) for entry in price]
    return float(Decimal(repr(rate)) * Decimal(repr(to_cost(price))))
