"""Numba's cache on disk, made harmless: a damaged entry is compiled again, and one that cannot be saved is not."""

import fcntl
from contextlib import ExitStack, suppress
from pathlib import Path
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
    """What `cache=True` does, with this cache. Processes take turns at a kernel, or they corrupt its entry."""
    try:
        dispatcher._cache = cache = _ForgivingCache(dispatcher.py_func)
    except (RuntimeError, OSError):  # neither the package nor the user's cache folder is writable
        return dispatcher
    compile_or_load = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with ExitStack() as stack:
            with suppress(OSError):
                lock = stack.enter_context(Path(cache.cache_path, f"{dispatcher.__name__}.lock").open("ab"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_or_load(signature)

    dispatcher.compile = in_turn
    return dispatcher
