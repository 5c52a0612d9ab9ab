"""An instance from a JSON or YAML file, with its demands, products and receipts from there or from tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from pydantic import ValidationError

from lotsizer.errors import InputError, warn
from lotsizer.files.documents import read_document
from lotsizer.files.exports.date_columns import DateHints, parse_dates
from lotsizer.files.exports.deadlines import fill_in_earliest, handle_overdue, stated_horizon, warn_of_outlying_date
from lotsizer.files.exports.read_options import DEMAND_COLUMNS as DEMAND_COLUMNS
from lotsizer.files.exports.read_options import ReadOptions, as_list
from lotsizer.files.exports.rounding import round_quantities
from lotsizer.model.horizon import entries
from lotsizer.model.instance import Instance
from lotsizer.values.numerals import DecimalMark
from lotsizer.values.validation import Location, explain, key_path

if TYPE_CHECKING:
    import pandas as pd

    from lotsizer.files.raw_tables import Table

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
    options = ReadOptions(encoding, decimal, sheet, columns, date_format, window, product, where, overdue, round)
    tables = {"demands": demands, "products": products, "receipts": receipts}
    return read_raw_instance(Path(path), tables, options).instance()


@dataclass
class RawInstance:
    """An instance's unchecked data from all of its files, with the tables that the entries of its lists come from."""

    path: Path  # of the instance file
    data: dict[str, Any]  # the keys of an Instance
    problems: list[str]  # error messages that have yet to be raised
    tables: "dict[str, list[Table]]" = field(default_factory=dict)  # those that were read, by what they hold

    def instance(self) -> Instance:
        """Return the validated instance, or raise InputError with every problem."""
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
        """Return the file, and the row or the key, that a part of the data comes from."""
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


def read_raw_instance(path: Path, tables: Mapping[str, Any], options: ReadOptions) -> RawInstance:
    """Return the data of an instance file and of the `tables` of demands, products and receipts."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: give the costs and containers as JSON or YAML, and this table with --demands")
    if len(as_list(tables.get("products"))) > 1:
        raise InputError("--products takes one table; merge them")
    options.check()
    if not as_list(tables.get("demands")) and options.product is not None:
        raise InputError("--product chooses from a table; name one with --demands")
    raw = RawInstance(path, *read_document(path, options.encoding))
    data = raw.data
    try:
        if data.get("calendar") is not None and "calendar" not in stated_horizon(data):
            data["demands"] = []  # no date can be read, and the calendar is reported below
        elif any(map(as_list, tables.values())) or options.columns or options.where:
            _add_tables(raw, tables, options)
        else:
            _parse_listed_demands(raw, options)
            _apply_window_option(raw, options)
    except InputError as error:
        if tables.get("products") is not None:  # the instance file is not whole without them
            raise InputError(*raw.problems, *error.problems) from None
        data["demands"] = []
        raw.problems += error.problems
    return raw


def _add_tables(raw: RawInstance, tables: Mapping[str, Any], options: ReadOptions) -> None:
    """Read the tables into the data. Their readers are imported only here, since most instances have no table."""
    from lotsizer.files.exports.item_master import merged_products, read_item_master
    from lotsizer.files.exports.orders import read_orders
    from lotsizer.files.exports.receipts import add_receipts
    from lotsizer.files.exports.sources import open_exports

    data = raw.data
    pooled: dict[str, None] = {}
    exports = open_exports(tables, options)
    by_type = {
        name: [each for each in exports if each.table_type == name] for name in ("products", "demands", "receipts")
    }

    def recorded(key: str, table: "Table") -> "Table":
        raw.tables.setdefault(key, []).append(table)
        raw.problems += table.problems
        return table

    for export in by_type["products"]:
        items = read_item_master(export, stated_horizon(data), has_receipts=bool(by_type["receipts"]))
        data["products"] = merged_products(recorded("products", items), data)
        _fill_in_unused_defaults(data, items)
    if by_type["demands"]:
        data["demands"] = [
            row for each in by_type["demands"] for row in recorded("demands", read_orders(each, data, pooled)).rows
        ]
    else:
        _parse_listed_demands(raw, options)
    _apply_window_option(raw, options)
    if by_type["receipts"]:
        open_orders = [recorded("open orders", read_orders(export, data, pooled)) for export in by_type["receipts"]]
        add_receipts(data, open_orders)


def _apply_window_option(raw: RawInstance, options: ReadOptions) -> None:
    if options.window is not None:
        rows = [row for row in entries(raw.data, "demands") if isinstance(row, dict)]
        if all("earliest" in row for row in rows) and rows:
            problem = "every demand has its own opening, so --window would change nothing"
            raise InputError(f"{raw.place(['demands'])}: {problem}; leave it out")
        fill_in_earliest(rows, stated_horizon(raw.data), options.window)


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


def _parse_listed_demands(raw: RawInstance, options: ReadOptions) -> None:
    data = raw.data
    if data.get("demands", ()) is None:
        data["demands"] = []
    if not isinstance(data.get("demands"), list):
        return
    data["demands"] = list(map(_full_names, data["demands"]))
    rows = [demand if isinstance(demand, dict) else {} for demand in data["demands"]]
    horizon = stated_horizon(data)

    def place(index: int, column: str) -> str:
        return raw.place(("demands", index, column))

    parse_dates(rows, horizon, DateHints(options.date_format), place)
    warn_of_outlying_date(rows, horizon, place)
    handle_overdue(rows, horizon.get("calendar"), options.overdue, place)
    raw.problems += round_quantities(rows, ["quantity"], options.round, place)


def _full_names(demand: Any) -> Any:
    """Spell out d, E and L. Beside its full name, a short one stays as it is, and is reported as unknown."""
    if not isinstance(demand, dict) or demand.keys().isdisjoint(_COLUMN_OF):
        return demand
    named = {_COLUMN_OF.get(key, key): value for key, value in demand.items()}
    return named if len(named) == len(demand) else demand
