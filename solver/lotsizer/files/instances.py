"""An instance from a JSON or YAML file, with its demands, products and receipts from there or from tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pydantic import ValidationError

from lotsizer.errors import InputError, warn
from lotsizer.files.documents import read_document
from lotsizer.files.exports.date_columns import Spelling, settle_dates
from lotsizer.files.exports.deadlines import open_windows, settle_overdue, stated_horizon, warn_of_odd_dates
from lotsizer.files.exports.quantities import settle_decimals
from lotsizer.files.exports.reading import DEMAND_COLUMNS as DEMAND_COLUMNS
from lotsizer.files.exports.reading import Reading, as_list
from lotsizer.model.horizon import entries
from lotsizer.model.instance import Instance
from lotsizer.values.numerals import DecimalMark
from lotsizer.values.validation import Location, explain, key_path

if TYPE_CHECKING:
    import pandas as pd

    from lotsizer.files.bodies import Table

Source: TypeAlias = "str | PathLike[str] | pd.DataFrame"

_COLUMN_OF = {other: column for column, others in DEMAND_COLUMNS.items() for other in others}


def read_instance(
    path: str | PathLike[str],
    demands: "Source | Sequence[Source] | None" = None,
    *,
    products: "Source | None" = None,
    receipts: "Source | Sequence[Source] | None" = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    date_format: str | None = None,
    window: int | None = None,
    product: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    overdue: Literal["first"] | None = None,
    round: int | None = None,
) -> Instance:
    """Read an instance, or raise InputError with every problem in the files.

    `demands`, `products` and `receipts` are each a CSV file, an Excel file or a pandas DataFrame: the orders of
    customers, the item master and the open purchase orders. Demands and receipts may be lists of those, and replace
    any in the first file. `window` lets a demand that has no opening leave that many periods early, and `product`
    takes one product's rows. The other options are needed only where a message asks for them: `--column quantity=Menge`
    on the command line is `columns={"quantity": "Menge"}` here, and `--where Site=North` is `where="Site=North"`, or a
    list of such filters. The logger `lotsizer` says which column was taken for what.
    """
    reading = Reading(encoding, decimal, sheet, columns, date_format, window, product, where, overdue, round)
    return gather(Path(path), {"demands": demands, "products": products, "receipts": receipts}, reading).instance()


@dataclass
class Gathered:
    """An instance's unchecked data from all of its files, with the tables that the entries of its lists come from."""

    path: Path
    data: dict[str, Any]
    problems: list[str]
    tables: "dict[str, list[Table]]" = field(default_factory=dict)

    def instance(self) -> Instance:
        """Check the data, or raise InputError with every problem."""
        try:
            instance = Instance(**self.data)
        except ValidationError as error:
            raise InputError(*self.problems, *explain(error, Instance, self.place)) from None
        if self.problems:
            raise InputError(*self.problems)
        if (tables := self.tables.get("demands")) and not instance.total_demand:
            what = "every quantity is 0" if instance.demands else "there are no rows under the header"
            warn(f"{tables[0].source}: no demand, since {what}")
        return instance

    def place(self, location: Location) -> str:
        """Name the file, and the row or the key, that a part of the data comes from."""
        tables = self.tables.get(str(location[0]), []) if location else []
        if tables and len(location) == 1:
            return tables[0].source
        if tables:
            index = int(location[1])
            for table in tables:
                if index < len(table.rows):
                    return table.place(index, *location[2:])
                index -= len(table.rows)
        return f"{self.path}: {key_path(location)}" if location else str(self.path)


