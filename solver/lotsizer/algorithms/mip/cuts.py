"""Valid inequalities for the wider model. docs/wider-model.md states them.

Each concerns a short run of periods a..b, and the demands whose windows lie within it. Those units come from the stock
before a or from the run's orders, and they leave in the run's vehicles.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from lotsizer.algorithms.mip.programme import Programme, Terms
from lotsizer.instance import Container, Instance

LONGEST_RUN = 6
# HiGHS has drawn false conclusions from cuts that turn on a few units in millions. So none is added in which a count
# stands for less than this share of the largest demand.
FINEST = 1e-4


def add_cuts(model: Programme, instance: Instance, *, setups: bool, rounding: bool = False) -> None:
    """Tie orders to containers and departures to vehicles, and on request add the cuts for set-ups and rounding."""
    for name, flags, counts in ("filled", model.setups, model.containers), ("driven", model.departing, model.vehicles):
        for t, hired in enumerate(counts, 1):  # these drop only plans that pay for an order or a departure of nothing
            model.row(f"{name}_{t}", [(flags[t - 1], 1), *((count, -1) for count in hired)], 0)
    if instance.decimals or not (setups or rounding):  # only an export has decimals, whose sums are not exact
        return
    due: dict[int, list[Any]] = defaultdict(list)
    for demand in instance.demands:
        due[demand.latest].append(demand)
    initial = instance.initial_stocks
    finest = FINEST * max((demand.quantity for demand in instance.demands), default=0)

    def cut(name: str, stock: Terms, counts: Terms, units: float) -> None:
        if all(worth >= finest for _, worth in counts if worth):
            model.row(name, [*stock, *((count, -worth) for count, worth in counts)], -units)

    for a in range(1, instance.periods + 1):
        inside: dict[Any, Counter[int]] = defaultdict(Counter)  # by product and deadline
        for b in range(a, min(a + LONGEST_RUN, instance.periods + 1)):
            joined = [demand for demand in due[b] if demand.earliest >= a and demand.quantity]
            for demand in joined:
                inside[demand.product][b] += demand.quantity
            if not joined:
                continue
            units = {name: by_deadline.total() for name, by_deadline in inside.items()}
            before = {name: [(model.stocks[name][a - 2], -1.0)] if a > 1 else [] for name in inside}
            unstocked = {name: max(0, units[name] - (initial[name] if a == 1 else 0)) for name in inside}
            stock = [term for terms in before.values() for term in terms]
            if rounding:
                ordered, sent = sum(unstocked.values()), sum(units.values())
                for k, room, least in _rounded_up(instance.containers, model.containers[a - 1 : b], ordered):
                    cut(f"room_{a}_{b}_{k}", stock, room, least)
                for k, room, least in _rounded_up(instance.vehicles, model.vehicles[a - 1 : b], sent):
                    cut(f"seats_{a}_{b}_{k}", [], room, least)
            for name in dict.fromkeys(demand.product for demand in joined) if setups else ():
                flags, later, terms = model.part_setups.get(name, model.setups), units[name], []
                for t in range(a, b + 1):
                    terms.append((flags[t - 1], min(later, unstocked[name])))
                    later -= inside[name][t]
                cut(f"cover_{len(model.row_names)}", before[name], terms, unstocked[name])


def _rounded_up(types: Sequence[Container], hired: list[list[int]], units: float) -> Iterator[tuple[int, Terms, float]]:
    """Mixed-integer rounding of stock + room ≥ units, by each of the two largest capacities."""
    for k, size in enumerate(sorted({kind.capacity for kind in types})[-2:], 1):
        if rest := units % size:
            worth = [kind.capacity // size * rest + min(kind.capacity % size, rest) for kind in types]
            terms = [(count, value) for counts in hired for count, value in zip(counts, worth, strict=True)]
            yield k, terms, rest * (units // size + 1)
