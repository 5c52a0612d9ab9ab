"""Open the files and DataFrames that are to be read, and give each the options that apply to it."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.cells import from_above
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.candidate_columns import NO_COLUMN, Candidates, columns_named, find_candidates
from lotsizer.files.exports.read_options import ReadOptions, as_list, is_for_plan
from lotsizer.files.exports.roles import ROLES, Role
from lotsizer.files.headers import Opened, open_sheets
from lotsizer.files.sheets import frame_sheet, read_sheets


class RowFilter(NamedTuple):
    """One --where option."""

    column: str  # the column's name
    value: str  # what its cells are compared with
    includes: bool  # True for COLUMN=VALUE, and False for COLUMN!=VALUE


@dataclass
class Export:
    """A file or DataFrame that holds one table, with the options that apply to it."""

    table_type: str  # demands, receipts, products or plan
    source: str  # its name in messages
    options: ReadOptions  # all the options, as the user gave them
    sheets: list[Opened] = field(default_factory=list)  # its worksheets, or its text as each delimiter splits it
    assigned_columns: dict[str, str] = field(default_factory=dict)  # the names that --column gives, by role
    filters: list[RowFilter] = field(default_factory=list)  # those of --where
    must_have_product: bool = False  # whether it is an error if no row has the product that --product names

    @property
    def roles(self) -> Mapping[str, Role]:
        """Return the roles that its columns may have."""
        return ROLES[self.table_type]

    @property
    def scope(self) -> str:
        """Return the prefix of the options that messages suggest for it."""
        return "" if self.table_type == "demands" else f"{self.table_type}:"

    def column_option(self, role: str, column_name: str = "NAME") -> str:
        """Return the option that assigns a column to a role, quoted for a shell."""
        return "--column " + shlex.quote(f"{self.scope}{role}={column_name}")

    def where_option(self, column_name: str, operator: str, value: str) -> str:
        """Return the option for a row filter, quoted for a shell."""
        return "--where " + shlex.quote(f"{self.scope}{column_name}{operator}{value}")

    def is_in_scope(self, scope: str) -> bool:
        """Return whether a scope names its type of table or its file."""
        return scope.strip().lower() in (self.table_type, self.source.lower(), Path(self.source).name.lower())

    def candidates(self, header: Sequence[Any]) -> Candidates:
        """Return the candidate columns of each of its roles in a header."""
        return find_candidates(header, self.assigned_columns, self.roles)

    def has_column(self, name: str) -> bool:
        """Return whether any row that may be its header has this name."""
        return any(columns_named(from_above(cells), name) for opened in self.sheets for cells in opened.top)


def open_exports(tables: Mapping[str, Any], options: ReadOptions) -> list[Export]:
    """Return an export for each of the files and DataFrames that `tables` has by type of table.

    A --column or --where option without a scope applies to every export that has its column.
    """
    given = [(table_type, table) for table_type, of_type in tables.items() for table in as_list(of_type)]
    exports = [Export(table_type, _source_name(table_type, table, len(given)), options) for table_type, table in given]
    columns = {option: name for option, name in (options.columns or {}).items() if not is_for_plan(option)}
    filters = [option for option in _filter_texts(options.where) if not is_for_plan(option)]
    if not exports:
        if columns or filters:
            raise InputError("--column and --where choose from a table; name one with --demands, or put plan: first")
        return []
    sheet_names = _sheet_names(exports, [option for option in as_list(options.sheet) if not is_for_plan(option)])
    seen = set()
    for export, (table_type, table), sheet_name in zip(exports, given, sheet_names, strict=True):
        is_frame = hasattr(table, "iloc")
        if (identity := (table_type, id(table) if is_frame else Path(table).resolve())) in seen:
            raise InputError(f"{export.source}: --{table_type} names it twice, so its rows would count twice")
        seen.add(identity)
        sheets = [frame_sheet(table)] if is_frame else read_sheets(Path(table), options.encoding)
        export.must_have_product = table_type == "demands" and len(as_list(tables[table_type])) == 1
        export.sheets = open_sheets(export.source, sheets, sheet_name)
    _assign_columns(exports, columns)
    _assign_filters(exports, filters)
    return exports


def plan_export(source: str, sheets: list[Opened], options: ReadOptions, *, takes_unscoped: bool) -> Export:
    """Return the export of a plan's table, with the options whose scope is `plan`.

    If `takes_unscoped`, it also gets each filter without a scope whose column it has.
    """
    export = Export("plan", source, options, sheets)
    _assign_columns([export], {option: name for option, name in (options.columns or {}).items() if is_for_plan(option)})
    for text in _filter_texts(options.where):
        if is_for_plan(text) or (takes_unscoped and export.has_column(text.partition("=")[0].removesuffix("!"))):
            _assign_filters([export], [text])
    return export


def _filter_texts(where: Any) -> list[str]:
    """Return the filters as the command line writes them."""
    if isinstance(where, Mapping):
        return [f"{column}={value}" for column, values in where.items() for value in as_list(values)]
    return list(map(str, as_list(where)))


def _source_name(table_type: str, table: Any, table_count: int) -> str:
    if isinstance(table, str | PathLike):
        return str(Path(table))
    if hasattr(table, "iloc"):
        return "the DataFrame" if table_count == 1 else f"the DataFrame of {table_type}"
    raise InputError(f"{table_type} must be a file's name or a pandas DataFrame, not {shown(table)}")


def _split_scope(exports: list[Export], option: str) -> tuple[list[Export], str]:
    """Return the exports in an option's scope, which are all if it has none, and the option without its scope."""
    scope, colon, rest = option.partition(":")
    if colon and (in_scope := [export for export in exports if export.is_in_scope(scope)]):
        return in_scope, rest
    if colon and scope.strip().lower() in ROLES:
        raise InputError(f"{shown(option)} is for the table of {scope}, but none is named")
    return exports, option


