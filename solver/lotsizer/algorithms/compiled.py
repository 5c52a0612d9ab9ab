"""How kernels are compiled.

Numba's cache notices edits to a kernel's own file only, so kernels that call each other share a file. The one
exception is `clock.now`: after editing it, delete the `__pycache__` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(*, inline: bool = False, fastmath: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Compile a function on first use, release the GIL while it runs, and keep the machine code on disk."""
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": set(fastmath),
        "inline": "always" if inline else "never",
    }

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # neither the package nor the user's cache folder is writable
            return cast(Function, numba.njit(**options)(function))

    return decorate
