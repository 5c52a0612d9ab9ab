"""An instance from a JSON or YAML file, with its demands from there or from a table."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from lotsizer.errors import InputError, InputWarning, shown
from lotsizer.files.columns import DEMAND_COLUMNS as DEMAND_COLUMNS
from lotsizer.files.date_columns import settle_dates
from lotsizer.files.documents import Document, read_document
from lotsizer.files.orders import Reading, open_windows, read_orders, stated_horizon
from lotsizer.files.tables import Dialect, Table
from lotsizer.model.instance import Instance
from lotsizer.values.numerals import DecimalMark
from lotsizer.values.validation import Location, explain, key_path

if TYPE_CHECKING:
    import pandas as pd

_COLUMN_OF = {other: column for column, others in DEMAND_COLUMNS.items() for other in others}


def read_instance(
    path: str | PathLike[str],
    demands: "str | PathLike[str] | pd.DataFrame | None" = None,
    *,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_format: str | None = None,
    window: int | None = None,
    product: str | None = None,
) -> Instance:
    """Read an instance, or raise InputError with every problem in the files.

    `demands` is a CSV file, an Excel file or a pandas DataFrame, and replaces any demands in the first file.
    `window` lets a demand that has no opening leave that many periods early, and `product` takes one product's rows.
    The other options are needed only where a message asks for them: `--column quantity=Menge` on the command line is
    `columns={"quantity": "Menge"}` here. The logger `lotsizer` says which column was taken for what.
    """
    path, reading = Path(path), Reading(columns or {}, date_format, window, product)
    _check_options(path, reading, has_table=demands is not None)
    data, problems = _document(path, encoding, has_table=demands is not None)
    table: Table | None = None
    try:
        if data.get("calendar") is not None and "calendar" not in stated_horizon(data):
            data["demands"] = []  # no date can be read, and the calendar is reported below
        elif demands is None:
            _settle_listed_demands(path, data, reading)
        else:
            table = read_orders(demands, data, Dialect(encoding, decimal, sheet), reading)
            data["demands"] = table.rows
            problems += table.problems
    except InputError as error:
        data["demands"] = []
        problems += error.problems

    def place(location: Location) -> str:
        if table and location[:1] == ("demands",):
            return table.place(int(location[1]), *location[2:]) if location[1:] else table.source
        return f"{path}: {key_path(location)}" if location else str(path)

    try:
        instance = Instance(**data)
    except ValidationError as error:
        raise InputError(*problems, *explain(error, Instance, place)) from None
    if problems:
        raise InputError(*problems)
    if table and not instance.total_demand:
        what = "every quantity is 0" if table.rows else "there are no rows under the header"
        warnings.warn(f"{table.source}: no demand, since {what}", InputWarning, stacklevel=2)
    return instance


def _check_options(path: Path, reading: Reading, *, has_table: bool) -> None:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: give the costs and containers as JSON or YAML, and this table with --demands")
    if reading.window is not None and not (type(reading.window) is int and reading.window >= 0):
        raise InputError(f"--window takes a whole number of periods from 0 up, not {shown(reading.window)}")
    if not isinstance(reading.product, str | None):
        raise InputError(f"a product's name is text, so that 007 is not 7; put {shown(reading.product)} in quotes")
    if not has_table and (reading.columns or reading.product is not None):
        raise InputError("--column and --product choose from a table; name one with --demands")


def _document(path: Path, encoding: str | None, *, has_table: bool) -> Document:
    document = read_document(path, encoding)
    demands = document.data.get("demands", ())
    if demands is None:
        document.data["demands"] = []
    elif isinstance(demands, list) and not has_table:
        document.data["demands"] = [_full_names(demand) for demand in demands]
    return document


def _full_names(demand: Any) -> Any:
    """Spell out d, E and L. Beside its full name, a short one stays as it is, and is reported as unknown."""
    if not isinstance(demand, dict) or demand.keys().isdisjoint(_COLUMN_OF):
        return demand
    named = {_COLUMN_OF.get(key, key): value for key, value in demand.items()}
    return named if len(named) == len(demand) else demand


def _settle_listed_demands(path: Path, data: dict[str, Any], reading: Reading) -> None:
    listed = data["demands"] if isinstance(data.get("demands"), list) else []
    rows, horizon = [demand if isinstance(demand, dict) else {} for demand in listed], stated_horizon(data)
    settle_dates(rows, horizon, reading.date_format, lambda i, column: f"{path}: {key_path(('demands', i, column))}")
    if reading.window is not None:
        if all("earliest" in row for row in rows):
            raise InputError(
                f"{path}: every demand has its own opening, so --window would change nothing; leave it out"
            )
        open_windows(rows, horizon, reading.window)
