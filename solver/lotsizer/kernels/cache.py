"""A fault-tolerant form of Numba's disk cache: a damaged entry is compiled again, and a failure to save is ignored."""

import fcntl
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache


class _TolerantCache(FunctionCache):  # type: ignore[misc]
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
    """Give a dispatcher this cache, as `cache=True` would give it Numba's, and return it.

    A file lock lets only one process at a time compile or load a kernel, since two would corrupt its entry.
    """
    try:
        dispatcher._cache = cache = _TolerantCache(dispatcher.py_func)
    except (RuntimeError, OSError):  # neither the package nor the user's cache folder is writable
        return dispatcher
    compile_or_load = dispatcher.compile

    def compile_under_lock(signature: Any) -> Any:
        with ExitStack() as stack:
            with suppress(OSError):
                lock = stack.enter_context(Path(cache.cache_path, f"{dispatcher.__name__}.lock").open("ab"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_or_load(signature)

    dispatcher.compile = compile_under_lock
    return dispatcher
