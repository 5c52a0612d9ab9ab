"""The instance file's key `tables`, which saves the tables' files and the options with which they are read."""

import logging
import warnings
from collections.abc import Mapping
from contextlib import suppress
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, ValidationError, field_validator

from lotsizer.errors import InputError, InputWarning, shown
from lotsizer.files.documents import read_document
from lotsizer.files.exports.read_options import ReadOptions, Skip, as_list, filter_texts
from lotsizer.files.option_texts import TABLE_TYPES
from lotsizer.files.text import read_bytes
from lotsizer.values.numerals import MAX_DECIMALS, DecimalMark
from lotsizer.values.validation import Location, Model, Whole, explain, key_path

logger = logging.getLogger("lotsizer")

KEY = "tables"
_FOR_LISTED_DEMANDS = {"window", "overdue", "round", "date_format"}  # these also apply to the instance file's own


def _text(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError("found a list; put quotes around text that begins with a bracket")
    return str(value) if type(value) is int else value


_Text = Annotated[str, BeforeValidator(_text)]
_Texts = Annotated[tuple[_Text, ...], BeforeValidator(as_list)]


class TableEntry(Model):
    """The files of one table or of several alike, and how they are read. The other keys are those of ReadOptions."""

    file: _Texts = Field((), description="The table's file, or several. A path starts at the instance file's folder")
    sheet: _Text | None = Field(None, description="The worksheet")
    columns: dict[str, _Text] = Field({}, description="The column or the formula for each role")
    units: dict[str, _Text] = Field({}, description="The unit of a role, such as days for lead_time")
    where: _Texts | dict[str, Any] = Field((), description="Row filters, each COLUMN=VALUE or COLUMN!=VALUE")
    ignore: _Texts = Field((), description="The columns that are not to be used or warned of")
    skip: Annotated[tuple[Skip, ...], BeforeValidator(as_list)] = Field((), description="The kinds of row to leave out")
    product: _Text | None = Field(None, description="The only product whose rows are read")
    window: Annotated[Whole, Field(ge=0)] | None = Field(None, description="How many periods early a demand may leave")
    overdue: Literal["first"] | None = Field(None, description="Makes overdue rows due in period 1")
    round: Annotated[Whole, Field(ge=0, le=MAX_DECIMALS)] | None = Field(None, description="The quantities' decimals")
    date_format: _Text | None = Field(None, description="Such as %d/%m/%Y, or excel")
    decimal: DecimalMark | None = Field(None, description="The decimal mark")
    encoding: _Text | None = Field(None, description="The encoding of a text file")

    @field_validator("where", mode="before")
    @classmethod
    def _as_filter_texts(cls, where: Any) -> list[str]:
        return [text for part in as_list(where) for text in filter_texts(part)]

    def options(self) -> ReadOptions:
        """Return all its keys but `file`."""
        return ReadOptions(**{key: getattr(self, key) for key in ReadOptions._fields})


_Entries = Annotated[tuple[TableEntry, ...], BeforeValidator(as_list)]


class Tables(Model):
    """The value of the key. A type of table has one entry, or a list if its files are read in different ways."""

    demands: _Entries = ()
    products: _Entries = ()
    receipts: _Entries = ()


class TableSource(NamedTuple):
    """A table that is to be read."""

    table_type: str  # one of TABLE_TYPES
    table: Any  # a path or a DataFrame
    entry: TableEntry  # what the instance file says about it


def parse_tables(value: Any, path: Path) -> Tables:
    """Return the validated value of the key in the instance file at `path`, or raise InputError."""

    def place(location: Location) -> str:
        if len(location) > 1 and not isinstance(value[location[0]], list):
            location = [location[0], *location[2:]]  # the file has a single entry, and no list
        return f"{path}: {key_path([KEY, *location])}"

    try:
        tables = Tables.model_validate({} if value is None else value)
    except ValidationError as error:
        raise InputError(*explain(error, Tables, place)) from None
    if any(entry.window is not None for entry in (*tables.products, *tables.receipts)):
        raise InputError(f"{path}: {KEY}: only demands have a window; move it there")
    for table_type in TABLE_TYPES:
        if len(entries := getattr(tables, table_type)) > 1 and not all(entry.file for entry in entries):
            raise InputError(f"{path}: {KEY}.{table_type}: there are several entries; give each its file")
    return tables


def table_sources(tables: Tables, path: Path, given: Mapping[str, Any]) -> list[TableSource]:
    """Return the tables to read. Those that are `given` for a type replace the files that the instance file names."""
    sources: list[TableSource] = []
    for table_type in TABLE_TYPES:
        entries = getattr(tables, table_type) or (TableEntry(),)
        if own := as_list(given.get(table_type)):
            pairs = [(table, entry) for table in own for entry in _entries_for(table, entries, path)]
        else:
            pairs = [(path.parent / file, entry) for entry in entries for file in entry.file]
        sources += (TableSource(table_type, table, entry) for table, entry in pairs)
    return sources


def note_unused_entries(tables: Tables, path: Path, sources: list[TableSource]) -> None:
    """Log each entry that has options for a table, if no such table is read."""
    for table_type in (name for name in TABLE_TYPES if all(source.table_type != name for source in sources)):
        in_use = _FOR_LISTED_DEMANDS if table_type == "demands" else set()
        if any(entry.model_fields_set - in_use for entry in getattr(tables, table_type)):
            logger.info("%s: %s.%s has no file, and none is given with --%s", path, KEY, table_type, table_type)


def table_files(path: Path) -> list[Path]:
    """Return the files that an instance file names. If it is faulty there are none, and reading it will say why."""
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        # A pipe can be read only once. Most files lack the key, and need not be parsed; UTF-16 pads it with zeros.
        if path.is_file() and KEY.encode() in read_bytes(path).replace(b"\0", b"").lower():
            tables = parse_tables(read_document(path).data.get(KEY), path)
            return [source.table for source in table_sources(tables, path, {})]
    return []


def _entries_for(table: Any, entries: tuple[TableEntry, ...], path: Path) -> list[TableEntry]:
    """Return the only entry, or else those for this file, or else those for a file of its name."""
    if len(entries) == 1:
        return list(entries)
    is_file = isinstance(table, str | PathLike)
    for identity in (Path.resolve, attrgetter("name")) if is_file else ():
        wanted = identity(Path(table))
        if found := [entry for entry in entries if any(identity(path.parent / file) == wanted for file in entry.file)]:
            return found
    name = shown(str(table)) if is_file else "a DataFrame"
    raise InputError(f"{path}: {KEY} has several entries for such a table, but none for {name}; add one")
