"""Slow, plain references that share no code with the solvers, and the tiny instances that they can handle."""

import math
from functools import cache
from itertools import product
from pathlib import Path

from hypothesis import strategies as st

from lotsizer import Instance

ROOT = Path(__file__).parent.parent
PAPER_EXAMPLE = {
    "periods": 5,
    "setup_cost": 20,
    "unit_cost": 3,
    "holding_cost": 1,
    "containers": [{"capacity": 5, "cost": 30}, {"capacity": 10, "cost": 50}],
    "demands": [
        {"quantity": 7, "earliest": 1, "latest": 2},
        {"quantity": 8, "earliest": 4, "latest": 4},
        {"quantity": 5, "earliest": 4, "latest": 4},
        {"quantity": 4, "earliest": 4, "latest": 5},
    ],
}


def make(periods, containers, demands, setup=0, price=0, holding=0):
    """Build an instance from (capacity, cost) and (quantity, earliest, latest) tuples."""
    return Instance(
        periods=periods,
        setup_cost=setup,
        unit_cost=price,
        holding_cost=holding,
        containers=[{"capacity": capacity, "cost": cost} for capacity, cost in containers],
        demands=[{"quantity": q, "earliest": e, "latest": last} for q, e, last in demands],
    )


def changed(instance, **fields):
    return Instance.from_dict(instance.to_dict() | fields)


def order_cost(instance):
    """Return the function (t, x) -> S + p x + B(t, x)."""

    tables = [[0] for _ in range(instance.periods + 1)]

    def freight(t, x):
        table, offers = tables[t], [(c.capacity, instance.per_period(c.cost)[t - 1]) for c in instance.containers]
        while len(table) <= x:
            table.append(min(cost + table[max(0, len(table) - capacity)] for capacity, cost in offers))
        return table[x]

    setup, price = instance.per_period(instance.setup_cost), instance.per_period(instance.unit_cost)
    return cache(lambda t, x: setup[t - 1] + price[t - 1] * x + freight(t, x) if x else 0)


def brute_force(instance):
    """The optimum, over every way to say how many units of each demand are ordered in each period."""
    ordering, holding, demands = order_cost(instance), instance.per_period(instance.holding_cost), instance.demands

    @cache
    def best(t, left):
        if t > instance.periods:
            return 0
        choices = [[n] if d.latest <= t else range(n + 1) for d, n in zip(demands, left, strict=True)]
        return min(
            ordering(t, sum(taken))
            + sum(x * sum(holding[t - 1 : d.earliest - 1]) for d, x in zip(demands, taken, strict=True))
            + best(t + 1, tuple(n - x for n, x in zip(left, taken, strict=True)))
            for taken in product(*choices)
        )

    return best(1, tuple(demand.quantity for demand in demands))


def plain_block(instance, s, t):
    """C(s,t) with its states and transitions, straight from the definition."""
    ordering, holding, gcd = order_cost(instance), instance.per_period(instance.holding_cost), instance.gcd
    line = sorted((d.latest, d.earliest) for d in instance.demands if s <= d.latest <= t for _ in range(d.quantity))
    values, states, transitions = {0: 0}, 0, 0
    for u in range(s, t + 1):
        due = sum(latest <= u for latest, _ in line)
        after = {x: math.inf for x in range(due, len(line) + 1) if x % gcd in (0, len(line) % gcd)}
        for before, x in product(values, after):
            if before <= x and not (before % gcd and not x % gcd):
                stock = sum(earliest > u for _, earliest in line[:x])
                after[x] = min(after[x], values[before] + ordering(u, x - before) + holding[u - 1] * stock)
                transitions += 1
        values, states = after, states + len(after)
    return values[len(line)], states, transitions


@st.composite
def instances(draw, periods=5, demands=4, quantity=4, capacity=6):
    """Instances of at most these sizes. Half have windows within windows, all around one period."""
    horizon = draw(st.integers(1, periods))

    def cost(most):
        amount = st.one_of(st.integers(0, most), st.integers(0, 100 * most).map(lambda cents: cents / 100))
        return draw(st.one_of(amount, st.lists(amount, min_size=horizon, max_size=horizon)))

    count = draw(st.integers(0, demands))
    if draw(st.booleans()):
        centre = draw(st.integers(1, horizon))
        opens = sorted(draw(st.integers(1, centre)) for _ in range(count))
        closes = sorted((draw(st.integers(centre, horizon)) for _ in range(count)), reverse=True)
        windows = list(zip(opens, closes, strict=True))
    else:
        windows = [sorted(draw(st.integers(1, horizon)) for _ in range(2)) for _ in range(count)]
    step = draw(st.sampled_from([1, 1, 2]))
    containers = [(step * draw(st.integers(1, capacity)), cost(30)) for _ in range(draw(st.integers(1, 3)))]
    rows = [(draw(st.integers(0, quantity)), *window) for window in windows]
    return make(horizon, containers, rows, setup=cost(20), price=cost(6), holding=cost(3))


