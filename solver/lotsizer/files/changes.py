"""What-ifs: an instance's unchecked data with one key set anew, as `--set KEY=VALUE` says."""

import re
from typing import Any

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import read_value, tidy_key
from lotsizer.model.horizon import MAX_PERIODS, horizon_of
from lotsizer.model.instance import PARTS, Instance
from lotsizer.model.parts import Product

_OF_A_PART = re.compile(r"(\w+)(?:\.(.+)|\[(.+)\])\.([^.]+)")
_HOLDING = "holding_cost", "holding_rate"
_READ_BY = "calendar", "demands", "products"  # the tables were read with these


def changed(data: dict[str, Any], option: str) -> Instance:
    """The instance with this change, or InputError."""
    key, equals, value = option.partition("=")
    try:
        if not (equals and key.strip() and value.strip()):
            raise InputError("write KEY=VALUE, as in setup_cost=50 or containers.1.cost=40")
        copy = data | {part: list(map(dict, data[part])) for part in PARTS if data.get(part)}
        _set(copy, key.strip(), read_value(value))
        return Instance.from_dict(copy)
    except InputError as error:
        raise InputError(*(f"--set {shown(option)}: {problem}" for problem in error.problems)) from None


def _set(data: dict[str, Any], path: str, value: Any) -> None:
    """A key that products have is set for all of them, but `setup_cost` is the order's."""
    if found := _OF_A_PART.fullmatch(path):
        key, owners = tidy_key(found[4]), [_entry(data, tidy_key(found[1]), found[2] or found[3])]
    elif (key := tidy_key(path)).partition(".")[0] in _READ_BY:
        raise InputError(f"{key} cannot be set; solve with other files, or name a key as in products.NAME.lead_time")
    elif data.get("products") and key in Product.model_fields and key != "setup_cost":
        owners = [*data["products"], *([data] if key in data else [])]
    else:
        owners = [data]
    for owner in owners:
        for replaced in _HOLDING if key in _HOLDING else ():
            owner.pop(replaced, None)
        owner[key] = value
    if (
        key == "periods" and 0 < (periods := horizon_of(data, ()).get("periods", 0)) <= MAX_PERIODS
    ):  # nothing more is on order later
        for owner in (owner for owner in (data, *data.get("products", ())) if isinstance(owner.get("receipts"), list)):
            owner["receipts"] = (owner["receipts"] + [0] * periods)[:periods]


def _entry(data: dict[str, Any], part: str, which: str) -> Any:
    """By its name, or else by its number."""
    if part not in PARTS:
        raise InputError(f"{shown(part)} is no list of the instance; {suggest(part, PARTS)}")
    numbered = {str(number): entry for number, entry in enumerate(data.get(part, ()), 1)}
    named = {str(entry["name"]).strip(): entry for entry in numbered.values() if entry.get("name") is not None}
    if which not in (entries := numbered | named):
        raise InputError(f"there is no {shown(which)} among the {part}; {suggest(which, named or numbered)}")
    return entries[which]
