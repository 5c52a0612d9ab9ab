"""Tell from a plan file's content whether it is JSON, YAML or a table."""

import re
from pathlib import Path

from lotsizer.files.documents import Document, read_document
from lotsizer.files.text import read_bytes

_YAML_SUFFIXES = ".yaml", ".yml"
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
_JSON_START = re.compile(rb'\s*\{\s*["}]')
_YAML_ORDERS = re.compile(rb"""\A\s*\{|^[ "']*orders["']? *:(?:\s|#.*\n)*[-\[&*]""", re.IGNORECASE | re.MULTILINE)
_TABLE_ROW = re.compile(rb"\APK\x03\x04|^[^\n:\[#]*[,;\t|]", re.MULTILINE)


def plan_document(path: Path, encoding: str | None = None) -> Document | None:
    """Return the data of a plan in JSON or YAML, or None for a table.

    The suffix counts only where the content leaves doubt, as that of a damaged file may.
    """
    content, suffix = read_bytes(path), path.suffix.lower()
    letters = content.lstrip(_BYTE_ORDER_MARKS).replace(b"\0", b"")  # in UTF-16 too, the keys now read as ASCII
    if _JSON_START.match(letters):
        is_json = suffix not in _YAML_SUFFIXES
    elif _YAML_ORDERS.search(letters):
        is_json = False
    elif suffix in (".json", *_YAML_SUFFIXES) and not _TABLE_ROW.search(letters):
        is_json = suffix == ".json"
    else:
        return None
    is_plain = content.isascii() and b"\0" not in content  # whatever the tables' encoding
    return read_document(path, None if is_plain else encoding, is_json=is_json)
