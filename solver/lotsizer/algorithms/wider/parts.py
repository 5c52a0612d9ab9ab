"""Three kinds of one-product instance that `exact` can solve, each of which sees a part of a wider one."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotsizer.algorithms.restating import changed, without_limits
from lotsizer.instance import MAX_QUANTITY, Container, Demand, Instance

_FREE_ROOM = (Container.model_construct(capacity=MAX_QUANTITY, cost=0.0),)


def pooled(
    instance: Instance,
    demands: Iterable[Demand],
    stock: float,
    price: ArrayLike,
    holding: ArrayLike,
    fee: ArrayLike = 0,
) -> Instance:
    """All products as one, in the shared containers, with `fee` added to the set-up and dispatch for free."""
    inbound = without_limits(instance) if "available" in instance.extensions else instance
    return _basic(instance, inbound.containers, demands, stock, np.add(inbound.setup_cost, fee), price, holding)


def alone(
    instance: Instance, demands: Iterable[Demand], stock: float, price: ArrayLike, holding: ArrayLike, setup: ArrayLike
) -> Instance:
    """One product, with no containers to pay for."""
    return _basic(instance, _FREE_ROOM, demands, stock, setup, price, holding)


def outbound(instance: Instance) -> Instance:
    """The departures as orders: the dispatch cost is the set-up, and holding is so dear that no unit leaves early."""
    vehicles = tuple(Container.model_construct(capacity=kind.capacity, cost=kind.cost) for kind in instance.vehicles)
    alone_in_a_vehicle = np.max(instance.dispatch_cost) + max((np.max(kind.cost) for kind in vehicles), default=0)
    return _basic(
        instance, vehicles or _FREE_ROOM, instance.demands, 0, instance.dispatch_cost, 0, 2 * alone_in_a_vehicle + 1
    )


def best_rate(instance: Instance, types: Sequence[Container]) -> NDArray[np.float64]:
    """The least that a unit of room costs in each period."""
    return np.asarray(np.min([np.divide(instance.per_period(kind.cost), kind.capacity) for kind in types], axis=0))


def by_product(instance: Instance, demands: Sequence[Demand]) -> dict[str | None, list[int]]:
    """The places of each product's demands."""
    places: dict[str | None, list[int]] = {goods.name: [] for goods in instance.goods}
    for i, demand in enumerate(demands):
        places[demand.product].append(i)
    return places


def _basic(
    instance: Instance, containers: tuple[Container, ...], demands: Iterable[Demand], stock: float, *costs: ArrayLike
) -> Instance:
    setup, price, holding = (tuple(np.broadcast_to(cost, instance.periods).astype(float).tolist()) for cost in costs)
    return changed(
        instance,
        setup_cost=setup,
        unit_cost=price,
        holding_cost=holding,
        containers=containers,
        demands=tuple(d if d.product is None else d.model_copy(update={"product": None}) for d in demands),
        initial_stock=stock,
        storage=None,
        products=(),
        dispatch_cost=0.0,
        vehicles=(),
    )
