"""The tables that are to be read, each with the options that concern it."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.cells import from_above
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.columns import NO_COLUMN, called, ranks
from lotsizer.files.exports.names import ROLES, Role
from lotsizer.files.exports.reading import Reading, as_list, is_for_plan
from lotsizer.files.headers import Opened, open_sheets
from lotsizer.files.sheets import frame_sheet, read_sheets


class Condition(NamedTuple):
    """A filter: the column has this value, or has not."""

    column: str
    value: str
    wanted: bool


@dataclass
class Export:
    """One table of a `kind` in ROLES, with the columns that the user has named and the filters."""

    kind: str
    source: str
    reading: Reading
    sheets: list[Opened] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    must_have_product: bool = False  # the one that --product names

    @property
    def roles(self) -> Mapping[str, Role]:
        """What its columns may be for."""
        return ROLES[self.kind]

    @property
    def scope(self) -> str:
        """What an option that a message suggests begins with."""
        return "" if self.kind == "demands" else f"{self.kind}:"

    def column_option(self, role: str, title: str = "NAME") -> str:
        """The option that takes a column, as a shell needs it."""
        return "--column " + shlex.quote(f"{self.scope}{role}={title}")

    def where_option(self, title: str, sign: str, value: str) -> str:
        """Likewise for a filter."""
        return "--where " + shlex.quote(f"{self.scope}{title}{sign}{value}")

    def goes_by(self, scope: str) -> bool:
        """Whether a scope is its kind or its file."""
        return scope.strip().lower() in (self.kind, self.source.lower(), Path(self.source).name.lower())

    def ranks(self, cells: Sequence[Any]) -> dict[str, dict[int, int]]:
        """The columns of a header that may be meant for each of its roles."""
        return ranks(cells, self.named, self.roles)

    def has_column(self, name: str) -> bool:
        """Whether a row that may be its header has this name."""
        return any(called(from_above(cells), name) for opened in self.sheets for cells in opened.top)


def open_exports(tables: Mapping[str, Any], reading: Reading) -> list[Export]:
    """Open the files or DataFrames of each kind. An option without a scope goes to each table that has its column."""
    given = [(kind, table) for kind, some in tables.items() for table in as_list(some)]
    exports = [Export(kind, _source(kind, table, len(given)), reading) for kind, table in given]
    columns = {option: name for option, name in (reading.columns or {}).items() if not is_for_plan(option)}
    filters = [option for option in _filters(reading.where) if not is_for_plan(option)]
    if not exports:
        if columns or filters:
            raise InputError("--column and --where choose from a table; name one with --demands, or put plan: first")
        return []
    sheets = _sheets(exports, [option for option in as_list(reading.sheet) if not is_for_plan(option)])
    seen = set()
    for export, (kind, table), sheet in zip(exports, given, sheets, strict=True):
        is_frame = hasattr(table, "iloc")
        if (identity := (kind, id(table) if is_frame else Path(table).resolve())) in seen:
            raise InputError(f"{export.source}: --{kind} names it twice, so its rows would count twice")
        seen.add(identity)
        found = [frame_sheet(table)] if is_frame else read_sheets(Path(table), reading.encoding)
        export.must_have_product = kind == "demands" and len(as_list(tables[kind])) == 1
        export.sheets = open_sheets(export.source, found, sheet)
    _share_columns(exports, columns)
    _share_filters(exports, filters)
    return exports


def plan_export(source: str, sheets: list[Opened], reading: Reading, *, takes_unscoped: bool) -> Export:
    """A plan's table. It takes the options with the scope `plan`, and perhaps the other filters whose column it has."""
    export = Export("plan", source, reading, sheets)
    _share_columns([export], {option: name for option, name in (reading.columns or {}).items() if is_for_plan(option)})
    for text in _filters(reading.where):
        if is_for_plan(text) or (takes_unscoped and export.has_column(text.partition("=")[0].removesuffix("!"))):
            _share_filters([export], [text])
    return export


def _filters(where: Any) -> list[str]:
    if isinstance(where, Mapping):
        return [f"{column}={value}" for column, values in where.items() for value in as_list(values)]
    return list(map(str, as_list(where)))


def _source(kind: str, table: Any, tables: int) -> str:
    if isinstance(table, str | PathLike):
        return str(Path(table))
    if hasattr(table, "iloc"):
        return "the DataFrame" if tables == 1 else f"the DataFrame of {kind}"
    raise InputError(f"{kind} must be a file's name or a pandas DataFrame, not {shown(table)}")


def _in_scope(exports: list[Export], option: str) -> tuple[list[Export], str]:
    """The tables that an option may concern, and the option without its scope."""
    scope, colon, rest = option.partition(":")
    if colon and (chosen := [export for export in exports if export.goes_by(scope)]):
        return chosen, rest
    if colon and scope.strip().lower() in ROLES:
        raise InputError(f"{shown(option)} is for the table of {scope}, but none is named")
    return exports, option


def _having(exports: list[Export], column: str) -> list[Export]:
    """If none has the column, the first is left to say so."""
    return [export for export in exports if export.has_column(column)] or exports[:1]


def _sheets(exports: list[Export], options: list[str]) -> list[str | None]:
    """A sheet without a scope is for the first kind of table."""
    sheets: dict[int, str] = {}
    for option in sorted(options, key=lambda option: ":" in option):
        chosen, name = _in_scope(exports, option)
        sheets |= {id(export): name for export in chosen if name != option or export.kind == exports[0].kind}
    if len([option for option in options if ":" not in option]) > 1:
        raise InputError("--sheet: a table has one sheet; say whose each is, as in --sheet products:Items")
    return [sheets.get(id(export)) for export in exports]


def _share_columns(exports: list[Export], columns: Mapping[str, str]) -> None:
    for option in sorted(columns, key=lambda option: ":" in option):
        chosen, written = _in_scope(exports, option)
        name, roles = columns[option], {role: None for export in chosen for role in export.roles}
        if (role := tidy_key(written)) not in roles:
            raise InputError(f"--column: {shown(written)} is not a column's role; {suggest(role, roles)}")
        chosen = [export for export in chosen if role in export.roles]
        for export in chosen if name == NO_COLUMN else _having(chosen, name):
            export.named[role] = name


def _share_filters(exports: list[Export], filters: Iterable[str]) -> None:
    for option in filters:
        chosen, text = _in_scope(exports, option)
        column, equals, value = text.partition("=")
        if not (equals and column.removesuffix("!").strip()):
            raise InputError(f"--where {shown(option)}: write COLUMN=VALUE or COLUMN!=VALUE")
        condition = Condition(column.removesuffix("!"), value.strip(), not column.endswith("!"))
        for export in _having(chosen, condition.column):
            export.conditions.append(condition)
