"""Instances that algorithms derive from the user's. They are built unchecked, since their parts were checked."""

from typing import Any

from lotsizer.instance import MAX_COST, Container, Instance


def changed(instance: Instance, **fields: Any) -> Instance:
    """A copy with other values; a list of costs must be a tuple."""
    return instance.model_copy(update=fields)


def without_limits(instance: Instance) -> Instance:
    """Drop `storage` and `available`, but make what is closed prohibitive. Every plan stays feasible, at its cost."""
    types, periods = instance.containers, range(instance.periods)
    available = [instance.per_period(kind.available) for kind in types]
    shut = [all(counts[t] == 0 for counts in available) for t in periods]  # a dear set-up prunes better than freight
    setup, containers = instance.per_period(instance.setup_cost), []
    for kind, counts in zip(types, available, strict=True):
        cost = instance.per_period(kind.cost)
        dearer = tuple(MAX_COST if counts[t] == 0 and not shut[t] else cost[t] for t in periods)
        containers.append(Container.model_construct(capacity=kind.capacity, cost=dearer))
    setup = tuple(MAX_COST if shut[t] else setup[t] for t in periods)
    return changed(instance, storage=None, containers=tuple(containers), setup_cost=setup)