def _with_column(exports: list[Export], name: str) -> list[Export]:
    """Return the exports that have a column, or else the first, whose reader will then report that it is missing."""
    return [export for export in exports if export.has_column(name)] or exports[:1]


def _scoped_last(options: Iterable[str]) -> list[str]:
    """Return the options in an order in which one with a scope overrides one without."""
    return sorted(options, key=lambda option: ":" in option)


def _sheet_names(exports: list[Export], options: list[str]) -> list[str | None]:
    """Return the worksheet that is named for each export. One without a scope is for the first type of table."""
    names: dict[int, str] = {}
    for option in _scoped_last(options):
        in_scope, name = _split_scope(exports, option)
        has_scope = name != option
        names |= {id(export): name for export in in_scope if has_scope or export.table_type == exports[0].table_type}
    if len([option for option in options if ":" not in option]) > 1:
        raise InputError("--sheet: a table has one sheet; say whose each is, as in --sheet products:Items")
    return [names.get(id(export)) for export in exports]


def _assign_columns(exports: list[Export], columns: Mapping[str, str]) -> None:
    """Record each --column option in the exports to which it applies."""
    for option in _scoped_last(columns):
        in_scope, role_as_written = _split_scope(exports, option)
        name = columns[option]
        roles = {role: None for export in in_scope for role in export.roles}
        if (role := tidy_key(role_as_written)) not in roles:
            raise InputError(f"--column: {shown(role_as_written)} is not a column's role; {suggest(role, roles)}")
        with_role = [export for export in in_scope if role in export.roles]
        for export in with_role if name == NO_COLUMN else _with_column(with_role, name):
            export.assigned_columns[role] = name


def _assign_filters(exports: list[Export], filters: Iterable[str]) -> None:
    """Record each --where option in the exports to which it applies."""
    for option in filters:
        in_scope, text = _split_scope(exports, option)
        column, equals, value = text.partition("=")
        if not (equals and column.removesuffix("!").strip()):
            raise InputError(f"--where {shown(option)}: write COLUMN=VALUE or COLUMN!=VALUE")
        row_filter = RowFilter(column.removesuffix("!"), value.strip(), includes=not column.endswith("!"))
        for export in _with_column(in_scope, row_filter.column):
            export.filters.append(row_filter)
