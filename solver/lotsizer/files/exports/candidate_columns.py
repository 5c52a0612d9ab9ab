"""Match a header against the roles' known names, to find the candidate columns of each role."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotsizer.files.cells import is_empty
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.read_options import DEMAND_COLUMNS
from lotsizer.files.exports.roles import Role
from lotsizer.files.headers import header_key, match

NO_COLUMN = "none"  # as in --column size=none
MAX_NAME_LENGTH = 60  # the rest of a column's name is not matched
EXACT_MATCH = 0  # the rank of a column that the user has assigned, or that has a standard name

CURRENCY = re.compile(r"[$€£¥₩]|\b(usd|eur|gbp|jpy|krw|chf)\b", re.IGNORECASE)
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


def find_candidates(header: Sequence[Any], assigned: Mapping[str, str], roles: Mapping[str, Role]) -> Candidates:
    """Return the candidate columns of each role that has any.

    `assigned` has the column names that the user has given to roles; such a role gets no other candidate. A column
    that matches a role's n-th pattern of synonyms has rank n. It is a candidate only for the first such role.
    """
    candidates = {role: dict.fromkeys(columns_named(header, name), EXACT_MATCH) for role, name in assigned.items()}
    taken = all_columns(candidates)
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


def columns_named(header: Sequence[Any], name: str) -> list[int]:
    """Return the columns that have this name exactly, or else in any letter case, or else with any unit."""
    for normalise in str.strip, tidy_key, header_key:
        wanted = normalise(name)
        if columns := [i for i, cell in enumerate(header) if not is_empty(cell) and normalise(str(cell)) == wanted]:
            return columns
    return []
