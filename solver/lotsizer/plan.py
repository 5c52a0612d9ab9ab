"""What is ordered and dispatched, and when. Periods and demands count from 1."""

from typing import Any, NamedTuple


class Order(NamedTuple):
    """Units that arrive in a period, with the count of each container type in the instance's order."""

    period: int
    quantity: int
    containers: tuple[int, ...]


class Dispatch(NamedTuple):
    """Units of one demand that leave in a period."""

    demand: int
    period: int
    quantity: int


class Plan(NamedTuple):
    """Orders and dispatches. Nothing is known to be feasible until `check_plan` has seen it."""

    orders: tuple[Order, ...]
    dispatches: tuple[Dispatch, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, as it appears in JSON."""
        return {
            "orders": [{**order._asdict(), "containers": list(order.containers)} for order in self.orders],
            "dispatches": [dispatch._asdict() for dispatch in self.dispatches],
        }
