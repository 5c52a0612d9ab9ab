"""An instance from a JSON or YAML file, with its demands from there or from a table."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lotsizer.errors import InputError, InputWarning
from lotsizer.files.documents import Document, read_document
from lotsizer.files.tables import Dialect, Table, read_table
from lotsizer.instance import Instance
from lotsizer.numerals import DecimalMark
from lotsizer.validation import Location, explain, key_path

DEMAND_COLUMNS = {"quantity": ("d", "d_i", "di", "qty"), "earliest": ("e", "e_i", "ei"), "latest": ("l", "l_i", "li")}
_COLUMN_OF = {other: column for column, others in DEMAND_COLUMNS.items() for other in others}


def read_instance(
    path: str | PathLike[str],
    demands: str | PathLike[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read an instance, or raise InputError with every problem in the files.

    `demands` is a CSV or Excel table, which takes the place of any demands in the first file. `encoding`, `decimal`
    and `sheet` are needed only where a message asks for them.
    """
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: give the costs and containers as JSON or YAML, and this table with --demands")
    data, problems = _document(path, encoding, has_table=demands is not None)
    table: Table | None = None
    if demands is not None:
        try:
            table = read_table(Path(demands), DEMAND_COLUMNS, {"label": ()}, Dialect(encoding, decimal, sheet))
        except InputError as error:
            problems += error.problems
        data["demands"] = table.rows if table else []
        problems += table.problems if table else []

    def place(location: Location) -> str:
        if table and location[:1] == ("demands",):
            return table.place(int(location[1]), *location[2:]) if location[1:] else table.source
        return f"{path}: {key_path(location)}"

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
