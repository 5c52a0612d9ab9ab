"""Keep a library from importing an optional package that a job does not need."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class _Refusal:
    """A finder for `sys.meta_path` that reports one package as missing, and leaves all others to the next finder."""

    package: str

    def find_spec(self, name: str, *_: object) -> None:
        if name == self.package:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


@contextmanager
def without_package(name: str) -> Iterator[None]:
    """Within this block, a package seems not to be installed, unless it has been imported already.

    A library may remember that it was missing, so use this only in a process that will never need the two together.

    >>> with without_package("tabnanny"):
    ...     import tabnanny
    Traceback (most recent call last):
    ModuleNotFoundError: No module named 'tabnanny'
    >>> import tabnanny
    """
    refusal = _Refusal(name)
    sys.meta_path.insert(0, refusal)
    try:
        yield
    finally:
        sys.meta_path.remove(refusal)
