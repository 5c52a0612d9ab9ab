"""Which column of an order file is which, by its header."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lotsizer.files.cells import is_empty
from lotsizer.files.documents import tidy_key
from lotsizer.files.tables import header_key, match

# These names always win.
DEMAND_COLUMNS = {"quantity": ("d", "d_i", "di", "qty"), "earliest": ("e", "e_i", "ei"), "latest": ("l", "l_i", "li")}
ROLES = *DEMAND_COLUMNS, "label", "product"

_TIME = "date|day|week|month|period|time|timestamp|datetime"
_ABOUT_TIME = f"{_TIME}|by|on|at|of|window|delivery|deliver|ship|shipping|dispatch|pickup|order|customer|requested"
_UNITS = "kgs?|g|t|lbs?|tons?|tonnes?|units|pcs|pieces|pallets|cases|boxes|m3|litres|liters"
_CURRENCY = re.compile(r"[$€£¥₩]|\b(usd|eur|gbp|jpy|krw|chf)\b", re.IGNORECASE)


def _words(needed: str, allowed: str) -> re.Pattern[str]:
    """A header that has one of the needed words, and no other words than the allowed ones."""
    return re.compile(f"(({allowed})_?)*({needed})(_?({allowed}))*")


# The usual names. A later pattern is tried only if no column has matched an earlier one.
_USUAL = {
    "quantity": [
        _words(
            "qty|quantity|quantities|amount|forecast|demands?|sales|volume|weight|requirements?|"
            "kgs?|tons|tonnes|units|pcs|pieces|pallets",
            f"{_UNITS}|order|ordered|open|total|net|gross|required|requested|demand|forecast|sales|delivery|in|of",
        )
    ],
    "earliest": [
        _words(
            f"earliest|ready|released?|start|begin|from|opens|opening|not_?before|(available|open)_(?:{_TIME}|from|on)",
            _ABOUT_TIME,
        )
    ],
    "latest": [
        _words(
            f"latest|due|deadline|until|end|closes?|closing|not_?after|(need|needed|required|deliver|ship)_?by|^to|"
            f"(?:{_TIME}|window)_?to|(need|required|requested|promised?|delivery|ship|shipping|dispatch)_?(?:{_TIME})",
            _ABOUT_TIME,
        ),
        _words(f"{_TIME}|^t$|^ds$", f"{_TIME}|order|demand|forecast|no|number|starting"),
    ],
    "product": [_words("product|sku|item|article|material|part", "id|code|no|nr|number|name")],
}


def candidates(cells: Sequence[Any], named: Mapping[str, str]) -> dict[str, list[int]]:
    """The columns that may be meant for each role. One that the user has `named` goes before all others."""
    found = {role: _called(cells, name) for role, name in named.items()}
    taken = {i for positions in found.values() for i in positions}
    free = [None if i in taken or is_empty(cell) else cell for i, cell in enumerate(cells)]
    found = match(free, {**DEMAND_COLUMNS, "label": (), "product": ()}) | found
    taken.update(*found.values())
    keys = {i: header_key(cell).replace(".", "_").strip("_") for i, cell in enumerate(free) if cell and i not in taken}
    for role, patterns in _USUAL.items():
        for pattern in patterns:
            hits = [i for i, key in keys.items() if pattern.fullmatch(key) and not _CURRENCY.search(str(cells[i]))]
            if hits and role not in found:
                found[role] = hits
                keys = {i: key for i, key in keys.items() if i not in hits}
    return {role: found[role] for role in ROLES if found.get(role)}


def has_own_names(cells: Sequence[Any]) -> bool:
    """Whether a header has all three columns under the names that always win."""
    return len(match(cells, DEMAND_COLUMNS)) == len(DEMAND_COLUMNS)


def _called(cells: Sequence[Any], name: str) -> list[int]:
    """The columns of this name: as it is written, or else in any case, or else with any unit."""
    for fold in str.strip, tidy_key, header_key:
        if positions := [i for i, cell in enumerate(cells) if not is_empty(cell) and fold(str(cell)) == fold(name)]:
            return positions
    return []
