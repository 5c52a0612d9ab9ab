"""What the JSON and the YAML parser have in common."""

from typing import Any

MAX_DEPTH = 20
TOO_DEEP = f"lists and mappings nest over {MAX_DEPTH} deep, which is the limit"
NULLS = ("", "~", "null", "Null", "NULL")  # how YAML writes no value


class Pairs(list[tuple[Any, Any]]):
    """A mapping as it was written, repeated keys and all."""