def random_instance(random, periods, demands, quantity):
    """A mid-sized instance whose costs compete, which shrinking-minded strategies seldom draw."""

    def cost(low, high):
        kind = random.choice(["fixed", "fixed", "varying", "varying", "zero"])
        amounts = [round(random.uniform(low, high), 2) for _ in range(periods)]
        return {"fixed": amounts[0], "varying": amounts, "zero": 0}[kind]

    sizes = random.sample(range(1, 2 * quantity), random.randint(1, 3))
    windows = [sorted(random.randint(1, periods) for _ in range(2)) for _ in range(demands)]
    return make(
        periods,
        [(size, cost(2 * size + 2, 3 * size + 6) or random.choice([0, 3 * size])) for size in sizes],
        [(random.randint(1, quantity), *window) for window in windows],
        setup=cost(0, 4 * quantity),
        price=cost(1, 5),
        holding=cost(0.2, 2),
    )


WIDER_KEYS = ["initial_stock", "storage", "available", "products", "dispatch_cost", "vehicles"]
ORDER_KEYS = [
    "size",
    "lead_time",
    "receipts",
    "safety_stock",
    "minimum_order",
    "maximum_order",
    "pack_size",
    "backlog_cost",
]


def wider_instance(random, keys, periods=3, demands=4, quantity=3):
    """A random instance that uses these keys; its limits are tight enough to bind, and at times to leave no plan."""

    def series(low, high, whole=False):
        draws = [random.randint(low, high) if whole else round(random.uniform(low, high), 1) for _ in range(periods)]
        return random.choice([draws, draws[0]])

    def fleet(limited):
        types = [{"capacity": c, "cost": series(1, 4 * c)} for c in random.sample(range(1, 2 * quantity), 2)]
        return [kind | ({"available": series(0, 2, whole=True)} if limited else {}) for kind in types]

    windows = [sorted(random.randint(1, periods) for _ in range(2)) for _ in range(demands)]
    data = {
        "periods": periods,
        "setup_cost": series(0, 4 * quantity),
        "unit_cost": series(1, 4),
        "holding_cost": series(0, 3),
        "containers": fleet("available" in keys),
        "demands": [{"quantity": random.randint(0, quantity), "earliest": e, "latest": last} for e, last in windows],
    }
    stocked = [data]
    if "products" in keys or "size" in keys:
        stocked = data["products"] = [
            {"name": name, "unit_cost": series(1, 4), "holding_cost": series(0, 3), "setup_cost": setup}
            for name, setup in (("a", series(0, 2 * quantity)), ("B b", random.choice([0, quantity])))
        ]
        for demand in data["demands"]:
            demand["product"] = random.choice(["a", "B b"])
    for owner in stocked if "initial_stock" in keys else ():
        owner["initial_stock"] = random.randint(1, 2 * quantity // len(stocked))
    if "storage" in keys:
        data["storage"] = series(0, 2 * quantity, whole=True)
    if "dispatch_cost" in keys:
        data["dispatch_cost"] = series(1, 4 * quantity)
    if "vehicles" in keys:
        data["vehicles"] = fleet(random.random() < 0.4)
    rules = {
        "size": lambda: random.choice([0.5, 1.5, 2]),
        "lead_time": lambda: 1,
        "receipts": lambda: [random.choice([0, 0, 1, quantity]) for _ in range(periods)],
        "safety_stock": lambda: series(0, max(1, quantity // 2), whole=True),
        "minimum_order": lambda: random.randint(2, quantity),
        "maximum_order": lambda: series(quantity, 2 * quantity, whole=True),
        "pack_size": lambda: random.randint(2, quantity),
        "backlog_cost": lambda: series(0, 4),
    }
    for key in (key for key in rules if key in keys):
        for owner in random.choice([stocked, stocked[:1], stocked[-1:]]):
            owner[key] = rules[key]()
    return Instance.from_dict(data)


def wider_brute_force(instance, last=None, ordered=None):
    """The optimum over every order and dispatch of every period, or infinity. With `last`, of the periods up to it.

    `ordered` fixes the units by product's name and period.
    """
    data, demands, end = instance.to_dict(), instance.demands, instance.periods
    shared = {key: data[key] for key in ("unit_cost", "holding_cost", "lead_time", "backlog_cost") if key in data}
    goods = [shared | each for each in data.get("products") or [data | {"name": None, "setup_cost": 0}]]
    own = [[i for i, demand in enumerate(demands) if demand.product == each["name"]] for each in goods]
    backlog = {i: each.get("backlog_cost") for each, mine in zip(goods, own, strict=True) for i in mine}

    def at(value, t):
        return value[t - 1] if isinstance(value, list | tuple) else value

    def room(units):
        return sum(each.get("size", 1) * count for each, count in zip(goods, units, strict=True))

    def safety(each, t):
        return at(each.get("safety_stock", 0), t) * (t > each.get("lead_time", 0))

    def orderable(each, t, needed):
        """Up to the first order that is enough for good."""
        least, pack = each.get("minimum_order", 0), each.get("pack_size", 1)
        needed += max(safety(each, later) for later in range(t, end + 1))
        most = min(max(needed, least) + pack - 1, at(each.get("maximum_order", math.inf), t))
        return [
            0,
            *(x for x in range(pack, most + 1, pack) if x >= least and needed > 0 and t > each.get("lead_time", 0)),
        ]

    @cache
    def hire(key, t, load):
        types = data.get(key, []) if load else []
        ranges = [range(at(kind.get("available", math.ceil(load)), t) + 1) for kind in types]
        fitting = (n for n in product(*ranges) if sum(k["capacity"] * c for k, c in zip(types, n, strict=True)) >= load)
        costs = (sum(at(k["cost"], t) * c for k, c in zip(types, n, strict=True)) for n in fitting)
        return min(costs, default=math.inf) if types else 0

    @cache
    def best(t, stocks, left):
        if t > (last or end):
            return 0
        lowest = math.inf
        sendable = [
            [0] if t < d.earliest else [n] if t >= (d.latest if backlog[i] is None else end) else range(n + 1)
            for i, (d, n) in enumerate(zip(demands, left, strict=True))
        ]
        stocks = [stock + at(each.get("receipts", 0), t) for each, stock in zip(goods, stocks, strict=True)]
        choices = [
            orderable(each, t, sum(left[i] for i in mine) - stock) if ordered is None else [ordered[each["name"], t]]
            for each, mine, stock in zip(goods, own, stocks, strict=True)
        ]
        for bought, sent in product(product(*choices), product(*sendable)):
            leaving = [sum(sent[i] for i in mine) for mine in own]
            after = tuple(s + x - out for s, x, out in zip(stocks, bought, leaving, strict=True))
            if any(stock < safety(each, t) for each, stock in zip(goods, after, strict=True)):
                continue
            if room(after) > at(data.get("storage", math.inf), t):
                continue
            rest = tuple(n - x for n, x in zip(left, sent, strict=True))
            cost = hire("containers", t, room(bought)) + hire("vehicles", t, room(leaving))
            cost += at(data["setup_cost"], t) * any(bought) + at(data.get("dispatch_cost", 0), t) * any(sent)
            cost += sum(n * at(backlog[i], t) for i, n in enumerate(rest) if n and t >= demands[i].latest)
            for each, x, stock in zip(goods, bought, after, strict=True):
                cost += at(each.get("setup_cost", 0), t) * (x > 0) + at(each["unit_cost"], t) * x
                cost += at(each["holding_cost"], t) * stock
            lowest = min(lowest, cost + best(t + 1, after, rest))
        return lowest

    return best(1, tuple(each.get("initial_stock", 0) for each in goods), tuple(d.quantity for d in demands))


def finely_counted(random, instance):
    """The same goods in a far smaller unit, each quantity with a few units more, so that near misses abound."""
    factor = random.choice([1000, 10**6])

    def restate(value, key=""):
        if isinstance(value, dict):
            return {name: restate(part, name) for name, part in value.items()}
        if isinstance(value, list):
            return [restate(entry, key) for entry in value]
        if key in ("quantity", "capacity", "initial_stock", "storage", *ORDER_KEYS[2:7]):
            return value * factor + (random.randint(0, 3) if value else 0)
        return value / factor if key in ("unit_cost", "holding_cost", "backlog_cost") else value

    return Instance.from_dict(restate(instance.to_dict()))


def with_vast_costs(random, instance):
    """Some costs grow by up to 10¹², in one period or in all, so that the others all but vanish beside them."""
    data = instance.to_dict()
    owners = [data, *data["containers"], *data.get("vehicles", []), *data.get("products", [])]
    costs = [(owner, key) for owner in owners for key in owner if key.endswith("cost")]
    for owner, key in random.sample(costs, random.randint(1, 2)):
        vast = random.choice([10**6, 10**8, 10**9, 9 * 10**11])
        where = random.choice([range(instance.periods), [0], [random.randrange(instance.periods)]])
        levels = owner[key] if isinstance(owner[key], list) else [owner[key]] * instance.periods
        owner[key] = [level + vast if t in where else level for t, level in enumerate(levels)]
    return Instance.from_dict(data)
