"""How kernels are compiled, and how they run until they are.

A kernel is plain Python on arrays. Numba is imported only when one is first needed as machine code.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, update_wrapper
from types import FrameType, FunctionType
from typing import Any, Literal, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any  # one entry of Records; kernels reach its fields as attributes
Function = TypeVar("Function", bound=Callable[..., Any])

_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_MARK = "how_to_compile"  # the attribute of each function that kernels may call


class CompilerNeeded(Exception):
    """The kernels have run uncompiled for as long as it takes to load them."""


class _Recipe(NamedTuple):
    """How a marked function is compiled."""

    source: Callable[..., Any]  # the function itself, or the maker of its substitute
    kind: Literal["kernel", "subroutine", "substitute"]
    options: tuple[tuple[str, Any], ...] = ()  # for `numba.njit`


class _UncompiledBudget:
    """How much kernel code this process may still run as plain Python."""

    lines = 200_000  # of code, which take about as long as loading the compiled kernels
    in_use = ContextVar("in_use", default=False)  # whether kernels run uncompiled at present


def record_type(fields: list[tuple[str, str]]) -> np.dtype[Any]:
    """Return a type of record whose fields are attributes, compiled or not."""
    if taken := [name for name, _ in fields if hasattr(np.record, name)]:
        raise ValueError(f"uncompiled, NumPy's own attributes would hide the fields {taken}")
    return np.dtype((np.record, fields))


def kernel(*, inline: bool = False, fastmath: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Compile a function on first use, release the GIL while it runs, and keep the machine code on disk."""
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": fastmath,
        "inline": "always" if inline else "never",
    }

    def decorate(function: Function) -> Function:
        def call(*arguments: Any) -> Any:
            if _UncompiledBudget.in_use.get():
                return _interpret(function, arguments)
            return machine_code(call)(*arguments)

        return _marked(cast(Function, update_wrapper(call, function)), function, "kernel", options)

    return decorate


def subroutine(function: Function) -> Function:
    """Mark a function that only kernels call. Its machine code is kept as part of theirs."""
    return _marked(function, function, "subroutine", _INTERNAL)


def inner(*, inline: bool = True, fastmath: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Mark a subroutine of the innermost loops. It counts no references, so it cannot make or return arrays."""
    options = _INTERNAL | {"_nrt": False, "forceinline": inline, "fastmath": fastmath}
    return lambda function: _marked(function, function, "subroutine", options)


def compiled_as(make_substitute: Callable[[], Callable[..., Any]]) -> Callable[[Function], Function]:
    """Mark a function that Numba cannot compile, with a maker of an `inner` one that does the same."""
    return lambda function: _marked(function, make_substitute, "substitute", {})


def _marked(function: Function, source: Callable[..., Any], kind: Any, options: dict[str, Any]) -> Function:
    setattr(function, _MARK, _Recipe(source, kind, tuple(options.items())))
    return function


@cache
def machine_code(function: object) -> Any:
    """Return Numba's dispatcher for a marked function. After the first call, all kernels run compiled."""
    prefer_compiled()
    recipe: _Recipe = getattr(function, _MARK)
    return machine_code(recipe.source()) if recipe.kind == "substitute" else _jit(recipe)


def prefer_compiled() -> None:
    """Run no kernel uncompiled in this process."""
    _UncompiledBudget.lines = 0


def may_run_uncompiled() -> bool:
    """Return whether this process has neither loaded a kernel, nor run them uncompiled for long."""
    return _UncompiledBudget.lines > 0


@contextmanager
def uncompiled() -> Iterator[None]:
    """Run kernels as plain Python within this block. They raise CompilerNeeded once that has taken too long."""
    token = _UncompiledBudget.in_use.set(True)
    try:
        with np.errstate(all="ignore"):  # as in compiled code
            yield
    finally:
        _UncompiledBudget.in_use.reset(token)


@inner()
def index(number: int) -> int:
    """Return an index in a form that the compiler knows not to be negative, which saves a test at each use."""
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
    _UncompiledBudget.lines -= 1
    if _UncompiledBudget.lines < 0:
        raise CompilerNeeded
    return _count_lines


def _jit(recipe: _Recipe) -> Any:
    """Compile a copy of the function, in whose scope the marked functions are compiled too."""
    import numba

    from lotsizer.kernels.cache import keep_on_disk
    from lotsizer.kernels.fingerprint import fingerprint, global_names

    function, options = cast(FunctionType, recipe.source), dict(recipe.options)
    scope = dict(function.__globals__)
    for name in global_names(function.__code__):
        if isinstance(scope.get(name), FunctionType) and hasattr(scope[name], _MARK):
            scope[name] = machine_code(scope[name])
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)
    options["fastmath"] = set(options.get("fastmath", ()))
    if recipe.kind == "subroutine":
        return _without_literals(numba.njit(**options)(copy))
    # Numba names its cache files after the function, and watches only the function's own file for edits.
    copy.__qualname__ += f"_{fingerprint(recipe, _jit)}"
    return keep_on_disk(numba.njit(**options)(copy))


def _without_literals(dispatcher: Any) -> Any:
    """Stop Numba from compiling a subroutine once more for each constant that it is called with."""
    from numba.core.types.misc import unliteral

    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: typed(tuple(map(unliteral, arguments)), named)
    return dispatcher
