"""Numba's cache on disk, made harmless: a damaged entry is compiled again, and one that cannot be saved is not."""

from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:
            with suppress(OSError):  # the index must not point to a file that was left from other code
                self.flush()


def keep_on_disk(dispatcher: Any) -> Any:
    """What `cache=True` does, with this cache."""
    with suppress(RuntimeError, OSError):  # neither the package nor the user's cache folder is writable
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    return dispatcher
