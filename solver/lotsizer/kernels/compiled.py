"""How kernels are compiled, and how they run until they are.

A kernel is plain Python on arrays. Numba is imported only when one is first needed as machine code.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from lotsizer.problem import tables

Records = NDArray[Any]
Record = Any  # one entry of Records; kernels reach its fields as attributes
Function = TypeVar("Function", bound=Callable[..., Any])

_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_BUILDERS: dict[object, Callable[[], Any]] = {}  # for each function that kernels may call, what compiles it


class CompilerNeeded(Exception):
    """The kernels have run uncompiled for as long as it takes to load them."""


class _Allowance:
    """The lines of kernel code that this process may still run uncompiled."""

    lines = 200_000
    in_use = ContextVar("in_use", default=False)


def record_type(fields: list[tuple[str, str]]) -> np.dtype[Any]:
    """A type of record whose fields are attributes, compiled or not."""
    if taken := [name for name, _ in fields if hasattr(np.record, name)]:
        raise ValueError(f"uncompiled, NumPy's own attributes would hide the fields {taken}")
    return np.dtype((np.record, fields))


def record_of(whole: str, real: str = "") -> np.dtype[Any]:
    """Likewise, from the names of its whole and its real numbers."""
    return record_type([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


def kernel(*, inline: bool = False, fastmath: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Compile a function on first use, release the GIL while it runs, and keep the machine code on disk."""
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": set(fastmath),
        "inline": "always" if inline else "never",
    }

    def decorate(function: Function) -> Function:
        edition = _digest_of_reach(Path(inspect.getfile(function)).parent)

        def call(*arguments: Any) -> Any:
            return _interpret(function, arguments) if _Allowance.in_use.get() else machine_code(call)(*arguments)

        _BUILDERS[call] = lambda: _jit(function, options, edition)
        return cast(Function, update_wrapper(call, function))

    return decorate


def subroutine(function: Function) -> Function:
    """Mark a function that only kernels call. Its machine code is kept as part of theirs."""
    _BUILDERS[function] = lambda: _jit(function, _INTERNAL)
    return function


def inner(*, inline: bool = True) -> Callable[[Function], Function]:
    """Mark a subroutine of the innermost loops. It counts no references, so it cannot make or return arrays."""

    def decorate(function: Function) -> Function:
        _BUILDERS[function] = lambda: _jit(function, _INTERNAL | {"_nrt": False, "forceinline": inline})
        return function

    return decorate


def compiled_as(make_twin: Callable[[], Callable[..., Any]]) -> Callable[[Function], Function]:
    """Mark a function that Numba cannot compile, with a maker of an `inner` one that does the same."""

    def decorate(function: Function) -> Function:
        _BUILDERS[function] = lambda: machine_code(make_twin())
        return function

    return decorate


@cache
def machine_code(function: object) -> Any:
    """Numba's dispatcher for a marked function. From the first on, all kernels run compiled."""
    prefer_compiled()
    return _BUILDERS[function]()


def prefer_compiled() -> None:
    """Run no kernel uncompiled in this process."""
    _Allowance.lines = 0


def may_run_uncompiled() -> bool:
    """Whether this process has neither loaded a kernel, nor run them uncompiled for long."""
    return _Allowance.lines > 0


@contextmanager
def uncompiled() -> Iterator[None]:
    """Run kernels as plain Python within this block. They raise CompilerNeeded once that has taken too long."""
    token = _Allowance.in_use.set(True)
    try:
        with np.errstate(all="ignore"):  # as in compiled code
            yield
    finally:
        _Allowance.in_use.reset(token)


@inner()
def index(number: int) -> int:
    """Tell the compiler that an index is not negative, which saves a test at each of its uses."""
    return number & (2**63 - 1)


def _interpret(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    before = sys.gettrace()
    sys.settrace(_count_lines)
    try:
        return function(*arguments)
    finally:
        sys.settrace(before)


def _count_lines(frame: FrameType, event: str, argument: Any) -> Any:
    if event == "call" and not frame.f_globals.get("__name__", "").startswith("lotsizer."):
        return None
    _Allowance.lines -= 1
    if _Allowance.lines < 0:
        raise CompilerNeeded
    return _count_lines


def _jit(function: Any, options: dict[str, Any], edition: str | None = None) -> Any:
    """Compile a copy of the function, in whose scope the marked functions are compiled too."""
    import numba

    scope = dict(function.__globals__)
    for name in _names_in(function.__code__):
        if isinstance(scope.get(name), FunctionType) and scope[name] in _BUILDERS:
            scope[name] = machine_code(scope[name])
    twin = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)
    if edition is None:
        return _without_literals(numba.njit(**options)(twin))

    from lotsizer.kernels.cache import keep_on_disk

    # Numba names its cache files after the function, and watches only the function's own file for edits.
    twin.__qualname__ += f"_{edition}"
    return keep_on_disk(numba.njit(**options)(twin))


def _without_literals(dispatcher: Any) -> Any:
    """Numba would compile a subroutine once more for each constant that it is called with."""
    from numba.core.types.misc import unliteral

    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: typed(tuple(map(unliteral, arguments)), named)
    return dispatcher


def _names_in(code: CodeType) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return names.union(*(_names_in(part) for part in code.co_consts if isinstance(part, CodeType)))


@cache
def _digest_of_reach(folder: Path) -> str:
    """A hash of all that a kernel may use: the problem's form, and the modules with kernels in its folder and here."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    sources = [source for file in files if b"kernels.compiled" in (source := file.read_bytes())]
    shared = [Path(file).read_bytes() for file in (__file__, tables.__file__)]
    return hashlib.sha256(b"".join(sources + shared)).hexdigest()[:12]
