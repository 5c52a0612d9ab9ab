"""The experiment: instance families, timed runs, result tables, figures and a report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lotsizer.compat import OldNames
from lotstudy import compat

if TYPE_CHECKING:
    from lotstudy.report.authoring import figure, finding, table

__all__ = ["figure", "finding", "table"]

OldNames(compat.MOVED_MODULES, compat.MOVED_NAMES).install()


def __getattr__(name: str) -> Any:
    """These load on first use, since they bring in Matplotlib."""
    if name not in __all__:
        raise AttributeError(f"module 'lotstudy' has no attribute {name!r}")
    return getattr(import_module("lotstudy.report.authoring"), name)
