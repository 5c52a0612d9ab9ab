"""What every MIP solver is asked, and what it answers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import psutil

from lotsizer.errors import NumericalError
from lotsizer.model.solution import Stop
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats
from lotsizer.programmes.programme import Programme

# A solver takes a value within this distance of an integer for that integer. The usual 1e-6 lets a set-up of almost
# zero carry whole units once a million are open, and leaves bounds visibly short of the plans that they prove.
INTEGER_TOLERANCE = 1e-9
SECONDS_BETWEEN_WEIGHINGS = 0.02


class NoSolutionError(NumericalError):
    """The solver holds the programme to be infeasible."""


class Start(NamedTuple):
    """The values of some columns in a known solution, and a cost that no solution undercuts."""

    values: Mapping[int, float]
    bound: float


class Watch(NamedTuple):
    """Told of each better solution's cost, with a way to get its values, and of the bound."""

    on_solution: Callable[[float, Callable[[], Floats]], None]
    on_bound: Callable[[float], None]


class Ending(NamedTuple):
    """The best values, if there are any, the bound, and what cut the search short."""

    values: Floats | None
    bound: float
    stop: Stop | None


class Solver(Protocol):
    """A module that searches on one thread and to a zero gap. `SECOND_OPINION` has the options for another route."""

    SECOND_OPINION: dict[str, Any]

    def search(
        self, model: Programme, limits: Limits, start: Start | None, watch: Watch | None, options: dict[str, Any]
    ) -> Ending: ...


class Guard:
    """Says when a solver must stop: on an interrupt, or once the process has grown by the memory limit."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.process = limits, psutil.Process()
        self.most_bytes = self.process.memory_info().rss + limits.memory_bytes
        self.next_weighing, self.outgrown = SECONDS_BETWEEN_WEIGHINGS, False

    def must_stop(self, seconds: float) -> bool:
        """After the solver has run for this long."""
        if seconds > self.next_weighing:
            self.next_weighing = seconds + SECONDS_BETWEEN_WEIGHINGS
            self.outgrown |= self.process.memory_info().rss > self.most_bytes
        return self.outgrown or bool(self.limits.interrupted[0])


def failure(solver: str, status: str, *, infeasible: bool = False) -> NumericalError:
    """The error for a search that ended without an answer."""
    message = f"{solver} failed on this instance's numbers ({status}); count in larger units, or use `auto`"
    return NoSolutionError(message) if infeasible else NumericalError(message)
