"""Which columns may be meant for each role, by their headers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotsizer.files.cells import is_empty
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.names import Role
from lotsizer.files.exports.reading import DEMAND_COLUMNS
from lotsizer.files.headers import header_key, match

NO_COLUMN = "none"  # as in --column size=none
LONGEST_NAME = 60

CURRENCY = re.compile(r"[$€£¥₩]|\b(usd|eur|gbp|jpy|krw|chf)\b", re.IGNORECASE)
SCALED = re.compile(r"thousand|million|000|[(\[][km][)\]]|[천만]", re.IGNORECASE)
_PARENT = re.compile(r"^(\w+_)?(lines?|items|details?|positions?)(_ids)?_?[/.]_?")


def name_key(cell: Any) -> str:
    """A header as words.

    >>> name_key("Order Lines/Qty. to Ship (pcs)")
    'qty_to_ship'
    """
    return "" if is_empty(cell) else re.sub("[./_]+", "_", _PARENT.sub("", header_key(cell))).strip("_")[:LONGEST_NAME]


def ranks(cells: Sequence[Any], named: Mapping[str, str], roles: Mapping[str, Role]) -> dict[str, dict[int, int]]:
    """For each role that has any, its columns with their ranks, the best first. A column has one role.

    A column that the user has `named` stands alone. An own name has rank 0, and a usual one its pattern's number.
    """
    found = {role: dict.fromkeys(called(cells, name), 0) for role, name in named.items()}
    taken = {i for columns in found.values() for i in columns}
    free = [None if i in taken or is_empty(cell) else cell for i, cell in enumerate(cells)]
    for role, positions in match(free, {role: roles[role].own for role in roles if role not in named}).items():
        found[role] = dict.fromkeys(positions, 0)
        taken.update(positions)
    keys = {i: name_key(cell) for i, cell in enumerate(free) if cell and i not in taken}
    for role in (role for role in roles if role not in named):
        for rank, pattern in enumerate(roles[role].usual, 1):
            for i in [i for i, key in keys.items() if pattern.fullmatch(key)]:
                if role != "quantity" or not CURRENCY.search(str(cells[i])):
                    found.setdefault(role, {})[i] = rank
                    del keys[i]
    return {role: found[role] for role in roles if found.get(role)}


def has_own_names(cells: Sequence[Any]) -> bool:
    """Whether a header has all three columns of a demand under the names that always win."""
    return len(match(cells, DEMAND_COLUMNS)) == len(DEMAND_COLUMNS)


def called(cells: Sequence[Any], name: str) -> list[int]:
    """The columns of this name: as it is written, or else in any case, or else with any unit."""
    for fold in str.strip, tidy_key, header_key:
        if positions := [i for i, cell in enumerate(cells) if not is_empty(cell) and fold(str(cell)) == fold(name)]:
            return positions
    return []
