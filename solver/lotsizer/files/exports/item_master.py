"""Read an item master, a table with a row for each product, as the `products` of an instance."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.cells import from_above, text_of
from lotsizer.files.exports import doubtful_units
from lotsizer.files.exports.candidate_columns import Candidates, all_columns, normalised_name
from lotsizer.files.exports.column_contents import holds_numbers
from lotsizer.files.exports.column_mapping import map_columns
from lotsizer.files.exports.computed_columns import add_computed_columns, numeric_operands, open_raw_table
from lotsizer.files.exports.deadlines import stated_horizon
from lotsizer.files.exports.header_rows import has_only_words, has_roles, missing_header_message
from lotsizer.files.exports.item_units import (
    LEAD_TIME_UNIT,
    MONEY_ROLES,
    PERCENT,
    QUANTITY_ROLES,
    Unit,
    column_unit,
    convert_units,
    describe_units,
    strip_units,
    unit_problems,
)
from lotsizer.files.exports.number_texts import has_percent_sign
from lotsizer.files.exports.rounding import round_quantities
from lotsizer.files.exports.row_selection import select_rows
from lotsizer.files.exports.skipping import skip_negative_stock, skip_sizeless
from lotsizer.files.exports.sources import Export
from lotsizer.files.exports.summary import counted, total_units
from lotsizer.files.exports.table_structure import TableStructure
from lotsizer.files.exports.unused_columns import warn_of_unused_columns
from lotsizer.files.headers import find_headers, only_table
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import RawTable, Table
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.model.horizon import entries
from lotsizer.values.numerals import MAX_DECIMALS, as_decimal, decimals_in

RARELY_EMPTY = "unit_cost", "size"  # the roles in which an empty cell gets a warning
HOLDING_ROLES = {"holding_cost", "holding_rate"}  # a product has one or the other

_AMOUNT_WITH_LETTERS = re.compile(r"[^\W\d]+\.? ?[\d.,]+|[\d.,]+ ?[^\W\d]+\.?")
_PRICE_UNIT_COLUMN = re.compile("price_(unit|per|qty|quantity)|per|preiseinheit")
_TIME_UNIT_COLUMN = re.compile("(lead_?time|l_?t|time)_(units?|uo_?m|unit_of_measure)")


class ItemMaster(NamedTuple):
    """What an item master gives an instance."""

    table: Table  # its rows, each in the form of a product, with the keys that the instance file adds to it
    products: list[Any]  # those rows, and then the instance file's other products
    sizeless: list[str]  # the names of the products that were left out, since their size is 0


class _MappedTable(NamedTuple):
    raw: RawTable  # the selected rows
    product_column: int  # that of the products' names
    columns: dict[str, int]  # the column of each role that holds numbers, which may be a computed one
    operands: dict[str, set[int]]  # for each role that has a formula, the columns with whose numbers it calculates


def read_item_master(export: Export, instance_data: Mapping[str, Any]) -> ItemMaster:
    """Return the products of an item master and of the instance's data together, and log the table's summary."""
    with export.naming_options():
        mapped = _mapped_table(export)
        table = _parsed_table(mapped, export, stated_horizon(instance_data))
        _keep_one_row_per_product(table, export.options.product)
        names = {role: mapped.raw.column_name(i) for role, i in mapped.columns.items()}
        _warn_of_empty_cells(table, names)
        others = _merge_listed_products(table, instance_data)
        skip_negative_stock(table, export)
        size = names["size"] if "size" in mapped.operands else f"[{names.get('size', 'NAME')}]"
        _refuse_long_sizes(table, size)
        sizeless = skip_sizeless(table, export, size)
    if not table.rows:
        raise InputError(*table.problems, f"{table.source}: every product has the size 0; use another column for it")
    if not table.problems:
        stock = [f"{total_units(row.get('initial_stock') for row in table.rows)} in stock"]
        export.summary.log(table.source, counted(len(table.rows), "row"), *(stock if "initial_stock" in names else ()))
    return ItemMaster(table, [*table.rows, *others], sizeless)


def _mapped_table(export: Export) -> _MappedTable:
    """Find the header, map the columns, select the rows and evaluate the formulas."""

    def is_header(cells: Sequence[Any]) -> bool:
        return has_only_words(cells) and has_roles(cells, export, ["product"]) and len(export.candidates(cells)) > 1

    if not (headers := find_headers(export.sheets, is_header)):
        raise InputError(missing_header_message(export, ["product"]))
    opened, header_index = only_table(export.source, headers)
    header = from_above(opened.top[header_index])
    candidates = export.candidates(header)
    raw = open_raw_table(opened, header_index, all_columns(candidates), export)
    if not raw.rows:
        raise InputError(*raw.problems, f"{raw.source}: there are no products under the header")

    formulas = export.formulas(header)
    operands = {role: numeric_operands(raw, [formula]) for role, formula in formulas.items()}
    columns = map_columns(raw, export, _without_second_holding_role(candidates, export, operands))
    may_be_rate = columns.keys() & HOLDING_ROLES == {"holding_cost"} and "holding_cost" not in formulas
    if may_be_rate and (PERCENT.search(raw.column_name(i := columns["holding_cost"])) or _shows_percent(raw, i)):
        columns["holding_rate"] = columns.pop("holding_cost")
    product_column = columns.pop("product")
    plain = [i for role, i in columns.items() if role not in formulas]
    all_operands = numeric_operands(raw, formulas.values())
    structure = TableStructure(
        value_columns=[*plain, *all_operands],
        summed_columns=[columns["initial_stock"]] if "initial_stock" in columns else [],
        product_column=product_column,
    )
    select_rows(raw, export, structure)
    columns |= add_computed_columns(raw, export, formulas, plain)
    raw.used.update(columns.values(), [product_column])
    export.summary.columns |= {
        role: repr(raw.column_name(i)) for role, i in {"product": product_column, **columns}.items()
    }
    return _MappedTable(raw, product_column, columns, operands)


def _without_second_holding_role(
    candidates: Candidates, export: Export, operands: Mapping[str, set[int]]
) -> Candidates:
    """Return the candidates, except that a column in the formula for one holding role is none for the other."""
    taken = set[int]().union(*(operands.get(role, ()) for role in HOLDING_ROLES))
    inferred = HOLDING_ROLES - export.assigned_columns.keys()
    return {role: ranks for role, ranks in candidates.items() if role not in inferred or taken.isdisjoint(ranks)}


def _shows_percent(raw: RawTable, column: int) -> bool:
    """Return whether any cell of a column displays a percent sign."""
    formats = filter(None, (raw.sheet.number_formats.get((number, column)) for number in raw.row_numbers))
    is_formatted = any(each.is_percentage or each.text == "%" for each in formats)
    return is_formatted or any(map(has_percent_sign, raw.texts(column)))


def _parsed_table(mapped: _MappedTable, export: Export, horizon: Mapping[str, Any]) -> Table:
    """Return the rows with their names as text, and their numbers in the model's units."""
    raw, product_column, columns, operands = mapped
    calendar = horizon.get("calendar")
    for role in export.units.keys() - columns.keys():
        problem = f"--unit states the unit of {role}, but no column has that role"
        raise InputError(f"{raw.source}: {problem}; name one with {column_option(role)}")
    names = {role: raw.column_name(i) for role, i in columns.items() if role not in operands}
    of_columns = {role: column_unit(role, names.get(role, ""), export.units.get(role)) for role in columns}
    unit_column = _lead_time_unit_column(raw) if "lead_time" in names else {}
    if "unit_cost" in names:
        _refuse_price_unit(raw, names["unit_cost"])
    warn_of_unused_columns(raw, export)

    table = raw.to_table({"name": product_column, **columns, **unit_column}, ["name", *columns])
    table.problems += (f"{table.source}: {problem}" for problem in unit_problems(names, export.units, calendar))
    if not table.problems:
        doubtful_units.warn_of_unknown_units(raw, export, columns)
    units_by_row = []
    for number, row in zip(table.numbers, table.rows, strict=True):
        formats = {role: raw.sheet.number_formats.get((number, columns[role])) for role in names}
        units_by_row.append(strip_units(row, of_columns, {role: each for role, each in formats.items() if each}))
    table.settle_numbers(columns, table.delimiter, export.options.decimal)
    _refuse_unknown_currency(table)
    for index, (row, units) in enumerate(zip(table.rows, units_by_row, strict=True)):
        if "name" in row:
            row["name"] = text_of(row["name"])
        convert_units(row, units, calendar, table.place(index))
    table.problems += round_quantities(table.rows, QUANTITY_ROLES, export.options.round, table.place)

    seen = {role: {units[role] for units in units_by_row if role in units} for role in columns}
    export.summary.units |= {role: describe_units(role, units, calendar) for role, units in seen.items()}
    _warn_of_times(mapped, export, of_columns, list(zip(table.rows, units_by_row, strict=True)), horizon)
    in_formulas = {
        role: doubtful_units.currencies_of(raw, operands[role])
        for role in MONEY_ROLES
        if role in operands and not of_columns[role].currency
    }
    doubtful_units.warn_of_currencies(raw, seen, in_formulas)
    return table


