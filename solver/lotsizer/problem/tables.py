"""The one form of a problem that algorithms work on, and the one form of their plans.

Each array is named after its key in an instance. Quantities and spaces are whole steps. A table has a row for each
entry, and a key that varies by period has a column for each of the periods 0 to T, of which period 0 is neutral.
Compiled code takes these tuples as they are.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.model.instance import PARTS, Instance
from lotsizer.model.keys import Dimension, Key, keys_of
from lotsizer.problem.sums import dot

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

UNLIMITED = 4 * MAX_QUANTITY  # a limit that no instance can reach


class Products(NamedTuple):
    """The goods; an instance that lists none has one.

    A lead time is restated as a `maximum_order` and a `safety_stock` of 0. A `backlog_cost` is infinite where nothing
    may be late.
    """

    unit_cost: Floats
    holding_cost: Floats
    setup_cost: Floats
    initial_stock: Ints
    size: Ints
    lead_time: Ints
    receipts: Ints
    safety_stock: Ints
    minimum_order: Ints
    maximum_order: Ints
    pack_size: Ints
    backlog_cost: Floats


class ContainerTypes(NamedTuple):
    """The types of container, or of vehicle."""

    capacity: Ints
    cost: Floats
    available: Ints

    def best_rate(self) -> Floats:
        """The least that a unit of capacity costs in each period."""
        return np.asarray((self.cost / self.capacity[:, None]).min(axis=0))


class DemandTable(NamedTuple):
    """`product` is a row of the products."""

    quantity: Ints
    earliest: Ints
    latest: Ints
    product: Ints

    def at(self, rows: Any) -> "DemandTable":
        """Some of the demands."""
        return DemandTable._make(column[rows] for column in self)

    def rows(self) -> list[tuple[int, ...]]:
        """The demands one by one, as plain numbers."""
        return list(zip(*(column.tolist() for column in self), strict=True))


class Problem(NamedTuple):
    """Every variant of the model has this shape. A key that it does not use is at its neutral value."""

    setup_cost: Floats
    storage: Ints
    dispatch_cost: Floats
    containers: ContainerTypes
    vehicles: ContainerTypes
    products: Products
    demands: DemandTable

    @property
    def periods(self) -> int:
        """T."""
        return len(self.setup_cost) - 1

    @property
    def product_count(self) -> int:
        """The rows of `products`."""
        return len(self.products.initial_stock)

    @property
    def has_vehicles(self) -> bool:
        """Whether dispatches must fit vehicles."""
        return len(self.vehicles.capacity) > 0

    @property
    def pays_to_dispatch(self) -> bool:
        """Whether it can pay to let a unit wait once it could leave."""
        return self.has_vehicles or bool(self.dispatch_cost.any())

    def by_period(self, products: Any, periods: Any, units: Ints) -> Ints:
        """Add up units by product and period."""
        sums = np.zeros((self.product_count, self.periods + 1), np.int64)
        np.add.at(sums, (products, periods), units)
        return sums

    def space_of(self, units: Ints) -> Ints:
        """The space that some units of each product take together; for a table by period, in each period."""
        return np.asarray(dot(self.products.size, units))

    def to_order(self) -> Ints:
        """The least that a plan orders of each product: its demand less its initial stock and its receipts."""
        return np.asarray(np.maximum(self._balance(), 0))

    def surplus(self) -> Ints:
        """The initial stock and the receipts of each product that no demand needs."""
        return np.asarray(np.maximum(-self._balance(), 0))

    def _balance(self) -> Ints:
        demand = np.bincount(self.demands.product, self.demands.quantity, self.product_count).astype(np.int64)
        if np.count_nonzero(self.products.receipts):
            demand -= self.products.receipts.sum(axis=1)
        return demand - self.products.initial_stock

    def may_leave_stock(self) -> NDArray[np.bool_]:
        """The products of which a plan may have to order more than `to_order`."""
        goods = self.products
        may = goods.minimum_order + goods.pack_size > 1
        if np.count_nonzero(goods.receipts) or np.count_nonzero(goods.safety_stock):
            may |= (goods.receipts + goods.safety_stock).any(axis=1)
        return np.asarray(may)

    def allowing_surplus(self) -> "Problem":
        """The same problem, in which every product may leave stock. A minimum order of one step rules out no order."""
        return self._replace(products=self.products._replace(minimum_order=self.products.minimum_order.clip(min=1)))

    def deadlines(self) -> Ints:
        """The last period in which each demand may leave."""
        periods = np.arange(self.periods + 1)
        is_last = np.isinf(self.products.backlog_cost) | (periods == self.periods)
        last = np.minimum.accumulate(np.where(is_last, periods, self.periods)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(last[self.demands.product, self.demands.latest])

    def lateness(self) -> Floats:
        """By product and period, the backlog cost of a unit from the start until then."""
        rates = np.nan_to_num(self.products.backlog_cost, posinf=0.0)
        return np.asarray(np.pad(rates.cumsum(axis=1)[:, :-1], ((0, 0), (1, 0))))

    def free_container(self) -> ContainerTypes:
        """One type that costs nothing and holds any load."""
        shape = 1, self.periods + 1
        return ContainerTypes(np.array([MAX_QUANTITY]), np.zeros(shape), np.full(shape, UNLIMITED))

    def first_due(self) -> Ints:
        """If the demands are sorted by product and deadline: each product's first that is due in t or later.

        The columns run to T + 1, which has the end of the product's demands.
        """
        width = self.periods + 2
        places = self.demands.product * width + self.demands.latest
        return places.searchsorted(np.arange(self.product_count * width)).reshape(-1, width)

    def bought(self, key: Ints) -> Ints:
        """What the initial stock leaves of each demand, if it goes to those with the lowest key."""
        rows = np.lexsort((key, self.demands.product))
        units, product = self.demands.quantity[rows], self.demands.product[rows]
        through = units.cumsum()
        through -= (through - units)[product.searchsorted(product)]
        left = np.empty_like(units)
        left[rows] = np.clip(through - self.products.initial_stock[product], 0, units)
        return left

    def keys_in_use(self) -> set[str]:
        """The keys beyond the paper's model that make a difference."""
        used = {key.feature for key in OPTIONAL_KEYS if key.differs(self.array(key))}
        if self.product_count > 1:
            used.add("products")
        if self.has_vehicles:
            used.add("vehicles")
        return used

    def array(self, key: "ArrayKey") -> NDArray[Any]:
        """The array of a key."""
        return getattr(getattr(self, key.table) if key.table else self, key.name)  # type: ignore[no-any-return]

    def with_array(self, key: "ArrayKey", array: NDArray[Any]) -> "Problem":
        """The same problem with another array for a key."""
        changes: dict[str, Any] = {key.name: array}
        return self._replace(**({key.table: getattr(self, key.table)._replace(**changes)} if key.table else changes))


