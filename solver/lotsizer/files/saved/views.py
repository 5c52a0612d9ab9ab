"""The sheets of a plan's workbook that are for people to read."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from lotsizer.checking.checker import stocks_by_product
from lotsizer.checking.readout import late_dispatches, loads_of, order_lines
from lotsizer.checking.tolerance import in_fifteen_digits
from lotsizer.errors import some, warn
from lotsizer.files.saved.worksheets import MONEY, MOST_COLUMNS, MOST_ROWS, SHARE, Styled, Worksheet, number_format
from lotsizer.model.instance import in_period
from lotsizer.model.plan import parts_of
from lotsizer.model.solution import Solution
from lotsizer.values.numerals import as_decimal, as_quantity, sum_exactly

MOST_GRID_CELLS = 2_000_000
MOST_DEMANDS_NAMED = 8


class Views:
    """Each method gives one sheet."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.instance, self.plan = solution, solution.instance, solution.plan
        self.units_format = number_format(self.instance.decimals)

    def all(self) -> Iterator[Worksheet]:
        """Those that Excel has room for."""
        for sheet in self.summary(), self.orders(), self.containers(), self.stock(), self.late():
            if sheet and len(sheet.rows) <= MOST_ROWS:
                yield sheet

    def summary(self) -> Worksheet:
        """A name and a value in each row."""
        solution = self.solution
        costs = {"cost": solution.cost, "lower_bound": solution.lower_bound, **solution.breakdown._asdict()}
        costs["unavoidable_cost"] = unavoidable = self.instance.unavoidable_cost
        costs["avoidable_cost"] = in_fifteen_digits(solution.cost - unavoidable)
        facts = {
            "algorithm": solution.algorithm,
            "status": solution.status,
            **{name: Styled(cost, MONEY) for name, cost in costs.items()},
            "gap_on_avoidable_cost": Styled(solution.avoidable_gap, "0.00%"),
            "stopped_by": solution.stopped_by,
            "orders": len(self.plan.orders),
            "units_late": self._units(
                sum_exactly([sent.quantity for _, sent in late_dispatches(self.instance, self.plan)])
            ),
        }
        return Worksheet("summary", list(facts.items()), frozen=None)

    def orders(self) -> Worksheet:
        """A row for each product of each order, in the order in which to place them."""
        instance = self.instance
        lead_times, prices = instance.by_product("lead_time"), instance.by_product("unit_cost")
        rows = []
        for line in sorted(
            order_lines(instance, self.plan), key=lambda line: (line.period - lead_times[line.product], line.period)
        ):
            price, demands = (
                in_period(prices[line.product], line.period),
                [instance.demands[n - 1] for n in line.demands],
            )
            deadlines = [demand.latest for demand in demands]
            names = (self._demand_name(n) for n in line.demands)
            rows.append(
                [
                    self._when(line.period - lead_times[line.product]),
                    self._when(line.period),
                    line.product,
                    self._units(line.quantity),
                    Styled(price, number_format(6, least=2)),
                    Styled(in_fifteen_digits(price * line.quantity), MONEY),
                    *((self._when(min(deadlines)), self._when(max(deadlines))) if demands else (None, None)),
                    self._units(line.left),
                    some(dict.fromkeys(names), MOST_DEMANDS_NAMED) or None,
                ]
            )
        when = ["place on", "arrival date"] if instance.calendar else ["place in", "arrival period"]
        header = [
            *when,
            "product",
            "quantity",
            "price",
            "value",
            "covers from",
            "covers until",
            "stays in stock",
            "covers",
        ]
        return self._sheet("orders", header, rows)

    def containers(self) -> Worksheet:
        """A row for each type in each load. The largest are filled first."""
        instance, rows = self.instance, []
        room_format = number_format(instance.room_decimals)
        fleets = zip(
            ("container", "vehicle"),
            (instance.containers, instance.vehicles),
            loads_of(instance, self.plan),
            strict=True,
        )
        for noun, types, loads in fleets:
            for load in loads:
                left = as_decimal(load.room)
                for n in sorted((n for n, count in enumerate(load.counts) if count), key=lambda n: -types[n].capacity):
                    kind, count = types[n], load.counts[n]
                    taken = min(left, room := count * as_decimal(kind.capacity))
                    left -= taken
                    rooms = (Styled(as_quantity(amount), room_format) for amount in (kind.capacity, taken))
                    cost = Styled(in_fifteen_digits(count * in_period(kind.cost, load.period)), MONEY)
                    name = kind.name or f"{noun} {n + 1}"
                    rows.append(
                        [self._when(load.period), noun, name, count, *rooms, Styled(float(taken / room), SHARE), cost]
                    )
        when = "date" if instance.calendar else "period"
        return self._sheet("containers", [when, "kind", "type", "count", "capacity", "load", "fill", "cost"], rows)

    def stock(self) -> Worksheet | None:
        """For each product, what is due, comes and leaves in each period, and the stock at its end."""
        instance, periods = self.instance, range(1, self.instance.periods + 1)
        flows: dict[str, dict[Any, dict[int, list[float]]]] = defaultdict(
            lambda: defaultdict(lambda: defaultdict(list))
        )
        for demand in (demand for demand in instance.demands if demand.quantity):
            flows["demand"][demand.product][demand.latest].append(demand.quantity)
        for name, receipts in instance.by_product("receipts").items() if "receipts" in instance.extensions else ():
            flows["receipts"][name].update(
                {t: [units] for t, units in enumerate(instance.per_period(receipts), 1) if units}
            )
        for order in self.plan.orders:
            for name, units in parts_of(order).items():
                flows["arrivals"][name][order.period].append(units)
        for number, period, units in self.plan.dispatches:
            flows["dispatched"][instance.demands[number - 1].product][period].append(units)
        measures = ["demand", *(["receipts"] if "receipts" in flows else []), "arrivals", "dispatched"]
        stocks, rows = instance.initial_stocks, []
        if len(periods) + 3 > MOST_COLUMNS or len(periods) * len(stocks) * (len(measures) + 1) > MOST_GRID_CELLS:
            warn(f"the workbook has no sheet 'stock', since a grid with {len(periods):,} periods would be too large")
            return None
        for name, levels in stocks_by_product(instance, self.plan).items():
            for measure in measures:
                units_in = flows[measure][name]
                rows.append(
                    [
                        name,
                        measure,
                        None,
                        *(self._units(sum_exactly(units_in[t])) if t in units_in else None for t in periods),
                    ]
                )
            rows.append([name, "stock", *map(self._units, (stocks[name], *levels))])
        sheet = self._sheet("stock", ["product", "measure", "initial", *map(self._when, periods)], rows)
        return sheet._replace(frozen="C2" if instance.products else "B2", group=len(measures) + 1)

    def late(self) -> Worksheet:
        """A row for each dispatch after its deadline, the longest delay first."""
        rows = []
        for delay, (number, period, units) in late_dispatches(self.instance, self.plan):
            demand = self.instance.demands[number - 1]
            when = self._when(demand.latest), self._when(period)
            rows.append([self._demand_name(number), demand.product, self._units(units), *when, delay])
        return self._sheet("late", ["demand", "product", "quantity", "due", "leaves", "periods late"], rows)

    def _sheet(self, title: str, header: list[Any], rows: list[list[Any]]) -> Worksheet:
        """An instance that lists no products has no column for them."""
        if "product" in header and not self.instance.products:
            column = header.index("product")
            for row in header, *rows:
                del row[column]
        return Worksheet(title, [header, *rows])

    def _when(self, period: int) -> Any:
        return self.instance.calendar.start_of(period) if self.instance.calendar else period

    def _units(self, quantity: float) -> Styled:
        return Styled(quantity, self.units_format)

    def _demand_name(self, number: int) -> str:
        demand = self.instance.demands[number - 1]
        return demand.label if demand.label and demand.label != demand.product else f"demand {number}"
