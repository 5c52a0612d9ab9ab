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
from lotsizer.model.lead_times import booking_periods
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
        self.booked = booking_periods(self.instance, self.plan.orders)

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
        """A row for each product of each order, in the order in which to place them. An order is placed whole."""
        instance = self.instance
        lead_times, prices = instance.by_product("lead_time"), instance.by_product("unit_cost")
        rows = []
        for period, name, units, numbers, left in order_lines(instance, self.plan):
            price = in_period(prices[name], period)
            deadlines = [self._when(instance.demands[number - 1].latest) for number in numbers]
            when = self._when(self.booked[period]), self._when(period)
            placed = self._when(period - lead_times[name])
            money = Styled(price, number_format(6, least=2)), Styled(in_fifteen_digits(price * units), MONEY)
            due = min(deadlines, default=None), max(deadlines, default=None)
            covered = some(dict.fromkeys(map(self._demand_name, numbers)), MOST_DEMANDS_NAMED) or None
            rows.append([*when, name, self._units(units), *money, *due, self._units(left), covered, placed])
        on, arrival = ("on", "arrival date") if instance.calendar else ("in", "arrival period")
        header = [f"place and book {on}", arrival]
        header += ["product", "quantity", "price", "value", "covers from", "covers until", "stays in stock", "covers"]
        header.append(f"place {on}")
        return self._sheet("orders", header, sorted(rows, key=lambda row: row[:2]))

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
                booked = self._when(self.booked[load.period]) if noun == "container" else None
                for n in sorted((n for n, count in enumerate(load.counts) if count), key=lambda n: -types[n].capacity):
                    kind, count = types[n], load.counts[n]
                    taken = min(left, room := count * as_decimal(kind.capacity))
                    left -= taken
                    rooms = (Styled(as_quantity(amount), room_format) for amount in (kind.capacity, taken))
                    cost = Styled(in_fifteen_digits(count * in_period(kind.cost, load.period)), MONEY)
                    name = kind.name or f"{noun} {n + 1}"
                    fill = Styled(float(taken / room), SHARE)
                    rows.append([self._when(load.period), noun, name, count, *rooms, fill, cost, booked])
        when, book = ("date", "book on") if instance.calendar else ("period", "book in")
        header = [when, "kind", "type", "count", "capacity", "load", "fill", "cost", book]
        return self._sheet("containers", header, rows)

    def stock(self) -> Worksheet | None:
        """For each product, what is due, comes and leaves in each period, and the stock at its end."""
        instance, periods = self.instance, range(1, self.instance.periods + 1)
        stocks, flows, rows = instance.initial_stocks, self._flows(), []
        if len(periods) + 3 > MOST_COLUMNS or len(periods) * len(stocks) * (len(flows) + 1) > MOST_GRID_CELLS:
            warn(f"the workbook has no sheet 'stock', since a grid with {len(periods):,} periods would be too large")
            return None
        for name, levels in stocks_by_product(instance, self.plan).items():
            for measure, sums in flows.items():
                rows.append([name, measure, None, *(sums.get((name, t)) for t in periods)])
            rows.append([name, "stock", *map(self._units, (stocks[name], *levels))])
        sheet = self._sheet("stock", ["product", "measure", "initial", *map(self._when, periods)], rows)
        return sheet._replace(frozen="C2" if instance.products else "B2", group=len(flows) + 1)

    def _flows(self) -> dict[str, dict[tuple[str | None, int], Styled]]:
        """Each measure's units by product and period."""
        instance, plan, demands = self.instance, self.plan, self.instance.demands
        receipts = instance.by_product("receipts") if "receipts" in instance.extensions else {}
        entries = {
            "demand": [(demand.product, demand.latest, demand.quantity) for demand in demands],
            "receipts": [
                (name, *each) for name in receipts for each in enumerate(instance.per_period(receipts[name]), 1)
            ],
            "arrivals": [
                (name, order.period, units) for order in plan.orders for name, units in parts_of(order).items()
            ],
            "dispatched": [(demands[number - 1].product, period, units) for number, period, units in plan.dispatches],
        }
        flows = {}
        for measure in (measure for measure in entries if receipts or measure != "receipts"):
            parts = defaultdict(list)
            for name, period, units in entries[measure]:
                parts[name, period].append(units)
            flows[measure] = {key: self._units(sum_exactly(units)) for key, units in parts.items() if any(units)}
        return flows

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
