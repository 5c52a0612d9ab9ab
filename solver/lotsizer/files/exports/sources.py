"""Open the files and DataFrames that are to be read, and give each the options that apply to it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.cells import from_above
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.candidate_columns import (
    NO_COLUMN,
    Candidates,
    columns_named,
    find_candidates,
    formula_in,
    operand_columns,
)
from lotsizer.files.exports.read_options import PLAN_SCOPE, ReadOptions, as_list, filter_texts, is_for_plan
from lotsizer.files.exports.roles import ROLES, Role
from lotsizer.files.exports.summary import Summary
from lotsizer.files.exports.tables_key import TableSource
from lotsizer.files.headers import Opened, open_sheets
from lotsizer.files.option_texts import naming_options_for
from lotsizer.files.sheets import frame_sheet, read_sheets
from lotsizer.values.column_formulas import ColumnFormula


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
    options: ReadOptions  # read those with a single value here, and the others in the fields below
    scope: str  # the prefix of the options that messages suggest for it
    sheets: list[Opened] = field(default_factory=list)  # its worksheets, or its text as each delimiter splits it
    assigned_columns: dict[str, str] = field(default_factory=dict)  # the names and formulas of --column, by role
    units: dict[str, str] = field(default_factory=dict)  # those of --unit, by role
    filters: list[RowFilter] = field(default_factory=list)  # those of --where
    ignored: list[str] = field(default_factory=list)  # the names that --ignore gives
    skips: set[str] = field(default_factory=set)  # the kinds of row that --skip leaves out
    must_have_product: bool = False  # whether it is an error if no row has the product that --product names
    summary: Summary = field(default_factory=Summary)  # filled in while it is read

    @property
    def roles(self) -> Mapping[str, Role]:
        """Return the roles that its columns may have."""
        return ROLES[self.table_type]

    def naming_options(self) -> AbstractContextManager[None]:
        """Return a context in which messages name the options for this table."""
        return naming_options_for(self.table_type, self.scope)

    def is_in_scope(self, scope: str) -> bool:
        """Return whether a scope names its type of table or its file."""
        return scope.strip().lower() in (self.table_type, self.source.lower(), Path(self.source).name.lower())

    def candidates(self, header: Sequence[Any]) -> Candidates:
        """Return the candidate columns of each of its roles in a header."""
        return find_candidates(header, self.assigned_columns, self.roles, self.ignored_columns(header))

    def formulas(self, header: Sequence[Any]) -> dict[str, ColumnFormula]:
        """Return the formula of each role that has one under this header."""
        return {role: formula for role, text in self.assigned_columns.items() if (formula := formula_in(header, text))}

    def ignored_columns(self, header: Sequence[Any]) -> set[int]:
        """Return the columns of a header that --ignore names."""
        return {i for name in self.ignored for i in operand_columns(header, name)}

    def has_column(self, text: str) -> bool:
        """Return whether any row that may be its header has this name, or all the columns of this formula."""
        for header in (from_above(cells) for opened in self.sheets for cells in opened.top):
            if formula := formula_in(header, text):
                if all(operand_columns(header, operand.column) for operand in formula.operands):
                    return True
            elif columns_named(header, text):
                return True
        return False


def open_exports(sources: Sequence[TableSource], options: ReadOptions) -> list[Export]:
    """Return an export for each table, with the options of its entry in the instance file, overridden by `options`.

    A --column or --where option without a scope applies to every export that has its column.
    """
    options = _options_for(options, plan=False)
    if not sources:
        if options.columns or options.where or options.units or options.skip:
            problem = "--column, --where, --unit and --skip are for a table"
            raise InputError(f"{problem}; name one with --demands, or put plan: first")
        return []
    table_types = [source.table_type for source in sources]
    exports = [
        Export(
            table_type=table_type,
            source=_source_name(table_type, table, len(sources)),
            options=options.overriding(entry.options()),
            scope="" if set(table_types) == {"demands"} else f"{table_type}:",
            must_have_product=table_type == "demands" and table_types.count(table_type) == 1,
        )
        for table_type, table, entry in sources
    ]
    seen = set()
    by_entry: dict[tuple[str, int], tuple[ReadOptions, list[Export]]] = {}
    sheet_names = _sheet_names(exports, as_list(options.sheet))
    for export, (table_type, table, entry), sheet_name in zip(exports, sources, sheet_names, strict=True):
        is_frame = hasattr(table, "iloc")
        sheet = sheet_name or entry.sheet
        if (identity := (table_type, id(table) if is_frame else Path(table).resolve(), sheet)) in seen:
            raise InputError(f"{export.source}: --{table_type} names it twice, so its rows would count twice")
        seen.add(identity)
        with export.naming_options():
            sheets = [frame_sheet(table)] if is_frame else read_sheets(Path(table), export.options.encoding)
        export.sheets = open_sheets(export.source, sheets, sheet)
        by_entry.setdefault((table_type, id(entry)), (entry.options(), []))[1].append(export)
    for saved, of_entry in by_entry.values():
        _assign(of_entry, saved)
    _assign(exports, options)
    return exports


def plan_export(source: str, sheets: list[Opened], options: ReadOptions, *, takes_unscoped: bool) -> Export:
    """Return the export of a plan's table, with the options whose scope is `plan`.

    If `takes_unscoped`, it also gets each filter and each ignored column that has no scope, if it has the column.
    """
    export = Export("plan", source, options, PLAN_SCOPE, sheets)
    own = _options_for(options, plan=True)
    if takes_unscoped:
        others = _options_for(options, plan=False)
        where = [x for x in as_list(others.where) if export.has_column(x.partition("=")[0].removesuffix("!"))]
        ignore = filter(export.has_column, as_list(others.ignore))
        own = own._replace(where=[*as_list(own.where), *where], ignore=[*as_list(own.ignore), *ignore])
    _assign([export], own)
    return export


def _texts(given: Any) -> list[str]:
    return list(map(str, as_list(given)))


def _options_for(options: ReadOptions, *, plan: bool) -> ReadOptions:
    """Return the options with only those values whose scope is the plan, or with only the others."""

    def chosen(texts: Iterable[str]) -> list[str]:
        return [text for text in texts if is_for_plan(text) == plan]

    def chosen_roles(by_role: Mapping[str, str] | None) -> dict[str, str]:
        return {role: text for role, text in (by_role or {}).items() if is_for_plan(role) == plan}

    return options._replace(
        sheet=chosen(_texts(options.sheet)),
        columns=chosen_roles(options.columns),
        units=chosen_roles(options.units),
        where=chosen(filter_texts(options.where)),
        ignore=chosen(_texts(options.ignore)),
        skip=chosen(_texts(options.skip)),
    )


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


def _assign(exports: list[Export], options: ReadOptions) -> None:
    """Record the options that have several values in the exports to which they apply, over any earlier ones."""
    for option in _scoped_last(columns := options.columns or {}):
        with_role, role = _exports_with_role(exports, option, "--column")
        for export in with_role if columns[option] == NO_COLUMN else _with_column(with_role, columns[option]):
            export.assigned_columns[role] = columns[option]
    for option in _scoped_last(units := options.units or {}):
        with_role, role = _exports_with_role(exports, option, "--unit")
        for export in with_role:
            if export.table_type != "products":
                raise InputError(f"--unit: {role} takes no unit; convert it with a formula such as '[Cartons] * 12'")
            export.units[role] = units[option]
    for in_scope, name in (_split_scope(exports, option) for option in _texts(options.ignore)):
        for export in in_scope:
            export.ignored.append(name)
    for in_scope, kind in (_split_scope(exports, option) for option in _texts(options.skip)):
        if ":" in kind:
            raise InputError(f"--skip {shown(kind)} is for a table that is not named")
        for export in in_scope:
            export.skips.add(kind)
    _assign_filters(exports, filter_texts(options.where))


def _exports_with_role(exports: list[Export], option: str, flag: str) -> tuple[list[Export], str]:
    """Return the exports in an option's scope that have its role, and that role, or raise InputError."""
    in_scope, role_as_written = _split_scope(exports, option)
    roles = {role: None for export in in_scope for role in export.roles}
    if (role := tidy_key(role_as_written)) not in roles:
        raise InputError(f"{flag}: {shown(role_as_written)} is not a column's role; {suggest(role, roles)}")
    return [export for export in in_scope if role in export.roles], role


def _assign_filters(exports: list[Export], filters: Iterable[str]) -> None:
    """Record each filter in the exports to which it applies. One with = replaces those that a column had before."""
    added = []
    for option in filters:
        in_scope, text = _split_scope(exports, option)
        column, equals, value = text.partition("=")
        if not (equals and column.removesuffix("!").strip()):
            raise InputError(f"--where {shown(option)}: write COLUMN=VALUE or COLUMN!=VALUE")
        row_filter = RowFilter(column.removesuffix("!"), value.strip(), includes=not column.endswith("!"))
        added += [(export, row_filter) for export in _with_column(in_scope, row_filter.column)]
    for export, row_filter in added:
        if row_filter.includes:
            export.filters = [old for old in export.filters if not _name_one_column(old.column, row_filter.column)]
    for export, row_filter in added:
        export.filters.append(row_filter)


def _name_one_column(name: str, other: str) -> bool:
    return bool(operand_columns([name], other) or operand_columns([other], name))
