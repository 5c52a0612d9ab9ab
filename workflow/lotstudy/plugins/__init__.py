"""Users' functions, and the hashes of code that tell when a result is out of date."""

from importlib import import_module
from typing import Any

_HOMES = {
    "split_entry": "lotstudy.plugins.loading",
    "load_function": "lotstudy.plugins.loading",
    "Generator": "lotstudy.generation.generators",
    "load_generator": "lotstudy.generation.generators",
}


def __getattr__(name: str) -> Any:
    """These names were released as part of `lotstudy.plugins`."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
