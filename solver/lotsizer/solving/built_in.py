"""One solve by a built-in algorithm."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, cast

from lotsizer.algorithms import ALGORITHMS, Method
from lotsizer.errors import InputError, LimitError, NumericalError, shown, suggest
from lotsizer.kernels.compiled import CompilerNeeded, may_run_uncompiled, uncompiled
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Stop
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.limits import Limits
from lotsizer.solving.attempt import Attempt
from lotsizer.solving.feasibility import require_feasible
from lotsizer.solving.options import checked_options

SMALL = 400  # periods times demands; beyond this, uncompiled kernels are not worth a try


def method_of(algorithm: str) -> Method:
    """The record of a built-in algorithm."""
    if algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {shown(algorithm)}; {suggest(algorithm, ALGORITHMS)}")
    return ALGORITHMS[algorithm]


def module_of(algorithm: str) -> ModuleType:
    """The module of a built-in algorithm."""
    return import_module(f"lotsizer.algorithms.{method_of(algorithm).entry.partition(':')[0]}")


@cache
def built_in(algorithm: str) -> Callable[..., Stop | None]:
    """The function behind a built-in algorithm's name."""
    return cast(Callable[..., Stop | None], getattr(module_of(algorithm), method_of(algorithm).entry.partition(":")[2]))


class BuiltInAttempt(Attempt):
    """Its options are checked on creation."""

    def __init__(self, instance: Instance, algorithm: str, options: Mapping[str, Any] | None = None) -> None:
        self.function = built_in(algorithm)
        self.options = checked_options(algorithm, self.function, options) if options else {}
        super().__init__(instance, algorithm, method_of(algorithm))

    def run(self, limits: Limits, before_compiled: Callable[[], None] = lambda: None) -> Stop | None:
        """Run the algorithm, and return what cut it short.

        In a process that has loaded no kernel, a small problem runs uncompiled, and starts again if that takes long.
        """
        problem = self.restated.problem
        if may_run_uncompiled() and problem.periods * len(problem.demands.quantity) <= SMALL:
            with suppress(CompilerNeeded), uncompiled():
                return self._run(limits)
            self.best = Incumbent(self.best.problem, self.best.unavoidable, self.best.listener)
        before_compiled()
        return self._run(limits)

    def _run(self, limits: Limits) -> Stop | None:
        if extensions := self.restated.extensions:
            require_feasible(self.restated, limits)
            keys = sorted(self.best.problem.keys_in_use())
            if refused := self.method.refused(extensions) or self.method.refused(keys):
                raise InputError(f"`{self.algorithm}` cannot handle {' and '.join(refused)}; use `auto`")
        self.follow(limits)
        try:
            return limits.timed(self.function, self.best.problem, limits, self.best, **self.options)
        except (LimitError, NumericalError) as error:
            if self.best.plan is None:
                if isinstance(error, NumericalError):
                    require_feasible(self.restated, limits, is_in_doubt=True)
                raise
            if isinstance(error, NumericalError):
                return None
            return "memory" if error.status == "out_of_memory" else limits.stop()