class Decisions(NamedTuple):
    """A plan: the units `ordered` by product, and the counts of containers and vehicles by type, in each period.

    `sent` has a column for each dispatch: the demand's row, the period and the units.
    """

    ordered: Ints
    containers: Ints
    vehicles: Ints
    sent: Ints


class ArrayKey(NamedTuple):
    """A cost or a limit of the model, as an array of a `table`, or of the problem itself if that is empty.

    `feature` is what methods call it, if it goes beyond the paper's model.
    """

    table: str
    name: str
    dimension: Dimension
    by_period: bool
    is_money: bool
    neutral: float
    feature: str

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its array."""
        return np.dtype(np.float64 if self.is_money else np.int64)

    def differs(self, array: NDArray[Any]) -> bool:
        """Whether an array of this key changes anything."""
        return bool(np.count_nonzero(array != self.neutral if self.neutral else array))

    def neutral_array(self, shape: tuple[int, ...] | int) -> NDArray[Any]:
        """An array that changes nothing."""
        array = np.zeros(shape, self.dtype)
        if self.neutral:
            array.fill(self.neutral)
        return array


def _array_key(table: str, key: Key) -> ArrayKey:
    is_money = key.dimension in (Dimension.MONEY, Dimension.MONEY_PER_UNIT)
    feature = key.name if key.optional and keys_of(Instance).get(key.name, key).optional else ""
    if table and key.name in Problem._fields:  # the instance has a key of its own by this name
        feature = f"product_{key.name}"
    if key.neutral is not None:
        neutral = key.neutral
    elif key.if_empty is not None:
        neutral = key.if_empty
    elif feature:  # left empty, the key sets no limit
        neutral = math.inf if is_money else UNLIMITED
    else:
        neutral = 0
    return ArrayKey(table, key.name, key.dimension, key.by_period, is_money, neutral, feature)


def _array_keys() -> Iterator[ArrayKey]:
    """A key that both an instance and a product have is an array of the products, unless `Problem` has it too."""
    for name, key in keys_of(Instance).items():
        if name in Problem._fields or name not in keys_of(PARTS["products"]):
            yield _array_key("", key)
    for table, model in PARTS.items():
        yield from (_array_key(table, key) for key in keys_of(model).values())


KEYS = list(_array_keys())
OPTIONAL_KEYS = [key for key in KEYS if key.feature]


def _layout(table: str, fields: tuple[str, ...]) -> list[tuple[bool, np.dtype[Any], float]]:
    """Return for each array of a table whether it has a column for each period, its type, and its neutral value."""
    keys = sorted((key for key in KEYS if key.table == table), key=lambda key: fields.index(key.name))
    return [(key.by_period, key.dtype, key.neutral) for key in keys]


_LAYOUTS = {
    "": _layout("", Problem._fields),
    "containers": _layout("containers", ContainerTypes._fields),
    "vehicles": _layout("vehicles", ContainerTypes._fields),
    "products": _layout("products", Products._fields),
}


def neutral_problem(periods: int, containers: int, vehicles: int, products: int, demands: DemandTable) -> Problem:
    """Return a problem with these numbers of rows in its tables, and with every key at its neutral value."""
    setup_cost, storage, dispatch_cost = _neutral_arrays("", (), periods)
    return Problem(
        setup_cost,
        storage,
        dispatch_cost,
        ContainerTypes._make(_neutral_arrays("containers", (containers,), periods)),
        ContainerTypes._make(_neutral_arrays("vehicles", (vehicles,), periods)),
        Products._make(_neutral_arrays("products", (products,), periods)),
        demands,
    )


def _neutral_arrays(table: str, rows: tuple[int, ...], periods: int) -> list[NDArray[Any]]:
    """Return a table's arrays in the order of its fields. Those of the problem itself have no rows."""
    arrays, with_periods = [], (*rows, periods + 1)
    for by_period, dtype, neutral in _LAYOUTS[table]:
        array = np.zeros(with_periods if by_period else rows, dtype)
        if neutral:
            array.fill(neutral)
        arrays.append(array)
    return arrays