def _warn_of_times(
    mapped: _MappedTable,
    export: Export,
    of_columns: Mapping[str, Unit],
    rows: list[tuple[dict[str, Any], dict[str, Unit]]],
    horizon: Mapping[str, Any],
) -> None:
    """Warn of lead times and of costs per period whose unit is in doubt. Each of the `rows` has its cells' units."""
    raw, _, columns, operands = mapped
    period = horizon["calendar"].period if "calendar" in horizon else "period"
    for role, i in columns.items():
        name = raw.column_name(i)
        names = list(map(raw.column_name, sorted(operands.get(role, [i]))))
        doubtful_units.warn_of_other_time_unit(raw.source, role, names, of_columns[role], is_formula=role in operands)
        without_unit = [row.get(role) for row, units in rows if role in units and not units[role].time]
        if role == "lead_time":
            doubtful_units.warn_of_lead_times(raw.source, name, without_unit, horizon)
        elif role == "holding_rate":
            doubtful_units.warn_of_yearly_rate(raw.source, name, without_unit, period)
            if role in operands:
                is_in_doubt = any(_shows_percent(raw, operand) for operand in operands[role])
            else:
                is_in_doubt = not (PERCENT.search(export.units.get(role, "")) or _shows_percent(raw, i))
            if of_columns[role].is_percent and is_in_doubt:
                rates = (row.get(role) for row, _ in rows)
                doubtful_units.warn_of_small_percentages(raw.source, name, rates, period, is_formula=role in operands)


