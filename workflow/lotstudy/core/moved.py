"""Keep the modules of earlier releases importable by their old names; the rules of older study folders use them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "lotstudy.fingerprint": "lotstudy.plugins.fingerprint",
    "lotstudy.hooks": "lotstudy.planning.hooks",
    "lotstudy.naming": "lotstudy.core.naming",
    "lotstudy.results.layout": "lotstudy.core.layout",
    "lotstudy.results.provenance": "lotstudy.running.provenance",
    "lotstudy.scaffold": "lotstudy.cli.scaffold",
    "lotstudy.schedule": "lotstudy.planning.schedule",
    "lotstudy.sources": "lotstudy.plugins.sources",
}


class MovedModules(MetaPathFinder, Loader):
    """Answers an old name with the very module that has the new one."""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
