"""Valid inequalities for the wider model. docs/wider-methods.md states them.

Each concerns a short run of periods a..b, and the demands whose windows lie within it. Those units come from the stock
before a or from the run's orders, and they leave in the run's vehicles.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.problem.tables import ContainerTypes, Problem
from lotsizer.programmes.programme import Terms

LONGEST_RUN = 6
# HiGHS has drawn false conclusions from cuts that turn on a few units in millions. So none is added in which a count
# stands for less than this share of the largest demand.
FINEST = 1e-4


def add_cuts(model: Formulation, problem: Problem, *, setups: bool, rounding: bool = False) -> None:
    """Tie orders to containers and departures to vehicles, and on request add the cuts for set-ups and rounding."""
    for name, flags, counts in ("filled", model.setups, model.containers), ("driven", model.departing, model.vehicles):
        for t, hired in enumerate(counts, 1):  # these drop only plans that pay for an order or a departure of nothing
            model.row(f"{name}_{t}", [(flags[t - 1], 1), *((count, -1) for count in hired)], 0)
    if not (setups or rounding):
        return
    due: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for (quantity, earliest, _, product), last in zip(
        problem.demands.rows(), problem.deadlines().tolist(), strict=True
    ):
        due[last].append((quantity, earliest, product))
    goods = problem.products
    initial, sizes = goods.initial_stock.tolist(), goods.size.tolist()
    received, safety = goods.receipts.cumsum(axis=1).tolist(), goods.safety_stock.tolist()
    finest = FINEST * int(problem.demands.quantity.max(initial=0))

    def cut(name: str, stock: Terms, counts: Terms, units: float) -> None:
        if all(worth >= finest for _, worth in counts if worth):
            model.row(name, [*stock, *((count, -worth) for count, worth in counts)], -units)

    for a in range(1, problem.periods + 1):
        inside: dict[int, Counter[int]] = defaultdict(Counter)  # by product and deadline
        for b in range(a, min(a + LONGEST_RUN, problem.periods + 1)):
            joined = [(product, quantity) for quantity, earliest, product in due[b] if earliest >= a and quantity]
            for product, quantity in joined:
                inside[product][b] += quantity
            if not joined:
                continue
            units = {p: by_deadline.total() for p, by_deadline in inside.items()}
            before = {p: [(model.stocks[p][a - 2], -1.0)] if a > 1 else [] for p in inside}
            given = {p: received[p][b] - received[p][a - 1] + (initial[p] if a == 1 else 0) for p in inside}
            unstocked = {p: max(0, units[p] + safety[p][b] - given[p]) for p in inside}
            stock = [(column, value * sizes[p]) for p, terms in before.items() for column, value in terms]
            if rounding:
                ordered, sent = (sum(each[p] * sizes[p] for p in inside) for each in (unstocked, units))
                for k, room, least in _rounded_up(problem.containers, model.containers[a - 1 : b], ordered):
                    cut(f"room_{a}_{b}_{k}", stock, room, least)
                for k, room, least in _rounded_up(problem.vehicles, model.vehicles[a - 1 : b], sent):
                    cut(f"seats_{a}_{b}_{k}", [], room, least)
            for p in dict(joined) if setups else ():
                flags, later, terms = model.part_setups.get(p, model.setups), units[p], Terms()
                for t in range(a, b + 1):
                    terms.append((flags[t - 1], min(max(0, later + safety[p][b] - safety[p][t - 1]), unstocked[p])))
                    later -= inside[p][t]
                cut(f"cover_{len(model.row_names)}", before[p], terms, unstocked[p])


def _rounded_up(fleet: ContainerTypes, hired: list[list[int]], units: float) -> Iterator[tuple[int, Terms, float]]:
    """Mixed-integer rounding of stock + room ≥ units, by each of the two largest capacities."""
    capacities = fleet.capacity.tolist()
    for k, size in enumerate(sorted(set(capacities))[-2:], 1):
        if rest := units % size:
            worth = [capacity // size * rest + min(capacity % size, rest) for capacity in capacities]
            terms = [(count, value) for counts in hired for count, value in zip(counts, worth, strict=True)]
            yield k, terms, rest * (units // size + 1)
