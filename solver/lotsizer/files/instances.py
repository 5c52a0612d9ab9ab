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
from lotsizer.files.exports.read_options import ReadOptions
from lotsizer.files.exports.rounding import round_quantities
from lotsizer.files.exports.summary import Summary
from lotsizer.files.exports.tables_key import (
    KEY,
    TableEntry,
    TableSource,
    note_unused_entries,
    parse_tables,
    table_sources,
)
from lotsizer.files.option_texts import TABLE_TYPES, naming_options_for
from lotsizer.files.plausibility import warn_of_blank_keys, warn_of_yearly_rates
from lotsizer.model.horizon import entries, horizon_of
from lotsizer.model.instance import Instance, values_by_period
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
    units: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    skip: str | Sequence[str] | None = None,
) -> Instance:
    """Return the instance in a file and its tables, or raise InputError with every problem in them.

    `demands`, `products` and `receipts` are each a CSV file, an Excel file or a pandas DataFrame: the orders of
    customers, the item master and the open purchase orders. Demands and receipts may be lists of those, and replace
    any in the first file. `window` lets a demand that has no opening leave that many periods early, and `product`
    takes one product's rows. The other options are needed only where a message asks for them. Every argument overrides
    the file's key `tables`. The logger `lotsizer` gets a summary of how each table was read.

    | On the command line | Here |
    | --- | --- |
    | `--column 'quantity=[Ordered] - [Received]'` | `columns={"quantity": "[Ordered] - [Received]"}` |
    | `--unit lead_time=days` | `units={"lead_time": "days"}` |
    | `--where Site=North` | `where="Site=North"`, or a list of such filters |
    | `--ignore Buyer` | `ignore="Buyer"`, or a list |
    | `--skip later` | `skip="later"`, or a list |
    """
    options = ReadOptions(
        encoding, decimal, sheet, columns, date_format, window, product, where, overdue, round, units, ignore, skip
    )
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
            if not instance.demands and any(table.has_dropped_rows for table in tables):
                what = "every row is left out"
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
    options.check()
    raw = RawInstance(path, *read_document(path, options.encoding))
    data = raw.data
    if not data:
        raise InputError(f"{path}: the instance file is empty; give it at least setup_cost and containers")
    saved = parse_tables(data.pop(KEY, None), path)
    sources = table_sources(saved, path, tables)
    table_types = [source.table_type for source in sources]
    if table_types.count("products") > 1:
        raise InputError("--products takes one table; merge them")
    if "demands" not in table_types and options.product is not None:
        raise InputError("--product chooses from a table; name one with --demands")
    note_unused_entries(saved, path, sources)
    warn_of_blank_keys(path, data)
    if calendar := stated_horizon(data).get("calendar"):
        warn_of_yearly_rates(path, data, calendar)
    for_listed_demands = options.overriding(next(iter(saved.demands), TableEntry()).options())
    try:
        if data.get("calendar") is not None and not calendar:
            data["demands"] = []  # no date can be read, and the calendar is reported below
        elif sources or options.columns or options.where or options.units or options.skip:
            _add_tables(raw, sources, options, for_listed_demands)
        else:
            _parse_listed_demands(raw, for_listed_demands)
    except InputError as error:
        if "products" in table_types:  # the instance file is not whole without them
            raise InputError(*dict.fromkeys([*raw.problems, *error.problems])) from None
        data["demands"] = []
        raw.problems += error.problems
    return raw


def _add_tables(
    raw: RawInstance, sources: list[TableSource], options: ReadOptions, for_listed_demands: ReadOptions
) -> None:
    """Read the tables into the data. Their readers are imported only here, since most instances have no table."""
    from lotsizer.files.exports.item_master import read_item_master
    from lotsizer.files.exports.orders import read_orders
    from lotsizer.files.exports.receipts import add_receipts
    from lotsizer.files.exports.sources import open_exports

    data = raw.data
    pooled: dict[str, None] = {}
    sizeless: list[str] = []
    exports = open_exports(sources, options)
    by_type = {name: [each for each in exports if each.table_type == name] for name in TABLE_TYPES}

    def recorded(key: str, table: "Table") -> "Table":
        raw.tables.setdefault(key, []).append(table)
        raw.problems += table.problems
        return table

    for export in by_type["products"]:
        items, data["products"], sizeless = read_item_master(export, data)
        _fill_in_unused_defaults(data, recorded("products", items))
    if by_type["demands"]:
        horizon = stated_horizon(data)
        last_period = horizon.get("periods") if data.get("periods") is not None else horizon["stated_periods"]
        tables = [
            recorded("demands", read_orders(export, data, pooled, sizeless, last_period))
            for export in by_type["demands"]
        ]
        data["demands"] = [row for table in tables for row in table.rows]
        _check_window_option(raw, options.window)
        for export, table in zip(by_type["demands"], tables, strict=True):
            if export.options.window is not None:
                fill_in_earliest(table.rows, horizon, export.options.window)
    else:
        _parse_listed_demands(raw, for_listed_demands)
    if by_type["receipts"]:
        horizon = horizon_of(data, values_by_period(data))
        tables = [
            recorded("open orders", read_orders(export, data, pooled, sizeless, horizon.get("periods")))
            for export in by_type["receipts"]
        ]
        add_receipts(data, tables, horizon)


def _check_window_option(raw: RawInstance, window: int | None) -> None:
    """Raise InputError if --window is given and no demand needs it."""
    rows = entries(raw.data, "demands") if window is not None else []
    if rows and all("earliest" in row for row in rows):
        problem = "every demand has its own opening, so --window would change nothing"
        raise InputError(f"{raw.place(['demands'])}: {problem}; leave it out")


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

    summary = Summary()
    with naming_options_for("demands"):
        parse_dates(rows, horizon, DateHints(options.date_format), place)
        warn_of_outlying_date(rows, horizon, place)
        handle_overdue(rows, horizon.get("calendar"), options.overdue, place, summary)
        raw.problems += round_quantities(rows, ["quantity"], options.round, place)
    if summary.remarks:
        summary.log(raw.place(["demands"]))
    _check_window_option(raw, options.window)
    if options.window is not None:
        fill_in_earliest(rows, horizon, options.window)


def _full_names(demand: Any) -> Any:
    """Spell out d, E and L. Beside its full name, a short one stays as it is, and is reported as unknown."""
    if not isinstance(demand, dict) or demand.keys().isdisjoint(_COLUMN_OF):
        return demand
    named = {_COLUMN_OF.get(key, key): value for key, value in demand.items()}
    return named if len(named) == len(demand) else demand
