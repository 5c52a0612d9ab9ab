"""How kernels are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]
Record = Any  # one entry of Records; kernels reach its fields as attributes
Function = TypeVar("Function", bound=Callable[..., Any])

_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(*, inline: bool = False, fastmath: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Compile a function on first use, release the GIL while it runs, and keep the machine code on disk."""
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": set(fastmath),
        "inline": "always" if inline else "never",
    }

    def decorate(function: Function) -> Function:
        # Numba names its cache files after the function, and watches only the function's own file for edits.
        function.__qualname__ += "_" + _digest_of_reach(Path(inspect.getfile(function)).parent)
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # neither the package nor the user's cache folder is writable
            return cast(Function, numba.njit(**options)(function))

    return decorate


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. Its machine code is kept as part of theirs."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def inner(*, inline: bool = True) -> Callable[[Function], Function]:
    """Compile a subroutine of the innermost loops. It counts no references, so it cannot make or return arrays."""
    return cast(Callable[[Function], Function], numba.njit(_nrt=False, forceinline=inline, **_INTERNAL))


@inner()
def index(number: int) -> int:
    """Tell the compiler that an index is not negative, which saves a test at each of its uses."""
    return number & (2**63 - 1)


@cache
def _digest_of_reach(folder: Path) -> str:
    """A hash of all that a kernel may call: the modules with kernels in its own folder and in this one."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    sources = (file.read_bytes() for file in files)
    compiled = (source for source in sources if b"algorithms.compiled" in source)
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]