def gather(path: Path, tables: Mapping[str, Any], reading: Reading) -> Gathered:
    """Read an instance file, and the `tables` of demands, products and receipts."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: give the costs and containers as JSON or YAML, and this table with --demands")
    if len(as_list(tables.get("products"))) > 1:
        raise InputError("--products takes one table; merge them")
    reading.check()
    if not as_list(tables.get("demands")) and reading.product is not None:
        raise InputError("--product chooses from a table; name one with --demands")
    gathered = Gathered(path, *read_document(path, reading.encoding))
    data = gathered.data
    try:
        if data.get("calendar") is not None and "calendar" not in stated_horizon(data):
            data["demands"] = []  # no date can be read, and the calendar is reported below
        elif any(map(as_list, tables.values())) or reading.columns or reading.where:
            _add_tables(gathered, tables, reading)
        else:
            _settle_listed_demands(gathered, reading)
            _open_windows(gathered, reading)
    except InputError as error:
        if tables.get("products") is not None:  # the instance file is not whole without them
            raise InputError(*gathered.problems, *error.problems) from None
        data["demands"] = []
        gathered.problems += error.problems
    return gathered


def _add_tables(gathered: Gathered, tables: Mapping[str, Any], reading: Reading) -> None:
    """Their readers are loaded only here, since most instances have no table."""
    from lotsizer.files.exports.items import merged_products, read_items
    from lotsizer.files.exports.options import open_exports
    from lotsizer.files.exports.orders import read_orders
    from lotsizer.files.exports.receipts import add_receipts

    data, pooled, exports = gathered.data, dict[str, None](), open_exports(tables, reading)
    kinds = {kind: [each for each in exports if each.kind == kind] for kind in ("products", "demands", "receipts")}

    def noted(kind: str, table: "Table") -> "Table":
        gathered.tables.setdefault(kind, []).append(table)
        gathered.problems += table.problems
        return table

    for export in kinds["products"]:
        items = read_items(export, stated_horizon(data), has_receipts=bool(kinds["receipts"]))
        data["products"] = merged_products(noted("products", items), data)
        _fill_in_unused_defaults(data, items)
    if kinds["demands"]:
        data["demands"] = [
            row for each in kinds["demands"] for row in noted("demands", read_orders(each, data, pooled)).rows
        ]
    else:
        _settle_listed_demands(gathered, reading)
    _open_windows(gathered, reading)
    if kinds["receipts"]:
        add_receipts(data, [noted("open orders", read_orders(export, data, pooled)) for export in kinds["receipts"]])


def _open_windows(gathered: Gathered, reading: Reading) -> None:
    if reading.window is not None:
        rows = [row for row in entries(gathered.data, "demands") if isinstance(row, dict)]
        if all("earliest" in row for row in rows) and rows:
            problem = "every demand has its own opening, so --window would change nothing"
            raise InputError(f"{gathered.place(['demands'])}: {problem}; leave it out")
        open_windows(rows, stated_horizon(gathered.data), reading.window)


def _fill_in_unused_defaults(data: dict[str, Any], items: "Table") -> None:
    """The instance file needs no cost that every product has for itself."""
    for keys in ("unit_cost",), ("holding_cost", "holding_rate"):
        if any(data.get(key) is not None for key in keys) or not any(row.keys() & keys for row in items.rows):
            continue
        if lacking := [i for i, row in enumerate(items.rows) if not row.keys() & keys]:
            mend = f"fill it in, or give the instance file a {keys[0]}"
            raise InputError(*items.problems, *(f"{items.place(i, keys[0])}: missing; {mend}" for i in lacking))
        if all(entry.keys() & keys for entry in entries(data, "products")):
            data[keys[0]] = 0


def _settle_listed_demands(gathered: Gathered, reading: Reading) -> None:
    data = gathered.data
    if data.get("demands", ()) is None:
        data["demands"] = []
    if not isinstance(data.get("demands"), list):
        return
    data["demands"] = list(map(_full_names, data["demands"]))
    rows, horizon = [demand if isinstance(demand, dict) else {} for demand in data["demands"]], stated_horizon(data)

    def place(index: int, column: str) -> str:
        return gathered.place(("demands", index, column))

    settle_dates(rows, horizon, Spelling(reading.date_format), place)
    warn_of_odd_dates(rows, horizon, place, least_months=len(rows) + 1)
    settle_overdue(rows, horizon.get("calendar"), reading.overdue, place)
    gathered.problems += settle_decimals(rows, ["quantity"], reading.round, place)


def _full_names(demand: Any) -> Any:
    """Spell out d, E and L. Beside its full name, a short one stays as it is, and is reported as unknown."""
    if not isinstance(demand, dict) or demand.keys().isdisjoint(_COLUMN_OF):
        return demand
    named = {_COLUMN_OF.get(key, key): value for key, value in demand.items()}
    return named if len(named) == len(demand) else demand
