"""Every name of an earlier release that now lives elsewhere. No other module imports an old name."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED_MODULES = {
    "lotsizer.algorithms.arrays": "lotsizer.kernels.arrays",
    "lotsizer.algorithms.clock": "lotsizer.kernels.clock",
    "lotsizer.algorithms.compiled": "lotsizer.kernels.compiled",
    "lotsizer.algorithms.completing": "lotsizer.solving.completing",
    "lotsizer.algorithms.dispatching": "lotsizer.kernels.dispatching",
    "lotsizer.algorithms.feasibility": "lotsizer.solving.feasibility",
    "lotsizer.algorithms.freight": "lotsizer.kernels.container_mixes",
    "lotsizer.algorithms.loading": "lotsizer.kernels.loading",
    "lotsizer.algorithms.mip.highs": "lotsizer.algorithms.mip.search",
    "lotsizer.algorithms.mip.programme": "lotsizer.programmes.programme",
    "lotsizer.calendars": "lotsizer.model.calendars",
    "lotsizer.checker": "lotsizer.checking.checker",
    "lotsizer.console": "lotsizer.cli.console",
    "lotsizer.costs": "lotsizer.checking.costs",
    "lotsizer.dates": "lotsizer.values.dates",
    "lotsizer.fields": "lotsizer.model.fields",
    "lotsizer.files.columns": "lotsizer.files.exports.candidate_columns",
    "lotsizer.files.date_columns": "lotsizer.files.exports.date_columns",
    "lotsizer.files.layouts": "lotsizer.files.exports.layouts",
    "lotsizer.files.orders": "lotsizer.files.exports.orders",
    "lotsizer.files.plan_writing": "lotsizer.files.saved.writing",
    "lotsizer.files.plans": "lotsizer.files.saved.reading",
    "lotsizer.horizon": "lotsizer.model.horizon",
    "lotsizer.instance": "lotsizer.model.instance",
    "lotsizer.limits": "lotsizer.problem.limits",
    "lotsizer.numerals": "lotsizer.values.numerals",
    "lotsizer.options": "lotsizer.solving.options",
    "lotsizer.plan": "lotsizer.model.plan",
    "lotsizer.solution": "lotsizer.model.solution",
    "lotsizer.solver": "lotsizer.solving.solver",
    "lotsizer.validation": "lotsizer.values.validation",
    "lotsizer.watching": "lotsizer.cli.watching",
}
# By the module that a name has left, as that is called today: the name, and the module that has it now.
MOVED_NAMES = {
    "lotsizer.algorithms.mip.search": {"load": "lotsizer.programmes.highs"},
    "lotsizer.algorithms.mip.models": {"Programme": "lotsizer.programmes.programme"},
    "lotsizer.checking.checker": {"same_cost": "lotsizer.checking.tolerance"},
    "lotsizer.files.saved.reading": {"write_plan": "lotsizer.files.saved.writing"},
    "lotsizer.kernels.loading": {"plan_from_quantities": "lotsizer.solving.completing"},
    "lotsizer.model.instance": {"MAX_COST": "lotsizer.model.fields"},
    "lotsizer.solving.solver": {"built_in": "lotsizer.solving.built_in", "checked": "lotsizer.solving.claims"},
}


class OldNames:
    """An import hook. It answers a module's old name with the very module that has the new one, and lets a module
    pass on the names that have left it."""

    def __init__(self, modules: Mapping[str, str], names: Mapping[str, Mapping[str, str]]) -> None:
        self.modules, self.names = modules, names

    def install(self) -> None:
        """Take effect for every later import."""
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in self.modules:
            return ModuleSpec(name, _Alias(self.modules[name]))  # type: ignore[arg-type]
        if name not in self.names:
            return None
        others = (finder for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)))
        spec.loader.create_module = self._forwarding_module  # type: ignore[union-attr, method-assign]
        return spec

    def _forwarding_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = _forwarder(spec.name, self.names[spec.name])
        return module


class _Alias:
    def __init__(self, new_name: str) -> None:
        self.new_name = new_name

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.new_name)


def _forwarder(module: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    def forward(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return forward
