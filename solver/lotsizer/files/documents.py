"""JSON and YAML files as plain data, with tidy keys."""

import json
import re
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.text import MAX_FILE_MB, decode, read_bytes
from lotsizer.files.trees import MAX_DEPTH, TOO_DEEP, Pairs
from lotsizer.values.validation import key_path

MAX_YAML_MB = 20

# The keys under these are the user's own names: in a plan's orders, in a family, and in a study's style.
_KEYED_BY_NAME = ("products",), ("placed",), ("views",), ("pens",)


class Document(NamedTuple):
    """A file's top-level mapping, and the problems that did not stop it from being read."""

    data: dict[str, Any]
    problems: list[str]


@lru_cache(1024)
def tidy_key(key: str) -> str:
    """Fold the ways in which people write one name.

    >>> {tidy_key(key) for key in ["Setup cost ", "setup-cost", "setupCost", "SETUP_COST"]}
    {'setup_cost'}
    """
    key = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", key)).strip()
    return re.sub(r"[\s-]+|(?<=[a-z])(?=[A-Z])", "_", key).lower()


def read_document(path: Path, encoding: str | None = None, *, is_json: bool | None = None) -> Document:
    """Read a file as JSON or as YAML; by default, JSON if it ends in .json. An empty file is an empty mapping."""
    is_json = path.suffix.lower() == ".json" if is_json is None else is_json
    content = read_bytes(path, MAX_FILE_MB if is_json else MAX_YAML_MB)
    problems: list[str] = []
    text = decode(content, path, encoding)
    try:
        if is_json:
            tree = _parse_json(text)
        else:
            from lotsizer.files.yaml_tree import parse_yaml  # PyYAML takes a while to load

            tree = parse_yaml(text, problems)
        data = _plain(tree, (), problems)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None
    if not isinstance(data, dict | None):
        raise InputError(f"{path}: found {shown(data)}; the file must hold a mapping of keys to values")
    return Document(data or {}, [f"{path}: {problem}" for problem in problems])


def read_value(text: str) -> Any:
    """Read one value as a YAML file would have it."""
    from lotsizer.files.yaml_tree import parse_yaml

    problems: list[str] = []
    value = _plain(parse_yaml(text, problems), (), problems)
    if problems:
        raise InputError(*problems)
    return value


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=Pairs) if text.strip() else None
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg.lower()}); "
            "JSON takes one value, with double quotes, no comments and no trailing commas"
        ) from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None


def _plain(node: Any, location: tuple[int | str, ...], problems: list[str]) -> Any:
    if not isinstance(node, list):
        return node
    if len(location) >= MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if not isinstance(node, Pairs):
        return [_plain(item, (*location, i), problems) for i, item in enumerate(node)]
    data: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    is_keyed_by_name = location[-1:] in _KEYED_BY_NAME and location != ("tables", "products")
    for written, value in node:
        key = str(written) if is_keyed_by_name else tidy_key(str(written))
        if key == "<<" and isinstance(value, Pairs):
            merged |= _plain(value, location, problems)
            continue
        if key in data:
            problems.append(f"{key_path((*location, key))}: the key is given twice; keep one")
        data[key] = _plain(value, (*location, key), problems)
    return merged | data