def _lead_time_unit_column(raw: RawTable) -> dict[str, int]:
    """Return any column such as `Lead time unit` under its key, and mark it as used."""
    unused = raw.other_columns(raw.used | raw.ignored)
    found = [i for i in unused if _TIME_UNIT_COLUMN.fullmatch(normalised_name(raw.header[i]))][-1:]
    raw.used.update(found)
    return {LEAD_TIME_UNIT: found[0]} if found else {}


def _refuse_price_unit(raw: RawTable, price: str) -> None:
    """Raise InputError if a column that is not used says that the prices are for several units."""
    for i in raw.other_columns(raw.used | raw.ignored):
        name = raw.column_name(i)
        if (
            _PRICE_UNIT_COLUMN.fullmatch(normalised_name(name))
            and holds_numbers(raw, i)
            and set(raw.texts(i)) - {"", "0", "1"}
        ):
            formula = column_option("unit_cost", f"[{price}] / [{name}]")
            remedy = f"divide by it with {formula}, or add {list_option('ignore', name)}"
            raise InputError(f"{raw.header_place}: {shown(name)} scales the prices; {remedy}")


def _refuse_unknown_currency(table: Table) -> None:
    """Record a problem for the first cost that has letters beside its number."""
    for index, row in enumerate(table.rows):
        for role in MONEY_ROLES:
            if isinstance(cell := row.get(role), str) and _AMOUNT_WITH_LETTERS.fullmatch(cell):
                problem = f"{shown(cell)} has a currency or a unit that is not known"
                table.problems.append(
                    f"{table.place(index, role)}: {problem}; give all costs as numbers in one currency"
                )
                return


def _warn_of_empty_cells(table: Table, names: Mapping[str, str]) -> None:
    for role in (role for role in RARELY_EMPTY if role in names):
        if empty := [number for number, row in zip(table.numbers, table.rows, strict=True) if role not in row]:
            problem = f"{shown(names[role])} is empty in row {some(empty)}"
            warn(f"{table.source}: {problem}, so the default {role} holds there")


def _refuse_long_sizes(table: Table, size: str) -> None:
    """Record one problem for all sizes with too many decimals, as quotients often have. `size` is their formula."""
    sizes = {i: row["size"] for i, row in enumerate(table.rows) if type(row.get("size")) is float}
    long = [i for i, x in sizes.items() if 0 < x < MAX_QUANTITY and decimals_in(float(as_decimal(x))) > MAX_DECIMALS]
    if long:
        remedy = f"round the sizes with {column_option('size', f'round({size}, 6)')}"
        table.problems.append(
            f"{table.place(long[0], 'size')}: {sizes[long[0]]} has over {MAX_DECIMALS} decimals; {remedy}"
        )
    for i in long:
        del table.rows[i]["size"]  # so that the instance does not report each again


def _merge_listed_products(table: Table, instance_data: Mapping[str, Any]) -> list[Any]:
    """Update the rows by the instance file's products of the same names, and return its other products."""
    from_file = {str(entry.get("name")).strip(): entry for entry in entries(instance_data, "products")}
    if len(from_file) != len(instance_data.get("products") or ()):
        return list(instance_data["products"])  # the instance will report what is wrong with its list
    for index, row in enumerate(table.rows):
        entry = from_file.pop(row.get("name", ""), {})
        overruled = [key for key in entry if key in row and key != "name" and text_of(entry[key]) != text_of(row[key])]
        if overruled:
            keys = " and ".join(overruled)
            warn(f"{table.place(index)}: the instance file overrules the {keys} of {shown(row['name'])}")
        row |= entry
    return list(from_file.values())


def _keep_one_row_per_product(table: Table, wanted: str | None) -> None:
    """Keep the first row of each product, or only of the `wanted` one, and note each repeated row as a problem."""
    first_rows: dict[Any, int] = {}
    for index, row in enumerate(table.rows):
        if (earlier := first_rows.setdefault(row.get("name", index), index)) != index:
            problem = f"{shown(row['name'])} is also in row {table.numbers[earlier]}; keep one, as with --where"
            table.problems.append(f"{table.place(index)}: {problem}")
    if wanted is not None and wanted.strip() not in first_rows:
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}, as --product says")
    table.keep(list(first_rows.values()) if wanted is None else [first_rows[wanted.strip()]])
