"""Match a header against the roles' known names, to find the candidate columns of each role."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.cells import is_empty
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.currencies import CURRENCY
from lotsizer.files.exports.read_options import DEMAND_COLUMNS
from lotsizer.files.exports.roles import Role
from lotsizer.files.headers import header_key, match
from lotsizer.values.column_formulas import ColumnFormula

NO_COLUMN = "none"  # as in --column size=none
MAX_NAME_LENGTH = 60  # the rest of a column's name is not matched
EXACT_MATCH = 0  # the rank of a column that the user has assigned, or that has a standard name

SCALE_FACTOR = re.compile(r"thousand|million|000|[(\[][km][)\]]|[천만]", re.IGNORECASE)
_PARENT_PREFIX = re.compile(r"^(\w+_)?(lines?|items|details?|positions?)(_ids)?_?[/.]_?")  # as in `Order Lines/`

# For each role that has candidates: their column indices with their ranks, the best (lowest) rank first.
Candidates = dict[str, dict[int, int]]


def normalised_name(cell: Any) -> str:
    """Return a column's name as lower-case words joined by underscores, without a unit or a parent's prefix.

    >>> normalised_name("Order Lines/Qty. to Ship (pcs)")
    'qty_to_ship'
    """
    if is_empty(cell):
        return ""
    without_prefix = _PARENT_PREFIX.sub("", header_key(cell))
    return re.sub("[./_]+", "_", without_prefix).strip("_")[:MAX_NAME_LENGTH]


def find_candidates(
    header: Sequence[Any], assigned: Mapping[str, str], roles: Mapping[str, Role], ignored: Collection[int]
) -> Candidates:
    """Return the candidate columns of each role that has any.

    `assigned` has the column name or the formula that the user has given to a role, which gets no other candidate.
    Until a formula is evaluated, its first column stands for it. A column that matches a role's n-th pattern of
    synonyms has rank n. It is a candidate only for the first such role, and for none if it is `ignored`.
    """
    formulas = {role: formula for role, text in assigned.items() if (formula := formula_in(header, text))}
    named = {role: columns_named(header, name) for role, name in assigned.items() if role not in formulas}
    candidates = {role: dict.fromkeys(columns, EXACT_MATCH) for role, columns in named.items()}
    taken = all_columns(candidates).union(ignored)
    for role, formula in formulas.items():
        operands = sorted(formula.operands, key=lambda operand: bool(operand.words))  # numbers before text
        if all(found := [operand_columns(header, operand.column) for operand in operands]):
            candidates[role] = {found[0][0]: EXACT_MATCH}
    unassigned_roles = [role for role in roles if role not in assigned]
    free_cells = [None if i in taken or is_empty(cell) else cell for i, cell in enumerate(header)]
    for role, columns in match(free_cells, {role: roles[role].standard_names for role in unassigned_roles}).items():
        candidates[role] = dict.fromkeys(columns, EXACT_MATCH)
        taken.update(columns)
    unmatched = {i: normalised_name(cell) for i, cell in enumerate(free_cells) if cell and i not in taken}
    for role in unassigned_roles:
        for rank, pattern in enumerate(roles[role].synonyms, 1):
            for i in [i for i, name in unmatched.items() if pattern.fullmatch(name)]:
                if role != "quantity" or not CURRENCY.search(str(header[i])):
                    candidates.setdefault(role, {})[i] = rank
                    del unmatched[i]
    return {role: candidates[role] for role in roles if candidates.get(role)}


def all_columns(candidates: Candidates) -> set[int]:
    """Return the columns that are a candidate for any role."""
    return {i for columns in candidates.values() for i in columns}


def has_standard_names(header: Sequence[Any]) -> bool:
    """Return whether a header has all three columns of a demand under their standard names."""
    return len(match(header, DEMAND_COLUMNS)) == len(DEMAND_COLUMNS)


def columns_named(header: Sequence[Any], name: str, *, any_unit: bool = True) -> list[int]:
    """Return the columns that have this name exactly, or else in any letter case, or else with `any_unit`."""
    normalisers: list[Callable[[str], str]] = [str.strip, tidy_key, lambda text: tidy_key(text.lower())]
    if any_unit:
        normalisers += [header_key, lambda text: header_key(text.lower())]
    for normalise in normalisers:
        wanted = normalise(name)
        columns = [i for i, cell in enumerate(header) if not is_empty(cell) and normalise(str(cell)) == wanted]
        if columns and wanted:
            return columns
    return []


def operand_columns(header: Sequence[Any], name: str) -> list[int]:
    """Return the columns that a name in a formula means. If it has a unit, a column in another unit does not match."""
    return columns_named(header, name, any_unit=header_key(name) == tidy_key(name))


def formula_in(header: Sequence[Any], text: str) -> ColumnFormula | None:
    """Return the formula that a role's text is, or None if it is no valid formula or is a whole column's name."""
    formula = parsed_formula(text)
    return None if isinstance(formula, InputError) or columns_named(header, text, any_unit=False) else formula


@lru_cache(64)
def parsed_formula(text: str) -> ColumnFormula | InputError:
    """Return a text as a formula, or else the error that says why it is none."""
    try:
        return ColumnFormula(text)
    except InputError as error:
        return error
